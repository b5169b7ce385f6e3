from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gamma, kv, ndtr

from impliedcredit import InputError, LeverageHybrid
from impliedcredit.markets.curves import ZeroCurve

TERMS = ["drift", "sigma", "alpha", "theta", "kappa", "rate"]
MODEL = LeverageHybrid(drift=0.01, sigma=0.12, alpha=9.0, theta=1.5, kappa=0.4, rate=0.04)


def test_reference_values_with_a_tenfold_margin(reference):
    for terms, rows in reference("hybrid").groupby(TERMS):
        model = LeverageHybrid(**dict(zip(TERMS, terms, strict=True)))
        for row in rows.itertuples():
            assert model.survival(row.leverage, row.tenor) == pytest.approx(row.survival, abs=1e-5)
        for convention in ("face", "treasury"):
            spreads = model.cds_spread(rows["leverage"], rows["tenor"], recovery_of=convention)
            np.testing.assert_allclose(spreads, rows[f"spread_{convention}"], rtol=2e-4)


@pytest.mark.parametrize("seed", range(8))
def test_survival_for_ever_is_dothans_bessel_term(seed):
    rng = np.random.default_rng(seed)
    alpha, sigma = rng.uniform(4, 24), rng.uniform(0.1, 0.3)
    fall = rng.uniform(0.8, 1.2) * sigma  # of log leverage, so that the limit is reached in time
    model = replace(MODEL, alpha=alpha, sigma=sigma, drift=sigma**2 / 2 - fall)
    volatility, leverage = sigma * (alpha - 1), 1.5 * rng.uniform(0.6, 0.9)
    w, p = 2 * model.intensity(leverage) / volatility**2, fall * (alpha - 1) / volatility**2
    limit = 2 / gamma(2 * p) * w**p * kv(2 * p, 2 * np.sqrt(w))
    assert model.survival(leverage, 60.0) == pytest.approx(limit, abs=1e-5)


def test_without_volatility_prices_are_plain_integrals():
    model = replace(MODEL, sigma=0.0, drift=0.05)

    def survival(t):
        return np.exp(-model.intensity(0.55) * np.expm1(0.4 * t) / 0.4)

    def paid(t):
        leverage = 0.55 * np.exp(0.05 * t)
        loss = 1 - model.recovery(leverage)
        return loss * model.intensity(leverage) * survival(t) * np.exp(-0.04 * t)

    dates = np.append(np.arange(1, 31) / 4, 7.6)  # the last period is short
    annuity = np.diff(dates, prepend=0) @ (survival(dates) * np.exp(-0.04 * dates))
    protection = quad(paid, 0, 7.6, points=[np.log(0.6 / 0.55) / 0.05])[0]
    assert model.survival(0.55, 7.6) == pytest.approx(survival(7.6), abs=1e-6)
    assert model.cds_spread(0.55, 7.6) == pytest.approx(protection / annuity, rel=1e-4)


def test_a_step_sensitivity_gives_first_passage():
    model = replace(MODEL, alpha=None, theta=None, sensitivity=lambda x: np.where(x < 1, 0, np.inf))
    distance, trend, spread = -np.log(0.8), (0.01 - 0.12**2 / 2) * 4, 0.12 * 2
    mirror = np.exp(2 * trend * distance / spread**2)
    expected = ndtr((distance - trend) / spread) - mirror * ndtr((-distance - trend) / spread)
    assert model.survival(0.8, 4.0) == pytest.approx(expected, abs=2e-3)


def test_the_linear_sensitivity_is_nested():
    linear = replace(MODEL, alpha=None, theta=None, sensitivity=lambda x: 0.05 * x)
    weibull = replace(MODEL, alpha=2.0, theta=np.sqrt(2 / 0.05))
    np.testing.assert_allclose(linear.cds_spread(0.8, [1, 5]), weibull.cds_spread(0.8, [1, 5]))


