from datetime import date

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from impliedcredit.markets.bootstrap import bootstrap_hazards
from impliedcredit.markets.cds import cds_legs, premium_times
from impliedcredit.markets.curves import RateHistory, ZeroCurve
from impliedcredit.markets.par_yields import zero_rates
from impliedcredit.markets.ratings import SPELLINGS, rating_class
from impliedcredit.markets.upfront import conventional_spread

CURVE = ZeroCurve(np.array([1.0, 10.0]), np.array([0.01, 0.04]))


def test_bootstrapped_hazards_reprice_their_quotes():
    tenors, spreads = np.array([10, 1, 5, 0.5]), np.array([0.03, 0.012, 0.025, 0.01])
    hazards = bootstrap_hazards(tenors, spreads, 0.4, CURVE)
    times = premium_times(10)
    protection, annuity = cds_legs(times, hazards.survival(times), CURVE.discount, 0.6)
    assert (protection / annuity)[(4 * tenors - 1).astype(int)] == pytest.approx(spreads, abs=1e-12)


def test_a_failed_bootstrap_keeps_the_tenors_before_it():
    hazards = bootstrap_hazards([1, 3, 5], [0.3, 0.09, 0.06], 0.4, CURVE)
    assert (hazards.status, hazards.failed_tenor) == ("negative_hazard", 3)
    assert np.isnan(hazards.survival([1, 2])).tolist() == [False, True]
    assert bootstrap_hazards([1, 5], [0.01, 0.9], 0.4, CURVE).status == "spread_too_high"


def test_zero_rates_price_the_par_bonds_at_par():
    tenors, yields = np.arange(0.5, 10.5, 0.5), np.linspace(0.01, 0.05, 20)
    discounts = np.exp(-tenors * zero_rates(tenors, yields[None])[0])
    assert yields / 2 * discounts.cumsum() + discounts == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(("spread", "coupon"), [(0.005, 0.01), (0.015, 0.05), (0.4, 0.05)])
def test_upfront_conversion_inverts_the_flat_hazard_formula(spread, coupon):
    """With continuous premiums the upfront is (spread - coupon) times a closed-form annuity."""
    years, accrual = (date(2023, 6, 20) - date(2018, 5, 15)).days / 365, 365 / 360
    decay = 0.02 + spread * accrual / 0.6
    upfront = (spread - coupon) * accrual * -np.expm1(-decay * years) / decay
    before = ql.Settings.instance().evaluationDate
    found = conventional_spread(date(2018, 5, 15), ZeroCurve.flat(0.02), 5, upfront, coupon, 0.4)
    assert found == pytest.approx(spread, rel=0.01)
    assert ql.Settings.instance().evaluationDate == before


def test_no_curve_is_taken_from_the_future_or_the_distant_past():
    history = RateHistory(
        pd.DataFrame({"date": [pd.Timestamp("2010-01-04")], "tenor": 1, "rate": 0.02})
    )
    found = [history.on(pd.Timestamp(f"2010-01-{day}")) is not None for day in (3, 4, 14, 15)]
    assert found == [False, True, True, False]


def test_ratings():
    assert [SPELLINGS[name] for name in ("BAA3", "BA1", "AAA", "CAA2")] == [
        "BBB-",
        "BB+",
        "AAA",
        "CCC",
    ]
    classes = rating_class(pd.Series(["BBB-", "BB+", "NR", None]))
    assert classes.tolist() == ["investment_grade", "junk", "unrated", "unrated"]
