"""One Monte Carlo draw of each estimator of the study."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy.signal import lfilter
from scipy.special import stdtrit

from impliedcredit.estimation.evidence import Trial
from impliedcredit.estimation.world import World
from impliedcredit.studies.cev_structural import simulate
from impliedcredit.studies.cev_structural.default_rates import fit_rating
from impliedcredit.studies.cev_structural.estimate import fit
from impliedcredit.studies.cev_structural.pricing import History
from impliedcredit.studies.cev_structural.settings import Settings

# A few economies, since building one takes longer than a draw.
_world = cache(World)
_WORLDS = 20
_OWN = "own model"
_LASTING_ERROR, _SLOW_ERROR, _SLOW_PERSISTENCE = 0.08, 0.1, 0.95  # in logs, for each series
_LARGEST_PREMIUM = 0.03  # of the spread, for each year of tenor
_STRAY_SHARE, _STRAY_FACTORS = 0.02, (0.2, 5.0)
# The quintiles of Table III-7, and the range of the ratings' means in Tables III-4 and III-6.
_BETAS, _SIGMAS, _LEVERAGES = (-2.34, -1.04, -0.98, -0.81, -0.25, 1.0), (0.16, 0.27), (0.26, 0.6)
# To keep a draw cheap. One GMM fit costs as much as all the others.
_DESIGNS_A_DRAW, _GMM_SHARE = 3, 0.25


def trials(rng: np.random.Generator) -> Iterator[Trial]:
    """Each estimator where its model holds, and the default one where it does not."""
    settings, world = Settings(), _world(int(rng.integers(_WORLDS)))

    def history_of(truth: simulate.Truth) -> History:
        return simulate.draw_history(truth, world, rng)[0]

    steady, drifting = (simulate.Truth.draw(rng, refinances=choice) for choice in (True, False))
    lognormal = replace(steady, beta=0.0)
    histories = {truth: history_of(truth) for truth in (steady, drifting, lognormal)}
    either = steady if rng.random() < 0.5 else drifting
    yield from _fitted(either, histories[either], _OWN)
    yield from _fitted(steady, _without_cds(histories[steady]), _OWN)
    yield from _fitted(lognormal, histories[lognormal], _OWN, "constant")
    yield from _fitted(lognormal, _without_cds(histories[lognormal]), _OWN, "constant")
    if rng.random() < _GMM_SHARE:
        yield from _fitted(either, histories[either], _OWN, weighting="thesis")

    spanning = replace(
        either,
        beta=float(np.interp(rng.random(), np.linspace(0, 1, len(_BETAS)), _BETAS)),
        sigma0=rng.uniform(*_SIGMAS),
        leverage=rng.uniform(*_LEVERAGES),
    )
    designs = [(either, one, name) for name, one in _broken(histories[either], rng).items()]
    designs.append((drifting, _without_cds(histories[drifting]), "debt not at par"))
    designs.append((spanning, history_of(spanning), "the paper's quantiles"))
    for place in np.sort(rng.choice(len(designs), _DESIGNS_A_DRAW, replace=False)):
        yield from _fitted(*designs[place])

    rating = str(rng.choice(list(settings.default_rates.leverage)))
    leverage, sigma0, beta = simulate.RATING_CLASSES[rating]
    horizons, rates = simulate.default_rates(rating, rng)[["horizon", "probability"]].to_numpy().T
    row, _ = fit_rating(horizons, rates, leverage, settings.default_rates)
    known = {"sigma0": sigma0, "beta": beta}
    yield from _trials("default rates", _OWN, known, row, row["horizons"] - 2)


def _without_cds(history: History) -> History:
    tenors, spreads = history.tenors[:0], history.spreads[:, :0]
    return replace(history, moments="equity", tenors=tenors, spreads=spreads)


def _broken(history: History, rng: np.random.Generator) -> dict[str, History]:
    """The same firm with quotes that the estimator does not expect. Rates slope in every world."""
    spreads, months = history.spreads, history.months
    shocks = rng.standard_normal((len(months), 1 + len(history.tenors)))
    shocks[1:] *= np.sqrt(1 - _SLOW_PERSISTENCE**2)
    slow = _SLOW_ERROR * lfilter([1], [1, -_SLOW_PERSISTENCE], shocks, axis=0)
    factors = np.exp(slow + _LASTING_ERROR * rng.standard_normal(shocks.shape[1]))
    is_stray = rng.random(spreads.shape) < _STRAY_SHARE
    strays = np.where(is_stray, rng.choice(_STRAY_FACTORS, spreads.shape), 1.0)
    premium = np.exp(rng.uniform(0, _LARGEST_PREMIUM) * history.tenors)
    return {
        "persistent errors": replace(
            history,
            months=months.assign(volatility=months["volatility"] * factors[:, 0]),
            spreads=spreads * factors[:, 1:],
        ),
        "term premium": replace(history, spreads=spreads * premium),
        "stray quotes": replace(history, spreads=spreads * strays),
    }


def _fitted(
    truth: simulate.Truth, history: History, design: str, model: str = "cev", **choices: Any
) -> Iterator[Trial]:
    settings = Settings(**choices)
    (row,) = fit(history, settings, (model,))["estimates"]
    known = {"sigma0": truth.sigma0} | ({"beta": truth.beta} if model == "cev" else {})
    method = "monthly" if settings.weighting == "monthly" else "GMM"
    name = f"{method}, {history.moments} moments, {model}"
    yield from _trials(name, design, known, row, row.get("degrees_of_freedom", np.nan))


def _trials(
    estimator: str, design: str, truth: dict[str, float], row: Mapping[str, Any], freedom: float
) -> Iterator[Trial]:
    for name, value in truth.items():
        estimate = row.get(name, np.nan)
        margin = stdtrit(freedom, 0.975) * row.get(f"{name}_se", np.nan)
        ends = estimate - margin, estimate + margin
        yield Trial(estimator, name, value, estimate, *ends, row["status"], design)
