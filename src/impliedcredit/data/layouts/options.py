"""OptionMetrics, and the free option chains."""

import re
from collections.abc import Iterator

import pandas as pd

from impliedcredit.data.layouts.layout import Head, Layout, Series, normal, text

_SYMBOL = r"(?P<root>[A-Z][A-Z.]*\d?)\s*(?P<expiry>\d{6})(?P<type>[CP])\d{8}"
_NO_VOLATILITY = {"implied_volatility": ("-99.99",)}
_CBOE_FIELDS = {
    "bid": "bid",
    "ask": "ask",
    "iv": "implied_volatility",
    "openinterest": "open_interest",
    "openint": "open_interest",
}
STANDARD_DAYS = 30
CASH_DISTRIBUTIONS = ("1", "5")


def _friday_expiries(rows: pd.DataFrame) -> pd.DataFrame:
    """An option that expired on a Saturday last traded the day before."""
    saturday = rows["expiry"].dt.day_of_week == 5
    return rows.assign(expiry=rows["expiry"].mask(saturday, rows["expiry"] - pd.Timedelta(days=1)))


def _midpoint_prices(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(price=rows["price"].abs())


def _daily_cash(rows: pd.DataFrame) -> pd.DataFrame:
    """A regular and a special dividend may share an ex-date."""
    by_day = rows.reset_index(names="row").groupby(["firm", "date"], as_index=False, dropna=False)
    return by_day.agg(dividend=("dividend", "sum"), row=("row", "first")).set_index("row")


def _from_symbol(rows: pd.DataFrame) -> pd.DataFrame:
    terms = rows["symbol"].str.extract(_SYMBOL)
    expiry = pd.to_datetime(terms["expiry"], format="%y%m%d", errors="coerce")
    # Where it has no volatility, Yahoo writes 0.00001 and Cboe 0.
    volatility = rows["implied_volatility"].where(rows["implied_volatility"] > 1e-4)
    return rows.assign(
        firm=rows["firm"].fillna(terms["root"]),
        type=rows["type"].fillna(terms["type"]),
        expiry=rows["expiry"].fillna(expiry),
        implied_volatility=volatility,
    )


def _cboe_sides(head: Head, header_row: int) -> Iterator[Series]:
    """Calls stand left of the strike and puts right of it, under the same headings."""
    preamble = " ".join(" ".join(row) for row in head[:header_row])
    constants = {}
    if spot := re.search(r"Last: ?([\d.]+)", preamble):
        constants["spot"] = spot[1]
    if day := re.search(r"[A-Z][a-z]{2,8} \d{1,2},? +\d{4}", preamble):
        constants["date"] = day[0]
    headers = [normal(header) for header in head[header_row]]
    calls, puts = headers.index("calls"), headers.index("puts")
    for kind, side in (("C", range(calls, puts)), ("P", range(puts, len(headers)))):
        positions = {_CBOE_FIELDS[headers[at]]: at for at in side if headers[at] in _CBOE_FIELDS}
        yield Series(positions | {"symbol": side[0]}, ("symbol",), constants | {"type": kind})


LAYOUTS = (
    Layout(
        "optionmetrics_options",
        "options",
        ("secid", "date", "exdate", "cpflag", "strikeprice", "bestbid", "bestoffer"),
        {
            "firm": "secid",
            "date": "date",
            "expiry": "exdate",
            "type": "cpflag",
            "strike": "strikeprice",
            "bid": "bestbid",
            "ask": "bestoffer",
            "open_interest": "openinterest",
            "implied_volatility": "implvolatility",
        },
        identifier="secid",
        units={"strike": "thousandths"},
        codes=_NO_VOLATILITY,
        where={"ssflag": ("0",)},
        finish=_friday_expiries,
    ),
    Layout(
        "optionmetrics_securities",
        "equity",
        ("secid", "date", "close"),
        {"firm": "secid", "date": "date", "price": "close", "return": "return", "shares": "shrout"},
        identifier="secid",
        units={"shares": "thousands"},
        codes={"return": ("-99", "-99.99", "-88", "-77")},
        finish=_midpoint_prices,
    ),
    Layout(
        "optionmetrics_distributions",
        "equity",
        ("secid", "exdate", "amount", "distrtype"),
        {"firm": "secid", "date": "exdate", "dividend": "amount"},
        identifier="secid",
        where={"distrtype": CASH_DISTRIBUTIONS, "cancelflag": ("0", "")},
        finish=_daily_cash,
        whole=True,
        derives=("price",),
    ),
    Layout(
        "optionmetrics_standardised",
        "equity",
        ("secid", "date", "days", "cpflag", "implvolatility"),
        {"firm": "secid", "date": "date", "implied_volatility": "implvolatility"},
        identifier="secid",
        codes=_NO_VOLATILITY,
        where={"days": (str(STANDARD_DAYS),), "cpflag": ("C",)},
        derives=("price",),
    ),
    Layout(
        "optionmetrics_zero_curve",
        "rates",
        ("date", "days", "rate"),
        {"date": "date", "tenor": "days", "rate": "rate"},
        units={"tenor": "days", "rate": "percent"},
        caution="Recent curves stop at two years, and rates are taken as flat beyond their end.",
    ),
    Layout(
        "yfinance_chain",
        "options",
        ("contractsymbol", "strike", "bid", "ask"),
        {
            "symbol": "contractsymbol",
            "date": "date|quotedate",
            "strike": "strike",
            "bid": "bid",
            "ask": "ask",
            "open_interest": "openinterest",
            "implied_volatility": "impliedvolatility",
        },
        identifier="ticker",
        helpers=(text("symbol"),),
        finish=_from_symbol,
        derives=("firm", "expiry", "type"),
    ),
    Layout(
        "cboe_chain",
        "options",
        ("expirationdate", "calls", "puts", "strike"),
        {"expiry": "expirationdate", "strike": "strike"},
        identifier="ticker",
        helpers=(text("symbol"),),
        series=_cboe_sides,
        finish=_from_symbol,
        derives=("firm",),
    ),
)
