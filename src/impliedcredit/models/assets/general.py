"""Assets with any of CEV, jumps, stochastic variance and default at discrete dates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.errors import InputError
from impliedcredit.models.assets.dynamics import Jumps, StochasticVariance
from impliedcredit.models.assets.first_passage import AssetProcess
from impliedcredit.models.assets.grid import AssetGrid
from impliedcredit.numerics.arrays import Array, checked

_LOWEST_BARRIER = 1e-6  # as a share of the assets; a lower one is priced as this

_grid = lru_cache(maxsize=4)(AssetGrid)
_claim = lru_cache(maxsize=64)(AssetGrid.claim)


@dataclass(frozen=True, kw_only=True)
class GeneralAssets(AssetProcess):
    """The processes of Zhong (2013), equations I-2.7, I-2.9, I-2.16 and I-3.7.

    Volatility starts at ``sigma0`` and varies as ``V**beta``, or with ``variance``. Default is
    checked every ``default_interval`` years, first at the end of one, or at all times if that is
    zero. Values come from a grid, to about 1e-4. ``value`` and ``sigma0`` may be arrays.

    Parameters
    ----------
    value, sigma0, rate, payout, beta
        As in `CEVAssets`.
    jumps, variance
        `Jumps` and a `StochasticVariance`, if the assets have them.
    default_interval
        Years between the dates on which default can come.

    Examples
    --------
    >>> assets = GeneralAssets(value=100, sigma0=0.2, rate=0.08, payout=0.06, default_interval=1)
    >>> round(float(assets.default_probability(barrier=50, horizon=5)), 2)
    0.08
    """

    value: ArrayLike
    sigma0: ArrayLike
    rate: float
    payout: float
    beta: float = 0.0
    jumps: Jumps | None = None
    variance: StochasticVariance | None = None
    default_interval: float = 0.0

    def __post_init__(self) -> None:
        checked("value", self.value, above=0)
        checked("sigma0", self.sigma0, above=0)
        checked("rate and payout", [self.rate, self.payout])
        checked("beta", self.beta, at_least=-3, at_most=1.5)
        checked("default_interval", self.default_interval, at_least=0)
        if self.variance and self.beta:
            raise InputError("Give either a stochastic variance or a beta other than zero.")
        if self.jumps and self.jumps.variance_mean and not self.variance:
            raise InputError("Jumps in variance need a stochastic variance to bring it back down.")

    @property
    def defaults_at_barrier(self) -> bool:
        return self.default_interval == 0

    def at(self, value: ArrayLike) -> Self:
        change = checked("value", value, above=0) / np.asarray(self.value)
        return replace(self, value=value, sigma0=change**self.beta * self.sigma0)

    def probability_with_slope(self, barrier: ArrayLike, horizon: ArrayLike) -> tuple[Array, Array]:
        return self._evaluate(
            AssetGrid.probability, barrier, checked("horizon", horizon, at_least=0)
        )

    def claim_with_slope(self, barrier: ArrayLike, discount: ArrayLike) -> tuple[Array, Array]:
        def claims(grid: AssetGrid, rates: Array) -> Array:
            return np.array([_claim(grid, float(rate)) for rate in rates])

        return self._evaluate(claims, barrier, checked("discount", discount, above=0))

    def _evaluate(
        self, solve: Callable[[AssetGrid, Array], Array], barrier: ArrayLike, argument: Array
    ) -> tuple[Array, Array]:
        """Solve once for each volatility at the barrier, which with ``beta = 0`` is once in all."""
        ratio = checked("barrier", barrier, at_least=0) / np.asarray(self.value)
        ratio = np.maximum(ratio, _LOWEST_BARRIER)
        variance = (ratio**self.beta * self.sigma0) ** 2
        ratio, variance, argument = np.broadcast_arrays(ratio, variance, argument)
        out = np.empty((2, *ratio.shape))
        for start in np.unique(variance):
            drift = self.rate - self.payout
            grid = _grid(start, self.beta, drift, self.jumps, self.variance, self.default_interval)
            chosen = variance == start
            distinct, places = np.unique(argument[chosen], return_inverse=True)
            out[:, chosen] = grid.read(solve(grid, distinct)[places], -np.log(ratio[chosen]))
        return out[0], out[1] / np.asarray(self.value)
