"""Assets with constant elasticity of variance (Zhong 2013, chapter I)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.models.assets import cev_passage
from impliedcredit.models.assets.first_passage import AssetProcess
from impliedcredit.numerics.arrays import Array, checked

LARGEST_ELASTICITY = 20.0


@dataclass(frozen=True, kw_only=True)
class CEVAssets(AssetProcess):
    """Assets with drift ``rate - payout`` and volatility ``sigma0 * (V / value)**beta``.

    Default comes when they first touch a barrier, or at once if they are not above it. Zero is a
    valid barrier, which only assets with a negative ``beta`` can reach. Rates and volatilities are
    annual decimals. Parameters and arguments broadcast against each other.

    Parameters
    ----------
    value, sigma0
        Today's assets and their volatility.
    beta
        The elasticity of volatility: negative if it rises as assets fall.
    rate, payout
        The riskless rate, and the share of assets paid out a year.

    Examples
    --------
    >>> assets = CEVAssets(value=100, sigma0=0.2, beta=-1, rate=0.08, payout=0.06)
    >>> assets.default_probability(barrier=50, horizon=[5, 10]).round(2).tolist()
    [0.21, 0.33]
    """

    value: ArrayLike
    sigma0: ArrayLike
    beta: ArrayLike
    rate: ArrayLike
    payout: ArrayLike

    def __post_init__(self) -> None:
        checked("value", self.value, above=0)
        checked("sigma0", self.sigma0, above=0)
        checked("beta", self.beta, at_least=-LARGEST_ELASTICITY, at_most=LARGEST_ELASTICITY)
        checked("rate", self.rate)
        checked("payout", self.payout)

    def at(self, value: ArrayLike) -> Self:
        change = checked("value", value, above=0) / np.asarray(self.value)
        return replace(self, value=value, sigma0=change ** np.asarray(self.beta) * self.sigma0)

    def claim_with_slope(self, barrier: ArrayLike, discount: ArrayLike) -> tuple[Array, Array]:
        cases = self._cases(barrier, checked("discount", discount, above=0))
        claim, slope = cev_passage.claims(cases.reshape(5, -1)).reshape(2, *cases.shape[1:])
        return claim, slope / np.asarray(self.value)

    def probability_with_slope(self, barrier: ArrayLike, horizon: ArrayLike) -> tuple[Array, Array]:
        cases, horizon = self._cases(barrier), checked("horizon", horizon, at_least=0)
        shape = np.broadcast(cases[0], horizon).shape
        times = np.empty(shape)
        times[...] = horizon
        out = np.zeros((2, times.size))
        if times.size:
            # One solve serves all the horizons of a case, so gather their places into its row.
            sizes = (1,) * (len(shape) - cases[0].ndim) + cases[0].shape
            axes = sorted(range(len(shape)), key=lambda axis: sizes[axis] == 1)
            places = np.arange(times.size).reshape(shape).transpose(axes).reshape(cases[0].size, -1)
            rows = np.arange(len(places))[:, None]
            places = places[rows, times.take(places).argsort(kind="stable")]
            solved = cev_passage.probabilities(cases.reshape(4, -1), times.take(places))
            out[:, places] = solved.swapaxes(0, 1)
        return out[0].reshape(shape)[()], out[1].reshape(shape) / np.asarray(self.value)

    def _cases(self, barrier: ArrayLike, *more: Array) -> Array:
        """The barrier over the assets, sigma0, beta, the drift and ``more``, on the first axis."""
        ratio = checked("barrier", barrier, at_least=0) / np.asarray(self.value)
        drift = np.asarray(self.rate, float) - np.asarray(self.payout, float)
        parts = (ratio, self.sigma0, self.beta, drift, *more)
        cases = np.empty((len(parts), *np.broadcast(*parts).shape))
        for row, part in enumerate(parts):
            cases[row] = part
        return cases
