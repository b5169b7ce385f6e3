"""Radau IIA steps for the Riccati equation ``w' = q(x) z + p(x) w - w**2``, for many ``z`` at once.

The method has order five and damps stiff components fully, so a step may be as long as ``p`` and
``q`` allow, however large ``z`` is.
"""

import numpy as np
from numpy.typing import NDArray

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel

Triple = tuple[float, float, float]

_ROOT = 6**0.5
STAGES = ((4 - _ROOT) / 10, (4 + _ROOT) / 10, 1.0)
_POWERS = np.vander(STAGES, 4, increasing=True)
_BUTCHER = _POWERS[:, 1:] / [1, 2, 3] @ np.linalg.inv(_POWERS[:, :3])
_WEIGHTS = tuple(_BUTCHER[2].tolist())
_DERIVATIVE = tuple(map(tuple, np.linalg.inv(_BUTCHER).tolist()))
# Newton's method squares the error, so what is left after a correction this small is about 1e-10.
_SMALL_CORRECTION = 1e-5
_MAX_ITERATIONS = 30

# The state is one flat array of complex rows, each stored as its real and then its imaginary
# parts. With offsets known at compile time, the loops over the points vectorise.
MAX_POINTS = 32
_POINT, SOLUTION, INTEGRAL, _RATE, _FIRST, _SECOND, _THIRD, _SIZE = range(0, 512, 2 * MAX_POINTS)


@kernel
def get(state: Array, place: int) -> complex:
    """The entry at a row's offset plus a point's index."""
    return complex(state[place], state[place + MAX_POINTS])


@kernel
def _put(state: Array, place: int, value: complex) -> None:
    state[place], state[place + MAX_POINTS] = value.real, value.imag


@kernel
def _scaled(factor: float, value: complex) -> complex:
    """Half the work of the product that Numba would form, which makes ``factor`` complex."""
    return complex(factor * value.real, factor * value.imag)


@kernel
def start(points: NDArray, p: float, q: float) -> Array:
    """The state at the negative root of the right-hand side, which attracts as ``x`` falls."""
    state = np.zeros(_SIZE)
    for k in range(len(points)):
        z = points[k]
        gap = np.sqrt(p * p + 4 * q * z)
        _put(state, _POINT + k, z)
        _put(state, SOLUTION + k, -2 * q * z / (p + gap) if p > 0 else (p - gap) / 2)
    return state


@kernel
def advance(state: Array, count: int, step: float, p: Triple, q: Triple) -> None:
    """Move ``count`` solutions and their integrals by ``step``, with coefficients at ``STAGES``."""
    for k in range(2 * MAX_POINTS):
        w, change = state[SOLUTION + k], step * state[_RATE + k]
        state[_FIRST + k] = w + STAGES[0] * change
        state[_SECOND + k] = w + STAGES[1] * change
        state[_THIRD + k] = w + change
    for _ in range(_MAX_ITERATIONS):
        if _newton(state, count, step, p, q) == 0:
            break
    b, d = _WEIGHTS, _DERIVATIVE[2]
    for k in range(2 * MAX_POINTS):
        w, w0, w1, w2 = (
            state[SOLUTION + k],
            state[_FIRST + k],
            state[_SECOND + k],
            state[_THIRD + k],
        )
        state[INTEGRAL + k] += step * (b[0] * w0 + b[1] * w1 + b[2] * w2)
        state[_RATE + k] = (d[0] * (w0 - w) + d[1] * (w1 - w) + d[2] * (w2 - w)) / step
        state[SOLUTION + k] = w2


@kernel
def _newton(state: Array, count: int, h: float, p: Triple, q: Triple) -> int:
    """Correct the three stage values by Cramer's rule, and count the points not yet settled."""
    d = _DERIVATIVE
    unsettled = 0
    # Whole vectors are faster than a remainder. The spare points are zero and stay so.
    for k in range(1 if count == 1 else MAX_POINTS):
        z, w = get(state, _POINT + k), get(state, SOLUTION + k)
        w0, w1, w2 = get(state, _FIRST + k), get(state, _SECOND + k), get(state, _THIRD + k)
        r0 = _scaled(h, _scaled(q[0], z) + (p[0] - w0) * w0) - _mix(d[0], w0 - w, w1 - w, w2 - w)
        r1 = _scaled(h, _scaled(q[1], z) + (p[1] - w1) * w1) - _mix(d[1], w0 - w, w1 - w, w2 - w)
        r2 = _scaled(h, _scaled(q[2], z) + (p[2] - w2) * w2) - _mix(d[2], w0 - w, w1 - w, w2 - w)
        a = d[0][0] - h * p[0] + _scaled(2 * h, w0)
        b = d[1][1] - h * p[1] + _scaled(2 * h, w1)
        c = d[2][2] - h * p[2] + _scaled(2 * h, w2)
        m00, m11, m22 = (
            b * c - d[1][2] * d[2][1],
            a * c - d[0][2] * d[2][0],
            a * b - d[0][1] * d[1][0],
        )
        m01, m02 = d[0][2] * d[2][1] - _scaled(d[0][1], c), d[0][1] * d[1][2] - _scaled(d[0][2], b)
        m10, m12 = d[1][2] * d[2][0] - _scaled(d[1][0], c), d[0][2] * d[1][0] - _scaled(d[1][2], a)
        m20, m21 = d[1][0] * d[2][1] - _scaled(d[2][0], b), d[0][1] * d[2][0] - _scaled(d[2][1], a)
        determinant = a * m00 + _scaled(d[0][1], m10) + _scaled(d[0][2], m20)
        inverse = _scaled(1 / _norm(determinant), determinant.conjugate())
        last = (m20 * r0 + m21 * r1 + m22 * r2) * inverse
        _put(state, _FIRST + k, w0 + (m00 * r0 + m01 * r1 + m02 * r2) * inverse)
        _put(state, _SECOND + k, w1 + (m10 * r0 + m11 * r1 + m12 * r2) * inverse)
        _put(state, _THIRD + k, w2 + last)
        unsettled += _norm(last) > _SMALL_CORRECTION**2 * _norm(w2)
    return unsettled


@kernel
def _mix(weights: Triple, first: complex, second: complex, third: complex) -> complex:
    return _scaled(weights[0], first) + _scaled(weights[1], second) + _scaled(weights[2], third)


@kernel
def _norm(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag
