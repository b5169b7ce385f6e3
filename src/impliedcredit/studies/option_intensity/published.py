"""Le's main empirical results beside the user's."""

import numpy as np
import pandas as pd

from impliedcredit.estimation.exhibits import Missing, Table
from impliedcredit.estimation.published import NAME, Finding, beside_the_paper, describe_sample
from impliedcredit.estimation.units import OK
from impliedcredit.markets.cds import BASIS_POINTS
from impliedcredit.studies.option_intensity import selection
from impliedcredit.studies.option_intensity.characteristics import OUTCOMES, POOLED, REGRESSORS
from impliedcredit.studies.option_intensity.settings import Settings

_SAMPLE = (
    "4,816 stocks, 150,276 firm-months, January 1996 to June 2005, with 5,108 valid losses from "
    "July 2002"
)
_MEDIANS = {"c": 0.033, "sigma": 0.914, "beta": 0.172}
# Valid losses at five years, and all with a model spread of 5 bp or more.
_COUNTS = {"II": (5108, 5825), "IV": (1097, 1800)}
# Means of the twelve quarters of Table 7, each with its scale.
_QUARTERS = {
    "correlation": ("Correlation of loss and default probability", 0.10, 1),
    "loss": ("Loss", 0.511, 1),
    "default_probability": ("Five-year default probability", 0.217, 1),
    "spread": ("Five-year spread (bp)", 295, BASIS_POINTS),
}
# Table 8, all years, in the order of `REGRESSORS`.
_SLOPES = {
    "default_probability": (0.140, -0.063, -0.054, -0.014, 0.226),
    "loss": (0.596, -0.221, 0.025, -0.039, 0.200),
}


def beside(
    estimates: pd.DataFrame, regressed: Table | Missing, settings: Settings
) -> Table | Missing:
    fits = selection.fitted(estimates, "II")
    if fits.empty:
        return Missing(NAME, "Your results beside the paper's", selection.NEEDS_FITS)
    findings = [
        Finding("Table 5", f"Median {name}", printed, fits[name].median())
        for name, printed in _MEDIANS.items()
    ]
    for model, (valid, total) in _COUNTS.items():
        statuses = selection.fitted(estimates, model)["loss_status"]
        share = (statuses[statuses.isin([OK, "loss_out_of_range"])] == OK).mean()
        quantity = f"Valid five-year losses, model {model} (%)"
        findings.append(Finding("Table 6", quantity, round(100 * valid / total, 1), 100 * share))
    losses = selection.valid_losses(estimates, "II")
    quarters = selection.by_quarter(losses).mean() if len(losses) else pd.Series(dtype=float)
    findings += [
        Finding("Table 7", f"{words}, mean of quarters", printed, scale * quarters.get(key, np.nan))
        for key, (words, printed, scale) in _QUARTERS.items()
    ]
    pooled = {}
    if isinstance(regressed, Table) and settings.exhibits.model == "II":
        rows = regressed.frame[regressed.frame["Sample"] == POOLED]
        pooled = rows.set_index("Outcome").to_dict("index")
    for outcome, slopes in _SLOPES.items():
        title = OUTCOMES[outcome]
        findings += [
            Finding(
                "Table 8", f"{title} on {name}", printed, pooled.get(title, {}).get(name, np.nan)
            )
            for name, printed in zip(REGRESSORS, slopes, strict=True)
        ]
    yours = f"{describe_sample(fits, 'firm-months')}, with a valid loss in {len(losses):,}"
    return beside_the_paper(findings, _SAMPLE, yours, settings.preset, "Model II, unless named.")
