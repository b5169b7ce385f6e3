"""Where the jump-to-default CEV stock stands when it defaults, which recovery may depend on."""

import math

import numpy as np

from impliedcredit.models.default_states import DefaultStates, Timeline
from impliedcredit.models.defaultable_stock.jdcev import JDCEV
from impliedcredit.numerics.pde.forward_chain import evolve

_NODES = 80  # on each side of today's price, at a refinement of one
_ABSORPTION = 1e7  # a rate of default that empties the lowest node at once


def jdcev_states(model: JDCEV, spot: float, line: Timeline, refinement: int) -> DefaultStates:
    """The law of default of a model with scalar parameters, by jump or by diffusion to zero.

    The grid is in annual standard deviations from ``spot``, in which the stock's variance is one.
    A state's risk is its one-year default probability from either cause, and is one at zero.
    """
    volatility, beta = float(model.volatility(spot)), max(float(np.asarray(model.beta)), 1e-9)
    carry, horizon = float(np.asarray(model.rate) - model.dividend_yield), line.times[-1]
    to_zero = 1 / (beta * volatility)
    depth = min(to_zero, 5.5 * math.sqrt(horizon) + volatility * horizon)
    growth = min((max(carry, 0) + float(model.intensity(spot))) * horizon, 5.0)
    height = (4.5 * math.sqrt(horizon) + growth / volatility) * math.exp(beta * min(growth, 1.0))

    count = _NODES * refinement
    places = np.arange(-count, count + 1) / count
    straight = min(depth, height, 4.0)
    nodes = straight * places + (np.where(places < 0, depth, height) - straight) * places**3
    powers = 1 + nodes[1:] / to_zero  # the price over the spot, to the power of beta
    prices = spot * np.exp(np.maximum(np.log1p(nodes[1:] / to_zero) / beta, -200))
    hazard = model.intensity(prices)
    drift = (carry + hazard) * powers / volatility - (1 - beta) * volatility / (2 * powers)
    defaults, alive = evolve(
        nodes,
        count,
        np.append(0.0, drift),
        np.append(0.0, np.ones(len(drift))),
        np.append(_ABSORPTION, hazard),
        line.steps,
        np.zeros(len(line.steps)),
        line.periods,
    )
    risk = 1 - model.survival(prices, 1.0)
    return DefaultStates(
        line, np.append(1.0 if depth == to_zero else risk[0], risk), count, defaults, alive
    )
