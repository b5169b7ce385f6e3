"""One Monte Carlo draw: noisy calls and CDS of a firm whose recovery falls as its risk rises."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr, ndtri

from impliedcredit.estimation.evidence import Trial
from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.models.default_states import timeline
from impliedcredit.models.defaultable_stock.jdcev import JDCEV
from impliedcredit.models.defaultable_stock.jdcev_states import jdcev_states
from impliedcredit.studies.implied_recovery.inputs import Curve, tolerances
from impliedcredit.studies.implied_recovery.simulate import noisy
from impliedcredit.studies.joint_recovery.estimate import fit
from impliedcredit.studies.joint_recovery.inputs import FirmMonth, option_fit
from impliedcredit.studies.joint_recovery.settings import Settings
from impliedcredit.studies.option_intensity import estimate as option_estimate
from impliedcredit.studies.option_intensity.settings import Settings as OptionSettings
from impliedcredit.studies.option_intensity.simulate import QUOTE_DAYS
from impliedcredit.studies.option_intensity.validate import draw_month

_RATE, _REFINEMENT = 0.03, 5
_TENORS = np.array([1.0, 2, 3, 5, 7, 10])
_FIVE_YEARS = 3
_DESIGNS = {"options and CDS": QUOTE_DAYS, "options and CDS, one day of calls": 1}


def trials(rng: np.random.Generator) -> Iterator[Trial]:
    settings, rates = Settings(), ZeroCurve.flat(_RATE)
    for estimator, days in _DESIGNS.items():
        spot, volatility, beta = rng.uniform((20, 0.25, 0.2), (90, 0.6, 0.8))
        model = JDCEV(0.0, rng.uniform(0.05, 0.4), volatility * spot**beta, beta, _RATE)
        states = jdcev_states(model, spot, timeline(tuple(_TENORS), refinement=4), _REFINEMENT)
        # Recovery runs from the first of these for a default out of the blue to the second at zero.
        first, last = ndtri(rng.uniform((0.4, 0.1), (0.8, 0.4)))
        truth = states.curves(ndtr(first + (last - first) * states.risk), rates, _TENORS)

        month = draw_month(model, spot, 1.0, rng, days)
        rows = option_estimate.fit(month, OptionSettings())["estimates"]
        calls = next(row for row in [*rows] if row["model"] == settings.model)
        spreads = noisy(truth.spread, rng)
        allowed = tolerances(spreads, settings.tolerance)
        curve = Curve(_TENORS, spreads, allowed, spot, calls["volatility"], rates)
        facts = (calls["fit_status"], calls["quote_date"])
        inputs = FirmMonth(option_fit(calls), *facts, "cds_day", curve)
        row = next(iter(fit(inputs, settings)["estimates"]))
        for name in ("recovery", "default_probability"):
            found = (row[name], row[f"{name}_low"], row[f"{name}_high"])
            yield Trial(estimator, name, getattr(truth, name)[_FIVE_YEARS], *found, row["status"])
