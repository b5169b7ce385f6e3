"""Figures that set the methods side by side."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from impliedcredit.estimation.exhibits import COLUMN_WIDTH, PAGE_WIDTH, Figure, Missing
from impliedcredit.stages.compare.panel import BASELINE, colour, estimates, label, methods, paired
from impliedcredit.stages.compare.ranking import roc_curve, with_distances, with_outcomes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

LOWEST_SHOWN = 0.01  # percent, on the logarithmic axes


def figures(
    panel: pd.DataFrame, defaults: pd.DataFrame, distances: pd.DataFrame | None = None
) -> Iterator[Figure | Missing]:
    found = estimates(panel)
    found = found.assign(
        **{name: 100 * found[name] for name in ("default_probability", "recovery")}
    )
    fitted = {name: found[found["method"] == name] for name in methods(found) if name != BASELINE}
    convention = found[found["method"] == BASELINE]
    pairs = {name: both for name, own in fitted.items() if len(both := paired(own, convention))}
    with_recovery = {
        name: rows for name, own in fitted.items() if len(rows := own.dropna(subset="recovery"))
    }
    known = with_outcomes(estimates(with_distances(panel, distances), 1), defaults, 1)
    ranked = {
        name: own
        for name in methods(known)
        if (own := known[known["method"] == name])["defaults"].nunique() == 2
    }
    candidates = [
        (
            Figure(
                "over_time",
                "Median five-year default probability and recovery",
                partial(_over_time, found),
                "Each method's median is over its firms of the month, flagged estimates too.",
                (PAGE_WIDTH, 3.2),
            ),
            len(found),
            "an estimate from at least one method",
        ),
        (
            Figure(
                "agreement",
                "Five-year default probability against that under the 40% convention",
                partial(_agreement, pairs),
                "A point is a firm-month. Above the line, the method finds more default, and so a "
                f"higher recovery, than the convention. Values under {LOWEST_SHOWN}% are cut off.",
                _grid_size(len(pairs)),
            ),
            len(pairs),
            "a method with firm-months that also have a CDS curve",
        ),
        (
            Figure(
                "default_and_recovery",
                "Recovery against default probability, at five years",
                partial(_default_and_recovery, with_recovery),
                "A point is a firm-month, and the dashed line is the convention. Recoveries "
                "outside 0 to 100% are counted in the heading but not drawn.",
                _grid_size(len(with_recovery)),
            ),
            len(with_recovery),
            "a method that estimates recovery",
        ),
        (
            Figure(
                "default_ranking",
                "Ranking of defaults within a year",
                partial(_ranking, ranked),
                "ROC curves of the one-year default probability, each on the method's own firms.",
                (COLUMN_WIDTH, 3.2),
            ),
            len(ranked),
            "a defaults table, with a default within a year of an estimate",
        ),
    ]
    for figure, has_data, needs in candidates:
        yield figure if has_data else Missing(figure.name, figure.title, needs)


def _grid_size(panels: int) -> tuple[float, float]:
    return (COLUMN_WIDTH if panels == 1 else PAGE_WIDTH), 0.4 + 2.2 * -(-panels // 3)


def _grid(canvas: "Canvas", panels: int) -> list["Axes"]:
    return [canvas.add_subplot(-(-panels // 3), min(panels, 3), at + 1) for at in range(panels)]


def _dots(axes: "Axes", across: pd.Series, up: pd.Series, method: str) -> None:
    size, alpha = (16, 1.0) if len(across) < 50 else (5, 0.4)
    ink = f"C{colour(method)}"
    axes.scatter(across, up, size, ink, alpha=alpha, linewidths=0, rasterized=True)


def _over_time(found: pd.DataFrame, canvas: "Canvas") -> None:
    columns = {"default_probability": "Default probability (%)", "recovery": "Recovery (%)"}
    for axes, (column, name) in zip(canvas.subplots(1, 2), columns.items(), strict=True):
        for method in methods(found):
            medians = found[found["method"] == method].groupby("date")[column].median().asfreq("ME")
            alone = medians.notna() & medians.shift().isna() & medians.shift(-1).isna()
            style = {"color": f"C{colour(method)}", "marker": "o", "markevery": list(alone)}
            axes.plot(medians.index, medians, label=label(method), linewidth=1, **style)
        axes.set_ylabel(name)
    canvas.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)


def _agreement(pairs: dict[str, pd.DataFrame], canvas: "Canvas") -> None:
    for axes, (method, both) in zip(_grid(canvas, len(pairs)), pairs.items(), strict=True):
        ours, theirs = both["default_probability"], both["default_probability_other"]
        _dots(axes, theirs, ours, method)
        limits = (max(LOWEST_SHOWN, min(ours.min(), theirs.min(), 1) / 1.5), 100)
        axes.plot(limits, limits, color="0.3", linewidth=0.6)
        axes.set(xscale="log", yscale="log", xlim=limits, ylim=limits, title=label(method))
    canvas.supxlabel("Default probability under the 40% convention (%)")
    canvas.supylabel("Default probability under the method (%)")


def _default_and_recovery(found: dict[str, pd.DataFrame], canvas: "Canvas") -> None:
    for axes, (method, own) in zip(_grid(canvas, len(found)), found.items(), strict=True):
        probability, recovery = own["default_probability"], own["recovery"]
        _dots(axes, probability, recovery, method)
        axes.axhline(40, color="0.3", linewidth=0.6, linestyle="--")
        outside = (~recovery.between(0, 100)).sum()
        title = label(method) + (f" ({outside:,} outside)" if outside else "")
        axes.set(xlim=(0, 100), ylim=(0, 100), title=title)
    canvas.supxlabel("Default probability (%)")
    canvas.supylabel("Recovery (%)")


def _ranking(ranked: dict[str, pd.DataFrame], canvas: "Canvas") -> None:
    axes = canvas.subplots()
    for method, own in ranked.items():
        alarms, hits = roc_curve(own["default_probability"].to_numpy(), own["defaults"].to_numpy())
        axes.plot(100 * alarms, 100 * hits, color=f"C{colour(method)}", label=label(method))
    axes.plot([0, 100], [0, 100], color="0.6", linewidth=0.6)
    axes.set(xlabel="Survivors flagged (%)", ylabel="Defaulters flagged (%)")
    axes.legend(loc="lower right")
