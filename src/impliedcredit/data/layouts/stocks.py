"""Daily stock prices: CRSP and the free sources."""

import pandas as pd

from impliedcredit.data.layouts.layout import Layout
from impliedcredit.data.schemas import Column

_CRSP_GAPS = ("A", "B", "C", "D", "E", "P", "S", "T", "-44", "-55", "-66", "-77", "-88", "-99")
# Adjusted closes are rounded, which leaves a trace of this size in a day's implied dividend.
_ROUNDING = 5e-4


def _crsp_prices(rows: pd.DataFrame) -> pd.DataFrame:
    """A negative price is a bid-ask midpoint. The dividend is what separates the two returns."""
    price = rows["price"].abs()
    dividend = price * (rows["return"] - rows["price_return"]) / (1 + rows["price_return"])
    return rows.assign(price=price, dividend=dividend.round(4))


def _oldest_first(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sort_values(["firm", "date"], kind="stable")


def _previous(rows: pd.DataFrame, column: str) -> pd.Series:
    """The last earlier day's value, so that a repeated row gets the same one as its twin."""
    earlier = rows.groupby("firm")[column].shift().where(~rows.duplicated(["firm", "date"]))
    return earlier.groupby([rows["firm"], rows["date"]]).transform("first")


def _from_splits(rows: pd.DataFrame) -> pd.DataFrame:
    rows = _oldest_first(rows)
    gross = (rows["price"] + rows["dividend"]) * rows["split"] / _previous(rows, "price")
    return rows.assign(**{"return": gross - 1})


def _from_adjusted(rows: pd.DataFrame) -> pd.DataFrame:
    """Yahoo scales earlier closes by one less the dividend over the close before the ex-date."""
    rows = _oldest_first(rows).assign(scale=lambda rows: rows["adjusted"] / rows["price"])
    paid = 1 - _previous(rows, "scale") / rows["scale"]
    dividend = (paid * _previous(rows, "price")).round(4).mask(paid.abs() < _ROUNDING, 0.0)
    returns = rows["adjusted"] / _previous(rows, "adjusted") - 1
    return rows.assign(dividend=rows["dividend"].fillna(dividend), **{"return": returns})


def _crsp(name: str, date: str, price: str, total: str, without_dividends: str) -> Layout:
    return Layout(
        name,
        "equity",
        ("permno", date, price),
        {
            "firm": "permno",
            "date": date,
            "price": price,
            "return": total,
            "price_return": without_dividends,
            "shares": "shrout",
        },
        identifier="permno",
        units={"shares": "thousands"},
        codes={"return": _CRSP_GAPS, "price_return": _CRSP_GAPS, "price": ("0",), "shares": ("0",)},
        helpers=(Column("price_return"),),
        finish=_crsp_prices,
    )


_YAHOO = ("date", "close", "adjclose")
LAYOUTS = (
    _crsp("crsp", "date", "prc", "ret", "retx"),
    _crsp("crsp_ciz", "dlycaldt", "dlyprc", "dlyret", "dlyretx"),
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
        finish=_from_splits,
        whole=True,
        firm_from="{firm}",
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
        finish=_from_adjusted,
        whole=True,
        firm_from="{firm}",
        caution="Yahoo adjusts its closes for later splits, so they may not be prices as traded. "
        "For an index, set `layout: yahoo_index`.",
    ),
    Layout("yahoo_index", "market", _YAHOO[:2], {"date": "date", "index_level": "close"}),
)
