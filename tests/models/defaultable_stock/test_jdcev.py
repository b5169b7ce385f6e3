import numpy as np
import pytest
from scipy import special

from benchmarks.option_intensity import precise_call
from impliedcredit import JDCEV, InputError


def series_survival(c, beta, variance):
    """At spot 1 and no drift, from all the terms of equation 32."""
    start, power = 0.5 / (beta**2 * variance), 0.5 / beta
    n = np.arange(int(start + 15 * start**0.5 + 60))
    shape = c / beta + 1 + n
    log_weight = n * np.log(start) - start - special.gammaln(n + 1)
    log_ratio = power * np.log(start) + special.gammaln(shape) - special.gammaln(shape + power)
    return np.exp(log_weight + log_ratio).sum()


def test_reference_values(reference):
    rows = reference("jdcev")
    model = JDCEV(b=rows.b, c=rows.c, sigma=rows.sigma, beta=rows.beta, rate=rows.rate)
    calls = model.call(rows.spot, rows.strike, rows.maturity)
    np.testing.assert_allclose(calls / rows.spot, rows.call / rows.spot, atol=1e-8, rtol=0)
    np.testing.assert_allclose(model.survival(rows.spot, rows.horizon), rows.survival, atol=1e-8)


def test_exact_values_of_le_table_1(reference):
    for row in reference("le-table-1").itertuples():
        model = JDCEV(row.b, row.c, row.sigma0 * 10**row.beta, row.beta, 0.02)
        if row.quantity == "call":
            value = model.call(10, row.strike, row.months / 12)
        else:
            value = 1 - model.survival(10, row.months / 12)
        assert value == pytest.approx(row.exact, abs=1e-6)


@pytest.mark.parametrize(
    ("largest_c", "largest_variance", "moneyness", "tolerance"),
    [(0.5, 1, 0.4, 1e-14), (2, 8, 2, 1e-13), (20, 50, 10, 1e-12)],
)
def test_the_whole_range_against_the_series(largest_c, largest_variance, moneyness, tolerance):
    rng, count = np.random.default_rng(1), 400
    c = rng.uniform(0, largest_c, count) * rng.choice([0, 0.05, 1], count)
    beta = np.minimum(np.exp(rng.uniform(np.log(0.03), 0.3, count)), 1)
    variance = np.exp(rng.uniform(np.log(0.02), np.log(largest_variance), count))
    strike = np.exp(rng.uniform(-moneyness, moneyness, count))
    cases = list(zip(c, variance**0.5, beta, strike, strict=True))
    calls = [precise_call(0.01, *case[:3], 1, case[3], 1, 0.02) for case in cases]
    found = JDCEV(0.01, c, variance**0.5, beta, 0.02).call(1, strike, 1)
    np.testing.assert_allclose(found, calls, atol=tolerance, rtol=0)
    survival = [series_survival(*case) for case in zip(c, beta, variance, strict=True)]
    model = JDCEV(0, c, variance**0.5, beta, 0)
    np.testing.assert_allclose(model.survival(1, 1), survival, atol=1e-9, rtol=0)


def test_a_price_does_not_depend_on_the_others_in_its_array():
    rng = np.random.default_rng(2)
    c, sigma, beta, strike = rng.uniform([0, 0.1, 0, 1e-9], [2, 3, 1, 2], (200, 4)).T
    alone = [
        JDCEV(0, *one, 0).call(1, k, 1) for *one, k in zip(c, sigma, beta, strike, strict=True)
    ]
    assert JDCEV(0, c, sigma, beta, 0).call(1, strike, 1).tolist() == alone


@pytest.mark.parametrize("sigma", [1e-3, 0.12, 0.13, 1, 1e3])
def test_a_call_with_next_to_no_strike_is_the_stock(sigma):
    calls = JDCEV(0.01, [[0], [3]], sigma, [0.01, 0.5, 1], 0.02).call(1, 1e-300, 1)
    np.testing.assert_allclose(calls, 1, atol=1e-11, rtol=0)


@pytest.mark.parametrize("beta", [0, 1e-300, 1e-12, 1e-7, 1e-4])
@pytest.mark.parametrize("maturity", [1 / 52, 2])
def test_the_lognormal_limit_is_smooth(beta, maturity):
    strike, intensity = np.array([70.0, 100.0, 108.0]), 0.02 + 0.5 * 0.4**2
    model = JDCEV(0.02, 0.5, 0.4 * 100**beta, beta, 0.03, dividend_yield=0.01)
    forward, deviation = 100 * np.exp((0.02 + intensity) * maturity), 0.4 * maturity**0.5
    above = np.log(forward / strike) / deviation + deviation / 2
    merton = forward * special.ndtr(above) - strike * special.ndtr(above - deviation)
    merton *= np.exp(-(0.03 + intensity) * maturity)
    np.testing.assert_allclose(model.call(100, strike, maturity), merton, atol=1e-6 + 5 * beta)
    assert model.survival(100, 10) == pytest.approx(np.exp(-10 * intensity), abs=1e-12 + beta)


def test_spread_is_that_of_equation_36_summed_by_day():
    model = JDCEV(0.02, 0.3, 0.45 * 30**0.8, 0.8, 0.04)
    days, quarters = np.arange(5 * 365 + 1) / 365, np.arange(1, 21) / 4
    protection = -np.diff(model.survival(30, days)) @ np.exp(-0.04 * days[:-1])
    annuity = model.survival(30, quarters) @ np.exp(-0.04 * quarters) / 4
    assert model.cds_spread(30, 5, 0.6) == pytest.approx(0.6 * protection / annuity, rel=2e-4)


def test_methods_broadcast_and_handle_time_zero():
    model = JDCEV(0.01, [[0.0], [0.5]], 2.0, 0.5, 0.02)
    calls = model.call(25, [20, 25, 30], [[[0.0]], [[1.0]]])
    assert calls.shape == (2, 2, 3)
    np.testing.assert_allclose(calls[0], [[5, 0, 0]] * 2, atol=1e-12)
    assert calls[1, 1, 2] == JDCEV(0.01, 0.5, 2.0, 0.5, 0.02).call(25, 30, 1.0)
    assert (model.survival(25, 0) == 1).all()
    assert model.cds_spread(25, [1, 5]).shape == (2, 2)
    assert model.call(25, [], 1).shape == (2, 0)
    np.testing.assert_allclose(model.intensity(25), [[0.01], [0.09]])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: JDCEV(-0.1, 0, 1, 0.5, 0), "b must"),
        (lambda: JDCEV(0, 0, 0, 0.5, 0), "sigma must"),
        (lambda: JDCEV(0, 0, 1, 1.1, 0), "beta must"),
        (lambda: JDCEV(0, 0, 1, 0.5, 0).call([10, np.nan], 10, 1), "spot must"),
        (lambda: JDCEV(0, 0, 1, 0.5, 0).survival(10, -1), "horizon must"),
        (lambda: JDCEV(0, 0, 1, 0.5, 0).call([9, 10], [9, 10, 11], 1), "do not broadcast"),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
