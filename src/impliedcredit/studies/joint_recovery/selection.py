"""The rows of the estimates that the exhibits use."""

import pandas as pd

from impliedcredit.estimation.units import Results
from impliedcredit.studies.joint_recovery.settings import Settings

NEEDS_FITS = "a firm-month with fitted calls and a CDS curve of three tenors"


def fitted(results: Results) -> pd.DataFrame:
    """The fitted rows, whatever their status, with the widths of their three ranges."""
    rows = results["estimates"].dropna(subset="recovery")
    return rows.assign(
        width=rows["recovery_high"] - rows["recovery_low"],
        given_options_width=rows["given_options_high"] - rows["given_options_low"],
        curve_alone_width=rows["curve_alone_high"] - rows["curve_alone_low"],
    )


def shown_firms(fits: pd.DataFrame, settings: Settings) -> list[str]:
    """The named firms that have a fit, or else the three with the most."""
    months = fits.groupby("firm").size()
    named = dict.fromkeys(settings.exhibits.firms or months.nlargest(3).index)
    return [firm for firm in named if firm in months.index]
