"""The one plot style, and the saving of a figure in it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from impliedcredit.estimation.exhibits import Figure
from impliedcredit.report.palette import COLOURS

if TYPE_CHECKING:
    from matplotlib.axis import Axis

PNG_DPI = 200
MARGIN = 0.03  # inches
STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.labelsize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "figure.labelsize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.2,
    "lines.markersize": 3,
    "date.converter": "concise",
    "savefig.dpi": "figure",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "image.cmap": "cividis",
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "text.parse_math": False,  # a firm's name may hold $ or _
}


def save_figure(figure: Figure, stem: Path, simulated: bool) -> None:
    """Write ``stem.png`` and ``stem.pdf``, with the same bytes for the same content."""
    import matplotlib as mpl
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure as Canvas
    from matplotlib.rcsetup import cycler

    with mpl.rc_context({**STYLE, "axes.prop_cycle": cycler(color=COLOURS)}):
        canvas = Canvas(figsize=figure.size, dpi=PNG_DPI, layout="constrained")
        figure.draw(canvas)
        for axes in canvas.axes:
            _plain_log_labels(axes.xaxis)
            _plain_log_labels(axes.yaxis)
            _thin_dates(axes.xaxis, axes.get_position().width * figure.size[0])
        if simulated:
            # Below the figure's own area, which the tight bounding box then takes in.
            canvas.text(0.995, 0, "Simulated data", ha="right", va="top", size=6, color="0.4")
        # The layout and the bounding box are worked out once, and not again for each file.
        renderer = FigureCanvasAgg(canvas).get_renderer()
        if engine := canvas.get_layout_engine():
            engine.execute(canvas)
        canvas.set_layout_engine(None)
        box = canvas.get_tightbbox(renderer).padded(MARGIN)
        canvas.savefig(stem.with_suffix(".png"), bbox_inches=box, pil_kwargs={"compress_level": 3})
        with _embedding_only_glyphs():
            undated = {"CreationDate": None}
            canvas.savefig(stem.with_suffix(".pdf"), bbox_inches=box, metadata=undated)


@contextmanager
def _embedding_only_glyphs() -> Iterator[None]:
    """A PDF places each glyph itself, so it needs no layout tables, which are slow to cut down."""
    from fontTools.subset import Options

    usual = getattr(Options, "_drop_tables_default", [])
    Options._drop_tables_default = [*usual, "GDEF", "GPOS", "GSUB", "MATH", "kern"]
    try:
        yield
    finally:
        Options._drop_tables_default = usual


def _plain_log_labels(axis: "Axis") -> None:
    """Matplotlib labels a log axis in mathtext, which the style turns off."""
    from matplotlib import ticker

    if isinstance(axis.get_major_formatter(), ticker.LogFormatterMathtext):
        low, high = sorted(axis.get_view_interval())
        if axis.get_scale() == "log" and isinstance(axis.get_major_locator(), ticker.LogLocator):
            if high < 4 * low:
                axis.set_major_locator(ticker.MaxNLocator(5))
            elif high < 200 * low:
                axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(lambda value, _: f"{value:,.6g}".replace("-", "−"))
    if isinstance(axis.get_minor_formatter(), ticker.LogFormatterMathtext):
        axis.set_minor_formatter(ticker.NullFormatter())


def _thin_dates(axis: "Axis", inches: float) -> None:
    """Matplotlib puts as many dates under a narrow panel as under a wide one."""
    from matplotlib import dates

    if isinstance(axis.get_major_locator(), dates.AutoDateLocator):
        most = int(2.6 * inches)
        fewest = {dates.YEARLY: 5, dates.MONTHLY: 5, dates.DAILY: 6}  # that cover every span
        limits = {unit: max(most, count) for unit, count in fewest.items()}
        locator = dates.AutoDateLocator(minticks=2, maxticks=limits)
        axis.set_major_locator(locator)
        axis.set_major_formatter(dates.ConciseDateFormatter(locator))
