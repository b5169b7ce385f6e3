import numpy as np
import pytest
import QuantLib as ql

from impliedcredit import InputError
from impliedcredit.markets.bootstrap import bootstrap_hazards, bootstrap_periods, highest_recovery
from impliedcredit.markets.curves import ZeroCurve

FLAT = ZeroCurve.flat(0.03)


def quantlib_survival(tenors, spreads, recovery):
    """Mid-point default with accrual, on unadjusted 30/360 quarters: our conventions."""
    today, days = ql.Date(15, 1, 2020), ql.Thirty360(ql.Thirty360.BondBasis)
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        discount = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.03, days))
        terms = (0, ql.NullCalendar(), ql.Quarterly, ql.Unadjusted, ql.DateGeneration.Forward, days)
        helpers = [
            ql.SpreadCdsHelper(spread, ql.Period(tenor, ql.Years), *terms, recovery, discount)
            for tenor, spread in zip(tenors, spreads, strict=True)
        ]
        curve = ql.PiecewiseFlatHazardRate(today, helpers, days)
        return np.array([curve.survivalProbability(float(tenor)) for tenor in tenors])


@pytest.mark.parametrize("recovery", [0.2, 0.4, 0.6])
@pytest.mark.parametrize("spreads", [(0.002, 0.005, 0.009, 0.013), (0.12, 0.1, 0.09, 0.08)])
def test_the_bootstrap_agrees_with_quantlib(spreads, recovery):
    """QuantLib puts the middle of a quarter on a whole day, so the two differ a little."""
    tenors = (1, 3, 5, 10)
    ours = bootstrap_hazards(tenors, spreads, recovery, FLAT).survival(tenors)
    theirs = quantlib_survival(tenors, spreads, recovery)
    assert np.log(ours) == pytest.approx(np.log(theirs), rel=5e-4)


def test_a_hazard_above_one_is_found():
    assert bootstrap_hazards([1], [0.4], 0.7, FLAT).hazards == pytest.approx([1.33], abs=0.02)


def test_a_steep_inversion_fails_at_its_tenor_and_a_milder_one_fits():
    steep = bootstrap_hazards([1, 3, 5], [0.3, 0.09, 0.06], 0.4, FLAT)
    assert (steep.status, steep.failed_tenor) == ("negative_hazard", 3)
    mild = bootstrap_hazards([1, 3, 5], [0.3, 0.22, 0.19], 0.4, FLAT)
    assert mild.status == "ok"
    assert (mild.hazards > 0).all()


def test_the_order_of_the_tenors_does_not_matter():
    mixed = bootstrap_hazards([10, 1, 2, 5, 0.5], [0.03, 0.012, 0.015, 0.022, 0.01], 0.4, FLAT)
    rising = bootstrap_hazards([0.5, 1, 2, 5, 10], [0.01, 0.012, 0.015, 0.022, 0.03], 0.4, FLAT)
    assert mixed.tenors.tolist() == [0.5, 1, 2, 5, 10]
    assert mixed.hazards.tolist() == rising.hazards.tolist()


@pytest.mark.parametrize(("recovery", "hazard"), [(0.2, 0.025), (0.6, 0.05)])
def test_recovery_scales_the_hazard(recovery, hazard):
    assert bootstrap_hazards([1, 3, 5], 0.02, recovery, FLAT).hazards == pytest.approx(
        hazard, rel=0.005
    )


@pytest.mark.parametrize("recovery", [0.4, np.array([0.6, 0.5, 0.45, 0.3])])
def test_the_papers_bootstrap_inverts_its_equations_3_and_5(recovery):
    hazards, forwards, step = np.array([0.02, 0.3, 0.05, 1.4]), np.linspace(0.01, 0.05, 4), 0.5
    alive, discount = np.exp(-step * np.cumsum([0, *hazards])), np.exp(-step * forwards.cumsum())
    protection = np.cumsum(-np.diff(alive) * discount * (1 - recovery))
    spreads = protection / np.cumsum(step * alive[:-1] * discount)
    assert bootstrap_periods(spreads, recovery, forwards, step).hazards == pytest.approx(hazards)


def test_the_papers_bootstrap_says_where_it_fails():
    assert bootstrap_periods([0.3, 0.05], 0.4, 0.03).status == "negative_hazard"
    too_high = bootstrap_periods([0.01, 0.02, 0.5], 0.4, 0.03)
    assert (too_high.status, too_high.failed_tenor) == ("spread_too_high", 3)


@pytest.mark.parametrize("spreads", [(0.01, 0.03, 0.05), (0.3, 0.16, 0.13)])
def test_the_highest_recovery_parts_those_that_fit_from_those_that_do_not(spreads):
    highest = highest_recovery([1, 3, 5], spreads, FLAT)
    recoveries = np.append(np.linspace(0, 0.99, 34), [highest, highest + 1e-4])
    fits = [bootstrap_hazards([1, 3, 5], spreads, one, FLAT).status == "ok" for one in recoveries]
    assert fits == (recoveries <= highest).tolist()


def test_no_recovery_fits_quotes_that_admit_arbitrage():
    assert np.isnan(highest_recovery([1, 3, 5], [0.3, 0.09, 0.06], FLAT))


@pytest.mark.parametrize(
    "arguments", [([1, 1], 0.01, 0.4), ([1, 2], [0.01] * 3, 0.4), ([], [], 0.4), ([1], 0.01, 40)]
)
def test_bad_quotes_are_refused(arguments):
    with pytest.raises(InputError):
        bootstrap_hazards(*arguments, FLAT)
