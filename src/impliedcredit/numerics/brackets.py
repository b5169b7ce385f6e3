"""Roots and peaks of many scalar problems at once, for functions that broadcast."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.numerics.arrays import Array

Function = Callable[[Array], Array]

_HALVINGS = 36
_ZOOMS = 9


def bisect(function: Function, low: ArrayLike, high: ArrayLike) -> Array:
    """The root of a rising function, to 1e-11 of the bracket.

    NaN where the function is not negative at ``low`` and at least zero at ``high``.
    """
    low, high = np.asarray(low, float), np.asarray(high, float)
    bracketed = (function(low) < 0) & (function(high) >= 0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_past = function(middle) >= 0
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return np.where(bracketed, (low + high) / 2, np.nan)


def peak(function: Function, low: Array, high: Array) -> Array:
    """Where a function with one peak between ``low`` and ``high`` is largest, to 1e-5 of that."""
    for _ in range(_ZOOMS):
        points = np.linspace(low, high, 9)
        best = np.argmax(function(points[1:-1]), axis=0)[None]
        low, high = (np.take_along_axis(points, best + shift, axis=0)[0] for shift in (0, 2))
    return np.asarray((low + high) / 2)
