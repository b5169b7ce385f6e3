"""Compustat's accounts and ratings, and the WRDS bond returns."""

import pandas as pd

from impliedcredit.data.layouts.layout import Layout
from impliedcredit.data.schemas import Column

_STANDARD = {"indfmt": ("INDL",), "datafmt": ("STD",), "popsrc": ("D",), "consol": ("C",)}
_ITEMS = {
    "assets": "at",
    "liabilities": "lt",
    "short_debt": "dlc",
    "long_debt": "dltt",
    "current_assets": "act",
    "current_liabilities": "lct",
    "ppe": "ppent",
    "sales": "sale",
    "ebitda": "oibdp",
    "interest": "xint",
    "book_equity": "seq",
    "common_equity": "ceq",
    "shares": "csho",
}
_KEYS = {"firm": "gvkey", "date": "datadate"}
_FLOWS = ["sales", "ebitda", "interest", "dividends"]
_HELPERS = (Column("common_equity"), Column("year"), Column("quarter"))


def _book_equity(rows: pd.DataFrame) -> pd.DataFrame:
    known = rows["book_equity"].fillna(rows["common_equity"])
    return rows.assign(book_equity=known.fillna(rows["assets"] - rows["liabilities"]))


def _trailing_year(rows: pd.DataFrame) -> pd.DataFrame:
    """Quarterly flows summed over four consecutive quarters; missing where one of them is."""
    # A change of fiscal year lists a period twice: the later numbering is the one that goes on.
    rows = rows.sort_values(["firm", "date", "year", "quarter"], kind="stable")
    period = rows["year"] * 4 + rows["quarter"]
    rows = rows[~(period < period.groupby([rows["firm"], rows["date"]]).transform("max"))]
    quarters = rows.drop_duplicates(["firm", "date"]).copy()

    before = quarters.groupby("firm")[["year", "quarter", "dividends"]].shift()
    follows = (before["year"] == quarters["year"]) & (before["quarter"] == quarters["quarter"] - 1)
    so_far = before["dividends"].where(follows).mask(quarters["quarter"] == 1, 0.0)
    quarters["dividends"] -= so_far  # reported for the fiscal year to date

    by_firm = quarters.groupby("firm")
    span = (quarters["date"] - by_firm["date"].shift(3)).dt.days
    totals = sum(by_firm[_FLOWS].shift(lag) for lag in range(4))
    quarters[_FLOWS] = pd.DataFrame(totals).where(span.between(255, 295), axis=0).round(9)
    flows = quarters.set_index(["firm", "date"])[_FLOWS]
    return _book_equity(rows.drop(columns=_FLOWS).join(flows, on=["firm", "date"]))


def _issuer_from_cusip(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(firm=rows["firm"].fillna(rows["bond"].str[:6]))


LAYOUTS = (
    Layout(
        "compustat_quarterly",
        "accounts",
        ("gvkey", "datadate", "atq|ltq|dlttq"),
        _KEYS
        | {column: f"{item}q" for column, item in _ITEMS.items()}
        | {"published": "rdq", "dividends": "dvy", "year": "fyearq", "quarter": "fqtr"},
        identifier="gvkey",
        where=_STANDARD | {"curcdq": ("USD",)},
        helpers=_HELPERS,
        finish=_trailing_year,
        whole=True,
    ),
    Layout(
        "compustat_annual",
        "accounts",
        ("gvkey", "datadate", "at|lt|dltt"),
        _KEYS | _ITEMS | {"dividends": "dv|dvt"},
        identifier="gvkey",
        where=_STANDARD | {"curcd": ("USD",)},
        helpers=_HELPERS,
        finish=_book_equity,
    ),
    Layout(
        "compustat_ratings",
        "ratings",
        ("gvkey", "datadate", "splticrm"),
        _KEYS | {"rating": "splticrm"},
        identifier="gvkey",
        codes={"rating": ("Suspended",)},
    ),
    Layout(
        "wrds_bond_returns",
        "bonds",
        ("date", "cusip", "priceeom", "coupon", "maturity"),
        {
            "bond": "cusip",
            "date": "date",
            "price": "priceeom",
            "coupon": "coupon",
            "maturity": "maturity",
            "frequency": "ncoups",
            "seniority": "securitylevel",
        },
        identifier="cusip",
        units={"coupon": "percent"},
        where={"conv": ("0", "N", "")},
        finish=_issuer_from_cusip,
        derives=("firm",),
    ),
)
