from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

from impliedcredit import JDCEV
from impliedcredit.markets.curves import DAYS_PER_YEAR
from impliedcredit.models.defaultable_stock.diffusions import CEV
from impliedcredit.models.defaultable_stock.lattice import Lattice
from impliedcredit.studies.option_intensity import calibration, uncertainty
from impliedcredit.studies.option_intensity.columns import COORDINATES, covariance, fitted_model
from impliedcredit.studies.option_intensity.estimate import fit
from impliedcredit.studies.option_intensity.exercise import exercise_premiums
from impliedcredit.studies.option_intensity.inputs import Dividends, Spreads
from impliedcredit.studies.option_intensity.settings import Settings
from impliedcredit.studies.option_intensity.validate import draw_month, trials

SPOT = 40.0


def model_with(b=0.0, c=0.25, volatility=0.4, beta=0.6, payout=0.0):
    return JDCEV(b, c, volatility * SPOT**beta, beta, 0.03, payout)


def maturities(month):
    return (month.expiry - month.day) / DAYS_PER_YEAR


def noisy(model, seed=0, **design):
    return draw_month(model, SPOT, 0.6, np.random.default_rng(seed), **design)


def exact(model, **design):
    month = noisy(model, **design)
    spreads = model.cds_spread(month.cds.spot, np.array([1, 3, 5])[month.cds.horizon], 0.6)
    price = model.call(month.spot, month.strike, maturities(month))
    return replace(month, price=price, cds=replace(month.cds, spread=spreads))


def rows_of(month, **settings):
    return {row["model"]: row for row in fit(month, Settings(**settings))["estimates"]}


@pytest.mark.parametrize(
    ("name", "b", "c", "volatility", "beta"),
    [
        ("I", 0.03, 0.3, 0.5, 0.8),
        ("II", 0, 1.5, 0.2, 0.1),
        ("III", 0.2, 0, 1.1, 0.9),
        ("IV", 0, 0, 0.7, 0.75),
    ],
)
def test_exact_prices_give_back_the_parameters(name, b, c, volatility, beta):
    model = model_with(b, c, volatility, beta)
    row = rows_of(exact(model))[name]
    found = [row[key] for key in COORDINATES]
    np.testing.assert_allclose(found, [b, c, volatility, beta], atol=1e-5)
    assert row["sigma"] == pytest.approx(model.sigma, rel=1e-5)
    assert row["intensity"] == pytest.approx(model.intensity(SPOT), abs=1e-6)
    for horizon, suffix in ((1, "_1y"), (3, "_3y"), (5, "")):
        expected = 1 - model.survival(SPOT, horizon)
        assert row[f"default_probability{suffix}"] == pytest.approx(expected, abs=1e-6)
        assert row[f"loss{suffix}"] == pytest.approx(0.6, abs=1e-4)
    assert row["status"] == "ok"


@pytest.mark.parametrize("seed", range(4))
def test_scipy_finds_no_better_minimum_from_random_starts(seed):
    rng = np.random.default_rng(seed)
    month = noisy(model_with(*rng.uniform([0, 0, 0.2, 0], [0.04, 0.4, 0.9, 1])), seed)
    for row, free in zip(
        rows_of(month, drop_stray_quotes=False).values(), calibration.FREE, strict=True
    ):

        def errors(values, row=row, free=free):
            point = np.zeros(4)
            point[free] = values
            calls = fitted_model(row, point).call(month.spot, month.strike, maturities(month))
            return calls - month.price

        bounds = (np.array([0, 0, 0.01, 0])[free], np.array([5, 50, 5, 1])[free])
        starts = rng.uniform([0, 0, 0.1, 0], [0.2, 2, 1.5, 1], (3, 4))[:, free]
        best = min(least_squares(errors, start, bounds=bounds).cost for start in starts)
        assert row["rmse"] <= np.sqrt(2 * best / len(month.price)) * (1 + 1e-5)
        own = errors(np.array([row[key] for key in COORDINATES])[free])
        assert row["rmse"] == pytest.approx(np.sqrt(np.mean(own**2)))


