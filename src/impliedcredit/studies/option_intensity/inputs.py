"""What the estimator sees of one firm-month."""

from dataclasses import astuple, dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from impliedcredit.markets.curves import DAYS_PER_YEAR
from impliedcredit.numerics.arrays import Array

TOO_FEW_QUOTES = "too_few_quotes"
PAYS_DIVIDENDS = "pays_dividends"
NO_STOCK_PRICE = "no_stock_price"
NO_RATE = "no_rate"
IN_DEFAULT = "in_default"
# As a share of the stock price. It binds only if the price has collapsed since the last dividend.
LARGEST_DIVIDEND = 0.5


@dataclass(frozen=True)
class Dividends:
    """Dividends from the month's start on, in cash for one share of its last day.

    ``kind`` is ``none``, ``paid`` or ``unknown``, and ``days`` are ex-dates in days since 1970.
    ``is_guess`` says that the schedule rests on a single dividend.
    """

    kind: str
    days: Array
    amounts: Array
    annual_yield: float = 0.0
    is_guess: bool = False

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
class Spreads:
    """A month's CDS quotes: the place of each tenor in `HORIZONS`, and that day's stock price."""

    day: Array
    horizon: NDArray[np.intp]
    spread: Array
    spot: Array


@dataclass(frozen=True)
class FirmMonth:
    """Calls in order of day, expiry and strike. Dates are in days since 1970.

    Prices are for one share of the last day. ``rate`` is each call's, and ``long_rate`` the flat
    one behind default probabilities and spreads. ``possible_splits`` has the first day and the
    ratio of each split that the prices suggest but no record confirms.
    """

    day: Array
    expiry: Array
    spot: Array
    strike: Array
    price: Array
    rate: Array
    dividends: Dividends
    cds: Spreads
    long_rate: float
    has_short_rates: bool = True
    possible_splits: tuple[tuple[float, float], ...] = ()

    def only(self, kept: NDArray[np.bool_]) -> Self:
        """Some of the calls. A day that loses them all loses its CDS too."""
        names = ("day", "expiry", "spot", "strike", "price", "rate")
        is_left = ~np.isin(self.cds.day, np.setdiff1d(self.day, self.day[kept]))
        cds = Spreads(*(column[is_left] for column in astuple(self.cds)))
        return replace(self, cds=cds, **{name: getattr(self, name)[kept] for name in names})

    def after_split(self, first_day: float, ratio: float) -> Self:
        """With the prices of earlier days restated in the new shares."""

        def restated(days: Array, values: Array) -> Array:
            return np.where(days < first_day, values / ratio, values)

        paid = self.dividends
        return replace(
            self,
            spot=restated(self.day, self.spot),
            strike=restated(self.day, self.strike),
            price=restated(self.day, self.price),
            cds=replace(self.cds, spot=restated(self.cds.day, self.cds.spot)),
            dividends=replace(
                paid, amounts=paid.amounts / ratio, annual_yield=paid.annual_yield / ratio
            ),
        )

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
