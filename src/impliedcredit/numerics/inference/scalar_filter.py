"""Unscented and extended Kalman filters for one random-walk state behind tabulated curves.

The state is a Brownian motion with drift. Each series is a rising function of it, given on a
uniform grid, plus Gaussian noise. ``innovations`` is the compiled filter that an optimiser calls;
``filter_paths`` is filterpy's, for the paths that are reported. They agree to rounding.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel
from impliedcredit.numerics.pde.uniform_spline import read_spline, spline_weights, weighted

SIGMA_POINT_KAPPA = 2.0  # three points that match a normal's fourth moment


class StateSpace(NamedTuple):
    """Several state-space models for the same observations, one for each row of ``drift``.

    Series ``i`` has noise correlated ``links[:, i]`` with that of series ``i - 1``, and with those
    before it through the product of the links. The state starts where the first date's
    observations put it, with ``initial_variance``.
    """

    observed: Array  # (dates, series), NaN where missing
    gaps: Array  # time since the previous date; zero for the first
    curves: Array  # (sets of curves, dates or 1, series, nodes)
    curve_set: NDArray[np.int64]  # which set each model uses
    origin: float
    spacing: float
    drift: Array
    variance: Array
    noise: Array  # (models, series) standard deviations
    links: Array
    initial_variance: float
    unscented: bool

    def curves_on(self, date: int, model: int = 0) -> Array:
        return self.curves[self.curve_set[model], min(date, self.curves.shape[1] - 1)]

    def expected(self, date: int, state: Array, *, slope: bool = False) -> Array:
        """The first model's series without noise, or their slopes, at one state."""
        positions = (state - self.origin) / self.spacing
        values = read_spline(self.curves_on(date), positions, slope=slope)[:, 0]
        return values / self.spacing if slope else values


class Innovations(NamedTuple):
    """For each model, every observation's error and variance given all observations before it."""

    errors: Array  # (models, observations), by date and then by series
    variances: Array
    states: Array  # (models, dates), filtered


class Paths(NamedTuple):
    filtered: Array
    filtered_variance: Array
    smoothed: Array
    smoothed_variance: Array
    log_likelihood: float


def innovations(space: StateSpace) -> Innovations:
    return Innovations(*_innovations(*space))


@kernel
def _first_position(curves: Array, observed: Array, noise: Array) -> float:
    """The node, with its fraction, at which the precision-weighted error is zero."""
    higher = 0.0
    for node in range(curves.shape[1] - 1, -1, -1):
        excess = 0.0
        for i in range(len(observed)):
            if not math.isnan(observed[i]):
                excess += (curves[i, node] - observed[i]) / noise[i] ** 2
        if excess <= 0:
            return node + (excess / (excess - higher) if higher > 0 else 0.0)
        higher = excess
    return 0.0


