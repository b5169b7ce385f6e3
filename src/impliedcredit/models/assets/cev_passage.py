"""Compiled first passage of CEV assets through a barrier below them.

With ``x`` the log of assets over their value today, the price ``B`` of one unit paid at passage and
discounted at ``z`` solves equation I-3.3 of Zhong (2013). Its log slope ``w = d log B / dx`` obeys

    w' = 2 z / sigma(x)**2 + (1 - 2 drift / sigma(x)**2) w - w**2,

which is stable when followed downwards and needs no special function. ``B / z`` is the Laplace
transform of the default probability (equation I-3.6).
"""

import math

import numpy as np
from numpy.typing import NDArray

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel
from impliedcredit.numerics.pde import laplace, riccati

_STEP = 0.15  # in units of the distance over which the coefficients change by a factor e
_FORGETTING = 20.0  # log of the factor by which the error of the starting value dies away
_MAX_STEPS_ABOVE = 4000
_LARGEST_PRECISION = 1e30  # as good as no volatility, and its sixth power is finite
_UNDERFLOW = 800.0
_NEGLIGIBLE = -35.0  # log of a probability that is reported as zero
_LARGEST_GROWTH = 1e8  # beyond it the passage time is certain to within 0.01%


@kernel
def _precision(x: float, sigma: float, beta: float) -> float:
    """Two over the local variance."""
    return min(2 * math.exp(-2 * beta * x) / (sigma * sigma), _LARGEST_PRECISION)


@kernel
def _solve(points: NDArray, floor: float, sigma: float, beta: float, drift: float) -> NDArray:
    """``log B`` and ``w`` today for a barrier at ``x = floor``. The first point is the slowest."""
    longest = _STEP / (abs(beta) + 0.5 * math.sqrt(abs(beta)) + 1e-9)
    shrinkage = max(2 * beta, -1.0) if beta < 0 else beta  # of w itself, on the way up
    mesh = np.empty(_MAX_STEPS_ABOVE + 1)
    mesh[0] = forgotten = 0.0
    top = 0
    while beta != 0 and forgotten < _FORGETTING and top < _MAX_STEPS_ABOVE:
        q = _precision(mesh[top], sigma, beta)
        pull = math.sqrt((1 - drift * q) ** 2 + 4 * q * points[0].real)
        # Errors made far above today's value are forgotten too, so steps may grow.
        step = min(longest, 0.7 / pull) * (1 + forgotten / 4)
        forgotten += max(pull + shrinkage, 0.0) * step
        mesh[top + 1] = mesh[top] + step
        top += 1

    result = np.empty((2, len(points)), np.complex128)
    for first in range(0, len(points), riccati.MAX_POINTS):
        count = min(len(points) - first, riccati.MAX_POINTS)
        x, q = mesh[top], _precision(mesh[top], sigma, beta)
        state = riccati.start(points[first : first + count], 1 - drift * q, q)
        above = top
        while True:
            if x == 0:
                for k in range(count):
                    result[0, first + k] = riccati.get(state, riccati.INTEGRAL + k)
                    result[1, first + k] = riccati.get(state, riccati.SOLUTION + k)
            if x <= floor or (x < 0 and state[riccati.INTEGRAL] > _UNDERFLOW):
                break
            # Whole steps and then a part of one keep the result continuous in the parameters.
            above -= 1
            below = mesh[above] if above >= 0 else max(x - longest, floor)
            q0 = _precision(x + riccati.STAGES[0] * (below - x), sigma, beta)
            q1 = _precision(x + riccati.STAGES[1] * (below - x), sigma, beta)
            q2 = _precision(below, sigma, beta)
            p = (1 - drift * q0, 1 - drift * q1, 1 - drift * q2)
            riccati.advance(state, count, below - x, p, (q0, q1, q2))
            x = below
        for k in range(count):
            result[0, first + k] -= riccati.get(state, riccati.INTEGRAL + k)
    return result


@kernel
def _floor(ratio: float, beta: float) -> float:
    """The barrier's ``x``. For a barrier at zero, a depth from which assets do not come back."""
    if ratio > 0:
        return math.log(min(ratio, 1.0))
    return -40 / min(1.0, -2 * beta)


@kernel
def claims(cases: Array) -> Array:
    """``B`` and ``dB/dx`` in two rows, for barriers at ``ratio`` times today's assets."""
    ratio, sigma, beta, drift, discount = cases[0], cases[1], cases[2], cases[3], cases[4]
    out = np.zeros((2, len(ratio)))
    point = np.empty(1, np.complex128)
    for i in range(len(ratio)):
        if ratio[i] > 1:
            out[0, i] = 1.0
        elif ratio[i] > 0 or beta[i] < 0:
            point[0] = discount[i]
            solved = _solve(point, _floor(ratio[i], beta[i]), sigma[i], beta[i], drift[i])
            out[0, i] = math.exp(solved[0, 0].real)
            out[1, i] = out[0, i] * solved[1, 0].real
    return out


@kernel
def _growth(floor: float, sigma: float, beta: float, drift: float) -> float:
    """A bound on the log of the transform: the integral of downward drift over variance."""
    exponent = min(-2 * beta * floor, math.log(_LARGEST_PRECISION))
    mean_precision = (math.expm1(exponent) / exponent if exponent != 0 else 1.0) / sigma**2
    distance = min(-floor, 40.0)  # only a barrier at zero lies deeper, where the transform is flat
    return distance * max(1 + beta, 0.0) / 2 - floor * max(-drift, 0.0) * mean_precision


@kernel
def _curve(floor: float, sigma: float, beta: float, drift: float, times: Array, out: Array) -> None:
    begun = 0
    while times[begun] == 0:
        begun += 1
    growth = _growth(floor, sigma, beta, drift)
    if growth > 20:
        # Chernoff's bound spares a long contour where the barrier is out of reach.
        point = np.empty(1, np.complex128)
        point[0] = -2 * _NEGLIGIBLE / times[-1]
        if _solve(point, floor, sigma, beta, drift)[0, 0].real < 3 * _NEGLIGIBLE:
            return
    points, weights = laplace.contour(times[begun], times[-1], min(growth, _LARGEST_GROWTH))
    terms = _solve(points, floor, sigma, beta, drift)
    for k in range(len(points)):
        terms[0, k] = weights[k] * np.exp(terms[0, k]) / points[k]
        terms[1, k] *= terms[0, k]
    laplace.invert(points, terms, times, out)
    for j in range(begun):
        out[0, j] = out[1, j] = 0.0


@kernel
def probabilities(cases: Array, times: Array) -> Array:
    """Default probabilities and their slopes in ``x``, with shape (case, 2, time).

    Each case has its own row of ``times``, in rising order.
    """
    ratio, sigma, beta, drift = cases[0], cases[1], cases[2], cases[3]
    out = np.zeros((len(ratio), 2, times.shape[1]))
    for i in range(len(ratio)):
        if ratio[i] <= 1 and (ratio[i] > 0 or beta[i] < 0) and times[i, -1] > 0:
            _curve(_floor(ratio[i], beta[i]), sigma[i], beta[i], drift[i], times[i], out[i])
        # The error of the inversion, about 1e-8, must not make a probability negative or falling.
        level = 1.0 if ratio[i] >= 1 else 0.0
        for j in range(times.shape[1]):
            level = min(max(level, out[i, 0, j]), 1.0)
            out[i, 0, j] = level
    return out
