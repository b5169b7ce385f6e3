"""Least squares for ``weights @ g(level + slope * states)``, where ``g`` is a tabulated sigmoid.

The first rows of ``weights`` are fitted to ``targets``. The other rows are quantities of interest,
whose range over all points that fit well enough can be found too. A point is ``(level, slope)``,
and ``bounds`` holds the largest size of the level, then the lowest and the highest slope.
The searches are compiled: they run thousands of times a curve, which SciPy's would not allow.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel, summing_kernel

Pair = tuple[float, float]
Bounds = tuple[float, float, float]


class Quadratic(NamedTuple):
    """The sum of squares near a point, with half its gradient and half its curvature."""

    squares: float
    by_level: float
    by_slope: float
    level_level: float
    level_slope: float
    slope_slope: float


# Rows of the work array: the sigmoid and its derivative in each state, then the value of each row
# of the weights and its derivatives.
SIGMOID, DERIVATIVE, VALUE, BY_LEVEL, BY_SLOPE = range(5)
_HALF_TABLE, _TABLE_SCALE = 2048, 4.0
_MOST_STEPS = 60


def tabulate(sigmoid: Callable[[Array], Array]) -> Array:
    """Values that interpolate a function over the whole line, to about 1e-6."""
    places = np.linspace(-1, 1, 2 * _HALF_TABLE + 1)
    return sigmoid(_TABLE_SCALE * places / np.maximum(1 - np.abs(places), 1e-12))


@summing_kernel
def _evaluate(
    weights: Array, targets: Array, states: Array, table: Array, point: Pair, work: Array
) -> Quadratic:
    """The squares at ``point``. Also fills ``work``."""
    level, slope = point
    # Find each state's place in the table, then interpolate there.
    for i in range(len(states)):
        index = level + slope * states[i]
        shrink = 1 / (_TABLE_SCALE + abs(index))
        work[SIGMOID, i] = _HALF_TABLE * (1 + index * shrink)
        work[DERIVATIVE, i] = _HALF_TABLE * _TABLE_SCALE * shrink * shrink
    for i in range(len(states)):
        cell = min(max(int(work[SIGMOID, i]), 0), 2 * _HALF_TABLE - 1)
        rise = table[cell + 1] - table[cell]
        work[SIGMOID, i] = table[cell] + (work[SIGMOID, i] - cell) * rise
        work[DERIVATIVE, i] *= rise
    # Weigh the states into rows, and add up the misses of the rows that have a target.
    squares = g_level = g_slope = h_level = h_cross = h_slope = 0.0
    for row in range(len(weights)):
        value = by_level = by_slope = 0.0
        for i in range(len(states)):
            value += weights[row, i] * work[SIGMOID, i]
            by_level += weights[row, i] * work[DERIVATIVE, i]
            by_slope += weights[row, i] * work[DERIVATIVE, i] * states[i]
        work[VALUE, row], work[BY_LEVEL, row], work[BY_SLOPE, row] = value, by_level, by_slope
        if row < len(targets):
            miss = value - targets[row]
            squares, g_level, g_slope = (
                squares + miss * miss,
                g_level + miss * by_level,
                g_slope + miss * by_slope,
            )
            h_level, h_cross = h_level + by_level * by_level, h_cross + by_level * by_slope
            h_slope += by_slope * by_slope
    # A trace of extra curvature keeps the matrix invertible.
    return Quadratic(
        squares,
        g_level,
        g_slope,
        h_level * (1 + 1e-12) + 1e-40,
        h_cross,
        h_slope * (1 + 1e-12) + 1e-40,
    )


@kernel
def _change(model: Quadratic, step: Pair) -> float:
    """What the quadratic says that ``step`` adds to the squares."""
    level, slope = step
    return level * (
        2 * model.by_level + model.level_level * level + 2 * model.level_slope * slope
    ) + slope * (2 * model.by_slope + model.slope_slope * slope)


@kernel
def _step(model: Quadratic, point: Pair, bounds: Bounds, radius: float) -> Pair:
    """The best step within the bounds and a trust region, which is wider far from zero."""
    _, g_level, g_slope, h_level, h_cross, h_slope = model
    largest_level, lowest_slope, highest_slope = bounds
    level_reach, slope_reach = radius * (2 + abs(point[0])), radius * (2 + abs(point[1]))
    level_low = max(-largest_level - point[0], -level_reach)
    level_high = min(largest_level - point[0], level_reach)
    slope_low = max(lowest_slope - point[1], -slope_reach)
    slope_high = min(highest_slope - point[1], slope_reach)
    # Take Newton's step. Then hold each unknown in turn within its limits, and refit the other.
    determinant = h_level * h_slope - h_cross * h_cross
    free_level, free_slope = (
        (h_cross * g_slope - h_slope * g_level) / determinant,
        (h_cross * g_level - h_level * g_slope) / determinant,
    )
    held_level, held_slope = (
        min(max(free_level, level_low), level_high),
        min(max(free_slope, slope_low), slope_high),
    )
    first = (
        held_level,
        min(max(-(g_slope + h_cross * held_level) / h_slope, slope_low), slope_high),
    )
    second = (
        min(max(-(g_level + h_cross * held_slope) / h_level, level_low), level_high),
        held_slope,
    )
    return first if _change(model, first) <= _change(model, second) else second


@kernel
def fit_sigmoid(
    weights: Array,
    targets: Array,
    states: Array,
    table: Array,
    bounds: Bounds,
    start: Pair,
    thorough: bool,
) -> tuple[float, Pair]:
    """The least sum of squares and its point.

    The search is from ``start`` and, if ``thorough``, from the best constant and from a steep slope
    each way.
    """
    weights = weights[: len(targets)]
    work = np.empty((5, max(weights.shape)))
    least, best = np.inf, start
    level = _constant_level(weights, targets, table, bounds[0])
    for point in (start, (level, 0.0), (level, bounds[1] / 3), (level, bounds[2] / 3)):
        model, radius = _evaluate(weights, targets, states, table, point, work), 0.5
        for _ in range(_MOST_STEPS):
            step = _step(model, point, bounds, radius)
            promised = -_change(model, step)
            if not promised > 1e-5 * model.squares + 1e-9:
                break
            moved = (point[0] + step[0], point[1] + step[1])
            trial = _evaluate(weights, targets, states, table, moved, work)
            if model.squares - trial.squares < promised / 4:
                # The valley bends: a step in the level alone comes back to its floor.
                back = min(max(-trial.by_level / trial.level_level, -abs(step[0])), abs(step[0]))
                moved = (min(max(moved[0] + back, -bounds[0]), bounds[0]), moved[1])
                trial = _evaluate(weights, targets, states, table, moved, work)
            # Trust the quadratic further where it foretold the fall, and less where it did not.
            gain = (model.squares - trial.squares) / promised
            if gain < 0.25:
                radius = _length(step, point) / 3
            elif gain > 0.7:
                radius = min(2 * radius, 1.0)
            if gain > 0:
                point, model = moved, trial
            if model.squares > least and abs(point[0] - best[0]) + abs(point[1] - best[1]) < 0.2:
                break  # on its way to the minimum that the first start found
        if model.squares < least:
            least, best = model.squares, point
        if not thorough:
            break
    return least, best


@kernel
def _length(step: Pair, point: Pair) -> float:
    return max(abs(step[0]) / (2 + abs(point[0])), abs(step[1]) / (2 + abs(point[1])))


@kernel
def _constant_level(weights: Array, targets: Array, table: Array, bound: float) -> float:
    """The best level with no slope, held back from where the sigmoid is too flat to search."""
    products = squares = 0.0
    for row in range(len(targets)):
        total = 0.0
        for i in range(weights.shape[1]):
            total += weights[row, i]
        products, squares = products + total * targets[row], squares + total * total
    wanted, low, high = min(max(products / squares, 1e-4), 0.95), 1, len(table) - 2
    while high - low > 1:
        middle = (low + high) // 2
        if (table[middle] < wanted) == (table[0] < table[-1]):
            low = middle
        else:
            high = middle
    place = low / _HALF_TABLE - 1
    return min(max(_TABLE_SCALE * place / (1 - abs(place)), -bound), bound)


@kernel
def widen_ranges(
    weights: Array,
    targets: Array,
    states: Array,
    table: Array,
    bounds: Bounds,
    start: Pair,
    limit: float,
    ranges: Array,
) -> None:
    """Widen each quantity's row of ``ranges`` to its values where the squares are within ``limit``.

    ``start`` must be such a point. Each end is found by stepping to the end of the linearised
    problem, again and again, and only points that meet the limit count.
    """
    work = np.empty((5, max(weights.shape)))
    at_start = _evaluate(weights, targets, states, table, start, work)
    first = work.copy()
    for quantity in range(len(ranges)):
        row = len(targets) + quantity
        for side, sign in enumerate((-1.0, 1.0)):  # the low end, then the high one
            point, model, radius = start, at_start, 0.25
            value, pull = (
                sign * first[VALUE, row],
                (sign * first[BY_LEVEL, row], sign * first[BY_SLOPE, row]),
            )
            end, last = max(sign * ranges[quantity, side], value), (0.0, 0.0)
            # Search only if one whole step suggests that the range can still widen.
            whole = _push(model, pull, point, bounds, 1.0, limit)
            if value + 4 * (pull[0] * whole[0] + pull[1] * whole[1]) >= end:
                for _ in range(_MOST_STEPS):
                    step = _push(model, pull, point, bounds, radius, limit)
                    gain = pull[0] * step[0] + pull[1] * step[1]
                    if abs(gain) < 2e-5 and model.squares <= 1.002 * limit:
                        break
                    if step[1] * last[1] < 0:  # overshot, so shorten the steps
                        radius = min(radius, _length(step, point)) * 0.6
                        step = _push(model, pull, point, bounds, radius, limit)
                    point, last = (point[0] + step[0], point[1] + step[1]), step
                    model = _evaluate(weights, targets, states, table, point, work)
                    value, pull = (
                        sign * work[VALUE, row],
                        (sign * work[BY_LEVEL, row], sign * work[BY_SLOPE, row]),
                    )
                    if model.squares <= 1.002 * limit:
                        end = max(end, value)
            ranges[quantity, side] = sign * end


@kernel
def _push(
    model: Quadratic, pull: Pair, point: Pair, bounds: Bounds, radius: float, limit: float
) -> Pair:
    """The step that goes furthest along ``pull`` while the quadratic stays within ``limit``."""
    squares, g_level, g_slope, h_level, h_cross, h_slope = model
    determinant = h_level * h_slope - h_cross * h_cross
    least = (
        squares
        - (
            h_slope * g_level * g_level
            - 2 * h_cross * g_level * g_slope
            + h_level * g_slope * g_slope
        )
        / determinant
    )
    spread = (
        h_slope * pull[0] ** 2 - 2 * h_cross * pull[0] * pull[1] + h_level * pull[1] ** 2
    ) / determinant
    # This force is exact unless a bound binds; then it is bracketed and bisected.
    force, low, high = np.sqrt(max(limit - least, 0.0) / (spread + 1e-300)), 0.0, np.inf
    best = _step(model, point, bounds, radius)
    for _ in range(24):
        tilted = Quadratic(
            squares, g_level - force * pull[0], g_slope - force * pull[1], h_level, h_cross, h_slope
        )
        step = _step(tilted, point, bounds, radius)
        room = limit - squares - _change(model, step)
        if room >= -1e-6 * limit:
            low, best = force, step
            if room < 1e-3 * limit:
                break
        else:
            high = force
        force = 4 * force if high == np.inf else (low + high) / 2
    return best
