"""One clean table out of all the files that feed it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from impliedcredit.data.attrition import Attrition
from impliedcredit.data.cleaning import Context, clean_rows, empty_table
from impliedcredit.data.linking import Linker
from impliedcredit.data.reading.rows import SheetReader, SheetReport
from impliedcredit.data.schemas import SCHEMAS
from impliedcredit.data.settings import Cleaning, Selection
from impliedcredit.data.sources import Source, chosen_sheets
from impliedcredit.data.spill import by_firm
from impliedcredit.markets.curves import RateHistory

QUOTE_TABLES = ("cds", "options", "bonds")


class Assembly:
    """Reads, links, selects and cleans one table. Its records fill as ``parts`` is consumed."""

    def __init__(
        self,
        table: str,
        sources: list[Source],
        linker: Linker,
        cleaning: Cleaning,
        selection: Selection,
        curves: RateHistory | None = None,
    ) -> None:
        self._schema, self._linker, self._selection = SCHEMAS[table], linker, selection
        self._sources = [source for source in sources if source.table == table]
        self._labels: list[str] = []
        self.attrition = Attrition()
        self.reports: list[SheetReport] = []
        self._context = Context(self._labels, cleaning, self.attrition, curves)

    def parts(self, scratch: Path | None = None) -> Iterator[pd.DataFrame]:
        """The clean table in key order, in at least one part."""
        if self._schema.by_firm:
            groups = by_firm(self._chunks(), scratch)
        else:
            chunks = list(self._chunks())
            groups = iter([pd.concat(chunks)] if chunks else [])
        yield empty_table(self._schema.name)
        for rows in groups:
            yield clean_rows(self._schema, rows, self._context)

    def _chunks(self) -> Iterator[pd.DataFrame]:
        table = self._schema.name
        lists_dividends = any(one.layout_name.endswith("_distributions") for one in self._sources)
        for source in self._sources:
            kept = [*self._schema.inputs, *(["date"] if table == "firms" else [])]
            for reader in self._readers(source):
                for rows in reader.chunks():
                    if self._schema.by_firm:
                        rows = rows.assign(firm=self._linker.link(rows, source.identifier, table))
                    rows = self._select(rows)
                    rows = rows[[name for name in kept if name in rows]].assign(
                        _sheet=np.int32(len(self._labels) - 1), _row=rows.index
                    )
                    if lists_dividends:
                        rows["_dividends_listed"] = source.identifier == "secid"
                    yield rows.reset_index(drop=True)

    def _readers(self, source: Source) -> Iterator[SheetReader]:
        layout = source.layout
        for path in source.paths:
            for sheet in chosen_sheets(source.entry, path):
                reader = SheetReader(sheet, layout, source.entry, self.attrition)
                self._labels.append(sheet.label)
                self.reports.append(reader.report)
                yield reader

    def _select(self, rows: pd.DataFrame) -> pd.DataFrame:
        table, chosen, keep = self._schema.name, self._selection, self.attrition.keep
        if chosen.firms is not None and self._schema.by_firm:
            rows = keep(table, "among the chosen firms", rows, rows["firm"].isin(chosen.firms))
        if chosen.start and table in QUOTE_TABLES:
            rows = keep(
                table, "not before start", rows, ~(rows["date"] < pd.Timestamp(chosen.start))
            )
        if chosen.end and table in QUOTE_TABLES:
            rows = keep(table, "not after end", rows, ~(rows["date"] > pd.Timestamp(chosen.end)))
        return rows