def test_nested_models_never_fit_better(estimates):
    rmse = estimates.pivot(index=["firm", "date"], columns="model", values="rmse").dropna()
    assert len(rmse) > 500
    for larger, smaller in (("I", "II"), ("I", "III"), ("II", "IV"), ("III", "IV")):
        assert (rmse[larger] <= rmse[smaller]).all()


def test_the_sample_is_recovered(estimates, cohort):
    rows = estimates.query("model == 'II' and status == 'ok'")
    rows = rows.merge(cohort.truth, on=["firm", "date"], suffixes=("", "_true"))
    assert len(rows) > 0.6 * estimates.query("model == 'II' and dividends == 'none'")["c"].count()
    for name, bound in {"default_probability": 0.01, "loss": 0.04, "beta": 0.08, "c": 0.04}.items():
        error = (rows[name] - rows[f"{name}_true"]).abs()
        assert error.median() < bound, name
        assert (error < 1.96 * rows[f"{name}_se"]).mean() > 0.88, name
    # The errors allow for faults that this sample lacks, but must stay of the right size.
    errors = rows["default_probability"] - rows["default_probability_true"]
    assert (errors / rows["default_probability_se"]).std() > 0.5


def test_errors_allow_for_what_a_days_quotes_share(monkeypatch):
    months = [noisy(model_with(), seed) for seed in range(150)]

    def coverage():
        rows = [rows_of(month, errors="by_day")["II"] for month in months]
        return np.mean([abs(row["volatility"] - 0.4) < 1.96 * row["volatility_se"] for row in rows])

    assert coverage() > 0.9
    monkeypatch.setattr(uncertainty, "FEWEST_CLUSTERS", 1000)
    assert coverage() < 0.85


def test_the_covariance_is_that_of_refits_without_each_day():
    month = noisy(model_with(), days=8)
    refits = []
    for day in np.unique(month.day):
        row = rows_of(month.only(month.day != day))["II"]
        refits.append([0, row["c"], row["sigma"] * SPOT ** -row["beta"], row["beta"]])
    jackknife = np.cov(refits, rowvar=False, ddof=0) * 7 * (2.3646 / 1.96) ** 2
    np.testing.assert_allclose(
        covariance(rows_of(month, errors="by_day")["II"]), jackknife, rtol=0.1
    )


def test_a_row_rebuilds_its_model_and_its_errors():
    month = noisy(model_with(b=0.01, payout=0.02))
    row = rows_of(month)["II"]
    model = fitted_model(row)
    assert 1 - model.survival(row["spot"], 5) == pytest.approx(row["default_probability"])
    spreads = model.cds_spread(month.cds.spot, 5, row["loss"])
    assert spreads.mean() == pytest.approx(row["spread"], rel=1e-4)
    centre = [row[name] for name in COORDINATES]
    draws = np.random.default_rng(0).multivariate_normal(centre, covariance(row) / 100, 4000).T
    draws[0] = 0
    nearby = fitted_model(row, draws)
    assert 10 * nearby.intensity(SPOT).std() == pytest.approx(row["intensity_se"], rel=0.05)
    expected = row["default_probability_se"]
    assert 10 * nearby.survival(SPOT, 5).std() == pytest.approx(expected, rel=0.05)


def test_at_the_lognormal_limit_only_the_sum_of_b_and_c_is_known():
    row = rows_of(exact(model_with(b=0.02, beta=0.0)))["I"]
    assert row["intensity"] == pytest.approx(0.06, abs=1e-6)
    assert row["intensity_se"] < 1e-3
    assert row["b_se"] > 0.1


def test_a_single_day_is_clustered_by_expiry():
    assert rows_of(noisy(model_with()))["II"]["clustered_by"] == "day"
    one_day = rows_of(exact(model_with(), days=1))["II"]
    assert (one_day["clustered_by"], one_day["fit_status"]) == ("expiry", "few_option_days")


