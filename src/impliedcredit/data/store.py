"""Access to the clean tables, whether they are Parquet files or frames in memory."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from impliedcredit.data.arguments import clean_arguments
from impliedcredit.data.cleaning import empty_table
from impliedcredit.data.schemas import SCHEMAS
from impliedcredit.markets.curves import RateHistory

# A file, a frame, or a function that makes the frame when it is first needed.
_Table: TypeAlias = Path | pd.DataFrame | Callable[[], pd.DataFrame]


class Data:
    """Clean tables by name, read when first used.

    ``data["cds"]`` has every column of the schema (missing where the input had none), is sorted by
    the table's key, and is empty if the table was not given. Results of an earlier study go under
    ``"<stage>/<output>"``. Treat the frames as read-only: they are shared.
    """

    def __init__(self, sources: Mapping[str, _Table]) -> None:
        self._sources = dict(sources)
        self._loaded: dict[str, pd.DataFrame] = {}
        self._rows_by_firm: dict[str, Mapping[Any, Any]] = {}
        self._root = self
        self._rate_history: RateHistory | None = None

    @classmethod
    def from_frames(cls, cleaning: Any = None, reading: Any = None, **tables: Any) -> "Data":
        """Clean raw input tables in memory, as the pipeline would. See `clean_arguments`."""
        given = {name: table for name, table in tables.items() if table is not None}
        return cls(clean_arguments(given, cleaning, reading))

    @classmethod
    def from_files(cls, files: Mapping[str, str]) -> "Data":
        return cls({name: Path(path) for name, path in files.items()})

    def has(self, name: str) -> bool:
        return name in self._sources

    def with_results(self, stage: str, results: Mapping[str, pd.DataFrame]) -> "Data":
        return Data(self._sources | {f"{stage}/{name}": frame for name, frame in results.items()})

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._loaded:
            self._loaded[name] = self.read(name)
        return self._loaded[name]

    def read(
        self, name: str, *, columns: list[str] | None = None, firms: Sequence[str] | None = None
    ) -> pd.DataFrame:
        """Part of a table, for one too large to hold whole."""
        source = self._sources[name] if self.has(name) else empty_table(name)
        if isinstance(source, Path):
            if firms is not None and not firms:
                return pq.read_schema(source).empty_table().to_pandas()[columns or slice(None)]
            if firms is None:
                return pd.read_parquet(source, columns=columns)
            # Arrow skips row groups by a range, but not by a long list.
            span = [("firm", ">=", min(firms)), ("firm", "<=", max(firms))]
            return pd.read_parquet(
                source, columns=columns, filters=[*span, ("firm", "in", [*firms])]
            )
        if callable(source):
            source = self._sources[name] = source()
        if firms is not None:
            if name not in self._rows_by_firm:
                self._rows_by_firm[name] = source.groupby("firm").indices
            rows = [self._rows_by_firm[name].get(firm, ()) for firm in set(firms)]
            places = np.sort(np.concatenate([(), *rows]).astype(np.intp))
            source = source.take(places).reset_index(drop=True)
        return source if columns is None else source[columns]

    def whole(self, name: str) -> pd.DataFrame:
        """A table with all its firms, even if these data are cut to some."""
        return self._root[name]

    def firms(self, name: str) -> list[str]:
        """The firms that have a row in a table, sorted."""
        source = self._sources.get(name)
        if not isinstance(source, Path):
            return sorted(self[name]["firm"].unique())
        batches = pq.ParquetFile(source).iter_batches(columns=["firm"])
        return sorted({firm for batch in batches for firm in batch["firm"].unique().to_pylist()})

    def only(self, firms: Sequence[str]) -> "Data":
        """The same tables, cut to some firms. Market-wide tables stay whole."""
        part = Data(
            {
                name: partial(self.read, name, firms=firms)
                if name not in SCHEMAS or SCHEMAS[name].by_firm
                else partial(self.__getitem__, name)
                for name in self._sources
            }
        )
        part._root = self._root
        return part

    @property
    def curves(self) -> RateHistory:
        """The ``rates`` table as curves by date, built once for all firms."""
        root = self._root
        if root._rate_history is None:
            root._rate_history = RateHistory(root["rates"])
        return root._rate_history
