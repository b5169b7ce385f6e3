"""Le's (2007) general lattice for a defaultable stock and a short rate (sections 3.1-3.4)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.errors import InputError
from impliedcredit.markets.cds import premium_times
from impliedcredit.models.defaultable_stock.diffusions import CIR, Equity
from impliedcredit.models.defaultable_stock.lattice_grid import Grid, StateFunction, evaluate
from impliedcredit.numerics.arrays import Array, checked

RECOVERY_RULES = ("face", "treasury", "market")


@dataclass(frozen=True)
class Lattice:
    """A stock that diffuses as ``equity`` and jumps to zero at the intensity ``hazard(r, S)``.

    ``rate`` is a constant or a `CIR` process, whose noise is independent of the stock's. Each
    price is found on its own tree of ``steps`` steps, with an error of order ``1 / steps``. Times
    are years, and prices, strikes and times broadcast.

    Parameters
    ----------
    equity
        A `CEV` or `Lognormal` stock.
    rate
        A constant, or a `CIR` process.
    hazard
        A constant, or a function of arrays of rates and stock prices.
    dividend_yield
        Continuously compounded.
    steps
        Of each tree.

    Examples
    --------
    >>> from impliedcredit import Lognormal
    >>> lattice = Lattice(Lognormal(sigma=0.3), rate=0.03, hazard=0.02)
    >>> round(float(lattice.survival(spot=25, horizon=5)), 2)
    0.9
    """

    equity: Equity
    rate: float | CIR
    hazard: StateFunction = 0.0
    dividend_yield: float = 0.0
    steps: int = 400

    def __post_init__(self) -> None:
        if not isinstance(self.rate, CIR):
            checked("rate", self.rate)
        if not callable(self.hazard):
            checked("hazard", self.hazard, at_least=0)
        checked("dividend_yield", self.dividend_yield)
        if not isinstance(self.steps, int | np.integer) or self.steps < 1:
            raise InputError(f"steps must be a whole number above 0, but is {self.steps!r}.")

    def call(
        self,
        spot: ArrayLike,
        strike: ArrayLike,
        maturity: ArrayLike,
        *,
        american: bool = False,
        dividends: Mapping[float, float] | None = None,
    ) -> Array:
        """A call, worthless after default (equations 12-14).

        ``dividends`` maps the time of each ex-date to the share of the stock price that is paid.
        """
        return self._options(1, spot, strike, maturity, american, dividends or {})

    def put(
        self,
        spot: ArrayLike,
        strike: ArrayLike,
        maturity: ArrayLike,
        *,
        american: bool = False,
        dividends: Mapping[float, float] | None = None,
    ) -> Array:
        """A put. After default it pays the strike: at expiry or, if American, when that is best."""
        return self._options(-1, spot, strike, maturity, american, dividends or {})

    def survival(self, spot: ArrayLike, horizon: ArrayLike) -> Array:
        """The probability of neither jumping nor diffusing to zero by ``horizon``."""
        return _each(lambda *terms: self.distribution(*terms)[2].sum(), spot, horizon=horizon)

    def distribution(self, spot: float, horizon: float) -> tuple[Array, Array, Array]:
        """Rates, stock prices, and the probability of being alive at each pair (appendix A)."""
        checked("spot", spot, above=0)
        checked("horizon", horizon, above=0)
        grid = self._grid(spot, horizon, self.steps)
        forward = grid.moves(self.hazard, self.dividend_yield).T.tocsr()
        chances = np.zeros(forward.shape[0])
        chances[grid.root] = 1.0
        for _ in range(self.steps):
            chances = forward @ chances
        stocks = grid.stock_levels[grid.stock_levels > 0]
        return grid.rate_levels, stocks, chances.reshape(-1, len(stocks))

    def zero_price(self, spot: ArrayLike, maturity: ArrayLike) -> Array:
        """The value of one paid at ``maturity`` if the firm has not defaulted."""

        def price(spot: float, maturity: float) -> float:
            grid = self._grid(spot, maturity, self.steps)
            moves = grid.moves(self.hazard, self.dividend_yield)
            values, discount = np.ones(moves.shape[0]), np.exp(-grid.rate * grid.period)
            for _ in range(self.steps):
                values = discount * (moves @ values)
            return values[grid.root]

        return _each(price, spot, maturity=maturity)

    def cds_spread(
        self,
        spot: ArrayLike,
        tenor: ArrayLike,
        loss: StateFunction = 1.0,
        recovery_of: Literal["face", "treasury", "market"] = "face",
        loss_factor: float | Callable[[Array], Array] = 1.0,
    ) -> Array:
        """The par spread, with quarterly premiums in arrears and no accrual (equations 15-22).

        ``loss(r, S)`` is taken in the state just before default. One less the loss is recovered of
        face value, of a riskless bond, or of the firm's own bond just before default; both bonds
        are zeros that mature with the contract. The protection pays the rest of face value.

        ``loss_factor`` is the mean of a random factor on the protection that is independent of the
        rate and the stock (equation 23): a number, or a function of the time of default.
        """
        if recovery_of not in RECOVERY_RULES:
            raise InputError(f"recovery_of must be one of {RECOVERY_RULES}, not {recovery_of!r}.")
        spread = partial(self._spread, loss=loss, recovery_of=recovery_of, factor=loss_factor)
        return _each(spread, spot, tenor=tenor)

    def _grid(self, spot: float, horizon: float, steps: int) -> Grid:
        payout = self.dividend_yield
        return Grid.build(self.equity, self.rate, self.hazard, payout, spot, horizon, steps)

    def _options(
        self,
        sign: int,
        spot: ArrayLike,
        strike: ArrayLike,
        maturity: ArrayLike,
        american: bool,
        dividends: Mapping[float, float],
    ) -> Array:
        checked("the time of a dividend", [*dividends], above=0)
        checked("a dividend's share of the price", [*dividends.values()], at_least=0, at_most=0.9)

        def price(spot: float, strike: float, maturity: float) -> float:
            grid = self._grid(spot, maturity, self.steps)
            left: dict[int, float] = {}
            for time, share in dividends.items():
                if time <= maturity:
                    step = min(round(time / grid.period), self.steps - 1)
                    left[step] = left.get(step, 1.0) * (1 - share)
            shares = {1.0, *left.values()}
            moves = {
                kept: grid.moves(self.hazard, self.dividend_yield, 1 - kept) for kept in shares
            }
            defaults = {kept: 1 - matrix.sum(axis=1) for kept, matrix in moves.items()}

            values = payoff = np.maximum(sign * (grid.stock - strike), 0)
            discount = np.exp(-grid.rate * grid.period)
            defaulted = np.full(len(grid.rate_levels), max(-sign * strike, 0.0))
            for step in range(self.steps - 1, -1, -1):
                kept = left.get(step, 1.0)
                values = discount * (moves[kept] @ values)
                if sign < 0:
                    defaulted = grid.riskless_step(defaulted)
                    values += defaults[kept] * defaulted[grid.rate_index]
                    defaulted = np.maximum(defaulted, strike) if american else defaulted
                if american:
                    values = np.maximum(values, payoff)
            return values[grid.root]

        return _each(price, spot, strike=strike, maturity=maturity)

    def _spread(
        self,
        spot: float,
        tenor: float,
        loss: StateFunction,
        recovery_of: str,
        factor: float | Callable[[Array], Array],
    ) -> float:
        times = premium_times(tenor)
        payments = len(times) - 1
        steps = -(-self.steps // payments) * payments  # so that each premium falls on a step
        grid = self._grid(spot, tenor, steps)
        due = np.bincount(np.rint(times[1:] / grid.period).astype(int), np.diff(times))
        recovery = 1 - checked("loss", evaluate(loss, grid.rate, grid.stock), at_least=0, at_most=1)
        middles = (np.arange(steps) + 0.5) * grid.period
        means = checked("loss_factor", factor(middles) if callable(factor) else factor, at_least=0)
        factors = np.broadcast_to(means, steps)
        moves = grid.moves(self.hazard, self.dividend_yield)
        default, discount = 1 - moves.sum(axis=1), np.exp(-grid.rate * grid.period)

        protection, annuity = np.zeros((2, len(default)))
        bond, treasury = np.ones(len(default)), np.ones(len(grid.rate_levels))
        for step in range(steps, 0, -1):
            recovered = recovery
            if recovery_of == "treasury":
                recovered = recovery * (grid.rate_moves @ treasury)[grid.rate_index]
                treasury = grid.riskless_step(treasury)
            elif recovery_of == "market":
                # The bond is worth what it would fetch if it lived: its value at this node.
                survived = moves @ bond
                alive = np.divide(survived, 1 - default, out=bond.copy(), where=default < 1)
                recovered = recovery * alive
                bond = discount * (survived + default * recovered)
            paid = factors[step - 1] * (1 - recovered)
            protection = discount * (moves @ protection + default * paid)
            annuity = discount * (moves @ (annuity + due[step]))
        return protection[grid.root] / annuity[grid.root]


def _each(price: Callable[..., float], spot: ArrayLike, **terms: ArrayLike) -> Array:
    """``price`` at each entry of the broadcast arguments, which must all be above zero."""
    arrays = [checked(name, value, above=0) for name, value in {"spot": spot, **terms}.items()]
    return np.vectorize(price, otypes=[float])(*arrays)[()]
