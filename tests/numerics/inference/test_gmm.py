import numpy as np
import pytest
from scipy.signal import lfilter

from impliedcredit.numerics.inference.gmm import fit_gmm, long_run_covariance
from impliedcredit.numerics.inference.series_fit import fit_series
from impliedcredit.numerics.optimise.trust_region import minimise_squares

BOUNDS = np.full(2, -9.0), np.full(2, 9.0)
DESIGN = np.column_stack([np.ones(5), np.linspace(-1, 1, 5)])
TRUTH = np.array([1.0, -0.5])


def draw(rng, dates, persistence=0.6):
    shocks = rng.standard_normal((dates, 5)) * np.linspace(0.5, 2, 5) + rng.standard_normal(
        (dates, 1)
    )
    return DESIGN @ TRUTH + lfilter([1], [1, -persistence], shocks, axis=0)


def fit(data, weighting="iterated"):
    return fit_gmm(lambda params: data - DESIGN @ params, [np.zeros(2)], BOUNDS, weighting)


def test_long_run_covariance_of_an_autoregression():
    covariance, _ = long_run_covariance(draw(np.random.default_rng(0), 40_000))
    exact = (np.diag(np.linspace(0.5, 2, 5) ** 2) + 1) / 0.4**2
    np.testing.assert_allclose(covariance, exact, rtol=0.12)


def test_linear_moments_give_least_squares():
    data = draw(np.random.default_rng(1), 100)
    mean, weight = data.mean(axis=0), np.linalg.inv(long_run_covariance(data)[0])
    ordinary = np.linalg.lstsq(DESIGN, mean)[0]
    general = np.linalg.solve(DESIGN.T @ weight @ DESIGN, DESIGN.T @ weight @ mean)
    assert fit(data, "fixed").params == pytest.approx(ordinary, abs=1e-6)
    for weighting in ("two_step", "iterated"):
        result = fit(data, weighting)
        assert result.params == pytest.approx(general, abs=1e-6)
        left = mean - DESIGN @ general
        assert result.j_statistic == pytest.approx(100 * left @ weight @ left, rel=1e-5)


def test_the_weights_of_the_thesis_are_the_inverse_plain_covariance():
    data = draw(np.random.default_rng(1), 100)
    weight = np.linalg.inv(np.cov(data.T))
    general = np.linalg.solve(DESIGN.T @ weight @ DESIGN, DESIGN.T @ weight @ data.mean(axis=0))
    assert fit(data, "thesis").params == pytest.approx(general, abs=1e-6)


def test_the_series_fit_covers_the_truth_when_errors_never_fade():
    rng, covered = np.random.default_rng(5), []
    for _ in range(100):
        data = DESIGN @ TRUTH + 0.05 * (rng.standard_normal((60, 5)) + rng.standard_normal(5))
        result = fit_series(lambda p, y=data: y - DESIGN @ p, [np.zeros(2)], BOUNDS, np.eye(5)[0])
        assert result.params == pytest.approx(np.linalg.lstsq(DESIGN, data.mean(0))[0], abs=0.01)
        covered.append(np.abs(result.params - TRUTH) < 2.13 * np.sqrt(np.diag(result.covariance)))
    assert np.mean(covered) > 0.88


def test_intervals_and_the_j_test_hold_their_level_in_short_series():
    rng = np.random.default_rng(2)
    results = [fit(draw(rng, 60), "two_step") for _ in range(200)]
    scores = np.array([(r.params - TRUTH) / np.sqrt(np.diag(r.covariance)) for r in results])
    assert 0.91 < (np.abs(scores) < 2.18).mean() < 0.995  # the t quantile for 12 degrees of freedom
    assert 0.01 < np.mean([r.j_p_value < 0.05 for r in results]) < 0.11


def test_the_j_test_rejects_a_wrong_model():
    assert fit(draw(np.random.default_rng(3), 200) + np.array([0, 0, 3, 0, 0])).j_p_value < 1e-3


def test_weights_that_chase_each_other_are_reported():
    noise = np.random.default_rng(4).standard_normal((60, 2))

    def errors(params):
        # Whichever of two conflicting moments the estimate favours becomes the noisy one.
        scale = [10, 0.1] if params[0] > 0.3 else [0.1, 10]
        return np.array([1, -1]) - params[0] + (noise - noise.mean(axis=0)) * scale

    arguments = errors, [np.zeros(1)], (np.array([-9.0]), np.array([9.0]))
    result = fit_gmm(*arguments, "iterated")
    assert not result.settled
    assert result.params == pytest.approx(fit_gmm(*arguments, "two_step").params)


def test_a_curved_valley_with_a_large_residual_and_a_bound():
    def residuals(p):
        return np.array([10 * (p[1] - p[0] ** 2), 1 - p[0], 5.0])

    start = np.array([-1.2, 1.0])
    found, converged = minimise_squares(residuals, start, *BOUNDS)
    assert converged
    assert found == pytest.approx([1, 1], abs=1e-4)
    found, _ = minimise_squares(residuals, start, BOUNDS[0], np.array([0.5, 9]))
    assert found == pytest.approx([0.5, 0.25], abs=1e-4)
