"""Sheets from Datastream and Bloomberg, in which a column's heading names the contract."""

import re
from collections.abc import Iterator

import pandas as pd

from impliedcredit.data.layouts.layout import Head, Layout, Series, normal
from impliedcredit.data.schemas import Column

_CURRENCIES = {"$": "USD", "U": "USD", "E": "EUR", "€": "EUR", "£": "GBP", "Y": "JPY", "J": "JPY"}
_TIER_DIGITS = {"1": "SNR", "2": "SUB"}
_DATASTREAM = re.compile(r"(?P<firm>.+?)\s+(?P<tier>SNR|SEN|SUB)\s+(?P<terms>.*?)\s*-\s*CDS PREM")
_BLOOMBERG = (
    re.compile(
        r"(?P<firm>.+?) CDS (?P<currency>[A-Z]{3}) (?P<tier>SR|SUB) (?P<tenor>\d+[MY])\b", re.I
    ),
    re.compile(r"(?P<firm>C\w+?)(?P<tier>[12])(?P<currency>[UEJ])(?P<tenor>\d\d?) .*Curncy", re.I),
)


def _contract(terms: dict[str, str]) -> dict[str, str]:
    constants = terms | {"tier": _TIER_DIGITS.get(terms["tier"], terms["tier"])}
    if "currency" in terms:
        constants["currency"] = _CURRENCIES.get(terms["currency"].upper(), terms["currency"])
    return constants


def _datastream_series(head: Head, header_row: int) -> Iterator[Series | str]:
    for position, header in enumerate(head[header_row][1:], 1):
        match = _DATASTREAM.match(header.upper())
        tenor = match and re.search(r"\b(\d+)\s?([MY])", match["terms"])
        if not (match and tenor and "MID" in header.upper()[match.end() :]):
            if header:
                yield header
            continue
        terms = {"firm": match["firm"], "tier": match["tier"], "tenor": tenor[1] + tenor[2]}
        rest = match["terms"].replace(tenor[0], " ", 1)
        if clause := re.search(r"\b(CR|MR|MM|XR)(14)?", rest):
            terms["clause"] = clause[0]
        if currency := re.search(r"[$€£]|\b(?:USD|EUR|GBP|JPY|CHF|CAD|AUD|E|Y)\b", rest):
            terms["currency"] = currency[0]
        yield Series({"date": 0, "spread": position}, ("spread",), _contract(terms))


def _bloomberg_series(head: Head, header_row: int) -> Iterator[Series | str]:
    """A column for each ticker, or a block of dates and prices for each."""
    headers, dates = head[header_row], 0
    for position, header in enumerate(headers):
        if normal(header) in ("date", "dates"):
            dates = position
            continue
        # The ticker is the header itself, or stands above it, or above the block's dates.
        columns = (position, dates) if position == dates + 1 else (position,)
        above = [row[at] for at in columns for row in head[: header_row + 1] if at < len(row)]
        match = next(
            filter(None, (form.match(cell) for cell in above for form in _BLOOMBERG)), None
        )
        if match and (match.string == header or normal(header) in ("pxlast", "pxmid", "lastprice")):
            terms = _contract(match.groupdict())
            yield Series({"date": dates, "spread": position}, ("spread",), terms)
        elif header:
            yield " ".join(dict.fromkeys(filter(None, above)))


def _statement_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """Only the period ends, since the sheet also has a row for every price."""
    total = rows["current_liabilities"] + rows["other_liabilities"]
    rows = rows.assign(liabilities=rows["liabilities"].fillna(total))
    return rows.dropna(subset=["assets", "liabilities", "short_debt", "long_debt"], how="all")


_DATES = "dates|date"
LAYOUTS = (
    Layout(
        "datastream_cds",
        "cds",
        (r"^.+(snr|sen|sub).*cdsprem",),
        {},
        identifier="name",
        units={"spread": "bp"},
        series=_datastream_series,
    ),
    Layout(
        "bloomberg_cds",
        "cds",
        (_DATES, r"^px(last|mid)$|^lastprice$|^.+cds[a-z]{3}(sr|sub)\d|^c.+curncy$"),
        {},
        identifier="name",
        units={"spread": "bp"},
        series=_bloomberg_series,
    ),
    Layout(
        "bloomberg_fields",
        "accounts",
        (_DATES, "bstotasset|bsltborrow", "^bs"),
        {
            "date": _DATES,
            "assets": "bstotasset",
            "liabilities": "bstotliab2",
            "short_debt": "bsstborrow",
            "long_debt": "bsltborrow",
            "current_assets": "bscurassetreport",
            "current_liabilities": "bscurliab",
            "other_liabilities": "noncurliab",
            "ppe": "bsnetfixasset",
            "sales": "trail12mnetsales",
            "ebitda": "trail12mebitda",
            "interest": "trail12mintexp",
            "book_equity": "totalequity",
        },
        identifier="ticker",
        helpers=(Column("other_liabilities"),),
        finish=_statement_rows,
        firm_from="{firm}",
    ),
    Layout(
        "bloomberg_fields",
        "equity",
        (_DATES, "pxlast", "curmktcap|histcallimpvol"),
        {
            "date": _DATES,
            "price": "pxlast",
            "market_value": "curmktcap",
            "implied_volatility": "histcallimpvol",
        },
        identifier="ticker",
        units={"implied_volatility": "percent"},
        derives=("price",),
        firm_from="{firm}",
        caution="Bloomberg adjusts PX_LAST for splits. If another file has the prices as traded, "
        "set `columns: {price: null}`.",
    ),
)