def test_two_days_that_disagree_widen_the_errors():
    month = exact(model_with(), days=2)
    louder = model_with(volatility=0.44).call(month.spot, month.strike, maturities(month))
    prices = np.where(month.day == month.day[0], louder, month.price)
    assert rows_of(replace(month, price=prices))["II"]["volatility_se"] > 0.02


def test_doubtful_losses_are_kept_and_flagged():
    month = exact(model_with())
    cds, kept = month.cds, month.cds.horizon != 1
    spreads = cds.spread * np.array([3, 1, 2])[cds.horizon]
    cds = Spreads(cds.day[kept], cds.horizon[kept], spreads[kept], cds.spot[kept])
    row = rows_of(replace(month, cds=cds))["II"]
    assert (row["loss"], row["loss_1y"]) == pytest.approx((1.2, 1.8), abs=1e-4)
    assert (row["status"], row["fit_status"]) == ("loss_out_of_range", "ok")
    assert (row["loss_3y"], row["loss_3y_status"]) == (None, "no_cds")

    row = rows_of(exact(model_with(c=0.002, volatility=0.25, beta=0.2)))["II"]
    assert row["model_spread"] < 5e-4
    assert row["loss"] == pytest.approx(0.6, abs=1e-3)
    assert row["status"] == "model_spread_too_small"


@pytest.mark.parametrize("scale", [1e-3, 0.3, 5, 100])
def test_absurd_prices_are_never_ok(scale):
    month = noisy(model_with())
    for row in rows_of(replace(month, price=month.price * scale)).values():
        assert row["status"] != "ok"
        assert np.isfinite([row["default_probability"], row["default_probability_se"]]).all()


@pytest.fixture(scope="module")
def payer():
    """One day of American calls on a stock that yields 5%, priced on the general lattice."""
    model = model_with(c=0.15, volatility=0.3, payout=0.05)
    month = noisy(model, days=1)
    ex_days = month.day[0] + 38 + 91.0 * np.arange(3)
    times = (ex_days - month.day[0]) / DAYS_PER_YEAR
    lattice = Lattice(CEV(model.sigma, 0.6), 0.03, lambda r, s: model.intensity(s), steps=1000)
    terms = (SPOT, month.strike, maturities(month))
    shares = dict.fromkeys(times, 0.0125)
    american, european = (lattice.call(*terms, american=x, dividends=shares) for x in (True, False))
    dividends = Dividends("paid", ex_days, np.full(3, 0.0125 * SPOT), 0.05)
    return model, replace(month, price=american, dividends=dividends), european


def test_dividends_and_early_exercise_agree_with_the_lattice(payer):
    _, month, european = payer
    premiums = exercise_premiums(month.terms, month.dividends, 0, 0.15, 0.3, 0.6)
    assert premiums.max() > 0.3
    np.testing.assert_allclose(premiums, month.price - european, atol=1e-4 * SPOT)
    # With the premiums gone, the closed form must fit the lattice's European prices.
    fits = calibration.fit_models(calibration.quote_array(month), european / SPOT)
    assert np.abs(fits[1].residuals).max() < 3e-5
    np.testing.assert_allclose(fits[1].point, [0, 0.15 * 0.3**2, 0.3, 0.6], rtol=0.01)


def test_a_payer_is_recovered_only_if_its_dividends_are_allowed_for(payer):
    model, month, _ = payer
    truth = 1 - model.survival(SPOT, 5)
    assert rows_of(month)["II"]["default_probability"] == pytest.approx(truth, abs=0.003)
    ignored = replace(month, dividends=Dividends("unknown", np.empty(0), np.empty(0)))
    assert abs(rows_of(ignored)["II"]["default_probability"] - truth) > 0.02


def test_validation_covers_every_model_and_the_truth():
    found = pd.DataFrame(
        trial for seed in range(8) for trial in trials(np.random.default_rng(seed))
    )
    assert (found["estimator"].nunique(), found["design"].nunique()) == (6, 10)
    good = found[found["status"] == "ok"]
    assert len(good) > 0.75 * (found["status"] != "few_option_days").sum()
    assert good["truth"].between(good["low"], good["high"]).mean() > 0.88
