"""What the estimator sees of one firm-month."""

from dataclasses import dataclass

import numpy as np

from impliedcredit.markets.curves import DAYS_PER_YEAR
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

    def yields(self, day: Array, expiry: Array, spot: Array) -> tuple[Array, Array]:
        """For each call, the constant yields that give its forward price and its total variance.

        The second differs since a dividend lowers the stock, and so raises its volatility, only
        from the ex-date on.
        """
        life, left = (expiry - day)[:, None], expiry[:, None] - self.days
        shares = np.minimum(self.amounts / spot[:, None], LARGEST_DIVIDEND)
        yields = ((left >= 0) & (left < life)) * -np.log1p(-shares) * DAYS_PER_YEAR / life
        return yields.sum(axis=1), (2 * yields * left / life).sum(axis=1)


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

    @property
    def terms(self) -> Array:
        return np.array([self.day, self.expiry, self.spot, self.strike, self.rate])


@dataclass(frozen=True)
class Excluded:
    """A firm-month that is not fitted."""

    status: str
    quotes: int
    dividends: str


def day_numbers(dates: object) -> Array:
    """Dates as days since 1970."""
    return np.asarray(dates).astype("datetime64[D]").astype(float)
