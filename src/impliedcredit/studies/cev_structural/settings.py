"""Settings of the CEV structural study."""

from typing import Annotated, Literal

from pydantic import Field

from impliedcredit.settings import SettingsGroup, StudySettings

Share = Annotated[float, Field(gt=0, lt=1)]
Tenor = Annotated[float, Field(gt=0, le=30, multiple_of=0.25)]


class DefaultRateSettings(SettingsGroup):
    leverage: dict[str, Share] = Field(
        {"AA": 0.316, "A": 0.417, "BBB": 0.448, "BB": 0.498},
        description="Barrier over assets of the average firm of each rating that is to be fitted.",
    )
    drift: float = Field(
        0.06, ge=0, le=1, description="Real-world growth of its assets, net of payouts."
    )
    longest_horizon: float = Field(10.0, gt=0, description="Longest horizon in the fit, in years.")


class Exhibits(SettingsGroup):
    risk_premium: float = Field(
        0.04, ge=0, le=1, description="Asset risk premium in real-world default probabilities."
    )


class Settings(StudySettings):
    tier: str = Field("SNRFOR", description="Seniority tier of the CDS quotes.")
    tenors: list[Tenor] = Field(
        [1.0, 2.0, 3.0, 5.0, 7.0, 10.0],
        min_length=2,
        description="CDS tenors in years. A firm uses those quoted in most of its months.",
    )
    min_months: int = Field(24, ge=12, description="Fewest usable months for a fit.")
    volatility: Literal["auto", "implied", "realised"] = Field(
        "auto",
        description="Equity volatility: implied, realised over the last quarter, or auto, "
        "which is implied where a firm has enough months of it.",
    )
    debt_maturity: float = Field(
        5.0, gt=0, description="Average debt maturity in years, and the tenor of the model's rate."
    )
    current_debt: Literal["current_liabilities", "short_debt"] = Field(
        "current_liabilities",
        description="What is added to half of long-term debt to make the default barrier.",
    )
    reference_value: Literal["first", "mean"] = Field(
        "first",
        description="Asset value at which volatility is sigma0: the first month's, or the "
        "geometric mean of all months.",
    )
    tax: float = Field(0.35, ge=0, lt=1, description="Corporate tax rate.")
    recovery: Share = Field(0.4, description="Recovery rate where the CDS quotes give none.")
    weighting: Literal["iterated", "two_step", "fixed"] = Field(
        "iterated",
        description="GMM weights: the inverse long-run covariance, iterated or updated once, or "
        "fixed at one over each moment's squared mean level.",
    )
    default_rates: DefaultRateSettings = Field(
        DefaultRateSettings(), description="The fit to historical default rates."
    )
    exhibits: Exhibits = Field(Exhibits(), description="Choices that affect no fit.")
