"""Gaussian quasi-maximum likelihood in a box, from one-step errors and their variances.

Their first derivatives give both the score and Fisher's information, so a step is close to
Newton's at the price of a gradient. A secant term learns the curvature that the information
misses when the model is wrong. SciPy's L-BFGS cannot use the information, and needs thousands of
likelihoods for each start.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import summing_kernel
from impliedcredit.numerics.optimise.box_quadratic import minimise_in_box

# Parameter vectors as rows, to each one's errors and variances as rows.
Predictor = Callable[[Array], tuple[Array, Array]]
Mask = NDArray[np.bool_]
# In units of `Box.scale`. It keeps a flat direction from promising a gain that is only rounding.
_LEAST_CURVATURE = 0.01


@dataclass(frozen=True)
class Box:
    """Bounds, and the size of a large move in each parameter. Equal bounds fix one."""

    lower: Array
    upper: Array
    scale: Array

    @property
    def increments(self) -> Array:
        """Steps for forward differences."""
        return 1e-6 * self.scale

    def around(self, point: Array) -> Array:
        """``point``, and then ``point`` with each parameter raised by its increment."""
        return np.vstack([point, point + np.diag(self.increments)])

    def touches(self, point: Array) -> Mask:
        return (point <= self.lower) | (point >= self.upper)


@dataclass(frozen=True)
class LocalMaximum:
    point: Array
    log_likelihood: float
    converged: bool


def log_likelihood(errors: Array, variances: Array) -> float:
    misfit = np.add.reduce(np.log(variances) + errors * errors / variances)
    return -0.5 * (float(misfit) + len(errors) * math.log(2 * math.pi))


@summing_kernel
def _derivatives(errors: Array, variances: Array, increments: Array) -> tuple[Array, Array, Array]:
    """Each observation's score, their sum, and the information, from rows made by `Box.around`."""
    size, count = len(increments), errors.shape[1]
    slopes, scores = np.empty((size, 2 * count)), np.empty((size, count))
    gradient, information, root = np.empty(size), np.empty((size, size)), np.empty(count)
    for k in range(count):
        root[k] = 1 / math.sqrt(variances[0, k])
    for i in range(size):
        per_increment, total = 1 / increments[i], 0.0
        for k in range(count):
            standard = errors[0, k] * root[k]
            shift = (errors[i + 1, k] - errors[0, k]) * root[k] * per_increment
            stretch = (variances[i + 1, k] - variances[0, k]) * root[k] * root[k] * per_increment
            slopes[i, k], slopes[i, count + k] = shift, stretch * math.sqrt(0.5)
            scores[i, k] = 0.5 * (standard * standard - 1) * stretch - standard * shift
            total += scores[i, k]
        gradient[i] = total
        for j in range(i + 1):
            total = 0.0
            for k in range(2 * count):
                total += slopes[i, k] * slopes[j, k]
            information[i, j] = information[j, i] = total
    return scores, gradient, information


def maximise(
    predict: Predictor,
    start: Array,
    box: Box,
    *,
    tolerance: float,
    iterations: int,
    secant: bool = True,
) -> LocalMaximum:
    """Climb from ``start`` until a full step promises less than ``tolerance`` log points."""
    increments, offsets, weights = box.increments, box.around(np.zeros(len(start))), box.scale**-2.0
    penalty, point = np.diag(weights), np.clip(start, box.lower, box.upper)

    def best_move(curvature: Array, damping: float) -> tuple[Array, float]:
        end = minimise_in_box(curvature + damping * penalty, -gradient, point, box.lower, box.upper)
        move = end - point
        return end, float(move @ (gradient - curvature @ move / 2))

    errors, variances = predict(point + offsets)
    value = log_likelihood(errors[0], variances[0])
    if not math.isfinite(value):
        return LocalMaximum(point, -math.inf, False)
    _, gradient, information = _derivatives(errors, variances, increments)
    curvature, missing, damping = information, np.zeros_like(information), 0.02 * errors.shape[1]

    for _ in range(iterations):
        trial, promised = best_move(curvature, damping)
        if not promised >= tolerance:
            if best_move(information, _LEAST_CURVATURE)[1] < tolerance:
                return LocalMaximum(point, value, True)
            if not promised > 1e-5 * tolerance:
                break
        errors, variances = predict(trial + offsets)
        step, gained = trial - point, log_likelihood(errors[0], variances[0]) - value
        if not gained > 0:
            damping = max(4 * damping, 0.5 * promised / (step**2 @ weights))
            continue
        damping = max(damping * max(0.2, 1 - (2 * gained / promised - 1) ** 3), 1e-6)
        point, value, previous = trial, value + gained, gradient
        _, gradient, information = _derivatives(errors, variances, increments)
        curvature = information
        if secant:
            missing = _updated(missing, information, step, previous - gradient)
            if np.linalg.eigvalsh(information + missing + damping * penalty)[0] > 0:
                curvature = information + missing
    return LocalMaximum(point, value, False)


