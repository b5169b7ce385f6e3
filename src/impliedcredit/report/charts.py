"""Time-series charts as SVG coordinates: thousands of firm pages cannot wait for Matplotlib."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from impliedcredit.numerics.arrays import Array

WIDTH, HEIGHT = 440, 230
LEFT, RIGHT, TOP, BOTTOM = 58, 424, 8, 206
LONGEST_JOIN_DAYS = 100  # a line breaks at a longer gap


@dataclass(frozen=True)
class Series:
    label: str
    colour: str
    days: NDArray[np.datetime64]
    values: Array
    band: tuple[Array, Array] | None = None


@dataclass(frozen=True)
class Chart:
    """Paths and ticks in the coordinates of a ``WIDTH`` by ``HEIGHT`` picture."""

    title: str
    note: str
    lines: list[dict[str, str]]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]


def chart(
    title: str, series: list[Series], *, log: bool = False, top: float | None = None, note: str = ""
) -> Chart | None:
    """None if nothing can be drawn. Values outside zero to ``top`` fall off the picture."""
    series = [one for one in series if np.isfinite(one.values).any()]
    if not series:
        return None
    values = np.concatenate([one.values[np.isfinite(one.values)] for one in series])
    ticks = _log_ticks(values) if log else _linear_ticks(top or values.max())
    days = np.concatenate([one.days for one in series])
    first, last = days.min() - np.timedelta64(20, "D"), days.max() + np.timedelta64(20, "D")

    def x(dates: NDArray[np.datetime64]) -> Array:
        return LEFT + (RIGHT - LEFT) * np.asarray((dates - first) / (last - first), float)

    def y(heights: Array) -> Array:
        scaled, ends = (np.log(heights), np.log(ticks)) if log else (heights, ticks)
        # Far enough outside to be cut off by the frame, near enough to be a finite number.
        return BOTTOM - (BOTTOM - TOP) * np.clip((scaled - ends[0]) / (ends[-1] - ends[0]), -1, 2)

    lines = []
    for one in series:
        across, line, dots, band = x(one.days), "", "", ""
        for run in _runs(one.days, np.isfinite(one.values)):
            points = _points(across[run], y(one.values[run]))
            line, dots = (
                (f"{line}M{points}", dots) if len(run) > 1 else (line, f"{dots}M{points}h0")
            )
        if one.band:
            low, high = one.band
            for run in _runs(one.days, ~np.isnan(low) & ~np.isnan(high)):
                edge = across[run] if len(run) > 1 else across[run] + [-2, 2]
                upper, lower = (np.broadcast_to(y(end[run]), edge.shape) for end in (high, low))
                band += f"M{_points(edge, upper)} {_points(edge[::-1], lower[::-1])}Z"
        lines.append(
            {"label": one.label, "colour": one.colour, "line": line, "dots": dots, "band": band}
        )
    marks, labels = _date_ticks(pd.Timestamp(first), pd.Timestamp(last))
    x_ticks = list(zip(x(marks).round(1).tolist(), labels, strict=True))
    y_ticks = [
        (round(at, 1), f"{tick:,g}") for at, tick in zip(y(ticks).tolist(), ticks, strict=True)
    ]
    return Chart(title, note, lines, x_ticks, y_ticks)


def _runs(days: NDArray[np.datetime64], present: NDArray[np.bool_]) -> list[NDArray[np.intp]]:
    places = np.flatnonzero(present)
    gaps = np.diff(days[places]) > np.timedelta64(LONGEST_JOIN_DAYS, "D")
    return [run for run in np.split(places, np.flatnonzero(gaps) + 1) if len(run)]


def _points(across: Array, down: Array) -> str:
    return " ".join(map("{:.1f},{:.1f}".format, across.tolist(), down.tolist()))


def _linear_ticks(highest: float) -> Array:
    highest = max(highest, 0.01)
    steps = 10 ** np.floor(np.log10(highest / 5)) * np.array([1, 2, 5, 10])
    step = steps[np.argmax(5 * steps >= highest * (1 - 1e-9))]
    return step * np.arange(np.ceil(highest / step - 1e-9) + 1)


def _log_ticks(values: Array) -> Array:
    low, high = values.min() / 1.001, values.max() * 1.001
    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    ticks = decades if high > 300 * low else np.outer(decades, [1, 2, 5]).ravel()
    return ticks[np.searchsorted(ticks, low, "right") - 1 : np.searchsorted(ticks, high) + 1]


def _date_ticks(
    first: pd.Timestamp, last: pd.Timestamp
) -> tuple[NDArray[np.datetime64], list[str]]:
    months = (last - first).days / 30.4
    step = next((step for step in (1, 3, 6, 12, 24, 36, 60) if months / step <= 6), 240)
    ends = np.array([first, last], "datetime64[M]").astype(int)
    starts = np.arange(ends[0] + 1, ends[1] + 1)
    marks = starts[starts % step == 0].astype("datetime64[M]")
    form = "%Y" if step >= 12 else "%b %Y"
    return marks.astype("datetime64[us]"), [format(mark.item(), form) for mark in marks]
