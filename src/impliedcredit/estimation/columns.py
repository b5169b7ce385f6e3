"""Rows of results as plain values, which can be stored and rebuilt without loss."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from impliedcredit.estimation.units import Results, Rows

Names = tuple[str, ...]
Row = tuple[Any, ...]
# For each output, its columns' names and its rows. A date is {"day": days since 1970}, and a gap
# is None.
Block = dict[str, tuple[Names, list[Row]]]


def to_block(key: Mapping[str, Any], rows: Rows) -> Block:
    """A unit's rows, with its key in front."""
    block = {}
    for output, part in rows.items():
        if len(part):
            columns = {name: [_plain(value)] * len(part) for name, value in key.items()}
            columns |= _columns(part)
            block[output] = _shared(tuple(columns)), [*zip(*columns.values(), strict=True)]
    return block


@lru_cache(maxsize=1000)
def _shared(names: Names) -> Names:
    """One object for equal names, which a cache file then stores once."""
    return names


def _columns(rows: Sequence[Mapping[str, Any]] | pd.DataFrame) -> dict[str, list[Any]]:
    if isinstance(rows, pd.DataFrame):
        return {str(name): _plain_column(column) for name, column in rows.items()}
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [_plain(row.get(name)) for row in rows] for name in names}


def _plain_column(column: pd.Series) -> list[Any]:
    if column.dtype == np.float64:  # most are, and need no look at each value's type
        return [None if value != value else value for value in column.tolist()]
    return [_plain(value) for value in column.tolist()]


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return None if value != value else float(value)
    if value is None or value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, datetime | np.datetime64):
        day = np.datetime64(value).astype("datetime64[D]")
        return None if np.isnat(day) else {"day": int(day.astype(np.int64))}
    return _plain(value.item()) if isinstance(value, np.generic | np.ndarray) else value


def to_tables(blocks: Iterable[Block]) -> dict[str, pa.Table]:
    """Blocks stacked into one table for each output."""
    parts = defaultdict(list)
    for block in blocks:
        for output, part in block.items():
            parts[output].append(part)
    return {output: _stacked(own) for output, own in parts.items()}


def _stacked(parts: list[tuple[Names, list[Row]]]) -> pa.Table:
    """Rows with the same columns are converted together, and then put back in order."""
    alike: dict[Names, tuple[list[Row], list[int]]] = defaultdict(lambda: ([], []))
    count = 0
    for names, rows in parts:
        same, places = alike[names]
        same += rows
        places += range(count, count + len(rows))
        count += len(rows)
    tables = [
        pa.table([*map(_array, zip(*rows, strict=True))], names=names)
        for names, (rows, _) in alike.items()
    ]
    order = np.argsort(np.concatenate([places for _, places in alike.values()]), kind="stable")
    return pa.concat_tables(tables, promote_options="permissive").take(order)


def _array(values: Sequence[Any]) -> pa.Array:
    array = pa.array(values)
    if pa.types.is_struct(array.type):
        return array.flatten()[0].cast(pa.int32()).cast(pa.date32()).cast(pa.timestamp("us"))
    return array


_LABELS = (
    *("firm", "reason", "model", "method", "window", "moments", "tier", "term"),
    *("bond", "instrument", "evidence", "note", "priced_from"),
)


def _blank_type(name: str) -> pa.DataType:
    """The type of a column that no row filled, as far as its name tells."""
    ending = name.rpartition("_")[2]
    if ending == "date":
        return pa.timestamp("us")
    is_text = ending == "status" or name in _LABELS
    return pa.string() if is_text else pa.float64()


def to_frame(tables: Sequence[pa.Table], promised: Sequence[str]) -> pd.DataFrame:
    """Tables stacked into a frame that starts with the ``promised`` columns, even when empty."""
    table = pa.concat_tables(tables, promote_options="permissive") if tables else pa.table({})
    columns = {}
    for name in dict.fromkeys([*promised, *table.column_names]):
        column = table[name] if name in table.column_names else pa.nulls(len(table))
        is_blank = pa.types.is_null(column.type)
        columns[name] = column.cast(_blank_type(name)) if is_blank else column
    return pa.table(columns).to_pandas()


def some_columns(results: Results, output: str, names: Iterable[str]) -> pd.DataFrame:
    """Part of a wide output. Results that are still on disk then read only that part."""
    if read := getattr(results, "read", None):
        return read(output, [*names])
    return results[output][[*names]]
