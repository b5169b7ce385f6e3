import mpmath
import numpy as np
import pytest

from impliedcredit import CEVAssets, InputError
from impliedcredit.models.assets.first_passage import (
    implied_asset_volatility,
    lognormal_default_probability,
)

BASE = {"value": 100, "sigma0": 0.2, "beta": -1.0, "rate": 0.05, "payout": 0.03}


def whittaker_claim(sigma0, beta, drift, ratio, discount):
    sign = np.sign(drift * beta)
    k = sign * (0.5 + 0.25 / beta) - discount / (2 * abs(drift * beta))

    def phi(value):
        x = abs(drift / beta) / sigma0**2 * mpmath.mpf(value) ** (-2 * beta)
        whittaker = mpmath.whitw if beta < 0 else mpmath.whitm
        return (
            mpmath.mpf(value) ** (beta + 0.5)
            * mpmath.exp(sign * x / 2)
            * whittaker(k, 0.25 / abs(beta), x)
        )

    return phi(1.0) / phi(ratio)


def test_reference_values(reference):
    rows = reference("cev-first-passage")
    assets = CEVAssets(**{name: rows[name].to_numpy() for name in BASE})
    probability = assets.default_probability(rows["barrier"], rows["horizon"])
    np.testing.assert_allclose(probability, rows["default_probability"], rtol=0, atol=3e-7)
    claim = assets.default_claim(rows["barrier"], rows["discount"])
    np.testing.assert_allclose(claim, rows["default_claim"], rtol=1e-5)


def test_claim_equals_the_whittaker_form_over_the_range():
    rng = np.random.default_rng(0)
    for _ in range(60):
        sigma0, ratio = rng.uniform(0.06, 0.45), rng.uniform(0.15, 0.9)
        beta = rng.choice([rng.uniform(-5, -0.2), rng.uniform(0.2, 1.2)])
        drift, discount = rng.choice([-0.025, 0.02, 0.04]), rng.choice([0.005, 0.08, 1.05])
        exact = float(mpmath.re(whittaker_claim(sigma0, beta, drift, ratio, discount)))
        assets = CEVAssets(value=1, sigma0=sigma0, beta=beta, rate=drift, payout=0)
        assert assets.default_claim(ratio, discount) == pytest.approx(exact, rel=2e-5, abs=1e-10)


@pytest.mark.parametrize(("beta", "drift"), [(-0.7, 0.02), (0.8, -0.025)])
def test_probability_equals_the_inverted_whittaker_form(beta, drift):
    exact = mpmath.invertlaplace(lambda z: whittaker_claim(0.25, beta, drift, 0.55, z) / z, 4)
    assets = CEVAssets(value=1, sigma0=0.25, beta=beta, rate=drift, payout=0)
    assert assets.default_probability(0.55, 4) == pytest.approx(float(exact), abs=3e-7)


@pytest.mark.parametrize("beta", [0, 1e-9, -1e-9])
def test_constant_volatility_is_lognormal_even_when_drift_dominates(beta):
    sigma0 = np.array([0.005, 0.02, 0.06, 0.2, 1.0])[:, None, None]
    drift = np.array([-0.1, -0.02, 0, 0.05])[:, None]
    horizons = np.array([1e-3, 0.25, 1, 5, 7, 30, 100])
    assets = CEVAssets(value=1, sigma0=sigma0, beta=beta, rate=drift, payout=0)
    exact = lognormal_default_probability(0.5, horizons, sigma0, drift)
    np.testing.assert_allclose(assets.default_probability(0.5, horizons), exact, atol=1e-7)


@pytest.mark.parametrize("barrier", [0, 30, 90])
def test_arithmetic_brownian_motion_with_no_drift(barrier):
    assets = CEVAssets(**BASE | {"rate": 0.03})
    distance = (100 - barrier) / 20
    exact = [float(mpmath.erfc(distance / np.sqrt(2 * t))) for t in (1, 10, 50)]
    np.testing.assert_allclose(assets.default_probability(barrier, [1, 10, 50]), exact, atol=3e-7)
    claim, slope = assets.claim_with_slope(barrier, 0.08)
    assert claim == pytest.approx(np.exp(-0.4 * distance), rel=1e-6)
    assert slope == pytest.approx(-0.02 * claim, rel=1e-6)


def test_slopes_are_derivatives_in_the_asset_value():
    assets = CEVAssets(**BASE | {"beta": np.array([-2, -0.5, 0, 1])})
    up, down = assets.at(100.01), assets.at(99.99)
    difference = (up.default_probability(60, 5) - down.default_probability(60, 5)) / 0.02
    np.testing.assert_allclose(assets.probability_with_slope(60, 5)[1], difference, rtol=1e-4)


def test_arrays_give_what_scalars_give():
    betas, barriers = np.array([-1.5, 0.5]), np.array([40.0, 70, 55])
    horizons = np.array([5, 0, 1, 5])
    assets = CEVAssets(**BASE | {"beta": betas[:, None, None]})
    together = assets.default_probability(barriers, horizons[:, None])
    assert together.shape == (2, 4, 3)
    for i, j, k in np.ndindex(together.shape):
        alone = CEVAssets(**BASE | {"beta": betas[i]}).default_probability(barriers[k], horizons[j])
        assert isinstance(alone, float)
        assert together[i, j, k] == pytest.approx(alone, abs=1e-7)
    assert CEVAssets(**BASE).default_probability(50, []).shape == (0,)


def test_edges():
    assets = CEVAssets(**BASE)
    assert assets.default_probability(50, 0) == 0
    assert (assets.default_probability([100, 120], [[0], [3]]) == 1).all()
    assert (assets.default_claim([100, 120], 0.05) == 1).all()
    assert CEVAssets(**BASE | {"beta": 0.5}).default_probability(0, 10) == 0


def test_extreme_parameters_give_ordered_probabilities():
    rng = np.random.default_rng(1)
    assets = CEVAssets(
        value=1,
        sigma0=np.exp(rng.uniform(-4, 1, 300)),
        beta=rng.uniform(-8, 3, 300),
        rate=rng.uniform(-0.1, 0.1, 300),
        payout=0,
    )
    barrier, horizons = rng.uniform(0.02, 0.99, 300), np.array([[0.25], [2], [10]])
    probability = assets.default_probability(barrier, horizons)
    # A unit paid by a horizon is worth at least its discounted probability.
    assert (assets.default_claim(barrier, 0.1) > np.exp(-0.1 * horizons) * probability - 1e-5).all()
    assert (assets.default_probability(barrier / 2, horizons) < probability + 1e-5).all()


def test_implied_volatility_inverts_the_lognormal_probability():
    probability = lognormal_default_probability(0.4, np.array([1, 10]), 0.3, 0.06)
    np.testing.assert_allclose(implied_asset_volatility(probability, 0.4, [1, 10], 0.06), 0.3)
    assert np.isnan(implied_asset_volatility(0.0, 0.4, 1, 0.06))


@pytest.mark.parametrize("change", [{"sigma0": 0}, {"value": -1}, {"beta": np.nan}, {"beta": 50}])
def test_bad_parameters_are_named(change):
    with pytest.raises(InputError, match=next(iter(change))):
        CEVAssets(**BASE | change)


def test_bad_arguments_are_named():
    assets = CEVAssets(**BASE)
    with pytest.raises(InputError, match="horizon"):
        assets.default_probability(50, -1)
    with pytest.raises(InputError, match="barrier"):
        assets.default_probability(-5, 1)
    with pytest.raises(InputError, match="discount"):
        assets.default_claim(50, -0.01)
