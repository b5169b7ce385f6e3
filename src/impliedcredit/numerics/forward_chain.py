"""Where and when a diffusion is killed, by the forward equation of a chain on its grid."""

import math

import numpy as np
from numpy.typing import NDArray

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel

# The two-stage implicit Runge-Kutta rule of second order that damps a point mass at once.
_STAGE = 1 - 1 / math.sqrt(2)


@kernel
def jump_rates(nodes: Array, drift: Array, variance: Array) -> tuple[Array, Array]:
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


@kernel(fastmath={"contract"})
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

    All mass begins at the node ``start``. Step ``k`` has the length ``steps[k]``, adds
    ``shifts[k]`` to every drift, and belongs to the period ``periods[k]``.
    """
    size = len(nodes)
    down, up = jump_rates(nodes, drift, variance)
    shift_down, shift_up = jump_rates(nodes, np.ones(size), np.zeros(size))
    killed, alive = np.zeros((periods[-1] + 1, size)), np.empty((periods[-1] + 1, size))
    mass, stage = np.zeros(size), np.empty(size)
    pivots, from_below, from_above = np.empty(size), np.zeros(size), np.zeros(size)
    mass[start] = 1.0
    for k in range(len(steps)):
        if k == 0 or steps[k] != steps[k - 1] or shifts[k] != shifts[k - 1]:
            scale, pivot, rising = _STAGE * steps[k], 1.0, 0.0
            for i in range(size):
                falling = scale * (down[i] + shifts[k] * shift_down[i])
                inflow, rising = rising, scale * (up[i] + shifts[k] * shift_up[i])
                if i > 0:
                    from_above[i - 1] = falling / pivot
                pivot = 1 + falling + rising + scale * killing[i] - inflow * falling / pivot
                pivots[i] = 1 / pivot
                from_below[i] = inflow * pivots[i]

        _solve(pivots, from_below, from_above, mass, stage)
        for i in range(size):
            mass[i] += (1 / _STAGE - 1) * (stage[i] - mass[i])
        _solve(pivots, from_below, from_above, mass, mass)
        period, step = periods[k], steps[k]
        for i in range(size):
            killed[period, i] += step * killing[i] * ((1 - _STAGE) * stage[i] + _STAGE * mass[i])
            alive[period, i] = mass[i]
    return killed, alive


@kernel(fastmath={"contract"})
def _solve(pivots: Array, from_below: Array, from_above: Array, right: Array, out: Array) -> None:
    value = 0.0
    for i in range(len(out)):
        value = from_below[i] * value + pivots[i] * right[i]
        out[i] = value
    for i in range(len(out) - 1, -1, -1):
        value = from_above[i] * value + out[i]
        out[i] = value
