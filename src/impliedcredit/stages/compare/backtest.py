"""Every method's recovery against what was later realised."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from impliedcredit.estimation.exhibits import Missing, Table
from impliedcredit.estimation.units import OK, Results
from impliedcredit.markets.cds import CONVENTIONAL_RECOVERY
from impliedcredit.numerics.arrays import Array
from impliedcredit.stages.compare.panel import MAIN_HORIZON, label, methods
from impliedcredit.studies import HEADLINE
from impliedcredit.studies.credit_curves.columns import SENIOR
from impliedcredit.studies.credit_curves.distribution import beta_law, with_tails

PRIOR, MARKS = "prior_alone", "dealers_marks"
DAYS_PER_MONTH = 30.44
COLUMNS = [
    *("lead", "firm", "default_date", "realised", "method", "date", "months_ahead", "recovery"),
    *("recovery_low", "recovery_high", "status", "uses_later_data", "error", "crps", "covered"),
]
_LEVELS = (np.arange(1000) + 0.5) / 1000


@dataclass(frozen=True)
class Lead:
    """The forecast nearest to an aim, within a span. All are in months before the event."""

    title: str
    aim: float
    earliest: float
    latest: float


LEADS = {
    "last": Lead("The last forecast, however old", 0, np.inf, 0),
    "month": Lead("About a month before", 1, 3, 0),
    "year": Lead("About a year before", 12, 18, 3),
    "longer": Lead("Longer before", 24, np.inf, 18),
}


def crps(levels: Array, quantiles: Array, outcome: float) -> float:
    """The continuous ranked probability score of the law whose quantiles are joined by lines.

    It is twice the mean pinball loss, and for a single number it is the absolute error.
    """
    gaps = outcome - np.interp(_LEVELS, levels, quantiles)
    return float(2 * np.mean(np.maximum(_LEVELS * gaps, (_LEVELS - 1) * gaps)))


def backtest(panel: pd.DataFrame, curves: Results | None, defaults: pd.DataFrame) -> pd.DataFrame:
    """A row for each lead, default and method. ``curves`` holds the results of `credit_curves`."""
    events = defaults[["firm", "date", "recovery"]]
    events = events.rename(columns={"date": "default_date", "recovery": "realised"})
    events["previous"] = events.groupby("firm")["default_date"].shift()
    events = events.dropna(subset="realised")
    rows = panel[(panel["horizon"] == MAIN_HORIZON) & panel["firm"].isin(events["firm"])]
    rows = rows.dropna(subset="recovery")
    quantiles = {}
    if curves is not None:
        own = _senior(curves["estimates"], events).dropna(subset="recovery")
        rows = pd.concat([rows, *_yardsticks(own)])
        inner = _senior(curves["recovery_quantiles"], events).groupby(["firm", "date"])
        quantiles = dict(iter(inner["recovery"]))

    pairs = rows.merge(events, on="firm")
    pairs = pairs[~(pairs["date"] <= pairs["previous"])]
    pairs = pairs.assign(
        months_ahead=(pairs["default_date"] - pairs["date"]).dt.days / DAYS_PER_MONTH
    )
    chosen = pd.concat([_chosen(pairs, lead).assign(lead=name) for name, lead in LEADS.items()])
    scores = [crps(*_law(row, quantiles), row["realised"]) for row in chosen.to_dict("records")]
    low, high = chosen["recovery_low"], chosen["recovery_high"]
    covered = chosen["realised"].between(low, high).astype(float).where(low.notna() & high.notna())
    error = chosen["recovery"] - chosen["realised"]
    scored = chosen.assign(error=error, crps=np.array(scores, float), covered=covered)
    return scored[COLUMNS].reset_index(drop=True)


def _senior(frame: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    return frame[(frame["tier"] == SENIOR) & frame["firm"].isin(events["firm"])]


def _yardsticks(curves: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The prior alone, and the dealers' marks, on the months that have a credit curve."""
    rows = curves[["firm", "date"]].assign(status=OK, uses_later_data=False)
    moments = curves[["prior_mean", "prior_deviation"]]
    ends = [beta_law(*one).interval() for one in moments.to_numpy()]
    low, high = np.reshape(ends, (-1, 2)).T
    prior = rows.join(moments).assign(recovery=moments["prior_mean"])
    yield prior.assign(method=PRIOR, recovery_low=low, recovery_high=high)
    yield rows.assign(method=MARKS, recovery=curves["mark"]).dropna(subset="recovery")


def _chosen(pairs: pd.DataFrame, lead: Lead) -> pd.DataFrame:
    ahead = pairs["months_ahead"]
    within = pairs.assign(gap=(ahead - lead.aim).abs())[
        ahead.between(lead.latest, lead.earliest, "right")
    ]
    key = ["firm", "default_date", "method"]
    return within.sort_values([*key, "gap", "months_ahead"]).drop_duplicates(key)


def _law(row: dict, quantiles: dict) -> tuple[Array, Array]:
    """Levels and quantiles. An estimate with a range is taken as the median of a law over it."""
    if row["method"] == PRIOR:
        return _LEVELS, beta_law(row["prior_mean"], row["prior_deviation"]).quantiles(_LEVELS)
    if row["method"] == HEADLINE:
        return with_tails(quantiles[row["firm"], row["date"]].to_numpy())
    if np.isnan(row["recovery_low"]) or np.isnan(row["recovery_high"]):
        return np.array([0.5]), np.array([row["recovery"]])
    ends = np.sort([row["recovery_low"], row["recovery"], row["recovery_high"]])
    return np.array([0.025, 0.5, 0.975]), ends


def backtest_table(scored: pd.DataFrame) -> Table | Missing:
    name, title = "recovery_backtest", "Forecasts of recovery against what was realised"
    if scored.empty:
        return Missing(name, title, "a defaults table with a recovery that follows an estimate")
    rows = []
    for lead, part in scored.groupby("lead", sort=False):
        for method in methods(part):
            own = part[part["method"] == method]
            convention = (own["realised"] - CONVENTIONAL_RECOVERY).abs()
            measures = {
                "Absolute error (points)": 100 * own["error"].abs(),
                "CRPS (points)": 100 * own["crps"],
                "Gain over 40% (points)": 100 * (convention - own["crps"]),
                "Coverage (%)": 100 * own["covered"],
            }
            rows.append(
                {"Lead": LEADS[str(lead)].title, "Method": label(method), "Defaults": len(own)}
                | {"Marked ok": int((own["status"] == OK).sum())}
                | {
                    column + end: statistic
                    for column, values in measures.items()
                    for end, statistic in (("", values.mean()), ("_se", values.sem()))
                }
                | {"Uses later data": bool(own["uses_later_data"].any())}
            )
    note = (
        "Means over defaults, with standard errors in brackets that take the defaults as "
        "independent. CRPS is the error of a whole distribution, and equals the absolute error for "
        "a single number. The gain is the fall in CRPS from that of a fixed 40%, on the method's "
        "own defaults. Coverage is the share of 95% intervals that held the outcome. Flagged "
        "estimates are included. Recoveries are taken to be those of senior debt. The prior that "
        "is shipped rests on auctions to April 2023, which may include these defaults; "
        "prior.from_defaults gives one that uses earlier events only."
    )
    return Table(name, title, pd.DataFrame(rows), note, dict.fromkeys(measures, 1), "Lead")
