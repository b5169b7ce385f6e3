"""Cash flows and accrued interest of fixed-coupon bonds, by the US corporate convention."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from impliedcredit.errors import InputError
from impliedcredit.markets.curves import DAYS_PER_YEAR
from impliedcredit.numerics.arrays import Array, checked

FACE = 100.0
FREQUENCIES = (1, 2, 3, 4, 6, 12)
_NEWTON_STEPS = 50
_DAY, _MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")


def has_schedule(coupon: ArrayLike, frequency: ArrayLike) -> NDArray[np.bool_]:
    """Whether a bond pays no coupon, or pays one every whole number of months."""
    return np.isin(frequency, FREQUENCIES) | (np.asarray(coupon) == 0)


@dataclass(frozen=True)
class CashFlows:
    """What is still to be paid on some quotes, per 100 of face value, laid end to end.

    ``quote``, ``time`` (in years) and ``amount`` have an entry for each payment. ``first`` (the
    place of a quote's first payment) and ``accrued`` have one for each quote.
    """

    quote: NDArray[np.int64]
    time: Array
    amount: Array
    first: NDArray[np.int64]
    accrued: Array

    @classmethod
    def of(
        cls, date: ArrayLike, maturity: ArrayLike, coupon: ArrayLike, frequency: ArrayLike
    ) -> Self:
        """Coupon dates run back from maturity, and stay on month ends if it is one.

        Interest accrues 30/360 up to the quote's own date. A coupon due that day is not included.
        """
        days = [np.asarray(part).astype("datetime64[D]") for part in (date, maturity)]
        rate = checked("coupon", coupon, at_least=0)
        today, end, rate, per_year = np.broadcast_arrays(*np.atleast_1d(*days, rate, frequency))
        if not (end > today).all():
            raise InputError("A bond's maturity must come after the date of its quote.")
        if not has_schedule(rate, per_year).all():
            raise InputError(f"A coupon bond's frequency must be one of {FREQUENCIES}.")
        per_year = np.where(rate == 0, 1, per_year).astype(np.int64)
        step = 12 // per_year
        periods = (_month(end) - _month(today)).astype(np.int64) // step
        periods += _months_before(end, periods * step) > today
        accrued = FACE * rate * _years_30_360(_months_before(end, periods * step), today)

        counts = np.where(rate == 0, 1, periods)
        quote, ends = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts)
        later = ends[quote] - 1 - np.arange(len(quote))
        paid = _months_before(end[quote], later * step[quote])
        amount = FACE * ((rate / per_year)[quote] + np.where(later == 0, 1.0, 0.0))
        return cls(
            quote, (paid - today[quote]) / _DAY / DAYS_PER_YEAR, amount, ends - counts, accrued
        )

    def value(self, discount: Array) -> Array:
        """Each quote's price with accrued interest, from a discount factor for each payment."""
        return np.add.reduceat(self.amount * discount, self.first)

    def spread(self, price: Array, riskless: Array) -> Array:
        """The constant spread over the ``riskless`` discount factors that gives each full price."""
        spread = np.zeros(len(price))
        for _ in range(_NEWTON_STEPS):  # the log price is convex, so Newton's method cannot fail
            discount = riskless * np.exp(-spread[self.quote] * self.time)
            value = self.value(discount)
            step = np.log(value / price) * value / self.value(discount * self.time)
            spread += step
            if np.abs(step).max() < 1e-12:
                break
        return spread


def _month(days: np.ndarray) -> np.ndarray:
    return days.astype("datetime64[M]")


def _is_month_end(days: np.ndarray) -> np.ndarray:
    return _month(days + _DAY) != _month(days)


def _months_before(days: np.ndarray, months: np.ndarray) -> np.ndarray:
    month = _month(days) - months * _MONTH
    last = month + _MONTH - _DAY
    return np.where(_is_month_end(days), last, np.minimum(month + (days - _month(days)), last))


def _years_30_360(start: np.ndarray, end: np.ndarray) -> Array:
    first, second = ((days - _month(days)) / _DAY + 1 for days in (start, end))
    from_february = _is_month_end(start) & (first < 30)
    first = np.where(from_february, 30, np.minimum(first, 30))
    to_month_end = (second == 31) | (from_february & _is_month_end(end) & (second < 30))
    second = np.where(to_month_end & (first == 30), 30, second)
    return (_month(end) - _month(start)) / _MONTH / 12 + (second - first) / 360
