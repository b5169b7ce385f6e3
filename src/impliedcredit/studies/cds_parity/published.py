"""The main results of chapter IV beside the user's."""

from impliedcredit.estimation.exhibits import Table
from impliedcredit.estimation.published import Finding, beside_the_paper, describe_sample
from impliedcredit.estimation.units import Results
from impliedcredit.markets.cds import BASIS_POINTS
from impliedcredit.studies.cds_parity.columns import REGRESSORS

_SAMPLE = "102 firms, 68,147 daily pairs, April 2008 to March 2012"
# Table, column, label, the scale to basis points, and the printed mean and median in them.
_LEVELS = (
    ("Table IV-2", "profit", "profit before costs", BASIS_POINTS, 375, 160),
    ("Table IV-2", "profit_after_costs", "profit after costs", BASIS_POINTS, 338, 124),
    ("Table IV-4", "implied_cost", "implied round-trip cost", 2 * BASIS_POINTS, 199.89, 73.49),
)
_FAILURE_FIRMS = 19 / 102
# The terms of Table IV-9 that are significant at 5% in the full sample.
_COEFFICIENTS = {
    "leverage": 0.1018,
    "idiosyncratic_volatility": 0.3187,
    "rate": -0.5131,
    "slope": 1.3424,
    "credit_spread": 1.0319,
}


def comparison(results: Results, preset: str) -> Table:
    profits = results["profits"].dropna(subset="profit")
    findings = [
        Finding(exhibit, f"{how.title()} {label} (bp)", printed, scale * profits[name].agg(how))
        for exhibit, name, label, scale, *figures in _LEVELS
        for how, printed in zip(("mean", "median"), figures, strict=True)
    ]
    failed = profits.groupby("firm")["failure_firm"].any().mean()
    findings.append(Finding("Table IV-7", "Share of failure firms", _FAILURE_FIRMS, failed))
    terms = results["regressions"].query("model == 'full'").set_index("term")["coefficient"]
    findings += [
        Finding("Table IV-9", f"Coefficient: {REGRESSORS[term]}", _COEFFICIENTS[term], value)
        for term, value in terms.reindex(list(_COEFFICIENTS)).items()
    ]
    note = "The thesis sets senior unsecured CDS against first-lien loan CDS, at five years."
    return beside_the_paper(
        findings, _SAMPLE, describe_sample(profits, "daily pairs"), preset, note
    )
