import numpy as np
import pytest

from impliedcredit import JDCEV
from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.models.default_states import timeline
from impliedcredit.models.defaultable_stock.diffusions import CEV
from impliedcredit.models.defaultable_stock.jdcev_states import jdcev_states
from impliedcredit.models.defaultable_stock.lattice import Lattice

TENORS = (1.0, 5.0, 10.0)
LINE, RATES = timeline(TENORS, refinement=2), ZeroCurve.flat(0.03)


def test_default_probabilities_match_the_closed_form_everywhere():
    rng = np.random.default_rng(0)
    for _ in range(200):
        b, c = rng.choice([0, 0.05]) * rng.random(), rng.choice([0, 0.4, 3]) * rng.random()
        volatility, beta = 0.1 * 20 ** rng.random(), np.clip(rng.uniform(-0.1, 1.1), 0, 1)
        model = JDCEV(b, c, volatility * 30**beta, beta, 0.03, rng.choice([0, 0.05]))
        defaulted = jdcev_states(model, 30.0, LINE, 2).defaults.sum(axis=1).cumsum()
        assert defaulted[LINE.ending_at(TENORS)] == pytest.approx(
            1 - model.survival(30, TENORS), abs=1e-3
        )


def test_with_no_jump_every_default_is_at_zero():
    states = jdcev_states(JDCEV(0, 0, 0.5 * 30**0.6, 0.6, 0.03), 30.0, LINE, 2)
    assert states.curves(states.risk, RATES, TENORS).recovery == pytest.approx(1)


def test_a_state_dependent_loss_agrees_with_the_lattice():
    """As a ratio to the spread for a total loss, in which their premium conventions cancel."""
    model = JDCEV(0.01, 0.5, 0.45 * 30**0.5, 0.5, 0.03)

    def floored(stock):
        return np.maximum(stock, 1e-9)

    def loss(rate, stock):
        return np.sqrt(1 - model.survival(floored(stock), 1.0))

    lattice = Lattice(
        equity=CEV(model.sigma, model.beta),
        rate=0.03,
        hazard=lambda rate, stock: model.intensity(floored(stock)),
        steps=400,
    )
    expected = lattice.cds_spread(30, 5, loss) / lattice.cds_spread(30, 5, 1.0)
    states = jdcev_states(model, 30.0, LINE, 2)
    ours = states.curves(1 - np.sqrt(states.risk), RATES, TENORS)
    assert ours.spread[1] / ours.digital_spread[1] == pytest.approx(expected, rel=0.01)
