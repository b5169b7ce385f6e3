import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from impliedcredit import ZeroCurve, bootstrap_hazards
from impliedcredit.markets.bonds import CashFlows
from impliedcredit.markets.cds import years_to_standard_maturity
from impliedcredit.models.hazard_curves.bonds import BASIS, Schedule, price_bonds
from impliedcredit.models.hazard_curves.swaps import bootstrap_at, legs

RATES = ZeroCurve([1, 10], [0.02, 0.04])
TENORS = np.array([1.0, 3, 5])


def solve(recoveries, spreads):
    terms = TENORS, np.array(spreads), np.zeros(3)
    return bootstrap_at(np.array(recoveries), *terms, RATES.tenors, RATES.rates)


def test_many_recoveries_at_once_equal_each_alone_and_reprice_the_quotes():
    spreads = [0.30, 0.22, 0.19]
    hazards, misses, _ = solve([0.0, 0.4], spreads)
    for row, recovery in zip(hazards, [0.0, 0.4], strict=True):
        assert row == pytest.approx(bootstrap_hazards(TENORS, spreads, recovery, RATES).hazards)
        claims, annuities = legs(row, TENORS, TENORS, RATES.tenors, RATES.rates)
        assert (1 - recovery) * claims / annuities == pytest.approx(spreads)
    assert np.abs(misses).max() < 1e-11


def test_a_quote_that_no_hazard_fits_is_left_with_a_miss_of_the_right_sign():
    hazards, misses, _ = solve([0.4], [0.30, 0.09, 0.06])
    assert (hazards[0, 1], misses[0, 1] > 0.01) == (0, True)
    assert solve([0.95], [0.01, 0.03, 0.05])[1][0, 2] < -0.01


@pytest.mark.parametrize(
    "day", ["2012-03-19", "2012-03-21", "2019-03-19", "2019-03-20", "2019-08-30"]
)
def test_standard_maturities_are_quantlibs(day):
    today, stamp = ql.DateParser.parseISO(day), np.datetime64(day)
    rule = ql.DateGeneration.CDS2015 if day > "2016" else ql.DateGeneration.CDS
    theirs = [ql.cdsMaturity(today, ql.Period(int(t), ql.Years), rule) - today for t in TENORS]
    assert 365.25 * years_to_standard_maturity(stamp, TENORS) == pytest.approx(theirs)


def priced(params, recovery, rates=RATES):
    maturities = pd.to_datetime(["2021-05-17", "2026-11-02", "2055-02-15"])
    flows = CashFlows.of(np.datetime64("2020-01-15"), maturities, [0.03, 0.08, 0.0], 2)
    prices, jacobian = np.empty(3), np.empty((3, BASIS + 1))
    price_bonds(
        params, recovery, Schedule.of(flows, rates.discount(flows.time), rates), prices, jacobian
    )
    return flows, prices, jacobian


@pytest.mark.parametrize("hazard", [0.01, 0.5])
def test_bonds_under_a_flat_hazard_have_the_closed_form(hazard):
    params = np.array([*[np.log(hazard)] * BASIS, 0.005])
    flows, prices, _ = priced(params, 0.4, ZeroCurve.flat(0.03))
    total, lives = hazard + 0.035, np.maximum.reduceat(flows.time, flows.first)
    recovered = 40 * hazard / total * -np.expm1(-total * lives)
    assert prices == pytest.approx(flows.value(np.exp(-total * flows.time)) + recovered, abs=0.02)


def test_the_derivatives_of_bond_prices_are_those_by_differences():
    params = np.array([-1.0, -2, -2.5, -3, -2.8, 0.01])
    steps = 1e-6 * np.eye(len(params))
    slopes = [(priced(params + h, 0.3)[1] - priced(params - h, 0.3)[1]) / 2e-6 for h in steps]
    assert priced(params, 0.3)[2] == pytest.approx(np.transpose(slopes), abs=1e-5)
