"""Daily stock prices from free sources, which give no return of their own."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from impliedcredit.data.layouts.layout import Head, Layout, Log, Series, normal
from impliedcredit.data.layouts.returns import WITHIN_A_FILE, previous
from impliedcredit.data.schemas import Column
from impliedcredit.markets.trading_days import last_trading_day

# Adjusted closes are rounded, which leaves a trace of this size in a day's implied dividend.
_ROUNDING = 5e-4
_YAHOO = ("date", "close", "adjclose|adjustedclose")
# Shares after a split for each share before it: 5 for 4, 4 for 3, 3 for 2, 2 for 1 and so on.
_SPLITS = np.array([5 / 4, 4 / 3, 3 / 2, 5 / 2, *range(2, 51)])
_FEWEST_BARS = 4  # fewer rows may fall on Mondays by chance
_YFINANCE_FIELDS = {"close": "price", "adjclose": "adjusted", "dividends": "dividend"}
_PAIR = re.compile(r"\('([^']*)', '([^']*)'\)")  # how Parquet spells a column of two levels
_TICKER = re.compile(r"[^#/]*[A-Z][^#/]*")  # and no mark such as #N/A
_ADJUSTED = "The closes are adjusted for splits, and perhaps dividends, so they are not as traded."


def _dated_at_the_close(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Yahoo and investing.com date a week or a month by its first day, but give its last price."""
    # The first and last rows may stand for a part of a period.
    days = rows["date"].dropna().drop_duplicates().sort_values().iloc[1:-1]
    if len(days) < _FEWEST_BARS:
        return rows
    shortest, dates = days.diff().dt.days.min(), rows["date"]
    if 25 <= shortest <= 31 and (days.dt.day <= 4).all():
        period, ends = "month", dates + pd.offsets.MonthEnd(0)
    elif 6 <= shortest <= 7 and days.dt.day_name().isin(["Sunday", "Monday"]).mean() > 0.8:
        period, ends = "week", dates + pd.offsets.Week(0, weekday=4)
    else:
        return rows
    log.warn(
        f"Each row seems to be a {period} dated by its first day, and is moved to its last. If the "
        "prices are those of the dates shown, set `layout: plain`."
    )
    # The latest price is appended to the last period's row, and keeps its own date.
    is_last_price = (dates == dates.max()) & (ends == ends[dates < dates.max()].max())
    rows = rows.assign(date=last_trading_day(ends).mask(is_last_price, dates))
    is_unfinished = (ends == ends.max()) & ~is_last_price & is_last_price.any()
    return log.keep(f"not the unfinished {period}", rows, ~is_unfinished)


