import numpy as np

from impliedcredit.numerics.special.bessel_process import truncated_moments
from impliedcredit.numerics.special.bessel_series import short_series


def test_the_series_equals_the_quadrature_wherever_it_answers():
    rng, count = np.random.default_rng(0), 20_000
    beta, c = rng.uniform(0, 1, count), rng.choice([0, 0.1, 5], count) * rng.random(count)
    time = 10 ** rng.uniform(-2, 2, count)
    level = rng.normal(0, 1, count) * 10 ** rng.uniform(-2, 1, count)
    beta[:10], time[10:20] = 0, 0
    series, quadrature = np.empty((2, 2, count))
    short_series(level, time, c, beta, *series)
    truncated_moments(level, time, c, beta, *quadrature)
    answered = ~np.isnan(series[0])
    assert 0.3 < answered.mean() < 0.7
    assert not answered[:20].any()
    np.testing.assert_allclose(series[:, answered], quadrature[:, answered], atol=1e-13, rtol=0)
    # It subtracts from the whole, and so must leave the far tail to the quadrature.
    assert (series[0] - series[1])[answered].min() > 1e-4
