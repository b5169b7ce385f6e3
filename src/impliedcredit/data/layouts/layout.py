"""How a vendor's file is declared."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import pandas as pd

from impliedcredit.data.schemas import SCHEMAS, Column

Head = list[list[str]]


def normal(header: str) -> str:
    """A header without case, spacing or punctuation, for matching."""
    return re.sub(r"[\W_]+", "", header.casefold())


@dataclass(frozen=True)
class Series:
    """One of several sets of columns that stand side by side, such as one tenor's quotes.

    Rows in which its ``value`` columns are all empty are gaps in the sheet, and are not read.
    """

    positions: Mapping[str, int]
    value: tuple[str, ...]
    constants: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Layout:
    """One table's worth of a vendor's file. A file that fills two tables has two, of one name."""

    name: str
    table: str
    # Normalised headers that one row must hold; `a|b` accepts either, and `^...` is a pattern.
    signature: tuple[str, ...]
    # Table column, or one of `helpers`, to its normalised header; of `a|b`, the first present.
    columns: Mapping[str, str]
    identifier: str = "firm"  # the kind of id in the `firm` column, for linking
    units: Mapping[str, str] = field(default_factory=dict)
    codes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # these mean missing
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # applies if it is there
    helpers: tuple[Column, ...] = ()  # read only for `finish` or for linking
    # Splits a wide sheet, given its leading rows and the header's place. Text names a column that
    # it has to leave out.
    series: Callable[[Head, int], Iterator[Series | str]] | None = None
    finish: Callable[[pd.DataFrame], pd.DataFrame] | None = None
    whole: bool = False  # `finish` compares rows, and so needs the sheet in one piece
    derives: tuple[str, ...] = ()  # required columns that `finish` or another file supplies
    firm_from: str | None = None  # a `from_name` pattern, for files that do not name the firm
    caution: str = ""

    @property
    def inputs(self) -> dict[str, Column]:
        table = SCHEMAS[self.table].inputs if self.table in SCHEMAS else {}
        return table | {column.name: column for column in self.helpers}

    def header_row(self, head: Head) -> int | None:
        """The place of the first row that bears the signature."""
        for index, row in enumerate(head):
            headers = [normal(cell) for cell in row]
            if any(row) and all(find(wanted, headers) is not None for wanted in self.signature):
                return index
        return None


def find(wanted: str, headers: list[str]) -> int | None:
    """The position among normalised ``headers`` of a name, of ``a|b``, or of a ``^`` pattern."""
    if wanted.startswith("^"):
        return next((index for index, name in enumerate(headers) if re.match(wanted, name)), None)
    return next((headers.index(name) for name in wanted.split("|") if name in headers), None)


def text(name: str) -> Column:
    return Column(name, "text")
