"""Least squares on call prices for the four nested models (Le 2007, section 5).

A point is (b, jump, volatility, beta). ``volatility`` is that of returns at the last day's stock
price, which unlike sigma does not depend on the price level, and ``jump`` is ``c * volatility**2``,
in which prices are nearly linear. The search is compiled, since a step of SciPy's would cost more
than the prices that it asks for.
"""

import math
from dataclasses import dataclass

import numpy as np

from impliedcredit.markets.curves import DAYS_PER_YEAR
from impliedcredit.models.defaultable_stock.jdcev import total_variance
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel
from impliedcredit.numerics.optimise.box_quadratic import minimise_in_box
from impliedcredit.numerics.special.bessel_process import truncated_moments
from impliedcredit.studies.option_intensity.inputs import FirmMonth

MODELS = ("I", "II", "III", "IV")
B, JUMP, VOLATILITY, BETA = range(4)
LEAST_VOLATILITY, LARGEST = 0.01, 5.0
LOWER = np.array([0.0, 0.0, LEAST_VOLATILITY, 0.0])
UPPER = np.array([LARGEST, LARGEST, LARGEST, 1.0])
FREE = np.array([[1, 1, 1, 1], [0, 1, 1, 1], [1, 0, 1, 1], [0, 0, 1, 1]], dtype=bool)
_UPPER_BY_MODEL = np.where(FREE, UPPER, LOWER)

# Rows of the array of quotes. Money is in units of the last day's stock price.
_LOG_SPOT, _LOG_STRIKE, _CARRY, _MATURITY, _PREPAID_FORWARD = range(5)
_DIFFERENCE = 2e-7
_MAX_STEPS = 200
# Of the sum of squares. With 100 quotes, what is left is about 0.01 of a standard error.
_TOLERANCE = 1e-6
_LEAST_DAMPING = 1e-11


@dataclass(frozen=True)
class Fit:
    """A minimum. ``jacobian`` has a row for each coordinate and a column for each quote."""

    point: Array
    squares: float
    residuals: Array
    jacobian: Array
    converged: bool


def quote_array(month: FirmMonth) -> Array:
    """The terms of the calls. Each gets the yield of the dividends within its own life."""
    maturity = (month.expiry - month.day) / DAYS_PER_YEAR
    spot, payout, carry = month.spot / month.spot[-1], np.zeros(1), month.rate
    if len(month.dividends.days):
        payout, variance_payout = month.dividends.yields(month.day, month.expiry, month.spot)
        carry = carry - variance_payout
    log_strike = np.log(month.strike / month.spot) - (month.rate - payout) * maturity
    return np.array([np.log(spot), log_strike, carry, maturity, spot * np.exp(-payout * maturity)])


def fit_models(quotes: Array, prices: Array, starts: list[Fit] | None = None) -> list[Fit]:
    """Models I to IV. Each descends from the best model within it, so it cannot fit worse."""

    def descend(model: int, start: Array) -> Fit:
        return Fit(*_descend(quotes, prices, start, _UPPER_BY_MODEL[model]))

    diffusion = descend(3, starts[3].point if starts else _first_guess(quotes, prices))

    def with_jump(model: int, start: Array) -> Fit:
        fit = descend(model, start)
        return fit if fit.squares <= diffusion.squares else descend(model, diffusion.point)

    variable = with_jump(1, starts[1].point if starts else diffusion.point)
    constant = with_jump(2, starts[2].point if starts else variable.point[[JUMP, B, 2, 3]])
    best = variable if variable.squares <= constant.squares else constant
    return [descend(0, best.point), variable, constant, diffusion]


@kernel
def _first_guess(quotes: Array, prices: Array) -> Array:
    """No jump, a middling beta, and Corrado and Miller's approximate implied volatility."""
    total = weight = 0.0
    for i in range(len(prices)):
        strike = math.exp(quotes[_LOG_STRIKE, i])
        excess = prices[i] / quotes[_PREPAID_FORWARD, i] - (1 - strike) / 2
        root = math.sqrt(max(excess * excess - (1 - strike) ** 2 / math.pi, 0.0))
        nearness = 1 / (0.01 + (1 - strike) ** 2 / quotes[_MATURITY, i])
        deviation = math.sqrt(2 * math.pi) * (excess + root) / (1 + strike)
        total += nearness * deviation / math.sqrt(quotes[_MATURITY, i])
        weight += nearness
    point = np.zeros(4)
    point[VOLATILITY], point[BETA] = min(max(total / weight, 0.05), 3.0), 0.5
    return point


@kernel
def _evaluate(quotes: Array, prices: Array, point: Array, work: Array, residuals: Array) -> float:
    """Fill in the pricing errors and return their sum of squares. ``work`` keeps the state."""
    level, variance, c, beta, mass, inverse = work[0], work[1], work[2], work[3], work[4], work[5]
    volatility, log_spot = point[VOLATILITY], 0.0
    for i in range(len(prices)):
        if quotes[_LOG_SPOT, i] != log_spot:
            log_spot = quotes[_LOG_SPOT, i]
            volatility = point[VOLATILITY] * math.exp(-point[BETA] * log_spot)
        maturity, drift = quotes[_MATURITY, i], quotes[_CARRY, i] + point[B]
        level[i] = quotes[_LOG_STRIKE, i] - point[B] * maturity
        variance[i] = total_variance(volatility, point[BETA], drift, maturity)
        c[i], beta[i] = point[JUMP] / point[VOLATILITY] ** 2, point[BETA]
    truncated_moments(level, variance, c, beta, mass, inverse)
    squares = 0.0
    for i in range(len(prices)):
        residuals[i] = quotes[_PREPAID_FORWARD, i] * (mass[i] - inverse[i]) - prices[i]
        squares += residuals[i] ** 2
    return squares


