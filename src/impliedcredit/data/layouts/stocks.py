"""CRSP's stock files, daily or monthly."""

import pandas as pd

from impliedcredit.data.layouts.layout import Layout, Log, text
from impliedcredit.data.schemas import Column

_GAPS = ("A", "B", "C", "D", "E", "P", "S", "T", "-44", "-55", "-66", "-77", "-88", "-99")
_CODES = dict.fromkeys(("return", "price_return", "delisting_return"), _GAPS)


def _crsp_prices(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """A negative price is a bid-ask midpoint. The dividend is what separates the two returns."""
    price = rows["price"].abs()
    dividend = price * (rows["return"] - rows["price_return"]) / (1 + rows["price_return"])
    without_dividends = rows["return"].isna() & rows["price_return"].notna()
    log.flag("return leaves out dividends, for lack of a total return", without_dividends)
    returns = rows["return"].fillna(rows["price_return"])
    # The newer files put the delisting return on a row of its own, with no price.
    is_last = price.isna() & ((rows["delisted"] == "Y") | rows["month_delisted"].notna())
    return rows.assign(
        price=price,
        dividend=dividend.round(4),
        delisting_return=rows["delisting_return"].fillna(returns.where(is_last)),
        **{"return": returns.mask(is_last)},
    )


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
            "delisted": "dlydelflg",
            "month_delisted": "mthdelflg",
        }
        | ({"delisting_return": "dlret"} if name == "crsp" else {}),
        identifier="permno",
        units={"shares": "thousands"},
        codes=_CODES | {"price": ("0",), "shares": ("0",), "month_delisted": ("N",)},
        helpers=(Column("price_return"), text("delisted"), text("month_delisted")),
        finish=_crsp_prices,
        yields=name == "crsp_ciz_monthly",
    )


def _delistings(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    return log.keep("delisting has a return", rows, rows["delisting_return"].notna())


LAYOUTS = (
    _crsp("crsp", "date", "prc", "ret", "retx"),
    _crsp("crsp_ciz", "dlycaldt", "dlyprc", "dlyret", "dlyretx"),
    _crsp("crsp_ciz_monthly", "mthcaldt", "mthprc", "mthret", "mthretx"),
    Layout(
        "crsp_delistings",
        "equity",
        ("permno", "dlstdt", "dlret"),
        {"firm": "permno", "date": "dlstdt", "delisting_return": "dlret"},
        identifier="permno",
        codes=_CODES,
        finish=_delistings,
        derives=("price",),
    ),
)
