import numpy as np
import pytest
import QuantLib as ql

from impliedcredit import JDCEV, InputError
from impliedcredit.models.defaultable_stock.diffusions import CEV, CIR, Lognormal
from impliedcredit.models.defaultable_stock.lattice import Lattice
from impliedcredit.models.defaultable_stock.lattice_grid import Grid

SPOT = 20.0


@pytest.mark.parametrize(
    ("b", "c", "volatility", "beta"),
    [(0.03, 0.4, 0.5, 0.7), (0, 0, 0.6, 1), (0.02, 1.5, 0.8, 0.3), (0.05, 0.5, 0.3, 0)],
)
def test_with_a_constant_rate_it_converges_to_the_closed_form(b, c, volatility, beta):
    model = JDCEV(b, c, volatility * SPOT**beta, beta, 0.03, dividend_yield=0.01)

    def errors(steps):
        lattice = Lattice(
            CEV(model.sigma, beta), 0.03, lambda r, s: model.intensity(s), 0.01, steps
        )
        calls = lattice.call(SPOT, [16, 22], 1) - model.call(SPOT, [16, 22], 1)
        survival = lattice.survival(SPOT, 5) - model.survival(SPOT, 5)
        spread = lattice.cds_spread(SPOT, 5) / model.cds_spread(SPOT, 5) - 1
        return np.abs([*calls / SPOT, survival, spread])

    coarse, fine = errors(40), errors(1600)
    assert (fine < [5e-5, 5e-5, 2e-4, 6e-4]).all()
    assert fine.max() < coarse.max() / 8


@pytest.mark.parametrize(
    "rate",
    [
        CIR(0.03, 0.5, 0.05, 0.1),
        CIR(0.01, 0.3, 0.02, 0.25),  # reaches zero
        CIR(0.0, 0.3, 0.03, 0.15),  # starts there
        CIR(0.08, 1.0, 0.02, 0.02),  # drifts by several levels a step
    ],
)
def test_without_default_it_gives_the_cir_bond_price(rate):
    speed, variance = rate.mean_reversion, rate.volatility**2
    root = np.sqrt(speed**2 + 2 * variance)
    denominator = (root + speed) * np.expm1(5 * root) + 2 * root
    level = 2 * root * np.exp((speed + root) * 2.5) / denominator
    exact = level ** (2 * speed * rate.long_rate / variance)
    exact *= np.exp(-2 * np.expm1(5 * root) / denominator * rate.rate)
    coarse, fine = (Lattice(Lognormal(0.3), rate, steps=n).zero_price(SPOT, 5) for n in (100, 200))
    assert fine == pytest.approx(exact, abs=7e-4)
    assert 2 * fine - coarse == pytest.approx(exact, abs=2e-5)


@pytest.mark.parametrize(("kind", "payout"), [("put", 0.0), ("put", 0.03), ("call", 0.08)])
def test_without_default_it_gives_quantlibs_american_prices(kind, payout):
    today, days = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(SPOT)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, payout, days)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, 0.06, days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.3, days)),
    )
    price = getattr(Lattice(Lognormal(0.3), 0.06, dividend_yield=payout, steps=1600), kind)
    for strike in (17.0, 20.0, 24.0):
        payoff = ql.PlainVanillaPayoff(getattr(ql.Option, kind.title()), strike)
        option = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + 365))
        option.setPricingEngine(ql.QdFpAmericanEngine(process))
        assert price(SPOT, strike, 1, american=True) == pytest.approx(option.NPV(), abs=5e-4)


RATE = CIR(0.04, 0.4, 0.07, 0.2)


def hazard(rate, stock):
    return 0.01 + 0.5 * rate + 1.2 / (stock + 4)


def loss(rate, stock):
    return 0.35 + 0.5 * np.exp(-stock / 15) + 0.1 * np.tanh(10 * rate)


