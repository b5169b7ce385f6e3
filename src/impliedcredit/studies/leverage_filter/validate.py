"""One Monte Carlo draw: a firm's 53 monthly curves, fitted in each way that the study offers."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from impliedcredit.estimation.evidence import Trial
from impliedcredit.estimation.units import HORIZONS, Z_95
from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.inference.scalar_filter import noise_covariance
from impliedcredit.studies.leverage_filter.estimate import fit
from impliedcredit.studies.leverage_filter.quotes import Quotes
from impliedcredit.studies.leverage_filter.settings import Settings
from impliedcredit.studies.leverage_filter.simulate import (
    LIQUID_NOISE,
    MONTHS,
    PAPER_NOISE,
    TENORS,
    Firm,
)

_RATE, _CORRELATION, _SENIOR_SHARE = 0.04, 0.5, 0.85


def trials(rng: np.random.Generator) -> Iterator[Trial]:
    firm = Firm.draw(pd.date_range("2004-01-01", periods=MONTHS, freq="ME"), rng)
    exact, shocks = firm.spreads(_flat), rng.standard_normal((MONTHS, len(TENORS)))
    liquid = exact * np.exp(LIQUID_NOISE * shocks)
    yield from _trials("unscented", firm, liquid)
    yield from _trials("extended", firm, liquid, filter="extended")
    yield from _trials("unscented, the paper's noise", firm, exact * np.exp(PAPER_NOISE * shocks))

    # More debt for the same assets, so that senior creditors lose what all of them did before.
    assert firm.model.theta and firm.model.alpha
    theta = firm.model.theta / _SENIOR_SHARE ** (1 - 1 / firm.model.alpha)
    model = replace(firm.model, senior_share=_SENIOR_SHARE, theta=theta)
    tiered = Firm(model, firm.dates, firm.leverage / _SENIOR_SHARE)
    root = np.linalg.cholesky(noise_covariance(LIQUID_NOISE, np.full(len(TENORS), _CORRELATION)))
    spreads = [
        tiered.spreads(_flat, seniority) * np.exp(rng.standard_normal(shocks.shape) @ root.T)
        for seniority in ("senior", "junior")
    ]
    name = "two tiers, correlated errors, scale from accounts"
    yield from _trials(name, tiered, np.hstack(spreads), correlated_errors=True, scale="accounts")


def _flat(_: pd.Timestamp) -> ZeroCurve:
    return ZeroCurve.flat(_RATE)


def _trials(name: str, firm: Firm, spreads: Array, **choices: Any) -> Iterator[Trial]:
    model, count = firm.model, spreads.shape[1] // len(TENORS)
    quotes = Quotes.complete(firm.dates, spreads, TENORS, _RATE)
    quotes = replace(quotes, book_leverage=firm.leverage)
    rows = {key: pd.DataFrame(part) for key, part in fit(quotes, Settings(**choices)).items()}
    estimates, last, horizon = rows["estimates"].iloc[0], firm.leverage[-1], HORIZONS[-1]

    assert model.alpha is not None
    truths = {"sigma": model.sigma, "alpha": model.alpha}
    truths |= {"intensity_volatility": model.sigma * (model.alpha - 1)}
    if count == 2:
        truths |= {"kappa": model.kappa, "correlation": _CORRELATION, "share": _SENIOR_SHARE}
    values = {**rows["series"].iloc[0], **estimates}
    for quantity, truth in truths.items():
        value, margin = values[quantity], Z_95 * values[f"{quantity}_se"]
        low, high = value - margin, value + margin
        if quantity == "sigma":  # its error is in proportion to it
            low, high = value * np.exp(np.array([-1, 1]) * min(margin / value, 700))
        yield Trial(name, quantity, truth, value, low, high, estimates["status"])

    today = rows["horizons"].query(
        f"path == 'filtered' and tier == 'senior' and horizon == {horizon}"
    )
    seniority: Any = "senior" if count == 2 else "all"
    for quantity, exact in (
        ("default_probability", 1 - model.survival(last, horizon)),
        ("recovery", model.expected_recovery(last, horizon, seniority=seniority)),
    ):
        value, low, high = (today[quantity + end].iloc[-1] for end in ("", "_low", "_high"))
        yield Trial(name, quantity, float(exact), value, low, high, estimates["status"])
