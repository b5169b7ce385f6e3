"""Le's Table 1: prices and default probabilities, exact, by the paper's shortcut and simulated."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from impliedcredit.estimation.units import Rows
from impliedcredit.models.defaultable_stock.jdcev import JDCEV, total_variance

SPOT, RATE = 10.0, 0.02
STRIKES = np.array([8.0, 10.0, 12.0])
MONTHS = (2, 9)
CASE = ["b", "c", "sigma0", "beta", "months", "strike"]
PATHS = 60_000
# b, c, the volatility at the spot, and beta.
_PARAMETERS = [*product((0.0, 0.05), (0.0, 0.5), (0.3, 0.8), (0.1, 0.8))]
_STEPS_A_MONTH = 12
_SHORTCUT_FROM = 1000
_SEED = 2007


def shortcut(b: float, c: float, volatility: float, beta: float, maturity: float) -> JDCEV:
    """The model as section 3.6 prices it: lognormal wherever its series would be long."""
    noncentrality = 1 / (beta**2 * total_variance(volatility, beta, RATE + b, maturity))
    beta = 0.0 if noncentrality >= _SHORTCUT_FROM else beta
    return JDCEV(b, c, volatility * SPOT**beta, beta, RATE)


def closed_forms() -> pd.DataFrame:
    """A row for each entry of the table. A missing ``strike`` marks a default probability."""
    parts = []
    for (b, c, volatility, beta), months in product(_PARAMETERS, MONTHS):
        case = dict(zip(CASE, (b, c, volatility, beta, months, [np.nan, *STRIKES]), strict=True))
        maturity = months / 12
        models = {
            "exact": JDCEV(b, c, volatility * SPOT**beta, beta, RATE),
            "shortcut": shortcut(b, c, volatility, beta, maturity),
        }
        values = {
            name: [1 - model.survival(SPOT, maturity), *model.call(SPOT, STRIKES, maturity)]
            for name, model in models.items()
        }
        parts.append(pd.DataFrame(case | values))
    return pd.concat(parts, ignore_index=True)


@cache
def simulations() -> pd.DataFrame:
    """For the rows of `closed_forms`: the mean, its error, and the deviation of a single path."""
    rng = np.random.default_rng(_SEED)
    draws = [_simulate(*parameters, rng) for parameters in _PARAMETERS]
    return pd.DataFrame(np.concatenate(draws), columns=["simulated", "simulated_se", "deviation"])


def cases(inputs: None, settings: object) -> Rows:
    """The whole table in the form of a fit, so that a run keeps it for the next."""
    return {"cases": closed_forms().join(simulations())}


def _simulate(b: float, c: float, volatility: float, beta: float, rng: np.random.Generator) -> list:
    """Euler steps of equation 25 in (S / spot)**beta, each path weighted by its survival.

    The discounted stock, whose mean is known, is the control variate.
    """
    period = 1 / (12 * _STEPS_A_MONTH)
    level, exposure, rows = np.ones(PATHS, np.float32), np.zeros(PATHS, np.float32), []
    alive = np.ones(PATHS, dtype=bool)
    variance, pull = float(volatility**2 * period), float(beta * (c + (beta - 1) / 2))
    growth, spacing = float(np.exp(beta * (RATE + b) * period)), float(beta * variance**0.5)
    for step in range(1, MONTHS[-1] * _STEPS_A_MONTH + 1):
        shocks = rng.standard_normal(PATHS, np.float32)
        moved = growth * level + pull * variance / level + spacing * shocks
        # The chance that the path touched zero within the step is exp(-2 level moved / spacing**2).
        near = np.flatnonzero(level * moved < 10 * spacing**2)
        crossing = rng.standard_exponential(len(near)) * spacing**2 / 2
        absorbed = near[level[near] * moved[near] < crossing]
        alive[absorbed], moved[absorbed] = False, 1.0
        exposure += variance / (level * moved)
        level = moved
        if step / _STEPS_A_MONTH in MONTHS:
            maturity = step * period
            weight = alive * np.exp(-b * maturity - c * exposure.astype(float))
            stock, discount = SPOT * level.astype(float) ** (1 / beta), np.exp(-RATE * maturity)
            control = discount * weight * stock - SPOT
            calls = discount * np.maximum(stock - STRIKES[:, None], 0)
            rows.append(_mean(1 - weight, control, 1 - weight))
            rows += [_mean(weight * call, control, weight * call**2) for call in calls]
    return rows


def _mean(
    values: np.ndarray, control: np.ndarray, squares: np.ndarray
) -> tuple[float, float, float]:
    """The controlled mean and its error, and the deviation of a path whose default is drawn."""
    centred = control - control.mean()
    adjusted = values - control * (values * centred).sum() / (centred * centred).sum()
    deviation = np.sqrt(max(squares.mean() - values.mean() ** 2, 0.0))
    return adjusted.mean(), adjusted.std() / np.sqrt(len(values)), deviation
