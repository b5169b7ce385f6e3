"""The count of rows into and out of each filter."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

COLUMNS = ["table", "filter", "rows_in", "rows_out", "flagged"]


class Attrition:
    """Counts by table and filter. Counting under the same names again adds to the totals."""

    def __init__(self) -> None:
        self._counts: dict[tuple[str, str], np.ndarray] = {}

    def count(self, table: str, rule: str, rows_in: int, rows_out: int, flagged: int = 0) -> None:
        totals = self._counts.setdefault((table, rule), np.zeros(3, dtype=np.int64))
        totals += (rows_in, rows_out, flagged)

    def keep(self, table: str, rule: str, frame: pd.DataFrame, mask: ArrayLike) -> pd.DataFrame:
        """The rows of ``frame`` where ``mask`` holds. ``rule`` says what the kept rows satisfy."""
        kept = np.asarray(mask, dtype=bool)
        self.count(table, rule, len(frame), int(kept.sum()))
        return frame if kept.all() else frame[kept]

    def flag(self, table: str, rule: str, mask: ArrayLike) -> None:
        """Count rows that stay in the table but are marked or amended."""
        flagged = np.asarray(mask, dtype=bool)
        self.count(table, rule, flagged.size, flagged.size, int(flagged.sum()))

    def frame(self) -> pd.DataFrame:
        rows = [(*names, *totals) for names, totals in self._counts.items()]
        return pd.DataFrame(rows, columns=COLUMNS)


def total(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Attrition frames added up, with the filters in order of first appearance."""
    attrition = Attrition()
    for frame in frames:
        for row in frame[COLUMNS].itertuples(index=False):
            attrition.count(*row)
    return attrition.frame()
