"""Compustat's accounts, and S&P's ratings from Compustat or Capital IQ."""

import pandas as pd

from impliedcredit.data.layouts.layout import Layout, Log, text
from impliedcredit.data.schemas import Column
from impliedcredit.markets.ratings import SPELLINGS, UNRATED, bare_rating

_STANDARD = {"indfmt": ("INDL",), "datafmt": ("STD",), "popsrc": ("D",), "consol": ("C",)}
_ITEMS = {
    "assets": "at",
    "liabilities": "lt",
    "short_debt": "dlc",
    "long_debt": "dltt",
    "current_assets": "act",
    "current_liabilities": "lct",
    "ppe": "ppent",
    "sales": "sale|revt",
    "ebitda": "oibdp|ebitda",
    "interest": "xint",
    "research": "xrd",
    "book_equity": "seq",
    "common_equity": "ceq",
    "preferred_stock": "pstk",
    "shares": "csho",
}
_KEYS = {"firm": "gvkey", "date": "datadate"}
_FLOWS = ["sales", "ebitda", "interest", "research", "dividends"]
# Each flow for the fiscal year to date, which is the only form that dividends have.
_SO_FAR = {
    "sales_so_far": "saley|revty",
    "ebitda_so_far": "oibdpy",
    "interest_so_far": "xinty",
    "research_so_far": "xrdy",
    "dividends_so_far": "dvy",
}
_HELPERS = (*map(Column, ("common_equity", "preferred_stock", "year", "quarter")), text("period"))
LAST_COMPUSTAT_RATINGS = pd.Timestamp("2017-02-28")
# Capital IQ's long-term ratings, in foreign and then in local currency, by code and by name.
_LONG_TERM = ("FCLONG", "Foreign Currency LT", "STDLONG", "Local Currency LT")


def _book_equity(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    known = rows["book_equity"].fillna(rows["common_equity"] + rows["preferred_stock"].fillna(0))
    return rows.assign(book_equity=known.fillna(rows["assets"] - rows["liabilities"]))


def _one_numbering(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """A change of fiscal year lists a period twice. The later numbering goes on, unless blank."""
    spelled = rows["period"].str.extract(r"(\d{4})Q(\d)").astype(float)
    rows = rows.assign(
        year=rows["year"].fillna(spelled[0]), quarter=rows["quarter"].fillna(spelled[1])
    ).sort_values(["firm", "date", "year", "quarter"], kind="stable")
    twins = [rows["firm"], rows["date"]]
    number = rows["year"] * 4 + rows["quarter"]
    chosen = number.where(rows[[*_ITEMS]].notna().any(axis=1)).groupby(twins).transform("max")
    chosen = chosen.fillna(number.groupby(twins).transform("max"))
    is_other = number.notna() & (number != chosen)
    if is_other.any():
        shared = [*_ITEMS, "published"]
        spare = rows[shared].where(is_other, axis=0).groupby(twins).transform("last")
        rows = rows.fillna(spare)
    return log.keep("not the second listing of a change of fiscal year", rows, ~is_other)


def _trailing_year(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Quarterly flows summed over four consecutive quarters; missing where one of them is."""
    rows = _one_numbering(rows, log)
    # Files may overlap. A figure that came out later must not pass for the original.
    earliest = rows.groupby(["firm", "date"])["published"].transform("min")
    original = rows[~(rows["published"] > earliest)].groupby(["firm", "date"], as_index=False)
    quarters = original[["year", "quarter", *_FLOWS, *_SO_FAR]].first()

    before = quarters.groupby("firm")[["year", "quarter", *_SO_FAR]].shift()
    follows = (before["year"] == quarters["year"]) & (before["quarter"] == quarters["quarter"] - 1)
    for flow, so_far in zip(_FLOWS, _SO_FAR, strict=True):
        earlier = before[so_far].where(follows).mask(quarters["quarter"] == 1, 0.0)
        quarters[flow] = quarters[flow].fillna(quarters[so_far] - earlier)

    by_firm = quarters.groupby("firm")
    span = (quarters["date"] - by_firm["date"].shift(3)).dt.days
    totals = sum(by_firm[_FLOWS].shift(lag) for lag in range(4))
    has_year = span.between(255, 295)
    lacks_quarters = ~has_year & quarters[_FLOWS].notna().any(axis=1)
    log.flag("flows blank for lack of four consecutive quarters", lacks_quarters)
    quarters[_FLOWS] = pd.DataFrame(totals).where(has_year, axis=0).round(9)
    flows = quarters.set_index(["firm", "date"])[_FLOWS]
    return _book_equity(rows.drop(columns=_FLOWS).join(flows, on=["firm", "date"]), log)


def _withdrawals(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """The table lists every month, so a blank says that the firm then had no rating."""
    log.flag("blank rating taken as not rated", rows["rating"].isna())
    if (rows["date"] == LAST_COMPUSTAT_RATINGS).any():
        log.warn(
            "Compustat's ratings end in February 2017, and the last one stands from then on. "
            "Add Capital IQ's ratings for later dates."
        )
    return rows.assign(rating=rows["rating"].fillna(UNRATED))


def _long_term_ratings(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    symbols = rows["symbol"].dropna().unique()
    ratings = rows["symbol"].map({one: SPELLINGS.get(bare_rating(one)) for one in symbols})
    if rows["scale"].isna().all():
        log.warn("With no column for the type of rating, a short-term B or C passes for long-term.")
    rows = rows.assign(rating=rows["rating"].fillna(ratings.astype("str")))
    return log.keep("on the long-term global scale", rows, rows["rating"].notna())


def _last_of_the_day(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """One kind of rating for each firm, and the last action of each day."""
    rank = (
        rows["scale"].str.upper().map({name.upper(): at // 2 for at, name in enumerate(_LONG_TERM)})
    )
    is_beaten = rank < rank.groupby(rows["firm"]).transform("max")
    rows = log.keep("in local currency, if the firm has such ratings", rows, ~is_beaten)
    rows = rows.assign(time=rows["time"].str.zfill(8))
    rows = rows.sort_values("time", kind="stable", na_position="first")
    return log.keep("the day's last action", rows, ~rows.duplicated(["firm", "date"], keep="last"))


LAYOUTS = (
    Layout(
        "compustat_quarterly",
        "accounts",
        ("gvkey", "datadate", "atq|ltq|dlttq"),
        _KEYS
        | {column: f"{item.replace('|', 'q|')}q" for column, item in _ITEMS.items()}
        | _SO_FAR
        | {"published": "rdq", "year": "fyearq", "quarter": "fqtr", "period": "datafqtr"},
        identifier="gvkey",
        where=_STANDARD | {"curcdq": ("USD",)},
        helpers=(*_HELPERS, *map(Column, _SO_FAR)),
        stands_for=dict(zip(_SO_FAR, _FLOWS, strict=True)),
        combine=_trailing_year,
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
        finish=_withdrawals,
    ),
    Layout(
        "capital_iq_ratings",
        "ratings",
        ("gvkey", "ratingdate|rdate", "ratingsymbol|currentratingsymbol|rating"),
        {
            "firm": "gvkey",
            "date": "ratingdate|rdate",
            "time": "ratingtime|rtime",
            "symbol": "ratingsymbol|currentratingsymbol|rating",
            "scale": "ratingtypecode|rtype",
        },
        identifier="gvkey",
        where=dict.fromkeys(("ratingtypecode", "rtype"), _LONG_TERM),
        helpers=(text("time"), text("symbol"), text("scale")),
        finish=_long_term_ratings,
        combine=_last_of_the_day,
        yields=True,
        derives=("rating",),
    ),
)