def simulate(volatility, tenor, paths=40_000, steps=120):
    """Euler paths with a bridge for absorption, and each path's discounted chance of default."""
    rng, period = np.random.default_rng(2), tenor / steps
    rate, stock = np.full(paths, RATE.rate), np.full(paths, SPOT)
    alive, discount = np.ones((2, paths))
    face, paid, recovered, annuity = np.zeros((4, paths))
    for step in range(1, steps + 1):
        r, noise = np.maximum(rate, 0), volatility(stock) * stock * period**0.5
        intensity, shocks = hazard(r, stock), rng.standard_normal((2, paths))
        moved = stock * np.exp((r + intensity) * period) + noise * shocks[0]
        misses_zero = -np.expm1(-2 * stock * np.maximum(moved, 0) / noise**2)
        default = alive * (1 - np.exp(-intensity * period) * misses_zero)
        discount, alive = discount * np.exp(-r * period), alive - default
        paid += discount * default
        face += discount * default * loss(r, stock)
        recovered += default * (1 - loss(r, stock))
        annuity += 0.25 * discount * alive * (step % (steps // (4 * tenor)) == 0)
        stock = np.maximum(moved, 1e-6)
        rate = RATE.expected(rate, period) + RATE.volatility * np.sqrt(r * period) * shocks[1]
    return {
        "survival": alive,
        "call": discount * alive * np.maximum(stock - 22, 0),
        "put": discount * (alive * np.maximum(18 - stock, 0) + 18 * (1 - alive)),
        "face": face / annuity.mean(),
        # What is recovered of a Treasury bond can be held until the contract ends.
        "treasury": (paid - discount * recovered) / annuity.mean(),
    }


@pytest.mark.parametrize(
    ("equity", "volatility"),
    [
        (CEV(0.45 * SPOT**0.8, 0.8), lambda stock: 0.45 * (stock / SPOT) ** -0.8),
        (Lognormal(0.2, debt=25), lambda stock: 0.2 * (1 + 25 / stock)),
    ],
)
def test_with_everything_on_it_agrees_with_a_simulation(equity, volatility):
    lattice = Lattice(equity, RATE, hazard, steps=240)
    values = {
        "survival": lattice.survival(SPOT, 2),
        "call": lattice.call(SPOT, 22, 2),
        "put": lattice.put(SPOT, 18, 2),
        "face": lattice.cds_spread(SPOT, 2, loss),
        "treasury": lattice.cds_spread(SPOT, 2, loss, "treasury"),
    }
    for name, draws in simulate(volatility, 2).items():
        error = draws.std() / len(draws) ** 0.5
        # Three errors of the simulation, and 0.3% for the time steps of the two methods.
        assert abs(values[name] - draws.mean()) < 3 * error + 0.003 * draws.mean(), name


@pytest.mark.parametrize(("rule", "yield_"), [("face", 0), ("treasury", 0.05), ("market", 0.11)])
def test_recovery_rules_against_their_integrals(rule, yield_):
    """With constants, the bond that is recovered yields r, or r + loss * hazard for the firm's."""
    times, quarters = (np.arange(5000) + 0.5) / 1000, np.arange(1, 21) / 4
    payments = 1 - 0.4 * np.exp(-yield_ * (5 - times))
    protection = 0.1 * np.exp(-0.15 * times) @ payments / 1000
    expected = protection / (np.exp(-0.15 * quarters).sum() / 4)
    spread = Lattice(Lognormal(0.3), 0.05, 0.1, steps=1000).cds_spread(SPOT, 5, 0.6, rule)
    assert spread == pytest.approx(expected, rel=3e-4)


@pytest.mark.parametrize("equity", [CEV(1.2 * SPOT, 1), Lognormal(0.05), Lognormal(0.4, debt=60)])
@pytest.mark.parametrize("steps", [1, 5, 60])
def test_chances_stay_within_zero_and_one_at_the_boundaries(equity, steps):
    def steep(rate, stock):
        return 0.3 + 20 / stock**2

    grid = Grid.build(equity, CIR(0.002, 1.5, 0.05, 0.5), steep, 0.0, SPOT, 3.0, steps)
    moves = grid.moves(steep, 0.0)
    assert moves.data.min() >= 0
    assert moves.sum(axis=1).max() <= 1 + 1e-12
    np.testing.assert_allclose(grid.rate_moves.sum(axis=1), 1)
    assert grid.stock[grid.root] == pytest.approx(SPOT)
    assert grid.rate[grid.root] == pytest.approx(0.002)


def test_parity_and_early_exercise():
    lattice = Lattice(CEV(0.5 * SPOT**0.9, 0.9), RATE, hazard, steps=80)
    riskless = Lattice(Lognormal(0.3), RATE, steps=80).zero_price(SPOT, 1)
    call, put = lattice.call(SPOT, 21, 1), lattice.put(SPOT, 21, 1)
    assert call - put == pytest.approx(SPOT - 21 * riskless, abs=1e-6)
    assert lattice.call(SPOT, 21, 1, american=True) == pytest.approx(call, abs=1e-9)
    assert lattice.put(SPOT, 21, 1, american=True) > put + 0.05
    paying = {"dividends": {0.5: 0.05}}
    gap = lattice.call(SPOT, 21, 1, **paying) - lattice.put(SPOT, 21, 1, **paying)
    assert gap == pytest.approx(0.95 * SPOT - 21 * riskless, abs=1e-6)


def test_an_american_put_pays_its_strike_at_default():
    """With next to no volatility the stock only rises, so the put is a claim on default alone."""
    lattice = Lattice(Lognormal(0.02), 0.05, 0.2, steps=800)
    expected = 10 * 0.2 / 0.25 * -np.expm1(-0.25 * 2)
    assert lattice.put(SPOT, 10, 2, american=True) == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Lattice(Lognormal(0.3), 0.02, steps=0), "steps must"),
        (lambda: Lattice(Lognormal(0.3), 0.02, lambda r, s: 1 - s).survival(9, 1), "hazard must"),
        (lambda: Lattice(Lognormal(0.3), 0.02).cds_spread(9, 1, 1.5), "loss must"),
        (lambda: Lattice(Lognormal(0.3), 0.02).cds_spread(9, 1, 1, "par"), "recovery_of must"),
        (lambda: Lattice(Lognormal(0.3), 0.02).call(9, 9, 0), "maturity must"),
        (lambda: Lattice(Lognormal(1e-7), 0.05).call(9, 9, 1), "drift is so large"),
        (
            lambda: Lattice(Lognormal(0.3), CIR(0.1, 1, 0.01, 1e-9)).call(9, 9, 1),
            "drift is so large",
        ),
        (lambda: CIR(-0.01, 1, 0.02, 0.1), "rate must"),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


def test_a_loss_factor_scales_the_protection_by_its_mean_at_default():
    lattice = Lattice(Lognormal(0.3), rate=0.03, hazard=0.05, steps=200)
    plain = lattice.cds_spread(20, 5, 0.6)
    assert lattice.cds_spread(20, 5, 0.6, loss_factor=0.5) == pytest.approx(plain / 2)
    fading = lattice.cds_spread(20, 5, 0.6, loss_factor=lambda time: np.exp(-0.2 * time))
    share = (-np.expm1(-0.28 * 5) / 0.28) / (-np.expm1(-0.08 * 5) / 0.08)
    assert fading == pytest.approx(share * plain, rel=1e-4)
