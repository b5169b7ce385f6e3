"""The nodes of Le's two-factor lattice and the chances of moving between them (section 3.2).

Every step has the same levels, so one sparse matrix serves for all steps: applied to values it
rolls them back, and its transpose is appendix A's forward recursion.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from impliedcredit.errors import InputError
from impliedcredit.models.defaultable_stock.diffusions import CIR, Equity
from impliedcredit.numerics.arrays import Array, checked

# A number, or a function of arrays of short rates and stock prices.
StateFunction = float | Callable[[Array, Array], ArrayLike]

# Levels reach this many standard deviations beyond where the drift leads.
_REACH = 8
_MOST_NODES = 5_000_000
# Beyond this the hazard leaves nothing of a node within a step, and the drift would overflow.
_LARGEST_EXPOSURE = 50.0


def evaluate(function: StateFunction, rate: Array, stock: Array) -> Array:
    values = function(rate, stock) if callable(function) else function
    return np.broadcast_to(np.asarray(values, dtype=float), stock.shape)


def bracket(levels: Array, origin: NDArray[np.intp], mean: Array) -> tuple[NDArray[np.intp], Array]:
    """The lower of two levels, two apart, between which ``mean`` lies, and the upper one's chance.

    This is Nelson and Ramaswamy's multiple jump: where the drift outruns one level, the move goes
    3, 5, ... levels, so that the tree still recombines and the chance stays within [0, 1]. Only at
    the grid's outer edge, which is out of reach, can the mean be missed.
    """
    lower = np.searchsorted(levels, mean, side="right") - 1
    lower -= (lower - origin + 1) % 2
    lower = np.clip(lower, 0, len(levels) - 3)
    gap = levels[lower + 2] - levels[lower]
    return lower, np.clip((mean - levels[lower]) / gap, 0, 1)


@dataclass(frozen=True)
class Grid:
    """Nodes with the firm alive, in order of rate and then of stock price."""

    period: float
    rate_levels: Array
    rate_moves: sparse.csr_array
    stock_levels: Array  # from the bottom, where two levels of zero stand for absorption
    rate_index: NDArray[np.intp]
    stock_index: NDArray[np.intp]
    root: int

    @classmethod
    def build(
        cls,
        equity: Equity,
        rate: float | CIR,
        hazard: StateFunction,
        payout: float,
        spot: float,
        horizon: float,
        steps: int,
    ) -> "Grid":
        period = horizon / steps
        rates, first_rate, rate_moves = _rate_chain(rate, horizon, steps)
        high_rate = rate.high_average(horizon) if isinstance(rate, CIR) else rate
        half_reach = _REACH / 2 * np.sqrt(horizon)
        price = equity.value(spot, [half_reach])
        for _ in range(steps):
            intensity = _intensity(hazard, np.array([high_rate]), price)
            growth = (high_rate - payout + intensity) * period
            price = price * np.exp(np.clip(growth, 0, _LARGEST_EXPOSURE / steps))
        top = (equity.distance(spot, price)[0] + half_reach) / np.sqrt(period)
        bottom = int(2 * _REACH * np.sqrt(steps))
        _check_size((top + bottom) * len(rates))
        stocks = equity.value(spot, np.sqrt(period) * np.arange(-bottom, int(top) + 3))
        stocks, root = _trim_zeros(stocks, bottom, keep=2)
        alive = np.flatnonzero(stocks > 0)
        rate_index = np.repeat(np.arange(len(rates)), len(alive))
        node = first_rate * len(alive) + root - alive[0]
        return cls(period, rates, rate_moves, stocks, rate_index, np.tile(alive, len(rates)), node)

    @property
    def rate(self) -> Array:
        return self.rate_levels[self.rate_index]

    @property
    def stock(self) -> Array:
        return self.stock_levels[self.stock_index]

    def moves(
        self, hazard: StateFunction, payout: float, dividend: float = 0.0
    ) -> sparse.csr_array:
        """The chances of each node one step on. What a row lacks of one is the chance of default.

        The stock's mean, defaults included, grows at the rate less the ``payout`` yield, less any
        ``dividend`` as a share of the price.
        """
        exposure = _intensity(hazard, self.rate, self.stock) * self.period
        exposure = np.minimum(exposure, _LARGEST_EXPOSURE)
        mean = self.stock * (1 - dividend) * np.exp((self.rate - payout) * self.period + exposure)
        lower, up = bracket(self.stock_levels, self.stock_index, mean)

        first, count = self.stock_index[0], len(self.stock_index) // len(self.rate_levels)
        rate_moves = self.rate_moves[self.rate_index].tocoo()
        rows, chances, columns = rate_moves.row, [], []
        for level, chance in ((lower, 1 - up), (lower + 2, up)):
            survives = np.where(level >= first, np.exp(-exposure) * chance, 0.0)
            chances.append(rate_moves.data * survives[rows])
            columns.append(rate_moves.col * count + np.maximum(level - first, 0)[rows])
        places = (np.tile(rows, 2), np.concatenate(columns))
        return sparse.csr_array((np.concatenate(chances), places), shape=(len(mean), len(mean)))

    def riskless_step(self, values: Array) -> Array:
        """Roll back a default-free claim, which has a value for each rate level."""
        return np.exp(-self.rate_levels * self.period) * (self.rate_moves @ values)


def _intensity(hazard: StateFunction, rate: Array, stock: Array) -> Array:
    with np.errstate(over="ignore", divide="ignore"):  # a power of a price near zero
        return checked("hazard", np.minimum(evaluate(hazard, rate, stock), 1e300), at_least=0)


def _check_size(nodes: float) -> None:
    if nodes > _MOST_NODES:
        raise InputError(
            "The drift is so large beside the volatility that the lattice would have over "
            f"{_MOST_NODES:,} nodes a step. Use fewer steps or a higher volatility."
        )


def _trim_zeros(levels: Array, root: int, keep: int) -> tuple[Array, int]:
    """Levels that start with at most ``keep`` zeros, and the root's new place among them."""
    cut = min(max(int(np.count_nonzero(levels == 0)) - keep, 0), root)
    return levels[cut:], root - cut


def _rate_chain(
    rate: float | CIR, horizon: float, steps: int
) -> tuple[Array, int, sparse.csr_array]:
    """The levels of the short rate, the place of today's, and the chances between them."""
    if not isinstance(rate, CIR):
        return np.array([float(rate)]), 0, sparse.csr_array([[1.0]])
    period = horizon / steps
    reach = _REACH * np.sqrt(min(horizon, 1 / rate.mean_reversion))
    goal = float(rate.distance(rate.expected(np.asarray(rate.rate), horizon)))
    bottom = int((reach - min(goal, 0)) / np.sqrt(period)) + 2
    top = int((reach + max(goal, 0)) / np.sqrt(period)) + 2
    _check_size(top + bottom)
    levels = rate.value(np.sqrt(period) * np.arange(-bottom, top + 1))
    levels, root = _trim_zeros(levels, bottom, keep=2)
    origin = np.arange(len(levels))
    lower, up = bracket(levels, origin, rate.expected(levels, period))
    places = (np.tile(origin, 2), np.concatenate([lower, lower + 2]))
    moves = sparse.csr_array((np.concatenate([1 - up, up]), places), shape=(len(levels),) * 2)
    return levels, root, moves
