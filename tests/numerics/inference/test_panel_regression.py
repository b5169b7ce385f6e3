import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from impliedcredit.numerics.inference.panel_regression import panel_regression


@pytest.fixture(scope="module")
def panel():
    rng = np.random.default_rng(0)
    index = pd.MultiIndex.from_product([range(6), pd.date_range("2010-01-01", periods=40)])
    rows = pd.DataFrame(rng.standard_normal((240, 3)).cumsum(axis=0), index, ["a", "b", "y"])
    return rows[rng.random(240) < 0.9]


def with_means_removed(panel):
    """What Stata's fixed-effects estimator regresses: deviations plus the grand mean."""
    rows = panel - panel.groupby(level=0).transform("mean") + panel.mean()
    return sm.OLS(rows["y"].to_numpy(), sm.add_constant(rows[["a", "b"]].to_numpy()))


def test_it_equals_least_squares_with_a_dummy_for_each_entity(panel):
    fit = panel_regression(panel["y"], panel[["a", "b"]], effects=True, errors="clustered")
    dummies = pd.get_dummies(panel.index.get_level_values(0)).to_numpy(float)
    plain = sm.OLS(panel["y"].to_numpy(), np.column_stack([panel[["a", "b"]], dummies])).fit()
    assert fit.terms["coefficient"][1:].to_numpy() == pytest.approx(plain.params[:2], rel=1e-10)
    assert (fit.r_squared, fit.rmse) == pytest.approx((plain.rsquared_adj, plain.scale**0.5))
    assert fit.r_squared_within == pytest.approx(with_means_removed(panel).fit().rsquared)


def test_clustered_errors_have_the_correction_and_the_freedom_of_few_clusters(panel):
    fit = panel_regression(panel["y"], panel[["a", "b"]], effects=True, errors="clustered")
    groups = {"groups": panel.index.codes[0]}
    other = with_means_removed(panel).fit(cov_type="cluster", cov_kwds=groups, use_t=True)
    assert fit.terms["coefficient_se"].to_numpy() == pytest.approx(other.bse, rel=1e-9)
    assert fit.terms["p_value"].to_numpy() == pytest.approx(2 * stats.t(5).sf(abs(other.tvalues)))
    assert fit.terms["coefficient_low"].to_numpy() == pytest.approx(other.conf_int()[:, 0])


def test_two_way_and_driscoll_kraay_errors_equal_those_of_statsmodels(panel):
    model = sm.OLS(panel["y"].to_numpy(), sm.add_constant(panel[["a", "b"]].to_numpy()))
    entity, time = (codes.astype(int) for codes in panel.index.codes)
    others = {
        "two_way": ("cluster", {"groups": np.column_stack([entity, time])}, 1.0),
        "driscoll_kraay": (
            "hac-groupsum",
            {"time": time, "maxlags": 3, "use_correction": False},
            len(panel) / (len(panel) - 3),
        ),
    }
    for errors, (kind, options, scale) in others.items():
        fit = panel_regression(panel["y"], panel[["a", "b"]], effects=False, errors=errors)
        expected = model.fit(cov_type=kind, cov_kwds=options).bse * scale**0.5
        assert fit.terms["coefficient_se"].to_numpy() == pytest.approx(expected, rel=1e-9)


def test_absorbed_and_collinear_regressors_are_dropped_and_named(panel):
    regressors = panel[["a"]].assign(size=panel.index.codes[0] * 0.1, twice=2 * panel["a"])
    fit = panel_regression(panel["y"], regressors, effects=True, errors="clustered")
    assert (fit.absorbed, list(fit.terms.index)) == (["size", "twice"], ["constant", "a"])


def test_two_way_errors_with_effects_have_the_correction_of_one_way_ones():
    index = pd.MultiIndex.from_product([range(30), pd.date_range("2010-01-01", periods=3)])
    rng = np.random.default_rng(1)
    short = pd.DataFrame(rng.standard_normal((90, 3)), index, ["a", "b", "y"])
    fit = panel_regression(short["y"], short[["a", "b"]], effects=True, errors="two_way")
    groups = {"groups": np.column_stack(index.codes).astype(int)}
    other = with_means_removed(short).fit(cov_type="cluster", cov_kwds=groups)
    assert fit.terms["coefficient_se"].to_numpy()[1:] == pytest.approx(other.bse[1:], rel=1e-9)


def test_common_shocks_and_uneven_clusters_are_noticed():
    index = pd.MultiIndex.from_product([range(12), pd.date_range("2010-01-01", periods=60)])
    rng = np.random.default_rng(2)
    rows = pd.DataFrame(rng.standard_normal((720, 3)), index, ["a", "b", "y"])
    rows["b"] *= np.where(index.codes[0] == 0, 100, 1)

    def fit(outcome):
        return panel_regression(outcome, rows[["a", "b"]], effects=True, errors="clustered")

    assert not fit(rows["y"]).common_shocks
    assert fit(rows["y"] + np.tile(rng.standard_normal(60), 12)).common_shocks
    assert fit(rows["y"]).effective_clusters[["a", "b"]].tolist() == pytest.approx([12, 1], rel=0.1)
