"""OptionMetrics."""

import pandas as pd

from impliedcredit.data.layouts.layout import Layout, Log, text
from impliedcredit.data.layouts.rates import check_curve
from impliedcredit.data.layouts.returns import with_adjusted_returns
from impliedcredit.data.reading.numbers import SURELY_DECIMAL
from impliedcredit.data.schemas import Column

_NO_VOLATILITY = {"implied_volatility": ("-99.99",)}
STANDARD_DAYS = 30
AT_THE_MONEY_DELTA = 50
CASH_DISTRIBUTIONS = ("1", "5")
LOWEST_LISTED_STRIKE = 0.5


def _is_divided_twice(rows: pd.DataFrame) -> bool:
    """Whether the strikes, now over 1,000, are too small for the stock or the options' prices."""
    strike, puts = rows["strike"], rows[rows["type"] == "P"]
    if rows["spot"].notna().any():
        return bool((strike / rows["spot"]).median() < 0.03)
    # Between two strikes, an option's price cannot move by more than the strike does.
    chains = rows.groupby(["firm", "date", "expiry", "type"], dropna=False)[["bid", "strike"]]
    spans = chains.max() - chains.min()
    spans = spans[spans["strike"] > 0]
    return bool(
        strike.median() < LOWEST_LISTED_STRIKE
        or (puts["bid"] > puts["strike"]).mean() > 0.25
        or (spans["bid"] > 10 * spans["strike"]).mean() > 0.5
    )


def _looks_adjusted(rows: pd.DataFrame, log: Log) -> pd.Series:
    """A digit on the root, a price beyond the stock's, or no volatility beside a twin."""
    is_adjusted = rows["symbol"].str.match(r"[A-Z.]+\d +\d{6}[CP]")
    is_adjusted |= (rows["type"] == "C") & (rows["bid"] > 1.05 * rows["spot"])
    if log.has("implvolatility"):  # OptionMetrics computes none for an adjusted contract
        contracts = rows.groupby(["firm", "date", "expiry", "type", "strike"], dropna=False)["ask"]
        has_twin = contracts.transform("max") > contracts.transform("min")
        is_adjusted |= has_twin & rows["implied_volatility"].isna()
    return is_adjusted


def _standard_options(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    if "in dollars" not in log.decided:
        log.decided["in dollars"] = "strike" not in log.own_units and _is_divided_twice(rows)
    if log.decided["in dollars"]:
        log.warn("The strikes are already in dollars, so they were not divided by 1,000.")
        rows = rows.assign(strike=(rows["strike"] * 1000).round(8))
    if not log.has("ssflag"):
        log.warn("Without ss_flag, some contracts adjusted for a merger may pass for standard.")
        rows = log.keep("shows no sign of an adjusted contract", rows, ~_looks_adjusted(rows, log))
    # An option that expired on a Saturday last traded the day before.
    saturday = rows["expiry"].dt.day_of_week == 5
    return rows.assign(expiry=rows["expiry"].mask(saturday, rows["expiry"] - pd.Timedelta(days=1)))


def _midpoint_prices(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    return rows.assign(price=rows["price"].abs())


def _from_split_factors(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    return with_adjusted_returns(rows, rows["factor"].where(rows["factor"] > 0))


def _daily_cash(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """A regular and a special dividend may share an ex-date, and files may overlap."""
    repeated = rows.duplicated(["firm", "date", "dividend", "kind", "sequence"])
    rows = log.keep("distribution not listed twice", rows, ~repeated)
    is_foreign = rows["currency"].fillna("USD") != "USD"
    log.flag("dividend in another currency blanked", is_foreign)
    days = rows.assign(foreign_dividend=rows["dividend"].where(is_foreign)).groupby(
        ["firm", "date"], dropna=False
    )
    totals = days[["dividend", "foreign_dividend"]].transform("sum", min_count=1)
    return rows.assign(**totals).drop_duplicates(["firm", "date"])


def _at_the_money(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """The surface has a row for every fifth percent of delta. The standardised option has one."""
    delta = rows["delta"].mask(rows["delta"].abs() < 1, (100 * rows["delta"]).round(6))
    on_surface = delta.notna() & (delta.dropna() % 5 == 0).all() | (rows["delta"].abs() > 1)
    rule = f"delta of {AT_THE_MONEY_DELTA} on the volatility surface"
    return log.keep(rule, rows, ~on_surface | (delta == AT_THE_MONEY_DELTA))


LAYOUTS = (
    Layout(
        "optionmetrics_options",
        "options",
        ("date", "exdate|expirationdate", "cpflag", "strikeprice", "bestbid", "bestoffer"),
        {
            "firm": "secid|ticker",
            "date": "date",
            "expiry": "exdate|expirationdate",
            "type": "cpflag",
            "strike": "strikeprice",
            "bid": "bestbid",
            "ask": "bestoffer",
            "open_interest": "openinterest",
            "implied_volatility": "implvolatility",
            "spot": "underlyingclose|underlyingprice",
            "symbol": "symbol",
        },
        identifier="secid",
        units={"strike": "thousandths", "implied_volatility": SURELY_DECIMAL},
        codes=_NO_VOLATILITY,
        where={"ssflag": ("0",), "contractsize": ("100", "-99", "")},
        helpers=(text("symbol"),),
        finish=_standard_options,
    ),
    Layout(
        "optionmetrics_securities",
        "equity",
        ("secid", "date", "close"),
        {"firm": "secid", "date": "date", "price": "close", "return": "return", "shares": "shrout"}
        | {"factor": "cfret|cfadj"},  # for splits and dividends, or for splits alone
        identifier="secid",
        units={"shares": "thousands"},
        codes={"return": ("-99", "-99.99", "-88", "-77")},
        helpers=(Column("factor"),),
        finish=_midpoint_prices,
        combine=_from_split_factors,
    ),
    Layout(
        "optionmetrics_distributions",
        "equity",
        ("secid", "exdate", "amount", "distrtype"),
        {"firm": "secid", "date": "exdate", "dividend": "amount"}
        | {"kind": "distrtype", "sequence": "seqnum", "currency": "currency"},
        identifier="secid",
        where={"distrtype": CASH_DISTRIBUTIONS, "cancelflag": ("0", "")},
        helpers=(text("kind"), text("sequence"), text("currency")),
        combine=_daily_cash,
        derives=("price",),
    ),
    Layout(
        "optionmetrics_standardised",
        "equity",
        ("secid", "date", "days", "cpflag", "implvolatility"),
        {"firm": "secid", "date": "date", "implied_volatility": "implvolatility", "delta": "delta"},
        identifier="secid",
        codes=_NO_VOLATILITY | {"delta": ("-99.99",)},
        where={"days": (str(STANDARD_DAYS),), "cpflag": ("C",)},
        helpers=(Column("delta"),),
        finish=_at_the_money,
        derives=("price",),
    ),
    Layout(
        "optionmetrics_zero_curve",
        "rates",
        ("date", "days", "rate"),
        {"date": "date", "tenor": "days", "rate": "rate"},
        units={"tenor": "days", "rate": "percent"},
        finish=check_curve,
        caution="Recent curves stop at two years, and rates are taken as flat beyond their end.",
    ),
)
