"""The panel regressions of the profit after costs (Tables IV-9 to IV-11)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from impliedcredit.estimation.units import OK
from impliedcredit.numerics.inference.panel_regression import (
    CONSTANT,
    degrees_of_freedom,
    panel_regression,
)
from impliedcredit.studies.cds_parity.columns import (
    CONTRACT,
    FIRM_REGRESSORS,
    GROUPS,
    MACRO_REGRESSORS,
    REGRESSORS,
)
from impliedcredit.studies.cds_parity.settings import Settings

OUTCOME = "profit_after_costs"
FEW_CLUSTERS, FEW_EFFECTIVE_CLUSTERS = 10, 7
FREQUENCIES = {"weekly": "W", "monthly": "M", "quarterly": "Q"}
BY_GROUP = ("full", *GROUPS, "failure", "non_failure")
RESTRICTED = (
    "macro_only",
    "firm_only",
    "effects_only",
    *(f"{one}_only" for one in FIRM_REGRESSORS),
)


@dataclass(frozen=True)
class Model:
    name: str
    rows: pd.DataFrame  # indexed by contract and date, with the firm as a column
    regressors: tuple[str, ...] = tuple(REGRESSORS)
    effects: bool = True

    def complete(self) -> "Model":
        """With only the rows and columns that the regression uses."""
        return replace(self, rows=_complete(self.rows, self.regressors))


def models(profits: pd.DataFrame, settings: Settings) -> Iterator[Model]:
    rows = profits.set_index([profits.groupby(CONTRACT).ngroup().rename("contract"), "date"])
    yield Model("full", rows)
    yield from (Model(group, rows[rows["group"] == group]) for group in GROUPS)
    yield Model("failure", rows[rows["failure_firm"]])
    yield Model("non_failure", rows[~rows["failure_firm"]])
    yield Model("macro_only", rows, tuple(MACRO_REGRESSORS), effects=False)
    yield Model("firm_only", rows, tuple(FIRM_REGRESSORS))
    yield Model("effects_only", rows, ())
    yield from (Model(f"{name}_only", rows, (name,), effects=False) for name in FIRM_REGRESSORS)
    complete = _complete(rows, tuple(REGRESSORS))
    contracts, dates = (complete.index.get_level_values(level) for level in (0, 1))
    how = dict.fromkeys(complete, "mean") | {"firm": "first", OUTCOME: settings.aggregation}
    for name, period in FREQUENCIES.items():
        starts = dates.to_period(period).start_time
        yield Model(name, complete.groupby([contracts, starts]).agg(how))


def _complete(rows: pd.DataFrame, regressors: tuple[str, ...]) -> pd.DataFrame:
    """Without the variables that most rows lack, and then without the rows that lack any."""
    rows = rows.dropna(subset=OUTCOME)
    known = [name for name in regressors if name in rows and rows[name].notna().mean() > 0.5]
    return rows[["firm", OUTCOME, *known]].dropna()


def regress(model: Model, settings: Settings) -> pd.DataFrame:
    """A row for each term, also for those that could not be estimated."""
    rows = _complete(model.rows, model.regressors)
    outcome, regressors = rows[OUTCOME], rows.drop(columns=["firm", OUTCOME])
    contracts, firms, errors = rows.index.unique(0).size, rows["firm"].nunique(), settings.errors
    clusters = rows["firm"] if settings.cluster == "firm" else None
    terms = pd.DataFrame(index=pd.Index([CONSTANT, *model.regressors], name="term"))
    terms = terms.assign(model=model.name, observations=len(rows), contracts=contracts, firms=firms)
    freedom = degrees_of_freedom(rows.index, errors, clusters)
    if len(rows) <= contracts + regressors.shape[1] + 1 or not outcome.var() > 0:
        return terms.assign(status="too_few_observations").reset_index()
    if freedom < 1:
        return terms.assign(status="too_few_clusters").reset_index()

    fit = panel_regression(
        outcome, regressors, effects=model.effects, errors=errors, clusters=clusters
    )
    terms = terms.join(fit.terms).assign(
        r_squared=fit.r_squared,
        r_squared_within=fit.r_squared_within,
        rmse=fit.rmse,
        status=OK if freedom + 1 >= FEW_CLUSTERS else "few_clusters",
    )
    if errors != "driscoll_kraay":
        uneven = fit.effective_clusters.index[fit.effective_clusters < FEW_EFFECTIVE_CLUSTERS]
        terms.loc[uneven, "status"] = "few_clusters"
        if clusters is None and firms < contracts:
            terms["status"] = terms["status"].replace(OK, "contracts_share_firms")
        elif fit.common_shocks:
            terms["status"] = terms["status"].replace(OK, "common_shocks")
    terms.loc[terms["coefficient_se"].isna(), "status"] = "no_standard_error"
    terms.loc[fit.absorbed, "status"] = "absorbed"
    terms.loc[[name for name in model.regressors if name not in rows], "status"] = "not_available"
    return terms.reset_index()
