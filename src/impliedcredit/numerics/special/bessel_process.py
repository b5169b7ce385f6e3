"""Expectations over a power of a Bessel process, accurate up to the lognormal limit.

``X`` starts at 1 and follows ``dX = (c + 1) X**(1 - 2 beta) dt + X**(1 - beta) dW``, so that
``X**beta / beta`` is a Bessel process of index ``(c + 1/2) / beta``. Its law is noncentral
chi-square, with parameters that grow without limit as ``beta`` nears zero. The functions here work
with ``z`` in ``X**beta = 1 + beta * sqrt(time) * z``, which stays close to a standard normal.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel, summing_kernel
from impliedcredit.numerics.special import bessel_density as bessel
from impliedcredit.numerics.special.elementary import exp

# Nearer to zero than this, beta changes no digit of a result, and the formulas divide by it.
SMALLEST_BETA = 1e-18
# z has Gaussian tails of variance at most one, so under 3e-16 of its mass lies further out.
_REACH = 8.1
# A panel is a stretch of z with one quadrature rule. The last runs out to the reach from no further
# than this below the centre, and those before it are no wider than this.
_TAIL_START, _WIDEST = 3.0, 5.2
# The density is not smooth at X = 0, so a panel is at most this many times its distance from there.
_GRADING, _TAIL_GRADING, _NARROWEST = 6.0, 8.0, 1e-5
_MOST_PANELS = 16  # of one item; the grading allows ten
_ITEM, _POWER, _INDEX, _SCALE, _START, _WIDTH, _IS_TAIL, _SERIES_LENGTH, _FIELDS = range(9)
# Panels go through each step in batches, so that the processor can overlap their work.
_BATCH = 16


def _gauss_rule(steepness: float, peak: float) -> tuple[Array, Array]:
    """Nodes and weights on 0 to 1, exact for a polynomial times exp(-steepness (x - peak)**2)."""
    roots, weights = legendre.leggauss(4 * bessel.NODES)
    fine = (roots + 1) / 2
    masses = weights / 2 * np.exp(-steepness * (fine - peak) ** 2)
    basis = np.linalg.qr(np.sqrt(masses)[:, None] * legendre.legvander(roots, bessel.NODES - 1))[0]
    nodes, vectors = np.linalg.eigh(basis.T @ (fine[:, None] * basis))
    return nodes, vectors[0] ** 2 * masses.sum() * np.exp(steepness * (nodes - peak) ** 2)


# Legendre's rule, and one for the last panel that needs a quarter fewer nodes than it would.
_AT, _WEIGHT = np.stack([_gauss_rule(0.0, 0.0), _gauss_rule(30.0, 0.2)], axis=1)


@kernel
def _panels(log_level: Array, time: Array, c: Array, beta: Array) -> Array:
    """A row for each panel. An item with no time to run, or no mass above its level, has none."""
    panels, count = np.empty((len(time) + 2 * _MOST_PANELS, _FIELDS)), 0
    for item in range(len(time)):
        if count + _MOST_PANELS > len(panels):
            panels = np.concatenate((panels, panels))
        elasticity = max(beta[item], SMALLEST_BETA)
        power = 1 / elasticity
        index = (c[item] + 0.5) * power
        scale = elasticity * math.sqrt(time[item])
        drift = scale * (2 * index + 1)
        centre = drift / (1 + math.sqrt(1 + scale * drift))
        start = max(math.expm1(elasticity * log_level[item]) / scale, centre - _REACH)
        beyond = max(start - centre, 0.0)
        end = centre + math.sqrt(_REACH**2 + beyond**2)
        has_mass = scale > 0 and beyond <= 2 * _REACH
        for _ in range(_MOST_PANELS if has_mass else 0):
            distance, width = 1 / scale + start, end - start
            is_tail = start >= centre - _TAIL_START and width <= _TAIL_GRADING * distance
            if not is_tail:
                width = min(_WIDEST, _GRADING * distance + _NARROWEST)
            terms = 0
            if scale * _REACH > 1:
                terms = bessel.series_length(index, scale, start, min(centre + 5, start + width))
            panel = panels[count]
            panel[_ITEM], panel[_POWER], panel[_INDEX], panel[_SCALE] = item, power, index, scale
            panel[_START], panel[_WIDTH] = start, width
            panel[_IS_TAIL], panel[_SERIES_LENGTH] = is_tail, terms
            count, start = count + 1, start + width
            if is_tail:
                break
    return panels[:count]


@summing_kernel
def _sums(level: float, power: float, weights: Array, grid: Array) -> tuple[float, float]:
    above = weighted = 0.0
    for node in range(bessel.NODES):
        mass = weights[node] * bessel.density(grid, node)
        above += mass
        weighted += mass * exp(level - power * grid[bessel.LOG_RADIUS + node])
    return above, weighted


@kernel
def truncated_moments(
    log_level: Array, time: Array, c: Array, beta: Array, mass: Array, inverse: Array
) -> None:
    """Fill ``mass`` with P(X > level) and ``inverse`` with E[level / X; X > level].

    Both come from Gaussian quadrature over the density, and err by little more than rounding.
    """
    for item in range(len(time)):
        is_above = time[item] == 0 and log_level[item] < 0
        mass[item], inverse[item] = (1.0, math.exp(log_level[item])) if is_above else (0.0, 0.0)
    panels, grids = _panels(log_level, time, c, beta), np.empty((_BATCH, bessel.GRID_SIZE))
    debye, series = np.empty(bessel.DEBYE_TERMS), np.empty(bessel.SERIES_TERMS)
    debye_index = series_index = log_factorial = 0.0
    for first in range(0, len(panels), _BATCH):
        batch = panels[first : first + _BATCH]
        # Place the nodes of each panel.
        for row in range(len(batch)):
            scale, at = batch[row, _SCALE], _AT[int(batch[row, _IS_TAIL])]
            bessel.place_nodes(scale, batch[row, _START], batch[row, _WIDTH], at, grids[row])
        # The log density there: by Debye's expansion, or else by the power series.
        for row in range(len(batch)):
            if not batch[row, _SERIES_LENGTH]:
                bessel.debye_triangle(batch[row, _INDEX], batch[row, _SCALE], grids[row])
        for row in range(len(batch)):
            if not batch[row, _SERIES_LENGTH]:
                bessel.debye_exponent(batch[row, _INDEX], batch[row, _SCALE], grids[row])
        for row in range(len(batch)):
            index, length = batch[row, _INDEX], int(batch[row, _SERIES_LENGTH])
            if length:
                if index != series_index:
                    series_index, log_factorial = index, math.lgamma(index + 1)
                    bessel.series_coefficients(index, series)
                bessel.series_exponent(index, batch[row, _SCALE], log_factorial, grids[row])
                bessel.sum_terms(series, length, grids[row])
            else:
                if index != debye_index:
                    debye_index = index
                    bessel.debye_coefficients(index, debye)
                bessel.sum_terms(debye, bessel.DEBYE_TERMS, grids[row])
        # Add up the panels of each item.
        for row in range(len(batch)):
            item, weights = int(batch[row, _ITEM]), _WEIGHT[int(batch[row, _IS_TAIL])]
            above, weighted = _sums(log_level[item], batch[row, _POWER], weights, grids[row])
            mass[item] += batch[row, _WIDTH] * above
            inverse[item] += batch[row, _WIDTH] * weighted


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
