"""One layout for the stage's figures: panels of curves, with a shared legend."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.estimation.exhibits import COLUMN_WIDTH, PAGE_WIDTH, Figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
_BETA_PLACES = {0.0: 0, -1.0: 1, 1.0: 2, -0.5: 3, 0.5: 4}


class Curve(NamedTuple):
    """``place`` picks the colour and the dashes, so that print in grey still tells curves apart."""

    label: str
    x: ArrayLike
    y: ArrayLike
    place: int
    dashes: Any = None


def beta_label(beta: float) -> str:
    return f"β = {beta:g}".replace("-", "−")


def beta_curves(betas: Sequence[float], x: ArrayLike, y: ArrayLike) -> list[Curve]:
    """A curve for each row of ``y``. A beta looks the same in every figure."""
    rows = zip(betas, *np.broadcast_arrays(x, y), strict=True)
    return [Curve(beta_label(beta), xs, ys, _BETA_PLACES[beta]) for beta, xs, ys in rows]


def figure(
    name: str,
    title: str,
    panels: Mapping[str, Sequence[Curve]],
    labels: tuple[str, str],
    note: str,
    *,
    share_y: bool = False,
) -> Figure:
    """Panels by heading, with ``labels`` on the horizontal and the vertical axis."""
    rows, columns = (2, 2) if len(panels) == 4 else (1, len(panels))

    def draw(canvas: "Canvas") -> None:
        grid = canvas.subplots(rows, columns, squeeze=False, sharey=share_y)
        for axes, (heading, curves) in zip(grid.flat, panels.items(), strict=True):
            for label, x, y, place, dashes in curves:
                axes.plot(x, y, label=label, color=f"C{place}", linestyle=dashes or _DASHES[place])
            axes.set_title(heading)
            axes.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
        for axes in grid[-1]:
            axes.set_xlabel(labels[0])
        for axes in grid[:, 0]:
            axes.set_ylabel(labels[1])
        lines, names = grid[0, 0].get_legend_handles_labels()
        across = len(names) if len(names) <= 5 else 3
        if columns == 1:
            across = 3 if max(map(len, names)) < 9 else 2
        canvas.legend(lines, names, loc="outside lower center", ncols=across, handlelength=2.8)

    size = (COLUMN_WIDTH if columns == 1 else PAGE_WIDTH, 2.9 if rows == 1 else 4.8)
    return Figure(name, title, draw, note, size)
