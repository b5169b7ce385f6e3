"""Expectations over a power of a Bessel process, accurate up to the lognormal limit.

``X`` starts at 1 and follows ``dX = (c + 1) X**(1 - 2 beta) dt + X**(1 - beta) dW``, so that
``X**beta / beta`` is a Bessel process of index ``(c + 1/2) / beta``. Its law is noncentral
chi-square, with parameters that grow without limit as ``beta`` nears zero. The functions here work
with ``z`` in ``X**beta = 1 + beta * sqrt(time) * z``, which stays close to a standard normal.
"""

import math

import numpy as np

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.elementary import exp, inlined, log1p
from impliedcredit.numerics.jit import kernel

# Nearer to zero than this, beta changes no digit of a result, and the formulas divide by it.
SMALLEST_BETA = 1e-18
# z has Gaussian tails of variance at most one, so under 1e-9 of its mass lies further out.
_REACH = 6.2
# Debye's expansion is good to 1e-8 once the Bessel function's argument or its index passes these.
_DEBYE_ARGUMENT = 25.0
_DEBYE_INDEX = 14.0
_SERIES_BLOCK = 4
_SERIES_TERMS = 16 * _SERIES_BLOCK
_NODES = 24
_ROOTS, _ROOT_WEIGHTS = np.polynomial.legendre.leggauss(_NODES)
_AT, _WEIGHT = (_ROOTS + 1) / 2, _ROOT_WEIGHTS / 2
# Parts of one work array, the grid: fixed offsets show the compiler that they cannot overlap. The
# density at a node is factor * exp(exponent), and its radius is X**beta.
_LOG_RADIUS, _EXPONENT, _FACTOR, _SPARE, _TERMS_INDEX = range(0, 5 * _NODES, _NODES)
_LOG_GAMMA, _TERMS = _TERMS_INDEX + 1, _TERMS_INDEX + 2


@inlined
def _debye_correction(x: float, p: float) -> float:
    """The sum in Debye's expansion of I_v(y), for x = 1 / hypot(v, y) and p = (v x)**2."""
    u1 = 1 / 8 - p * (5 / 24)
    u2 = 9 / 128 - p * (77 / 192 - p * (385 / 1152))
    u3 = 75 / 1024 - p * (4563 / 5120 - p * (17017 / 9216 - p * (85085 / 82944)))
    u4 = 144001 / 16384 - p * (7436429 / 663552 - p * (37182145 / 7962624))
    u4 = 3675 / 32768 - p * (96833 / 40960 - p * u4)
    u5 = 250881631 / 5898240 - p * (
        108313205 / 1179648 - p * (5391411025 / 63700992 - p * (5391411025 / 191102976))
    )
    u5 = 59535 / 262144 - p * (67608983 / 9175040 - p * u5)
    return 1 + x * (u1 + x * (u2 + x * (u3 + x * (u4 + x * u5))))


@inlined
def _debye_density(scale: float, index: float, start: float, width: float, grid: Array) -> None:
    """Fill the grid from Debye's expansion. Short loops let the processor overlap their passes."""
    for node in range(_NODES):
        grid[_LOG_RADIUS + node] = log1p(scale * (start + width * _AT[node]))
    for node in range(_NODES):
        per_argument = scale * scale / (1 + scale * (start + width * _AT[node]))
        slope = index * per_argument
        secant = math.sqrt(1 + slope * slope)
        cosine = 1 / secant
        # The expansion diverges at the origin, where there is no mass to speak of.
        correction = _debye_correction(min(per_argument * cosine, 0.4), (slope * cosine) ** 2)
        grid[_FACTOR + node] = correction * math.sqrt(cosine / (2 * math.pi))
        grid[_EXPONENT + node] = slope / (1 + secant)
        grid[_SPARE + node] = slope
    for node in range(_NODES):
        z, half_angle = start + width * _AT[node], grid[_EXPONENT + node]
        bessel = index * (half_angle - log1p(grid[_SPARE + node] * (1 + half_angle)))
        grid[_EXPONENT + node] = bessel + (index + 0.5) * grid[_LOG_RADIUS + node] - 0.5 * z * z


