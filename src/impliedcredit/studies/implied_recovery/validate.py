"""One Monte Carlo draw: a curve alone, two tiers of a firm, and three firms that share ``b``."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from impliedcredit.estimation.evidence import Trial
from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.numerics.arrays import Array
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
    junior = replace(firm, a0=firm.a0 + JUNIOR_SHIFT)
    truths = {one: one.curves(one.spot, one.volatility, _RATES) for one in (firm, junior, *peers)}
    stray = np.where(np.arange(len(TENORS)) == rng.integers(len(TENORS)), rng.uniform(0.7, 1.3), 1)
    # The design, the estimator, its firms, and the factor by which their spreads are off.
    cases: list[tuple[str, str, list[Firm], Array | float]] = [
        ("own model", "one curve", [firm], 1.0),
        ("own model", "two tiers", [firm, junior], 1.0),
        ("own model", "three firms", [firm, *peers], 1.0),
        ("term premium", "one curve", [firm], 1 + rng.uniform(0, 0.3) * (TENORS - 1)),
        ("stray quotes", "one curve", [firm], stray),
    ]
    for design, estimator, firms, factor in cases:
        curves = []
        for one in firms:
            spreads = factor * noisy(truths[one].spread, rng)
            allowed = tolerances(spreads, settings.tolerance)
            curves.append(Curve(TENORS, spreads, allowed, one.spot, one.volatility, _RATES))
        row = fit_curves(curves, settings)[0].estimate
        for name in ("recovery", "default_probability"):
            found = (row[name], row[f"{name}_low"], row[f"{name}_high"])
            truth = getattr(truths[firm], name)[-1]
            yield Trial(estimator, name, truth, *found, row["status"], design)
