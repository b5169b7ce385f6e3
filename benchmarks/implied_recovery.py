"""A global implied-recovery fit with its range, beside one local SciPy fit of a monthly tree."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtr

from benchmarks.timing import Comparison, race
from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.models.state_recovery.diffusion import RecoveryDiffusion
from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.implied_recovery.estimate import fit_curves
from impliedcredit.studies.implied_recovery.inputs import Curve, tolerances
from impliedcredit.studies.implied_recovery.settings import Settings
from impliedcredit.studies.implied_recovery.simulate import TENORS, Firm, noisy

STEP, STEPS, CURVES = 1 / 12, 60, 12
RATES = ZeroCurve(np.array([1.0, 5.0]), np.array([0.02, 0.035]))
_DISCOUNTS = RATES.discount(STEP * np.arange(1, STEPS + 1))
_GROWTH = (np.append(1, _DISCOUNTS[:-1]) / _DISCOUNTS)[:, None]
_AT_TENORS = np.round(TENORS / STEP).astype(int) - 1


def tree_spreads(point: Array, curve: Curve) -> Array:
    """All five spreads from one forward pass. Each price's values are computed only once."""
    a0, a1, b = point
    move = curve.volatility * np.sqrt(STEP)
    hazard = (curve.spot * np.exp(move * np.arange(-STEPS, STEPS + 1))) ** -b
    default = np.minimum(-np.expm1(-hazard * STEP), 0.99)
    loss = default * ndtr(-a0 + a1 * np.expm1(-hazard))
    # Clipped, since negative probabilities at far nodes would throw the optimiser off.
    chance = np.clip((_GROWTH / (1 - default) - np.exp(-move)) / (2 * np.sinh(move)), 0, 1)
    up, down = (1 - default) * chance, (1 - default) * (1 - chance)
    reach = np.zeros((STEPS, 2 * STEPS + 1))
    reach[0, STEPS] = 1
    for k in range(STEPS - 1):
        reach[k + 1, 1:-1] = reach[k, :-2] * up[k, :-2] + reach[k, 2:] * down[k, 2:]
    protection = np.cumsum(_DISCOUNTS * (reach @ loss))
    return (protection / np.cumsum(STEP * _DISCOUNTS * reach.sum(axis=1)))[_AT_TENORS]


def scipy_fit(curve: Curve) -> Array:
    """From a recovery of 50% and the hazard that it implies. One start, and no range."""
    start = (0.0, 0.0, -np.log(2 * curve.spreads.mean()) / np.log(curve.spot))
    return least_squares(
        lambda point: (tree_spreads(point, curve) - curve.spreads) / curve.spreads.mean(),
        start,
        bounds=([-np.inf, -np.inf, 0.05], [np.inf, np.inf, 6]),
        x_scale="jac",
    ).x


def _error(points: list[Array], curves: list[Curve]) -> float:
    """The mean fit error, as a share of the spread, with every fit priced on a fine grid."""
    errors = []
    for (a0, a1, b), curve in zip(points, curves, strict=True):
        model = RecoveryDiffusion(a0, a1, b).curves(curve.spot, curve.volatility, RATES, TENORS)
        errors.append(np.sqrt(np.mean((model.spread - curve.spreads) ** 2)) / curve.spreads.mean())
    return float(np.mean(errors))


def comparisons() -> Iterator[Comparison]:
    rng, settings, curves = np.random.default_rng(0), Settings(), []
    for firm in (Firm.draw(rng) for _ in range(CURVES)):
        spreads = noisy(firm.curves(firm.spot, firm.volatility, RATES).spread, rng)
        allowed = tolerances(spreads, settings.tolerance)
        curves.append(Curve(TENORS, spreads, allowed, firm.spot, firm.volatility, RATES))

    def ours(curve: Curve) -> Array:
        row = fit_curves([curve], settings)[0].estimate
        return np.array([row["a0"], row["a1"], row["b"]])

    yield Comparison(
        "An implied-recovery fit with its range",
        "One SciPy fit of a NumPy tree with monthly steps",
        [
            race(f"{1e4 * one.spreads[-1]:.0f} bp", partial(scipy_fit, one), partial(ours, one))
            for one in curves
        ],
        floor=10,
        aim=50,
        baseline_error=_error([*map(scipy_fit, curves)], curves),
        our_error=_error([*map(ours, curves)], curves),
    )
