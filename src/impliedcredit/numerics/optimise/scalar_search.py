"""Roots and peaks of many scalar problems at once, for functions that broadcast.

SciPy's elementwise searches add five times the overhead, and pass only the unfinished problems,
which a model that holds arrays of parameters cannot evaluate.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.numerics.arrays import Array

Function = Callable[[Array], Array]

_PRECISION = 1e-11
_MAX_STEPS = 100
_ZOOMS = 9


def root(function: Function, low: ArrayLike, high: ArrayLike) -> Array:
    """The root of a rising function, to 1e-11 of the bracket, by Chandrupatla's (1997) method.

    NaN where the function is not negative at ``low`` and at least zero at ``high``.
    """
    a, b = np.asarray(low, float), np.asarray(high, float)
    f_a, f_b = function(a), function(b)
    bracketed, tolerance = (f_a < 0) & (f_b >= 0), _PRECISION * np.abs(b - a)
    share = np.where(bracketed, 0.5, 0.0)
    for _ in range(_MAX_STEPS):
        if not share.any():
            break
        # The newest point is a, the other end of the bracket b, and the point just given up c.
        x = a + share * (b - a)
        f_x = function(x)
        crossed = (f_x < 0) != (f_a < 0)
        b, c = np.where(crossed, a, b), np.where(crossed, b, a)
        f_b, f_c = np.where(crossed, f_a, f_b), np.where(crossed, f_b, f_a)
        a, f_a = x, f_x
        with np.errstate(all="ignore"):  # an undefined interpolation is never chosen
            place, level = (a - b) / (c - b), (f_a - f_b) / (f_c - f_b)
            quadratic = f_a / (f_b - f_a) * f_c / (f_b - f_c)
            quadratic += (c - a) / (b - a) * f_a / (f_c - f_a) * f_b / (f_c - f_b)
            is_smooth = (level**2 < place) & ((1 - level) ** 2 < 1 - place)
            margin = tolerance / np.abs(b - a)
        chosen = np.clip(np.where(is_smooth, quadratic, 0.5), margin, 1 - margin)
        share = np.where((share > 0) & (margin < 0.5), chosen, 0.0)
    return np.where(bracketed, a, np.nan)


def peak(function: Function, low: Array, high: Array) -> Array:
    """Where a function with one peak between ``low`` and ``high`` is largest, to 1e-5 of that."""
    for _ in range(_ZOOMS):
        points = np.linspace(low, high, 9)
        best = np.argmax(function(points[1:-1]), axis=0)[None]
        low, high = (np.take_along_axis(points, best + shift, axis=0)[0] for shift in (0, 2))
    return np.asarray((low + high) / 2)
