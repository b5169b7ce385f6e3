"""Quadratic problems in a handful of unknowns, for use inside compiled optimisers.

SciPy's bounded solvers cannot be called from there.
"""

import numpy as np
from numpy.typing import NDArray

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel


@kernel
def solve_free(matrix: Array, right: Array, free: NDArray[np.bool_]) -> Array:
    """Solve the ``free`` rows and columns of a positive definite system. Other entries are zero."""
    size = len(right)
    work, solution = matrix.copy(), right.copy()
    for pivot in range(size):
        for row in range(pivot + 1, size):
            if free[pivot] and free[row]:
                factor = work[row, pivot] / work[pivot, pivot]
                solution[row] -= factor * solution[pivot]
                for column in range(pivot + 1, size):
                    work[row, column] -= factor * work[pivot, column]
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            solution[row] -= work[row, column] * solution[column]
        solution[row] = solution[row] / work[row, row] if free[row] else 0.0
    return solution


@kernel
def minimise_in_box(
    hessian: Array, gradient: Array, start: Array, lower: Array, upper: Array
) -> Array:
    """The point of a box that minimises a convex quadratic, given its gradient at ``start``.

    An active-set method: a bound that binds is met exactly. Equal bounds hold an unknown fixed.
    """
    size = len(start)
    point, descent, free = start.copy(), np.empty(size), np.empty(size, np.bool_)
    for i in range(size):
        descent[i], free[i] = -gradient[i], lower[i] < start[i] < upper[i]
    for _ in range(5 * size):
        # Step towards the minimum in the free unknowns, as far as the first bound.
        step = solve_free(hessian, descent, free)
        length, blocked = 1.0, -1
        for i in range(size):
            room = (upper[i] if step[i] > 0 else lower[i]) - point[i]
            if step[i] != 0 and room / step[i] < length:
                length, blocked = room / step[i], i
        for i in range(size):
            point[i] = min(max(point[i] + length * step[i], lower[i]), upper[i])
            for j in range(size):
                descent[j] -= hessian[j, i] * length * step[i]
        if blocked >= 0:
            point[blocked] = upper[blocked] if step[blocked] > 0 else lower[blocked]
            free[blocked] = False
            continue
        # At that minimum: release the bound that holds the descent back most, if any does.
        best, released = 0.0, -1
        for i in range(size):
            can_move = point[i] < upper[i] if descent[i] > 0 else point[i] > lower[i]
            if not free[i] and can_move and descent[i] ** 2 / hessian[i, i] > best:
                best, released = descent[i] ** 2 / hessian[i, i], i
        if released < 0:
            break
        free[released] = True
    return point
