"""Where and when a diffusion is killed, by the forward equation of a chain on its grid."""

import math

import numpy as np
from numpy.typing import NDArray

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel

# The two-stage implicit Runge-Kutta rule of second order that damps a point mass at once.
_STAGE = 1 - 1 / math.sqrt(2)


@kernel
def _jump_rates(nodes: Array, drift: Array, variance: Array) -> tuple[Array, Array]:
    """Rates down and up that give each node its drift and variance. The ends reflect."""
    size = len(nodes)
    down, up = np.zeros(size), np.zeros(size)
    for i in range(size):
        below = nodes[max(i, 1)] - nodes[max(i, 1) - 1]
        above = nodes[min(i + 1, size - 1)] - nodes[min(i + 1, size - 1) - 1]
        if i > 0:
            down[i] = (variance[i] - drift[i] * above) / (below * (below + above))
        if i < size - 1:
            up[i] = (variance[i] + drift[i] * below) / (above * (below + above))
    return down, up


@kernel
def evolve(
    nodes: Array,
    start: int,
    drift: Array,
    variance: Array,
    killing: Array,
    steps: Array,
    shifts: Array,
    periods: NDArray[np.int64],
) -> tuple[Array, Array]:
    """By period and node: the mass killed during the period, and the mass alive at its end.

    The nodes are odd in number, and all mass begins at ``start``. Step ``k`` has the length
    ``steps[k]``, adds ``shifts[k]`` to every drift, and belongs to the period ``periods[k]``.
    """
    size = len(nodes)
    down, up = _jump_rates(nodes, drift, variance)
    shift_down, shift_up = _jump_rates(nodes, np.ones(size), np.zeros(size))
    killed, alive = np.zeros((periods[-1] + 1, size)), np.empty((periods[-1] + 1, size))
    mass, stage, falling, rising = np.zeros(size), np.empty(size), np.empty(size), np.empty(size)
    pivots, from_below, from_above = np.empty(size), np.zeros(size), np.zeros(size)
    mass[start] = 1.0
    for k in range(len(steps)):
        # Factorise the implicit step again only when it changes.
        if k == 0 or steps[k] != steps[k - 1] or shifts[k] != shifts[k - 1]:
            scale, shift = _STAGE * steps[k], shifts[k]
            for i in range(size):
                falling[i] = scale * (down[i] + shift * shift_down[i])
                rising[i] = scale * (up[i] + shift * shift_up[i])
                pivots[i] = 1 + falling[i] + rising[i] + scale * killing[i]
            _factorise(falling, rising, pivots, from_below, from_above)
        # Two implicit stages move the mass on, and give what was killed on the way.
        _solve(pivots, from_below, from_above, mass, stage)
        for i in range(size):
            mass[i] += (1 / _STAGE - 1) * (stage[i] - mass[i])
        _solve(pivots, from_below, from_above, mass, mass)
        period, step = periods[k], steps[k]
        for i in range(size):
            killed[period, i] += step * killing[i] * ((1 - _STAGE) * stage[i] + _STAGE * mass[i])
            alive[period, i] = mass[i]
    return killed, alive


@kernel
def _factorise(
    falling: Array, rising: Array, pivots: Array, from_below: Array, from_above: Array
) -> None:
    """Eliminate from both ends to the middle: two chains of divisions, which run side by side.

    ``pivots`` enters as the diagonal and leaves as the reciprocals of the pivots.
    """
    last, middle = len(pivots) - 1, len(pivots) // 2
    lower = upper = 0.0
    for i in range(middle):
        j = last - i
        lower, upper = pivots[i] - lower, pivots[j] - upper
        pivots[i], pivots[j] = lower, upper
        lower, upper = rising[i] * falling[i + 1] / lower, falling[j] * rising[j - 1] / upper
    pivots[middle] -= lower + upper
    for i in range(last + 1):
        pivots[i] = 1 / pivots[i]
    for i in range(last):
        from_below[i + 1], from_above[i] = rising[i] * pivots[i + 1], falling[i + 1] * pivots[i]


@kernel
def _solve(pivots: Array, from_below: Array, from_above: Array, right: Array, out: Array) -> None:
    last, middle = len(out) - 1, len(out) // 2
    lower = upper = 0.0
    for i in range(middle):
        j = last - i
        lower = from_below[i] * lower + pivots[i] * right[i]
        upper = from_above[j] * upper + pivots[j] * right[j]
        out[i], out[j] = lower, upper
    centre = from_below[middle] * lower + from_above[middle] * upper
    lower = upper = out[middle] = centre + pivots[middle] * right[middle]
    for j in range(middle + 1, last + 1):
        i = last - j
        lower, upper = from_above[i] * lower + out[i], from_below[j] * upper + out[j]
        out[i], out[j] = lower, upper
