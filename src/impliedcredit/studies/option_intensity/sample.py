"""Le's filters (sections 4.1 and 4.2), and the firm-months that they leave."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from impliedcredit.data.attrition import Attrition
from impliedcredit.data.joins import as_of, live_quotes, month_end
from impliedcredit.data.store import Data
from impliedcredit.estimation.units import HORIZONS, Unit
from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.option_intensity import inputs
from impliedcredit.studies.option_intensity.dividends import DividendHistory
from impliedcredit.studies.option_intensity.inputs import Excluded, FirmMonth, day_numbers
from impliedcredit.studies.option_intensity.settings import Settings

RATE_TENOR = 1.0
# Of a month's only CDS quote: a value anywhere within a bid-ask spread of a tenth of it.
LONE_QUOTE_ERROR = 0.1 / 12**0.5
_NO_CDS = np.full((2, len(HORIZONS)), np.nan)


def with_spot(options: pd.DataFrame, equity: pd.DataFrame) -> pd.DataFrame:
    """Options with that day's stock price wherever they carry none of their own."""
    if options["spot"].notna().all():
        return options
    firm, date = options["firm"], options["date"]
    is_first = ((date != date.shift()) | (firm != firm.shift())).to_numpy()
    prices = as_of(options[is_first], equity, ["price"], max_age_days=0)["price"].to_numpy()
    return options.assign(
        spot=options["spot"].mask(options["spot"].isna(), prices[is_first.cumsum() - 1])
    )


def eligible_calls(options: pd.DataFrame, settings: Settings, attrition: Attrition) -> pd.DataFrame:
    """The calls that pass the filters on single quotes, with their mid ``price``."""
    spot, strike, bid, ask, interest = (
        options[name].to_numpy() for name in ("spot", "strike", "bid", "ask", "open_interest")
    )
    life = day_numbers(options["expiry"]) - day_numbers(options["date"])
    price = (bid + ask) / 2
    rules = {
        "a call": (options["type"] == "C").to_numpy(),
        f"{settings.min_days} to {settings.max_days} days to expiry": (life >= settings.min_days)
        & (life <= settings.max_days),
        "open interest positive or not given": interest != 0,
        "stock price known that day": ~np.isnan(spot),
        f"stock price at least {settings.min_stock_price:g}": spot >= settings.min_stock_price,
        f"log moneyness within {settings.max_moneyness:g}": np.abs(np.log(spot / strike))
        <= settings.max_moneyness,
        # The margin keeps a spread of exactly the limit, whatever the rounding of its cents.
        f"bid-ask spread at most {settings.max_bid_ask:.0%} of the price": (price > 0)
        & (ask - bid <= settings.max_bid_ask * price + 1e-12),
    }
    kept = np.ones(len(options), dtype=bool)
    for rule, holds in rules.items():
        before = int(kept.sum())
        kept &= holds
        attrition.count("options", rule, before, int(kept.sum()))
    attrition.flag("options", "open interest not given", np.isnan(interest[kept]))
    return options.assign(price=price)[kept]


def eligible_cds(cds: pd.DataFrame, settings: Settings, attrition: Attrition) -> pd.DataFrame:
    cds = live_quotes(cds, [settings.tier], attrition)
    cds = attrition.keep("cds", "tenor of 1, 3 or 5 years", cds, cds["tenor"].isin(HORIZONS))
    rule = f"spread under {settings.max_cds_spread:g}"
    return attrition.keep("cds", rule, cds, cds["spread"] < settings.max_cds_spread)


def units(
    firm: str, data: Data, settings: Settings, attrition: Attrition
) -> Iterator[Unit[FirmMonth | Excluded]]:
    """A unit for each month in which the firm has any option quote, from that month's past only."""
    options = with_spot(data["options"], data["equity"])
    calls = eligible_calls(options, settings, attrition)
    stock, history = _Stock(data["equity"]), DividendHistory(data["equity"])
    cds = _Spreads(eligible_cds(data["cds"], settings, attrition), stock)

    day, expiry = day_numbers(calls["date"]), day_numbers(calls["expiry"])
    days, place = np.unique(day, return_inverse=True)
    curves = map(data.curves.on, days.astype(np.int64).astype("datetime64[D]"))
    rate = np.array([curve.zero(RATE_TENOR) if curve else np.nan for curve in curves])[place]
    split_factor = stock.split_factor(days)[place]
    money = calls[["spot", "strike", "price"]].to_numpy().T

    option_months = month_end(options["date"])
    months = option_months.drop_duplicates()
    priced = set(option_months[options["spot"].notna()].drop_duplicates())
    for month, last_day in zip(months, day_numbers(months), strict=True):
        first_day = last_day - month.day + 1
        rows = np.arange(*day.searchsorted((first_day, last_day + 1)))
        found = len(rows)
        rows = rows[~np.isnan(rate[rows])]
        attrition.count("options", "rate known that day", found, len(rows))

        if len(rows):
            last = rows[-1]
            dividends = history.expected(
                first_day, day[last], expiry[rows].max(), money[0, last], split_factor[last]
            )
        else:
            dividends = history.expected(first_day, last_day, last_day, 1.0, 1.0)
        status = _exclusion(month in priced, found, len(rows), dividends.kind, settings, attrition)
        unit: FirmMonth | Excluded
        if status:
            unit = Excluded(status, len(rows), dividends.kind)
        else:
            spot, strike, price = money[:, rows] * (split_factor[rows] / split_factor[last])
            spreads, cds_spot = cds.during(first_day, last_day, spot[-1], split_factor[last])
            unit = FirmMonth(
                day[rows],
                expiry[rows],
                spot,
                strike,
                price,
                rate[rows],
                dividends,
                spreads,
                cds_spot,
            )
        yield Unit({"firm": firm, "date": month}, unit)


