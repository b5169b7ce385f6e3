"""Least squares in a few parameters, where the residuals are costly and stay large.

Gauss-Newton steps, which SciPy's `least_squares` takes, crawl on such problems.
Here each step minimises the squares of a quadratic
model of the residuals inside a trust region, which also follows a curved valley.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy.optimize import minimize

from impliedcredit.numerics.arrays import Array

Residuals = Callable[[Array], Array]

_DIFFERENCE = 2e-3  # parameters are taken to be of order one
_SMALL_STEP = 3e-3  # the model is exact enough over such a step to end the search with it
_FIRST_RADIUS = 0.4
_MAX_STEPS = 40


def derivatives(residuals: Residuals, params: Array) -> tuple[Array, Array]:
    """First and second derivatives by differences, with the residuals on the first axis."""
    steps, centre = _DIFFERENCE * np.eye(len(params)), residuals(params)
    up, down = (np.array([residuals(params + sign * step) for step in steps]) for sign in (1, -1))
    second = np.empty((len(centre), len(params), len(params)))
    for i in range(len(params)):
        second[:, i, i] = up[i] - 2 * centre + down[i]
    for i, j in combinations(range(len(params)), 2):
        corner = residuals(params + steps[i] + steps[j])
        second[:, i, j] = second[:, j, i] = corner - up[i] - up[j] + centre
    return (up - down).T / (2 * _DIFFERENCE), second / _DIFFERENCE**2


def minimise_squares(
    residuals: Residuals, start: Array, lower: Array, upper: Array
) -> tuple[Array, bool]:
    """A local minimum within the bounds, and whether it was reached.

    ``residuals`` is called again at points that it has seen, so it should remember them.
    """
    params, radius = start, _FIRST_RADIUS
    for _ in range(_MAX_STEPS):
        level = residuals(params)
        low, high = np.maximum(lower - params, -radius), np.minimum(upper - params, radius)
        step, expected = _best_step(level, *derivatives(residuals, params), low, high)
        length = np.abs(step).max()
        gain = level @ level - np.sum(residuals(params + step) ** 2)
        if gain > 0:
            params = params + step
        if length < _SMALL_STEP:
            return params, True
        radius = min(max(radius, 2 * length), 1.0) if gain > 0.5 * expected else length / 3
    return params, False


def _best_step(
    level: Array, first: Array, second: Array, low: Array, high: Array
) -> tuple[Array, float]:
    """The step that is best for the quadratic model, and the fall that the model promises."""
    size = level @ level + 1e-300

    def squares(step: Array) -> tuple[float, Array]:
        bend = second @ step
        model = level + (first + bend / 2) @ step
        return float(model @ model / size), 2 * model @ (first + bend) / size

    found = minimize(
        squares,
        np.zeros(len(low)),
        jac=True,
        method="L-BFGS-B",
        bounds=np.column_stack([low, high]),
        options={"ftol": 1e-13, "gtol": 1e-10},
    )
    return found.x, float((1 - found.fun) * size)
