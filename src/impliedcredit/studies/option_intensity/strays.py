"""Quotes that lie so far from a fit to the others that they cannot be noise."""

import numpy as np
from numpy.typing import NDArray

from impliedcredit.numerics.arrays import Array

# In robust standard deviations of the pricing errors.
STRAY = 6.0
MOST_STRAYS = 0.1
# As a share of the stock price: under this, an error is a rounding to the tick.
_LEAST_NOISE = 2e-4
_MEDIAN_TO_DEVIATION = 1.4826


def find_strays(jacobian: Array, residuals: Array, prices: Array) -> NDArray[np.bool_]:
    """Judge each quote by the linearised fit that leaves out the worst one.

    One bad quote bends a least-squares fit towards itself, and so hides its own error and adds to
    the others'. Calls that are dearer than the mean are allowed an error in proportion.
    """
    normal = jacobian @ jacobian.T
    solved = np.linalg.inv(normal + 1e-9 * np.trace(normal) * np.eye(len(normal))) @ jacobian
    errors = residuals - (jacobian @ residuals) @ solved
    room = np.maximum(1 - (jacobian * solved).sum(axis=0), 1e-6)
    worst = (errors**2 / room).argmax()
    alone = errors[worst] / room[worst]
    errors += alone * (jacobian[:, worst] @ solved)
    errors[worst] = alone * np.sqrt(room[worst])

    sizes, fitted = np.abs(errors), prices + residuals
    middle = np.partition(sizes, len(sizes) // 2)[len(sizes) // 2]
    noise = max(_MEDIAN_TO_DEVIATION * middle, _LEAST_NOISE)
    return sizes > STRAY * noise * np.maximum(fitted / fitted.mean(), 1)
