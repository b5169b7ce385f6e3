"""A hash of the content of arrays, frames, scalars and containers of them."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

_SCALARS = (str, int, float, date, np.generic, type(None))
_SEQUENCES = (list, tuple, np.ndarray)
_FLOAT = np.dtype(float)


def digest(value: Any) -> str:
    outline: list[Any] = []
    floats: list[np.ndarray] = []
    _flatten([value], outline, floats)
    content = hashlib.sha256(repr(outline).encode())
    if floats:
        numbers = np.concatenate(floats, axis=None)
        # NaNs differ in their unused bits, depending on how they came about.
        numbers[np.isnan(numbers)] = np.nan
        content.update(numbers.data)
    return content.hexdigest()[:32]


def _flatten(values: Iterable[Any], outline: list[Any], floats: list[np.ndarray]) -> None:
    """Arrays of floats go to ``floats``. Their shapes and all else go to ``outline``."""
    for value in values:
        kind: type = type(value)
        if kind is np.ndarray and value.dtype == _FLOAT:
            outline.append(value.shape)
            floats.append(value)
        elif _is_scalar(kind):
            outline.append(value)
        elif isinstance(value, np.ndarray) and value.dtype.kind not in "OT":
            outline.append((value.dtype.str, value.shape, value.tobytes().hex()))
        else:
            inner = [kind.__name__]
            outline.append(inner)
            _flatten(_parts(value), inner, floats)


def _parts(value: Any) -> Iterable[Any]:
    kind: type = type(value)
    if (names := _field_names(kind)) is not None:
        return [getattr(value, name) for name in names]
    if isinstance(value, _SEQUENCES):
        return value
    if kind is dict or isinstance(value, Mapping):
        return chain.from_iterable(value.items())
    if isinstance(value, pd.DataFrame | pd.Series):
        frame = pd.DataFrame(value)
        # Bare row numbers shift whenever another row is added, and mean nothing.
        is_position = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
        columns = [(name, column.to_numpy()) for name, column in frame.items()]
        levels = map(frame.index.get_level_values, range(0 if is_position else frame.index.nlevels))
        return [[level.to_numpy() for level in levels], *columns]
    if isinstance(value, pd.Index):
        return value
    raise TypeError(f"A unit's inputs cannot hold a {type(value).__name__}.")


@cache
def _is_scalar(kind: type) -> bool:
    return issubclass(kind, _SCALARS)


@cache
def _field_names(kind: type) -> list[str] | None:
    return [field.name for field in fields(kind)] if is_dataclass(kind) else None
