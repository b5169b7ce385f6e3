"""Upfront CDS quotes as conventional spreads, by QuantLib's version of the ISDA standard model."""

from datetime import date

import numpy as np
import QuantLib as ql
from scipy.optimize import brentq

from impliedcredit.markets.curves import ZeroCurve

HALF_YEARLY_ROLLS_FROM = ql.Date(20, 12, 2015)
HIGHEST_HAZARD = 50.0


def conventional_spread(
    day: date, curve: ZeroCurve, tenor: float, upfront: float, coupon: float, recovery: float
) -> float:
    """The running spread worth as much as ``upfront`` (clean, per unit) plus ``coupon``.

    It is that of the flat hazard which prices the standard contract at the quote; NaN if none does.
    """
    today = ql.Date(day.day, day.month, day.year)
    rule = ql.DateGeneration.CDS2015 if today >= HALF_YEARLY_ROLLS_FROM else ql.DateGeneration.CDS
    if round(tenor * 4) < 1 or not 0 <= recovery < 1:
        return np.nan
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        maturity = ql.cdsMaturity(today, ql.Period(3 * round(tenor * 4), ql.Months), rule)
        swap = _standard_contract(today, maturity, coupon, rule)
        hazard = ql.SimpleQuote(0.01)
        survival = ql.FlatHazardRate(today, ql.QuoteHandle(hazard), ql.Actual365Fixed())
        swap.setPricingEngine(
            ql.IsdaCdsEngine(
                ql.DefaultProbabilityTermStructureHandle(survival),
                recovery,
                _discount_curve(today, curve, tenor),
            )
        )

        def mispricing(rate: float) -> float:
            hazard.setValue(rate)
            return swap.fairUpfront() - upfront

        if maturity <= today + 1 or mispricing(1e-9) * mispricing(HIGHEST_HAZARD) > 0:
            return np.nan
        mispricing(brentq(mispricing, 1e-9, HIGHEST_HAZARD, xtol=1e-12))
        return swap.fairSpread()


def _standard_contract(
    today: ql.Date, maturity: ql.Date, coupon: float, rule: int
) -> ql.CreditDefaultSwap:
    calendar = ql.WeekendsOnly()
    schedule = ql.Schedule(
        today, maturity, ql.Period(ql.Quarterly), calendar, ql.Following, ql.Unadjusted, rule, False
    )
    return ql.CreditDefaultSwap(
        ql.Protection.Buyer,
        1.0,
        0.0,
        coupon,
        schedule,
        ql.Following,
        ql.Actual360(),
        True,  # premium accrued at default is paid
        True,  # the loss is paid at default
        today,
        calendar.advance(today, 3, ql.Days),
        ql.FaceValueClaim(),
        ql.Actual360(True),
        True,  # the buyer gets back the premium accrued before the trade
        today,
    )


def _discount_curve(today: ql.Date, curve: ZeroCurve, tenor: float) -> ql.YieldTermStructureHandle:
    days = 182 * np.arange(2 * int(tenor) + 6)
    dates = [today + int(count) for count in days]
    discounts = curve.discount(days / 365).tolist()
    return ql.YieldTermStructureHandle(ql.DiscountCurve(dates, discounts, ql.Actual365Fixed()))
