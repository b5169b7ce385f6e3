import warnings

import numpy as np
import pytest
from scipy.special import ndtr

from impliedcredit import InputError, RecoveryTree
from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.models.state_recovery.diffusion import RecoveryDiffusion
from impliedcredit.models.state_recovery.links import LINKS
from impliedcredit.models.state_recovery.tree import ArbitrageWarning

RATES = ZeroCurve(np.array([1.0, 5.0]), np.array([0.02, 0.04]))
YEARS = np.arange(1, 6)
FORWARDS = [0.0282, 0.0341, 0.0412, 0.0478, 0.0545]
quiet = pytest.mark.filterwarnings(
    "ignore::impliedcredit.models.state_recovery.tree.ArbitrageWarning"
)


def backward_spread(tree, spot, volatility, forwards):
    """One maturity by recursion from the last step, node by node."""
    up = np.exp(volatility * tree.step**0.5)

    def legs(level, price):
        if level == len(forwards):
            return np.zeros(2)
        default = min(1 - np.exp(-tree.step / price**tree.b), 0.99 if level else 1)
        growth = np.exp(forwards[level] * tree.step)
        chance = (growth / (1 - default) - 1 / up) / (up - 1 / up)
        later = chance * legs(level + 1, price * up) + (1 - chance) * legs(level + 1, price / up)
        loss = 1 - LINKS[tree.link](tree.a0 + tree.a1 * default)
        return ((1 - default) * later + [default * loss, tree.step]) / growth

    return np.divide(*legs(0, spot))


@quiet
@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(("spot", "volatility", "step"), [(36, 0.34, 0.5), (2, 0.97, 1.0)])
def test_the_tree_equals_a_backward_recursion(link, spot, volatility, step):
    tree = RecoveryTree(0.5, -2, 0.95, link, step)
    expected = [backward_spread(tree, spot, volatility, FORWARDS[:count]) for count in YEARS]
    assert tree.spreads(spot, volatility, FORWARDS) == pytest.approx(expected, rel=1e-10)


def test_the_tree_warns_only_where_a_probability_leaves_the_unit_interval():
    with pytest.warns(ArbitrageWarning, match=r"1\.43"):
        RecoveryTree(12.724, -44.026, 0.248).spreads(87.256, 0.324, FORWARDS)
    with pytest.warns(ArbitrageWarning, match="46"):
        RecoveryTree(-0.116, 0.063, 0.931).spreads(7.756, 0.972, FORWARDS)
    with warnings.catch_warnings(action="error"):
        RecoveryTree(4.178, -78.189, 0.994).spreads(36.293, 0.338, FORWARDS)


@quiet
def test_both_models_broadcast():
    a0, spots = np.array([[0.0], [1.0]]), [20, 30, 40]
    tree = RecoveryTree(a0, -2, 1).spreads(spots, 0.4, FORWARDS)
    diffusion = RecoveryDiffusion(a0, -2, 1).curves(spots, 0.4, RATES, YEARS).spread
    assert tree.shape == diffusion.shape == (2, 3, 5)
    assert tree[1, 2] == pytest.approx(RecoveryTree(1, -2, 1).spreads(40, 0.4, FORWARDS))
    alone = RecoveryDiffusion(1, -2, 1).curves(40, 0.4, RATES, YEARS)
    assert diffusion[1, 2] == pytest.approx(alone.spread)


