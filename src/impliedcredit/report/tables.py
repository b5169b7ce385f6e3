"""The one renderer of tables: CSV, LaTeX, and a grid of text for the HTML report."""

from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from impliedcredit.estimation.exhibits import Table
from impliedcredit.report.csv_text import csv_text
from impliedcredit.report.grid import Grid, Line
from impliedcredit.report.latex import latex_text

SIMULATED_NOTE = "Simulated data: not for inference."
SHOWN_ROWS = 400  # the CSV has them all


def _decimals(values: pd.Series) -> int | None:
    """One number of decimals for a column, or None if its values are too unlike for that."""
    sizes = values[np.isfinite(values)].abs()
    if (sizes % 1 == 0).all():
        return 0
    sizes = sizes[sizes > 0]
    if sizes.quantile(0.9) > 1e3 * sizes.quantile(0.1):
        return None
    return int(np.clip(2 - np.floor(np.log10(sizes.median())), 0, 5))


def _cell(value: Any, decimals: int | None) -> str:
    if value is None or (not isinstance(value, str) and pd.isna(value)):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    if not isinstance(value, int | float | np.number):
        return str(value)
    if isinstance(value, int | np.integer):
        decimals = 0
    value = float(value)
    if np.isinf(value):
        return "∞" if value > 0 else "−∞"
    if decimals is None and (value % 1 == 0 or abs(value) >= 1000):
        decimals = 0
    if decimals is None or abs(value) >= 1e9:
        return f"{value:#.3g}".rstrip(".").replace("-", "−")
    grouping = "," if abs(value) >= 1e4 else ""  # so that a year has no comma
    return f"{value:z{grouping}.{decimals}f}".replace("-", "−")


def _holds_numbers(column: pd.Series) -> bool:
    values = column.dropna().tolist()
    return any(isinstance(one, int | float | np.number) and type(one) is not bool for one in values)


def to_grid(table: Table, simulated: bool, most_rows: int = SHOWN_ROWS) -> Grid:
    frame = table.frame.rename(columns=str)
    errors = {name: f"{name}_se" for name in frame if f"{name}_se" in frame}
    columns = [name for name in frame if name not in (*errors.values(), table.panel)]
    decimals = {
        name: table.digits.get(
            name, _decimals(frame[name]) if pd.api.types.is_float_dtype(frame[name]) else None
        )
        for name in columns
    }
    lines, panel = [], None
    for row in frame.head(most_rows).to_dict("records"):
        if table.panel and row[table.panel] != panel:
            panel = row[table.panel]
            lines.append(Line("panel", [_cell(panel, None)]))
        lines.append(Line("values", [_cell(row[name], decimals[name]) for name in columns]))
        beneath = [_cell(row.get(errors.get(name)), decimals[name]) for name in columns]
        if any(beneath):
            lines.append(Line("errors", [cell and f"({cell})" for cell in beneath]))
    notes = [table.note]
    if len(frame) > most_rows:
        notes.append(f"The first {most_rows} of {len(frame):,} rows; the CSV file has them all.")
    if simulated:
        notes.append(SIMULATED_NOTE)
    right = [_holds_numbers(frame[name]) for name in columns]
    return Grid(table.title, columns, right, lines, " ".join(filter(None, notes)))


def save_table(table: Table, stem: Path, simulated: bool) -> Grid:
    """Write ``stem.csv`` at full precision and ``stem.tex``."""
    grid = to_grid(table, simulated)
    frame = table.frame.assign(simulated=True) if simulated else table.frame
    stem.with_suffix(".csv").write_text(csv_text(frame), encoding="utf-8")
    label = f"{stem.parent.parent.name}:{stem.name}"
    stem.with_suffix(".tex").write_text(latex_text(grid, label), encoding="utf-8")
    return grid
