"""What a structural model asks of an asset process, and the lognormal case in closed form."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.optimise.scalar_search import root

_VOLATILITY_RANGE = (1e-3, 10.0)


class AssetProcess(ABC):
    """Unlevered assets under the pricing measure. A firm can be built on any subclass.

    A slope is the derivative with respect to today's asset value.
    """

    value: ArrayLike
    sigma0: ArrayLike
    rate: ArrayLike

    @abstractmethod
    def at(self, value: ArrayLike) -> Self:
        """The same process, started from another asset value."""

    @abstractmethod
    def probability_with_slope(self, barrier: ArrayLike, horizon: ArrayLike) -> tuple[Array, Array]:
        """`default_probability` and its slope."""

    @abstractmethod
    def claim_with_slope(self, barrier: ArrayLike, discount: ArrayLike) -> tuple[Array, Array]:
        """`default_claim` and its slope."""

    @property
    def defaults_at_barrier(self) -> bool:
        """Whether assets that stand at the barrier default at once, as smooth pasting assumes."""
        return True

    def default_probability(self, barrier: ArrayLike, horizon: ArrayLike) -> Array:
        """The probability of default within ``horizon`` years (Zhong 2013, equation I-2.20)."""
        return self.probability_with_slope(barrier, horizon)[0]

    def default_claim(self, barrier: ArrayLike, discount: ArrayLike) -> Array:
        """The value of one unit paid at default, discounted at the rate ``discount`` (I-3.2)."""
        return self.claim_with_slope(barrier, discount)[0]


def lognormal_default_probability(
    ratio: ArrayLike, horizon: ArrayLike, sigma: ArrayLike, drift: ArrayLike
) -> Array:
    """The probability that lognormal assets touch ``ratio`` times their value (III-1.1)."""
    depth, variance, horizon = np.log(ratio), np.square(sigma), np.asarray(horizon)
    trend = np.asarray(drift) - variance / 2
    shift, spread = trend * horizon, np.sqrt(variance * horizon)
    mirrored = 2 * trend * depth / variance + log_ndtr((depth + shift) / spread)
    return np.asarray(ndtr((depth - shift) / spread) + np.exp(mirrored))


def implied_asset_volatility(
    probability: ArrayLike, ratio: ArrayLike, horizon: ArrayLike, drift: ArrayLike
) -> Array:
    """The constant volatility that gives ``probability`` (equation III-1.2).

    NaN where no volatility from 0.1% to 1,000% does, as for a probability of zero.
    """

    def excess(log_sigma: Array) -> Array:
        model = lognormal_default_probability(ratio, horizon, np.exp(log_sigma), drift)
        return model - np.asarray(probability)

    return np.exp(root(excess, *np.log(_VOLATILITY_RANGE)))
