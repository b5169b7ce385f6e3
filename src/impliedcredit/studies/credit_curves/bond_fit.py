"""The smooth hazard that fits an issuer's bonds best at a given recovery.

The search is compiled, since it runs some fifty times for each issuer and month.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from impliedcredit.models.hazard_curves.bonds import BASIS, Schedule, price_bonds
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel
from impliedcredit.numerics.optimise.box_quadratic import solve_free

TAIL = 4.0  # the degrees of freedom of Student's law for a pricing error
# Deviations of the log hazard: from one knot to the next, and of its level from the spread over
# the loss. They only keep the fit defined where the bonds are too few to decide.
BEND, LEVEL = 0.8, 2.0
# After the pricer's parameters comes a tax: the spread that a bond pays for each unit of coupon.
TAX, SIZE = BASIS + 1, BASIS + 2
CALLED_MISS = 1.2  # in errors: the most that a price counts for missing, if a call may hold it
_MOST_STEPS, _LONGEST_STEP, _SMALL_GAIN = 40, 1.0, 2e-3
_RULED_OUT = 25.0  # this far below the best log-likelihood, higher recoveries are not fitted


class Targets(NamedTuple):
    prices: Array  # with accrued interest
    errors: Array
    may_be_called: NDArray[np.bool_]
    by_tax: Array  # each price's derivative in the tax
    weights: Array  # less than one where the bonds are too many to be independent
    spread: float  # the typical one
    basis: float  # the usual one
    basis_error: float
    tax_error: float


@kernel
def _misfit(
    params: Array, recovery: float, bonds: Schedule, targets: Targets
) -> tuple[float, Array, Array]:
    """Minus the log posterior, with its gradient and its Gauss-Newton curvature."""
    count = len(targets.prices)
    prices, jacobian = np.empty(count), np.empty((count, SIZE))
    price_bonds(params, recovery, bonds, prices, jacobian)
    value, gradient, curvature = 0.0, np.zeros(SIZE), np.zeros((SIZE, SIZE))
    for bond in range(count):
        slope = 1 / targets.errors[bond]
        jacobian[bond, TAX] = targets.by_tax[bond]
        miss = (prices[bond] + params[TAX] * targets.by_tax[bond] - targets.prices[bond]) * slope
        if miss > 0 and targets.may_be_called[bond]:
            # A call can hold a price any distance below the straight bond's, so misses level off.
            share = math.tanh(miss / CALLED_MISS)
            miss, slope = CALLED_MISS * share, slope * (1 - share * share)
        value += targets.weights[bond] * (TAIL + 1) / 2 * math.log1p(miss * miss / TAIL)
        pull = targets.weights[bond] * (TAIL + 1) / (TAIL + miss * miss) * slope
        for i in range(SIZE):
            gradient[i] += pull * miss * jacobian[bond, i]
            for j in range(SIZE):
                curvature[i, j] += pull * slope * jacobian[bond, i] * jacobian[bond, j]

    # The priors: on each step of the log hazard, on its level, on the basis and on the tax.
    for knot in range(1, BASIS):
        step = (params[knot] - params[knot - 1]) / BEND
        value += step * step / 2
        for i, sign in ((knot, 1.0), (knot - 1, -1.0)):
            gradient[i] += sign * step / BEND
            curvature[i, knot] += sign / BEND**2
            curvature[i, knot - 1] -= sign / BEND**2
    usual = math.log(targets.spread / (1 - recovery))
    for i, centre, deviation in (
        (2, usual, LEVEL),
        (BASIS, targets.basis, targets.basis_error),
        (TAX, 0.0, targets.tax_error),
    ):
        value += ((params[i] - centre) / deviation) ** 2 / 2
        gradient[i] += (params[i] - centre) / deviation**2
        curvature[i, i] += 1 / deviation**2
    return value, gradient, curvature


@kernel
def fit_hazard(
    start: Array, recovery: float, bonds: Schedule, targets: Targets
) -> tuple[Array, float, Array]:
    """The best parameters near ``start``, with `_misfit`'s value and curvature there."""
    params, trial, free = start.copy(), start.copy(), np.ones(SIZE, np.bool_)
    value, gradient, curvature = _misfit(params, recovery, bonds, targets)
    for _ in range(_MOST_STEPS):
        step = solve_free(curvature, gradient, free)
        promised = longest = 0.0
        for i in range(SIZE):
            promised, longest = promised + step[i] * gradient[i] / 2, max(longest, abs(step[i]))
        # Shorten the step until it gains.
        share, gained = min(1.0, _LONGEST_STEP / longest), False
        while share * promised > _SMALL_GAIN / 4 and not gained:
            for i in range(SIZE):
                trial[i] = params[i] - share * step[i]
            tried, new_gradient, new_curvature = _misfit(trial, recovery, bonds, targets)
            gained = tried < value
            if gained:
                params, trial = trial, params
                value, gradient, curvature = tried, new_gradient, new_curvature
            share /= 3
        if not gained or promised < _SMALL_GAIN:
            break
    return params, value, curvature


@kernel
def fit_each(recoveries: Array, bonds: Schedule, targets: Targets) -> tuple[Array, Array]:
    """Parameters and log-likelihoods at rising recoveries, each fit starting from the last."""
    fits, likelihoods = np.empty((len(recoveries), SIZE)), np.empty(len(recoveries))
    params, best, last = np.zeros(SIZE), -np.inf, 0.0
    for knot in range(BASIS):
        params[knot] = math.log(targets.spread)
    for node in range(len(recoveries)):
        # A smaller loss needs a larger hazard to give the same spread.
        for knot in range(BASIS):
            params[knot] += math.log((1 - last) / (1 - recoveries[node]))
        last = recoveries[node]
        if node > 1 and likelihoods[node - 1] < min(
            best - _RULED_OUT, likelihoods[node - 2] + 1e-9
        ):
            likelihoods[node] = likelihoods[node - 1]
        else:
            params, value, _ = fit_hazard(params, last, bonds, targets)
            likelihoods[node], best = -value, max(best, -value)
        for i in range(SIZE):
            fits[node, i] = params[i]
    return fits, likelihoods
