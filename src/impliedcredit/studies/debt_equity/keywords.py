"""The settings as typed keywords. `make config` writes this from settings.py."""

from collections.abc import Sequence
from typing import Literal, TypedDict

from impliedcredit.estimation.keywords import TableKeywords


class Exhibits(TypedDict, total=False):
    firms: Sequence[str]


class Keywords(TableKeywords, total=False):
    preset: Literal["default", "paper"]
    firms: Sequence[str] | None
    frequency: Literal["monthly", "weekly", "daily"]
    min_dates: int
    min_maturity: float
    max_maturity: float
    liquidity: Literal["auto", "always", "never"]
    lasting_errors: bool
    stock_equation: Literal["exact", "capm"]
    bubble: bool
    liquidation_years: float
    announcement_days: int
    option_model: Literal["I", "II", "III", "IV"]
    exhibits: Exhibits
