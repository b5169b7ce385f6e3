"""Daily stock prices from free sources, which give no return of their own."""

import re
from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from impliedcredit.data.flags import is_next_period
from impliedcredit.data.layouts.layout import Head, Layout, Log, Series, normal
from impliedcredit.data.schemas import Column

# Adjusted closes are rounded, which leaves a trace of this size in a day's implied dividend.
_ROUNDING = 5e-4
_YAHOO = ("date", "close", "adjclose")
_YFINANCE_FIELDS = {"close": "price", "adjclose": "adjusted", "dividends": "dividend"}
_PAIR = re.compile(r"\('([^']*)', '([^']*)'\)")  # how Parquet spells a column of two levels
_TICKER = re.compile(r"[^#/]*[A-Z][^#/]*")  # and no mark such as #N/A
_ADJUSTED = "The closes are adjusted for splits, and perhaps dividends, so they are not as traded."


def _previous(rows: pd.DataFrame, column: str, series: list[str]) -> pd.Series:
    """The value a period earlier. A repeated row gets the same one as its twin."""
    days = rows.drop_duplicates([*series, "date"])
    groups = days.groupby(series, dropna=False).ngroup()
    earlier = days[column].groupby(groups).shift().where(is_next_period(days["date"], groups))
    twins = [rows[name] for name in (*series, "date")]
    return earlier.reindex(rows.index).groupby(twins).transform("first")


def _from_splits(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    rows = rows.sort_values(["firm", "date"], kind="stable")
    gross = (rows["price"] + rows["dividend"]) * rows["split"] / _previous(rows, "price", ["firm"])
    return rows.assign(**{"return": gross - 1})


def _from_adjusted(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Yahoo scales earlier closes by one less the dividend over the close before the ex-date.

    The scale depends on the day of the download, so closes are compared only within a file.
    """
    series = ["firm", "_sheet"]
    rows = rows.sort_values([*series, "date"], kind="stable")
    rows = rows.assign(scale=rows["adjusted"] / rows["price"])
    paid = 1 - _previous(rows, "scale", series) / rows["scale"]
    dividend = (paid * _previous(rows, "price", series)).round(4).mask(paid.abs() < _ROUNDING, 0.0)
    # Where yfinance lists dividends and no adjusted close, the close already allows for them.
    rows = rows.assign(
        adjusted=rows["adjusted"].fillna(rows["price"].where(rows["dividend"].notna()))
    )
    returns = rows["adjusted"] / _previous(rows, "adjusted", series) - 1
    return rows.assign(dividend=rows["dividend"].fillna(dividend), **{"return": returns})


def _ticker_from_name(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Stooq and investing.com add their own words to the name of a file."""
    stooq = rows["firm"].str.extract(r"^([a-z0-9.-]+)_us_[dwm]$")[0].str.upper()
    return rows.assign(firm=stooq.fillna(rows["firm"].str.removesuffix(" Stock Price History")))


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
LAYOUTS = (
    Layout(
        "alpha_vantage",  # Quandl's files have the same content under other headers
        "equity",
        ("timestamp|date", "close", "dividendamount|exdividend", "splitcoefficient|splitratio"),
        {
            "firm": "ticker|symbol",
            "date": "timestamp|date",
            "price": "close",
            "dividend": "dividendamount|exdividend",
            "split": "splitcoefficient|splitratio",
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
            "adjusted": "adjclose",
            "dividend": "dividends",
        },
        identifier="ticker",
        helpers=(Column("adjusted"),),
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
    Layout("yahoo_index", "market", _YAHOO[:2], {"date": "date", "index_level": "close"}),
)
