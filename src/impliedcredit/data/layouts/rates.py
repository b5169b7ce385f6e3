"""Interest rates, bond yield indices and equity factors from public sources, all in percent."""

import re
from collections.abc import Callable, Iterator

from impliedcredit.data.layouts.layout import Head, Layout, Series, normal

_FRED_DATE = "observationdate|date"
_FRED_TREASURY = r"^d?gs(?P<length>\d+)(?P<unit>mo)?$"
_H15 = r"^riflgfc(?P<unit>[my])(?P<length>\d+)nb$"
_H15_DESCRIPTION = r"^marketyield.*at(?P<length>\d+)(?P<unit>month|year)constant.*investmentbasis$"
_TREASURY = r"^(?P<length>\d+)(?P<unit>mo|month|yr)$"
_SVENSSON = r"^sveny(?P<length>\d+)(?P<unit>)$"
_FACTORS = {"mkt_rf": "mktrf", "smb": "smb", "hml": "hml", "rf": "rf"}


def _by_tenor(pattern: str, column: str) -> Callable[[Head, int], Iterator[Series]]:
    def series(head: Head, header_row: int) -> Iterator[Series]:
        for position, header in enumerate(head[header_row]):
            if match := re.match(pattern, normal(header)):
                # Normalising drops the point of "1.5 Month".
                length = re.match(r"\d+\.\d+", header) or [match["length"]]
                tenor = length[0] + (match["unit"] or "y")[0]
                yield Series({column: position}, (column,), {"tenor": tenor})

    return series


def _curve(name: str, date: str, pattern: str, column: str) -> Layout:
    series = _by_tenor(pattern, column)
    return Layout(
        name, "rates", (date, pattern), {"date": date}, units={column: "percent"}, series=series
    )


def _fred_text(head: Head, header_row: int) -> Iterator[Series | str]:
    """The old text download names its one series above the table."""
    named = next((row[-1] for row in head if row and row[0].startswith("Series ID")), "VALUE")
    column = {"DAAA": "aaa", "AAA": "aaa", "DBAA": "baa", "BAA": "baa"}.get(named)
    yield Series({column: 1}, (column,)) if column else named


def _daily_factors(head: Head, header_row: int) -> Iterator[Series]:
    """The dates stand in the first column, which has no header."""
    yield Series({"date": 0}, tuple(_FACTORS))


_YIELDS = {"aaa": "percent", "baa": "percent"}
LAYOUTS = (
    _curve("fred", _FRED_DATE, _FRED_TREASURY, "par_yield"),
    _curve("h15", "timeperiod", _H15, "par_yield"),
    _curve("h15_one_header", "seriesdescription", _H15_DESCRIPTION, "par_yield"),
    _curve("treasury", "date", _TREASURY, "par_yield"),
    _curve("fed_zero_curve", "date", _SVENSSON, "rate"),
    Layout(
        "fred",
        "market",
        (_FRED_DATE, "daaa|dbaa|sp500"),
        {"date": _FRED_DATE, "aaa": "daaa|aaa", "baa": "dbaa|baa", "index_level": "sp500"},
        units=_YIELDS,
    ),
    Layout(
        "fred_text", "market", ("date", "value"), {"date": "date"}, units=_YIELDS, series=_fred_text
    ),
    Layout(
        "french_factors",
        "market",
        ("^$", "mktrf", "smb", "hml", "rf"),
        _FACTORS,
        units=dict.fromkeys(_FACTORS, "percent"),
        codes=dict.fromkeys(_FACTORS, ("-99.99", "-999")),
        series=_daily_factors,
    ),
)
