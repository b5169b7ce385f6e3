"""Bond prices under a smooth hazard, with their derivatives.

The log of the hazard is linear between `KNOTS` and flat beyond them. A holder receives a share of
face value at default. The parameters are the log hazards at the knots and then a basis: a spread
that discounts every payment, for whatever bonds cost that is not default.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from impliedcredit.markets.bonds import FACE, CashFlows
from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel

KNOTS = np.array([0.0, 2.0, 5.0, 10.0, 30.0])
BASIS = len(KNOTS)  # its place among the parameters
# The hazard is constant within a cell: a quarter for ten years, and a year after that.
EDGES = np.concatenate([np.arange(0, 10, 0.25), np.arange(10.0, 202.0)])
_MIDDLES = (EDGES[:-1] + EDGES[1:]) / 2
# Each cell's log hazard is this mix of the knots'.
_MIX = np.column_stack([np.interp(_MIDDLES, KNOTS, knot) for knot in np.eye(len(KNOTS))])
LONGEST_MATURITY = EDGES[-2]


class Schedule(NamedTuple):
    """The payments of some bonds, laid end to end and discounted without risk."""

    ends: NDArray[np.int64]  # one past each bond's last payment
    time: Array
    cell: NDArray[np.int64]
    value: Array
    cell_discount: Array  # at the middle of each cell that a payment reaches

    @classmethod
    def of(cls, flows: CashFlows, discounts: Array, curve: ZeroCurve) -> "Schedule":
        """``discounts`` has a factor for each payment; ``curve`` discounts the recovery."""
        cell = np.searchsorted(EDGES, flows.time) - 1
        ends = np.append(flows.first[1:], len(cell))
        reached = curve.discount(_MIDDLES[: cell.max() + 1])
        return cls(ends, flows.time, cell, flows.amount * discounts, reached)


def cumulative_hazard(params: Array, horizon: float) -> Array:
    """The hazard's integral up to a horizon, for each row of parameters."""
    cells = np.searchsorted(EDGES, horizon)
    lengths = np.diff(np.minimum(EDGES[: cells + 1], horizon))
    return np.exp(params[..., :BASIS] @ _MIX[:cells].T) @ lengths


@kernel
def integrate(params: Array, cells: int) -> tuple[Array, Array, Array]:
    """Each cell's hazard, the integral up to each edge, and its derivatives in the log hazards."""
    hazards, totals = np.empty(cells), np.zeros(cells + 1)
    slopes = np.zeros((cells + 1, BASIS))
    for cell in range(cells):
        log_hazard = 0.0
        for knot in range(BASIS):
            log_hazard += _MIX[cell, knot] * params[knot]
        hazards[cell] = math.exp(log_hazard)
        spent = hazards[cell] * (EDGES[cell + 1] - EDGES[cell])
        totals[cell + 1] = totals[cell] + spent
        for knot in range(BASIS):
            slopes[cell + 1, knot] = slopes[cell, knot] + spent * _MIX[cell, knot]
    return hazards, totals, slopes


@kernel
def price_bonds(
    params: Array, recovery: float, bonds: Schedule, prices: Array, jacobian: Array
) -> None:
    """Fill in each bond's price with accrued interest, and its derivatives in the parameters."""
    cells, basis = len(bonds.cell_discount), params[BASIS]
    hazards, totals, slopes = integrate(params, cells)

    # The value of the recovery from a default before each edge, taken to fall in a cell's middle.
    alive, payout = np.ones(cells + 1), np.empty(cells)
    recovered, recovered_slopes = np.zeros(cells + 1), np.zeros((cells + 1, BASIS + 1))
    for cell in range(cells):
        alive[cell + 1] = math.exp(-totals[cell + 1])
        payout[cell] = FACE * recovery * bonds.cell_discount[cell]
        payout[cell] *= math.exp(-basis * _MIDDLES[cell])
        claim = payout[cell] * (alive[cell] - alive[cell + 1])
        recovered[cell + 1] = recovered[cell] + claim
        for knot in range(BASIS):
            change = alive[cell + 1] * slopes[cell + 1, knot] - alive[cell] * slopes[cell, knot]
            recovered_slopes[cell + 1, knot] = recovered_slopes[cell, knot] + payout[cell] * change
        recovered_slopes[cell + 1, BASIS] = recovered_slopes[cell, BASIS] - _MIDDLES[cell] * claim

    first = 0
    for bond in range(len(bonds.ends)):
        # The promised payments, as far as the firm survives to make them.
        price = total = spent = 0.0
        cell = 0
        for column in range(BASIS + 1):
            jacobian[bond, column] = 0.0
        for payment in range(first, bonds.ends[bond]):
            time, cell = bonds.time[payment], bonds.cell[payment]
            spent = hazards[cell] * (time - EDGES[cell])
            total = totals[cell] + spent
            value = bonds.value[payment] * math.exp(-total - basis * time)
            price += value
            for knot in range(BASIS):
                jacobian[bond, knot] -= value * (slopes[cell, knot] + spent * _MIX[cell, knot])
            jacobian[bond, BASIS] -= value * time
        first = bonds.ends[bond]

        # The recovery: from the cells before its maturity, and from the last one up to that day.
        at_maturity = math.exp(-total)
        claim = payout[cell] * (alive[cell] - at_maturity)
        prices[bond] = price + recovered[cell] + claim
        for knot in range(BASIS):
            at_end = slopes[cell, knot] + spent * _MIX[cell, knot]
            change = at_maturity * at_end - alive[cell] * slopes[cell, knot]
            jacobian[bond, knot] += recovered_slopes[cell, knot] + payout[cell] * change
        jacobian[bond, BASIS] += recovered_slopes[cell, BASIS] - _MIDDLES[cell] * claim
