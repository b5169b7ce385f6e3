import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from impliedcredit import InputError
from impliedcredit.markets.bonds import FREQUENCIES, CashFlows


def _date(day):
    return ql.Date(day.day, day.month, day.year)


def _bond(maturity, coupon, frequency):
    end, rule = _date(maturity), ql.DateGeneration.Backward
    terms = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, rule, maturity.is_month_end)
    schedule = ql.Schedule(end - ql.Period("20Y"), end, ql.Period(f"{12 // frequency}M"), *terms)
    return ql.FixedRateBond(
        0, 100, schedule, [coupon], ql.Thirty360(ql.Thirty360.USA), ql.Unadjusted
    )


@pytest.mark.parametrize("frequency", FREQUENCIES)
@pytest.mark.parametrize(
    "maturity", ["2027-03-15", "2028-02-29", "2026-08-31", "2026-08-30", "2029-04-30", "2027-01-01"]
)
def test_dates_and_accrued_interest_equal_quantlibs(maturity, frequency):
    maturity = pd.Timestamp(maturity)
    days = pd.date_range("2023-12-25", "2025-03-05")
    days = days[(days.day > 27) | days.day.isin([1, 14, 15, 16])]
    flows, bond = CashFlows.of(days, maturity, 0.06, frequency), _bond(maturity, 0.06, frequency)
    accrued = [bond.accruedAmount(_date(day)) for day in days]
    np.testing.assert_allclose(flows.accrued, accrued, atol=1e-10)
    paid = np.unique([flow.date().serialNumber() for flow in bond.cashflows()])
    waits = np.concatenate([paid - _date(day).serialNumber() for day in days])
    np.testing.assert_allclose(flows.time * 365.25, waits[waits > 0])


def test_price_and_spread_equal_quantlibs():
    day, maturity = pd.Timestamp("2020-05-07"), pd.Timestamp("2028-03-15")
    flows, bond = CashFlows.of(day, maturity, 0.037, 2), _bond(maturity, 0.037, 2)
    rate = ql.InterestRate(0.31, ql.Actual36525(), ql.Continuous, ql.Annual)
    clean = ql.BondFunctions.cleanPrice(bond, rate, _date(day))
    assert flows.value(np.exp(-0.31 * flows.time)) - flows.accrued == pytest.approx([clean])
    assert flows.spread(clean + flows.accrued, np.exp(-0.02 * flows.time)) == pytest.approx([0.29])


def test_a_zero_coupon_bond_has_one_payment():
    flows = CashFlows.of("2020-01-01", "2024-01-01", [0, 0, 0.05], [0, 2, 1])
    assert flows.amount.tolist() == [100, 100, 5, 5, 5, 105]
    assert flows.time[:2].tolist() == [4, 4]
    assert not flows.accrued.any()


@pytest.mark.parametrize(
    ("maturity", "frequency", "words"),
    [("2020-01-01", 2, "maturity"), ("2024-01-01", 5, "frequency"), ("2024-01-01", 0, "frequency")],
)
def test_bad_terms_are_refused(maturity, frequency, words):
    with pytest.raises(InputError, match=words):
        CashFlows.of("2020-01-01", maturity, 0.05, frequency)
