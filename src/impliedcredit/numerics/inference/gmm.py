"""The generalised method of moments for short, serially correlated series.

The long-run covariance of the moments comes from their lowest-frequency cosine components, after
an autoregression has taken out most of the persistence. With few components that estimate is
noisy, so errors and tests use the t and F distributions of Hwang and Sun (2017) rather than the
normal and chi-square ones, which reject far too often at these sample sizes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.fft import dct
from scipy.special import fdtrc

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.optimise.trust_region import derivatives, minimise_squares

Weighting = Literal["iterated", "two_step", "fixed", "thesis"]
# Parameters to the moments' contributions, with a row for each date.
MomentErrors = Callable[[Array], Array]

_MAX_ROUNDS = 20
_SETTLED = 5e-3  # change in each parameter that new weights bring
_LEAST_SHARE = 0.1  # of a move; still to be turning back then is to be in a cycle
_BLOCKS = 5
_DESCENTS = 4  # of the first round, whose objective can have several valleys
_LARGEST_PERSISTENCE = 0.97
_RIDGE = 1e-10  # on the correlation matrix, for moments that move as one


@dataclass(frozen=True)
class GMMFit:
    """``degrees_of_freedom`` are those of the t distribution of an estimate over its error."""

    params: Array
    covariance: Array
    degrees_of_freedom: int
    j_statistic: float
    j_p_value: float
    rounds: int
    converged: bool
    settled: bool


def long_run_covariance(errors: Array) -> tuple[Array, int]:
    """The covariance of the root-n mean of the rows, and the count of components behind it."""
    dates, moments = errors.shape
    centred = errors - errors.mean(axis=0)
    lag_one = np.sum(centred[1:] * centred[:-1], axis=0) / (np.sum(centred**2, axis=0) + 1e-300)
    # One coefficient for all, with Kendall's correction of its bias.
    persistence = lag_one.mean() + (1 + 4 * lag_one.mean()) / dates
    persistence = min(max(persistence, 0.0), _LARGEST_PERSISTENCE)
    shocks = centred[1:] - persistence * centred[:-1]
    count = min(max(dates // 4, moments + 6), dates - 2)
    components = dct(shocks, norm="ortho", axis=0)[1 : count + 1] / (1 - persistence)
    return components.T @ components / count, count


def fit_gmm(
    errors: MomentErrors,
    starts: Sequence[Array],
    bounds: tuple[Array, Array],
    weighting: Weighting,
) -> GMMFit:
    """Make the mean of ``errors`` small, from the best of ``starts``.

    The first round weights all moments alike, so the caller puts them on one scale. Later rounds
    weight by the inverse long-run covariance at the last estimate. If iteration does not settle,
    the result is the two-step estimate with ``settled`` false. ``thesis`` iterates on the plain
    covariance, as if dates were independent; its errors still allow for serial correlation.
    """
    seen: dict[bytes, Array] = {}

    def at(params: Array) -> Array:
        key = params.tobytes()
        if key not in seen:
            seen[key] = errors(params)
        return seen[key]

    def mean(params: Array) -> Array:
        return at(params).mean(axis=0)

    def minimise(start: Array, root: Array) -> tuple[Array, bool]:
        return minimise_squares(lambda params: root @ mean(params), start, *bounds)

    def misfit(params: Array) -> float:
        return float(np.sum(mean(params) ** 2))

    distinct = {start.tobytes(): start for start in starts}.values()
    best = sorted(distinct, key=misfit)[:_DESCENTS]
    alike = _weights(at(best[0]), "fixed")
    path = [min((minimise(start, alike) for start in best), key=lambda end: misfit(end[0]))]

    def reweighted(anchor: Array) -> Array:
        path.append(minimise(anchor, _weights(at(anchor), weighting)))
        return path[-1][0]

    settled = True
    if weighting == "two_step":
        reweighted(path[0][0])
    elif weighting != "fixed":
        settled = _iterate(reweighted, path[0][0])
    params, converged = path[-1 if settled else 1]
    gradient = derivatives(mean, params)[0]
    inference = _inference(at(params), gradient, weighting)
    return GMMFit(params, *inference, len(path), converged, settled)


def _iterate(update: Callable[[Array], Array], anchor: Array) -> bool:
    """Seek a point that ``update`` leaves where it is. Moves shorten when they turn back."""
    share, last = 1.0, np.zeros_like(anchor)
    for _ in range(_MAX_ROUNDS):
        move = update(anchor) - anchor
        if np.abs(move).max() < _SETTLED:
            return True
        if move @ last < 0:
            share /= 2 if move @ move > last @ last / 4 else 1
        if share < _LEAST_SHARE:
            break
        anchor, last = anchor + share * move, move
    return False


def _weights(errors: Array, weighting: Weighting) -> Array:
    """A matrix whose square is the weight matrix."""
    if weighting == "fixed":
        return np.eye(errors.shape[1])
    if weighting == "thesis":
        return _whitener(np.cov(errors, rowvar=False))
    return _whitener(long_run_covariance(errors)[0])


def _whitener(covariance: Array) -> Array:
    """A matrix whose square is the inverse of ``covariance``."""
    scale = np.sqrt(np.diag(covariance)) + 1e-150
    correlation = covariance / np.outer(scale, scale) + _RIDGE * np.eye(len(scale))
    return np.linalg.inv(np.linalg.cholesky(correlation)) / scale


def j_test(errors: Array, gradient: Array) -> tuple[float, float]:
    """The J statistic and its p-value.

    They test the part of the mean that no change of the parameters removes, whatever the weights.
    """
    covariance, count = long_run_covariance(errors)
    root, spare = _whitener(covariance), gradient.shape[0] - gradient.shape[1]
    slope, mean = root @ gradient, root @ errors.mean(axis=0)
    j = len(errors) * float(np.sum((mean - slope @ np.linalg.pinv(slope) @ mean) ** 2))
    freedom = count - spare + 1
    return j, float(fdtrc(spare, freedom, j * freedom / (count * spare)))


def _inference(
    errors: Array, gradient: Array, weighting: Weighting
) -> tuple[Array, int, float, float]:
    """The covariance with its degrees of freedom, and the J test."""
    covariance, count = long_run_covariance(errors)
    slope, dates = _whitener(covariance) @ gradient, len(errors)
    freedom = count - gradient.shape[0] + gradient.shape[1]
    j, p_value = j_test(errors, gradient)
    if np.linalg.matrix_rank(slope) < gradient.shape[1]:
        return np.full((gradient.shape[1],) * 2, np.inf), freedom, j, p_value
    root = _weights(errors, weighting)
    inverse = np.linalg.pinv(root @ gradient) @ root
    by_formula = inverse @ covariance @ inverse.T / dates
    if weighting == "fixed":
        return by_formula, count, j, p_value
    by_formula *= (count + j) / freedom  # for the noise in the weights
    return _wider(by_formula, _jackknife(errors, gradient, weighting)), freedom, j, p_value


def _jackknife(errors: Array, gradient: Array, weighting: Weighting) -> Array:
    """The covariance from leaving out each block of dates, and weighting anew without it.

    Where a few dates dominate, the weights fit their noise and the formula's errors are too small.
    """
    shifts = []
    for block in np.array_split(np.arange(len(errors)), _BLOCKS):
        rest = np.delete(errors, block, axis=0)
        root = _weights(rest, weighting)
        shifts.append(np.linalg.pinv(root @ gradient) @ root @ rest.mean(axis=0))
    centred = np.array(shifts) - np.mean(shifts, axis=0)
    return (_BLOCKS - 1) / _BLOCKS * centred.T @ centred


def _wider(first: Array, second: Array) -> Array:
    """A covariance that is at least as large as both in every direction."""
    excess, directions = np.linalg.eigh(second - first)
    return first + directions * np.maximum(excess, 0) @ directions.T
