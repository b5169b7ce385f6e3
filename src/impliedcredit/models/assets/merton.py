"""Merton's (1974) distance to default over one year, from the stock and the debt that falls due."""

import math

import numpy as np

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel

_MOST_STEPS = 100


@kernel
def implied_assets(equity: float, debt: float, rate: float, volatility: float) -> float:
    """The assets on which a one-year call, struck at the debt, is worth the equity."""
    owed = debt * math.exp(-rate)
    assets = equity + owed  # too high, and the call is convex, so Newton's steps fall to the root
    for _ in range(_MOST_STEPS):
        upper = math.log(assets / owed) / volatility + volatility / 2
        delta = math.erfc(-upper / math.sqrt(2)) / 2
        call = assets * delta - owed * math.erfc((volatility - upper) / math.sqrt(2)) / 2
        assets -= (call - equity) / delta
        if abs(call - equity) < 1e-9 * equity:
            break
    return assets


@kernel
def iterated_distance(
    equity: Array, times: Array, debt: float, rate: float, equity_volatility: float
) -> tuple[float, float]:
    """The distance and the assets' volatility, from a path of market values at ``times``.

    Each round turns the path into one of assets, and takes their volatility for the next round
    (Vassalou and Xing 2004). The distance is NaN if the rounds do not settle.
    """
    volatility = equity_volatility * equity[-1] / (equity[-1] + debt)
    logs = np.empty(len(equity))
    for _ in range(_MOST_STEPS):
        for day in range(len(equity)):
            logs[day] = math.log(implied_assets(equity[day], debt, rate, volatility))
        growth, squares = (logs[-1] - logs[0]) / (times[-1] - times[0]), 0.0
        for day in range(1, len(equity)):
            step = times[day] - times[day - 1]
            squares += (logs[day] - logs[day - 1] - growth * step) ** 2
        last, volatility = volatility, math.sqrt(squares / (times[-1] - times[0]))
        if abs(volatility - last) < 1e-4 * last:
            return (logs[-1] - math.log(debt) + growth) / volatility, volatility
    return math.nan, volatility


def simple_distance(equity: float, debt: float, volatility: float, past_return: float) -> float:
    """Bharath and Shumway's (2008) form, which solves nothing. The last two are the stock's."""
    debt_volatility = 0.05 + 0.25 * volatility
    mixed = (equity * volatility + debt * debt_volatility) / (equity + debt)
    return (math.log((equity + debt) / debt) + past_return - mixed**2 / 2) / mixed
