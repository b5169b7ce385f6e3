from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import ncx2

from impliedcredit import CEVAssets, InputError
from impliedcredit.models.assets.dynamics import Jumps, StochasticVariance
from impliedcredit.models.assets.general import GeneralAssets

BASE = {"value": 100, "sigma0": 0.2, "rate": 0.08, "payout": 0.06}
BARRIER = 70
VARIANCE = StochasticVariance(reversion=2, long_run=0.06, volatility=0.35, correlation=-0.6)
LOGNORMAL = Jumps.lognormal(0.5, -0.1, 0.15)
TRINOMIAL = Jumps(0.5, (-0.3, -0.1, 0.15), (0.3, 0.4, 0.3))
DOUBLE = replace(LOGNORMAL, variance_mean=0.06, coupling=-1.0)
PROCESSES = {
    "cev": {"beta": -1},
    "lognormal jumps": {"jumps": LOGNORMAL},
    "cev with multinomial jumps": {"beta": -1, "jumps": TRINOMIAL},
    "stochastic variance": {"variance": VARIANCE},
    "jumps in value and variance": {"variance": VARIANCE, "jumps": DOUBLE},
}


def simulate(beta=0, jumps=None, variance=None, paths=40_000, steps=200):
    """Two years of Euler steps: survival weights under checks at all times and each quarter."""
    rng, dt = np.random.default_rng(0), 2 / steps
    x, v = np.full(paths, np.log(100 / BARRIER)), np.full(paths, 0.04)
    always, quarterly, growth = np.ones(paths), np.ones(paths), 0.0

    def jump_sizes(count):
        rise = rng.exponential(jumps.variance_mean, count)
        if jumps is TRINOMIAL:
            return rng.choice(jumps.sizes, count, p=jumps.probabilities), rise
        return rng.normal(-0.1, 0.15, count) + jumps.coupling * rise, rise

    if jumps:
        growth = jumps.intensity * np.expm1(jump_sizes(1_000_000)[0]).mean()
    for step in range(1, steps + 1):
        local = np.maximum(v, 1e-12) * (BARRIER / 100 * np.exp(np.maximum(x, -3))) ** (2 * beta)
        shock = rng.standard_normal(paths)
        moved = x + (0.02 - growth - local / 2) * dt + np.sqrt(local * dt) * shock
        # The chance that the Brownian bridge between the two points stays above the barrier.
        stays = -np.expm1(-2 * np.maximum(x, 0) * np.maximum(moved, 0) / (local * dt))
        x = moved
        if variance:
            rho = variance.correlation
            shock = rho * shock + np.sqrt(1 - rho**2) * rng.standard_normal(paths)
            v += variance.reversion * (variance.long_run - local) * dt
            v += variance.volatility * np.sqrt(local * dt) * shock
        if jumps:
            hit = np.flatnonzero(rng.random(paths) < jumps.intensity * dt)
            size, rise = jump_sizes(len(hit))
            x[hit] += size
            v[hit] += rise
        always *= stays * (x > 0)
        if step % (steps // 8) == 0:
            quarterly *= x > 0
    return 1 - always, 1 - quarterly


@pytest.mark.parametrize("name", PROCESSES)
def test_each_process_agrees_with_simulation(name):
    for interval, defaults in zip((0, 0.25), simulate(**PROCESSES[name]), strict=True):
        assets = GeneralAssets(**BASE, **PROCESSES[name], default_interval=interval)
        error = defaults.std() / np.sqrt(len(defaults))
        assert assets.default_probability(BARRIER, 2) == pytest.approx(
            defaults.mean(), abs=3 * error
        )


@pytest.mark.parametrize(
    "features",
    [
        {"beta": -1},
        {"beta": 1, "jumps": replace(TRINOMIAL, intensity=0)},
        {"jumps": Jumps.lognormal(1, 0, 0)},
        {"variance": StochasticVariance(2, 0.04, 0, 0)},
    ],
)
def test_without_jumps_or_moving_variance_it_is_the_simpler_process(features):
    general, simple = (
        GeneralAssets(**BASE, **features),
        CEVAssets(**BASE, beta=features.get("beta", 0)),
    )
    horizons = [0.3, 1, 3.3]
    for method, argument in (("probability_with_slope", horizons), ("claim_with_slope", [0.08, 1])):
        ours, exact = (getattr(assets, method)(BARRIER, argument) for assets in (general, simple))
        np.testing.assert_allclose(ours, exact, atol=2e-5)


def test_double_jumps_reduce_to_lognormal_jumps():
    flat = GeneralAssets(**BASE, jumps=LOGNORMAL, variance=StochasticVariance(2, 0.04, 0, 0))
    simple = GeneralAssets(**BASE, jumps=LOGNORMAL)
    assert flat.default_claim(BARRIER, 0.1) == pytest.approx(
        simple.default_claim(BARRIER, 0.1), abs=2e-5
    )


def test_one_check_of_cev_assets_is_noncentral_chi_square():
    assets = GeneralAssets(**BASE, beta=-1, default_interval=2)
    scale = 2 * 0.02 / (20**2 * np.expm1(0.08))
    above = ncx2.cdf(scale * (100 * np.exp(0.04)) ** 2, 1, scale * BARRIER**2)
    assert assets.default_probability(BARRIER, 2) == pytest.approx(1 - above, abs=1e-5)
    assert assets.default_probability(BARRIER, 1.99) == 0


def test_one_check_with_double_jumps_equals_the_inverted_characteristic_function():
    nodes, weights = np.polynomial.legendre.leggauss(200)
    u = 1j * 40 * (nodes + 1)

    def jump(b):
        return np.exp(-0.1 * u + 0.15**2 * u**2 / 2) / (1 - 0.06 * (b - u))

    def riccati(_, state):
        b = state[: len(u)]
        slope = (u**2 - u) / 2 + (-0.6 * 0.35 * u - 2) * b + 0.35**2 * b**2 / 2
        drift = 0.02 - 0.5 * (np.exp(-0.1 + 0.15**2 / 2) / 1.06 - 1)
        return np.append(slope, drift * u + 2 * 0.06 * b + 0.5 * (jump(b) - 1))

    b, a = (
        solve_ivp(riccati, (0, 1), np.zeros(400, complex), rtol=1e-8, atol=1e-9)
        .y[:, -1]
        .reshape(2, -1)
    )
    integrand = np.exp(a + 0.04 * b + u * np.log(100 / BARRIER)).imag / u.imag
    assets = GeneralAssets(**BASE, variance=VARIANCE, jumps=DOUBLE, default_interval=1)
    exact = 0.5 - 40 * weights @ integrand / np.pi
    assert assets.default_probability(BARRIER, 1) == pytest.approx(exact, abs=3e-5)


@pytest.mark.parametrize("name", PROCESSES)
def test_discrete_default_converges_as_the_root_of_the_interval(name):
    steps = np.array([1 / 6, 1 / 12, 1 / 24])
    always, *checked = (
        GeneralAssets(**BASE, **PROCESSES[name], default_interval=step).default_probability(
            BARRIER, 1
        )
        for step in (0, *steps)
    )
    assert checked[0] < checked[1] < checked[2] < always
    limit = np.polyfit(np.sqrt(steps), checked, 2)[-1]
    assert limit == pytest.approx(always, abs=0.1 * (always - checked[2]))


@pytest.mark.parametrize("interval", [0, 0.5])
def test_the_claim_is_the_discounted_sum_of_default_probabilities(interval):
    assets = GeneralAssets(**BASE, beta=-0.5, jumps=TRINOMIAL, default_interval=interval)
    times = np.arange(0, 25, interval or 0.005)
    paid = times[1:] - (0 if interval else 0.0025)
    expected = np.exp(-0.5 * paid) @ np.diff(assets.default_probability(BARRIER, times))
    assert assets.default_claim(BARRIER, 0.5) == pytest.approx(expected, abs=1e-5)


def test_bad_dynamics_are_refused():
    with pytest.raises(InputError, match="sum to one"):
        Jumps(0.1, (-0.1, 0.1), (0.5, 0.4))
    with pytest.raises(InputError, match="correlation"):
        replace(VARIANCE, correlation=-2)
    with pytest.raises(InputError, match="stochastic variance"):
        GeneralAssets(**BASE, jumps=DOUBLE)
    with pytest.raises(InputError, match="either"):
        GeneralAssets(**BASE, variance=VARIANCE, beta=-1)
