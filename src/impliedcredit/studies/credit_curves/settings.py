"""Settings of the credit curves."""

from typing import Any, Self

from pydantic import Field, model_validator

from impliedcredit.markets.recoveries import AUCTIONS
from impliedcredit.settings import SettingsGroup, StudySettings


class BetaLaw(SettingsGroup):
    mean: float = Field(ge=0.01, le=0.99, description="Its mean, as a share of face value.")
    deviation: float = Field(ge=1e-4, description="Its standard deviation.")

    @model_validator(mode="after")
    def _exists(self) -> Self:
        if self.deviation >= (widest := 0.95 * (self.mean * (1 - self.mean)) ** 0.5):
            raise ValueError(
                f"a recovery with a mean of {self.mean:g} needs a deviation under {widest:.3f}."
            )
        return self


def _auctions(seniority: str) -> BetaLaw:
    return BetaLaw(**AUCTIONS[seniority]._asdict())


class Prior(SettingsGroup):
    secured: BetaLaw = Field(_auctions("secured"), description="Loans and secured bonds.")
    senior: BetaLaw = Field(_auctions("senior"), description="Senior unsecured debt.")
    subordinated: BetaLaw = Field(_auctions("subordinated"), description="Subordinated debt.")
    from_defaults: bool = Field(
        False,
        description="Estimate each month's senior prior from the recoveries in `defaults` that "
        "were known by then.",
    )
    min_defaults: int = Field(
        20, ge=5, description="With fewer known recoveries than this, the prior above is used."
    )

    @model_validator(mode="before")
    @classmethod
    def _complete_from_auctions(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        return values | {
            name: law._asdict() | (values[name] or {})
            for name, law in AUCTIONS.items()
            if name in values and isinstance(values[name], dict | None)
        }


class Evidence(SettingsGroup):
    cds: bool = Field(True, description="The recoveries at which a curve of par spreads can hold.")
    upfront: bool = Field(True, description="The same for a curve with upfront quotes.")
    bonds: bool = Field(True, description="The prices of an issuer's bonds against each other.")
    tiers: bool = Field(True, description="The prices of two tiers, which share one default.")
    puts: bool = Field(True, description="The cap that puts set on the default probability.")
    marks: bool = Field(True, description="Dealers' recoveries that differ from the convention.")


class ErrorSizes(SettingsGroup):
    spread: float = Field(0.05, gt=0, le=1, description="Of a CDS spread, as a share of it.")
    bond: float = Field(0.06, gt=0, le=1, description="Of a bond's spread, as a share of it.")
    basis: float = Field(
        0.3, gt=0, le=1, description="Of the share of a safe bond's spread that is not credit."
    )
    tiers: float = Field(0.15, gt=0, description="Of the log of the ratio of two tiers' hazards.")
    bail_in: float = Field(
        0.15, ge=0, le=0.9, description="The chance that unsecured junior debt can default alone."
    )
    put: float = Field(0.5, gt=0, description="Of the log of a put's cap.")
    mark: float = Field(0.2, gt=0, description="Of a dealer's recovery.")


class Exhibits(SettingsGroup):
    firms: list[str] = Field(
        [],
        description="Firms whose paths are drawn. If empty, one each of low, middle and high risk.",
    )


class Settings(StudySettings):
    prior: Prior = Field(
        Prior(), description="Beta laws of recovery before prices are seen, from CDS auctions."
    )
    evidence: Evidence = Field(Evidence(), description="What may move recovery from its prior.")
    errors: ErrorSizes = Field(
        ErrorSizes(), description="Standard deviations, which allow for the model being wrong."
    )
    independent_bonds: int = Field(
        8, ge=1, description="An issuer's bonds in one tier count as at most this many facts."
    )
    rates_currency: str = Field(
        "USD", description="The currency of `rates`. A CDS curve in another gets a note."
    )
    exhibits: Exhibits = Field(Exhibits(), description="Choices that change no fit.")
