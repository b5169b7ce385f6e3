"""Fits kept on disk under a hash of their own data, settings and code."""

import gzip
import hashlib
import json
import logging
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from impliedcredit.config import Config
from impliedcredit.estimation.columns import Block
from impliedcredit.estimation.reuse import Fit, fit_afresh, fitting_with
from impliedcredit.estimation.study import Study
from impliedcredit.estimation.units import Unit
from impliedcredit.pipeline.files import CACHE, atomic, write_text
from impliedcredit.pipeline.messages import Pace
from impliedcredit.pipeline.plan import fit_signature
from impliedcredit.pipeline.records import USED

logger = logging.getLogger(__name__)
_SCALARS = (str, int, float, date, np.generic, type(None))


def digest(value: Any) -> str:
    """A hash of the content of arrays, frames, scalars and containers of them."""
    pieces: list[bytes] = []
    _add_pieces(value, pieces)
    lengths = repr([*map(len, pieces)]).encode()
    return hashlib.sha256(b"".join([lengths, *pieces])).hexdigest()[:32]


def _add_pieces(value: Any, pieces: list[bytes]) -> None:
    if isinstance(value, _SCALARS):
        pieces.append(repr(value).encode())
    elif isinstance(value, np.ndarray) and value.dtype.kind not in "OT":
        # NaNs differ in their unused bits, depending on how they came about.
        if value.dtype.kind == "f" and np.count_nonzero(gaps := np.isnan(value)):
            value = np.where(gaps, np.nan, value)
        pieces += (f"{value.dtype.str}{value.shape}".encode(), value.tobytes())
    else:
        parts = _parts(value)
        pieces.append(f"{type(value).__name__}{len(parts)}".encode())
        for part in parts:
            _add_pieces(part, pieces)


def _parts(value: Any) -> list[Any]:
    if is_dataclass(value):
        return [getattr(value, field.name) for field in fields(value)]
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, pd.DataFrame | pd.Series):
        frame = pd.DataFrame(value)
        # Bare row numbers shift whenever another row is added, and mean nothing.
        is_position = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
        columns = [(name, column.to_numpy()) for name, column in frame.items()]
        levels = map(frame.index.get_level_values, range(0 if is_position else frame.index.nlevels))
        return [[level.to_numpy() for level in levels], *columns]
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return list(value)
    raise TypeError(f"A unit's inputs cannot hold a {type(value).__name__}.")


def cache_path(study: Study, config: Config, owner: str, module: str | None = None) -> Path:
    return CACHE / study.name / fit_signature(study, config, module) / f"{digest(owner)}.json.gz"


class CacheFile:
    """One firm's or one function's fits, in a file whose gzip checksum shows any damage."""

    def __init__(self, path: Path) -> None:
        self.path, self._changed = path, False
        self.used: list[str] = []
        try:
            self._fits = dict(json.loads(gzip.decompress(path.read_bytes())))
        except FileNotFoundError:
            self._fits = {}
        except (OSError, EOFError, ValueError, TypeError, zlib.error):
            logger.warning("The cache file %s is damaged, so its fits are done again.", path)
            self._fits = {}

    def reuse_or_fit(self, unit: Unit, fit: Callable[[Unit], Block], counts: Counter[str]) -> Block:
        """A fit that raises leaves no entry, since its cause may pass."""
        key = digest(unit)
        block = self._fits.get(key)
        if block is None:
            block = self._fits[key] = fit(unit)
            self._changed = True
            counts["fitted"] += 1
        else:
            counts["reused"] += 1
        self.used.append(key)
        return block

    def keep_only(self, keys: set[str]) -> None:
        self._changed = not keys.issuperset(self._fits)
        self._fits = {key: block for key, block in self._fits.items() if key in keys}
        self.save()

    def save(self) -> None:
        if self._changed:
            with atomic(self.path) as path:
                path.write_bytes(gzip.compress(json.dumps(self._fits).encode(), 1, mtime=0))
            self._changed = False


def record_use(name: str, keys_by_file: Mapping[str, list[str]]) -> None:
    """Note which entries a step's results rest on, for `impliedcredit prune`."""
    write_text(USED / f"{name}.json", json.dumps(keys_by_file))


@contextmanager
def caching_other_fits(study: Study, config: Config, step: str) -> Iterator[Counter[str]]:
    """Keeps the fits made by `fit_units` in this block, and counts those fitted and reused."""
    files: dict[Fit, CacheFile] = {}
    counts, pace = Counter[str](), Pace()

    def cached(fit: Fit, unit: Unit, settings: Any) -> Block:
        if fit not in files:
            owner = f"{fit.__module__}.{fit.__name__}"
            files[fit] = CacheFile(cache_path(study, config, owner, fit.__module__))
        block = files[fit].reuse_or_fit(unit, partial(fit_afresh, fit, settings=settings), counts)
        if pace.is_due():
            files[fit].save()
        return block

    with fitting_with(cached):
        yield counts
    for file in files.values():
        file.save()
    record_use(f"{study.name}.{step}", {file.path.as_posix(): file.used for file in files.values()})
