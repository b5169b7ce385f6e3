"""A local cubic spline through values on a uniform grid: twice differentiable, of fourth order."""

import numpy as np

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel

MARGIN = 2  # nodes at each end that only shape the spline; beyond them it is a straight line

Weights = tuple[float, float, float, float, float, float]


@kernel
def spline_weights(position: float, nodes: int, level: float, slope: float) -> tuple[int, Weights]:
    """A first node and six weights for ``level`` times the spline plus ``slope`` times its slope.

    ``position`` counts nodes from the first, and the slope is per node.
    """
    inside = min(position, nodes - 1.0 - MARGIN) if position > MARGIN else float(MARGIN)
    cell = min(int(inside), nodes - 2 - MARGIN)
    t = inside - cell
    r = 1 - t
    tilt = slope + level * (position - inside)
    a = r * r * (level * r - 3 * tilt) * (1 / 36)
    b = (level * (4 + t * t * (3 * t - 6)) + tilt * t * (9 * t - 12)) * (1 / 36)
    c = (level * (4 + r * r * (3 * r - 6)) - tilt * r * (9 * r - 12)) * (1 / 36)
    d = t * t * (level * t + 3 * tilt) * (1 / 36)
    # B-spline coefficients are the values less a sixth of their second difference.
    return cell - MARGIN, (-a, 8 * a - b, 8 * b - a - c, 8 * c - b - d, 8 * d - c, -d)


@kernel
def weighted(table: Array, row: int, start: int, w: Weights) -> float:
    """Six values of one row of ``table`` from ``start`` on, weighted."""
    # Unsigned indices spare the test for a negative one.
    at, i = np.uint64(row), np.uint64(start)
    low = w[0] * table[at, i] + w[1] * table[at, i + np.uint64(1)]
    middle = w[2] * table[at, i + np.uint64(2)] + w[3] * table[at, i + np.uint64(3)]
    return low + middle + (w[4] * table[at, i + np.uint64(4)] + w[5] * table[at, i + np.uint64(5)])


@kernel
def _read(table: Array, positions: Array, level: float, slope: float) -> Array:
    values = np.empty((len(table), len(positions)))
    for column in range(len(positions)):
        start, weights = spline_weights(positions[column], table.shape[1], level, slope)
        for row in range(len(table)):
            values[row, column] = weighted(table, row, start, weights)
    return values


def read_spline(table: Array, positions: Array, *, slope: bool = False) -> Array:
    """The spline along the last axis of ``table``, or its slope per node, at each position."""
    rows = np.ascontiguousarray(table).reshape(-1, table.shape[-1])
    values = _read(rows, np.array(positions, dtype=float), float(not slope), float(slope))
    return values.reshape(*table.shape[:-1], -1)
