"""Least squares for ``weights @ g(level + slope * states)``, where ``g`` is a tabulated sigmoid.

The first rows of ``weights`` are fitted to ``targets``. The other rows are quantities of interest,
whose range over all points that fit well enough can be found too. A point is ``(level, slope)``,
and ``bounds`` holds the largest size of the level, then the lowest and the highest slope.
"""

from collections.abc import Callable

import numpy as np

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel, summing_kernel

Pair = tuple[float, float]
Bounds = tuple[float, float, float]
# The sum of squares, half its gradient, and the three entries of half its curvature.
Quadratic = tuple[float, float, float, float, float, float]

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
    """Also leaves each row's value and two derivatives in ``work[2:5]``."""
    for i in range(len(states)):
        index = point[0] + point[1] * states[i]
        shrink = 1 / (_TABLE_SCALE + abs(index))
        work[0, i] = _HALF_TABLE * (1 + index * shrink)
        work[1, i] = _HALF_TABLE * _TABLE_SCALE * shrink * shrink
    for i in range(len(states)):
        cell = min(max(int(work[0, i]), 0), 2 * _HALF_TABLE - 1)
        rise = table[cell + 1] - table[cell]
        work[0, i] = table[cell] + (work[0, i] - cell) * rise
        work[1, i] *= rise
    squares = g0 = g1 = h00 = h01 = h11 = 0.0
    for row in range(len(weights)):
        value = by_level = by_slope = 0.0
        for i in range(len(states)):
            value += weights[row, i] * work[0, i]
            by_level += weights[row, i] * work[1, i]
            by_slope += weights[row, i] * work[1, i] * states[i]
        work[2, row], work[3, row], work[4, row] = value, by_level, by_slope
        if row < len(targets):
            miss = value - targets[row]
            squares, g0, g1 = squares + miss * miss, g0 + miss * by_level, g1 + miss * by_slope
            h00, h01 = h00 + by_level * by_level, h01 + by_level * by_slope
            h11 += by_slope * by_slope
    return squares, g0, g1, h00 * (1 + 1e-12) + 1e-40, h01, h11 * (1 + 1e-12) + 1e-40


@kernel
def _change(model: Quadratic, step: Pair) -> float:
    _, g0, g1, h00, h01, h11 = model
    return step[0] * (2 * g0 + h00 * step[0] + 2 * h01 * step[1]) + step[1] * (
        2 * g1 + h11 * step[1]
    )


@kernel
def _step(model: Quadratic, point: Pair, bounds: Bounds, radius: float) -> Pair:
    """The best step within the bounds and a trust region, which is wider far from zero."""
    _, g0, g1, h00, h01, h11 = model
    reach0, reach1 = radius * (2 + abs(point[0])), radius * (2 + abs(point[1]))
    low0, high0 = max(-bounds[0] - point[0], -reach0), min(bounds[0] - point[0], reach0)
    low1, high1 = max(bounds[1] - point[1], -reach1), min(bounds[2] - point[1], reach1)
    determinant = h00 * h11 - h01 * h01
    free0, free1 = (h01 * g1 - h11 * g0) / determinant, (h01 * g0 - h00 * g1) / determinant
    held0, held1 = min(max(free0, low0), high0), min(max(free1, low1), high1)
    first = (held0, min(max(-(g1 + h01 * held0) / h11, low1), high1))
    second = (min(max(-(g0 + h01 * held1) / h00, low0), high0), held1)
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
            if not promised > 1e-5 * model[0] + 1e-9:
                break
            moved = (point[0] + step[0], point[1] + step[1])
            trial = _evaluate(weights, targets, states, table, moved, work)
            if model[0] - trial[0] < promised / 4:
                # The valley bends: a step in the level alone comes back to its floor.
                back = min(max(-trial[1] / trial[3], -abs(step[0])), abs(step[0]))
                moved = (min(max(moved[0] + back, -bounds[0]), bounds[0]), moved[1])
                trial = _evaluate(weights, targets, states, table, moved, work)
            gain = (model[0] - trial[0]) / promised
            if gain < 0.25:
                radius = _length(step, point) / 3
            elif gain > 0.7:
                radius = min(2 * radius, 1.0)
            if gain > 0:
                point, model = moved, trial
            if model[0] > least and abs(point[0] - best[0]) + abs(point[1] - best[1]) < 0.2:
                break  # on its way to the minimum that the first start found
        if model[0] < least:
            least, best = model[0], point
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
        for side in range(2):
            sign, point, model, radius = 2.0 * side - 1, start, at_start, 0.25
            value, pull = sign * first[2, row], (sign * first[3, row], sign * first[4, row])
            end, last = max(sign * ranges[quantity, side], value), (0.0, 0.0)
            whole = _push(model, pull, point, bounds, 1.0, limit)
            if value + 4 * (pull[0] * whole[0] + pull[1] * whole[1]) >= end:
                for _ in range(_MOST_STEPS):
                    step = _push(model, pull, point, bounds, radius, limit)
                    gain = pull[0] * step[0] + pull[1] * step[1]
                    if abs(gain) < 2e-5 and model[0] <= 1.002 * limit:
                        break
                    if step[1] * last[1] < 0:
                        radius = min(radius, _length(step, point)) * 0.6
                        step = _push(model, pull, point, bounds, radius, limit)
                    point, last = (point[0] + step[0], point[1] + step[1]), step
                    model = _evaluate(weights, targets, states, table, point, work)
                    value, pull = sign * work[2, row], (sign * work[3, row], sign * work[4, row])
                    if model[0] <= 1.002 * limit:
                        end = max(end, value)
            ranges[quantity, side] = sign * end


@kernel
def _push(
    model: Quadratic, pull: Pair, point: Pair, bounds: Bounds, radius: float, limit: float
) -> Pair:
    """The step that goes furthest along ``pull`` while the quadratic stays within ``limit``."""
    squares, g0, g1, h00, h01, h11 = model
    determinant = h00 * h11 - h01 * h01
    least = squares - (h11 * g0 * g0 - 2 * h01 * g0 * g1 + h00 * g1 * g1) / determinant
    spread = (h11 * pull[0] ** 2 - 2 * h01 * pull[0] * pull[1] + h00 * pull[1] ** 2) / determinant
    # This force is exact unless a bound binds; then it is bracketed and bisected.
    force, low, high = np.sqrt(max(limit - least, 0.0) / (spread + 1e-300)), 0.0, np.inf
    best = _step(model, point, bounds, radius)
    for _ in range(24):
        tilted = (squares, g0 - force * pull[0], g1 - force * pull[1], h00, h01, h11)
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
