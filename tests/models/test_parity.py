from dataclasses import replace

import numpy as np
import pytest

from impliedcredit.models.parity import Parity


@pytest.fixture(params=range(3))
def quotes(request):
    rng = np.random.default_rng(request.param)
    spreads = np.exp(rng.uniform(np.log(1e-4), 0, (2, 5000)))
    return Parity(*spreads, *rng.uniform(0, 0.99, (2, 5000)), rng.uniform(0, 0.005, 5000))


def test_a_case_worked_by_hand():
    # Buy junior protection at 310 bp, and sell twice as much senior at 240.
    pair = Parity(*np.array([[0.03], [0.025], [0.4], [0.7], [0.001]]))
    assert (pair.direction, pair.hedge_ratio, pair.profit) == pytest.approx((1, 2, 0.017))
    assert pair.implied_cost == pytest.approx(0.02 / 3)
    assert pair.implied_recovery == pytest.approx(1 - 0.031 / 0.024 * 0.3)
    assert pair.gain_range(0.1) == pytest.approx((0.5 - 2 * 0.4, 0.7 - 2 * 0.2))


def test_the_position_pays_nothing_at_the_quoted_recoveries(quotes):
    assert set(quotes.direction) == {-1, 0, 1}
    gain = quotes.gain_at_default(quotes.junior_recovery, quotes.senior_recovery)
    assert gain == pytest.approx(0, abs=1e-14)


def test_the_profit_is_the_net_premium_of_the_better_trade(quotes):
    junior, senior, cost = quotes.junior_spread, quotes.senior_spread, quotes.cost
    buy = quotes.hedge_ratio * (senior - cost) - (junior + cost)
    sell = (junior - cost) - quotes.hedge_ratio * (senior + cost)
    assert quotes.profit == pytest.approx(np.max([buy, sell, 0 * buy], axis=0), abs=1e-13)
    assert (quotes.profit <= replace(quotes, cost=0.0).profit).all()


@pytest.mark.parametrize(
    ("given", "implied"),
    [
        ("cost", "implied_cost"),
        ("junior_recovery", "implied_recovery"),
        ("senior_recovery", "implied_senior_recovery"),
    ],
)
def test_each_implied_value_just_removes_the_profit(quotes, given, implied):
    start, end = getattr(quotes, given), getattr(quotes, implied)
    assert np.isfinite(end).all()
    assert replace(quotes, **{given: end}).profit == pytest.approx(0, abs=1e-10)
    nearly = replace(quotes, **{given: start + 0.99 * (end - start)})
    assert (nearly.profit[quotes.profit > 0] > 0).all()


def test_no_recoveries_within_the_miss_give_a_gain_outside_the_range(quotes):
    shifts = np.random.default_rng(0).uniform(-0.25, 0.25, (2, 5000))
    realised = np.clip(np.array([quotes.junior_recovery, quotes.senior_recovery]) + shifts, 0, 1)
    gain, (worst, best) = quotes.gain_at_default(*realised), quotes.gain_range(0.25)
    assert ((worst - 1e-12 <= gain) & (gain <= best + 1e-12)).all()
