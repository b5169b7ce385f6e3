"""The settings as typed keywords. `make config` writes this from settings.py."""

from collections.abc import Sequence
from typing import Literal, TypedDict

from impliedcredit.estimation.keywords import TableKeywords


class Exhibits(TypedDict, total=False):
    firms: Sequence[str]


class Keywords(TableKeywords, total=False):
    preset: Literal["default", "paper"]
    firms: Sequence[str] | None
    link: Literal["probit", "logit", "arctan"]
    falling_recovery: bool
    start_b: float | None
    tolerance: float
    widest_range: float
    min_tenor: float
    max_tenor: float
    term_premium: bool
    model: Literal["I", "II", "III", "IV"]
    tier: str
    exhibits: Exhibits
