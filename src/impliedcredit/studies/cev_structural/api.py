"""The study as one call on data frames."""

from typing import Any

import pandas as pd

from impliedcredit.data.store import Data
from impliedcredit.studies.cev_structural import STUDY
from impliedcredit.studies.result import FitResult
from impliedcredit.studies.run import run_study


def fit_cev_structural(
    equity: pd.DataFrame,
    accounts: pd.DataFrame,
    rates: pd.DataFrame,
    cds: pd.DataFrame | None = None,
    *,
    default_rates: pd.DataFrame | None = None,
    **settings: Any,
) -> FitResult:
    """Asset volatility ``sigma0`` and its elasticity ``beta`` for each firm, by GMM.

    The frames have the columns of the input tables, and ``settings`` are the keys of the config's
    ``cev_structural`` section. There is a row for each firm, set of moments and model. The fit to
    ``default_rates`` is in ``outputs["default_rate_fits"]``.
    """
    data = Data.from_frames(
        equity=equity, accounts=accounts, rates=rates, cds=cds, default_rates=default_rates
    )
    outputs = run_study(STUDY, data, **settings)
    index = ["firm", "moments", "model"]
    return FitResult.from_outputs(STUDY.title, outputs, index, ["sigma0", "beta"])
