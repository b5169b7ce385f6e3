"""The free option chains of Cboe and Yahoo, which are dated by their download."""

import re
import unicodedata
from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pandas as pd

from impliedcredit.data.layouts.layout import Head, Layout, Log, Series, normal, text
from impliedcredit.data.reading.numbers import SURELY_DECIMAL
from impliedcredit.errors import InputError
from impliedcredit.markets.trading_days import last_trading_day

_SYMBOL = r"(?P<root>[A-Z][A-Z.]*\d?)\s*(?P<expiry>\d{6})(?P<type>[CP])\d{8}"
_WEEKLY_ROOTS = {"SPXW": "SPX", "NDXP": "NDX", "RUTW": "RUT", "VIXW": "VIX"}
_CBOE_FIELDS = {
    "bid": "bid",
    "ask": "ask",
    "iv": "implied_volatility",
    "openinterest": "open_interest",
    "openint": "open_interest",
}
_OPENING = time(9, 30)
_HOURS_FROM_UTC = {"CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "BST": 1}
_HOURS_FROM_UTC |= {"CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "UTC": 0, "GMT": 0}
# How each month begins in English, French, German, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    *("jan|ene|gen", "feb|fev", "mar|maa|mrt", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott|out", "nov", "dec|dez|dic"),
)
_DAYS = (
    r"(?P<day>\d{1,2})\.? (?:de )?(?P<month>[A-Za-z]{3,})\.? (?:de )?(?P<year>\d{4})",
    r"(?P<month>[A-Za-z]{3,}) (?P<day>\d{1,2}),? +(?P<year>\d{4})",
    r"(?P<year>\d{4})\D(?P<month>\d{1,2})\D(?P<day>\d{1,2})",
)
_CLOCK = (
    r"(?P<hour>\d{1,2})[:h.](?P<minute>\d\d)(?::\d\d)? ?(?P<half>(?i:[ap])(?=\.? ?[Mm]))?"
    r"(?:\.? ?[Mm]\b\.?)? ?(?P<zone>[A-Z]{2,4})?(?P<offset>[+-]\d{1,2})?(?::(?P<more>\d\d))?"
)


def _from_symbol(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    terms = rows["symbol"].str.extract(_SYMBOL)
    expiry = pd.to_datetime(terms["expiry"], format="%y%m%d", errors="coerce")
    # Where it has no volatility, Yahoo writes 0.00001 and Cboe 0.
    volatility = rows["implied_volatility"].where(rows["implied_volatility"] > 1e-4)
    traded = last_trading_day(rows["date"])
    last_sale = pd.to_datetime(rows["last_sale"].str[:10], format="%Y-%m-%d", errors="coerce")
    if (last_sale > rows["date"]).any():
        log.warn(f"The quotes are later than their date: one traded on {last_sale.max():%Y-%m-%d}.")
    log.flag("moved from a weekend or holiday to the last trading day", traded < rows["date"])
    rows = rows.assign(
        firm=rows["firm"].fillna(terms["root"].replace(_WEEKLY_ROOTS)),
        date=traded,
        type=rows["type"].fillna(terms["type"]),
        expiry=rows["expiry"].fillna(expiry),
        implied_volatility=volatility,
        root=terms["root"],
    )
    # A digit marks a contract that delivers something other than 100 of today's shares.
    is_adjusted = rows["root"].str.contains(r"\d$")
    rows = log.keep("root is not that of an adjusted contract", rows, ~is_adjusted)
    is_weekly = rows["root"].isin(_WEEKLY_ROOTS)
    if is_weekly.any():
        has_monthly = (~is_weekly).groupby([rows["firm"], rows["expiry"]]).transform("any")
        rule = "not a weekly series with a monthly one's expiry"
        rows = log.keep(rule, rows, ~(is_weekly & has_monthly))
    return rows


def _quote_day(preamble: str) -> str | None:
    """The day of the session that a download shows. Before the opening that is the day before."""
    decomposed = unicodedata.normalize("NFKD", preamble.replace("\u2212", "-"))
    plain = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    for match in (found for form in _DAYS for found in re.finditer(form, plain)):
        months = [n for n, names in enumerate(_MONTHS, 1) if re.match(names, match["month"], re.I)]
        month = int(match["month"]) if match["month"].isdigit() else next(iter(months), 0)
        try:
            moment = datetime(int(match["year"]), month, int(match["day"]), 12)
        except ValueError:
            continue
        if clock := re.search(_CLOCK, plain[match.end() : match.end() + 32].split("|")[0]):
            moment = _in_new_york(moment, clock)
        return f"{moment - timedelta(days=1) if moment.time() < _OPENING else moment:%Y-%m-%d}"
    return None


def _in_new_york(day: datetime, clock: re.Match[str]) -> datetime:
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].lower() == "p" else 0)
    moment = day.replace(hour=0) + timedelta(hours=hour, minutes=int(clock["minute"]))
    if clock["zone"] not in _HOURS_FROM_UTC:
        return moment
    ahead = timedelta(hours=abs(int(clock["offset"] or 0)), minutes=int(clock["more"] or 0))
    offset = -ahead if (clock["offset"] or "").startswith("-") else ahead
    in_utc = moment - offset - timedelta(hours=_HOURS_FROM_UTC[clock["zone"]])
    return in_utc.replace(tzinfo=UTC).astimezone(ZoneInfo("America/New_York"))


