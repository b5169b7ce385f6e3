"""What the report shows of each firm."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle

import numpy as np
import pandas as pd

from impliedcredit.data.joins import last_in_period
from impliedcredit.data.store import Data
from impliedcredit.markets.cds import BASIS_POINTS
from impliedcredit.report.charts import Chart, Series, chart
from impliedcredit.report.names import file_stem
from impliedcredit.report.palette import COLOURS
from impliedcredit.stages.compare.panel import BASELINE, MAIN_HORIZON, colour, label, methods

SHOWN_TENORS = (1, 5, 10)
BATCH_FIRMS = 100
_QUOTES = ["firm", "date", "tier", "tenor", "spread", "preferred"]


@dataclass(frozen=True)
class FirmEntry:
    """A row of the firm list."""

    firm: str
    name: str
    sector: str
    methods: int
    last_month: str
    spread: float | None  # the latest five-year one, in basis points
    default_probability: float | None  # the latest under the convention, in percent

    @property
    def path(self) -> str:
        return f"firms/{file_stem(self.firm)}.html"


@dataclass(frozen=True)
class FirmPage:
    entry: FirmEntry
    charts: list[Chart]
    latest: pd.DataFrame


def firm_pages(data: Data, panel: pd.DataFrame) -> Iterator[FirmPage]:
    """A page for every firm that has a CDS quote or a row in the panel."""
    panel = panel[panel["horizon"] == MAIN_HORIZON]
    firms = sorted({*data.firms("cds"), *panel["firm"].unique()})
    described = data["firms"].set_index("firm")[["name", "sector"]].reindex(firms).fillna("")
    rows_of = panel.groupby("firm").indices
    for start in range(0, len(firms), BATCH_FIRMS):
        batch = firms[start : start + BATCH_FIRMS]
        cds = data.read("cds", columns=_QUOTES, firms=batch)
        cds = last_in_period(cds[cds["preferred"] & cds["spread"].notna()])
        quotes_of = cds.groupby("firm").indices
        for firm in batch:
            quotes, rows = cds.iloc[quotes_of.get(firm, [])], panel.iloc[rows_of.get(firm, [])]
            name, sector = described.loc[firm]
            yield _page(firm, name, sector, quotes, rows)


def _page(firm: str, name: str, sector: str, cds: pd.DataFrame, rows: pd.DataFrame) -> FirmPage:
    by_method = {method: rows[rows["method"] == method] for method in methods(rows)}
    probabilities = [
        _series(method, own, "default_probability") for method, own in by_method.items()
    ]
    recoveries = [_series(method, own, "recovery") for method, own in by_method.items()]
    charts = [
        chart("CDS spreads at month ends (bp)", list(_spreads(cds)), log=True),
        chart("Five-year default probability (%)", probabilities, note="Risk-neutral."),
        chart(
            "Five-year recovery given default (%)",
            recoveries,
            top=100,
            note="Bands are ranges or 95% intervals. A line leaves the chart outside 0 to 100%.",
        ),
    ]
    latest = pd.DataFrame([_latest(method, own) for method, own in by_method.items()])
    five_year = cds.loc[(cds["tenor"] == MAIN_HORIZON) & (cds["tier"] == "SNRFOR"), "spread"]
    convention = by_method.get(BASELINE, rows[:0])["default_probability"].dropna()
    entry = FirmEntry(
        firm,
        name,
        sector,
        rows.loc[rows["default_probability"].notna(), "method"].nunique(),
        f"{pd.concat([cds['date'], rows['date']]).max():%Y-%m}",
        BASIS_POINTS * five_year.iloc[-1] if len(five_year) else None,
        100 * convention.iloc[-1] if len(convention) else None,
    )
    return FirmPage(entry, [one for one in charts if one], latest)


def _spreads(cds: pd.DataFrame) -> Iterator[Series]:
    shown = cds[cds["tenor"].isin(SHOWN_TENORS)]
    groups = (shown if len(shown) else cds).groupby(["tier", "tenor"])
    for ((tier, tenor), quotes), ink in zip(groups, cycle(COLOURS)):
        days, spreads = quotes["date"].to_numpy(), quotes["spread"].to_numpy()
        yield Series(f"{tier}, {tenor:g}-year", ink, days, BASIS_POINTS * spreads)


def _series(method: str, rows: pd.DataFrame, column: str) -> Series:
    low, high = (100 * rows[f"recovery_{end}"].to_numpy() for end in ("low", "high"))
    band = (low, high) if column == "recovery" else None
    values = 100 * rows[column].to_numpy()
    return Series(label(method), COLOURS[colour(method)], rows["date"].to_numpy(), values, band)


def _latest(method: str, rows: pd.DataFrame) -> dict[str, object]:
    estimated = np.flatnonzero(rows["default_probability"].notna())
    row = rows.iloc[estimated[-1] if len(estimated) else -1]
    has_range = pd.notna(row["recovery_low"]) and pd.notna(row["recovery_high"])
    return {
        "Method": label(method),
        "Month": f"{row['date']:%Y-%m}",
        "Default probability (%)": 100 * row["default_probability"],
        "Recovery (%)": 100 * row["recovery"],
        "Range (%)": f"{100 * row['recovery_low']:.0f} to {100 * row['recovery_high']:.0f}"
        * has_range,
        "Status": row["status"],
        "Months ok": f"{(rows['status'] == 'ok').sum()} of {len(rows)}",
        "Uses later data": bool(row["uses_later_data"]),
    }
