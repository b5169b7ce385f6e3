"""Le's Table 1, the only numbers in the paper that need no licensed data."""

from collections.abc import Iterator
from importlib.resources import files

import pandas as pd

from impliedcredit.estimation.evidence import Counterpart, Discrepancy, Printed
from impliedcredit.studies.option_intensity.accuracy import CASE, closed_forms, simulations

_ROUNDING = 0.0006
_PAPER_PATHS = 1_000_000
_SIMULATION_FAULT = (
    "The paper's simulation is further from the true value than three standard errors of its "
    "million paths. The closed form, a lattice and our simulation agree with one another."
)


def printed() -> Iterator[Printed]:
    """The "Mod." column against the paper's own scheme, and "Sim." against the exact value."""
    # `independent` holds exact values that were computed apart from this package.
    with (files(__package__) / "table_1.csv").open() as file:
        paper = pd.read_csv(file)
    rows = paper.merge(closed_forms().join(simulations()), on=CASE, validate="one_to_one")
    for row in rows.itertuples():
        quantity = "default probability" if pd.isna(row.strike) else f"call at {row.strike:g}"
        case = f"b={row.b:g}, c={row.c:g}, σ₀={row.sigma0:g}, β={row.beta:g}, {row.months} months"
        item = f"{quantity}, {case}"
        yield Printed("Table 1", f"Mod. {item}", row.printed_model, row.shortcut, _ROUNDING)
        yield Printed(
            "Table 1",
            f"Sim. {item}",
            row.printed_simulated,
            row.exact,
            _ROUNDING + 3 * row.deviation / _PAPER_PATHS**0.5,
            Discrepancy("error in the paper", row.independent, _SIMULATION_FAULT),
        )


def _ours(exhibit: str, subject: str, name: str) -> Counterpart:
    folder = "tables" if exhibit.startswith("Table") else "figures"
    return Counterpart(exhibit, subject, f"option_intensity/{folder}/{name}")


COUNTERPARTS = (
    _ours("Table 1", "Accuracy of the pricing scheme", "pricing_accuracy"),
    _ours("Table 2", "The option sample", "option_sample"),
    _ours("Table 3, panels A and B", "The CDS sample", "cds_sample"),
    _ours("Table 3, panel C", "Ratings in the CDS sample", "cds_ratings"),
    _ours("Table 4", "Defaults by year", "defaults_by_year"),
    _ours("Table 5", "Estimated parameters", "parameters"),
    _ours("Table 6", "Number of valid losses", "valid_losses"),
    _ours("Table 7", "Loss and default probability by quarter", "losses_by_quarter"),
    _ours("Table 8", "Regressions on firm characteristics", "regressions"),
    Counterpart(
        "Table 8, second lines",
        "Their t-statistics",
        "option_intensity/tables/regression_t_statistics",
    ),
    Counterpart("Section 5.1", "Ranks before a default", "option_intensity/figures/rank_run_up"),
    Counterpart(
        "Section 6", "Other measures of tangibility", "option_intensity/tables/tangibility"
    ),
    Counterpart("Figure 1", "One step of a tree with default", None, "A diagram, with no numbers."),
    _ours("Figure 2", "Default probability before a default", "default_run_up"),
    _ours("Figure 3", "Elasticity before a default", "beta_run_up"),
    _ours("Figure 4", "Default probability by rating", "default_by_rating"),
    _ours("Figure 5", "Default probability by year and rating", "default_by_year"),
    _ours("Figure 6", "Loss and default probability by rating", "loss_by_rating"),
    _ours("Figure 6, at one year", "The same from the one-year CDS", "loss_by_rating_1y"),
    _ours("Figure 6, at three years", "The same from the three-year CDS", "loss_by_rating_3y"),
    _ours("Figure 7", "Spread, loss and default probability by quarter", "losses_by_quarter"),
)
