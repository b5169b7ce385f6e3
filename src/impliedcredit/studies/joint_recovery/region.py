"""The option models, within the 95% errors of a fit, that make default most and least likely."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from impliedcredit.estimation.units import HORIZONS, Z_95
from impliedcredit.models.defaultable_stock.jdcev import JDCEV
from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.option_intensity.calibration import LEAST_VOLATILITY
from impliedcredit.studies.option_intensity.columns import COORDINATES, covariance, fitted_model

_RAYS = 1024
_LOWER = np.array([0.0, 0.0, LEAST_VOLATILITY, 0.0])[:, None]
_UPPER = np.array([np.inf, np.inf, np.inf, 1.0])[:, None]


@cache
def _directions(dimensions: int) -> Array:
    """Unit vectors as columns, the same on every call."""
    draws = np.random.default_rng(0).standard_normal((dimensions, _RAYS // 2))
    return np.hstack([draws, -draws]) / np.tile(np.linalg.norm(draws, axis=0), 2)


def extreme_models(options: Mapping[str, float], spot: float) -> list[JDCEV]:
    """The models with the lowest and the highest default probability at each horizon.

    The region is the ellipsoid of 1.96 standard errors, cut to the bounds. Over it, any one smooth
    function of the parameters spans its own 95% interval. Its surface is searched along rays.
    """
    centre, variances = np.array([[options[name]] for name in COORDINATES]), covariance(options)
    free = variances.diagonal() > 0
    if not free.any():
        return []
    sizes, axes = np.linalg.eigh(variances[np.ix_(free, free)])
    moves = np.zeros((len(COORDINATES), _RAYS))
    moves[free] = Z_95 * (axes * np.sqrt(np.maximum(sizes, 0))) @ _directions(int(free.sum()))
    room = np.where(moves > 0, _UPPER, _LOWER) - centre
    shares = np.divide(room, moves, out=np.ones_like(moves), where=moves != 0).min(axis=0)
    points = np.clip(centre + np.clip(shares, 0, 1) * moves, _LOWER, _UPPER)

    survival = fitted_model(options, points[..., None]).survival(spot, HORIZONS)
    chosen = np.unique([survival.argmin(axis=0), survival.argmax(axis=0)])
    return [fitted_model(options, points[:, ray]) for ray in chosen]
