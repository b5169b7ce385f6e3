"""The short rate and the stock processes that Le's lattice takes (sections 3.1 and 3.2).

Each has a transform in which its noise is a unit Brownian motion. ``value`` and ``distance`` go
between a level and its distance from the start in those units.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.numerics.arrays import Array, checked


class Equity(Protocol):
    """A stock's diffusion. Its drift follows from the rate and the hazard."""

    def value(self, spot: float, distance: ArrayLike) -> Array:
        """The price at a distance from ``spot``; zero at and beyond absorption."""

    def distance(self, spot: float, price: ArrayLike) -> Array:
        """The inverse of ``value``."""


@dataclass(frozen=True)
class CEV:
    """Returns have volatility ``sigma * S**-beta`` (equations 7 and 10).

    Parameters
    ----------
    sigma
        The volatility at a stock price of one.
    beta
        How fast volatility rises as the price falls.

    Examples
    --------
    >>> from impliedcredit import Lattice
    >>> lattice = Lattice(CEV(sigma=1.5, beta=0.5), rate=0.03)
    >>> round(float(lattice.call(25, 25, 1)), 1)
    3.3
    """

    sigma: float
    beta: float

    def __post_init__(self) -> None:
        checked("sigma", self.sigma, above=0)
        checked("beta", self.beta, at_least=0, at_most=1)

    def value(self, spot: float, distance: ArrayLike) -> Array:
        move = self.sigma * spot**-self.beta * np.asarray(distance)
        if self.beta == 0:
            return spot * np.exp(move)
        with np.errstate(divide="ignore"):
            return spot * np.exp(np.log1p(np.maximum(self.beta * move, -1)) / self.beta)

    def distance(self, spot: float, price: ArrayLike) -> Array:
        log_return = np.log(np.asarray(price) / spot)
        move = np.expm1(self.beta * log_return) / self.beta if self.beta else log_return
        return move / (self.sigma * spot**-self.beta)


@dataclass(frozen=True)
class Lognormal:
    """Returns have volatility ``sigma * (1 + debt / S)``.

    With ``debt`` a share above zero this is the translated lognormal, which can reach zero.

    Parameters
    ----------
    sigma
        The volatility of stock and debt together.
    debt
        Debt for each share.

    Examples
    --------
    >>> from impliedcredit import Lattice
    >>> round(float(Lattice(Lognormal(sigma=0.3), rate=0.03).call(25, 25, 1)), 1)
    3.3
    """

    sigma: float
    debt: float = 0.0

    def __post_init__(self) -> None:
        checked("sigma", self.sigma, above=0)
        checked("debt", self.debt, at_least=0)

    def value(self, spot: float, distance: ArrayLike) -> Array:
        assets = (spot + self.debt) * np.exp(self.sigma * np.asarray(distance))
        return np.maximum(assets - self.debt, 0)

    def distance(self, spot: float, price: ArrayLike) -> Array:
        return np.log((np.asarray(price) + self.debt) / (spot + self.debt)) / self.sigma


@dataclass(frozen=True)
class CIR:
    """``dr = mean_reversion * (long_rate - r) dt + volatility * sqrt(r) dB`` (equation 6).

    Parameters
    ----------
    rate
        Today's short rate.
    mean_reversion, long_rate
        The speed a year at which it returns to its long-run level, and that level.
    volatility
        The factor on the square root of the rate.

    Examples
    --------
    >>> from impliedcredit import Lattice, Lognormal
    >>> rate = CIR(rate=0.03, mean_reversion=0.4, long_rate=0.05, volatility=0.1)
    >>> round(float(Lattice(Lognormal(0.3), rate, steps=50).call(25, 25, 1)), 1)
    3.3
    """

    rate: float
    mean_reversion: float
    long_rate: float
    volatility: float

    def __post_init__(self) -> None:
        checked("rate", self.rate, at_least=0)
        checked("mean_reversion", self.mean_reversion, above=0)
        checked("long_rate", self.long_rate, at_least=0)
        checked("volatility", self.volatility, above=0)

    def value(self, distance: ArrayLike) -> Array:
        return np.maximum(np.sqrt(self.rate) + self.volatility / 2 * np.asarray(distance), 0) ** 2

    def distance(self, rate: ArrayLike) -> Array:
        return (np.sqrt(rate) - np.sqrt(self.rate)) * 2 / self.volatility

    def expected(self, rate: Array, time: float) -> Array:
        return self.long_rate + (rate - self.long_rate) * np.exp(-self.mean_reversion * time)

    def high_average(self, horizon: float) -> float:
        """A level at least four standard deviations above the mean rate up to ``horizon``."""
        level = max(self.rate, self.long_rate)
        memory = min(horizon / 3, 1 / (self.mean_reversion**2 * horizon))
        return level + 4 * self.volatility * (level * memory) ** 0.5
