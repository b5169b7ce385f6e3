"""The two state variables and their dynamics (Jarrow 2001, equations 16-22)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import stdtrit

from impliedcredit.estimation.units import Z_95
from impliedcredit.markets.curves import DAYS_PER_YEAR
from impliedcredit.models.jarrow import StateIntegrals, rate_loading
from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.debt_equity.inputs import Economy

DYNAMICS = ("mean_reversion", "rate_volatility", "market_volatility", "correlation")
FASTEST_REVERSION = 3.0
MIN_CHANGES = 15
_BLOCKS = 12
_STILL = 1e-12


def can_be_estimated(economy: Economy) -> bool:
    """Whether the rates and the market move often enough to show their volatilities."""
    series = (economy.zero_rates, economy.log_index[:, None])
    moves = [(np.abs(np.diff(part, axis=0)) > _STILL).any(axis=1).sum() for part in series]
    return bool(min(moves) >= MIN_CHANGES)


@dataclass(frozen=True)
class States:
    """The `DYNAMICS` with their errors, and the states on each day of the economy."""

    economy: Economy
    dynamics: Array
    errors: Array
    time: Array
    short_rate: Array
    interest: Array  # the integral of the short rate
    z: Array

    @classmethod
    def estimate(cls, economy: Economy, origin: int) -> Self:
        """Z is zero on the day ``origin``. The short rate is the zero rate of the first tenor."""
        time = (economy.dates - economy.dates[origin]).astype(float) / DAYS_PER_YEAR
        short_rate, steps = economy.zero_rates[:, 0], np.diff(time)
        interest = np.append(0.0, np.cumsum(short_rate[:-1] * steps))
        excess = economy.log_index - interest
        changes = np.diff(np.column_stack([excess, economy.zero_rates]), axis=0)

        dynamics = _dynamics(changes, steps, economy.tenors)
        block = np.arange(len(steps)) * _BLOCKS // len(steps)
        without = [
            _dynamics(changes[block != left], steps[block != left], economy.tenors)
            for left in range(_BLOCKS)
        ]
        errors = np.sqrt((_BLOCKS - 1) * np.var(without, axis=0))
        errors *= stdtrit(_BLOCKS - 1, 0.975) / Z_95
        if dynamics[0] == 0:  # on its bound
            errors[0] = np.nan
        volatility = dynamics[2]
        z = (excess - excess[origin]) / volatility + volatility * time / 2
        return cls(economy, dynamics, errors, time, short_rate, interest, z)

    def regressors(self, day: np.ndarray) -> Array:
        """One, the short rate and Z, with a row for each day."""
        return np.column_stack([np.ones(len(day)), self.short_rate[day], self.z[day]])

    def zero_rate(self, day: np.ndarray, maturity: Array) -> Array:
        """Each day's rate for its own maturity: linear between the tenors, and flat beyond."""
        tenors, rates = self.economy.tenors, self.economy.zero_rates
        place = np.interp(maturity, tenors, np.arange(len(tenors)))
        below, above = np.floor(place).astype(int), np.ceil(place).astype(int)
        return rates[day, below] + (place - below) * (rates[day, above] - rates[day, below])

    def discount(self, day: np.ndarray, maturity: Array) -> Array:
        return np.exp(-self.zero_rate(day, maturity) * maturity)

    def integrals(self, day: np.ndarray, maturity: Array) -> StateIntegrals:
        reversion, volatility, _, correlation = self.dynamics
        forward = self.zero_rate(day, maturity)
        return StateIntegrals.of(maturity, self.z[day], forward, reversion, volatility, correlation)


def _dynamics(changes: Array, steps: Array, tenors: Array) -> Array:
    """Fit the volatility of each zero rate, ``sigma (1 - exp(-a T)) / (a T)``, by least squares.

    Volatilities are the same under both measures, so this gives the risk-neutral mean reversion.
    ``changes`` has the market's excess return first, and then the zero rates.
    """
    shocks = changes - np.outer(steps, changes.sum(axis=0) / steps.sum())
    volatilities = np.sqrt((shocks**2).sum(axis=0) / steps.sum())

    def shape(reversion: float) -> Array:
        loadings = rate_loading(reversion, tenors) / tenors
        return loadings / np.linalg.norm(loadings)

    def misfit(reversion: float) -> float:
        return -float(shape(reversion) @ volatilities[1:])

    bounds, options = (0, FASTEST_REVERSION), {"xatol": 1e-6}
    best = minimize_scalar(misfit, bounds=bounds, method="bounded", options=options).x
    reversion = min((0.0, best), key=misfit) if len(tenors) > 1 else 0.0
    volatility = -misfit(reversion) / np.linalg.norm(rate_loading(reversion, tenors) / tenors)
    market, factor = shocks[:, 0], shocks[:, 1:] @ shape(reversion)
    correlation = market @ factor / (np.linalg.norm(market) * np.linalg.norm(factor) + 1e-300)
    return np.array([reversion, volatility, volatilities[0], correlation])
