"""The density of a Bessel process at the nodes of a quadrature rule, exact to rounding.

The process starts at 1. After a time ``scale**2`` it is at the radius ``1 + scale * z``, and the
density is that of ``z``. It holds a modified Bessel function of the order ``index``, which comes
from Debye's expansion or from its power series. Each step is one short loop that runs on vectors.
"""

import math

import numpy as np
from numpy.polynomial import Polynomial

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel
from impliedcredit.numerics.special.elementary import exp, log1p

NODES = 24
# Parts of one work array, the grid: fixed offsets show the compiler that they cannot overlap. The
# density at a node is factor * polynomial(variable) * exp(exponent).
Z, LOG_RADIUS, _EXPONENT, _FACTOR, _VARIABLE, _POLYNOMIAL, GRID_SIZE = range(0, 7 * NODES, NODES)
# To this order, Debye's expansion is exact to rounding where hypot(index, argument) is this large.
_DEBYE_ORDER, _DEBYE_SIZE = 13, 25.0
_BLOCK = 8  # terms in one pass over the nodes; with fewer the compiler unrolls it into scalars
DEBYE_TERMS, SERIES_TERMS = 3 * _DEBYE_ORDER + 1, 16 * _BLOCK
_SERIES_UNIT = 1024.0  # of the series' variable, so that no coefficient underflows


def _debye_polynomials() -> Array:
    """The coefficients of u_0, u_1 and so on in rows, by the recurrence of DLMF 10.41.9."""
    rows, u, t = np.zeros((_DEBYE_ORDER + 1, DEBYE_TERMS)), Polynomial([1.0]), Polynomial([0, 1])
    for row in rows:
        row[: len(u.coef)] = u.coef
        u = t**2 * (1 - t**2) * u.deriv() / 2 + ((1 - 5 * t**2) * u).integ() / 8
    return rows


_DEBYE_POLYNOMIALS = _debye_polynomials()


@kernel
def series_length(index: float, scale: float, lowest: float, highest: float) -> int:
    """The terms that the series needs over a range of z, or zero if Debye's expansion will do."""
    if (1 + scale * lowest) ** 2 >= (_DEBYE_SIZE**2 - index**2) * scale**4:
        return 0
    peak = (1 + scale * highest) / (2 * scale * scale)  # half the function's argument
    return int(min(peak + 5 * math.sqrt(peak) + 6 + _BLOCK, SERIES_TERMS))


@kernel
def place_nodes(scale: float, start: float, width: float, at: Array, grid: Array) -> None:
    for node in range(NODES):
        z = start + width * at[node]
        grid[Z + node], grid[LOG_RADIUS + node] = z, log1p(scale * z)


@kernel
def debye_coefficients(index: float, terms: Array) -> None:
    terms[:] = 0.0
    for order in range(_DEBYE_ORDER, -1, -1):
        for power in range(DEBYE_TERMS):
            terms[power] = terms[power] * (1 / index) + _DEBYE_POLYNOMIALS[order, power]


@kernel
def debye_triangle(index: float, scale: float, grid: Array) -> None:
    """Debye's expansion is in the right triangle whose legs are the index and the argument."""
    side = index * scale * scale  # in these units the argument is the radius
    for node in range(NODES):
        radius = 1 + scale * grid[Z + node]
        hypotenuse = math.sqrt(radius * radius + side * side)
        shared = 1 / (hypotenuse * (radius + hypotenuse))
        inverse = (radius + hypotenuse) * shared
        grid[_EXPONENT + node] = side * hypotenuse * shared  # the tangent of half the angle
        grid[_FACTOR + node] = math.sqrt(inverse * (0.5 / math.pi))
        # The expansion diverges at the origin, where there is no mass to speak of.
        grid[_VARIABLE + node] = min(side * inverse, 0.25 * index)


@kernel
def debye_exponent(index: float, scale: float, grid: Array) -> None:
    """The step after `debye_triangle`."""
    side = index * scale * scale
    for node in range(NODES):
        z, half_angle = grid[Z + node], grid[_EXPONENT + node]
        bessel = index * (half_angle - log1p(scale * z + side * (1 + half_angle)))
        grid[_EXPONENT + node] = bessel + (2 * index + 1) * grid[LOG_RADIUS + node] - 0.5 * z * z


@kernel
def series_coefficients(index: float, terms: Array) -> None:
    terms[0] = 1.0
    for k in range(1, SERIES_TERMS):
        terms[k] = terms[k - 1] * (_SERIES_UNIT / (k * (index + k)))


@kernel
def series_exponent(index: float, scale: float, log_factorial: float, grid: Array) -> None:
    """The series' counterpart of both steps of Debye's. ``log_factorial`` is that of the index."""
    half = 0.5 / (scale * scale)
    constant = (index + 0.5) * math.log(half) - log_factorial - half
    for node in range(NODES):
        radius, log_radius = 1 + scale * grid[Z + node], grid[LOG_RADIUS + node]
        grid[_EXPONENT + node] = constant + (2 * index + 1) * log_radius - half * radius**2
        grid[_VARIABLE + node] = (half * radius) ** 2 * (1 / _SERIES_UNIT)
        grid[_FACTOR + node] = math.sqrt(2.0)


@kernel
def sum_terms(terms: Array, length: int, grid: Array) -> None:
    """The last step of either form, after which `density` can be read."""
    for node in range(NODES):
        grid[_POLYNOMIAL + node] = 0.0
    for block in range(length // _BLOCK - 1, -1, -1):
        t = terms[block * _BLOCK :]
        t0, t1, t2, t3, t4, t5, t6, t7 = t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7]
        for node in range(NODES):
            x = grid[_VARIABLE + node]
            square = x * x
            total = grid[_POLYNOMIAL + node] * square + (t6 + x * t7)
            total = (total * square + (t4 + x * t5)) * square + (t2 + x * t3)
            grid[_POLYNOMIAL + node] = total * square + (t0 + x * t1)


@kernel
def density(grid: Array, node: int) -> float:
    return grid[_FACTOR + node] * grid[_POLYNOMIAL + node] * exp(grid[_EXPONENT + node])
