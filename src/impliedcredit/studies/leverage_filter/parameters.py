"""The parameters that prices identify, and the paper's parameters as functions of them.

The state is log intensity, a Brownian motion. Rescaling leverage changes no price, so a fit knows
nothing of leverage: recovery is a power of the intensity, with the elasticity 1 / (alpha - 1).
Its level is set by the senior tier's loss at the state where intensity times loss is that tier's
median spread. This keeps spreads in place as the search follows the ridge between the two.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel
from impliedcredit.numerics.optimise.scoring import Box

# Places in a parameter vector. The tiers' shares follow, then what no price depends on.
DRIFT, LOG_VOLATILITY, ELASTICITY, LOG_LOSS = range(4)
# A row of `Layout.terms` has the drift, the variance and the elasticity, then the log intensity
# below which a default costs nothing, where leverage is 1 - kappa. Last come zero and, for each
# tier, the share of all debt that ranks with it or ahead of it.
FULL_RECOVERY, SHARES = 3, 4
LINEAR_ELASTICITY = 1.0
ALPHA_RANGE = (1.5, 101.0)
# The search sees log(noise**2 + knee**2) / 2. In plain logs the likelihood flattens out as the
# noise falls, and the search would crawl to the floor.
_NOISE_KNEE = 0.05
_PRICING = {  # lower bound, upper bound, a large move
    "drift": (-4.0, 2.0, 0.5),
    "intensity_volatility": (math.log(0.05), math.log(5.0), 1.0),
    "alpha": (1 / (ALPHA_RANGE[1] - 1), 1 / (ALPHA_RANGE[0] - 1), 0.5),
    "loss": (math.log(0.02), math.log(0.98), 1.0),
}


@kernel
def _terms(points: Array, tiers: int, median_log_spread: float) -> Array:
    terms = np.empty((len(points), SHARES + tiers + 1))
    for row, point in enumerate(points):
        log_share = 0.0
        terms[row, SHARES], terms[row, -1] = 0.0, 1.0
        for tier in range(tiers - 1, 0, -1):
            log_share -= point[LOG_LOSS + tier]
            terms[row, SHARES + tier] = math.exp(log_share)
        log_recovery = math.log1p(-math.exp(point[LOG_LOSS])) + log_share
        reference = median_log_spread - point[LOG_LOSS]
        terms[row, 0], terms[row, 1] = point[DRIFT], math.exp(2 * point[LOG_VOLATILITY])
        terms[row, ELASTICITY] = point[ELASTICITY]
        terms[row, FULL_RECOVERY] = reference + log_recovery / point[ELASTICITY]
    return terms


@dataclass(frozen=True)
class Layout:
    """Where each parameter sits in a vector. Methods take vectors on the last axis."""

    tiers: int
    series: int
    correlated: bool
    noise_floor: float
    median_log_spread: float

    @cached_property
    def pricing(self) -> int:
        """How many leading parameters change the prices."""
        return len(_PRICING) + self.tiers - 1

    @property
    def real_drift(self) -> int:
        return self.pricing

    @cached_property
    def noise_places(self) -> slice:
        return slice(self.pricing + 1, self.pricing + 1 + self.series)

    @cached_property
    def _ranges(self) -> list[tuple[str, tuple[float, float, float]]]:
        return [
            *_PRICING.items(),
            *[("share", (0.01, 2.0, 0.5))] * (self.tiers - 1),  # logs of ratios of running shares
            ("real_drift", (-10.0, 10.0, 3.0)),
            *[("noise", (self._noise_place(self.noise_floor), self._noise_place(3.0), 1.0))]
            * self.series,
            *[("correlation", (-0.95, 0.99, 1.0))] * self.correlated,
        ]

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self._ranges]

    @cached_property
    def box(self) -> Box:
        return Box(*np.array([limits for _, limits in self._ranges]).T.copy())

    @cached_property
    def linear_box(self) -> Box:
        lower, upper = self.box.lower.copy(), self.box.upper.copy()
        lower[ELASTICITY] = upper[ELASTICITY] = LINEAR_ELASTICITY
        return replace(self.box, lower=lower, upper=upper)

    def _noise_place(self, noise: float) -> float:
        return math.log(noise**2 + _NOISE_KNEE**2) / 2

    def noise(self, points: Array) -> Array:
        return np.sqrt(np.exp(2 * points[..., self.noise_places]) - _NOISE_KNEE**2)

    def correlation(self, points: Array) -> Array:
        return points[..., -1] if self.correlated else np.zeros(points.shape[:-1])

    def terms(self, points: Array) -> Array:
        """What pricing needs, with a row for each row of ``points``; see `FULL_RECOVERY`."""
        return _terms(points, self.tiers, self.median_log_spread)

    def favouring(self, point: Array, series: int) -> Array:
        """``point`` with little noise in one series and more in the others."""
        moved = point.copy()
        moved[self.noise_places] = [
            self._noise_place(0.01 + 0.1 * abs(other - series) ** 0.5)
            for other in range(self.series)
        ]
        return moved

    def start(self, number: int) -> Array:
        """Starts favour each series in turn, and spread over the prices' parameters evenly."""
        drift, volatility, alpha, loss = (0.5 + number * _EVEN_STEPS) % 1
        point = np.zeros(len(self._ranges))
        point[DRIFT] = -0.6 + drift
        point[LOG_VOLATILITY] = math.log(0.5) + volatility * math.log(5)
        point[ELASTICITY] = 0.02 * 50**alpha
        point[LOG_LOSS] = math.log(0.04) + loss * math.log(0.95 / 0.04)
        point[LOG_LOSS + 1 : self.pricing] = 0.2
        return self.favouring(point, (self.series - 1 - number) % self.series)


# Powers of the root of x**5 = x + 1, whose multiples fill a four-dimensional cube evenly.
_EVEN_STEPS = 1.1673039782614187 ** -np.arange(1.0, 5.0)
