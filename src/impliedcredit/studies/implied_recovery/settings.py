"""Settings of the implied-recovery study."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from impliedcredit.settings import SettingsGroup, StudySettings


class Fitting(StudySettings):
    """What every fit of a recovery function to a CDS curve is told."""

    link: Literal["probit", "logit", "arctan"] = Field(
        "probit", description="The form of recovery as a function of the default probability."
    )
    falling_recovery: bool = Field(
        False, description="Allow only recoveries that do not rise as default becomes more likely."
    )
    tolerance: float = Field(
        0.05,
        ge=1e-4,
        le=1,
        description="How far a model may be from a quote with no bid-ask spread, as a share of "
        "the curve's mean spread.",
    )
    widest_range: float = Field(
        0.2, gt=0, le=1, description="A wider range of five-year recovery is weakly identified."
    )
    min_tenor: float = Field(1.0, ge=0.25, description="The shortest CDS that is fitted, in years.")
    max_tenor: float = Field(5.0, le=30, description="The longest CDS that is fitted, in years.")

    @model_validator(mode="after")
    def _check_tenors(self) -> Self:
        if self.min_tenor >= self.max_tenor:
            raise ValueError("min_tenor must be below max_tenor.")
        return self


class Exhibits(SettingsGroup):
    firms: list[str] = Field(
        [],
        description="Firms that are shown one by one. If empty, one each of low, middle and high "
        "spreads.",
    )
    as_of: date | None = Field(
        None, description="A firm's single curve is its last by this day, or its last of all."
    )


class Settings(Fitting):
    tiers: list[str] = Field(
        ["SNRFOR", "SUBLT2"],
        min_length=1,
        description="The first tier gives the estimates. Where a firm has others too, they are "
        "also fitted together, with a common b.",
    )
    groups: dict[str, list[str]] = Field(
        {}, description="Named lists of firms that are also fitted together, with a common b."
    )
    exhibits: Exhibits = Field(Exhibits(), description="Choices that change no fit.")

    @model_validator(mode="after")
    def _check_lists(self) -> Self:
        if len(set(self.tiers)) < len(self.tiers):
            raise ValueError("tiers names a tier more than once.")
        for name, firms in self.groups.items():
            if len(set(firms)) < 2:
                raise ValueError(f"the group {name!r} needs two firms or more.")
        return self
