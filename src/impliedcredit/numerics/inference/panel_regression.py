"""Panel least squares through linearmodels, with the small-sample conventions of Stata."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

CovarianceType = Literal["clustered", "two_way", "driscoll_kraay"]
CONSTANT = "constant"
_COMMON_SHOCK_T, _SHARED_DATES, _MOST_CLUSTERS = 3.0, 6, 200


@dataclass(frozen=True)
class PanelFit:
    """``terms`` has the coefficient, its error, p-value and 95% interval, by regressor."""

    terms: pd.DataFrame
    absorbed: list[str]  # by the effects, or by earlier regressors
    r_squared: float  # adjusted, and counting what the effects explain
    r_squared_within: float
    rmse: float
    # By regressor, how many equal clusters would give as reliable an error (Carter, Schnepel and
    # Steigerwald 2017). It is small where a few clusters hold most of the regressor's variation.
    effective_clusters: pd.Series
    common_shocks: bool  # whether the residuals of different clusters move together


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


def degrees_of_freedom(index: pd.MultiIndex, errors: CovarianceType, clusters: Any = None) -> int:
    """One less than the number of clusters, or of dates for Driscoll and Kraay's errors."""
    entities, dates = (index.unique(level).size for level in (0, 1))
    if clusters is not None:
        entities = len(pd.unique(clusters))
    counts = {"clustered": entities, "two_way": min(entities, dates), "driscoll_kraay": dates}
    return counts[errors] - 1


def panel_regression(
    outcome: pd.Series,
    regressors: pd.DataFrame,
    *,
    effects: bool,
    errors: CovarianceType,
    clusters: Any = None,
) -> PanelFit:
    """Regress on a constant and ``regressors``, indexed by entity and date.

    ``clusters`` labels each row with a group of whole entities; by default each is its own.
    """
    from linearmodels.panel import PanelOLS
    from scipy import stats

    entities = outcome.index.get_level_values(0)
    groups = entities if effects else np.zeros(len(outcome))
    labels = pd.factorize(entities if clusters is None else clusters)[0]
    kept = independent_columns(regressors, groups)
    design = regressors[kept].assign(**{CONSTANT: 1.0})[[CONSTANT, *kept]]
    options: dict[str, Any] = {"cov_type": "kernel"}
    if errors != "driscoll_kraay":
        codes = pd.DataFrame({"cluster": labels}, outcome.index)
        if errors == "two_way":
            codes["date"] = pd.factorize(outcome.index.get_level_values(1))[0]
        options = {"cov_type": "clustered", "clusters": codes, "group_debias": True}
        # Effects that lie within clusters use up no degrees of freedom, one-way or two-way.
        options |= {"auto_df": False, "count_effects": False}
    fit = PanelOLS(outcome, design, entity_effects=effects, check_rank=False).fit(**options)

    # Two-way clustering can give a negative variance, and then no error.
    variances = pd.Series(np.diag(fit.cov), design.columns)
    spread = np.sqrt(variances.where(variances >= 0))
    student = stats.t(degrees_of_freedom(outcome.index, errors, labels))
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
        _effective_clusters(
            design - design.groupby(groups).transform("mean") + design.mean(), labels
        ),
        _move_together(fit.resids.reindex(outcome.index), labels),
    )


def _effective_clusters(design: pd.DataFrame, labels: Any) -> pd.Series:
    influence = pd.DataFrame(np.linalg.pinv(design.to_numpy()).T, columns=design.columns)
    shares = (influence**2).groupby(labels).sum()
    return shares.sum() ** 2 / (shares**2).sum()


def _move_together(residuals: pd.Series, labels: Any) -> bool:
    """Pesaran's test of cross-sectional dependence, on at most `_MOST_CLUSTERS` clusters.

    It is scaled by the scatter of the correlations themselves, since residuals persist over time.
    """
    means = residuals.groupby([residuals.index.get_level_values(1), labels]).mean().unstack()
    matrix = means.iloc[:, :_MOST_CLUSTERS].corr(min_periods=_SHARED_DATES).to_numpy()
    pairs = pd.Series(matrix[np.triu_indices_from(matrix, 1)]).dropna()
    return bool(len(pairs) > 2 and pairs.mean() > _COMMON_SHOCK_T * pairs.sem())
