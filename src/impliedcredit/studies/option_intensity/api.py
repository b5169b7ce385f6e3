"""The option study in one call."""

from typing import Any

import pandas as pd

from impliedcredit.data.store import Data
from impliedcredit.studies.option_intensity import STUDY
from impliedcredit.studies.result import FitResult
from impliedcredit.studies.run import run_study


def fit_option_intensity(
    options: pd.DataFrame,
    equity: pd.DataFrame,
    rates: pd.DataFrame,
    cds: pd.DataFrame | None = None,
    **settings: Any,
) -> FitResult:
    """Fit Le's four models to each firm-month of calls, and read the loss from the CDS if given.

    The frames are the plain input tables. ``settings`` are the keys of the ``option_intensity``
    section of the config.
    """
    data = Data.from_frames(options=options, equity=equity, rates=rates, cds=cds)
    return FitResult.from_outputs(
        STUDY.title,
        run_study(STUDY, data, **settings),
        index=["firm", "date", "model"],
        params=["b", "c", "sigma", "beta", "default_probability", "loss"],
    )
