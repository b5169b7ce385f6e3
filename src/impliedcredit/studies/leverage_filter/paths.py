"""What a fit implies for each date and for each future year, with 95% bands.

A band adds the filter's uncertainty about the state to that of the parameters, on a scale on which
the quantity is unbounded.
"""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from impliedcredit.estimation.units import HORIZONS, Z_95
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.inference.scalar_filter import Paths
from impliedcredit.numerics.pde.uniform_spline import read_spline
from impliedcredit.studies.leverage_filter.inference import Inference
from impliedcredit.studies.leverage_filter.likelihood import Grid, solve_tier
from impliedcredit.studies.leverage_filter.parameters import DRIFT

YEARS = np.arange(1, 11)
_STATE_NUDGE = 1e-5
_EDGE = 1e-9  # probabilities and recoveries stay this far inside (0, 1), where a logit exists
# A year with less chance of default than this has no recovery that the grid can resolve.
_NEGLIGIBLE = 1e-7


class Outlook:
    """Default probability and expected loss by some horizons, for each row of an `Inference`."""

    def __init__(self, fit: Inference, tier: int, horizons: Array, real_world: bool) -> None:
        layout, points = fit.likelihood.layout, fit.points.copy()
        if real_world:
            points[:, DRIFT] = points[:, layout.real_drift]
        self._grid = grid = Grid.around(points[0], fit.states[0], 0.0, horizons[-1])
        times = grid.times(horizons[-1])
        lengths, steps = np.diff(times).round(14), np.searchsorted(times, horizons - 1e-9)
        # The noise, which comes last in a vector, changes nothing here.
        terms = layout.terms(points[: layout.real_drift + 2])
        self._tables = [
            solve_tier(grid.nodes, grid.intensities, lengths, row, tier)[:, steps] for row in terms
        ]
        self._tables += self._tables[:1] * (len(points) - len(terms))

    def at(self, states: Array) -> Array:
        """(2, rows, horizons, dates), for ``states`` as (rows, dates)."""
        positions = (states - self._grid.nodes[0]) / self._grid.spacing
        return np.stack([*map(read_spline, self._tables, positions)], axis=1)


def _logit(share: Array) -> Array:
    inside = np.clip(share, _EDGE, 1 - _EDGE)
    return np.log(inside / (1 - inside))


def _logistic(value: Array) -> Array:
    return np.exp(-np.logaddexp(0.0, -value))


def _exp(value: Array) -> Array:
    return np.exp(np.minimum(value, 700.0))  # a band can be all but endless


def _tracks(fit: Inference, paths: Paths) -> Iterator[tuple[str, Array, Array]]:
    """Each kind of path with its variance. Both move with the parameters as the filtered does."""
    shifts = fit.states - fit.states[0]
    yield "filtered", paths.filtered + shifts, paths.filtered_variance
    yield "smoothed", paths.smoothed + shifts, paths.smoothed_variance


def _moments(
    fit: Inference, quantity: Callable[[Array], Array], states: Array, state_variance: Array
) -> tuple[Array, Array]:
    """The value and the standard error of a function of the parameters and of the state."""
    values = quantity(states)
    slope = (quantity(states + _STATE_NUDGE)[0] - values[0]) / _STATE_NUDGE
    return values[0], np.sqrt(fit.variance(values) + slope**2 * state_variance)


def _band(
    name: str, value: Array, error: Array, back: Callable[[Array], Array]
) -> dict[str, Array]:
    ends = {"": value, "_low": value - Z_95 * error, "_high": value + Z_95 * error}
    return {name + suffix: back(end).ravel() for suffix, end in ends.items()}


def state_rows(fit: Inference, paths: Paths) -> pd.DataFrame:
    """Leverage and intensity by date."""
    dates = fit.likelihood.quotes.dates
    parts = [
        {"date": dates, "path": np.repeat(kind, len(dates))}
        | _band("leverage", *_moments(fit, fit.log_leverage, *track), _exp)
        | _band("intensity", *_moments(fit, lambda states: states, *track), _exp)
        for kind, *track in _tracks(fit, paths)
    ]
    return _stacked(parts)


def horizon_rows(fit: Inference, paths: Paths) -> pd.DataFrame:
    """Default probability, and recovery given default, by date, tier and horizon."""
    quotes, horizons = fit.likelihood.quotes, np.array(HORIZONS)
    real = Outlook(fit, 0, horizons, real_world=True)
    parts = []
    for place, tier in enumerate(quotes.tiers):
        priced = Outlook(fit, place, horizons, real_world=False)

        def logits(states: Array, priced: Outlook = priced) -> Array:
            default, loss = priced.at(states)
            recovery = 1 - loss / np.maximum(default, np.finfo(float).tiny)
            return _logit(np.stack([default, recovery, real.at(states)[0]], axis=1))

        for kind, *track in _tracks(fit, paths):
            values, errors = _moments(fit, logits, *track)
            columns = {
                "date": np.tile(quotes.dates, len(horizons)),
                "path": np.repeat(kind, values[0].size),
                "tier": np.repeat(tier, values[0].size),
                "horizon": horizons.repeat(len(quotes.dates)),
            }
            names = ("default_probability", "recovery", "real_default_probability")
            for name, value, error in zip(names, values, errors, strict=True):
                columns |= _band(name, value, error, _logistic)
            parts.append(columns)
    return _stacked(parts)


def recovery_rows(fit: Inference, paths: Paths) -> pd.DataFrame:
    """Real-world recovery given default in each year after the last date (section 6.3.3)."""
    _, states, variance = next(_tracks(fit, paths))
    parts = []
    for place, tier in enumerate(fit.likelihood.quotes.tiers):
        real = Outlook(fit, place, YEARS.astype(float), real_world=True)

        def logits(states: Array, real: Outlook = real) -> Array:
            default, loss = np.diff(real.at(states), axis=2, prepend=0.0)
            recovery = 1 - loss / np.where(default[0] > _NEGLIGIBLE, default, np.nan)
            return _logit(np.stack([default, recovery], axis=1))

        values, errors = _moments(fit, logits, states[:, -1:], variance[-1:])
        with np.errstate(invalid="ignore"):
            parts.append(
                {"tier": np.repeat(tier, len(YEARS)), "year": YEARS}
                | _band("default_probability", values[0], errors[0], _logistic)
                | _band("recovery", values[1], errors[1], _logistic)
            )
    return _stacked(parts)


def initial_leverage(fit: Inference, paths: Paths) -> dict[str, Array]:
    """The paper's x(0|0): smoothed leverage on the first date."""
    _, (_, states, variance) = _tracks(fit, paths)
    value, error = _moments(fit, fit.log_leverage, states[:, 0], variance[0])
    return {"initial_leverage": np.exp(value), "initial_leverage_se": np.exp(value) * error}


def _stacked(parts: list[dict[str, Array]]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
