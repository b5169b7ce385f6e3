"""Inversion of a Laplace transform at many times from its values on one hyperbola.

The trapezoidal rule on ``z = scale * (1 + sin(i u - tilt))`` converges geometrically when the
transform's singularities lie on the negative real axis (Weideman and Trefethen, 2007).
"""

import math

import numpy as np
from numpy.typing import NDArray

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel

# Natural logarithms: of one over the error aimed at, and of the growth allowed to `exp(z t)` and
# to the transform. The step is set so that both growths still leave that error.
_ACCURACY = 20.0
_TIME_GROWTH = 8.0
_TRANSFORM_GROWTH = 3.0


@kernel
def contour(first: float, last: float, growth: float) -> tuple[NDArray, NDArray]:
    """Points and weights for times from ``first`` to ``last``. The first point is real.

    ``growth`` bounds the log of the transform in the left half-plane. A delay makes it large, and
    the hyperbola then stays closer to the vertical and has more points.
    """
    allowed = min(growth, _TRANSFORM_GROWTH)
    opening = math.acos(1 - allowed / growth) if growth > allowed else math.pi / 2
    lower = _ACCURACY + _TIME_GROWTH
    upper = _ACCURACY + allowed + _TIME_GROWTH * (1 - math.sin(opening))
    tilt = opening * lower / (lower + upper)
    step = 2 * math.pi * tilt / lower
    scale = _TIME_GROWTH / last
    reach = math.acosh((1 + _ACCURACY / (scale * first)) / math.sin(tilt))
    count = int(reach / step) + 2
    points, weights = np.empty(count, np.complex128), np.empty(count, np.complex128)
    sine, cosine = math.sin(tilt), math.cos(tilt)
    for k in range(count):
        rise = math.exp(k * step)
        cosh, sinh = (rise + 1 / rise) / 2, (rise - 1 / rise) / 2
        points[k] = scale * complex(1 - sine * cosh, cosine * sinh)
        weights[k] = scale * step / math.pi * complex(cosine * cosh, sine * sinh)
    weights[0] /= 2
    return points, weights


@kernel
def invert(points: NDArray, terms: NDArray, times: Array, out: Array) -> None:
    """Fill ``out[i, j]`` with the function whose weighted transform is ``terms[i]``, at time j.

    ``times`` rise. Equal gaps between them share their exponentials, and ``terms`` is overwritten.
    """
    factors = np.ones(len(points), np.complex128)
    now = gap = 0.0
    for j, time in enumerate(times):
        if abs(time - now - gap) > 1e-14 * time:
            gap = time - now
            for k, point in enumerate(points):
                factors[k] = np.exp(point * gap)
        now = time
        for i in range(len(terms)):
            total = 0.0
            for k in range(len(points)):
                terms[i, k] *= factors[k]
                total += terms[i, k].real
            out[i, j] = total
