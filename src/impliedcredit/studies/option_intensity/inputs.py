"""What the estimator sees of one firm-month."""

from dataclasses import dataclass

import numpy as np

from impliedcredit.numerics.arrays import Array

TOO_FEW_QUOTES = "too_few_quotes"
PAYS_DIVIDENDS = "pays_dividends"
NO_STOCK_PRICE = "no_stock_price"
NO_RATE = "no_rate"
# As a share of the stock price. It binds only if the price has collapsed since the last dividend.
LARGEST_DIVIDEND = 0.5


@dataclass(frozen=True)
class Dividends:
    """Dividends from the month's start on, in cash for one share of its last day.

    ``kind`` is ``none``, ``paid`` or ``unknown``, and ``days`` are ex-dates in days since 1970.
    """

    kind: str
    days: Array
    amounts: Array
    annual_yield: float = 0.0

    def payout(self, day: Array, expiry: Array, spot: Array) -> Array:
        """Minus the log of the share of each ``spot`` that the dividends to expiry leave."""
        within = (day[:, None] < self.days) & (self.days <= expiry[:, None])
        shares = np.minimum(self.amounts / spot[:, None], LARGEST_DIVIDEND)
        return -(within * np.log1p(-shares)).sum(axis=1)


@dataclass(frozen=True)
class FirmMonth:
    """Calls in order of day and expiry, both in days since 1970.

    Prices are for one share of the last day. ``cds`` has a column for each of the horizons, and
    rows for the month's mean spread and its standard error (missing if there is no quote).
    ``cds_spot`` is the mean stock price on the days of those quotes.
    """

    day: Array
    expiry: Array
    spot: Array
    strike: Array
    price: Array
    rate: Array
    dividends: Dividends
    cds: Array
    cds_spot: float


@dataclass(frozen=True)
class Excluded:
    """A firm-month that is not fitted."""

    status: str
    quotes: int
    dividends: str


def day_numbers(dates: object) -> Array:
    """Dates as days since 1970."""
    return np.asarray(dates).astype("datetime64[D]").astype(float)
