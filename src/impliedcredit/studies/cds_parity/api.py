"""The parity study in one call."""

from typing import Any

import pandas as pd

from impliedcredit.data.store import Data
from impliedcredit.studies.cds_parity import STUDY
from impliedcredit.studies.result import FitResult
from impliedcredit.studies.run import run_study


def fit_cds_parity(
    cds: pd.DataFrame,
    equity: pd.DataFrame | None = None,
    accounts: pd.DataFrame | None = None,
    rates: pd.DataFrame | None = None,
    market: pd.DataFrame | None = None,
    ratings: pd.DataFrame | None = None,
    **settings: Any,
) -> FitResult:
    """Measure parity violations between two tiers, and regress them on what the tables allow.

    ``params`` holds the regressions' coefficients, and ``outputs["profits"]`` the daily results.
    ``settings`` are the keys of the ``cds_parity`` section of the config.
    """
    data = Data.from_frames(
        cds=cds, equity=equity, accounts=accounts, rates=rates, market=market, ratings=ratings
    )
    return FitResult.from_outputs(
        STUDY.title,
        run_study(STUDY, data, **settings),
        index=["model", "term"],
        params=["coefficient"],
        output="regressions",
    )
