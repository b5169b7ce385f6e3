"""The covariance of a fit, allowing for pricing errors that are shared or that last."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from impliedcredit.estimation.units import Z_95
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel
from impliedcredit.numerics.optimise.box_quadratic import solve_free
from impliedcredit.studies.option_intensity.calibration import FREE, Fit
from impliedcredit.studies.option_intensity.inputs import FirmMonth

FEWEST_CLUSTERS = 3
# The error of a direction in which no price moves, such as b against c when beta is zero.
_IGNORANCE = 1.0

# Each quote's cluster, counted from zero. Errors within a cluster may be related in any way.
Labels = NDArray[np.int64]


def covariances(month: FirmMonth, fits: list[Fit], persistent: bool) -> tuple[Array, str]:
    """The four models' covariances, and what they are clustered by.

    The base is a jackknife by day; with too few days, by day and expiry; failing that, by quote.
    To it is added whatever a jackknife by contract shows beyond one by quote, and whatever the gap
    between the month's halves shows beyond the base. With independent days both are near zero.
    """
    jacobians = np.array([fit.jacobian for fit in fits])
    residuals = np.array([fit.residuals for fit in fits])

    def jackknife(labels: Labels, widen: bool = True) -> Array:
        count = int(labels.max()) + 1
        widening = _widening(count) if widen else 1.0
        return _jackknives(jacobians, residuals, FREE, labels, count, widening)

    days, chains, quotes = (
        _runs(month.day),
        _runs(month.day, month.expiry),
        np.arange(len(month.day)),
    )
    name, labels = "quote", quotes
    if days[-1] + 1 >= FEWEST_CLUSTERS:
        name, labels = "day", days
    elif chains[-1] + 1 >= FEWEST_CLUSTERS:
        name, labels = "expiry", chains
    base, day_count = jackknife(labels), days[-1] + 1
    if day_count == 2:
        base += jackknife(days, widen=False)
    if not persistent or day_count == 1:
        return base, name
    contracts = contract_labels(month)
    if contracts.max() + 1 >= FEWEST_CLUSTERS:
        by_contract = jackknife(contracts)
        base += _excess(by_contract, jackknife(quotes))
    return base + _excess(jackknife(2 * days // day_count, widen=False), base), name


def _runs(*columns: Array) -> Labels:
    is_new = np.zeros(len(columns[0]), dtype=bool)
    for column in columns:
        is_new[1:] |= column[1:] != column[:-1]
    return is_new.cumsum()


def contract_labels(month: FirmMonth) -> Labels:
    """Each call's expiry and strike or, where those do not recur, its place on the day's grid.

    The second serves a surface that is quoted at fixed maturities and moneyness.
    """
    terms = month.expiry * 1e4 + np.round(np.log(month.strike) * 200)
    distinct, labels = np.unique(terms, return_inverse=True)
    if len(distinct) <= 0.75 * len(terms):
        return labels
    days, chains = _runs(month.day), _runs(month.day, month.expiry)
    expiry_place = chains - chains[days.searchsorted(days)]
    strike_place = np.arange(len(chains)) - chains.searchsorted(chains)
    return np.unique(expiry_place * len(chains) + strike_place, return_inverse=True)[1]


def _excess(wider: Array, narrower: Array) -> Array:
    """``wider`` less ``narrower``, in the directions in which that is positive."""
    total = wider + narrower
    # What a model holds fixed has no variance, and needs some for the factorisation.
    root = np.linalg.cholesky(total + np.eye(4) * (1e-9 * total + 1e-30))
    inverse = np.linalg.inv(root)
    sizes, axes = np.linalg.eigh(inverse @ (wider - narrower) @ inverse.mT)
    parts = root @ axes * FREE[:, :, None]
    return (parts * np.maximum(sizes, 0)[:, None]) @ parts.mT


@cache
def _widening(clusters: int) -> float:
    """So that 1.96 errors span Student's 95% interval."""
    return float(stdtrit(clusters - 1, 0.975) / Z_95) ** 2


@kernel
def _jackknives(
    jacobians: Array,
    residuals: Array,
    free: NDArray[np.bool_],
    labels: Labels,
    clusters: int,
    widening: float,
) -> Array:
    result = np.zeros((len(free), 4, 4))
    for model in range(len(free)):
        parts = (jacobians[model], residuals[model], free[model])
        _jackknife(*parts, labels, clusters, widening, result[model])
    return result


@kernel
def _jackknife(
    jacobian: Array,
    residuals: Array,
    free: NDArray[np.bool_],
    labels: Labels,
    clusters: int,
    widening: float,
    covariance: Array,
) -> None:
    """Add to ``covariance`` the spread of the linearised estimates that each leave out a cluster.

    Bounds are ignored, so a parameter that rests on one has an error as if it were free to cross.
    """
    size = len(free)
    normals, scores = np.zeros((clusters + 1, size, size)), np.zeros((clusters + 1, size))
    squares = 0.0
    # Each cluster's normal equations, with their total in the last row.
    for i in range(len(labels)):
        squares += residuals[i] ** 2
        for cluster in (labels[i], clusters):
            for j in range(size):
                scores[cluster, j] += jacobian[j, i] * residuals[i]
                for k in range(size):
                    normals[cluster, j, k] += jacobian[j, i] * jacobian[k, i]
    normal, score = normals[clusters], scores[clusters]
    ridge = max(squares / len(residuals), 1e-12) / _IGNORANCE**2
    for j in range(size):
        normal[j, j] += ridge

    rest, right = np.empty((size, size)), np.empty(size)
    centre = solve_free(normal, score, free)
    # How far the estimate moves without each cluster.
    for cluster in range(clusters):
        for j in range(size):
            right[j] = score[j] - scores[cluster, j]
            for k in range(size):
                rest[j, k] = normal[j, k] - normals[cluster, j, k]
        moved = solve_free(rest, right, free)
        for j in range(size):
            moved[j] -= centre[j]
        _add_square(covariance, moved, widening * (clusters - 1) / clusters)
    # The ridge stands for ignorance, which counts as variance too.
    for unknown in range(size):
        for j in range(size):
            right[j] = ridge * _IGNORANCE if j == unknown else 0.0
        _add_square(covariance, solve_free(normal, right, free), 1.0)


@kernel
def _add_square(matrix: Array, vector: Array, weight: float) -> None:
    for j in range(len(vector)):
        for k in range(len(vector)):
            matrix[j, k] += weight * vector[j] * vector[k]
