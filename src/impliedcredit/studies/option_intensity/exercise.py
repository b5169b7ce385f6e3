"""The value of exercising a call just before a dividend, the only time at which it can pay."""

import math

import numpy as np

from impliedcredit.markets.curves import DAYS_PER_YEAR
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel
from impliedcredit.numerics.special.bessel_process import SMALLEST_BETA
from impliedcredit.studies.option_intensity.inputs import LARGEST_DIVIDEND, Dividends

_STEPS = 96


def exercise_premiums(
    terms: Array, dividends: Dividends, b: float, c: float, volatility: float, beta: float
) -> Array:
    """Each call's American less its European price.

    ``terms`` has rows for day, expiry, spot, strike and rate. ``volatility`` is at the last spot.
    """
    terms, days, amounts = np.ascontiguousarray(terms), dividends.days, dividends.amounts
    return _premiums(terms, days, amounts, float(b), float(c), float(volatility), float(beta))


@kernel
def _premiums(
    terms: Array, ex_days: Array, amounts: Array, b: float, c: float, volatility: float, beta: float
) -> Array:
    """Both prices come from one binomial tree, so that most of the tree's error cancels.

    The tree is for the stock with its dividends put back, and serves all strikes of one expiry.
    Level ``j`` of step ``n`` is stored at ``j + _STEPS``, for j = -n, -n + 2, ..., n.
    """
    day, expiry, spot, strike, rate = terms[0], terms[1], terms[2], terms[3], terms[4]
    premiums = np.zeros(len(day))
    levels = 2 * _STEPS + 1
    stock, up, down = np.empty(levels), np.zeros(levels), np.zeros(levels)
    american, european = np.empty(levels), np.empty(levels)
    # The share of the stock's value still in it just before each step's dividend, if it has one.
    exercisable = np.empty(_STEPS + 1)
    deferral = np.empty(_STEPS + 1)  # discounts the strike from the ex-date to its nearest step
    beta, left = max(beta, SMALLEST_BETA), 1.0
    for i in range(len(day)):
        # A new day or expiry: place its dividends on the steps, and grow its tree.
        if i == 0 or day[i] != day[i - 1] or expiry[i] != expiry[i - 1] or spot[i] != spot[i - 1]:
            life = expiry[i] - day[i]
            local = volatility * (spot[i] / spot[-1]) ** -beta
            daily_discount = (rate[i] + b + c * local**2) / DAYS_PER_YEAR
            exercisable[:] = 0.0
            left, mean_fall = 1.0, 0.0
            for k in range(len(ex_days)):
                wait = ex_days[k] - day[i]
                if 0 < wait <= life:
                    step = int(wait / life * _STEPS + 0.5)
                    if exercisable[step] == 0:
                        exercisable[step] = left
                        deferral[step] = math.exp(daily_discount * (step * life / _STEPS - wait))
                    share = min(amounts[k] / spot[i], LARGEST_DIVIDEND)
                    left, mean_fall = left * (1 - share), mean_fall + share * (1 - wait / life)
            if left < 1:
                local *= math.exp(beta * mean_fall)
                _grow_tree(b, c, local, beta, rate[i], life / DAYS_PER_YEAR, stock, up, down)
        if left == 1:
            continue
        # Roll both calls back from expiry. Exercise can pay only just before a dividend.
        level = strike[i] / spot[i]
        for j in range(0, levels, 2):
            american[j] = european[j] = max(left * stock[j] - level, 0.0)
        for step in range(_STEPS, -1, -1):
            for j in range(_STEPS - step, _STEPS + step + 1, 2):
                if step < _STEPS:
                    american[j] = up[j] * american[j + 1] + down[j] * american[j - 1]
                    european[j] = up[j] * european[j + 1] + down[j] * european[j - 1]
                if exercisable[step] > 0:
                    payoff = exercisable[step] * stock[j] - deferral[step] * level
                    american[j] = max(american[j], payoff)
        premiums[i] = spot[i] * (american[_STEPS] - european[_STEPS])
    return premiums


@kernel
def _grow_tree(
    b: float,
    c: float,
    volatility: float,
    beta: float,
    rate: float,
    maturity: float,
    stock: Array,
    up: Array,
    down: Array,
) -> None:
    """Fill in equation 10's stock prices from one, and the discounted chances of the two moves."""
    period = maturity / _STEPS
    spacing = beta * volatility * math.sqrt(period)
    for j in range(len(stock)):
        rise = spacing * (j - _STEPS)
        stock[j] = math.exp(math.log1p(rise) / beta) if rise > -1 else 0.0
    for j in range(1, len(stock) - 1):
        up[j] = down[j] = 0.0
        if stock[j] > 0:
            intensity = b + c * (volatility / (1 + spacing * (j - _STEPS))) ** 2
            # Near zero the drift can outrun one step. No call is exercised down there.
            growth = min(math.exp((rate + intensity) * period), stock[j + 1] / stock[j])
            chance = max((stock[j] * growth - stock[j - 1]) / (stock[j + 1] - stock[j - 1]), 0.0)
            up[j], down[j] = chance / growth, (1 - chance) / growth
