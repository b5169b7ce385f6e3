"""Corporate bonds on WRDS: the monthly returns, TRACE's trades and Mergent FISD's terms."""

import pandas as pd

from impliedcredit.data.layouts.layout import Layout, Log, text
from impliedcredit.data.schemas import Column

NEW_TRACE_CODES_FROM = pd.Timestamp("2012-02-06")
_PAYMENTS_A_YEAR = (0, 1, 2, 4, 12)  # FISD's other values are codes
_NO = ("0", "N", "")
_FIXED_OR_ZERO = ("F", "Z", "")
# FISD's flags for a bond whose price is not that of fixed dollar payments by its issuer.
_FEATURES = {
    "convertible": "convertible",
    "exchangeable": "exchangeable",
    "putable": "putable",
    "asset_backed": "assetbacked",
    "foreign_currency": "foreigncurrency",
    "perpetual": "perpetual",
    "pay_in_kind": "payinkind",
    "preferred_security": "preferredsecurity",
    "defeased": "defeased",
}


def whole_cusips(cusips: pd.Series) -> pd.Series:
    """Nine characters, with the leading zeros that a spreadsheet drops."""
    return cusips.str.upper().mask(cusips.str.fullmatch(r"\d{6,8}"), cusips.str.zfill(9))


def _by_issuer(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    bonds = whole_cusips(rows["bond"])
    return rows.assign(bond=bonds, firm=rows["firm"].fillna(bonds.str[:6]))


def _monthly_prices(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """The month-end price is that of the month's last trade, which may be weeks old."""
    if log.has("pricel5m") and "price" not in log.own_headers:
        is_dated = rows["traded"].notna() | rows["late_price"].notna()
        rows = log.keep("trade date known, or in the last five days", rows, is_dated)
    elif not log.has("tdate") and "price" not in log.own_headers:
        log.warn("Without T_DATE or PRICE_L5M, a trade of any day is dated at the month's end.")
    log.flag("dated at its last trade", rows["traded"] < rows["date"])
    rows = rows.assign(date=rows["traded"].fillna(rows["date"]))
    # The flag `defaulted` marks a bond for all its life, so to go by it would look ahead.
    is_in_default = (rows["date"] >= rows["defaulted"]) & ~(rows["date"] >= rows["reinstated"])
    if is_in_default.any():
        rows = log.keep("not after the bond's default", rows, ~is_in_default)
    return _by_issuer(rows, log)


def _terms(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    is_plain = rows["coupon_type"].fillna("").str.upper().isin(_FIXED_OR_ZERO)
    for feature in _FEATURES:
        is_plain &= rows[feature].fillna("").str.upper().isin(_NO)
    is_plain &= rows["frequency"].isin(_PAYMENTS_A_YEAR) | rows["frequency"].isna()
    coupon = rows["coupon"].mask(rows["coupon_type"] == "Z", 0.0)
    return rows.assign(bond=whole_cusips(rows["bond"]), coupon=coupon, is_plain=is_plain)


def _sized_trades(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """The standard file caps a size, as in 5MM+."""
    capped = rows["capped_volume"].str.replace(r"MM\+$", "000000", regex=True)
    volume = rows["volume"].fillna(pd.to_numeric(capped, errors="coerce").astype(float))
    return _by_issuer(rows.assign(volume=volume), log)


def _standing_trades(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Without the reports that cancel, correct or reverse a trade, nor the trades they undo."""
    status = rows["status"].fillna("T")
    withdraws = status.isin(["C", "X", "Y", "H", "N"]) | (rows["as_of"] == "R")
    # Since 2012 a cancellation repeats the trade's own number. Before, it cited it.
    is_new = rows["reported"].fillna(rows["date"]) >= NEW_TRACE_CODES_FROM
    repeats_number = (status == "X") | ((status == "C") & is_new)
    target = rows["original"].mask(repeats_number, rows["sequence"])
    target = target.where(withdraws | status.isin(["W", "I", "O", "R"]))

    def numbered(numbers: pd.Series) -> pd.MultiIndex:
        return pd.MultiIndex.from_arrays([rows["bond"], rows["date"], numbers])

    own, cited = numbered(rows["sequence"]), numbered(target)
    cites_itself = ~withdraws & (target == rows["sequence"])
    is_undone = own.isin(cited[target.notna()]) & ~withdraws & ~cites_itself
    # A reversal that cites no trade on file undoes one with the same price and size.
    is_loose = withdraws & ~cited.isin(own[~withdraws & rows["sequence"].notna()])
    stands = ~withdraws & ~is_undone
    alike = rows.groupby(["bond", "date", "price", "volume"], dropna=False).ngroup()
    stands &= stands.groupby(alike).cumsum() > is_loose.groupby(alike).transform("sum")
    return log.keep("trade not cancelled, corrected or reversed", rows, stands)


def _daily_prices(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Each day's mean price, weighted by size, with every trade counted once."""
    report = ["bond", "date", "sequence", "status", "price", "volume", "side", "reported", "time"]
    # Unnumbered reports that look alike may be separate trades, unless they are in two files.
    turn = rows.groupby([*report, "_sheet"], dropna=False).cumcount().where(rows["sequence"].isna())
    repeated = rows[report].assign(turn=turn).duplicated()
    rows = _standing_trades(log.keep("report not listed twice", rows, ~repeated), log)
    is_mirror = (rows["counterparty"] == "D") & (rows["side"] == "B")
    rows = log.keep("not the second report of a trade between dealers", rows, ~is_mirror)
    rows = log.keep("trade has a price", rows, rows["price"] > 0)

    day = [rows["bond"], rows["date"]]
    is_near = (rows["price"] / rows["price"].groupby(day).transform("median")).between(0.5, 2)
    rows = log.keep("within a factor of two of the day's median", rows, is_near)
    day, size = [rows["bond"], rows["date"]], rows["volume"].where(rows["volume"] > 0, 1.0)
    price = (rows["price"] * size).groupby(day).transform("sum") / size.groupby(day).transform(
        "sum"
    )
    is_first = ~rows.duplicated(["bond", "date"])
    return log.keep("trades averaged to one price a day", rows.assign(price=price), is_first)


_TERMS = {"coupon": "coupon", "maturity": "maturity", "seniority": "securitylevel"}
_REPORT = {
    "status": "trcst",
    "as_of": "asofcd",
    "side": "rptsidecd",
    "counterparty": "cntrampid|contrapartytype",
    "time": "trdexctntm",
    "capped_volume": "asciirptdvoltx",
}
_NUMBERS = {"volume": "entrdvolqt", "sequence": "msgseqnb", "original": "origmsgseqnb"}
LAYOUTS = (
    Layout(
        "wrds_bond_returns",
        "bonds",
        ("date", "cusip", "priceeom|pricel5m", "coupon", "maturity"),
        _TERMS
        | {"bond": "cusip", "date": "date", "price": "priceeom|pricel5m", "frequency": "ncoups"}
        | {"traded": "tdate", "late_price": "pricel5m"}
        | {"defaulted": "defaultdate", "reinstated": "reinstateddate"},
        identifier="cusip",
        units={"coupon": "percent"},
        where={"conv": _NO, "coupontype": _FIXED_OR_ZERO},
        helpers=(
            *(Column(name, "date") for name in ("traded", "defaulted", "reinstated")),
            Column("late_price"),
        ),
        finish=_monthly_prices,
        derives=("firm",),
    ),
    Layout(
        "trace",
        "bonds",
        ("cusipid", "trdexctndt", "rptdpr"),
        {"bond": "cusipid", "date": "trdexctndt", "price": "rptdpr", "reported": "trdrptdt"}
        | _REPORT
        | _NUMBERS,
        identifier="cusip",
        where={"wisfl": _NO, "spcltrdfl": _NO},  # when-issued, and at a special price
        helpers=(*map(text, _REPORT), *map(Column, _NUMBERS), Column("reported", "date")),
        finish=_sized_trades,
        combine=_daily_prices,
        yields=True,
        derives=("firm", "coupon", "maturity"),
    ),
    Layout(
        "fisd",
        "bonds",
        ("completecusip", "coupon", "maturity"),
        _TERMS
        | {"bond": "completecusip", "frequency": "interestfrequency", "coupon_type": "coupontype"}
        | _FEATURES,
        identifier="cusip",
        units={"coupon": "percent"},
        helpers=(text("coupon_type"), *map(text, _FEATURES)),
        finish=_terms,
        is_terms=True,
        yields=True,
        derives=("firm", "date", "price"),
    ),
)
