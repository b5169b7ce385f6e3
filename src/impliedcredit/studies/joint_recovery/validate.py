"""One Monte Carlo draw: noisy calls and CDS of a firm whose recovery falls as its risk rises."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from impliedcredit.estimation.evidence import Trial
from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.models.default_states import CreditCurves, timeline
from impliedcredit.models.defaultable_stock.jdcev import JDCEV
from impliedcredit.models.defaultable_stock.jdcev_states import jdcev_states
from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.implied_recovery.inputs import Curve, tolerances
from impliedcredit.studies.implied_recovery.simulate import noisy
from impliedcredit.studies.joint_recovery.estimate import fit
from impliedcredit.studies.joint_recovery.inputs import FirmMonth, option_fit
from impliedcredit.studies.joint_recovery.settings import Settings
from impliedcredit.studies.option_intensity import estimate as option_estimate
from impliedcredit.studies.option_intensity.designs import Design, draw_listed
from impliedcredit.studies.option_intensity.settings import Settings as OptionSettings
from impliedcredit.studies.option_intensity.validate import draw_firm, draw_month

_RATE, _REFINEMENT = 0.03, 5
_TENORS = np.array([1.0, 2, 3, 5, 7, 10])
_FIVE_YEARS = 3
_ESTIMATOR, _ONE_DAY = "options and CDS", "options and CDS, one day of calls"


def trials(rng: np.random.Generator) -> Iterator[Trial]:
    for estimator, design, faults in (
        (_ESTIMATOR, "own model", Design()),
        (_ONE_DAY, "own model", Design()),
        (
            _ESTIMATOR,
            "stray calls, and errors that last",
            Design(by_contract=0.5, persistence=0.85, strays=0.02),
        ),
        (_ESTIMATOR, "term premium", Design(term_premium=rng.uniform(0, 0.06))),
        (_ESTIMATOR, "Le's quantiles", Design()),
    ):
        model, spot = draw_firm(rng, design=design)
        if estimator == _ONE_DAY:
            month = draw_month(model, spot, 1.0, rng, days=1)
        else:
            month = draw_listed(model, spot, 1.0, faults, rng)
        rows = option_estimate.fit(month, OptionSettings())["estimates"]
        calls = next(row for row in [*rows] if row["model"] == Settings().model)
        truth = _true_curves(model, spot, rng)
        spreads = noisy(truth.spread, rng) * (1 + faults.term_premium * _TENORS)
        row = _fit(calls, spreads, spot)
        for name in ("recovery", "default_probability"):
            found = (row[name], row[f"{name}_low"], row[f"{name}_high"])
            exact = getattr(truth, name)[_FIVE_YEARS]
            yield Trial(estimator, name, exact, *found, row["status"], design)


def _true_curves(model: JDCEV, spot: float, rng: np.random.Generator) -> CreditCurves:
    states = jdcev_states(model, spot, timeline(tuple(_TENORS), refinement=4), _REFINEMENT)
    # Recovery runs from the first of these for a default out of the blue to the second at zero.
    first, last = ndtri(rng.uniform((0.4, 0.1), (0.8, 0.4)))
    return states.curves(ndtr(first + (last - first) * states.risk), ZeroCurve.flat(_RATE), _TENORS)


def _fit(calls: Mapping[str, Any], spreads: Array, spot: float) -> Mapping[str, Any]:
    allowed = tolerances(spreads, Settings().tolerance)
    curve = Curve(_TENORS, spreads, allowed, spot, calls["volatility"], ZeroCurve.flat(_RATE))
    inputs = FirmMonth(
        option_fit(calls), calls["fit_status"], calls["quote_date"], "cds_day", curve
    )
    return next(iter(fit(inputs, Settings())["estimates"]))
