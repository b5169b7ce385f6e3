"""Parity between CDS on two tiers of one firm's debt (Zhong 2013, chapter IV).

Both contracts are triggered by the same default, so their spreads should stand in the ratio of
their losses. Spreads, costs and profits are running annual rates on a unit of the junior one.
"""

from dataclasses import dataclass

import numpy as np

from impliedcredit.numerics.arrays import Array

BUY_JUNIOR, NO_TRADE, SELL_JUNIOR = 1, 0, -1


@dataclass(frozen=True)
class Parity:
    """A pair of quotes, with recoveries under one. ``cost`` is one way, on each leg."""

    junior_spread: Array
    senior_spread: Array
    junior_recovery: Array
    senior_recovery: Array
    cost: Array | float = 0.0

    @property
    def hedge_ratio(self) -> Array:
        """Units of the senior contract that lose as much at default as one of the junior."""
        return (1 - self.junior_recovery) / (1 - self.senior_recovery)

    @property
    def zone(self) -> tuple[Array, Array]:
        """The junior spreads between which no trade pays (equation 2.7)."""
        middle, half_width = (
            self.hedge_ratio * self.senior_spread,
            (1 + self.hedge_ratio) * self.cost,
        )
        return middle - half_width, middle + half_width

    @property
    def direction(self) -> Array:
        """Whether to buy or to sell junior protection, against the opposite in the senior tier."""
        low, high = self.zone
        cheap, dear = self.junior_spread < low, self.junior_spread > high
        return np.select([cheap, dear], [BUY_JUNIOR, SELL_JUNIOR], NO_TRADE)

    @property
    def profit(self) -> Array:
        """Equation 2.8, which without costs is 2.6."""
        return np.abs(self.junior_spread - np.clip(self.junior_spread, *self.zone))

    @property
    def implied_cost(self) -> Array:
        """The one-way cost that would just remove the profit (equation 3.2)."""
        gap = self.junior_spread - self.hedge_ratio * self.senior_spread
        return np.abs(gap) / (1 + self.hedge_ratio)

    @property
    def recovery_range(self) -> tuple[Array, Array]:
        """The junior recoveries at which no trade pays.

        The lower end is NaN where the cost exceeds the senior spread, since then there is none.
        """
        loss, cost = 1 - self.senior_recovery, self.cost
        received = np.where(self.senior_spread > cost, self.senior_spread - cost, np.nan)
        low = 1 - (self.junior_spread + cost) / received * loss
        return low, 1 - (self.junior_spread - cost) / (self.senior_spread + cost) * loss

    @property
    def implied_recovery(self) -> Array:
        """The junior recovery nearest the quoted one that removes the profit (equation 3.3)."""
        low, high = self.recovery_range
        return np.minimum(np.fmax(self.junior_recovery, low), high)

    @property
    def implied_senior_recovery(self) -> Array:
        """Likewise for the senior recovery, with the junior one as quoted."""
        spreads = self.senior_spread, self.junior_spread
        return Parity(
            *spreads, self.senior_recovery, self.junior_recovery, self.cost
        ).implied_recovery

    def gain_at_default(self, junior_recovery: Array, senior_recovery: Array) -> Array:
        """What the position receives if these recoveries come true."""
        return self.direction * ((1 - junior_recovery) - self.hedge_ratio * (1 - senior_recovery))

    def gain_range(self, miss: float) -> tuple[Array, Array]:
        """The worst and best gain at default, if each recovery is within ``miss`` of its quote."""
        gains = [
            self.gain_at_default(
                np.clip(self.junior_recovery + shift, 0, 1),
                np.clip(self.senior_recovery - shift, 0, 1),
            )
            for shift in (-miss, miss)
        ]
        return np.minimum(*gains), np.maximum(*gains)