@kernel
def _differentiate(quotes: Array, point: Array, has_c: bool, work: Array, jacobian: Array) -> None:
    """Fill in the Jacobian at the point last evaluated.

    A call depends on its log strike, total variance, c and beta. The first slope is the strike leg;
    the other three come from forward differences.
    """
    level, variance, c, beta, mass, inverse = work[0], work[1], work[2], work[3], work[4], work[5]
    moved, new_mass, new_inverse = work[6], work[7], work[8]
    # Slopes in c, log variance and beta.
    for row in (JUMP, VOLATILITY, BETA):
        if row == JUMP and not has_c:
            continue
        for i in range(len(level)):
            if row == VOLATILITY:
                moved[i] = variance[i] * (1 + _DIFFERENCE)
            else:
                moved[i] = (c[i] if row == JUMP else beta[i]) + _DIFFERENCE
        truncated_moments(
            level,
            moved if row == VOLATILITY else variance,
            moved if row == JUMP else c,
            moved if row == BETA else beta,
            new_mass,
            new_inverse,
        )
        for i in range(len(level)):
            change = (new_mass[i] - mass[i]) - (new_inverse[i] - inverse[i])
            jacobian[row, i] = quotes[_PREPAID_FORWARD, i] * change / _DIFFERENCE

    # The chain rule takes them to the parameters of the search.
    for i in range(len(level)):
        by_c, by_log_variance = jacobian[JUMP, i], jacobian[VOLATILITY, i]
        maturity, drift = quotes[_MATURITY, i], quotes[_CARRY, i] + point[B]
        decay = 2 * point[BETA] * drift * maturity
        # The slope of log variance in beta * drift.
        clock = 2 * maturity * (1 / math.expm1(decay) - 1 / decay if abs(decay) > 1e-6 else -0.5)
        by_log_strike = -quotes[_PREPAID_FORWARD, i] * inverse[i]
        jacobian[B, i] = by_log_variance * clock * point[BETA] - by_log_strike * maturity
        jacobian[JUMP, i] = by_c / point[VOLATILITY] ** 2
        jacobian[VOLATILITY, i] = 2 * (by_log_variance - by_c * c[i]) / point[VOLATILITY]
        jacobian[BETA, i] += by_log_variance * (clock * drift - 2 * quotes[_LOG_SPOT, i])


@kernel
def _step(
    normal: Array, gradient: Array, point: Array, upper: Array, damping: float
) -> tuple[Array, float]:
    """Where a damped Gauss-Newton step within the bounds ends, and the fall that it promises."""
    damped = normal.copy()
    for j in range(4):
        damped[j, j] += damping * (normal[j, j] + 1e-6 * normal[VOLATILITY, VOLATILITY]) + 1e-30
    trial = minimise_in_box(damped, gradient, point, LOWER.copy(), upper)
    fall = 0.0
    for j in range(4):
        fall -= 2 * gradient[j] * (trial[j] - point[j])
        for k in range(4):
            fall -= (trial[j] - point[j]) * normal[j, k] * (trial[k] - point[k])
    return trial, fall


@kernel
def _descend(
    quotes: Array, prices: Array, start: Array, upper: Array
) -> tuple[Array, float, Array, Array, bool]:
    """Levenberg-Marquardt from ``start``. It takes only steps that lower the sum of squares."""
    count = len(prices)
    work, jacobian = np.empty((9, count)), np.zeros((4, count))
    residuals, trial_residuals = np.empty(count), np.empty(count)
    normal, gradient = np.empty((4, 4)), np.empty(4)
    point, damping = start.copy(), _LEAST_DAMPING
    squares = _evaluate(quotes, prices, point, work, residuals)
    for steps in range(_MAX_STEPS + 1):
        # The normal equations at the present point.
        _differentiate(quotes, point, upper[JUMP] > 0, work, jacobian)
        for j in range(4):
            gradient[j] = 0.0
            for i in range(count):
                gradient[j] += jacobian[j, i] * residuals[i]
            for k in range(j + 1):
                total = 0.0
                for i in range(count):
                    total += jacobian[j, i] * jacobian[k, i]
                normal[j, k] = normal[k, j] = total
        # The floor is the rounding error of the prices, for quotes that the model fits exactly.
        enough = _TOLERANCE * squares + count * 1e-22
        promise = _step(normal, gradient, point, upper, _LEAST_DAMPING)[1]
        if promise <= enough or steps == _MAX_STEPS:
            return point, squares, residuals, jacobian, promise <= enough
        # Damp the step until it lowers the squares.
        while True:
            trial, fall = _step(normal, gradient, point, upper, damping)
            if not fall > 1e-3 * enough:  # no step helps: a minimum, if the slope is flat too
                flat = _step(normal, gradient, point, upper, 1e-3)[1] <= 100 * enough
                return point, squares, residuals, jacobian, flat
            trial_squares = _evaluate(quotes, prices, trial, work, trial_residuals)
            gain = (squares - trial_squares) / fall
            if gain > 0.75:
                damping = max(damping / 10, _LEAST_DAMPING)
            elif not gain > 0.25:
                damping = max(damping * 5, 1e-6)
            if gain > 0:
                break
        point, squares = trial, trial_squares
        residuals, trial_residuals = trial_residuals, residuals
    return point, squares, residuals, jacobian, False
