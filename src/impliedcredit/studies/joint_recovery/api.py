"""The joint estimator in one call."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from impliedcredit.data.store import Data
from impliedcredit.studies import option_intensity
from impliedcredit.studies.joint_recovery import STUDY
from impliedcredit.studies.result import FitResult
from impliedcredit.studies.run import run_study

_SHOWN = [
    *("a0", "a1", "relative_rmse", "default_probability"),
    *("recovery", "recovery_low", "recovery_high"),
]


def fit_joint_recovery(
    options: pd.DataFrame,
    equity: pd.DataFrame,
    rates: pd.DataFrame,
    cds: pd.DataFrame,
    *,
    option_settings: Mapping[str, Any] | None = None,
    **settings: Any,
) -> FitResult:
    """Fit each firm-month's calls, then a recovery function to its CDS curve, with the range.

    The frames are the plain input tables. ``settings`` are the keys of the config's
    ``joint_recovery`` section, and ``option_settings`` those of ``option_intensity``.
    """
    data = Data.from_frames(options=options, equity=equity, rates=rates, cds=cds)
    calls = run_study(option_intensity.STUDY, data, **(option_settings or {}))
    outputs = run_study(STUDY, data.with_results(option_intensity.STUDY.name, calls), **settings)
    return FitResult.from_outputs(STUDY.title, outputs, ["firm", "date"], _SHOWN)
