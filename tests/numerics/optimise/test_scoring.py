import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.signal import lfilter

from impliedcredit.numerics.optimise.scoring import Box, covariances, log_likelihood, maximise

BOX = Box(np.array([-5.0, -5, -5]), np.array([5.0, 5, 5]), np.ones(3))


def regression(x, y, curve):
    def predict(points):
        errors = y - curve(points[:, :1], points[:, 1:2], x)
        return errors, np.exp(2 * points[:, 2:]) + 0 * errors

    return predict


@pytest.mark.parametrize("secant", [True, False])
@pytest.mark.parametrize("ceiling", [5.0, 0.9])
def test_it_finds_scipys_maximum_inside_and_on_a_bound(secant, ceiling):
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 2, 200)
    y = 2 * np.exp(1.1 * x) + np.sin(5 * x) + rng.normal(0, 0.3, 200)
    predict = regression(x, y, lambda a, b, x: a * np.exp(b * x))
    box = Box(BOX.lower, np.array([5, ceiling, 5]), BOX.scale)
    start = np.array([0.3, -1, -2])
    peak = maximise(predict, start, box, tolerance=1e-5, iterations=200, secant=secant)
    best = minimize(
        lambda p: -log_likelihood(*(part[0] for part in predict(p[None]))),
        [2, 0.9, 0],
        bounds=np.transpose([box.lower, box.upper]),
    )
    assert peak.converged
    assert peak.log_likelihood == pytest.approx(-best.fun, abs=1e-4)
    assert box.touches(peak.point).tolist() == [False, ceiling < 1, False]
    assert not maximise(predict, start, box, tolerance=1e-5, iterations=2).converged


def test_the_sandwich_sees_serial_correlation_that_the_information_misses():
    rng = np.random.default_rng(0)
    count, x = 20_000, rng.standard_normal(20_000)
    y = 1 + x + lfilter([1], [1, -0.6], rng.standard_normal(count))
    predict = regression(x, y, lambda a, b, x: a + b * x)
    peak = maximise(predict, np.zeros(3), BOX, tolerance=1e-3, iterations=100)
    sandwich, inverse = covariances(
        *predict(BOX.around(peak.point)), BOX, np.ones(count, dtype=int), np.ones(3, dtype=bool)
    )
    plain = 1 / (1 - 0.6**2)
    np.testing.assert_allclose(count * np.diag(inverse), [plain, plain, 0.5], rtol=0.05)
    np.testing.assert_allclose(count * np.diag(sandwich)[:2], [1 / 0.4**2, plain], rtol=0.15)
