"""CSV that a spreadsheet opens safely."""

import csv
import re
from typing import Any

import pandas as pd

_FORMULA = re.compile(r"[=@\t\r]|[+-](?![\d.]+(e[+-]?\d+)?$|$)")


def _as_text(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text such as ``=1+1``."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def csv_text(frame: pd.DataFrame, quoting: int = csv.QUOTE_MINIMAL, header: bool = True) -> str:
    words = {
        name: column.map({value: _as_text(value) for value in column.dropna().unique()})
        for name, column in frame.items()
        if pd.api.types.is_string_dtype(column.dtype)
    }
    safe = frame.copy()
    for name, column in words.items():
        safe[name] = column
    return safe.rename(columns=_as_text).to_csv(
        index=False, lineterminator="\n", quoting=quoting, header=header
    )
