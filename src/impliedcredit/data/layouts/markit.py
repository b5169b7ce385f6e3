"""Markit's CDS composites."""

import re
from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from impliedcredit.data.layouts.layout import Head, Layout, Series, normal, text
from impliedcredit.data.reading.numbers import MARKED
from impliedcredit.data.schemas import Column

_CONTRACT = {
    "firm": "ticker|redcode",
    "redcode": "redcode",
    "date": "date",
    "tier": "tier",
    "currency": "currency|ccy",
    "clause": "docclause",
    "coupon": "runningcoupon",
}
_LONG = ("date", "ticker|redcode", "tenor", "parspread|convspreard|convspread")
_WIDE = ("date", "ticker|redcode", r"^(conv)?spread\d+[my]$|^upfront\d+[my]$", "tier|docclause|ccy")
_QUOTES = {"spread": "spread", "convspread": "conventional_spread", "upfront": "upfront"}
_CAUTION = "Markit's tickers are its own. Match them to stock ids in a crosswalk."


def _tenors(head: Head, header_row: int) -> Iterator[Series]:
    by_tenor: dict[str, dict[str, int]] = defaultdict(dict)
    for position, header in enumerate(head[header_row]):
        if match := re.fullmatch(r"(spread|convspread|upfront)(\d+[my])", normal(header)):
            by_tenor[match[2]][_QUOTES[match[1]]] = position
    for tenor, positions in by_tenor.items():
        yield Series(positions, tuple(positions), {"tenor": tenor})


def _latest_description(rows: pd.DataFrame) -> pd.DataFrame:
    """Names change over the years; ``date`` lets cleaning keep the latest."""
    return rows.sort_values("date").drop_duplicates(["firm", "name", "sector"], keep="last")


def _descriptions(name: str, signature: tuple[str, ...]) -> Layout:
    columns = {key: _CONTRACT[key] for key in ("firm", "redcode", "date")}
    return Layout(
        name,
        "firms",
        (*signature, "shortname"),
        columns | {"name": "shortname", "sector": "sector"},
        identifier="ticker",
        helpers=(text("redcode"), Column("date", "date")),
        finish=_latest_description,
    )


LAYOUTS = (
    Layout(
        "markit_long",
        "cds",
        _LONG,
        _CONTRACT
        | {
            "tenor": "tenor",
            "spread": "parspread",
            "conventional_spread": "convspreard|convspread",
            "upfront": "upfront",
            "recovery": "cdsrealrecovery|cdsassumedrecovery",
        },
        identifier="ticker",
        helpers=(text("redcode"),),
        caution=_CAUTION,
    ),
    _descriptions("markit_long", _LONG),
    Layout(
        "markit_wide",
        "cds",
        _WIDE,
        _CONTRACT | {"recovery": "recovery|realrecovery|assumedrecovery"},
        identifier="ticker",
        units=dict.fromkeys((*_QUOTES.values(), "recovery", "coupon"), MARKED),
        helpers=(text("redcode"),),
        series=_tenors,
        caution=_CAUTION,
    ),
    _descriptions("markit_wide", _WIDE),
)
