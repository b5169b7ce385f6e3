"""Stationary debt structures: the firm replaces each bond that it retires with a like one.

Given the barrier, every value is linear in the coupon, the principal and the amount recovered at
default. A structure returns those coefficients as *loadings*: arrays whose last two axes are
(value, slope in today's assets) and (coupon, principal, recovery). Equations are Zhong's (2013).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.models.assets.first_passage import AssetProcess
from impliedcredit.numerics.arrays import Array, checked
from impliedcredit.numerics.optimise.scalar_search import root

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
_POINTS = (_NODES + 1) / 2
_YIELD_RANGE = (-1.0, 10.0)


class Loadings(NamedTuple):
    outstanding: Array  # all the debt
    new_issue: Array  # the bond sold today, scaled up to the whole principal
    trading_costs: Array  # what present and future bondholders lose to liquidity shocks


def loadings(values: tuple[ArrayLike, ...], slopes: tuple[ArrayLike, ...]) -> Array:
    stacked = np.stack(np.broadcast_arrays(*values, *slopes), axis=-1)
    return stacked.reshape(*stacked.shape[:-1], 2, 3)


@dataclass(frozen=True)
class RollingDebt:
    """Leland's (1994b) debt, retired at the rate ``1 / maturity``; ``inf`` makes it perpetual.

    ``liquidity_premium`` is the intensity of the shocks that force a holder to sell, times the
    proportional cost of a sale (chapter II).

    Parameters
    ----------
    maturity
        The average, in years.
    liquidity_premium
        An annual decimal.

    Examples
    --------
    >>> debt = RollingDebt(maturity=5, liquidity_premium=0.01)
    """

    maturity: ArrayLike
    liquidity_premium: ArrayLike = 0.0

    def __post_init__(self) -> None:
        checked("maturity", np.minimum(self.maturity, 1e9), above=0)
        checked("liquidity_premium", self.liquidity_premium, at_least=0)

    @property
    def retirement(self) -> Array:
        return 1 / np.asarray(self.maturity, float)

    @property
    def trading_share(self) -> Array:
        """The share of the discount rate over the riskless one that is due to illiquidity."""
        extra = self.retirement + np.asarray(self.liquidity_premium)
        return np.asarray(self.liquidity_premium / np.where(extra > 0, extra, 1.0))

    def value(self, assets: AssetProcess, barrier: Array, perpetual: tuple[Array, ...]) -> Loadings:
        """Equations II-2.7 and II-2.12. ``perpetual`` is the default claim at the riskless rate."""
        rate = np.asarray(assets.rate)
        discount = rate + self.retirement + np.asarray(self.liquidity_premium)
        debt = self._annuity(discount, *assets.claim_with_slope(barrier, discount))
        costs = self.trading_share[..., None, None] * (self._annuity(rate, *perpetual) - debt)
        return Loadings(debt, debt, costs)

    def _annuity(self, discount: Array, claim: Array, slope: Array) -> Array:
        level, change, retired = (1 - claim) / discount, -slope / discount, self.retirement
        return loadings((level, retired * level, claim), (change, retired * change, slope))

    def promised_yield(self, coupon: Array, principal: Array, price: Array) -> Array:
        return (coupon + self.retirement * principal) / price - self.retirement

    def macaulay_duration(self, coupon: Array, principal: Array, debt: Array) -> Array:
        return debt / (coupon + self.retirement * principal)


@dataclass(frozen=True)
class StaggeredDebt:
    """Leland and Toft's (1996) debt, whose bonds fall due evenly over ``maturity`` years.

    Parameters
    ----------
    maturity
        That of a new bond, in years.

    Examples
    --------
    >>> debt = StaggeredDebt(maturity=10)
    """

    maturity: float

    def __post_init__(self) -> None:
        checked("maturity", self.maturity, above=0)

    def value(self, assets: AssetProcess, barrier: Array, perpetual: tuple[Array, ...]) -> Loadings:
        """Equations I-A.3 and I-A.7, integrated by parts so that only probabilities enter."""
        term, rate = self.maturity, np.asarray(assets.rate)
        # At the barrier the slope grows as one over the root of time, so that is the variable.
        axes = (-1,) + (1,) * np.ndim(perpetual[0])
        times = term * np.append(_POINTS**2, 1.0).reshape(axes)
        weights = term * (_WEIGHTS * _POINTS).reshape(axes)
        defaulted, slope = assets.probability_with_slope(barrier, times)

        def bonds(alive: Array, dead: Array) -> tuple[tuple[Array, ...], tuple[Array, ...]]:
            alive, dead = np.exp(-rate * times) * (alive, dead)
            paid, lost, left = weights * alive[:-1], weights * dead[:-1], 1 - times[:-1] / term
            recovered = np.sum(lost * (1 / term + rate * left), axis=0)
            outstanding = np.sum(paid * left, axis=0), paid.sum(axis=0) / term, recovered
            return outstanding, (paid.sum(axis=0), alive[-1], dead[-1] + rate * lost.sum(axis=0))

        values, slopes = bonds(1 - defaulted, defaulted), bonds(-slope, slope)
        debt = loadings(values[0], slopes[0])
        return Loadings(debt, loadings(values[1], slopes[1]), np.zeros_like(debt))

    def promised_yield(self, coupon: Array, principal: Array, price: Array) -> Array:
        payments = coupon * self.maturity * _WEIGHTS.reshape(-1, *[1] * np.ndim(price)) / 2
        times = self.maturity * _POINTS.reshape(-1, *[1] * np.ndim(price))

        def shortfall(rate: Array) -> Array:
            repaid = principal * np.exp(-rate * self.maturity)
            return price - repaid - np.sum(payments * np.exp(-rate * times), axis=0)

        return root(shortfall, *_YIELD_RANGE)

    def macaulay_duration(self, coupon: Array, principal: Array, debt: Array) -> Array:
        points, weights = (part.reshape(-1, *[1] * np.ndim(debt)) for part in (_POINTS, _WEIGHTS))
        times = self.maturity * points
        payments = (coupon * (self.maturity - times) + principal) * weights / 2
        rate = root(lambda y: debt - np.sum(payments * np.exp(-y * times), axis=0), *_YIELD_RANGE)
        return np.sum(times * payments * np.exp(-rate * times), axis=0) / debt
