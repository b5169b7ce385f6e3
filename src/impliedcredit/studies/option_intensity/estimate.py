"""One firm-month: models I to IV from the calls, then the loss given default from the CDS."""

import math
from typing import Any

import numpy as np

from impliedcredit.estimation.units import HORIZONS, OK, Rows
from impliedcredit.markets.cds import premium_times
from impliedcredit.models.defaultable_stock.jdcev import full_loss_spreads, survival_probability
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel
from impliedcredit.studies.option_intensity import calibration
from impliedcredit.studies.option_intensity.calibration import FREE, MODELS, Fit
from impliedcredit.studies.option_intensity.columns import COORDINATES, CORRELATIONS, SUFFIXES
from impliedcredit.studies.option_intensity.exercise import exercise_premiums
from impliedcredit.studies.option_intensity.inputs import Excluded, FirmMonth
from impliedcredit.studies.option_intensity.settings import Settings
from impliedcredit.studies.option_intensity.uncertainty import Clusters

SMALLEST_SPREAD = 5e-4
# Below this a model spread is rounding error, and a loss from it would be no number at all.
NO_SPREAD = 1e-12
# The five-year default probability is weakly identified if its error is above this, or above half
# the estimate, where its distribution is too skewed for a symmetric interval.
LARGEST_ERROR = 0.15

_TIMES = premium_times(HORIZONS[-1])
_AT_HORIZONS = np.searchsorted(_TIMES, HORIZONS)
_DIFFERENCE = 1e-6
_EXERCISE_ROUNDS = 12
# Of the stock price: a tenth of a cent on a stock at 100.
_EXERCISE_TOLERANCE = 1e-5
_ESTIMATES = (
    *COORDINATES,
    "sigma",
    "intensity",
    *(f"default_probability{suffix}" for suffix in SUFFIXES.values()),
)
_ERRORS = tuple(f"{name}_se" for name in _ESTIMATES)
_LOSSES = [(f"loss{end}", f"loss{end}_se", f"loss{end}_status") for end in SUFFIXES.values()]
_FIRST, _SECOND = np.array([*CORRELATIONS.values()]).T


def fit(inputs: FirmMonth | Excluded, settings: Settings) -> Rows:
    """A row of ``estimates`` for each of the four models."""
    if isinstance(inputs, Excluded):
        facts = {"quotes": inputs.quotes, "dividends": inputs.dividends}
        statuses = {"status": inputs.status, "fit_status": inputs.status}
        return {"estimates": [{"model": model, **statuses, **facts} for model in MODELS]}

    fits, settled = _fit_calls(inputs)
    clusters = Clusters.of(inputs)
    covariances = np.array(
        [
            clusters.covariance(fit.jacobian, fit.residuals, free)
            for fit, free in zip(fits, FREE, strict=True)
        ]
    )
    spot, rate, quotes = float(inputs.spot[-1]), float(inputs.rate[-1]), len(inputs.spot)
    values, errors, correlations = _implications(
        np.array([fit.point for fit in fits]), covariances, inputs
    )
    facts = {
        "quote_date": np.datetime64(int(inputs.day[-1]), "D"),
        "spot": spot,
        "rate": rate,
        "dividend_yield": inputs.dividends.annual_yield,
        "dividends": inputs.dividends.kind,
        "quotes": quotes,
        "clustered_by": clusters.name,
        "spread": float(inputs.cds[0, -1]),
        "cds_spot": inputs.cds_spot,
    }
    market, rows = inputs.cds.T.tolist(), []
    for model, result in enumerate(fits):
        row: dict[str, Any] = {"model": MODELS[model], **facts}
        row["rmse"] = spot * math.sqrt(result.squares / quotes)
        row.update(zip(_ESTIMATES, values[model], strict=False))
        row.update(zip(_ERRORS, errors[model], strict=False))
        row.update(zip(CORRELATIONS, correlations[model], strict=True))
        row["model_spread"] = values[model][-1]
        for place, names in enumerate(_LOSSES, -len(_LOSSES)):
            loss = _loss(market[place], values[model][place], errors[model][place])
            row.update(zip(names, loss, strict=True))
        row["fit_status"] = status = _fit_status(row, result, settled)
        is_loss_flagged = row["loss_status"] not in (OK, "no_cds")
        row["status"] = row["loss_status"] if status == OK and is_loss_flagged else status
        rows.append(row)
    return {"estimates": rows}


