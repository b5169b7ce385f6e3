"""The covariance of a fit, allowing for errors that the quotes of one day share."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from impliedcredit.estimation.units import Z_95
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel
from impliedcredit.numerics.optimise.box_quadratic import solve_free
from impliedcredit.studies.option_intensity.inputs import FirmMonth

FEWEST_CLUSTERS = 3
# The error of a direction in which no price moves, such as b against c when beta is zero.
_IGNORANCE = 1.0


@dataclass(frozen=True)
class Clusters:
    """Groups of quotes, as runs between ``edges``, whose errors may be related in any way."""

    name: str
    edges: NDArray[np.int64]
    day_edges: NDArray[np.int64]

    @classmethod
    def of(cls, month: FirmMonth) -> "Clusters":
        """By day; with too few days, by day and expiry; failing that, each quote alone."""
        new = np.ones(len(month.day) + 1, dtype=bool)
        new[1:-1] = month.day[1:] != month.day[:-1]
        days = np.flatnonzero(new)
        if len(days) > FEWEST_CLUSTERS:
            return cls("day", days, days)
        new[1:-1] |= month.expiry[1:] != month.expiry[:-1]
        if np.count_nonzero(new) > FEWEST_CLUSTERS:
            return cls("expiry", np.flatnonzero(new), days)
        return cls("quote", np.arange(len(new)), days)

    def covariance(self, jacobian: Array, residuals: Array, free: NDArray[np.bool_]) -> Array:
        """The jackknife, widened so that 1.96 errors span Student's 95% interval.

        Two days are too few to cluster by, but the gap between their estimates is added.
        """
        result = _jackknife(jacobian, residuals, free, self.edges, _widening(len(self.edges) - 1))
        if len(self.day_edges) - 1 == 2:
            result += _jackknife(jacobian, residuals, free, self.day_edges, 1.0)
        return result


@cache
def _widening(clusters: int) -> float:
    return float(stdtrit(clusters - 1, 0.975) / Z_95) ** 2


@kernel
def _jackknife(
    jacobian: Array,
    residuals: Array,
    free: NDArray[np.bool_],
    edges: NDArray[np.int64],
    widening: float,
) -> Array:
    """The spread of the linearised estimates that each leave out one cluster.

    Bounds are ignored, so a parameter that rests on one has an error as if it were free to cross.
    """
    size, clusters = len(free), len(edges) - 1
    normals, scores = np.zeros((clusters + 1, size, size)), np.zeros((clusters + 1, size))
    squares = 0.0
    # Each cluster's normal equations, with their total in the last row.
    for cluster in range(clusters):
        for i in range(edges[cluster], edges[cluster + 1]):
            squares += residuals[i] ** 2
            for j in range(size):
                scores[cluster, j] += jacobian[j, i] * residuals[i]
                for k in range(size):
                    normals[cluster, j, k] += jacobian[j, i] * jacobian[k, i]
        for j in range(size):
            scores[clusters, j] += scores[cluster, j]
            for k in range(size):
                normals[clusters, j, k] += normals[cluster, j, k]
    normal, score = normals[clusters], scores[clusters]
    ridge = max(squares / len(residuals), 1e-12) / _IGNORANCE**2
    for j in range(size):
        normal[j, j] += ridge

    covariance, rest, right = np.zeros((size, size)), np.empty((size, size)), np.empty(size)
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
    return covariance


@kernel
def _add_square(matrix: Array, vector: Array, weight: float) -> None:
    for j in range(len(vector)):
        for k in range(len(vector)):
            matrix[j, k] += weight * vector[j] * vector[k]
