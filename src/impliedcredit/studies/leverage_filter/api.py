"""The leverage filter in one call on data frames."""

from typing import Any

import pandas as pd

from impliedcredit.data.store import Data
from impliedcredit.errors import InputError
from impliedcredit.studies.leverage_filter import STUDY
from impliedcredit.studies.result import FitResult
from impliedcredit.studies.run import run_study

_SHOWN = ["sigma", "alpha", "theta", "kappa", "intensity_volatility", "drift", "risk_premium"]


def fit_leverage_filter(
    cds: pd.DataFrame,
    rates: pd.DataFrame | None = None,
    accounts: pd.DataFrame | None = None,
    **settings: Any,
) -> FitResult:
    """Fit Boudreault and Gauthier's model to each firm's CDS curves, in each window.

    The frames have the columns of the input tables, and ``settings`` are the keys of the config's
    ``leverage_filter`` section. ``rates`` is not needed with a constant ``rate``.
    """
    if rates is None and settings.get("rate") is None:
        raise InputError("Give the rates table, or a constant rate such as rate=0.04.")
    if accounts is None and settings.get("scale") == "accounts":
        raise InputError("scale='accounts' needs the accounts table, with assets and liabilities.")
    data = Data.from_frames(cds=cds, rates=rates, accounts=accounts)
    outputs = run_study(STUDY, data, **settings)
    return FitResult.from_outputs(STUDY.title, outputs, ["firm", "window"], _SHOWN)
