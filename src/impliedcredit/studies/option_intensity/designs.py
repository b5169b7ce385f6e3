"""Months of calls and CDS that break the estimator's assumptions in known ways.

Contracts are listed once and quoted all month. Prices follow the model exactly under a sloped zero
curve, which the estimator only approximates.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from impliedcredit.estimation.units import HORIZONS
from impliedcredit.markets.cds import cds_legs, premium_times
from impliedcredit.markets.curves import DAYS_PER_YEAR, ZeroCurve
from impliedcredit.models.defaultable_stock.jdcev import JDCEV
from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.option_intensity.inputs import Dividends, FirmMonth, Spreads
from impliedcredit.studies.option_intensity.rates import long_rate
from impliedcredit.studies.option_intensity.settings import Settings
from impliedcredit.studies.option_intensity.simulate import (
    CDS_NOISE,
    JUMP_NOISE,
    SPOT_NOISE,
    STRIKES,
    VOLATILITY_NOISE,
)

FIRST_DAY = 14_000.0
_TENORS = np.array([1 / 12, 0.25, 0.5, 1, 2, 5])
FLAT = ZeroCurve.flat(0.03)
# Shaped like the dollar curves of mid-2004, mid-2022 and mid-2024.
SLOPED = [
    ZeroCurve(_TENORS, np.array(percent) / 100)
    for percent in (
        (1.1, 1.3, 1.7, 2.1, 2.7, 3.8),
        (1.2, 1.7, 2.4, 2.8, 2.9, 3.0),
        (5.4, 5.4, 5.3, 5.0, 4.7, 4.3),
    )
]
_DAYS_TO_EXPIRY = np.array([60, 120, 240])
_CLOCK = (np.arange(16) + 0.5) / 16


@dataclass(frozen=True)
class Design:
    curve: ZeroCurve = FLAT
    days: int = 11  # of quotes, spread over four weeks
    by_contract: float = 0.0  # the share of a quote's own variance that lasts all month
    persistence: float = 0.0  # of what a day's quotes share, from one calendar day to the next
    term_premium: float = 0.0  # a CDS spread is higher by this share for each year of its tenor
    strays: float = 0.0  # the share of calls that are off by 20% to 60%
    crash: float = 1.0  # the stock falls by this factor in the middle of the month
    spot_error: float = 0.0  # the calls are priced at a stock price that is higher by this share


def on_curve(model: JDCEV, curve: ZeroCurve, maturity: Array) -> JDCEV:
    """The flat-rate model whose law at ``maturity`` is that of ``model`` under ``curve``.

    A rate that changes with time changes only the forward price and the clock of equation 28.
    """
    times, rate = maturity[..., None] * _CLOCK, curve.zero(maturity)
    clocks = [
        np.exp(-2 * np.asarray(model.beta) * (zeros + np.asarray(model.b)) * times).mean(axis=-1)
        for zeros in (curve.zero(times), rate[..., None])
    ]
    return JDCEV(model.b, model.c, model.sigma * np.sqrt(clocks[0] / clocks[1]), model.beta, rate)


def _persistent(persistence: float, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    shocks = rng.standard_normal(shape)
    shocks[:, 1:] *= np.sqrt(1 - persistence**2)
    return lfilter([1], [1, -persistence], shocks)


def draw_listed(
    model: JDCEV, spot: float, loss: float, design: Design, rng: np.random.Generator
) -> FirmMonth:
    """A month whose last day has the stock at ``spot``. The model's own rate is not used."""
    days = FIRST_DAY + np.linspace(0, 28, design.days).round()
    step, volatility = 28 / (design.days - 1), float(model.volatility(spot))
    walk = np.cumsum(rng.normal(0, volatility * (step / 365) ** 0.5, design.days))
    spots = spot * np.exp(walk - walk[-1]) * np.where(days < days.mean(), design.crash, 1)
    shocks = _persistent(design.persistence**step, (2 + len(HORIZONS), design.days), rng)

    lives = _DAYS_TO_EXPIRY.repeat(len(STRIKES))
    deviation = np.minimum(volatility * np.sqrt(lives / DAYS_PER_YEAR), 0.18)
    listed = np.exp(np.tile(STRIKES, len(_DAYS_TO_EXPIRY)) * deviation)
    strike = np.round(spot * np.where(days < days.mean(), design.crash, 1)[:, None] * listed, 1)
    day, expiry = np.broadcast_arrays(days[:, None], FIRST_DAY + lives)
    maturity = (expiry - day) / DAYS_PER_YEAR
    sigma, c = (
        model.sigma * np.exp(VOLATILITY_NOISE * shocks[0]),
        model.c * np.exp(JUMP_NOISE * shocks[1]),
    )
    daily = JDCEV(model.b, c[:, None], sigma[:, None], model.beta, 0.0)
    slip = design.spot_error + SPOT_NOISE * rng.standard_normal(design.days)
    traded = (spots * np.exp(slip))[:, None]
    value = on_curve(daily, design.curve, maturity).call(traded, strike, maturity)
    noise = design.by_contract**0.5 * rng.standard_normal(len(lives))
    noise = noise + (1 - design.by_contract) ** 0.5 * rng.standard_normal(day.shape)
    price = value + 0.4 * (0.02 + 0.015 * value) * noise
    slips = 1 + rng.choice([-1, 1], day.shape) * rng.uniform(0.2, 0.6, day.shape)
    price = np.where(rng.random(day.shape) < design.strays, price * slips, price).round(2)
    spot_of = np.broadcast_to(spots[:, None], day.shape)
    kept = (value > 0.1) & (np.abs(np.log(spot_of / strike)) <= Settings().max_moneyness)

    times, tenors = premium_times(HORIZONS[-1]), np.array(HORIZONS)
    survival = on_curve(model, design.curve, times).survival(spots[:, None], times)
    protection, annuity = cds_legs(times, survival, design.curve.discount, loss, accrual=False)
    spreads = (protection / annuity)[:, 4 * tenors - 1] * (1 + design.term_premium * tenors)
    spreads = np.maximum(spreads, 1e-9) * np.exp(CDS_NOISE * shocks[2:].T)
    horizon = np.tile(np.arange(len(tenors)), design.days)
    return FirmMonth(
        day=day[kept],
        expiry=expiry[kept],
        spot=spot_of[kept],
        strike=strike[kept],
        price=price[kept],
        rate=design.curve.zero(maturity[kept]),
        dividends=Dividends("none", np.empty(0), np.empty(0)),
        cds=Spreads(days.repeat(len(tenors)), horizon, spreads.ravel(), spots.repeat(len(tenors))),
        long_rate=long_rate(design.curve, Settings()),
    )


def draw_like_le(rng: np.random.Generator) -> tuple[float, float]:
    """A ``c`` and a ``beta`` from model II's quantiles in Le's Table 5, from 5% to 95%."""
    c, beta = rng.uniform(0.05, 0.95, 2)
    levels = (0.05, 0.5, 0.95)
    return float(np.interp(c, levels, (0, 0.033, 0.573))), float(
        np.interp(beta, levels, (0, 0.172, 0.8))
    )
