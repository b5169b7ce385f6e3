"""A sheet's rows as typed columns of one table, a chunk at a time."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from impliedcredit.data.attrition import Attrition
from impliedcredit.data.layouts.layout import Layout, Series, normal
from impliedcredit.data.reading import dates, numbers
from impliedcredit.data.reading.cells import Place, as_text, without_marks
from impliedcredit.data.reading.mapping import map_sheet
from impliedcredit.data.reading.sheets import Sheet, TypedSheet, reading
from impliedcredit.data.reading.words import standardise
from impliedcredit.data.schemas import Column
from impliedcredit.data.settings import FileEntry

DTYPES = {"text": "str", "date": dates.DTYPE, "number": "float64", "tenor": "float64"}
# Rows that a vendor puts between the header and the data.
_SECOND_HEADERS = ("code", "currency", "dates", "date")
# Even a distressed name seldom spends most of a long history above this spread.
_HIGH_SPREAD, _LONG_HISTORY = 0.25, 50
_FEWEST_WILD_RETURNS = 5  # fewer may be real, and are flagged one by one


@dataclass
class SheetReport:
    """What reading a sheet found, for ``impliedcredit check``."""

    label: str
    layout: str
    table: str
    units: dict[str, str] = field(default_factory=dict)
    rows: int = 0
    firms: set[str] = field(default_factory=set)
    dates: list[pd.Timestamp] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class SheetReader:
    """Reads one sheet under one layout. Frames are indexed by the sheet's row numbers."""

    def __init__(
        self, sheet: Sheet, layout: Layout, entry: FileEntry, attrition: Attrition
    ) -> None:
        self._sheet, self._layout, self._entry, self._attrition = sheet, layout, entry, attrition
        self._map = map_sheet(sheet, layout, entry)
        self._inputs = layout.inputs
        self._units: dict[str, str | float] = {**layout.units, **entry.units}
        self._mark: str | None = entry.decimal
        self._sizes: Counter[tuple[str, str]] = Counter()
        self._examples: dict[str, tuple[Place, pd.Series]] = {}
        used = {name for series in self._map.series for name in series.positions}
        units = {name: str(unit) for name, unit in self._units.items() if name in used}
        self.report = SheetReport(sheet.label, layout.name, layout.table, units)
        self._note_the_header()

    def _note_the_header(self) -> None:
        notes, found = self.report.notes, self._map
        if self._layout.caution:
            notes.append(self._layout.caution)
        unused = [name for at, name in enumerate(found.headers) if at not in found.positions]
        if not self._layout.signature and any(unused):
            notes.append(f"Columns not used: {', '.join(filter(None, unused))[:300]}.")
        if found.left_out:
            notes.append(f"Series that name no contract: {', '.join(found.left_out)[:300]}.")
            total = len(found.series) + len(found.left_out)
            rule = "series names a contract (counts series)"
            self._attrition.count(self._layout.table, rule, total, len(found.series))

    def chunks(self) -> Iterator[pd.DataFrame]:
        finish = self._layout.finish or (lambda rows: rows)
        with reading(self._sheet.label):
            parts: Iterator[pd.DataFrame] = map(self._typed, self._raw(self._map.positions))
            if self._layout.whole and (held := list(parts)):
                parts = iter([pd.concat(held)])
            for part in parts:
                rows = finish(part) if len(part) else part
                self._tally(rows)
                yield rows
        self._check_units()

    def _raw(self, positions: list[int]) -> Iterator[pd.DataFrame]:
        return self._sheet.body(self._map.header_row, positions)

    def _positions(self, *kinds: str) -> list[int]:
        pairs = (pair for series in self._map.series for pair in series.positions.items())
        return sorted({at for name, at in pairs if self._inputs[name].kind in kinds})

    @cached_property
    def _day_first(self) -> bool | None:
        if self._entry.day_first is not None:
            return self._entry.day_first
        if not (positions := self._positions("date")):
            return None
        return dates.day_order(chunk[at] for chunk in self._raw(positions) for at in positions)

    def _typed(self, raw: pd.DataFrame) -> pd.DataFrame:
        raw = self._data_rows(raw)
        for at, kept in self._map.filters.items():
            header = self._map.header(at)
            cells = as_text(raw[at], Place(self._sheet.label, header, header)).fillna("")
            matches = cells.str.upper().str.removesuffix(".0").isin([*map(str.upper, kept)])
            rule = f"{header} is {' or '.join(filter(None, kept))}"
            raw = self._attrition.keep(self._layout.table, rule, raw, matches)
        if raw.empty:
            return self._completed(pd.DataFrame(index=raw.index))
        if self._mark is None:
            self._mark = numbers.decimal_mark(raw[at] for at in self._positions("number", "tenor"))
        parsed: dict[tuple[str, int | str], pd.Series] = {}
        frames = [self._series_rows(raw, series, parsed) for series in self._map.series]
        return self._completed(pd.concat(frames) if len(frames) > 1 else frames[0])

    def _completed(self, rows: pd.DataFrame) -> pd.DataFrame:
        blanks = {
            name: pd.Series(index=rows.index, dtype=DTYPES[column.kind])
            for name, column in self._inputs.items()
            if name not in rows
        }
        return rows.assign(**blanks)

    def _data_rows(self, raw: pd.DataFrame) -> pd.DataFrame:
        """Without empty rows, repeated headers and lines of prose such as a copyright notice."""
        if isinstance(self._sheet, TypedSheet):
            return raw
        filled = sum((raw[at].str.strip() != "").to_numpy().astype(int) for at in raw)
        first = raw[raw.columns[0]].str.strip()
        headings = [normal(self._map.header(raw.columns[0])), *_SECOND_HEADERS]
        aside = np.asarray(filled == 0) | first.str.startswith("# ").to_numpy()
        suspects = (filled == 1) & (len(raw.columns) > 1) | first.str.lower().isin(headings)
        for index in np.flatnonzero(suspects & ~aside):
            cells = [cell.strip() for cell in raw.iloc[index]]
            is_prose = not any(cells[1:]) and bool(re.search(r"[^\W\d]{3}.* |^Total", cells[0]))
            repeats = all(normal(raw.iloc[index][at]) == normal(self._map.header(at)) for at in raw)
            is_heading = bool(self._layout.series) and normal(cells[0]) in _SECOND_HEADERS
            aside[index] = is_prose or repeats or is_heading
            if aside[index] and len(self.report.notes) < 20:
                self.report.notes.append(f"Row {raw.index[index]} is not data: {cells[0][:60]!r}.")
        return raw[~aside] if aside.any() else raw

    def _series_rows(
        self, raw: pd.DataFrame, series: Series, parsed: dict[tuple[str, int | str], pd.Series]
    ) -> pd.DataFrame:
        columns = {}
        for name, at in series.positions.items():
            if (name, at) not in parsed:
                place = Place(self._sheet.label, self._map.header(at), name)
                unit = self._units.get(name, "decimal")
                parsed[name, at] = self._parse(raw[at], place, self._inputs[name], unit, self._mark)
                self._measure(parsed[name, at], raw[at], place)
            columns[name] = parsed[name, at]
        for name, value in series.constants.items():
            if (name, value) not in parsed:
                place = Place(self._sheet.label, f"{name} (a constant)", name)
                cell = pd.Series([value], index=[self._map.header_row + 1], dtype="str")
                one = self._parse(cell, place, self._inputs[name], "decimal", ".")
                parsed[name, value] = one.repeat(len(raw)).set_axis(raw.index)
            columns[name] = parsed[name, value]
        rows = pd.DataFrame(columns, copy=False)
        values = [name for name in series.value if name in rows]
        return rows.dropna(subset=values, how="all") if values else rows

    def _parse(
        self, cells: pd.Series, place: Place, column: Column, unit: str | float, mark: str | None
    ) -> pd.Series:
        codes = self._layout.codes.get(column.name, ())
        if column.kind == "number":
            return numbers.parse_numbers(cells, place, unit, mark, self._sheet.decimal, codes)
        if column.kind == "tenor":
            return numbers.parse_tenors(cells, place, unit, mark, self._sheet.decimal)
        if column.kind == "date":
            return dates.parse_dates(
                cells,
                place,
                lambda: self._day_first,
                pattern=self._entry.date_formats.get(column.name),
                serials=not isinstance(self._sheet, TypedSheet),
                codes=codes,
            )
        text = as_text(cells, place)
        is_identifier = column.name in ("firm", "bond", "id", "redcode")  # NA is a ticker
        return text if is_identifier else standardise(without_marks(text, codes), place)

    def _measure(self, values: pd.Series, cells: pd.Series, place: Place) -> None:
        name = place.target
        usual = self._inputs[name].usual_below
        if usual is None or name in self._entry.units:
            return
        sizes = values.abs()
        self._sizes[name, "all"] += int((sizes > 0).sum())
        self._sizes[name, "large"] += int((sizes > usual).sum())
        if name == "spread":
            usual = _HIGH_SPREAD
            self._sizes[name, "high"] += int((sizes > usual).sum())
        if name not in self._examples and (sizes > usual).any():
            self._examples[name] = place, cells.loc[[sizes.idxmax()]]

    def _check_units(self) -> None:
        """Refuse a decimal column that looks scaled. One outlier proves nothing, so many must."""
        for name, (place, example) in self._examples.items():
            total, large, high = (self._sizes[name, kind] for kind in ("all", "large", "high"))
            fewest = _FEWEST_WILD_RETURNS if name == "return" else min(2, total)
            if (large > total / 4 and large >= fewest) or (
                total >= _LONG_HISTORY and high > total / 2
            ):
                raise place.error(
                    example,
                    f"and {max(large, high) - 1:,} more of the column's {total:,} values are too "
                    "large for decimals: they look like percent or basis points. Set `units: "
                    f"{{{name}: percent}}`, `bp` or `decimal` in the file's entry under `files`.",
                )

    def _tally(self, rows: pd.DataFrame) -> None:
        report = self.report
        report.rows += len(rows)
        if "firm" in rows:
            report.firms.update(rows["firm"].dropna().unique())
        if "date" in rows and rows["date"].notna().any():
            days = [*report.dates, rows["date"].min(), rows["date"].max()]
            report.dates = [min(days), max(days)]
