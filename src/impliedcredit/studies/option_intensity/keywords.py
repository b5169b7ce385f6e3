"""The settings as typed keywords. `make config` writes this from settings.py."""

from collections.abc import Sequence
from typing import Literal, TypedDict

from impliedcredit.estimation.keywords import TableKeywords


class Exhibits(TypedDict, total=False):
    model: Literal["I", "II", "III", "IV"]


class Keywords(TableKeywords, total=False):
    preset: Literal["default", "paper"]
    firms: Sequence[str] | None
    keep_dividend_payers: bool
    min_quotes: int
    min_days: int
    max_days: int
    min_stock_price: float
    max_moneyness: float
    max_bid_ask: float
    tier: str
    max_cds_spread: float
    exhibits: Exhibits
