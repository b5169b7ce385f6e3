import numpy as np
import pytest
from scipy.signal import lfilter

from impliedcredit.numerics.inference.influence import Estimates, fit_least_squares

PERIODS = 120


def _regress(x, y):
    series = [np.arange(PERIODS)]
    return fit_least_squares(lambda b: y - x @ b, np.zeros(x.shape[1]), series, PERIODS)[0]


def _means(rows):
    centre = rows.mean(axis=0)
    return Estimates(centre, (rows - centre) / len(rows), np.zeros((0, rows.shape[1])))


def test_errors_cover_with_a_wandering_regressor_and_persistent_noise():
    rng, covered = np.random.default_rng(0), []
    for _ in range(300):
        x = np.column_stack([np.ones(PERIODS), rng.standard_normal(PERIODS).cumsum()])
        y = x @ [1, 2] + lfilter([1], [1, -0.8], rng.standard_normal(PERIODS))
        fit = _regress(x, y)
        np.testing.assert_allclose(fit.values, np.linalg.lstsq(x, y)[0], atol=1e-4)
        covered.append(abs(fit.values[1] - 2) < 1.96 * fit.errors[1])
    assert 0.9 < np.mean(covered) < 0.99


def test_separate_fits_keep_their_correlation():
    y = np.random.default_rng(1).standard_normal(PERIODS)
    both = Estimates.stack(*(_regress(np.ones((PERIODS, 1)), y + shift) for shift in (1, 4)))
    gap = both.apply(np.diff)
    assert gap.values == pytest.approx([3])
    assert gap.errors[0] < 1e-6 < 0.05 < both.errors[0]


def test_a_path_has_the_errors_of_the_delta_method():
    known = Estimates(np.array([0.5]), np.zeros((PERIODS, 1)), np.array([[0.1]]))
    values, errors = known.path(lambda x: np.exp(x * np.arange(3)))
    np.testing.assert_allclose(errors, 0.1 * np.arange(3) * values)


@pytest.mark.parametrize("denominator", [0.0, 0.1, 3.0])
def test_fiellers_interval_covers_however_small_the_denominator(denominator):
    rng, ranges = np.random.default_rng(2), []
    for _ in range(300):
        noise = rng.standard_normal((PERIODS, 2)) @ [[1, 0.5], [0, 1]]
        ranges.append(_means(noise + denominator * np.array([0.6, 1])).ratio_range(0, 1))
    low, high = np.transpose(ranges)
    assert np.mean((low <= 0.6) & (high >= 0.6)) > 0.92
    assert (np.nanmedian(high - low) < 0.15) == (denominator == 3)


def test_a_ratio_far_outside_the_limits_has_no_interval():
    rows = np.random.default_rng(3).standard_normal((PERIODS, 2)) + np.array([10, 5])
    assert np.isnan(_means(rows).ratio_range(0, 1)).all()
