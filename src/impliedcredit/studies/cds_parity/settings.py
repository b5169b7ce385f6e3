"""Settings of the parity study. The defaults are those of Zhong (2013), chapter IV."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field, field_validator

from impliedcredit.settings import StudySettings


class Settings(StudySettings):
    tiers: tuple[str, str] = Field(
        ("SNRFOR", "LIEN1"),
        description="The junior tier, whose recovery is implied, then the senior.",
    )
    tenor: float = Field(5.0, gt=0, description="The contracts' tenor in years.")
    max_spread: float = Field(1.0, gt=0, description="Leave out pairs with a spread above this.")
    min_run: int = Field(
        120, ge=1, description="A contract needs this many consecutive days of pairs."
    )
    recoveries: dict[str, Annotated[float, Field(ge=0, le=1)]] = Field(
        {"SNRFOR": 0.4, "SUBLT2": 0.2, "LIEN1": 0.7},
        description="The recovery assumed for a tier's quote that has none.",
    )
    costs: Literal["daily_average", "constant"] = Field(
        "daily_average",
        description="Take the bid-ask spread from the day's average over the pairs, or `bid_ask`.",
    )
    bid_ask: float = Field(
        0.002, ge=0, description="The constant bid-ask spread, also used on a day with none quoted."
    )
    failure_days: int = Field(
        10, ge=1, description="Consecutive days of negative implied recovery that mark a failure."
    )
    recovery_miss: float = Field(
        0.25, ge=0, le=1, description="How far each realised recovery may fall from its quote."
    )
    event_date: date = Field(date(2010, 4, 5), description="The event dummy is one after this day.")
    errors: Literal["clustered", "two_way", "driscoll_kraay"] = Field(
        "clustered",
        description="Regression errors: clustered by contract, by contract and date, or "
        "Driscoll-Kraay.",
    )

    @field_validator("tiers")
    @classmethod
    def _two_tiers(cls, tiers: tuple[str, str]) -> tuple[str, str]:
        junior, senior = (tier.upper() for tier in tiers)
        if junior == senior:
            raise ValueError("the two tiers must differ.")
        return junior, senior
