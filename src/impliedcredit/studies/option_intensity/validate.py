"""One Monte Carlo draw of the option estimator: each model on calls of its own making."""

from collections.abc import Iterator
from dataclasses import astuple

import numpy as np

from impliedcredit.data.attrition import Attrition
from impliedcredit.estimation.evidence import Trial
from impliedcredit.estimation.units import HORIZONS, Z_95
from impliedcredit.models.defaultable_stock.jdcev import JDCEV
from impliedcredit.studies.option_intensity.calibration import FREE, MODELS
from impliedcredit.studies.option_intensity.estimate import fit
from impliedcredit.studies.option_intensity.inputs import Dividends, FirmMonth, day_numbers
from impliedcredit.studies.option_intensity.sample import eligible_calls, monthly_spreads
from impliedcredit.studies.option_intensity.settings import Settings
from impliedcredit.studies.option_intensity.simulate import CDS_NOISE, QUOTE_DAYS, Calls

_RATE = 0.03
_FIRST_DAY = 14_000.0
# The model, a note on the case, the dividend yield and the number of days with quotes.
_DESIGNS = [
    *((model, "", 0.0, QUOTE_DAYS) for model in MODELS),
    ("II", ", dividend payer", 0.025, QUOTE_DAYS),
    ("II", ", one day of quotes", 0.0, 1),
]


def draw_month(
    model: JDCEV, spot: float, loss: float, rng: np.random.Generator, days: int = QUOTE_DAYS
) -> FirmMonth:
    """Noisy calls and CDS on ``days`` days, of which the last has the stock at ``spot``."""
    day = _FIRST_DAY + 4.0 * np.arange(days)
    walk = np.cumsum(rng.normal(0, model.volatility(spot) * (4 / 365) ** 0.5, days))
    spots = spot * np.exp(walk - walk[-1])
    b, c, sigma, beta, rate, payout = map(float, astuple(model))
    dividends = Dividends("none", np.empty(0), np.empty(0))
    if payout:
        ex_days = _FIRST_DAY + rng.integers(1, 91) + 91.0 * np.arange(4)
        dividends = Dividends("paid", ex_days, np.full(4, spot * payout / 4), payout)

    rates, cs, sigmas = np.repeat([[rate], [c], [sigma]], days, axis=1)
    quotes = Calls(day, spots, rates, b, cs, sigmas, beta).quotes(
        rng, dividends if payout else None
    )
    quotes["spot"] = np.repeat(spots, len(quotes) // days)
    calls = eligible_calls(quotes, Settings(), Attrition())
    spreads = model.cds_spread(spots[:, None], HORIZONS, loss)
    spreads = spreads * np.exp(rng.normal(0, CDS_NOISE, spreads.shape))
    return FirmMonth(
        day_numbers(calls["date"]),
        day_numbers(calls["expiry"]),
        calls["spot"].to_numpy(),
        calls["strike"].to_numpy(),
        calls["price"].to_numpy(),
        np.full(len(calls), rate),
        dividends,
        monthly_spreads(np.tile(np.arange(len(HORIZONS)), days), spreads.ravel()),
        float(spots.mean()),
    )


def trials(rng: np.random.Generator) -> Iterator[Trial]:
    for name, case, payout, days in _DESIGNS:
        place = MODELS.index(name)
        spot, volatility = rng.uniform(20, 90), rng.uniform(0.25, 0.6)
        beta, loss = rng.uniform(0.2, 0.8), rng.uniform(0.3, 0.8)
        b, c = FREE[place, :2] * rng.uniform((0.005, 0.05), (0.05, 0.4))
        model = JDCEV(b, c, volatility * spot**beta, beta, _RATE, payout)
        month = draw_month(model, spot, loss, rng, days)
        row = [*fit(month, Settings())["estimates"]][place]
        truths = {
            "default_probability": float(1 - model.survival(month.spot[-1], HORIZONS[-1])),
            "loss": loss,
            "beta": beta,
        }
        estimator = f"model {name}{case}"
        for quantity, truth in truths.items():
            value, error = (
                np.nan if row[key] is None else row[key] for key in (quantity, f"{quantity}_se")
            )
            status = row["status" if quantity == "loss" else "fit_status"]
            margin = Z_95 * error
            yield Trial(estimator, quantity, truth, value, value - margin, value + margin, status)
