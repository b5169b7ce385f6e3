"""The jumps and the stochastic variance that assets may have (Zhong 2013, section I-2.1)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from impliedcredit.errors import InputError
from impliedcredit.numerics.arrays import Array, checked

_NORMAL_POINTS = np.linspace(-6, 6, 121)


@dataclass(frozen=True)
class Jumps:
    """Poisson jumps that add one of ``sizes`` to the log of assets, with the given probabilities.

    With each, the variance may rise by an exponential amount of mean ``variance_mean``, and the log
    of assets then moves by a further ``coupling`` times that amount (equation I-2.16). A
    ``compensated`` drift keeps the expected return at the riskless rate (equation I-2.5).

    Parameters
    ----------
    intensity
        Jumps a year.
    sizes, probabilities
        The possible moves in the log of assets, and the chance of each.
    variance_mean, coupling, compensated
        As above.

    Examples
    --------
    >>> Jumps.binomial(intensity=0.1, mean=-0.05, deviation=0.2).intensity
    0.1
    """

    intensity: float
    sizes: tuple[float, ...]
    probabilities: tuple[float, ...]
    variance_mean: float = 0.0
    coupling: float = 0.0
    compensated: bool = True

    def __post_init__(self) -> None:
        checked("intensity", self.intensity, at_least=0)
        checked("variance_mean", self.variance_mean, at_least=0)
        checked("coupling times variance_mean", self.coupling * self.variance_mean, at_most=0.5)
        sizes = checked("sizes", self.sizes)
        probabilities = checked("probabilities", self.probabilities, at_least=0)
        if sizes.shape != probabilities.shape or abs(probabilities.sum() - 1) > 1e-9:
            raise InputError("Give a probability for each jump size, and make them sum to one.")
        # Tuples make the jumps hashable, so that a solution can be kept.
        object.__setattr__(self, "sizes", tuple(sizes.tolist()))
        object.__setattr__(self, "probabilities", tuple(probabilities.tolist()))

    @classmethod
    def lognormal(cls, intensity: float, mean: float, deviation: float) -> Self:
        """Normal log sizes, on a grid fine enough to stand for the whole distribution."""
        density = np.exp(-(_NORMAL_POINTS**2) / 2)
        sizes = mean + checked("deviation", deviation, at_least=0) * _NORMAL_POINTS
        return cls(intensity, tuple(sizes), tuple(density / density.sum()))

    @classmethod
    def binomial(cls, intensity: float, mean: float, deviation: float) -> Self:
        """Two equally likely log sizes with this mean and standard deviation."""
        return cls(intensity, (mean - deviation, mean + deviation), (0.5, 0.5))

    @property
    def compensation(self) -> float:
        """What the jumps take off the drift."""
        growth = np.exp(self.sizes) @ self.probabilities / (1 - self.coupling * self.variance_mean)
        return self.intensity * float(growth - 1) if self.compensated else 0.0

    def variance_rises(self) -> tuple[Array, Array]:
        """Quadrature points and weights for the jump in variance."""
        if self.variance_mean == 0:
            return np.zeros(1), np.ones(1)
        points, weights = np.polynomial.laguerre.laggauss(8)
        return self.variance_mean * points[:-1], weights[:-1] / weights[:-1].sum()


@dataclass(frozen=True)
class StochasticVariance:
    """``dv = reversion (long_run - v) dt + volatility sqrt(v) dW`` (equation I-2.3).

    Parameters
    ----------
    reversion, long_run, volatility
        The three terms of the equation.
    correlation
        Of ``dW`` with the shock to the assets.

    Examples
    --------
    >>> from impliedcredit import GeneralAssets
    >>> variance = StochasticVariance(reversion=2, long_run=0.04, volatility=0.2, correlation=-0.5)
    >>> assets = GeneralAssets(value=100, sigma0=0.2, rate=0.08, payout=0.06, variance=variance)
    """

    reversion: float
    long_run: float
    volatility: float
    correlation: float  # of dW with the shock to the assets

    def __post_init__(self) -> None:
        checked("reversion", self.reversion, above=0)
        checked("long_run", self.long_run, above=0)
        checked("volatility", self.volatility, at_least=0)
        checked("correlation", self.correlation, at_least=-1, at_most=1)