@pytest.mark.parametrize("scale", [0.3, 1.6])
def test_rescaling_leverage_changes_no_price(scale):
    model = replace(MODEL, senior_share=0.7)
    scaled = replace(model, kappa=1 - 0.6 * scale, theta=1.5 * scale ** (8 / 9))
    leverage, tenors = np.array([[0.65], [0.9], [1.2]]), [1, 5, 10]
    for price in (
        lambda m, x: m.survival(x, tenors),
        lambda m, x: m.cds_spread(x, tenors, "face", "senior"),
        lambda m, x: m.cds_spread(x, tenors, "treasury"),
        lambda m, x: m.zero_price(x, tenors, seniority="junior"),
    ):
        np.testing.assert_allclose(price(scaled, scale * leverage), price(model, leverage), 1e-6)


def test_the_two_classes_share_what_all_creditors_get():
    model = replace(MODEL, senior_share=0.7)
    np.testing.assert_allclose(model.recovery([0.5, 0.75, 1.2], "senior"), [1, 1, 0.5 / 0.7])
    np.testing.assert_allclose(model.recovery([0.5, 0.75, 1.2], "junior"), [1, 1 / 3, 0])
    senior, junior = (model.cds_spread(0.8, 5, seniority=s) for s in ("senior", "junior"))
    assert senior < junior
    assert 0.7 * senior + 0.3 * junior == pytest.approx(model.cds_spread(0.8, 5), rel=1e-9)


def test_methods_broadcast():
    leverage, tenors = np.array([[0.7], [1.0]]), np.array([5.0, 0.5, 5.0])
    one_by_one = [[MODEL.cds_spread(x, tenor) for tenor in tenors] for x in leverage[:, 0]]
    np.testing.assert_allclose(MODEL.cds_spread(leverage, tenors), one_by_one, rtol=1e-5)
    assert isinstance(MODEL.survival(0.8, 1), float)
    assert MODEL.survival(0.8, 0) == 1 == MODEL.zero_price(0.8, 0, "face")
    assert MODEL.survival([], 1).shape == (0,)
    many = MODEL.survival(0.8, np.linspace(0, 10, 251))
    assert (np.diff(many) < 0).all()
    assert many[125] == pytest.approx(MODEL.survival(0.8, 5), abs=1e-6)


def test_extreme_leverage_has_the_limits():
    np.testing.assert_allclose(MODEL.survival([1e-3, 20.0], 1), [1, 0], atol=1e-9)
    np.testing.assert_allclose(MODEL.cds_spread([1e-3, 20.0], 1), [0, np.inf], atol=1e-12)


def test_a_curve_discounts_a_zero():
    model = replace(MODEL, rate=ZeroCurve(np.array([1.0, 5.0]), np.array([0.01, 0.05])))
    assert model.zero_price(0.9, 3, None) == pytest.approx(np.exp(-0.09) * MODEL.survival(0.9, 3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(MODEL, sigma=-0.1), "sigma"),
        (lambda: replace(MODEL, sigma=[0.1, 0.2]), "one number"),
        (lambda: replace(MODEL, alpha=0.5), "alpha"),
        (lambda: replace(MODEL, kappa=40), "kappa"),
        (lambda: replace(MODEL, theta=None), "either alpha and theta"),
        (lambda: replace(MODEL, sensitivity=np.exp), "either alpha and theta"),
        (lambda: MODEL.survival(0.0, 1), "leverage"),
        (lambda: MODEL.survival(0.8, np.nan), "horizon"),
        (lambda: MODEL.survival(0.8, 1, "P"), "measure"),
        (lambda: MODEL.cds_spread(0.8, 0), "tenor"),
        (lambda: MODEL.cds_spread(0.8, 1, "par"), "'face' or 'treasury'"),
        (lambda: MODEL.cds_spread(0.8, 1, seniority="junior"), "senior_share"),
        (lambda: MODEL.expected_recovery(0.8, 1, after=2), "later than"),
        (
            lambda: replace(MODEL, alpha=None, theta=None, sensitivity=np.reciprocal).survival(
                1, 1
            ),
            "never falls",
        ),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
