"""`fit_credit_curves` from raw tables, against QuantLib's bootstrap at the same recoveries."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import QuantLib as ql

from benchmarks.timing import Case, Comparison, seconds
from impliedcredit import fit_credit_curves
from impliedcredit.studies.credit_curves.distribution import NODES

CURVES, BASELINE_CURVES = 2000, 20
TENORS = (0.5, 1, 2, 3, 4, 5, 7, 10)
RATE = 0.03


def quantlib_survival(
    tenors: Sequence[float],
    spreads: Sequence[float],
    recovery: float,
    rate: float,
    horizons: Sequence[float],
) -> list[float]:
    """On unadjusted 30/360 quarters, where a tenor is a whole number of periods."""
    today, days = ql.Date(15, 1, 2020), ql.Thirty360(ql.Thirty360.BondBasis)
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        rates = ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days))
        terms = (0, ql.NullCalendar(), ql.Quarterly, ql.Unadjusted, ql.DateGeneration.Forward, days)
        helpers = [
            ql.SpreadCdsHelper(
                *(spread, ql.Period(round(12 * tenor), ql.Months), *terms, recovery, rates),
                *(True, True, ql.Date(), days, False),
            )
            for tenor, spread in zip(tenors, spreads, strict=True)
        ]
        curve = ql.PiecewiseFlatHazardRate(today, helpers, days)
        return [curve.survivalProbability(float(horizon)) for horizon in horizons]


def _bootstrap_each(curves: np.ndarray) -> None:
    for spreads in curves.tolist():
        for recovery in NODES.tolist():
            try:
                quantlib_survival(TENORS, spreads, recovery, RATE, [5])
            except RuntimeError:  # no hazard fits, and so none will at a higher recovery
                break


def _case(name: str, spreads: np.ndarray) -> Case:
    firms = np.repeat([f"F{number}" for number in range(CURVES)], len(TENORS))
    day = pd.Timestamp("2020-01-15")
    cds = pd.DataFrame(
        {"firm": firms, "date": day, "tenor": TENORS * CURVES, "spread": spreads.ravel()}
    )
    rates = pd.DataFrame({"date": [day], "tenor": 1, "rate": RATE})
    return Case(
        name,
        seconds(lambda: _bootstrap_each(spreads[:BASELINE_CURVES])) * CURVES / BASELINE_CURVES,
        seconds(lambda: fit_credit_curves(cds=cds, rates=rates), budget=3),
    )


def comparisons() -> Iterator[Comparison]:
    rng, cases = np.random.default_rng(0), []
    for name, level, slopes in (("safe", 0.007, (0, 0.6)), ("distressed", 0.1, (-0.2, 0.1))):
        levels = level * np.exp(rng.normal(0, 0.6, (CURVES, 1)))
        shapes = (np.array(TENORS) / 5) ** rng.uniform(*slopes, (CURVES, 1))
        cases.append(_case(name, levels * shapes))
    yield Comparison(
        f"Credit curves for {CURVES:,} firms, from raw tables",
        f"QuantLib's bootstrap at the same recoveries, scaled up from {BASELINE_CURVES} curves",
        cases,
        floor=20,
        aim=100,
    )
