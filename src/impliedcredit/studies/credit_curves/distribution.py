"""Distributions of recovery, as the mass in each of many small cells of [0, 1]."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import betainc, betaincinv

from impliedcredit.numerics.arrays import Array

# The recoveries at which quotes are fitted. A likelihood is interpolated between them.
NODES = np.append(np.arange(40) / 40, [0.99, 0.997])
# An interval that would start this near zero starts there. It then ends at this level, and not at
# 95%, since a cap from an upfront or a put often lies close to the truth.
NEXT_TO_ZERO, TOP_FROM_ZERO = 0.005, 0.965
_PERCENTS = np.linspace(0, 1, 101)


@dataclass(frozen=True)
class Distribution:
    edges: Array
    centres: Array  # the prior's mean within each cell
    mass: Array

    @property
    def mean(self) -> float:
        return float(self.mass @ self.centres)

    def quantiles(self, probabilities: Array) -> Array:
        return np.interp(probabilities, np.append(0.0, self.mass.cumsum()), self.edges)

    def interval(self) -> tuple[float, float]:
        """From zero if the mass piles up there, and else between equal tails of 2.5%."""
        low, top, high = self.quantiles(np.array([0.025, TOP_FROM_ZERO, 0.975])).tolist()
        return (0.0, top) if low < NEXT_TO_ZERO else (low, high)

    def at_centres(self, at_nodes: Array) -> Array:
        return np.interp(self.centres, NODES, at_nodes)

    def given(self, log_likelihood: Array) -> "Distribution":
        """Bayes' rule, with a log-likelihood for each cell."""
        mass = self.mass * np.exp(log_likelihood - log_likelihood.max())
        return Distribution(self.edges, self.centres, mass / mass.sum())

    def overlap(self, other: "Distribution") -> float:
        """The mass that the two have in common: one less their total variation distance."""
        return min(float(np.minimum(self.mass, other.mass).sum()), 1.0)


def with_tails(quantiles: Array) -> tuple[Array, Array]:
    """Levels from zero to one and their quantiles, from the stored ones at 5% to 95%."""
    first, last = 2 * quantiles[0] - quantiles[1], 2 * quantiles[-1] - quantiles[-2]
    return np.linspace(0, 1, len(quantiles) + 2), np.array(
        [max(first, 0), *quantiles, min(last, 1)]
    )


@lru_cache(maxsize=512)
def beta_law(mean: float, deviation: float) -> Distribution:
    """No cell is wider than a point, or holds more than a hundredth of the mass."""
    size = mean * (1 - mean) / deviation**2 - 1
    a, b = mean * size, (1 - mean) * size
    edges = np.union1d(_PERCENTS, betaincinv(a, b, _PERCENTS))
    # The floor keeps Bayes' rule defined where prices rule out all that a narrow prior allows.
    mass = np.maximum(np.diff(betainc(a, b, edges)), 1e-300)
    centres = mean * np.diff(betainc(a + 1, b, edges)) / mass
    return Distribution(edges, np.clip(centres, edges[:-1], edges[1:]), mass)
