"""Robust least squares on several series, date by date, with errors that allow for lasting misfit.

Matching means lets a few extreme dates set the estimate. Here every date counts, and an error
beyond `ROBUST_SCALE` counts by its size and not by its square.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.optimize import least_squares

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.inference.gmm import GMMFit, MomentErrors, j_test, long_run_covariance

ROBUST_SCALE = 0.25
_DIFFERENCE = 1e-4  # parameters are taken to be of order one


def fit_series(
    errors: MomentErrors, starts: Sequence[Array], bounds: tuple[Array, Array], shared: Array
) -> GMMFit:
    """Make every entry of ``errors`` small, from the best of ``starts``.

    ``shared`` is one for the series that may have a lasting error in common, and else zero.
    """

    @cache
    def at(*params: float) -> Array:
        return errors(np.array(params))

    def slopes(params: Array) -> Array:
        steps = params + _DIFFERENCE * np.eye(len(params))
        return np.stack([at(*step) - at(*params) for step in steps], axis=-1) / _DIFFERENCE

    found = least_squares(
        lambda params: at(*params).flatten(),
        min(starts, key=lambda params: np.hypot(ROBUST_SCALE, at(*params)).sum()),
        lambda params: slopes(params).reshape(-1, len(params)),
        bounds,
        loss="soft_l1",
        f_scale=ROBUST_SCALE,
        ftol=1e-6,
        xtol=1e-4,
        max_nfev=60,
    )
    left, gradient = at(*found.x), slopes(found.x)
    covariance, freedom = _covariance(left, gradient, shared)
    test = j_test(left, gradient.mean(axis=0))
    return GMMFit(found.x, covariance, freedom, *test, 1, found.success, True)


def _covariance(errors: Array, slopes: Array, shared: Array) -> tuple[Array, int]:
    """A sandwich for the errors that fade, plus an allowance for those that never do.

    The second kind moves the estimate however long the sample is. Its size is read from the mean
    errors that the fit leaves: once as if each series had its own, and once as if ``shared``.
    """
    dates, _, size = slopes.shape
    damping = 1 / np.hypot(1, errors / ROBUST_SCALE)
    pull, stiffness = errors * damping, damping**3
    curvature = np.einsum("ts,tsi,tsj->ij", stiffness, slopes, slopes) / dates
    scores, freedom = long_run_covariance(np.einsum("ts,tsi->ti", pull, slopes))
    if np.linalg.matrix_rank(curvature) < size:
        return np.full((size, size), np.inf), freedom
    inverse = np.linalg.inv(curvature)

    # What a lasting unit error in each series does to the estimate, and leaves in the mean errors.
    mean_slopes = np.einsum("ts,tsi->si", stiffness, slopes) / dates
    moves = inverse @ mean_slopes.T
    leaves = np.diag(stiffness.mean(axis=0)) - mean_slopes @ moves
    means, trace = pull.mean(axis=0), leaves @ shared
    own = moves @ moves.T * (means @ means) / np.sum(leaves**2)
    common = moves @ shared * (means @ trace) / max(trace @ trace, 1e-300)
    return inverse @ scores @ inverse / dates + own + np.outer(common, common), freedom
