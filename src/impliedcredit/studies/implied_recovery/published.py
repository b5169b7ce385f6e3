"""Das and Hanouna's main empirical results beside the user's."""

from impliedcredit.estimation.exhibits import Missing, Table
from impliedcredit.estimation.published import NAME, Finding, beside_the_paper, describe_sample
from impliedcredit.estimation.units import Results
from impliedcredit.markets.cds import BASIS_POINTS
from impliedcredit.studies.implied_recovery import selection
from impliedcredit.studies.implied_recovery.settings import Settings

_SAMPLE = "3,130 firms, 31 months, January 2000 to July 2002"
# By quintile, from the safest.
_SPREADS = (13.16, 41.47, 92.88, 179.47, 358.12)
_PARAMETERS = {
    "a1": (-4.1005, -5.0468, -3.2557, -1.1549, -11.9068),
    "b": (1.3421, 1.3503, 1.2594, 1.0399, 0.3519),
}


def beside(results: Results, settings: Settings) -> Table | Missing:
    fits, curves = results["quintiles"], results["quintile_curves"]
    if fits.empty:
        return Missing(NAME, "Your results beside the paper's", selection.NEEDS_QUINTILES)
    default, recovery = (column for _, column in selection.paper_indices(curves).items())
    errors = 100 * fits["relative_rmse"]
    correlation = default.corr(recovery) if len(default) > 2 else float("nan")
    findings = [
        Finding("Section 4.2", "Mean fit error (%)", 4.55, errors.mean()),
        Finding("Section 4.2", "Its standard deviation (%)", 1.5, errors.std()),
        Finding("Figure 1", "Mean default probability a year (%)", 5.86, 100 * default.mean()),
        Finding("Figure 2", "Mean recovery (%)", 73.55, 100 * recovery.mean()),
        Finding("Figure 3", "Correlation of the two over time", -0.56, correlation),
    ]
    spreads = BASIS_POINTS * curves[curves["year"] == 5].groupby("quintile")["spread"].mean()
    findings += [
        Finding(
            "Table 1", f"Five-year spread, quintile {quintile} (bp)", printed, spreads[quintile]
        )
        for quintile, printed in enumerate(_SPREADS, 1)
    ]
    for name, values in _PARAMETERS.items():
        means = fits.groupby("quintile")[name].mean()
        findings += [
            Finding("Table 2", f"Mean {name}, quintile {quintile}", printed, means[quintile])
            for quintile, printed in enumerate(values, 1)
        ]
    note = "Default and recovery are the paper's curves, which are not divided by the probability "
    note += f"of survival and so fall with it. {selection.sorting_note(fits, settings)}"
    yours = describe_sample(results["quintile_members"], "firm-months")
    return beside_the_paper(findings, _SAMPLE, yours, settings.preset, note)
