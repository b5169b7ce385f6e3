"""The joint law of the time of default and the state at default, and the swaps that it prices."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from impliedcredit.markets.cds import PREMIUM_PERIOD, cds_legs, premium_times
from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel

# The first periods are cut finer, since the stock's density starts as a point.
_FIRST_STEPS = ((0.125, 0.125, 0.25, 0.5), (0.5, 0.5))


class Timeline(NamedTuple):
    """Premium dates from zero on, and the solver's steps with the period that each lies in."""

    times: Array
    steps: Array
    periods: NDArray[np.int64]

    def ending_at(self, times: ArrayLike) -> NDArray[np.int64]:
        """The periods that end at some of the times."""
        return self.times.searchsorted(np.asarray(times) - 1e-7) - 1


@lru_cache(maxsize=256)
def timeline(
    ends: tuple[float, ...], period: float = PREMIUM_PERIOD, refinement: int = 1
) -> Timeline:
    """Premium dates up to the last of ``ends``, with a date added at any that falls between."""
    times = np.unique(np.round([*premium_times(max(ends), period), *ends], 9))
    shares = [*_FIRST_STEPS, *[(1.0,)] * len(times)]
    parts = [
        np.repeat(np.array(share) * length / refinement, refinement)
        for share, length in zip(shares, np.diff(times), strict=False)
    ]
    periods = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    return Timeline(times, np.concatenate(parts), periods)


class CreditCurves(NamedTuple):
    """Risk-neutral term structures, with a value for each of some maturities on the last axis.

    Forward values are of the span since the maturity before. The unconditional ones are those of
    Das and Hanouna's equations 14-15: the one-year default probability and the recovery at the
    start of that span, summed over the surviving paths and not divided by their probability.
    """

    spread: Array
    digital_spread: Array  # of a swap that pays one at default
    recovery_swap: Array  # the fixed recovery at which a swap for the realised one is at par
    default_probability: Array
    recovery: Array  # given default by the maturity
    forward_default_probability: Array  # given survival to the start of the span
    forward_recovery: Array  # given default in the span
    unconditional_default_probability: Array
    unconditional_recovery: Array


@dataclass(frozen=True)
class DefaultStates:
    """By period and state: the probability of default, and of being alive at the period's end.

    A state is known by ``risk``, its one-year default probability. ``start`` is today's state.
    """

    line: Timeline
    risk: Array
    start: int
    defaults: Array
    alive: Array

    def curves(self, recovery: Array, curve: ZeroCurve, maturities: ArrayLike) -> CreditCurves:
        """Prices for a ``recovery`` in each state, under the conventions of `cds_legs`.

        The maturities must rise, and be dates of the timeline.
        """
        ends, times = self.line.ending_at(maturities), self.line.times
        chance, recovered = self.defaults.sum(axis=1), self.defaults @ recovery
        _, annuity = cds_legs(times, np.append(1, self.alive.sum(axis=1)), curve.discount)
        discount = curve.discount((times[1:] + times[:-1]) / 2)
        legs = np.array([chance, recovered, chance * discount, recovered * discount])
        defaulted, regained, digital, paid_back = legs.cumsum(axis=1)[:, ends]
        in_span, regained_in_span = np.add.reduceat(
            legs[:2, : ends[-1] + 1], np.append(0, ends[:-1] + 1), axis=1
        )
        before = np.vstack([np.arange(len(self.risk)) == self.start, self.alive[ends[:-1]]])
        return CreditCurves(
            (digital - paid_back) / annuity[ends],
            digital / annuity[ends],
            paid_back / digital,
            np.minimum(defaulted, 1.0),  # the sum can pass one by a rounding error
            regained / defaulted,
            in_span / before.sum(axis=1),
            regained_in_span / in_span,
            before @ self.risk,
            before @ recovery,
        )


def discounts(line: Timeline, curve: ZeroCurve) -> Array:
    """By period: its length, and three values today of a payment of one.

    They are of the protection, of the premium if the firm survives, and of the premium if not.
    """
    lengths = np.diff(line.times)
    middle, end = curve.discount([line.times[1:] - lengths / 2, line.times[1:]])
    return np.array([lengths, middle, end, middle / 2])


@kernel
def loss_weights(
    defaults: Array,
    discounting: Array,
    tenors: NDArray[np.int64],
    scales: Array,
    horizons: NDArray[np.int64],
) -> tuple[Array, Array]:
    """Rows that turn a loss by state into prices, and the default probability at each horizon.

    The first rows give the spread at each tenor times its scale, and the others the expected loss
    given default by each horizon. Tenors and horizons are periods. This is the compiled form of
    `DefaultStates.curves`, for use inside a search.
    """
    size = defaults.shape[1]
    weights, probabilities = np.empty((len(tenors) + len(horizons), size)), np.empty(len(horizons))
    plain, discounted = np.zeros(size), np.zeros(size)
    annuity = defaulted = 0.0
    for period in range(len(defaults)):
        length, middle, end = discounting[0, period], discounting[1, period], discounting[2, period]
        # Add this period's defaults, and its premiums, to the running totals.
        chance = 0.0
        for i in range(size):
            chance += defaults[period, i]
            plain[i] += defaults[period, i]
            discounted[i] += middle * defaults[period, i]
        defaulted += chance
        annuity += length * ((1 - defaulted) * end + chance * discounting[3, period])
        # Read off the contracts and horizons that end here.
        for row in range(len(tenors)):
            if tenors[row] == period:
                for i in range(size):
                    weights[row, i] = discounted[i] * (scales[row] / annuity)
        for row in range(len(horizons)):
            if horizons[row] == period:
                probabilities[row] = min(defaulted, 1.0)
                for i in range(size):
                    weights[len(tenors) + row, i] = plain[i] * (1 / defaulted)
    return weights, probabilities
