"""Default probabilities under each asset process (Zhong 2013, section I-3.3)."""

from collections.abc import Iterator

import numpy as np

from impliedcredit.estimation.exhibits import Figure
from impliedcredit.models.assets.first_passage import implied_asset_volatility
from impliedcredit.models.assets.general import GeneralAssets
from impliedcredit.numerics.arrays import Array
from impliedcredit.stages.theory.panels import Curve, beta_label, figure
from impliedcredit.studies.cev_structural import scenarios
from impliedcredit.studies.cev_structural.scenarios import BARRIER, VALUE, general_assets

_HORIZONS = np.arange(2, 81) / 4
_NOTE = "Assets 100, barrier 50, rate 8%, payout 6%, volatility 20% today."
_PROBABILITY = ("Horizon (years)", "Default probability (%)")
_VOLATILITY = ("Horizon (years)", "Implied volatility (%)")
_IMPLIED = "The constant volatility that gives the same default probability."
_JUMP_CASES: dict[str, dict[str, float]] = {
    "Base jumps": {},
    "Intensity 0.5": {"intensity": 0.5},
    "Mean −0.1": {"mean": -0.1},
    "Deviation 0.4": {"deviation": 0.4},
}


def figures() -> Iterator[Figure]:
    intervals = {"Any time": 0.0, "Weekly": 1 / 52, "Monthly": 1 / 12, "Quarterly": 1 / 4}
    checked = {name: general_assets(default_interval=step) for name, step in intervals.items()}
    yield figure(
        "discrete_default",
        "Default at discrete dates converges to default at any time",
        {"": _probabilities(checked)},
        _PROBABILITY,
        f"{_NOTE} Volatility is constant.",
    )

    jumping = {beta: _with_jumps(beta) for beta in scenarios.THREE_BETAS}
    panels = {beta_label(beta): _probabilities(cases) for beta, cases in jumping.items()}
    note = (
        f"{_NOTE} Default may come at any time. Base jumps come at the rate 0.1, with log size of "
        "mean −0.05 and deviation 0.2: lognormal at β = 0 and binomial otherwise. The drift is "
        "compensated for them."
    )
    title = "Default probabilities with jumps"
    yield figure("jump_default_probabilities", title, panels, _PROBABILITY, note, share_y=True)
    implied = {heading: _implied(curves) for heading, curves in panels.items()}
    title, note = "Implied volatilities with jumps", f"{_IMPLIED} {note}"
    yield figure("jump_implied_volatilities", title, implied, _VOLATILITY, note, share_y=True)

    processes = {name: general_assets(**extra) for name, extra in scenarios.PROCESSES.items()}
    processes["CEV, β = −1"] = general_assets(beta=-1.0)
    yield figure(
        "stochastic_variance",
        "Implied volatilities with stochastic variance",
        {"": _implied(_probabilities(processes, _HORIZONS[_HORIZONS <= 10]))},
        _VOLATILITY,
        f"{_IMPLIED} {_NOTE} Default may come at any time. {scenarios.VARIANCE_BASE}",
    )


def _with_jumps(beta: float) -> dict[str, GeneralAssets]:
    return {"No jumps": general_assets(beta=beta)} | {
        name: general_assets(beta=beta, jumps=scenarios.jumps(beta, **changes))
        for name, changes in _JUMP_CASES.items()
    }


def _probabilities(cases: dict[str, GeneralAssets], horizons: Array = _HORIZONS) -> list[Curve]:
    return [
        Curve(name, horizons, 100 * assets.default_probability(BARRIER, horizons), place)
        for place, (name, assets) in enumerate(cases.items())
    ]


def _implied(curves: list[Curve]) -> list[Curve]:
    drift = scenarios.RATE - general_assets().payout

    def volatility(curve: Curve) -> Array:
        probability = np.asarray(curve.y) / 100
        # A smaller probability is mostly the error of the grid.
        probability = np.where(probability > 1e-5, probability, np.nan)
        return 100 * implied_asset_volatility(probability, BARRIER / VALUE, curve.x, drift)

    return [curve._replace(y=volatility(curve)) for curve in curves]
