"""A table whose numbers have been turned into text, ready for LaTeX or HTML."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Line:
    kind: Literal["panel", "values", "errors"]
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    title: str
    headers: list[str]
    right_aligned: list[bool]
    lines: list[Line]
    note: str
