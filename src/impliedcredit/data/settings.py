"""Settings for reading and cleaning the input."""

from pydantic import Field

from impliedcredit.settings import SettingsGroup


class Cleaning(SettingsGroup):
    stale_curve_days: int = Field(
        25, gt=0, description="Flag a CDS curve that has not moved at any tenor for this many days."
    )
    stale_quote_days: int = Field(
        180, gt=0, description="Flag one tenor's spread that has not moved for this many days."
    )
    suspect_gain: float = Field(1.5, gt=0, description="Flag a one-period return above this.")
    suspect_loss: float = Field(
        0.8, gt=0, le=1, description="Flag a one-period return below minus this."
    )
    publication_lag_days: int = Field(
        90, ge=0, description="Accounts with no `published` date count as public after this long."
    )
    currencies: list[str] = Field(
        ["USD", "EUR", "GBP", "JPY"], description="Order of preference among a firm's CDS curves."
    )
    clauses: list[str] = Field(
        ["XR14", "XR", "MR14", "MR", "MM14", "MM", "CR14", "CR"],
        description="Order of preference among restructuring clauses, within a currency.",
    )
