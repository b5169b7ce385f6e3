"""Each capital structure against paths of its assets, its debt and the short rate."""

import numpy as np
import pytest

from impliedcredit import InputError, LeverageHybrid

PATHS, STEP, YEARS, RATE, START, SHARE = 20_000, 1 / 48, 4, 0.04, 0.8, 0.75
ASSETS = {"asset_volatility": 0.12, "asset_premium": 0.03}
DEFAULT = {"alpha": 7.0, "theta": 1.6, "kappa": 0.35, "rate": RATE, "senior_share": SHARE}
RATES = {"debt_maturity": 7.0, "rate_volatility": 0.02, "bond_sharpe_ratio": 0.2}
CURVED = {"alpha": None, "theta": None, "sensitivity": lambda x: 0.01 + 0.2 * np.tanh(x**6)}
CASES = {
    "deterministic": ("deterministic_debt", {"debt_growth": 0.06}),
    "any sensitivity": ("deterministic_debt", {"debt_growth": 0.06} | CURVED),
    "stochastic": (
        "stochastic_debt",
        {"debt_volatility": 0.1, "correlation": 0.4, "debt_premium": 0.01},
    ),
    "Ho-Lee": ("zero_coupon_debt", RATES | {"correlation": 0.5}),
    "Hull-White": ("zero_coupon_debt", RATES | {"correlation": -0.6, "mean_reversion": 0.15}),
}
TIMES = STEP * np.arange(round(YEARS / STEP) + 1)[:, None]


def integral(values):
    return np.vstack([0 * values[0], np.cumsum((values[1:] + values[:-1]) * STEP / 2, axis=0)])


def economy(terms, real_world):
    """Paths of leverage, of the discount factor, and of the bond that matures at the end."""
    shocks = np.random.default_rng(1).standard_normal((2, len(TIMES) - 1, PATHS // 2))
    first, second = np.concatenate([shocks, -shocks], axis=2) * np.sqrt(STEP)
    rho = terms.get("correlation", 0.0)
    speed, volatility = terms.get("mean_reversion", 1e-6), terms.get("rate_volatility", 0.0)

    def loading(life):
        return -np.expm1(-speed * life) / speed

    gap = np.zeros((len(TIMES), PATHS))
    pull = -real_world * terms.get("bond_sharpe_ratio", 0.0) * STEP
    for k, shock in enumerate(first):
        gap[k + 1] = gap[k] * np.exp(-speed * STEP)
        gap[k + 1] += volatility * (shock + pull) * np.exp(-speed * STEP / 2)
    short = RATE + gap + (volatility * loading(TIMES)) ** 2 / 2

    def bond(maturity):
        b, variance = loading(maturity - TIMES), volatility**2 * loading(2 * TIMES) / 2
        return np.exp(-RATE * (maturity - TIMES) - b * (short - RATE) - b**2 * variance / 2)

    def traded(sigma, premium, moves):
        noise = np.vstack([np.zeros(PATHS), np.cumsum(moves, axis=0)])
        return np.exp(account + (real_world * premium - sigma**2 / 2) * TIMES + sigma * noise)

    account = integral(short)
    assets = traded(0.12, 0.03, rho * first + np.sqrt(1 - rho**2) * second)
    if "debt_growth" in terms:
        debt = np.exp(terms["debt_growth"] * TIMES)
    elif "debt_volatility" in terms:
        debt = traded(terms["debt_volatility"], terms["debt_premium"], first)
    else:
        debt = bond(terms["debt_maturity"]) * np.exp(RATE * terms["debt_maturity"])
    return START * debt / assets, np.exp(-account), bond(YEARS)


def default_paths(terms, leverage):
    """Survival, and the sum over steps of a payment at default times its probability."""
    sensitivity = terms.get("sensitivity", lambda x: 7 / 1.6 * (x / 1.6) ** 6)
    alive = np.exp(-integral(sensitivity(leverage)))
    return alive, lambda paid: -np.diff(alive, axis=0) * (paid[1:] + paid[:-1]) / 2


def agrees(value, top, bottom=None):
    """Within four standard errors of a simulated mean, or ratio of means."""
    bottom = np.ones(PATHS) if bottom is None else bottom
    ratio = top.mean() / bottom.mean()
    pairs = (top - ratio * bottom).reshape(2, -1).mean(axis=0)
    error = pairs.std() / np.sqrt(len(pairs)) / bottom.mean()
    assert error < 0.01 * ratio
    return abs(value - ratio) < 4 * error


@pytest.fixture(params=CASES)
def case(request):
    constructor, terms = CASES[request.param]
    return getattr(LeverageHybrid, constructor)(**ASSETS | DEFAULT | terms), terms


def test_prices(case):
    model, terms = case
    leverage, discount, bond = economy(terms, real_world=False)
    alive, at_default = default_paths(terms, leverage)
    annuity, promised = (alive * discount)[12::12].sum(axis=0) / 4, (alive * discount)[-1]
    assert agrees(model.survival(START, YEARS), alive[-1])
    assert agrees(model.zero_price(START, YEARS, None), promised)

    left = np.minimum(0.65 / leverage, 1)
    senior = np.minimum(left, SHARE)
    for seniority, recovery, convention, unit in (
        ("all", left, "face", 1),
        ("all", left, "treasury", bond),
        ("senior", senior / SHARE, "treasury", bond),
        ("junior", (left - senior) / (1 - SHARE), "face", 1),
    ):
        recovered = at_default(discount * recovery * unit).sum(axis=0)
        protection = at_default(discount).sum(axis=0) - recovered
        assert agrees(model.zero_price(START, YEARS, convention, seniority), promised + recovered)
        assert agrees(model.cds_spread(START, YEARS, convention, seniority), protection, annuity)


def test_real_world_survival_and_recovery_by_year(case):
    model, terms = case
    leverage, _, _ = economy(terms, real_world=True)
    alive, at_default = default_paths(terms, leverage)
    assert agrees(model.survival(START, YEARS, "real_world"), alive[-1])

    years = np.arange(1, YEARS + 1)
    ours = model.expected_recovery(START, years, after=years - 1, measure="real_world")
    recovered, defaulted = (
        at_default(paid).reshape(YEARS, -1, PATHS).sum(axis=1)
        for paid in (np.minimum(0.65 / leverage, 1), np.ones_like(leverage))
    )
    assert all(map(agrees, ours, recovered, defaulted))


def test_no_horizon_beyond_the_debt():
    with pytest.raises(InputError, match="debt_maturity"):
        LeverageHybrid.zero_coupon_debt(**ASSETS | DEFAULT | RATES).survival(START, 8)
