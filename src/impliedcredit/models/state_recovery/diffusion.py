"""Das and Hanouna's (2008) model in continuous time, where it is free of arbitrage."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from impliedcredit.errors import InputError
from impliedcredit.markets.cds import PREMIUM_PERIOD
from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.models.default_states import CreditCurves, DefaultStates, Timeline, timeline
from impliedcredit.models.state_recovery.links import link_function
from impliedcredit.numerics.arrays import Array, checked
from impliedcredit.numerics.jit import kernel
from impliedcredit.numerics.pde.forward_chain import evolve

NODES_BELOW, NODES_ABOVE = 44, 36  # today's price, at a refinement of one
_REFINEMENT = 6


@dataclass(frozen=True)
class RecoveryDiffusion:
    """A lognormal stock that jumps to zero at the rate ``S**-b`` a year (equation 16).

    Recovery of face value is ``link(a0 + a1 * p)``, where ``p = 1 - exp(-S**-b)`` at the stock
    price just before default. Premiums are paid in arrears every ``period`` years, with the accrued
    part at default, which is taken to fall in the middle of a period.

    Parameters
    ----------
    a0, a1, link
        The level, the slope and the form of the recovery function.
    b
        The power of the stock price in the intensity.
    period
        Years between premiums.

    Examples
    --------
    >>> from impliedcredit import ZeroCurve
    >>> model = RecoveryDiffusion(a0=0, a1=-2, b=1)
    >>> curves = model.curves(25, 0.4, ZeroCurve.flat(0.03), [1, 3, 5])
    """

    a0: ArrayLike
    a1: ArrayLike
    b: ArrayLike
    link: str = "probit"
    period: float = PREMIUM_PERIOD

    def __post_init__(self) -> None:
        link_function(self.link)
        checked("a0", self.a0)
        checked("a1", self.a1)
        checked("b", self.b, above=0)
        checked("period", self.period, above=0)

    def curves(
        self, spot: ArrayLike, volatility: ArrayLike, rates: ZeroCurve | float, tenors: ArrayLike
    ) -> CreditCurves:
        """Par spreads, default probabilities and recoveries at each of some rising ``tenors``.

        The parameters, ``spot`` and ``volatility`` broadcast, and the tenors make the last axis.
        """
        ends = np.atleast_1d(checked("tenors", tenors, above=1e-6, at_most=100))
        if ends.ndim > 1 or not len(ends) or (np.diff(ends) < 1e-6).any():
            raise InputError("tenors must be a list of rising numbers.")
        if not isinstance(rates, ZeroCurve):
            rates = ZeroCurve.flat(float(checked("rates", rates)))
        given = (checked("spot", spot, above=0), checked("volatility", volatility, above=0))
        try:
            cases = np.broadcast(self.a0, self.a1, self.b, *given)
        except ValueError:
            raise InputError("The parameters and arguments do not broadcast together.") from None
        line, link = timeline(tuple(ends), self.period, _REFINEMENT), link_function(self.link)
        results = []
        for a0, a1, b, price, sigma in np.array([*cases], float).reshape(-1, 5):
            states = default_states(b, price, sigma, rates, line, _REFINEMENT)
            results.append(states.curves(link(a0 + a1 * states.risk), rates, ends))
        stacked = np.reshape(results, (*cases.shape, len(CreditCurves._fields), len(ends)))
        return CreditCurves(*np.moveaxis(stacked, -2, 0))


def step_forwards(line: Timeline, curve: ZeroCurve) -> Array:
    """The forward rate of each step's period, rounded so that equal rates share their work."""
    growth = curve.zero(line.times) * line.times
    return (np.diff(growth) / np.diff(line.times)).round(12)[line.periods]


def default_states(
    b: float, spot: float, volatility: float, curve: ZeroCurve, line: Timeline, refinement: int
) -> DefaultStates:
    forwards = step_forwards(line, curve)
    risk, defaults, alive = solve_states(
        b, spot, volatility, line.steps, forwards, line.periods, refinement
    )
    return DefaultStates(line, risk, NODES_BELOW * refinement, defaults, alive)


@kernel
def solve_states(
    b: float,
    spot: float,
    volatility: float,
    steps: Array,
    forwards: Array,
    periods: NDArray[np.int64],
    refinement: int,
) -> tuple[Array, Array, Array]:
    """The arrays of `DefaultStates`, on a grid of log prices that moves smoothly with ``b``."""
    horizon = growth = 0.0
    for k in range(len(steps)):
        horizon, growth = horizon + steps[k], growth + steps[k] * max(forwards[k], 0.0)
    today, variance = max(spot**-b, 1e-100), volatility**2
    deviation = volatility * math.sqrt(horizon)
    # Defaults weigh low prices more, but the drift that pays for the jump keeps the stock out of
    # prices whose hazard is many times the variance.
    depth = min(
        4 * deviation + (0.5 + b) * deviation**2, math.log1p((1 + 6 * b) * variance / today) / b
    )
    height = 3.5 * deviation + growth + math.log1p(b * today * horizon) / b
    spacing = min(0.07 * volatility, 0.07 / b, depth / NODES_BELOW)

    start, size = NODES_BELOW * refinement, (NODES_BELOW + NODES_ABOVE) * refinement + 1
    nodes, hazard, drift, risk = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for i in range(size):
        place = (i - start) / refinement
        reach, count = (depth, NODES_BELOW) if i < start else (height, NODES_ABOVE)
        nodes[i] = spacing * place + max(reach - spacing * count, 0.0) * (place / count) ** 3
        hazard[i] = today * math.exp(-b * nodes[i])
        drift[i], risk[i] = hazard[i] - variance / 2, -math.expm1(-hazard[i])
    defaults, alive = evolve(
        nodes, start, drift, np.full(size, variance), hazard, steps, forwards, periods
    )
    return risk, defaults, alive
