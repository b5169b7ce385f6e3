"""Estimates in the paper's terms, with errors by the delta method."""

import math
from dataclasses import dataclass

import numpy as np

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.inference.scalar_filter import StateSpace, innovations
from impliedcredit.numerics.optimise.scoring import Mask, covariances
from impliedcredit.studies.leverage_filter.likelihood import Likelihood
from impliedcredit.studies.leverage_filter.parameters import (
    DRIFT,
    ELASTICITY,
    FULL_RECOVERY,
    LINEAR_ELASTICITY,
    LOG_LOSS,
    LOG_VOLATILITY,
)
from impliedcredit.studies.leverage_filter.settings import Settings

_SMALL_PREMIUM = 1e-4


@dataclass(frozen=True)
class Inference:
    """A fit and its neighbours. Arrays have a row for the estimate, then one for each increment."""

    likelihood: Likelihood
    points: Array
    states: Array  # filtered log intensity
    log_cover: Array  # log(1 - kappa), the log leverage up to which creditors are paid in full
    on_bound: Mask
    covariance: Array  # from the pricing errors
    by_premium: Array  # how far the usual term premium moves the estimate
    inflation: float  # of the variance of the elasticity, over the model's own
    prior_weight: float  # the prior's share of the precision of log loss

    @classmethod
    def at(
        cls, point: Array, likelihood: Likelihood, settings: Settings, redundancy: float
    ) -> "Inference":
        layout, quotes = likelihood.layout, likelihood.quotes
        points, on_bound = layout.box.around(point), layout.box.touches(point)
        space = likelihood.space(points)
        errors, variances, states = innovations(space)
        # Only noise on its floor is taken as known. Holding another parameter on its bound would
        # narrow the errors just where the data say least.
        free = ~(on_bound & (np.array(layout.names) == "noise"))
        per_date = np.isfinite(quotes.spreads).sum(axis=1)

        log_cover = np.full(len(points), math.log1p(-settings.kappa))
        known = np.isfinite(quotes.book_leverage)
        if settings.scale == "accounts" and known.any():
            excess = states[:, known].mean(axis=1) - layout.terms(points)[:, FULL_RECOVERY]
            log_cover = np.log(quotes.book_leverage[known]).mean() - points[:, ELASTICITY] * excess
        elif settings.scale == "accounts":
            log_cover[:] = np.nan
        # These are read from the shape of the curve, where persistent errors mislead.
        doubtful = (DRIFT, ELASTICITY, LOG_LOSS)
        covariance, inverse_information = covariances(
            errors, variances, layout.box, per_date, free, doubtful, redundancy
        )
        inflation = covariance[ELASTICITY, ELASTICITY] / inverse_information[ELASTICITY, ELASTICITY]
        premium_score = _premium_score(likelihood, space, errors, variances)
        by_premium = settings.term_premium * inverse_information @ premium_score
        weight = 0.0
        if likelihood.prior:
            with_loss = covariance[LOG_LOSS]
            total = with_loss[LOG_LOSS] + likelihood.prior.variance(point[LOG_LOSS])
            weight = with_loss[LOG_LOSS] / total
            covariance = covariance - np.outer(with_loss, with_loss) / total
            by_premium = by_premium - with_loss * by_premium[LOG_LOSS] / total
        uncertainty = (covariance, by_premium, inflation, weight)
        return cls(likelihood, points, states, log_cover, on_bound, *uncertainty)

    def variance(self, values: Array) -> Array:
        """The variance of ``values[0]``, given the same quantity at each increment."""
        slopes = np.moveaxis(values[1:] - values[0], 0, -1) / self.likelihood.layout.box.increments
        sampling = np.einsum("...i,ij,...j->...", slopes, self.covariance, slopes)
        return np.maximum(sampling, 0.0) + (slopes @ self.by_premium) ** 2

    def with_errors(self, quantities: dict[str, Array]) -> dict[str, Array]:
        """Columns ``<name>`` and ``<name>_se``. What was not estimated has no error."""
        columns: dict[str, Array] = {}
        for name, values in quantities.items():
            error = np.sqrt(self.variance(values))
            columns |= {name: values[0], f"{name}_se": np.where(error > 0, error, np.nan)}
        return columns

    def log_leverage(self, states: Array) -> Array:
        """At log intensities given for each row."""
        excess = states.T - self.likelihood.layout.terms(self.points)[:, FULL_RECOVERY]
        return (self.log_cover + self.points[:, ELASTICITY] * excess).T

    def parameters(self) -> dict[str, Array]:
        """Section 6.2.1's parameters. Drifts are those of dX/X."""
        layout, elasticity = self.likelihood.layout, self.points[:, ELASTICITY]
        volatility = np.exp(self.points[:, LOG_VOLATILITY])
        sigma, alpha = volatility * elasticity, 1 + 1 / elasticity
        drift = elasticity * self.points[:, DRIFT] + sigma**2 / 2
        real_drift = elasticity * self.points[:, layout.real_drift] + sigma**2 / 2
        # Equation 6 where the intensity is one.
        log_theta = (np.log(alpha) + self.log_leverage(np.zeros_like(alpha)) / elasticity) / alpha
        return {
            "sigma": sigma,
            "alpha": alpha,
            "theta": np.exp(log_theta),
            "kappa": -np.expm1(self.log_cover),
            "intensity_volatility": volatility,
            "drift": drift,
            "real_drift": real_drift,
            "risk_premium": real_drift - drift,
            "correlation": layout.correlation(self.points),
        }

    def linear_p_value(self, likelihood_ratio: float) -> float:
        """For alpha = 2 against alpha > 2, from the signed root of the likelihood ratio.

        The ratio is first divided by the factor by which the sandwich exceeds the model's own
        variance, since real pricing errors are not independent over time.
        """
        root = math.sqrt(likelihood_ratio / self.inflation)
        is_convex = self.points[0, ELASTICITY] < LINEAR_ELASTICITY
        return math.erfc((root if is_convex else -root) / math.sqrt(2)) / 2


def _premium_score(
    likelihood: Likelihood, space: StateSpace, errors: Array, variances: Array
) -> Array:
    """How the score moves with a premium in log spreads, for each year of tenor.

    The drift absorbs nearly all of such a premium, so the pricing errors cannot show it.
    """
    lifted = space._replace(observed=space.observed + _SMALL_PREMIUM * likelihood.quotes.tenors)
    by_premium = (innovations(lifted).errors[0] - errors[0]) / _SMALL_PREMIUM
    by_parameter = (errors[1:] - errors[0]) / likelihood.layout.box.increments[:, None]
    return -by_parameter @ (by_premium / variances[0])
