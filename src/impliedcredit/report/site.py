"""The HTML report: static pages that open from disk and load nothing from a network."""

import shutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from impliedcredit.estimation import published, truth
from impliedcredit.estimation.exhibits import Table
from impliedcredit.markets.cds import BASIS_POINTS
from impliedcredit.report.firm_pages import FirmPage
from impliedcredit.report.grid import Grid
from impliedcredit.report.names import firm_path
from impliedcredit.report.overview import Overview
from impliedcredit.report.statuses import meaning
from impliedcredit.report.tables import to_grid
from impliedcredit.stages.compare.panel import label

TEMPLATES = Path(__file__).with_name("templates")


@dataclass(frozen=True)
class Section:
    """A stage's page. ``exhibits`` holds the indexes of its figures and tables."""

    stage: str
    title: str
    method: str
    findings: list[str]
    exhibits: Mapping[str, list[dict[str, Any]]]
    files: list[str]
    paper: str = ""
    statuses: pd.DataFrame | None = None

    def groups(self) -> list[tuple[str, list[tuple[str, dict[str, Any]]]]]:
        """The exhibits that were made, each with its kind, under their headings."""
        checks = {truth.NAME: "Beside the truth", published.NAME: "Beside the paper"}
        groups: dict[str, list[tuple[str, dict[str, Any]]]] = {name: [] for name in checks.values()}
        for kind, index in self.exhibits.items():
            for entry in index:
                if "needs" not in entry and "failed" not in entry:
                    heading = checks.get(entry["name"], kind.capitalize())
                    groups.setdefault(heading, []).append((kind, entry))
        return [(heading, entries) for heading, entries in groups.items() if entries]

    def problems(self, kind: str) -> list[dict[str, Any]]:
        """The exhibits that have ``needs``, or that ``failed``."""
        return [entry for index in self.exhibits.values() for entry in index if kind in entry]


def _number(value: float, digits: int) -> str:
    return "" if pd.isna(value) else f"{value:z,.{digits}f}".replace("-", "−")


def _grid(frame: pd.DataFrame, title: str, note: str = "", panel: str | None = None) -> Grid:
    table = Table("", title, frame, note, {"Share (%)": 1}, panel)
    return to_grid(table, simulated=False, most_rows=len(frame))


class Site:
    def __init__(self, folder: Path, manifest: Mapping[str, Any], sections: list[Section]) -> None:
        self._folder, self._sections = folder, sections
        self._templates = jinja2.Environment(
            loader=jinja2.FileSystemLoader(TEMPLATES),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        self._templates.globals.update(manifest=manifest, sections=sections, meaning=meaning)
        self._templates.filters.update(
            count="{:,}".format,
            month="{:%B %Y}".format,
            percent=lambda share, digits=0: _number(100 * share, digits),
            basis_points=lambda spread: _number(BASIS_POINTS * spread, 0),
            label=label,
            firm_path=firm_path,
        )
        self._templates.policies["json.dumps_kwargs"] = {
            "separators": (",", ":"),
            "allow_nan": False,
        }
        for asset in ("style.css", "list.js", "charts.js"):
            shutil.copyfile(TEMPLATES / asset, folder / asset)
        script = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
        shutil.copyfile(str(script), folder / "plotly.min.js")

    def _write(self, path: str, template: str, **values: Any) -> None:
        root = "../" * path.count("/")
        text = self._templates.get_template(template).render(root=root, path=path, **values)
        (self._folder / path).write_text(text, encoding="utf-8")

    def write_index(self, overview: Overview | None, failures: list[str]) -> None:
        self._write("index.html", "index.html", overview=overview, failures=failures)

    def write_sections(self) -> None:
        for section in self._sections:
            has_counts = section.statuses is not None and len(section.statuses)
            statuses = _grid(section.statuses, "") if has_counts else None
            self._write(f"{section.stage}.html", "section.html", section=section, statuses=statuses)

    def write_register(self, register: pd.DataFrame) -> None:
        numbers = ["printed", "ours", "tolerance"]
        shown = register.assign(
            **{
                name: pd.to_numeric(register[name], errors="coerce").map("{:.6g}".format)
                for name in numbers
            }
        )
        grid = _grid(shown.rename(columns=str.capitalize), "")
        grid = replace(grid, right_aligned=[name in numbers for name in shown])
        self._write("register.html", "register.html", grid=grid)

    def write_data(self, attrition: Mapping[str, pd.DataFrame], unmatched: pd.DataFrame) -> None:
        names = {"filter": "Rule", "rows_in": "Rows in", "rows_out": "Rows out"}
        grids = [
            _grid(
                frame.rename(columns=lambda name: names.get(name, name.capitalize())),
                "Cleaning" if stage == "clean" else f"The sample of {stage}",
                panel="Table",
            )
            for stage, frame in attrition.items()
            if len(frame)
        ]
        title = "Ids that no link matched"
        lost = to_grid(Table("", title, unmatched.rename(columns=str.capitalize)), simulated=False)
        self._write("data.html", "data.html", grids=grids, unmatched=lost)

    def write_firms(self, pages: Iterable[FirmPage]) -> None:
        (self._folder / "firms").mkdir()
        listed = []
        for page in pages:
            self._write(firm_path(page.firm), "firm.html", page=page)
            listed.append(page.listed)
        self._write("firms.html", "firms.html", firms=listed)
