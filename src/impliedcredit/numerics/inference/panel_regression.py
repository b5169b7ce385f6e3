"""Panel least squares through linearmodels, with the small-sample conventions of Stata."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

CovarianceType = Literal["clustered", "two_way", "driscoll_kraay"]
CONSTANT = "constant"


@dataclass(frozen=True)
class PanelFit:
    """``terms`` has the coefficient, its error, p-value and 95% interval, by regressor."""

    terms: pd.DataFrame
    absorbed: list[str]  # by the effects, or by earlier regressors
    r_squared: float  # adjusted, and counting what the effects explain
    r_squared_within: float
    rmse: float


def independent_columns(regressors: pd.DataFrame, groups: Any) -> list[str]:
    """Those that vary within ``groups`` in a way that the columns before them do not."""
    within = regressors - regressors.groupby(groups).transform("mean")
    kept: list[str] = []
    for name, column in within.items():
        rest = column.to_numpy()
        if kept:
            basis = within[kept].to_numpy()
            rest = rest - basis @ np.linalg.lstsq(basis, rest)[0]
        if np.linalg.norm(rest) > 1e-7 * np.linalg.norm(regressors[name]):
            kept.append(name)
    return kept


def degrees_of_freedom(index: pd.MultiIndex, errors: CovarianceType) -> int:
    """One less than the number of clusters, or of dates for Driscoll and Kraay's errors."""
    entities, dates = (index.unique(level).size for level in (0, 1))
    counts = {"clustered": entities, "two_way": min(entities, dates), "driscoll_kraay": dates}
    return counts[errors] - 1


def panel_regression(
    outcome: pd.Series, regressors: pd.DataFrame, *, effects: bool, errors: CovarianceType
) -> PanelFit:
    """Regress on a constant and ``regressors``, indexed by entity and date."""
    from linearmodels.panel import PanelOLS
    from scipy import stats

    entities = outcome.index.get_level_values(0)
    kept = independent_columns(regressors, entities if effects else np.zeros(len(outcome)))
    design = regressors[kept].assign(**{CONSTANT: 1.0})[[CONSTANT, *kept]]
    options: dict[str, Any] = {"cov_type": "kernel"}
    if errors != "driscoll_kraay":
        options = {"cov_type": "clustered", "cluster_entity": True, "group_debias": True}
        options["cluster_time"] = errors == "two_way"
    fit = PanelOLS(outcome, design, entity_effects=effects, check_rank=False).fit(**options)

    # Two-way clustering can give a negative variance, and then no error.
    variances = pd.Series(np.diag(fit.cov), design.columns)
    spread = np.sqrt(variances.where(variances >= 0))
    student = stats.t(degrees_of_freedom(outcome.index, errors))
    margin = student.ppf(0.975) * spread
    terms = {
        "coefficient": fit.params,
        "coefficient_se": spread,
        "p_value": 2 * student.sf((fit.params / spread).abs()),
        "coefficient_low": fit.params - margin,
        "coefficient_high": fit.params + margin,
    }
    variance = fit.resid_ss / fit.df_resid
    return PanelFit(
        pd.DataFrame(terms),
        [name for name in regressors if name not in kept],
        1 - variance / outcome.var(),
        fit.rsquared_within if effects else np.nan,
        variance**0.5,
    )