@inlined
def _series_density(
    scale: float, index: float, centre: float, start: float, width: float, grid: Array
) -> None:
    """Fill the grid from the Bessel function's power series, whose terms it keeps for reuse."""
    if index != grid[_TERMS_INDEX]:
        grid[_TERMS_INDEX], grid[_LOG_GAMMA], grid[_TERMS] = index, math.lgamma(index + 1), 1.0
        for k in range(1, _SERIES_TERMS):
            grid[_TERMS + k] = grid[_TERMS + k - 1] * (1 / (k * (index + k)))
    half = 0.5 / (scale * scale)
    constant = (index + 0.5) * math.log(half) + 0.5 * math.log(2) - grid[_LOG_GAMMA] - half
    for node in range(_NODES):
        rise = scale * (start + width * _AT[node])
        log_radius = log1p(rise)
        grid[_LOG_RADIUS + node] = log_radius
        grid[_EXPONENT + node] = constant + (2 * index + 1) * log_radius - half * (1 + rise) ** 2
        grid[_SPARE + node] = (half * (1 + rise)) ** 2
        grid[_FACTOR + node] = 0.0
    # The terms peak at half the function's argument.
    peak = half * (1 + scale * (centre + 4))
    blocks = int(min(peak + 3.5 * math.sqrt(peak) + 4, _SERIES_TERMS - 1)) // _SERIES_BLOCK
    for block in range(blocks, -1, -1):
        first = np.uint64(_TERMS + block * _SERIES_BLOCK)
        t0, t1 = grid[first], grid[first + np.uint64(1)]
        t2, t3 = grid[first + np.uint64(2)], grid[first + np.uint64(3)]
        for node in range(_NODES):
            x = grid[_SPARE + node]
            head = t0 + x * (t1 + x * (t2 + x * t3))
            grid[_FACTOR + node] = head + (x * x) ** 2 * grid[_FACTOR + node]


@kernel(fastmath={"contract", "reassoc"})
def truncated_moments(
    log_level: Array, time: Array, c: Array, beta: Array, mass: Array, inverse: Array
) -> None:
    """Fill ``mass`` with P(X > level) and ``inverse`` with E[level / X; X > level].

    Both come from Gauss-Legendre quadrature over the density, with an absolute error near 1e-8.
    """
    grid = np.zeros(_TERMS + _SERIES_TERMS)
    for item in range(len(time)):
        level, elasticity = log_level[item], max(beta[item], SMALLEST_BETA)
        power = 1 / elasticity
        index = (c[item] + 0.5) * power
        scale = elasticity * math.sqrt(time[item])
        drift = scale * (2 * index + 1)
        centre = drift / (1 + math.sqrt(1 + scale * drift))
        start = max(math.expm1(elasticity * level) / scale, centre - _REACH)
        beyond = max(start - centre, 0.0)
        width = centre + math.sqrt(_REACH**2 + beyond**2) - start

        if scale == 0 or beyond > 2 * _REACH:
            is_above = scale == 0 and level < 0
            mass[item] = 1.0 if is_above else 0.0
            inverse[item] = math.exp(level) if is_above else 0.0
            continue
        if scale * scale * _DEBYE_ARGUMENT <= 1 or index >= _DEBYE_INDEX:
            _debye_density(scale, index, start, width, grid)
        else:
            _series_density(scale, index, centre, start, width, grid)
        for node in range(_NODES):
            grid[_FACTOR + node] *= _WEIGHT[node] * exp(grid[_EXPONENT + node])
        above = weighted = 0.0
        for node in range(_NODES):
            above += grid[_FACTOR + node]
            weighted += grid[_FACTOR + node] * exp(level - power * grid[_LOG_RADIUS + node])
        mass[item], inverse[item] = width * above, width * weighted


@kernel
def inverse_moment(time: float, c: float, beta: float) -> float:
    """E[1 / X], which is E[max(1 - G / limit, 0)**power] for a gamma variable G of some shape."""
    if time == 0:
        return 1.0
    beta = max(beta, SMALLEST_BETA)
    shape, power, limit = 0.5 / beta, c / beta, 0.5 / (beta * beta * time)
    tilted = limit + power
    if limit > 40 + 3 * shape and power * (shape / tilted) ** 2 < 8:
        # With exp(-power G / limit) taken into G's law, the rest is expanded in moments of G.
        total, term, before = 1.0, 1.0, 0.0
        for k in range(int(min(limit - shape, 200))):
            rise = (shape + k) / tilted
            term, before = rise * (k * term - power * before) / (k + 1), rise * term
            total += term
            if abs(term) + power * abs(before) * rise < 1e-17:
                break
        return total * math.exp(-shape * math.log1p(power / limit))

    # Kummer's series, whose terms are all positive, summed outwards from the largest.
    lower = power + shape + 1
    gap = limit - lower
    peak = math.floor(0.5 * (gap + math.sqrt(gap * gap + 4 * limit * power)))
    total = term = 1.0
    n = peak
    while term > 1e-17 * total:
        term *= limit * (power + 1 + n) / ((lower + n) * (n + 1))
        total += term
        n += 1
    term, n = 1.0, peak
    while n > 0 and term > 1e-17 * total:
        term *= (lower + n - 1) * n / (limit * (power + n))
        total += term
        n -= 1
    log_peak = math.lgamma(power + 1 + peak) - math.lgamma(lower + peak) - math.lgamma(peak + 1.0)
    return min(total * math.exp(log_peak + (shape + peak) * math.log(limit) - limit), 1.0)
