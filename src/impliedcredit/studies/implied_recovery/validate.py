"""One Monte Carlo draw: a curve alone, two tiers of a firm, and three firms that share ``b``."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from impliedcredit.estimation.evidence import Trial
from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.studies.implied_recovery.estimate import fit_curves
from impliedcredit.studies.implied_recovery.inputs import Curve, tolerances
from impliedcredit.studies.implied_recovery.settings import Settings
from impliedcredit.studies.implied_recovery.simulate import JUNIOR_SHIFT, TENORS, Firm, noisy

_RATES = ZeroCurve(np.array([1.0, 5.0]), np.array([0.02, 0.035]))


def trials(rng: np.random.Generator) -> Iterator[Trial]:
    settings, firm = Settings(), Firm.draw(rng)
    peers = [
        replace(firm, spot=firm.spot * rng.uniform(0.5, 2), volatility=rng.uniform(0.25, 0.65))
        for _ in range(2)
    ]
    designs = {
        "one curve": [firm],
        "two tiers": [firm, replace(firm, a0=firm.a0 + JUNIOR_SHIFT)],
        "three firms": [firm, *peers],
    }
    for estimator, firms in designs.items():
        truths = [one.curves(one.spot, one.volatility, _RATES) for one in firms]
        curves = []
        for one, truth in zip(firms, truths, strict=True):
            spreads = noisy(truth.spread, rng)
            allowed = tolerances(spreads, settings.tolerance)
            curves.append(Curve(TENORS, spreads, allowed, one.spot, one.volatility, _RATES))
        row = fit_curves(curves, settings)[0].estimate
        for name in ("recovery", "default_probability"):
            found = (row[name], row[f"{name}_low"], row[f"{name}_high"])
            yield Trial(estimator, name, getattr(truths[0], name)[-1], *found, row["status"])
