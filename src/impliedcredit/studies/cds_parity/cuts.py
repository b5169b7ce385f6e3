"""The cuts of the pairs that the exhibits share."""

import pandas as pd

from impliedcredit.studies.cds_parity.columns import GROUPS
from impliedcredit.studies.cds_parity.settings import Settings


def by_rating(profits: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """All pairs, and each rating group if there is more than one."""
    groups = {label: profits[profits["group"] == group] for group, label in GROUPS.items()}
    groups = {label: rows for label, rows in groups.items() if len(rows)}
    return {"All": profits} | (groups if len(groups) > 1 else {})


def by_failure(profits: pd.DataFrame) -> dict[str, pd.DataFrame]:
    failed = profits["failure_firm"].astype(bool)
    groups = {"Failure firms": profits[failed], "Other firms": profits[~failed]}
    return {label: rows for label, rows in groups.items() if len(rows)}


def needs_pairs(settings: Settings) -> str:
    return (
        f"{settings.min_run} consecutive days of {settings.tenor:g}-year quotes in the tiers "
        f"{' and '.join(settings.tiers)}; see tiers and tenor in the settings"
    )
