"""Regrouping rows by firm on disk, so that a table of any size is cleaned in bounded memory."""

import pickle
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

PART_ROWS = 500_000


def _append(path: Path, frame: pd.DataFrame) -> None:
    with path.open("ab") as stream:
        pickle.dump(frame, stream, protocol=pickle.HIGHEST_PROTOCOL)


def _drain(path: Path) -> Iterator[pd.DataFrame]:
    with path.open("rb") as stream:
        while stream.peek(1):
            yield pickle.load(stream)
    path.unlink()


def by_firm(chunks: Iterable[pd.DataFrame], scratch: Path | None) -> Iterator[pd.DataFrame]:
    """The same rows in parts that each hold whole firms, in the firms' order."""
    with TemporaryDirectory(dir=scratch, prefix=".partial-") as name:
        folder = Path(name)
        counts: Counter[str] = Counter()
        (folder / "all").touch()
        for chunk in chunks:
            counts.update(chunk["firm"].fillna("").value_counts().to_dict())
            _append(folder / "all", chunk)
        firms = pd.Index(sorted(counts), dtype="str")
        sizes = np.array([counts[firm] for firm in firms], dtype=np.int64)
        parts = (np.cumsum(sizes) - sizes) // PART_ROWS
        for chunk in _drain(folder / "all"):
            positions, names = pd.factorize(chunk["firm"].fillna(""))
            for part, rows in chunk.groupby(parts[firms.get_indexer(names)][positions]):
                _append(folder / str(part), rows)
        for part in np.unique(parts):
            yield pd.concat(_drain(folder / str(part)), ignore_index=True)