@kernel
def _innovations(
    observed: Array,
    gaps: Array,
    curves: Array,
    curve_set: NDArray[np.int64],
    origin: float,
    spacing: float,
    drift: Array,
    variance: Array,
    noise: Array,
    links: Array,
    initial_variance: float,
    unscented: bool,
) -> tuple[Array, Array, Array]:
    """Three sigma points make each series linear in two standard normals, the state's shock u and
    a curvature term w. So the series can enter one at a time, and no matrix is inverted."""
    dates, series = observed.shape
    models, nodes, per_node = len(drift), curves.shape[3], 1 / spacing
    count = 0
    for value in observed.flat:
        count += not math.isnan(value)
    errors, variances = np.empty((models, count)), np.empty((models, count))
    states, spreads = np.empty((models, dates)), np.empty(models)

    done = 0
    for date in range(dates):
        slot = done
        # Models are the inner loop: they are independent, so the processor overlaps them.
        for model in range(models):
            table = curves[curve_set[model], min(date, curves.shape[1] - 1)]
            # Predict the state, and place the sigma points around it.
            if date == 0:
                mean = origin + spacing * _first_position(table, observed[0], noise[model])
                prior = initial_variance
            else:
                mean = states[model, date - 1] + drift[model] * gaps[date]
                prior = spreads[model] + variance[model] * gaps[date]
            deviation, position = math.sqrt(prior), (mean - origin) * per_node
            reach = math.sqrt(1 + SIGMA_POINT_KAPPA) * deviation * per_node
            at, centre = spline_weights(position, nodes, 1.0, 0.0)
            if unscented:
                up, upper = spline_weights(position + reach, nodes, 1.0, 0.0)
                down, lower = spline_weights(position - reach, nodes, 1.0, 0.0)
            else:
                up, upper = spline_weights(position, nodes, 0.0, deviation * per_node)
                down, lower = up, upper

            u = w = uw = link = last_error = last_slope = last_bend = 0.0
            uu = ww = last_noise = 1.0
            slot = done
            for i in range(series):
                link *= links[model, i]
                if math.isnan(observed[date, i]):
                    continue
                # This series at the sigma points: its level, slope and curvature.
                middle, slope = weighted(table, i, at, centre), weighted(table, i, up, upper)
                bend = 0.0
                if unscented:
                    low = weighted(table, i, down, lower)
                    bend = (slope + low - 2 * middle) * (0.5 / (1 + SIGMA_POINT_KAPPA))
                    slope = (slope - low) * (0.5 / math.sqrt(1 + SIGMA_POINT_KAPPA))
                error = observed[date, i] - middle - bend
                bend *= math.sqrt(SIGMA_POINT_KAPPA)

                # Take out what the previous series' noise says about this one's.
                own = noise[model, i]
                carry = link * own / last_noise if link != 0 else 0.0
                a, b = slope - carry * last_slope, bend - carry * last_bend
                surprise = error - carry * last_error - a * u - b * w
                u_gain, w_gain = uu * a + uw * b, uw * a + ww * b
                total = a * u_gain + b * w_gain + own * own * (1 - link * link)
                last_error, last_slope, last_bend, last_noise, link = error, slope, bend, own, 1.0

                # Update the two normals and their covariance.
                precision = 1 / total
                u += u_gain * surprise * precision
                w += w_gain * surprise * precision
                uu -= u_gain * u_gain * precision
                uw -= u_gain * w_gain * precision
                ww -= w_gain * w_gain * precision
                errors[model, slot], variances[model, slot] = surprise, total
                slot += 1
            states[model, date], spreads[model] = mean + deviation * u, prior * uu
        done = slot
    return errors, variances, states


def noise_covariance(noise: Array, links: Array) -> Array:
    correlation = np.eye(len(noise))
    for i in range(1, len(noise)):
        correlation[i, :i] = correlation[:i, i] = links[i] * correlation[i - 1, :i]
    return correlation * np.outer(noise, noise)


def filter_paths(space: StateSpace) -> Paths:
    """The first model's filtered and smoothed state from filterpy, on the series present."""
    from filterpy import kalman

    def present(state: Array, date: int, seen: NDArray[np.bool_]) -> Array:
        return space.expected(date, state)[seen]

    def slopes(state: Array, date: int, seen: NDArray[np.bool_]) -> Array:
        return space.expected(date, state, slope=True)[seen, None]

    dates, series = space.observed.shape
    if space.unscented:
        points = kalman.JulierSigmaPoints(1, SIGMA_POINT_KAPPA, sqrt_method=np.sqrt)
        tracker = kalman.UnscentedKalmanFilter(1, series, 0.0, present, lambda x, dt: x, points)
    else:
        tracker = kalman.ExtendedKalmanFilter(1, series)
    first = _first_position(space.curves_on(0), space.observed[0], space.noise[0])
    tracker.x = np.array([space.origin + space.spacing * first])
    tracker.P = np.array([[space.initial_variance]])
    covariance = noise_covariance(space.noise[0], space.links[0])
    shocks = (space.variance[0] * space.gaps).reshape(-1, 1, 1)

    means, variances, log_likelihood = np.empty(dates), np.empty((dates, 1, 1)), 0.0
    for date, row in enumerate(space.observed):
        seen = ~np.isnan(row)
        tracker.x, tracker.Q = tracker.x + space.drift[0] * space.gaps[date], shocks[date]
        tracker.predict()
        if seen.any():
            noise = covariance[seen][:, seen]
            if space.unscented:
                tracker.update(row[seen], noise, date=date, seen=seen)
            else:
                tracker.update(row[seen], slopes, present, noise, (date, seen), (date, seen))
            distance = tracker.y @ tracker.SI @ tracker.y
            log_likelihood -= (np.linalg.slogdet(2 * np.pi * tracker.S)[1] + distance) / 2
        means[date], variances[date] = tracker.x[0], tracker.P

    # filterpy's smoother has no drift term, and takes the shock that follows each date.
    trend = space.drift[0] * np.cumsum(space.gaps)
    smoothed, smoothed_variances, *_ = kalman.rts_smoother(
        (means - trend)[:, None], variances, np.ones_like(shocks), np.roll(shocks, -1, axis=0)
    )
    return Paths(
        means,
        variances.ravel(),
        smoothed.ravel() + trend,
        smoothed_variances.ravel(),
        float(log_likelihood),
    )