def _fit_calls(month: FirmMonth) -> tuple[list[Fit], bool]:
    """The four fits, and whether the value of early exercise settled.

    That value is taken off the quotes as model I prices it, and the models are fitted again. All
    four see the same prices, so they stay nested.
    """
    quotes, spot = calibration.quote_array(month), month.spot[-1]
    fits = calibration.fit_models(quotes, month.price / spot)
    if not len(month.dividends.days):
        return fits, True
    premiums = np.zeros(len(month.price))
    for _ in range(_EXERCISE_ROUNDS):
        b, jump, volatility, beta = fits[0].point
        c = jump / volatility**2
        latest = exercise_premiums(month.terms, month.dividends, b, c, volatility, beta)
        if np.abs(latest - premiums).max() <= _EXERCISE_TOLERANCE * spot:
            return fits, True
        premiums = latest
        fits = calibration.fit_models(quotes, (month.price - premiums) / spot, fits)
    return fits, False


def _implications(
    points: Array, covariances: Array, month: FirmMonth
) -> tuple[list[list[float]], list[list[float]], list[list[float]]]:
    """By model: `_ESTIMATES` then the spreads for a loss of one, their errors, and correlations.

    The errors are by the delta method, from each point moved along each of its coordinates.
    """
    spot, rate = month.spot[-1], month.rate[-1]
    values, survival = _nearby_values(
        points, FREE, spot, month.cds_spot, rate - month.dividends.annual_yield
    )
    # A firm certain to default at once has no annuity; the floor keeps its spread a number.
    spreads = full_loss_spreads(_TIMES, np.maximum(survival, 1e-30), rate)[..., _AT_HORIZONS - 1]
    values = np.concatenate([values, spreads], axis=-1)
    slopes = (values[:, 1:] - values[:, :1]) / _DIFFERENCE
    joint = slopes.transpose(0, 2, 1) @ covariances @ slopes
    errors = np.sqrt(np.abs(joint.diagonal(axis1=1, axis2=2)))
    scales = errors[:, _FIRST] * errors[:, _SECOND]
    correlations = joint[:, _FIRST, _SECOND] / np.where(scales > 0, scales, 1.0)
    return values[:, 0].tolist(), errors.tolist(), correlations.tolist()


@kernel
def _nearby_values(
    points: Array, free: Array, spot: float, cds_spot: float, carry: float
) -> tuple[Array, Array]:
    """`_ESTIMATES`, and survival from ``cds_spot``, at each point and at its four neighbours."""
    values = np.empty((len(points), 5, 6 + len(HORIZONS)))
    survival = np.empty((len(points), 5, len(_TIMES)))
    for model in range(len(points)):
        for move in range(5):
            row, curve = values[model, move], survival[model, move]
            if move > 0 and not free[model, move - 1]:
                for i in range(len(row)):
                    row[i] = values[model, 0, i]
                for i in range(len(curve)):
                    curve[i] = survival[model, 0, i]
                continue
            for i in range(4):
                row[i] = points[model, i] + (_DIFFERENCE if move == i + 1 else 0.0)
            b, jump, volatility, beta = row[0], row[1], row[2], row[3]
            c = jump / volatility**2
            row[1], row[4], row[5] = c, volatility * spot**beta, b + jump
            for i in range(len(HORIZONS)):
                horizon = _TIMES[_AT_HORIZONS[i]]
                row[6 + i] = 1 - survival_probability(b, c, volatility, beta, carry, horizon)
            volatility *= (cds_spot / spot) ** -beta
            for i in range(len(curve)):
                curve[i] = survival_probability(b, c, volatility, beta, carry, _TIMES[i])
    return values, survival


def _loss(
    market: list[float], model_spread: float, model_error: float
) -> tuple[float | None, float | None, str]:
    """The market's spread over the model's for a total loss (equation 36), with its error."""
    spread, spread_error = market
    if math.isnan(spread):
        return None, None, "no_cds"
    if model_spread < NO_SPREAD:
        return None, None, "model_spread_too_small"
    loss = spread / model_spread
    error = math.hypot(spread_error, loss * model_error) / model_spread
    if model_spread < SMALLEST_SPREAD:
        return loss, error, "model_spread_too_small"
    return loss, error, OK if 0 <= loss <= 1 else "loss_out_of_range"


def _fit_status(row: dict[str, Any], result: Fit, settled: bool) -> str:
    if not (result.converged and settled):
        return "not_converged"
    b, jump, volatility, beta = result.point.tolist()
    has_lost_jump = row["model"] != "IV" and b + jump == 0
    is_capped = max(b, jump, volatility) == calibration.LARGEST
    if is_capped or has_lost_jump or volatility == calibration.LEAST_VOLATILITY or beta in (0, 1):
        return "at_bound"
    limit = min(LARGEST_ERROR, row["default_probability"] / 2)
    if not row["default_probability_se"] <= limit:
        return "weakly_identified"
    if row["dividends"] == "unknown":
        return "dividends_unknown"
    return OK if row["clustered_by"] == "day" else "few_option_days"
