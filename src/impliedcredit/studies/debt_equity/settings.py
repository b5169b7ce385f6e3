"""Settings of the study of debt and equity together."""

from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from impliedcredit.settings import SettingsGroup, StudySettings


class Exhibits(SettingsGroup):
    firms: list[str] = Field(
        [], description="Firms whose paths are drawn. If empty, the three with the most quotes."
    )


class Settings(StudySettings):
    PAPER: ClassVar[dict[str, Any]] = {"stock_equation": "capm", "liquidity": "always"}

    frequency: Literal["monthly", "weekly", "daily"] = Field(
        "weekly", description="Use each bond's last quote of each month, of each week, or all."
    )
    min_dates: int = Field(
        24, ge=16, description="The fewest such periods with which a seniority is fitted."
    )
    min_maturity: float = Field(1.0, gt=0, description="Shortest time to maturity, in years.")
    max_maturity: float = Field(30.0, gt=0, description="Longest time to maturity, in years.")
    liquidity: Literal["auto", "always", "never"] = Field(
        "auto",
        description="When to estimate a seniority's liquidity discount. With auto, only if its "
        "bonds mature at least a year apart; otherwise the whole spread counts as expected loss.",
    )
    lasting_errors: bool = Field(
        True,
        description="Widen the errors for a bond's lasting mispricing, and for a slope of spreads "
        "in maturity.",
    )
    stock_equation: Literal["exact", "capm"] = Field(
        "exact",
        description="Explain the stock by its betas on both states and its own variance, or by one "
        "beta on the market's log return, as in the paper's equation 38.",
    )
    bubble: bool = Field(
        True, description="Let the stock's expected return rise with its recent variance."
    )
    liquidation_years: float = Field(
        1.0,
        ge=0.25,
        le=30,
        description="Years from the firm's last bond quote to the stock's liquidating dividend.",
    )
    announcement_days: int = Field(
        14, ge=0, le=90, description="Days before its ex-date from which a dividend is known."
    )
    option_model: Literal["I", "II", "III", "IV"] = Field(
        "II", description="The model of option_intensity that gives the level of the intensity."
    )
    exhibits: Exhibits = Field(Exhibits(), description="Choices for the tables and figures.")

    @model_validator(mode="after")
    def _check_maturities(self) -> Self:
        if self.min_maturity >= self.max_maturity:
            raise ValueError("min_maturity is not below max_maturity, which would leave no bonds.")
        return self
