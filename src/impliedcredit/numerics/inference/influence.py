"""Least squares on serially correlated data, with errors for any smooth function of the result.

An estimate carries each period's contribution to its error. Estimates from separate fits over the
same periods can then be combined without losing their correlation.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.special import ndtri, stdtrit

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.inference.gmm import long_run_covariance

_BLOCKS = 8
_COMPLEX_STEP = 1e-30
_MAX_EVALUATIONS = 200
_TOLERANCE = 1e-6  # on the last fall in the sum of squares, as a share of it
_UPPER = 0.975

Periods = NDArray[np.int64]


def _sum_covariance(rows: Array) -> Array:
    """Widened so that 1.96 errors span Student's 95% interval."""
    covariance, freedom = long_run_covariance(rows)
    return len(rows) * covariance * (stdtrit(freedom, _UPPER) / ndtri(_UPPER)) ** 2


def sum_error(series: Array) -> float:
    """The standard error of a serially correlated series' sum."""
    return float(np.sqrt(_sum_covariance(series[:, None])[0, 0]))


@dataclass(frozen=True)
class Estimates:
    """Some estimates, and a row of ``influence`` on them for each period.

    ``outside`` has a row for each independent source of error that the periods do not show: how
    far the estimates move with one standard error of it. A row that is left off is zero.
    """

    values: Array
    influence: Array
    outside: Array

    @classmethod
    def stack(cls, *parts: "Estimates") -> Self:
        sources = max(len(part.outside) for part in parts)
        outside = [np.pad(p.outside, ((0, sources - len(p.outside)), (0, 0))) for p in parts]
        values, influence = [p.values for p in parts], [p.influence for p in parts]
        return cls(np.concatenate(values), np.hstack(influence), np.hstack(outside))

    def __getitem__(self, places: slice) -> "Estimates":
        return Estimates(self.values[places], self.influence[:, places], self.outside[:, places])

    def apply(self, function: Callable[[Array], Array]) -> "Estimates":
        """A function of the estimates, by the delta method. It must accept complex numbers."""
        values, slopes = self._linearised(function)
        return Estimates(values, self.influence @ slopes, self.outside @ slopes)

    def path(self, function: Callable[[Array], Array]) -> tuple[Array, Array]:
        """The values and errors of a function with many entries, from one covariance."""
        values, slopes = self._linearised(function)
        covariance = _sum_covariance(self.influence) + self.outside.T @ self.outside
        return values, np.sqrt(np.abs(np.sum(slopes * (covariance @ slopes), axis=0)))

    def _linearised(self, function: Callable[[Array], Array]) -> tuple[Array, Array]:
        steps = self.values + 1j * _COMPLEX_STEP * np.eye(len(self.values))
        slopes = np.array([np.atleast_1d(function(step)).imag for step in steps]) / _COMPLEX_STEP
        return np.atleast_1d(function(self.values)), slopes

    @cached_property
    def errors(self) -> Array:
        """Each from its own series, whose persistence may be far from the others'."""
        inside = [sum_error(series) for series in self.influence.T]
        return np.hypot(inside, np.linalg.norm(self.outside, axis=0))

    def ratio_range(self, low: float, high: float) -> tuple[float, float]:
        """Fieller's 95% interval for the first of two estimates over the second, within limits.

        It spans every ratio that a test of ``first - ratio * second = 0`` accepts, so it holds
        however near zero the second is. It is NaN if no ratio within the limits is accepted.
        """
        inside = _sum_covariance(self.influence)
        correlation = inside[0, 1] / (np.sqrt(inside[0, 0] * inside[1, 1]) + 1e-300)
        scales = np.sqrt(np.maximum(self.errors**2 - (self.outside**2).sum(axis=0), 0))
        covariance = np.outer(scales, scales) * [[1, correlation], [correlation, 1]]
        covariance += self.outside.T @ self.outside
        form = np.outer(self.values, self.values) - ndtri(_UPPER) ** 2 * covariance
        quadratic = [form[1, 1], -2 * form[0, 1], form[0, 0]]
        ends = [root.real for root in np.roots(quadratic) if not root.imag and low <= root <= high]
        ends += [limit for limit in (low, high) if np.polyval(quadratic, limit) <= 0]
        return (min(ends), max(ends)) if ends else (np.nan, np.nan)


def fit_least_squares(
    residuals: Callable[[Array], Array],
    start: Array,
    series: list[Periods],
    periods: int,
    lasting: Callable[[Array, Array], Array] | None = None,
) -> tuple[Estimates, bool]:
    """Minimise the squared ``residuals``, which must accept complex numbers; and if it converged.

    ``series`` gives the period of each residual, for one equation after another. A fit to
    persistent regressors absorbs much of a persistent error, so the influence is measured with
    each block of periods' residuals as the other blocks predict them.

    ``lasting`` takes the Jacobian and the residuals at the minimum. It gives a row for each error
    that may last through all periods: the residuals that one standard error of it would add.
    """
    stops = {"ftol": _TOLERANCE, "gtol": None, "max_nfev": _MAX_EVALUATIONS}
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):  # a bad step is retried
        found = least_squares(residuals, start, jac="cs", x_scale="jac", **stops)
    scale = np.linalg.norm(found.jac, axis=0) + 1e-300
    slopes, predicted = found.jac / scale, found.fun.copy()
    block = np.concatenate([_blocks(period) for period in series])
    for number in range(_BLOCKS):
        rest = block != number
        shift = np.linalg.lstsq(slopes[rest], found.fun[rest])[0]
        predicted[~rest] -= slopes[~rest] @ shift
    influence = np.zeros((periods, len(start)))
    response = -np.linalg.pinv(slopes).T / scale
    np.add.at(influence, np.concatenate(series), response * predicted[:, None])
    outside = lasting(slopes, found.fun) @ response if lasting else np.zeros((0, len(start)))
    return Estimates(found.x, influence, outside), bool(found.success)


def _blocks(period: Periods) -> Periods:
    distinct, rank = np.unique(period, return_inverse=True)
    return rank * _BLOCKS // len(distinct)
