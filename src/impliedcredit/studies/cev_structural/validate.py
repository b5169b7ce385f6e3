"""One Monte Carlo draw of each estimator of the study."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy.special import stdtrit

from impliedcredit.estimation.evidence import Trial
from impliedcredit.estimation.world import World
from impliedcredit.studies.cev_structural import simulate
from impliedcredit.studies.cev_structural.default_rates import fit_rating
from impliedcredit.studies.cev_structural.estimate import fit
from impliedcredit.studies.cev_structural.settings import Settings

# A few economies, since building one takes longer than a draw.
_world = cache(World)
_WORLDS = 20


def trials(rng: np.random.Generator) -> Iterator[Trial]:
    """Each estimator on a firm, or a rating, for which its model holds."""
    settings, world = Settings(), _world(int(rng.integers(_WORLDS)))
    for moments in ("cds", "equity"):
        for model in ("cev", "constant"):
            truth = simulate.Truth.draw(rng, refinances=moments == "equity" or rng.random() < 0.5)
            truth = truth if model == "cev" else replace(truth, beta=0.0)
            history = simulate.draw_history(truth, world, rng)[0]
            if moments == "equity":
                tenors, spreads = history.tenors[:0], history.spreads[:, :0]
                history = replace(history, moments="equity", tenors=tenors, spreads=spreads)
            (row,) = fit(history, settings, (model,))["estimates"]
            known = {"sigma0": truth.sigma0} | ({"beta": truth.beta} if model == "cev" else {})
            freedom = row.get("degrees_of_freedom", np.nan)
            yield from _trials(f"GMM, {moments} moments, {model}", known, row, freedom)

    rating = str(rng.choice(list(settings.default_rates.leverage)))
    leverage, sigma0, beta = simulate.RATING_CLASSES[rating]
    horizons, rates = simulate.default_rates(rating, rng)[["horizon", "probability"]].to_numpy().T
    row, _ = fit_rating(horizons, rates, leverage, settings.default_rates)
    yield from _trials("default rates", {"sigma0": sigma0, "beta": beta}, row, row["horizons"] - 2)


def _trials(
    estimator: str, truth: dict[str, float], row: Mapping[str, Any], freedom: float
) -> Iterator[Trial]:
    for name, value in truth.items():
        estimate = row.get(name, np.nan)
        margin = stdtrit(freedom, 0.975) * row.get(f"{name}_se", np.nan)
        yield Trial(
            estimator, name, value, estimate, estimate - margin, estimate + margin, row["status"]
        )
