"""``exp`` and ``log1p`` in plain arithmetic, so that a compiled loop over them runs on vectors.

A call to the C library stops the compiler from vectorising a loop. These are good to the last
bit or two, and expect finite arguments.
"""

import math

import numpy as np

from impliedcredit.numerics.jit import kernel

_LOG_2 = math.log(2)
# log(2) in two parts, of which the first times any exponent is exact.
_LOG_2_HEAD, _LOG_2_TAIL = 0.6931471803691238, 1.9082149292705877e-10
_EXPONENT_BIAS = 1023
_MANTISSA_BITS = 52
_EXP_TERMS = np.array([1 / math.factorial(power) for power in range(13, -1, -1)])
_ATANH_TERMS = 2 / np.arange(19.0, 0.0, -2.0)


@kernel
def exp(x: float) -> float:
    """``e**x``, with ``x`` held within 700 of zero."""
    x = min(max(x, -700.0), 700.0)
    doublings = np.floor(x * (1 / _LOG_2) + 0.5)
    rest = (x - doublings * _LOG_2_HEAD) - doublings * _LOG_2_TAIL
    total = 0.0
    for pair in range(0, 14, 2):  # two terms a step halve the chain of dependent operations
        total = total * (rest * rest) + (_EXP_TERMS[pair] * rest + _EXP_TERMS[pair + 1])
    bits = (np.int64(np.int32(doublings)) + _EXPONENT_BIAS) << _MANTISSA_BITS
    return total * np.int64(bits).view(np.float64)


@kernel
def log1p(x: float) -> float:
    """``log(1 + x)`` for ``x > -1``, as ``k log 2 + 2 atanh(ratio)`` with a small ratio."""
    exponent = np.float64((1 + x) * math.sqrt(2.0)).view(np.int64) >> _MANTISSA_BITS
    power = np.int64(exponent << _MANTISSA_BITS).view(np.float64)
    ratio = (x + (1 - power)) / (x + (1 + power))
    total, square = 0.0, ratio * ratio
    for pair in range(0, 10, 2):
        total = total * (square * square) + (_ATANH_TERMS[pair] * square + _ATANH_TERMS[pair + 1])
    return total * ratio + np.float64(np.int32(exponent - _EXPONENT_BIAS)) * _LOG_2