@pytest.mark.parametrize(
    "call",
    [
        lambda: RecoveryTree(0, 0, 1, link="probbit"),
        lambda: RecoveryTree(0, np.nan, 1),
        lambda: RecoveryTree(0, 0, 1, step=0),
        lambda: RecoveryTree(0, 0, 1).spreads(-1, 0.3, FORWARDS),
        lambda: RecoveryTree(0, 0, 1).spreads(10, 0.3, []),
        lambda: RecoveryTree([0, 1], 0, 1).spreads([1, 2, 3], 0.3, FORWARDS),
        lambda: RecoveryDiffusion(0, 0, 0),
        lambda: RecoveryDiffusion(0, 0, 1).curves(10, 0, 0.03, YEARS),
        lambda: RecoveryDiffusion(0, 0, 1).curves(10, 0.3, 0.03, [5, 1]),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(InputError):
        call()


def test_the_tree_converges_to_the_diffusion():
    limit = RecoveryDiffusion(1, -9, 0.9, period=1 / 400).curves(25, 0.4, RATES, YEARS)
    errors = []
    for steps in (4, 16, 64, 256):
        times = np.arange(5 * steps + 1) / steps
        tree = RecoveryTree(1, -9, 0.9, step=1 / steps, convergent=True)
        spreads = tree.spreads(25, 0.4, RATES.forward(times[:-1], times[1:]))[steps - 1 :: steps]
        errors.append(np.abs(spreads / limit.spread - 1).max())
    assert (np.diff(np.log(errors)) < -np.log(3)).all()
    assert errors[-1] < 1e-3


@quiet
def test_the_papers_own_tree_nears_the_diffusion_and_then_blows_up():
    limit = RecoveryDiffusion(0.2, 0, 0.9, period=1 / 400).curves(25, 0.4, 0.03, 5).spread[0]
    errors = [
        abs(RecoveryTree(0.2, 0, 0.9, step=5 / steps).spreads(25, 0.4, [0.03] * steps)[-1] - limit)
        for steps in (5, 20, 80, 400)
    ]
    assert errors[0] > 3 * errors[1] > 9 * errors[2]
    assert not errors[3] < errors[0]


def test_the_diffusion_agrees_with_a_simulation():
    """Euler paths of the stock, each killed at an exponential time, and the cash flows on them."""
    a0, a1, b, spot, volatility, paths, step = 1.0, -4.0, 0.9, 12.0, 0.55, 200_000, 1 / 48
    rng = np.random.default_rng(1)
    level, left = np.full(paths, np.log(spot)), rng.exponential(size=paths)
    time, recovery, before = np.full(paths, np.inf), np.zeros(paths), []
    for now in np.arange(240) * step:
        if now == 4:
            before = (time > now) * ndtr(a0 - a1 * np.expm1(-np.exp(-b * level)))
        drift = RATES.forward(now, now + step) - volatility**2 / 2
        middle = level + (drift + np.exp(-b * level)) * step / 2
        shocks = volatility * (step / 2) ** 0.5 * rng.standard_normal((2, paths))
        hazard = np.exp(-b * (middle + shocks[0]))
        left -= hazard * step
        hit = (left < 0) & (time == np.inf)
        time[hit], recovery[hit] = now + step / 2, ndtr(a0 - a1 * np.expm1(-hazard[hit]))
        level += (drift + hazard) * step + shocks.sum(axis=0)

    model = RecoveryDiffusion(a0, a1, b).curves(spot, volatility, RATES, YEARS)
    claim = RATES.discount(np.minimum(time, 5))
    annuities = np.cumsum([0, *(RATES.discount(np.arange(1, 21) / 4) / 4)])

    def agrees(draws, value):
        return abs(draws.mean() - value) < 3.5 * draws.std() / len(draws) ** 0.5

    for place, year in enumerate(YEARS):
        hit, stop = time < year, np.minimum(time, year)
        annuity = annuities[(4 * stop).astype(int)] + stop % 0.25 * claim
        assert agrees(hit, model.default_probability[place])
        assert agrees(recovery[hit], model.recovery[place])
        assert agrees(hit[time > year - 1], model.forward_default_probability[place])
        assert agrees(recovery[hit & (time > year - 1)], model.forward_recovery[place])
        assert agrees(hit * claim * (1 - recovery) - model.spread[place] * annuity, 0)
        assert agrees(hit * claim - model.digital_spread[place] * annuity, 0)
        assert agrees(hit * claim * (recovery - model.recovery_swap[place]), 0)
    assert agrees(before, model.unconditional_recovery[-1])


def test_with_almost_no_volatility_survival_has_a_closed_form():
    """The stock then grows at r + S**-b, and S**b is linear. Discounted, it is a martingale."""
    b, spot, rate = 0.8, 6.0, 0.03
    power = (spot**b + 1 / rate) * np.exp(b * rate * YEARS) - 1 / rate
    survival = spot * np.exp(rate * YEARS) / power ** (1 / b)
    model = RecoveryDiffusion(0, 0, b).curves(spot, 0.01, rate, YEARS)
    assert model.default_probability == pytest.approx(1 - survival, abs=1e-4)


def test_a_constant_hazard_gives_the_spread_of_a_constant_hazard():
    model = RecoveryDiffusion(0.3, 0, 1e-9).curves(20, 0.3, 0.0, [0.5, 1.1, 7])
    expected = np.exp(-np.array([0.5, 1.1, 7]))
    assert model.default_probability == pytest.approx(1 - expected, abs=1e-4)
    assert model.spread == pytest.approx(1 - ndtr(0.3), rel=0.006)
    assert model.recovery_swap == pytest.approx(ndtr(0.3))