def _updated(missing: Array, information: Array, step: Array, fall: Array) -> Array:
    """Dennis, Gay and Welsch's (1981) update, after the gradient fell by ``fall`` over ``step``."""
    along, bent, unexplained = fall @ step, step @ missing @ step, fall - information @ step
    if along <= 0:
        return np.zeros_like(missing)
    if bent:
        missing = missing * min(1.0, abs(float(unexplained @ step / bent)))
    unexplained -= missing @ step
    half = np.outer(unexplained - unexplained @ step / (2 * along) * fall, fall / along)
    return missing + half + half.T


def covariances(
    errors: Array,
    variances: Array,
    box: Box,
    per_date: NDArray[np.int64],
    free: Mask,
    doubtful: Sequence[int] = (),
    inflation: float = 1.0,
) -> tuple[Array, Array]:
    """The sandwich covariance of the ``free`` parameters, and the inverse information.

    The sandwich is Bollerslev and Wooldridge's (1992), with Newey and West's weights on the
    autocovariances of the scores of each date, which has ``per_date`` observations. From a few
    dozen dates it is noisy, so in no direction may it fall below the inverse information. For
    the parameters in the places ``doubtful`` that floor is ``inflation`` times as high.
    """
    scores, _, information = _derivatives(errors, variances, box.increments)
    by_date = np.add.reduceat(scores[free], np.cumsum(per_date) - per_date, axis=1).T
    by_date -= by_date.mean(axis=0)  # not zero for a parameter on its bound
    block = np.ix_(free, free)
    sandwich, inverse = np.zeros((2, *information.shape))
    # A direction that the data do not see gets a huge variance rather than an error.
    ridge = 1e-7 / box.scale**2 + 1e-13 * np.diag(information)
    root = np.linalg.inv(np.linalg.cholesky((information + np.diag(ridge))[block]))
    inverse[block] = root.T @ root
    standard = by_date @ root.T  # has the identity as its sum of squares if the model is right
    influence = standard @ root

    # Andrews' (1991) bandwidth for first-order autoregressions, with every parameter alike.
    dates = len(influence)
    lagged = (influence[1:] * influence[:-1]).sum(axis=0)
    rho = np.clip(lagged / np.maximum((influence**2).sum(axis=0), 1e-300), 0.0, 0.99)
    persistence = (4 * rho**2 / (1 - rho) ** 6 / (1 + rho) ** 2).sum() / ((1 - rho) ** -4).sum()
    bandwidth = min(1.1447 * (persistence * dates) ** (1 / 3), dates / 3)
    total = standard.T @ standard
    for lag in range(1, math.ceil(bandwidth)):
        product = standard[lag:].T @ standard[:-lag]
        total += (1 - lag / bandwidth) * (product + product.T)
    span = np.linalg.qr(root[:, np.isin(np.flatnonzero(free), doubtful)])[0]
    floor = np.eye(len(root)) + (inflation - 1) * span @ span.T
    excess, directions = np.linalg.eigh(total - floor)
    sandwich[block] = root.T @ (floor + directions * np.maximum(excess, 0) @ directions.T) @ root
    return sandwich, inverse