def _cboe_sides(head: Head, header_row: int) -> Iterator[Series]:
    """Calls stand left of the strike and puts right of it, under the same headings."""
    preamble = "|".join(cell for row in head[:header_row] for cell in row if cell)
    # An unquoted date is split at its commas.
    preamble = re.sub(r"(?<=\d)\|(?=\d{4}\b(?!\.)|\d{1,2}:\d\d)", " ", preamble)
    constants = {}
    # Older files give the last price bare, after the name.
    if spot := re.search(r"Last: ?([\d.,]+)|^[^|]+\|([\d.,]+)\|", preamble):
        constants["spot"] = spot[1] or spot[2]
    if day := _quote_day(preamble):
        constants["date"] = day
    headers = [normal(header) for header in head[header_row]]
    calls, puts = headers.index("calls"), headers.index("puts")
    if puts < calls:
        raise InputError("A Cboe file must have its calls left of its puts, as it was downloaded.")
    for kind, side in (("C", range(calls, puts)), ("P", range(puts, len(headers)))):
        positions = {_CBOE_FIELDS[headers[at]]: at for at in side if headers[at] in _CBOE_FIELDS}
        yield Series(positions | {"symbol": side[0]}, ("symbol",), constants | {"type": kind})


LAYOUTS = (
    Layout(
        "yfinance_chain",
        "options",
        ("contractsymbol", "strike", "bid", "ask"),
        {
            "symbol": "contractsymbol",
            "date": "date|quotedate",
            "last_sale": "lasttradedate",
            "strike": "strike",
            "bid": "bid",
            "ask": "ask",
            "open_interest": "openinterest",
            "implied_volatility": "impliedvolatility",
        },
        identifier="ticker",
        units={"implied_volatility": SURELY_DECIMAL},
        helpers=(text("symbol"), text("last_sale")),
        where={"contractsize": ("REGULAR", "")},
        finish=_from_symbol,
        derives=("firm", "expiry", "type"),
    ),
    Layout(
        "cboe_chain",
        "options",
        ("expirationdate", "calls", "puts", "strike"),
        {"expiry": "expirationdate", "strike": "strike"},
        identifier="ticker",
        units={"implied_volatility": SURELY_DECIMAL},
        helpers=(text("symbol"), text("last_sale")),
        series=_cboe_sides,
        finish=_from_symbol,
        derives=("firm",),
    ),
)
