"""Assets with constant elasticity of variance (Zhong 2013, chapter I)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from impliedcredit.models import cev_passage
from impliedcredit.models.first_passage import AssetProcess
from impliedcredit.numerics.arrays import Array, checked

LARGEST_ELASTICITY = 20.0


@dataclass(frozen=True, kw_only=True)
class CEVAssets(AssetProcess):
    """Assets with drift ``rate - payout`` and volatility ``sigma0 * (V / value)**beta``.

    Default comes when they first touch a barrier, or at once if they are not above it. Zero is a
    valid barrier, which only assets with a negative ``beta`` can reach. Rates and volatilities are
    annual decimals. Parameters and arguments broadcast against each other.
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
        cases = np.broadcast_arrays(*self._cases(barrier), checked("discount", discount, above=0))
        claim, slope = cev_passage.claims(*(case.flatten() for case in cases))
        shape = cases[0].shape
        return claim.reshape(shape)[()], slope.reshape(shape) / np.asarray(self.value)

    def probability_with_slope(self, barrier: ArrayLike, horizon: ArrayLike) -> tuple[Array, Array]:
        ratio, sigma, beta, drift = np.broadcast_arrays(*self._cases(barrier))
        horizon = checked("horizon", horizon, at_least=0)
        shape = np.broadcast_shapes(ratio.shape, horizon.shape)
        # One solve serves all the horizons of a case, so gather them into a sorted row.
        places: NDArray = np.arange(np.prod(shape, dtype=int)).reshape(shape)
        sizes = (1,) * (len(shape) - ratio.ndim) + ratio.shape
        places = places.transpose(sorted(range(len(shape)), key=lambda axis: sizes[axis] == 1))
        out = np.zeros((2, places.size))
        if places.size:
            places = places.reshape(ratio.size, -1)
            times = np.broadcast_to(horizon, shape).ravel()
            places = places[np.arange(ratio.size)[:, None], times[places].argsort(kind="stable")]
            solved = cev_passage.probabilities(
                ratio.flatten(), sigma.flatten(), beta.flatten(), drift.flatten(), times[places]
            )
            out[:, places] = solved.swapaxes(0, 1)
        return out[0].reshape(shape)[()], out[1].reshape(shape) / np.asarray(self.value)

    def _cases(self, barrier: ArrayLike) -> tuple[Array, ...]:
        ratio = checked("barrier", barrier, at_least=0) / np.asarray(self.value)
        drift = np.subtract(self.rate, self.payout, dtype=float)
        return ratio, np.asarray(self.sigma0, float), np.asarray(self.beta, float), drift
