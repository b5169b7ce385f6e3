"""What one fit sees: a firm's CDS curves in one window."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from impliedcredit.markets.curves import DAYS_PER_YEAR, ZeroCurve
from impliedcredit.numerics.arrays import Array


@dataclass(frozen=True)
class Quotes:
    """A series is a tier and a tenor. Series are ordered by seniority and then by tenor."""

    dates: NDArray[np.datetime64]
    spreads: Array  # (dates, series), NaN where there is no quote
    tiers: tuple[str, ...]
    tier_of: NDArray[np.int64]  # each series' place in `tiers`
    tenors: Array
    curve_tenors: Array
    zero_rates: Array  # (dates, curve tenors), or one row for a constant rate
    book_leverage: Array  # by date; NaN where unknown or not asked for

    @classmethod
    def complete(cls, dates: ArrayLike, spreads: Array, tenors: Array, rate: float) -> "Quotes":
        """Simulated curves at a constant rate. Each tier has all the ``tenors``, side by side."""
        count = spreads.shape[1] // len(tenors)
        return cls(
            dates=np.asarray(dates, dtype="datetime64[D]"),
            spreads=spreads,
            tiers=("senior", "junior")[:count],
            tier_of=np.arange(count).repeat(len(tenors)),
            tenors=np.tile(tenors, count),
            curve_tenors=np.ones(1),
            zero_rates=np.full((1, 1), rate),
            book_leverage=np.full(len(spreads), np.nan),
        )

    @property
    def gaps(self) -> Array:
        """Years since the previous date; zero for the first."""
        days = np.diff(self.dates, prepend=self.dates[0]) / np.timedelta64(1, "D")
        return days / DAYS_PER_YEAR

    def discount(self, times: Array) -> Array:
        """Discount factors, with a row for each curve."""
        units = np.eye(len(self.curve_tenors))
        shapes = np.array([ZeroCurve(self.curve_tenors, unit).zero(times) for unit in units])
        return np.exp(-np.einsum("dk,kt->dt", self.zero_rates, shapes) * times)
