"""Jarrow's estimators in one call on data frames."""

from typing import Any

import pandas as pd

from impliedcredit.data.store import Data
from impliedcredit.errors import InputError
from impliedcredit.studies.debt_equity import STUDY
from impliedcredit.studies.result import FitResult
from impliedcredit.studies.run import run_study

_SHOWN = ["lambda0", "lambda1", "lambda2", "intensity", "expected_loss", "recovery"]
_FROM_OPTIONS = (
    *("firm", "model", "quote_date", "fit_status"),
    *("default_probability_1y", "default_probability_1y_se"),
)


def fit_debt_equity(
    bonds: pd.DataFrame,
    equity: pd.DataFrame,
    rates: pd.DataFrame,
    market: pd.DataFrame,
    defaults: pd.DataFrame | None = None,
    option_estimates: pd.DataFrame | None = None,
    **settings: Any,
) -> FitResult:
    """Fit Jarrow's model to each firm's bonds and stock, by each method.

    The frames have the columns of the input tables, and ``settings`` are the keys of the config's
    ``debt_equity`` section. The method ``options`` needs ``option_estimates``, which is
    ``fit_option_intensity(...).outputs["estimates"]``.
    """
    data = Data.from_frames(
        bonds=bonds, equity=equity, rates=rates, market=market, defaults=defaults
    )
    if option_estimates is not None:
        if lacking := [name for name in _FROM_OPTIONS if name not in option_estimates]:
            raise InputError(
                f"option_estimates has no column {lacking[0]!r}. "
                "Pass fit_option_intensity(...).outputs['estimates']."
            )
        data = data.with_results("option_intensity", {"estimates": option_estimates})
    outputs = run_study(STUDY, data, **settings)
    return FitResult.from_outputs(STUDY.title, outputs, ["firm", "method"], _SHOWN)
