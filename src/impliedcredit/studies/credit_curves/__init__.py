"""A default curve and a distribution of recovery for every firm, month and tier."""

from typing import TYPE_CHECKING

from impliedcredit.estimation.study import Study
from impliedcredit.studies.credit_curves.columns import PROBABILITY, SOURCES, with_ends
from impliedcredit.studies.credit_curves.settings import Settings

_KEY = ("firm", "date", "tier")

STUDY = Study(
    name="credit_curves",
    position=0,
    title="Credit curves",
    paper="",
    method=(
        "Recovery starts from the distribution of past auction prices for the tier's seniority, "
        "and moves only as far as prices justify: the recoveries at which a CDS curve can hold, an "
        "issuer's bonds against each other, two tiers that share one default, puts and dealers' "
        "marks. The slope of a CDS curve is not taken as evidence, so for a safe firm with CDS "
        "alone the answer is the prior. Default probabilities are risk-neutral. They reprice the "
        "quotes at the mean recovery, and their intervals carry the doubt about it."
    ),
    settings=Settings,
    needs=("rates",),
    needs_one_of=("cds", "bonds"),
    optional=("options", "equity", "defaults", "ratings", "firms"),
    outputs={
        "estimates": (
            *(*_KEY, *with_ends("recovery", PROBABILITY[5])),
            *with_ends(PROBABILITY[1], PROBABILITY[3], PROBABILITY[10]),
            *("evidence", "prior_weight", "status", "note", "quote_date", "priced_from", "spread"),
            *("cds_quotes", "bonds", "mark", "prior_mean", "prior_deviation"),
            *(f"shift_{source}" for source in SOURCES),
        ),
        "recovery_quantiles": (*_KEY, "probability", "recovery"),
        "fitted": (*_KEY, "instrument", "bond", "maturity", "quoted", "fitted", "stray"),
    },
    also_as_csv=("estimates",),
    statuses={
        "stale_quotes": "Not fitted: the month's quotes have stood still for too long.",
        "in_default": "Not fitted: the firm is in default.",
        "no_rate": "Not fitted: no zero curve in the ten days up to the quotes.",
        "no_usable_bond": "Not fitted: each bond is due within three months or has no regular "
        "coupon.",
        "poor_fit": "No curve reprices the quotes at this recovery. Look for a wrong price, or for "
        "debt of different rank under one tier.",
        "markets_disagree": "The tier's CDS and its bonds imply very different risks of default. "
        "Look for a wrong link between the two, or for a jump between their dates.",
        "priced_as_defaulted": "A par spread or a lone bond is at 5,000 bp or more, or default "
        "within a year is all but certain. The firm may have defaulted, or the price may be wrong.",
    },
)

if TYPE_CHECKING:
    from . import combine, estimate, figures, sample, simulate, summary, tables, validate

    STUDY.check_parts(
        sample,
        estimate,
        tables,
        figures,
        summary,
        validate,
        simulate,
        combine=combine,
        panel=summary,
    )
