from operator import itemgetter

import numpy as np
import pandas as pd
import pytest
from tests.leverage_filter.plain_estimator import climb

from impliedcredit import LeverageHybrid
from impliedcredit.estimation.run import run_study
from impliedcredit.studies.leverage_filter import STUDY

pytestmark = pytest.mark.market_data

DAILY_NAMES = ["CARGIL", "CL", "CMI", "DAL", "ETN", "GLW", "HTZ", "JCP", "MAS", "TE"]
PAPER_LENGTH = [{"name": "53 months", "start": "2008-01-01", "end": "2012-05-31"}]
PAPER_ERRORS = {1: 0.162, 2: 0.083, 3: 0.043, 4: 0.006, 5: 0.053}
THREE_YEARS_FIT_BEST = pytest.mark.xfail(
    strict=True,
    reason="The highest peak fits three years closely for most of these firms, not four years.",
)


@pytest.fixture(scope="module")
def ten(market_data):
    return market_data.only(DAILY_NAMES)


@pytest.fixture(scope="module")
def results(ten):
    return run_study(STUDY, ten, windows=PAPER_LENGTH)


@pytest.fixture(scope="module")
def median_errors(results):
    quotes = results["fitted"]
    return (quotes["fitted"] / quotes["spread"] - 1).abs().groupby(quotes["tenor"]).median()


@pytest.mark.parametrize("tenor", [1, 2, 3, pytest.param(4, marks=THREE_YEARS_FIT_BEST), 5])
def test_median_pricing_error_is_no_worse_than_the_papers(median_errors, tenor):
    assert median_errors[tenor] <= PAPER_ERRORS[tenor]


def test_median_pricing_errors_add_up_to_less_than_the_papers(median_errors):
    assert median_errors.sum() < sum(PAPER_ERRORS.values())


def test_a_plain_version_of_the_papers_estimator_has_the_same_errors(results, median_errors):
    """At its own highest peak it too misses the paper's four-year error."""
    quotes = results["fitted"].pivot(index=["firm", "date"], columns="tenor", values="spread")
    starts = [0.01 + 0.1 * np.abs(np.arange(1, 6) - tenor) ** 0.5 for tenor in (3, 4)]
    errors = [
        max((climb(quotes.loc[firm].to_numpy(), noise) for noise in starts), key=itemgetter(0))[1]
        for firm in DAILY_NAMES
    ]
    plain = np.nanmedian(np.vstack(errors), axis=0)
    np.testing.assert_allclose(median_errors, plain, atol=0.01)
    assert plain[3] > PAPER_ERRORS[4]


def test_ten_times_the_starts_finds_little_more(ten, results):
    starts = 10 * STUDY.settings().starts
    wider = run_study(STUDY, ten, windows=PAPER_LENGTH, starts=starts)["estimates"]
    assert (wider["log_likelihood"] - results["estimates"]["log_likelihood"] > 0.5).sum() <= 1


def test_fitted_spreads_are_the_public_models(ten, results):
    states = results["states"].query("path == 'filtered'")
    for _, row in results["estimates"].iterrows():
        own = states[states["firm"] == row["firm"]]
        for _, day in own.loc[[own["leverage"].idxmin(), own["leverage"].idxmax()]].iterrows():
            terms = row[["drift", "sigma", "alpha", "theta", "kappa"]]
            model = LeverageHybrid(**terms, rate=ten.curves.on(day["date"]))
            quotes = results["fitted"].merge(pd.DataFrame([day[["firm", "date"]]]))
            exact = model.cds_spread(day["leverage"], quotes["tenor"])
            np.testing.assert_allclose(quotes["fitted"], exact, rtol=0.005)


def test_delta_through_its_bankruptcy(market_data):
    results = run_study(STUDY, market_data.only(["DAL"]), windows=[{"name": "full"}])
    rows = results["horizons"].query("path == 'smoothed' and horizon == 1").set_index("date")
    assert np.isfinite(rows.select_dtypes("number")).all(axis=None)
    assert rows.loc["2005-09":"2006-03", "default_probability"].min() > 0.5
    assert rows.loc["2017":, "default_probability"].max() < 0.03
