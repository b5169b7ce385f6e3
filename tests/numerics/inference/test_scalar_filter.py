import numpy as np
import pytest
from scipy.stats import multivariate_normal

from impliedcredit.numerics.inference.scalar_filter import (
    StateSpace,
    filter_paths,
    innovations,
    noise_covariance,
)
from impliedcredit.numerics.optimise.scoring import log_likelihood
from impliedcredit.numerics.pde.uniform_spline import read_spline

NODES = np.linspace(-6, 6, 61)
SLOPES, NOISE = np.array([1.0, 0.8, 0.7, 0.5]), np.array([0.2, 0.1, 0.005, 0.05])


def space_for(bend, correlation=0.0, noise=NOISE, unscented=True):
    """Uneven gaps, curves that change by date, missing series and a date with nothing."""
    rng = np.random.default_rng(5)
    gaps = np.append(0, rng.choice([1 / 52, 1 / 12, 0.6], 24))
    shifts = rng.normal(0, 0.1, (25, 4, 1))
    state = np.cumsum(0.7 * np.sqrt(gaps) * rng.standard_normal(25))[:, None, None]
    observed = (shifts + SLOPES[:, None] * state + bend * np.sin(state))[..., 0]
    observed += noise * rng.standard_normal((25, 4))
    observed[rng.random((25, 4)) < 0.2] = observed[7] = np.nan
    return StateSpace(
        observed=observed,
        gaps=gaps,
        curves=(shifts + SLOPES[:, None] * NODES + bend * np.sin(NODES))[None],
        curve_set=np.zeros(1, dtype=np.int64),
        origin=-6.0,
        spacing=0.2,
        drift=np.array([0.3]),
        variance=np.array([0.49]),
        noise=noise[None],
        links=np.full((1, 4), correlation),
        initial_variance=0.1,
        unscented=unscented,
    )


def compiled(space):
    errors, variances, states = innovations(space)
    return log_likelihood(errors[0], variances[0]), states[0]


@pytest.mark.parametrize("unscented", [True, False])
@pytest.mark.parametrize("correlation", [0.0, 0.7, -0.4])
def test_the_compiled_filter_is_filterpys_with_series_missing(unscented, correlation):
    space = space_for(0.3, correlation, unscented=unscented)
    paths, (value, states) = filter_paths(space), compiled(space)
    assert np.isfinite(paths.smoothed).all()
    assert value == pytest.approx(paths.log_likelihood, abs=1e-8)
    np.testing.assert_allclose(states, paths.filtered, atol=1e-10)


@pytest.mark.parametrize("unscented", [True, False])
@pytest.mark.parametrize("least_noise", [0.005, 1e-4])
def test_on_a_linear_model_it_is_exact_even_with_noise_near_zero(unscented, least_noise):
    noise = np.array([0.2, 0.1, least_noise, 0.05])
    space = space_for(0.0, 0.5, noise, unscented)
    errors = space.observed - space.curves[0, :, :, 30]
    first = np.isfinite(errors[0]) / noise**2
    start = np.nansum(first * errors[0]) / (first @ SLOPES)

    times, seen = np.cumsum(space.gaps), np.isfinite(errors).ravel()
    mean, prior = start + 0.3 * times, 0.1 + 0.49 * np.minimum.outer(times, times)
    design = np.kron(np.eye(25), SLOPES[:, None])[seen]
    within = np.outer(noise, noise) * 0.5 ** np.abs(np.subtract.outer(range(4), range(4)))
    np.testing.assert_allclose(noise_covariance(noise, space.links[0]), within)
    total = design @ prior @ design.T + np.kron(np.eye(25), within)[np.ix_(seen, seen)]
    surprise, gain = errors.ravel()[seen] - design @ mean, np.linalg.solve(total, design @ prior).T

    paths = filter_paths(space)
    assert compiled(space)[0] == pytest.approx(multivariate_normal(cov=total).logpdf(surprise))
    np.testing.assert_allclose(paths.smoothed, mean + gain @ surprise, atol=1e-7)
    posterior = np.diag(prior - gain @ design @ prior)
    np.testing.assert_allclose(paths.smoothed_variance, posterior, atol=1e-9)


def test_models_in_a_batch_do_not_affect_each_other():
    one = space_for(0.3)
    other = one._replace(drift=-one.drift, noise=2 * one.noise, curves=1.1 * one.curves)
    names = ("curves", "drift", "variance", "noise", "links")
    both = {name: np.concatenate([getattr(one, name), getattr(other, name)]) for name in names}
    batch = innovations(one._replace(curve_set=np.arange(2), **both))
    for row, single in enumerate((one, other)):
        np.testing.assert_array_equal(batch.errors[row], innovations(single).errors[0])


def test_the_spline_is_exact_on_cubics_and_straight_beyond_its_ends():
    table, inside = np.arange(10.0) ** 3, np.array([2, 3.3, 6.9, 7])
    np.testing.assert_allclose(read_spline(table, inside), inside**3)
    np.testing.assert_allclose(read_spline(table, inside, slope=True), 3 * inside**2)
    np.testing.assert_allclose(read_spline(table, np.array([-1, 20])), [8 - 36, 343 + 13 * 147])
