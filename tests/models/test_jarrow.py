import numpy as np
import pytest
from scipy.integrate import quad

from impliedcredit import InputError, JarrowModel
from impliedcredit.models.jarrow import StateIntegrals

PARAMETERS = {
    "lambda0": 0.05,
    "lambda1": 0.8,
    "lambda2": -0.03,
    "mean_reversion": 0.15,
    "rate_volatility": 0.03,
    "correlation": -0.6,
}
MODEL = JarrowModel(**PARAMETERS)


def test_zero_prices_meet_the_reference(reference):
    rows = reference("jarrow-zero")
    model = JarrowModel(**{name: rows[name] for name in PARAMETERS})
    prices = model.zero_price(rows["maturity"], rows["recovery"], rows["z"], rows["forward"])
    np.testing.assert_allclose(prices, rows["price"], rtol=0, atol=1e-10)


@pytest.mark.parametrize("reversion", [-0.1, 0, 1e-9, 1e-4, 0.0499, 0.0501, 0.4, 5])
def test_the_integrals_equal_quadrature(reversion):
    def b(u):
        return 0.02 * quad(lambda s: np.exp(-reversion * s), 0, u)[0]

    found = StateIntegrals.of(np.array(10.0), 0.0, 0.0, reversion, 0.02, 1.0)
    integrands = (b, lambda u: b(u) ** 2, lambda u: u * b(u))
    np.testing.assert_allclose(
        [found.rate_exposure, found.rate_variance, found.covariance],
        [quad(integrand, 0, 10, epsabs=1e-14)[0] for integrand in integrands],
        rtol=1e-10,
    )


def test_prices_agree_with_a_simulation_of_the_states():
    maturity, z0, forward, recovery, steps, paths = 6.0, 0.7, 0.04, 0.3, 120, 40_000
    a, sigma, rho = (PARAMETERS[k] for k in ("mean_reversion", "rate_volatility", "correlation"))
    on_rate, on_market = 0.15, 0.1  # the liquidating value's loadings
    rng, dt = np.random.default_rng(0), maturity / steps
    gap, rates, intensities, value = np.zeros((4, 2, paths // 2))
    z = np.full_like(gap, z0)
    for step in range(steps):
        first, second = rng.standard_normal((2, 1, paths // 2)) * [[dt**0.5], [-(dt**0.5)]]
        dz = rho * first + np.sqrt(1 - rho**2) * second
        new_gap = gap * np.exp(-a * dt) + sigma * np.exp(-a * dt / 2) * first
        drift = (sigma * np.expm1(-a * (step + 0.5) * dt) / a) ** 2 / 2  # equation 18
        rate = forward + drift + (gap + new_gap) / 2
        rates += rate * dt
        intensities += MODEL.intensity(rate, z + dz / 2) * dt
        gap, z, value = new_gap, z + dz, value + on_rate * first + on_market * dz
    with_rate, with_market = on_rate + rho * on_market, on_market + rho * on_rate
    value -= (on_rate * with_rate + on_market * with_market) * maturity / 2
    for logs, exact in (
        (-rates - (1 - recovery) * intensities, MODEL.zero_price(maturity, recovery, z0, forward)),
        (-intensities, MODEL.survival(maturity, z0, forward)),
        (value - intensities, MODEL.equity_share(maturity, z0, forward, with_rate, with_market)),
    ):
        pairs = np.exp(logs).mean(axis=0)
        error = pairs.std() / np.sqrt(len(pairs))
        assert abs(pairs.mean() - exact) < 4 * error < 0.005 * exact


def test_the_two_spreads_add_up_to_the_yield_spread():
    maturity, liquidity = np.array([0.5, 3, 12]), np.array([[0.0], [0.02]])
    credit, illiquid = MODEL.spreads(maturity, 0.4, 0.3, 0.03, liquidity)
    price = MODEL.zero_price(maturity, 0.4, 0.3, 0.03, liquidity)
    np.testing.assert_allclose(credit + illiquid, -np.log(price) / maturity - 0.03)
    np.testing.assert_allclose(illiquid, liquidity / maturity)
    assert credit.shape == illiquid.shape
    shortest = MODEL.spreads(1e-7, 0.4, 0.3, 0.03)[0]
    assert shortest == pytest.approx(0.6 * MODEL.intensity(0.03, 0.3))


def test_full_recovery_or_no_time_leaves_a_riskless_bond():
    assert MODEL.zero_price(5, 1.0, 0.3, 0.03) == pytest.approx(np.exp(-0.15))
    assert MODEL.zero_price(0, 0.4, 0.3, 0.03) == 1


@pytest.mark.parametrize(
    ("name", "value"), [("correlation", 1.2), ("rate_volatility", -0.01), ("lambda0", np.nan)]
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(InputError, match=name):
        JarrowModel(**PARAMETERS | {name: value})


@pytest.mark.parametrize(("name", "value"), [("maturity", -1), ("recovery", 40), ("z", np.inf)])
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(InputError, match=name):
        MODEL.zero_price(**{"maturity": 5, "recovery": 0.4, "z": 0, "forward": 0.03, name: value})
