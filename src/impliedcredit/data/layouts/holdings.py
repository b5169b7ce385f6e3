"""The bonds that a fund holds, priced as it discloses them: iShares' files and N-PORT filings."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from impliedcredit.data.layouts.bonds import whole_cusips
from impliedcredit.data.layouts.layout import Head, Layout, Log, Series, text
from impliedcredit.data.schemas import SCHEMAS, Column

_NOT_PLAIN = (
    r"\b(?:FRN|FLT|FLOAT\w*|FLTG|VAR|PERP\w*|PIK|CONV|CONVERTIBLE|STEP|TOGGLE|COCO|NC\d+)\b"
)
_SUBORDINATED = r"\b(?:SUB|SUBORD\w*|JR|JRSUB|JUNIOR)\b(?!\s+(?:LLC|INC|CORP|LP|I+)\b)"
_SECURED = r"\b(?:SECURED|1ST LIEN|FIRST LIEN|1ST MTG|FIRST MORTGAGE)\b"
# What a fund adds to an issuer's name to describe the bond.
_ABOUT_THE_BOND = r"(?i)\s+(?:\(|(?:[EG]?MTN|144A|REG ?S|FXD|FX-|FIX-)\b).*$|\s*/THE$"
_NOT_CORPORATE = (
    r"(?i)treasur|\b(?:c?mbs|abs|cmo|agency|covered|securiti[sz]ed|cash|local authority)\b"
)
# A bond that yields this many points less to its first call is priced to the call.
CALL_YIELD_GAP = 0.25
# Years by which the duration falls short of a bullet's. Banks' fixed-to-floating notes, which reset
# a year before maturity, show 0.5 to 1.2, and the usual par call of a few months shows less.
RESET_DURATION_GAP = 0.5


def _identified(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """An American ISIN holds the CUSIP, and is safe from a spreadsheet's taste for dates."""
    cusip = whole_cusips(rows["bond"])
    cusip = cusip.where(cusip.str.fullmatch(r"[0-9A-Z]{9}") & ~cusip.str.fullmatch("0+|9+"))
    cusip = rows["isin"].str.extract(r"^(?:US|CA)(\w{9})\d$")[0].fillna(cusip)
    words = (rows["name"].fillna("") + " " + rows["title"].fillna("")).str.upper()
    ranks = [words.str.contains(_SUBORDINATED), words.str.contains(_SECURED)]
    name = rows["name"].str.replace(_ABOUT_THE_BOND, "", regex=True)
    rows = rows.assign(
        bond=cusip.fillna(rows["isin"]),
        firm=rows["firm"].fillna(cusip.str[:6]).fillna(name.str.upper()),
        name=name,
        seniority=rows["seniority"].fillna(
            pd.Series(np.select(ranks, ["subordinated", "secured"], "senior"), rows.index)
        ),
    )
    rule = "not named as floating, convertible, perpetual or paid in kind"
    return log.keep(rule, rows, ~words.str.contains(_NOT_PLAIN))


def _bullet_duration(rows: pd.DataFrame) -> pd.Series:
    """The modified duration of half-yearly coupons to maturity, at the file's own yield."""
    periods = 2 * (rows["maturity"] - rows["date"]).dt.days / 365.25
    rate = (rows["to_maturity"] / 200).where(rows["to_maturity"] > 0)

    def value(rate: pd.Series) -> pd.Series:
        discount = (1 + rate) ** -periods
        return rows["coupon"] / 2 * (1 - discount) / rate + discount

    step = 1e-6
    return (1 - value(rate + step) / value(rate)) / (2 * step)


def _ishares_bonds(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    is_corporate = ~rows["sector"].str.contains(_NOT_CORPORATE)
    rows = _identified(
        log.keep("not a Treasury, agency or securitised bond", rows, is_corporate), log
    )
    is_called = rows["to_maturity"] - rows["to_worst"] > CALL_YIELD_GAP
    bullet = _bullet_duration(rows)
    is_short = bullet - rows["duration"] > RESET_DURATION_GAP
    return log.keep("not priced to a call or a coupon reset", rows, ~is_called & ~is_short)


def _holdings_date(head: Head, header_row: int) -> Iterator[Series]:
    dated = (row for row in head[:header_row] if row and re.search("(?i)holdings as of", row[0]))
    day = " ".join(next(dated, [""])[1:]).strip()
    yield Series({}, (), {"date": day} if day else {})


def _nport_bonds(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    rows = log.keep("not convertible", rows, rows["convertible"].isna())
    price = 100 * rows["value"] / rows["par"].where(rows["par"] > 0)
    return _identified(rows.assign(price=price), log)


def _one_price(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Two lots, or two funds, value one bond a little differently."""
    price = rows.groupby(["bond", "date"])["price"].transform("median")
    is_first = ~rows.duplicated(["bond", "date"])
    return log.keep("holdings of a bond merged to one price", rows.assign(price=price), is_first)


def _with_names(bonds: Layout) -> tuple[Layout, Layout]:
    """The layout, and its twin that fills `firms` from the same rows."""
    columns = tuple(replace(column, required=False) for column in SCHEMAS["bonds"].columns[1:])
    helpers = (*columns, *bonds.helpers)
    return bonds, replace(bonds, table="firms", helpers=helpers, combine=None, caution="")


_NAMES = tuple(map(text, ("name", "sector", "title", "isin")))
_CAUTION = (
    "Prices are a pricing service's, not trades. The file does not say which bonds are "
    "subordinated, secured or callable, so those not named as such pass for senior bullets."
)
LAYOUTS = (
    *_with_names(
        Layout(
            "ishares_holdings",
            "bonds",
            ("name", "assetclass", "price", "maturity", "coupon", "cusip|isin"),
            {name: name for name in ("name", "sector", "isin", "price", "maturity", "coupon")}
            | {"bond": "cusip", "to_maturity": "ytm", "to_worst": "yieldtoworst"}
            | {"duration": "modduration"},
            identifier="cusip",
            units={"coupon": "percent"},
            where={"assetclass": ("Fixed Income",), "marketcurrency": ("USD",)},
            helpers=(*_NAMES, *map(Column, ("to_maturity", "to_worst", "duration"))),
            series=_holdings_date,
            yields=True,
            finish=_ishares_bonds,
            combine=_one_price,
            derives=("firm", "bond"),
            caution=_CAUTION,
        )
    ),
    *_with_names(
        Layout(
            "nport",
            "bonds",
            ("reppddate", "cusip", "balance", "valusd", "maturitydt", "annualizedrt"),
            {name: name for name in ("name", "title", "isin")}
            | {"bond": "cusip", "date": "reppddate", "par": "balance", "value": "valusd"}
            | {"maturity": "maturitydt", "coupon": "annualizedrt"}
            | {"convertible": "ismandatoryconvrtbl"},
            identifier="cusip",
            units={"coupon": "percent"},
            where={
                "assetcat": ("DBT",),
                "issuercat": ("CORP",),
                "units": ("PA",),  # the balance is a principal amount
                "curcd": ("USD",),
                "payoffprofile": ("Long",),
                "couponkind": ("Fixed",),
                "isdefault": ("N",),
                "ispaidkind": ("N",),
                "fairvallevel": ("1", "2"),  # level 3 is the fund's own guess
            },
            helpers=(*_NAMES, Column("par"), Column("value"), text("convertible")),
            finish=_nport_bonds,
            combine=_one_price,
            derives=("firm", "price"),
            caution=_CAUTION,
        )
    ),
)
