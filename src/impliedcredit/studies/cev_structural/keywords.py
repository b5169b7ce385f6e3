"""The settings as typed keywords. `make config` writes this from settings.py."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict

from impliedcredit.estimation.keywords import TableKeywords


class DefaultRateSettings(TypedDict, total=False):
    leverage: Mapping[str, float]
    drift: float
    longest_horizon: float


class Exhibits(TypedDict, total=False):
    risk_premium: float


class Keywords(TableKeywords, total=False):
    preset: Literal["default", "paper"]
    firms: Sequence[str] | None
    tier: str
    tenors: Sequence[float]
    min_months: int
    volatility: Literal["auto", "implied", "realised"]
    debt_maturity: float
    current_debt: Literal["current_liabilities", "short_debt"]
    reference_value: Literal["first", "mean"]
    tax: float
    recovery: float
    weighting: Literal["iterated", "two_step", "fixed"]
    default_rate_settings: DefaultRateSettings
    exhibits: Exhibits