def _exclusion(
    is_priced: bool,
    found: int,
    quotes: int,
    dividends: str,
    settings: Settings,
    attrition: Attrition,
) -> str | None:
    """Why a month is not fitted, if it is not. ``found`` includes calls that have no rate."""
    is_dropped_payer = dividends == "paid" and not settings.keep_dividend_payers
    left = 0 if is_dropped_payer else quotes
    if not settings.keep_dividend_payers:
        attrition.count("options", "firm pays no dividend", quotes, left)
    fitted = left if left >= settings.min_quotes else 0
    attrition.count("options", f"at least {settings.min_quotes} calls in the month", left, fitted)
    attrition.count(
        "options", "dividends unknown", fitted, fitted, fitted if dividends == "unknown" else 0
    )
    if fitted:
        return None
    if is_dropped_payer:
        return inputs.PAYS_DIVIDENDS
    if not is_priced:
        return inputs.NO_STOCK_PRICE
    return inputs.NO_RATE if found >= settings.min_quotes else inputs.TOO_FEW_QUOTES


def monthly_spreads(horizons: NDArray[np.intp], spreads: Array) -> Array:
    """The mean at each of the horizons, and its standard error."""
    counts = np.bincount(horizons, minlength=len(HORIZONS))
    counts = np.where(counts > 0, counts, np.nan)
    means = np.bincount(horizons, spreads, len(HORIZONS)) / counts
    squares = np.bincount(horizons, (spreads - means[horizons]) ** 2, len(HORIZONS))
    errors = np.sqrt(squares / (counts * np.maximum(counts - 1, 1)))
    return np.array([means, np.where(counts == 1, LONE_QUOTE_ERROR * means, errors)])


class _Stock:
    """One firm's prices and splits by day number."""

    def __init__(self, equity: pd.DataFrame) -> None:
        # A first row before all dates makes every look-up succeed.
        self._days = np.append(-np.inf, day_numbers(equity["date"]))
        self._prices = np.append(np.nan, equity["price"].to_numpy())
        self._split_factors = np.append(1.0, equity["split_factor"].to_numpy())

    def split_factor(self, days: Array) -> Array:
        return self._split_factors[self._days.searchsorted(days, side="right") - 1]

    def original_price(self, days: Array) -> Array:
        """The value of one share of the firm's first day, or NaN on a day with no price."""
        rows = self._days.searchsorted(days, side="right") - 1
        values = self._prices[rows] * self._split_factors[rows]
        return np.where(self._days[rows] == days, values, np.nan)


class _Spreads:
    """One firm's CDS quotes, to be averaged by month (section 6)."""

    def __init__(self, cds: pd.DataFrame, stock: _Stock) -> None:
        self._days = day_numbers(cds["date"])
        self._horizons = np.searchsorted(HORIZONS, cds["tenor"].to_numpy())
        self._spreads = cds["spread"].to_numpy()
        self._prices = stock.original_price(self._days)

    def during(
        self, first_day: float, last_day: float, spot: float, split_factor: float
    ) -> tuple[Array, float]:
        """Mean spreads with errors, and the mean stock price on their days or else ``spot``."""
        rows = slice(*self._days.searchsorted((first_day, last_day + 1)))
        horizons, spreads = self._horizons[rows], self._spreads[rows]
        if not len(spreads):
            return _NO_CDS, float(spot)
        prices = self._prices[rows]
        prices = prices[~np.isnan(prices)]
        mean_price = prices.sum() / len(prices) / split_factor if len(prices) else spot
        return monthly_spreads(horizons, spreads), float(mean_price)
