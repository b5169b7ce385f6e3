"""Settings of the option study. The defaults are the filters of Le (2007), section 4."""

from typing import Literal, Self

from pydantic import Field, model_validator

from impliedcredit.settings import SettingsGroup, StudySettings


class Exhibits(SettingsGroup):
    model: Literal["I", "II", "III", "IV"] = Field(
        "II", description="The model behind the loss exhibits and the credit panel."
    )


class Settings(StudySettings):
    keep_dividend_payers: bool = Field(
        False,
        description="Fit firms that pay dividends, allowing for them and for early exercise.",
    )
    min_quotes: int = Field(30, ge=8, description="Fewest calls with which a firm-month is fitted.")
    min_days: int = Field(30, ge=1, description="Shortest time to expiry, in calendar days.")
    max_days: int = Field(365, ge=1, description="Longest time to expiry, in calendar days.")
    min_stock_price: float = Field(5.0, ge=0, description="Lowest price of the underlying stock.")
    max_moneyness: float = Field(0.3, gt=0, description="Largest absolute log of spot over strike.")
    max_bid_ask: float = Field(
        0.5, gt=0, description="Widest bid-ask spread of a call, as a share of its mid price."
    )
    tier: str = Field("SNRFOR", description="The tier of the CDS that gives the loss.")
    max_cds_spread: float = Field(0.5, gt=0, description="Leave out CDS quotes at or above this.")
    exhibits: Exhibits = Field(Exhibits(), description="Choices that change no fit.")

    @model_validator(mode="after")
    def _check_expiries(self) -> Self:
        if self.min_days > self.max_days:
            raise ValueError("min_days is above max_days, which would leave no options.")
        return self
