"""Discount curves. Rates are continuously compounded decimals and times are years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from impliedcredit.numerics.arrays import Array

DAYS_PER_YEAR = 365.25
MAX_CURVE_AGE_DAYS = 10


@dataclass(frozen=True)
class ZeroCurve:
    """Zero rates, linear between the tenors and flat beyond them."""

    tenors: Array
    rates: Array

    @classmethod
    def flat(cls, rate: float) -> "ZeroCurve":
        return cls(np.array([1.0]), np.array([float(rate)]))

    def zero(self, maturity: ArrayLike) -> Array:
        return np.asarray(np.interp(np.asarray(maturity, float), self.tenors, self.rates))

    def discount(self, maturity: ArrayLike) -> Array:
        return np.exp(-self.zero(maturity) * np.asarray(maturity, float))

    def forward(self, start: ArrayLike, end: ArrayLike) -> Array:
        """The average forward rate between two times."""
        length = np.asarray(end, float) - np.asarray(start, float)
        return np.log(self.discount(start) / self.discount(end)) / length


class RateHistory:
    """The ``rates`` table, for looking up the curve that was known on a date."""

    def __init__(self, rates: pd.DataFrame) -> None:
        ordered = rates.sort_values(["date", "tenor"])
        days = ordered["date"].to_numpy("datetime64[D]")
        self._days, starts = np.unique(days, return_index=True)
        self._edges = np.append(starts, len(days))
        self._tenors = ordered["tenor"].to_numpy(float)
        self._rates = ordered["rate"].to_numpy(float)

    def on(self, date: pd.Timestamp | np.datetime64) -> ZeroCurve | None:
        """The latest curve on or before ``date``; None if there is none in the last ten days."""
        day = np.datetime64(date).astype("datetime64[D]")
        index = int(np.searchsorted(self._days, day, side="right")) - 1
        if index < 0 or day - self._days[index] > np.timedelta64(MAX_CURVE_AGE_DAYS, "D"):
            return None
        rows = slice(self._edges[index], self._edges[index + 1])
        return ZeroCurve(self._tenors[rows].copy(), self._rates[rows].copy())
