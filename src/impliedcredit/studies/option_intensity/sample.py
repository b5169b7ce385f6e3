"""Le's filters (sections 4.1 and 4.2), and the firm-months that they leave."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from impliedcredit.data.attrition import Attrition
from impliedcredit.data.defaults import outside_default
from impliedcredit.data.joins import as_of, live_quotes, month_end
from impliedcredit.data.store import Data
from impliedcredit.estimation.units import HORIZONS, Unit
from impliedcredit.markets.curves import DAYS_PER_YEAR, ZeroCurve
from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.option_intensity import inputs
from impliedcredit.studies.option_intensity.dividends import DividendHistory
from impliedcredit.studies.option_intensity.inputs import (
    Dividends,
    Excluded,
    FirmMonth,
    Spreads,
    day_numbers,
)
from impliedcredit.studies.option_intensity.settings import Settings
from impliedcredit.studies.option_intensity.splits import Stock
from impliedcredit.studies.option_intensity.strays import stray_spreads

# A rate that is off by less than this moves a five-year default probability by under half a point.
RATE_TOLERANCE = 1e-3
STRAY_FACTOR = 1.5  # of a CDS spread over those of the days around it, or the reverse
_TIMES = np.arange(0.25, HORIZONS[-1], 0.5)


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
    if settings.drop_stray_quotes:
        rules["ask at least the exercise value, and bid under the stock price"] = (
            ask >= spot - strike - 1e-9
        ) & (bid < spot)
    kept = np.ones(len(options), dtype=bool)
    for rule, holds in rules.items():
        before = int(kept.sum())
        kept &= holds
        attrition.count("options", rule, before, int(kept.sum()))
    attrition.flag("options", "open interest not given", np.isnan(interest[kept]))
    return options.assign(price=price)[kept]


def eligible_cds(data: Data, settings: Settings, attrition: Attrition) -> pd.DataFrame:
    cds = outside_default("cds", data["cds"], data, attrition)
    if settings.cds_currency or settings.cds_clauses:
        # A quote that does not name its currency or its clause is given the benefit of the doubt.
        is_chosen = pd.Series(True, cds.index)
        if settings.cds_currency:
            is_chosen &= cds["currency"].isna() | (cds["currency"] == settings.cds_currency)
        if settings.cds_clauses:
            is_chosen &= cds["clause"].isna() | cds["clause"].isin(settings.cds_clauses)
        cds = cds.assign(preferred=is_chosen)
    if settings.keep_stale_cds:
        cds = cds.assign(stale=False)
    cds = live_quotes(cds, [settings.tier], attrition)
    cds = attrition.keep("cds", "tenor of 1, 3 or 5 years", cds, cds["tenor"].isin(HORIZONS))
    rule = f"spread under {settings.max_cds_spread:g}"
    cds = attrition.keep("cds", rule, cds, cds["spread"] < settings.max_cds_spread)
    if settings.drop_stray_quotes:
        rule = "in line with the days around it"
        cds = attrition.keep("cds", rule, cds, ~stray_spreads(cds, STRAY_FACTOR))
    return cds


def long_rate(curve: ZeroCurve, settings: Settings) -> float:
    """The flat rate that carries the stock as far as the curve does, on average over five years."""
    if settings.rate == "one_year":
        return float(curve.zero(1.0))
    return float(curve.zero(_TIMES) @ _TIMES / _TIMES.sum())


def units(
    firm: str, data: Data, settings: Settings, attrition: Attrition
) -> Iterator[Unit[FirmMonth | Excluded]]:
    """A unit for each month in which the firm has any option quote.

    Only the realised dividend filter uses data from after the month.
    """
    options = with_spot(
        outside_default("options", data["options"], data, attrition), data["equity"]
    )
    record = _Record(eligible_calls(options, settings, attrition), data, settings, attrition)
    option_months = month_end(options["date"])
    alive = set(option_months.drop_duplicates())
    priced = set(option_months[options["spot"].notna()].drop_duplicates())
    months = month_end(data["options"]["date"]).drop_duplicates()
    for month, last_day in zip(months, day_numbers(months), strict=True):
        unit = record.month(last_day - month.day + 1, last_day)
        if isinstance(unit, Excluded) and month not in alive:
            unit = replace(unit, status=inputs.IN_DEFAULT)
        elif isinstance(unit, Excluded) and unit.dividends != "paid" and month not in priced:
            unit = replace(unit, status=inputs.NO_STOCK_PRICE)
        yield Unit({"firm": firm, "date": month}, unit)


class _Record:
    """One firm's eligible calls and CDS, to be taken out a month at a time."""

    def __init__(
        self, calls: pd.DataFrame, data: Data, settings: Settings, attrition: Attrition
    ) -> None:
        self._settings, self._attrition = settings, attrition
        self._stock = Stock(data["equity"], calls)
        self._history = DividendHistory(data["equity"], self._stock.factors)
        self._day, self._expiry = day_numbers(calls["date"]), day_numbers(calls["expiry"])
        self._maturity = (self._expiry - self._day) / DAYS_PER_YEAR
        self._money = calls[["spot", "strike", "price"]].to_numpy().T
        self._ask = calls["ask"].to_numpy()
        self._split_factor = self._stock.split_factor(self._day)
        self._read_rates(data)
        cds = eligible_cds(data, settings, attrition).sort_values("date", kind="stable")
        self._cds_day, self._spread = day_numbers(cds["date"]), cds["spread"].to_numpy()
        self._horizon = np.searchsorted(HORIZONS, cds["tenor"].to_numpy())

    def _read_rates(self, data: Data) -> None:
        self._rate = np.full(len(self._day), np.nan)
        self._is_rate_off = np.zeros(len(self._day), dtype=bool)
        self._curves: dict[float, ZeroCurve] = {}
        days, starts = np.unique(self._day, return_index=True)
        for day, (start, end) in zip(days, pairwise([*starts, len(self._day)]), strict=True):
            if not (curve := data.curves.on(np.datetime64(int(day), "D"))):
                continue
            self._curves[day] = curve
            own = self._rate[start:end] = curve.zero(self._maturity[start:end])
            if self._settings.rate == "one_year":
                self._rate[start:end] = curve.zero(1.0)
                self._is_rate_off[start:end] = np.abs(own - self._rate[start]) > RATE_TOLERANCE
            if curve.tenors[0] >= 1 and (len(curve.tenors) == 1 or np.ptp(curve.rates) > 0):
                self._is_rate_off[start:end] = True

    def _keep(
        self, rule: str, rows: NDArray[np.intp], holds: NDArray[np.bool_]
    ) -> NDArray[np.intp]:
        self._attrition.count("options", rule, len(rows), int(holds.sum()))
        return rows[holds]

    def month(self, first_day: float, last_day: float) -> FirmMonth | Excluded:
        least = self._settings.min_quotes
        quoted = np.arange(*self._day.searchsorted((first_day, last_day + 1)))
        priced = self._keep("rate known that day", quoted, ~np.isnan(self._rate[quoted]))
        rows, dividends = self._without_payers(priced, first_day, last_day)
        is_payer = dividends.kind == "paid" and not self._settings.keep_dividend_payers
        if self._settings.drop_stray_quotes:
            # With no dividend to lose, a call is worth the stock less the strike's present value.
            spot, strike, _ = self._money[:, rows]
            floor = spot - strike * np.exp(-self._rate[rows] * self._maturity[rows])
            holds = (self._ask[rows] >= floor) | (dividends.kind != "none")
            rows = self._keep("ask at least the value of a forward", rows, holds)
        rule = f"at least {least} calls in the month"
        if not len(self._keep(rule, rows, np.full(len(rows), len(rows) >= least))):
            if is_payer:
                return Excluded(inputs.PAYS_DIVIDENDS, len(priced), dividends.kind)
            status = inputs.NO_RATE if len(priced) < least <= len(quoted) else inputs.TOO_FEW_QUOTES
            return Excluded(status, len(rows), dividends.kind)

        is_unknown = np.full(len(rows), dividends.kind == "unknown")
        self._attrition.flag("options", "dividends unknown", is_unknown)
        self._attrition.flag("options", "no zero rate to its own expiry", self._is_rate_off[rows])
        day, split_factor = self._day[rows], self._split_factor[rows]
        spot, strike, price = self._money[:, rows] * (split_factor / split_factor[-1])
        return FirmMonth(
            day,
            self._expiry[rows],
            spot,
            strike,
            price,
            self._rate[rows],
            dividends,
            self._spreads(first_day, last_day, day, split_factor[-1]),
            long_rate(self._curves[day[-1]], self._settings),
            not self._is_rate_off[rows].any(),
            tuple(self._stock.possible_splits(day[0], day[-1])),
        )

    def _without_payers(
        self, rows: NDArray[np.intp], first_day: float, last_day: float
    ) -> tuple[NDArray[np.intp], Dividends]:
        """The calls that pass the filter on dividends, and the dividends that they expect."""
        if not len(rows):
            return rows, self._history.expected(first_day, last_day, last_day, 1.0, 1.0)
        last, settings = rows[-1], self._settings
        state = (self._expiry[rows].max(), self._money[0, last], self._split_factor[last])
        dividends = self._history.expected(first_day, self._day[last], *state)
        if settings.keep_dividend_payers:
            return rows, dividends
        if settings.dividend_filter == "projected":
            holds = np.full(len(rows), dividends.kind != "paid")
            return self._keep("firm pays no dividend", rows, holds), dividends
        holds = ~self._history.paid_within(self._day[rows], self._expiry[rows])
        kept = self._keep("no dividend within its life", rows, holds)
        if len(kept) < min(settings.min_quotes, len(rows)):
            return kept, replace(dividends, kind="paid")
        return kept, self._history.none_until(self._expiry[kept].max())

    def _spreads(self, first_day: float, last_day: float, days: Array, factor: float) -> Spreads:
        """The month's CDS. Those beyond a possible split that the calls cannot judge are left."""
        for split_day, _ in self._stock.possible_splits(first_day, last_day):
            if split_day <= days[0]:
                first_day = split_day
            elif split_day > days[-1]:
                last_day = min(last_day, split_day - 1)
        rows = slice(*self._cds_day.searchsorted((first_day, last_day + 1)))
        day = self._cds_day[rows]
        spot = self._stock.original_price(day) / factor
        return Spreads(day, self._horizon[rows], self._spread[rows], spot)
