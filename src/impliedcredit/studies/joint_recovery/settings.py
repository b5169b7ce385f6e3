"""Settings of the joint estimator."""

from typing import Literal

from pydantic import Field

from impliedcredit.settings import SettingsGroup
from impliedcredit.studies.implied_recovery.settings import Fitting


class Exhibits(SettingsGroup):
    firms: list[str] = Field(
        [], description="Firms that are drawn. If empty, the three with the most fitted months."
    )


class Settings(Fitting):
    min_tenor: float = Field(0.5, ge=0.25, description="The shortest CDS that is fitted, in years.")
    max_tenor: float = Field(10.0, le=30, description="The longest CDS that is fitted, in years.")
    widest_range: float = Field(
        0.3, gt=0, le=1, description="A wider range of five-year recovery is weakly identified."
    )
    term_premium: bool = Field(
        True,
        description="Widen the range for a loss that rises with the horizon only because longer "
        "CDS carry a premium.",
    )
    model: Literal["I", "II", "III", "IV"] = Field(
        "II", description="The model of option_intensity that gives the law of default."
    )
    tier: str = Field("SNRFOR", description="The tier of the CDS that give the recovery.")
    exhibits: Exhibits = Field(Exhibits(), description="Choices that change no fit.")
