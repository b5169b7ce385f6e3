"""The months in which a firm has quotes, and where each lies in an array of days."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.option_intensity.inputs import day_numbers


class Months:
    """All dates and day numbers that it is given must be in order."""

    def __init__(self, dates: np.ndarray) -> None:
        distinct = np.append(dates[:1], dates[1:][dates[1:] != dates[:-1]])
        months = np.unique(distinct.astype("datetime64[M]"))
        # The first day of each month, and that of the month after it.
        self._edges = np.array([months, months + np.timedelta64(1, "M")]).astype("datetime64[D]")
        self._edge_days = day_numbers(self._edges)
        last_days = self._edges[1].astype(dates.dtype) - np.timedelta64(1, "D")
        self.ends = [*map(pd.Timestamp, last_days)]
        self.spans = [(first, beyond - 1) for first, beyond in self._edge_days.T.tolist()]

    def rows(self, days: Array) -> list[slice]:
        return [*map(slice, *days.searchsorted(self._edge_days).tolist())]

    def counts(self, days: Array) -> NDArray[np.intp]:
        starts, stops = days.searchsorted(self._edge_days)
        return stops - starts

    def hold(self, dates: np.ndarray) -> list[bool]:
        """Whether each month has any of ``dates``."""
        starts, stops = dates.searchsorted(self._edges.astype(dates.dtype))
        return (stops > starts).tolist()
