"""From typed rows to a clean table: impossible values, duplicates, order and flags."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from impliedcredit.data.attrition import Attrition
from impliedcredit.data.flags import flag_accounts, flag_cds, flag_equity
from impliedcredit.data.schemas import SCHEMAS, Column, Schema
from impliedcredit.data.settings import Cleaning
from impliedcredit.errors import InputError

DTYPES = {"text": "str", "date": "datetime64[us]", "number": "float64", "tenor": "float64"}

_ROW_RULES: dict[str, dict[str, Callable[[pd.DataFrame], pd.Series]]] = {
    "options": {
        "ask not below bid": lambda rows: rows["ask"] >= rows["bid"],
        "not yet expired": lambda rows: rows["expiry"] >= rows["date"],
    },
    "bonds": {"not yet matured": lambda rows: rows["maturity"] > rows["date"]},
}
_FLAGS = {"cds": flag_cds, "equity": flag_equity, "accounts": flag_accounts}


def clean_frame(
    table: str, frame: pd.DataFrame, settings: Cleaning, attrition: Attrition
) -> pd.DataFrame:
    """Clean a table that is already in memory."""
    schema = SCHEMAS[table]
    if missing := [name for name in schema.required if name not in frame]:
        raise InputError(f"The {table} table lacks the columns {missing}.")
    typed = frame.reindex(columns=schema.names)
    typed = typed.astype({column.name: DTYPES[column.kind] for column in schema.columns})
    return clean_rows(schema, typed, settings, attrition)


@cache
def empty_table(table: str) -> pd.DataFrame:
    return clean_frame(table, pd.DataFrame(columns=SCHEMAS[table].names), Cleaning(), Attrition())


def clean_rows(
    schema: Schema, rows: pd.DataFrame, settings: Cleaning, attrition: Attrition
) -> pd.DataFrame:
    """Clean typed rows that hold everything about the firms among them."""
    rows = rows.copy(deep=False)
    for column in schema.columns:
        rows = _check_column(schema.name, column, rows, attrition)
    for rule, holds in _ROW_RULES.get(schema.name, {}).items():
        rows = attrition.keep(schema.name, rule, rows, holds(rows))
    rows = rows.sort_values(list(schema.key), ignore_index=True)
    rows = attrition.keep(schema.name, "not a duplicate", rows, ~rows.duplicated(list(schema.key)))
    if schema.name in _FLAGS:
        rows = _FLAGS[schema.name](rows.reset_index(drop=True), settings, attrition)
    return rows.reset_index(drop=True)


def _check_column(
    table: str, column: Column, rows: pd.DataFrame, attrition: Attrition
) -> pd.DataFrame:
    """Drop a row with a missing or impossible required value; blank an impossible optional one."""
    name = column.name
    if column.required:
        rows = attrition.keep(table, f"{name} present", rows, rows[name].notna())
    if column.kind in ("number", "tenor"):
        values = rows[name].to_numpy()
        impossible = (values < column.low) | (values > column.high) | np.isinf(values)
        if column.positive:
            impossible |= values <= 0
        if column.required:
            rows = attrition.keep(table, f"{name} possible", rows, ~impossible)
        elif impossible.any():
            attrition.flag(table, f"impossible {name} blanked", impossible)
            rows = rows.assign(**{name: rows[name].mask(impossible)})
    if column.default is not None:
        rows = rows.assign(**{name: rows[name].fillna(column.default)})
    return rows
