"""Sheets from Datastream and Bloomberg, in which a column's heading names the contract."""

import re
from collections.abc import Iterator

import pandas as pd

from impliedcredit.data.layouts.layout import Head, Layout, Log, Series, normal, signed_row
from impliedcredit.data.schemas import Column

_CURRENCIES = {"$": "USD", "U": "USD", "E": "EUR", "€": "EUR", "£": "GBP", "Y": "JPY", "J": "JPY"}
_TIER_DIGITS = {"1": "SNR", "2": "SUB"}
_DATASTREAM = re.compile(r"(?P<firm>.+?)\s+(?P<tier>SNR|SEN|SUB)\s+(?P<terms>.*?)\s*-\s*CDS PREM")
_BLOOMBERG = (
    re.compile(
        r"(?P<firm>.+?) CDS (?P<currency>[A-Z]{3}) (?P<tier>SR|SUB) (?P<tenor>\d+[MY])\b"
        r"(?!.* PRC\b)",  # which is quoted as a price
        re.I,
    ),
    re.compile(
        r"(?P<firm>C\w+?)(?P<tier>[12])(?P<currency>[UEJ])(?P<tenor>\d\d?)(?: .*)?(Curncy|Index)",
        re.I,
    ),
)
_DATES = "dates|date"
_BLOOMBERG_QUOTES = r"^px(last|mid|bid)$|^lastprice$|^.+cds[a-z]{3}(sr|sub)\d|^c.+curncy$"
_BLOOMBERG_FIELDS = {"pxlast": "spread", "lastprice": "spread", "pxmid": "spread"}
_BLOOMBERG_FIELDS |= {"pxbid": "bid", "pxask": "ask"}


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


def _ticker(cell: str) -> re.Match[str] | None:
    return next(filter(None, (form.match(cell) for form in _BLOOMBERG)), None)


def _bloomberg_header(head: Head) -> int | None:
    """The row of fields, or else that of the tickers. The dates may bear any heading."""
    if (signed := signed_row((_DATES, _BLOOMBERG_QUOTES), head)) is not None:
        return signed
    first = next((at for at, row in enumerate(head) if any(map(_ticker, row[1:]))), None)
    if first is None or (first > 0 and any(re.match(r"\d{2}", cell) for cell in head[first])):
        return None  # in a long table the tickers stand beside the dates
    fields = signed_row((_BLOOMBERG_QUOTES,), head[first + 1 : first + 3])
    return first if fields is None else first + 1 + fields


def _bloomberg_series(head: Head, header_row: int) -> Iterator[Series | str]:
    """A column for each ticker, or a block of fields for each, with or without its own dates."""
    headers, dates = head[header_row], 0
    blocks: dict[tuple[int, str], dict[str, int]] = {}
    ticker, ticker_row = None, 0
    for position, header in enumerate(headers):
        if position == 0 or normal(header) in ("date", "dates"):
            dates, ticker = position, None
            continue
        # The ticker is the header itself, or stands above it, or above the block's dates.
        columns = (position, dates) if position == dates + 1 else (position,)
        rows = head[: header_row + 1]
        above = [(n, row[at]) for at in columns for n, row in enumerate(rows) if at < len(row)]
        if named := [(n, cell) for n, cell in above if _ticker(cell)]:
            ticker_row, ticker = named[0]
        elif any(n == ticker_row and cell for n, cell in above):
            ticker = None  # something else heads this column, so the last ticker's block is over
        field = "spread" if ticker == header else _BLOOMBERG_FIELDS.get(normal(header))
        if ticker and field and field not in blocks.setdefault((dates, ticker), {}):
            blocks[dates, ticker][field] = position
        elif ticker and field and named:  # the same ticker a second time
            yield _bloomberg_contract(ticker, dates, {field: position})
        elif header:
            yield " ".join(dict.fromkeys(cell for _, cell in above if cell))
    for (dates, name), positions in blocks.items():
        yield _bloomberg_contract(name, dates, positions)


def _bloomberg_contract(ticker: str, dates: int, positions: dict[str, int]) -> Series:
    match = _ticker(ticker)
    assert match is not None
    return Series({"date": dates, **positions}, tuple(positions), _contract(match.groupdict()))


def _from_bid_and_ask(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    return rows.assign(
        spread=rows["spread"].fillna((rows["bid"] + rows["ask"]) / 2),
        bid_ask=rows["bid_ask"].fillna((rows["ask"] - rows["bid"]).round(12)),
    )


def _statement_rows(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Only the period ends, since the sheet also has a row for every price."""
    total = rows["current_liabilities"] + rows["other_liabilities"]
    rows = rows.assign(liabilities=rows["liabilities"].fillna(total))
    return rows.dropna(subset=["assets", "liabilities", "short_debt", "long_debt"], how="all")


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
        (_DATES, _BLOOMBERG_QUOTES),
        {},
        identifier="name",
        units={"spread": "bp"},
        helpers=(Column("bid"), Column("ask")),
        stands_for={"bid": "spread", "ask": "spread"},
        series=_bloomberg_series,
        locate=_bloomberg_header,
        finish=_from_bid_and_ask,
        derives=("spread",),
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
