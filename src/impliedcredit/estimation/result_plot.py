"""The picture behind `FitResult.plot`."""

import math

import pandas as pd
from matplotlib import dates, pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from impliedcredit.estimation.units import OK

PANELS_ACROSS = 3
MOST_LABELS = 25


def plot_estimates(
    title: str, params: pd.DataFrame, intervals: pd.DataFrame, status: pd.Series
) -> Figure:
    """A panel for each column: against time where there are several dates, else fit by fit."""
    across = min(PANELS_ACROSS, params.shape[1])
    down = math.ceil(params.shape[1] / across)
    figure = pyplot.figure(figsize=(4.2 * across, 0.4 + 3 * down), layout="constrained")
    figure.suptitle(title, parse_math=False)
    keys = params.index.to_frame(index=False)
    over_time = "date" in keys and keys["date"].nunique() > 1
    labels = keys.drop(columns="date", errors="ignore").astype("str").agg(", ".join, axis=1)
    for place, name in enumerate(params, 1):
        rows = pd.DataFrame({"estimate": params[name], "ok": status == OK})
        if name in intervals:
            rows[["lower", "upper"]] = intervals[name].to_numpy()
        rows = rows.reset_index(drop=True).assign(label=labels if len(rows) else "")
        axes = figure.add_subplot(down, across, place, title=name)
        if over_time:
            _over_time(axes, rows.assign(x=keys["date"]), with_legend=place == 1)
        else:
            _draw(axes, rows.assign(x=rows.index), "C0")
            if len(rows) <= MOST_LABELS:
                axes.set_xticks(rows.index, rows["label"], rotation=90, parse_math=False)
    return figure


def _over_time(axes: Axes, rows: pd.DataFrame, with_legend: bool) -> None:
    series = rows.groupby("label", sort=False)
    for number, (label, own) in enumerate(series):
        _draw(axes, own, f"C{number}", str(label).replace("$", r"\$"))
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))
    if with_legend and len(series) <= 10:
        axes.legend(fontsize="small", frameon=False)


def _draw(axes: Axes, rows: pd.DataFrame, colour: str, label: str | None = None) -> None:
    if "lower" in rows:
        axes.vlines(rows["x"], rows["lower"], rows["upper"], color=colour, alpha=0.35)
    trusted, flagged = rows[rows["ok"]], rows[~rows["ok"]]
    axes.plot(trusted["x"], trusted["estimate"], "o", color=colour, ms=4, label=label)
    axes.plot(flagged["x"], flagged["estimate"], "o", color=colour, ms=4, mfc="none")