def _from_splits(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    rows = rows.sort_values(["firm", "date"], kind="stable")
    gross = (rows["price"] + rows["dividend"]) * rows["split"] / previous(rows, "price", ["firm"])
    return rows.assign(**{"return": gross - 1})


def _from_adjusted(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Yahoo scales earlier closes by one less the dividend over the close before the ex-date.

    Where closes are as traded, as in its older files, the scale also moves with each split.
    """
    series = WITHIN_A_FILE
    rows = rows.sort_values([*series, "date"], kind="stable")
    rows = rows.assign(scale=rows["adjusted"] / rows["price"])
    paid = 1 - previous(rows, "scale", series) / rows["scale"]
    is_unpaid = (paid.abs() < _ROUNDING) | _is_split(1 - paid)
    dividend = (paid * previous(rows, "price", series)).round(4).mask(is_unpaid, 0.0)
    # Where yfinance lists dividends and no adjusted close, the close already allows for them.
    rows = rows.assign(
        adjusted=rows["adjusted"].fillna(rows["price"].where(rows["dividend"].notna()))
    )
    returns = rows["adjusted"] / previous(rows, "adjusted", series) - 1
    return rows.assign(dividend=rows["dividend"].fillna(dividend), **{"return": returns})


def _is_split(ratios: pd.Series) -> pd.Series:
    leaps = np.maximum(ratios, 1 / ratios)
    large = leaps[leaps > 1.2]
    is_near = np.isclose(large.to_numpy()[:, None], _SPLITS, rtol=2 * _ROUNDING).any(axis=1)
    return pd.Series(is_near, large.index).reindex(ratios.index, fill_value=False)


def _ticker_from_name(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Stooq and investing.com add their own words to the name of a file."""
    stooq = rows["firm"].str.extract(r"^([a-z0-9.-]+)_us_[dwm]$")[0].str.upper()
    firm = stooq.fillna(rows["firm"].str.removesuffix(" Stock Price History"))
    return _dated_at_the_close(rows.assign(firm=firm), log)


def _two_levels(head: Head) -> tuple[int, list[tuple[str, str]]] | None:
    """The last row of yfinance's header, and each column's field and ticker."""
    for start, row in enumerate(head):
        if any(row) and (found := _two_levels_at_top(head[start : start + 3])):
            return start + found[0], found[1]
    return None


def _two_levels_at_top(head: Head) -> tuple[int, list[tuple[str, str]]] | None:
    if any(map(_PAIR.fullmatch, head[0])):
        pairs = [_PAIR.fullmatch(cell) for cell in head[0]]
        upper = [pair[1] if pair else cell for pair, cell in zip(pairs, head[0], strict=True)]
        last, lower = 0, [pair[2] if pair else "" for pair in pairs]
    elif len(head) > 1 and head[1] and normal(head[1][0]) in ("ticker", "price", ""):
        has_index_row = len(head) > 2 and any(head[2][:1]) and not any(head[2][1:])
        last, upper, lower = 2 if has_index_row else 1, list(head[0]), head[1]
        upper += [""] * (len(lower) - len(upper))
        for at in range(2, len(upper)):  # a workbook merges equal cells
            upper[at] = upper[at] or upper[at - 1]
    else:
        return None
    for fields, tickers in ((upper, lower), (lower, upper)):
        columns = [(normal(field), ticker) for field, ticker in zip(fields, tickers, strict=False)]
        if any(field == "close" and _TICKER.fullmatch(ticker) for field, ticker in columns):
            return last, columns
    return None


def _yfinance_header(head: Head) -> int | None:
    found = _two_levels(head)
    return found[0] if found else None


def _yfinance_series(head: Head, header_row: int) -> Iterator[Series]:
    _, columns = _two_levels(head) or (0, [])
    dates = next((at for at, pair in enumerate(columns) if "date" in map(normal, pair)), 0)
    by_ticker: dict[str, dict[str, int]] = defaultdict(dict)
    for position, (field, ticker) in enumerate(columns):
        if field in _YFINANCE_FIELDS:
            by_ticker[ticker][_YFINANCE_FIELDS[field]] = position
    for ticker, positions in by_ticker.items():
        yield Series({"date": dates, **positions}, ("price",), {"firm": ticker})


_CLOSE = "close|closelast|zamkniecie|price"
_DIVIDEND = "dividendamount|exdividend|divcash"
_SPLIT = "splitcoefficient|splitratio|splitfactor"
LAYOUTS = (
    Layout(
        "alpha_vantage",  # Quandl's and Tiingo's files have the same content under other headers
        "equity",
        ("timestamp|date", "close", _DIVIDEND, _SPLIT),
        {
            "firm": "ticker|symbol",
            "date": "timestamp|date",
            "price": "close",
            "dividend": _DIVIDEND,
            "split": _SPLIT,
        },
        identifier="ticker",
        helpers=(Column("split"),),
        combine=_from_splits,
        firm_from="{firm}",
    ),
    Layout(
        "yfinance_prices",
        "equity",
        ("price", "ticker", "date", "close"),
        {},
        identifier="ticker",
        helpers=(Column("adjusted"),),
        series=_yfinance_series,
        locate=_yfinance_header,
        finish=_dated_at_the_close,
        combine=_from_adjusted,
        caution=_ADJUSTED,
    ),
    Layout(
        "yahoo",
        "equity",
        _YAHOO,
        {
            "firm": "ticker|symbol",
            "date": "date",
            "price": "close",
            "adjusted": _YAHOO[2],
            "dividend": "dividends",
        },
        identifier="ticker",
        helpers=(Column("adjusted"),),
        finish=_dated_at_the_close,
        combine=_from_adjusted,
        firm_from="{firm}",
        caution="Yahoo adjusts its closes for later splits, so they may not be prices as traded. "
        "For an index, set `layout: yahoo_index`.",
    ),
    Layout(
        "daily_prices",  # Stooq, Nasdaq, investing.com, the Wall Street Journal, or yfinance
        "equity",
        ("date|data", _CLOSE, "open|otwarcie", "high|najwyzszy"),
        {"firm": "ticker|symbol", "date": "date|data", "price": _CLOSE, "dividend": "dividends"},
        identifier="ticker",
        helpers=(Column("adjusted"),),
        finish=_ticker_from_name,
        combine=_from_adjusted,
        yields=True,
        firm_from="{firm}",
        caution=f"{_ADJUSTED} For an index, set `layout: yahoo_index`.",
    ),
    Layout(
        "yahoo_index",
        "market",
        _YAHOO[:2],
        {"date": "date", "index_level": "close"},
        finish=_dated_at_the_close,
    ),
)
