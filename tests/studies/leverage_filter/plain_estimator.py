"""Section 6.2.1 of the paper as it is written, sharing no code with the package.

The state is log leverage, and its first value is a parameter. Prices come from Crank-Nicolson
steps, the filter uses full matrices, and SciPy climbs. A point is the two drifts, the logs of
sigma, alpha and theta, the first state, and the log noise at each of the tenors 1 to 5.
The compiled parts are loops over scalars, since Numba takes far longer to compile array code.
"""

import numpy as np
from numba import njit
from scipy.optimize import minimize

RATE, KAPPA, FIRST_VARIANCE = 0.04, 0.5, 0.001
NODES, STEP = 241, 1 / 16
BOUNDS = [(-3, 3)] * 2 + [*np.log([(0.005, 3), (1.5, 101), (0.05, 1e4)]), (-3, 5)]
BOUNDS += [np.log([0.005, 3])] * 5


def log_spreads(drift, sigma, alpha, theta):
    """Nodes in log leverage, and log spreads by tenor and node."""
    log_intensity = np.linspace(-15, 5, NODES)
    nodes = np.log(theta) + (log_intensity - np.log(alpha / theta)) / (alpha - 1)
    spacing, intensity = nodes[1] - nodes[0], np.exp(log_intensity)
    cells = nodes + spacing * np.linspace(-7 / 16, 7 / 16, 8)[:, None]  # to smooth the corner
    loss = np.maximum(1 - (1 - KAPPA) * np.exp(-cells), 0).mean(axis=0)
    diffusion, flow = sigma**2 / (2 * spacing**2), (drift - sigma**2 / 2) / (2 * spacing)
    down, up, centre = diffusion - flow, diffusion + flow, -2 * diffusion - intensity - RATE
    centre[0], centre[-1] = centre[0] + down, centre[-1] + up
    legs = np.zeros((2, 5, NODES))
    solve(down, centre, up, intensity * loss, np.ones(NODES), *np.zeros((4, NODES)), legs)
    return nodes, np.log(np.maximum(legs[0], 1e-12) / np.maximum(legs[1], 1e-9))


@njit
def solve(down, centre, up, loss_rate, survival, protection, annuity, solved, carried, legs):
    for step in range(1, 81):
        implicit = STEP if step <= 2 else STEP / 2
        for value, source in ((survival, 0.0), (protection, STEP)):
            for i in range(NODES):
                rate = centre[i] * value[i] + (down * value[i - 1] if i else 0.0)
                rate += up * value[i + 1] if i < NODES - 1 else 0.0
                right = value[i] + (STEP - implicit) * rate + source * loss_rate[i]
                link = implicit * down if i else 0.0
                inverse = 1 / (1 - implicit * centre[i] - link * carried[i - 1])
                carried[i] = implicit * up * inverse
                solved[i] = (right + link * solved[i - 1]) * inverse
            value[-1] = solved[-1]
            for i in range(NODES - 2, -1, -1):
                value[i] = solved[i] + carried[i] * value[i + 1]
        for i in range(NODES):
            if step % 4 == 0:
                annuity[i] += survival[i] / 4
            if step % 16 == 0:
                legs[0, step // 16 - 1, i], legs[1, step // 16 - 1, i] = protection[i], annuity[i]


@njit
def cubic(nodes, row, state):
    place = min(max((state - nodes[0]) / (nodes[1] - nodes[0]), 1.0), NODES - 3.0)
    i, t = int(place), place % 1
    a, b, c, d = row[i - 1], row[i], row[i + 1], row[i + 2]
    return b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


@njit
def unscented(point, nodes, table, observed, fitted, values, errors, covariance):
    """Each month forms the joint law of the five spreads and the state, and then conditions it."""
    mean, variance, total, shock = point[5], FIRST_VARIANCE, 0.0, np.exp(2 * point[2]) / 12
    for month in range(len(observed)):
        mean, variance = mean + point[0] / 12 - shock / 2, variance + shock
        for i in range(6):
            for k in range(3):
                state = mean + (k - 1) * np.sqrt(3 * variance)
                values[i, k] = cubic(nodes, table[i], state) if i < 5 else state
            expected = (values[i, 0] + 4 * values[i, 1] + values[i, 2]) / 6
            errors[i] = observed[month, i] - expected if i < 5 else 0.0
            for k in range(3):
                values[i, k] -= expected
        for i in range(6):
            for j in range(6):
                covariance[i, j] = np.exp(2 * point[6 + i]) if i == j < 5 else 0.0
                for k in range(3):
                    covariance[i, j] += (4 if k == 1 else 1) / 6 * values[i, k] * values[j, k]
        for i in range(5):
            if np.isfinite(observed[month, i]):
                own = covariance[i, i]
                total -= (errors[i] ** 2 / own + np.log(2 * np.pi * own)) / 2
                for j in range(i + 1, 6):
                    errors[j] -= covariance[j, i] / own * errors[i]
                    for k in range(i + 1, 6):
                        covariance[j, k] -= covariance[j, i] / own * covariance[i, k]
        mean, variance = mean - errors[5], max(covariance[5, 5], 1e-12)
        for i in range(5):
            fitted[month, i] = cubic(nodes, table[i], mean)
    return total


def run_filter(point, observed):
    """The log-likelihood of monthly log spreads, and the log spreads at the filtered states."""
    prices, fitted = log_spreads(point[1], *np.exp(point[2:5])), np.empty_like(observed)
    work = np.empty((6, 3)), np.empty(6), np.empty((6, 6))
    return unscented(point, *prices, observed, fitted, *work), fitted


def climb(spreads, noise):
    """The log-likelihood and the absolute relative errors at the peak that this noise leads to.

    The other parameters start at the medians of the paper's Table 2.
    """
    observed, shape = np.ascontiguousarray(np.log(spreads)), (0.0868, 9.7095, 1.6087)
    nodes, table = log_spreads(0.01, *shape)
    first = nodes[np.abs(table[3, :200] - observed[0, 3]).argmin()]

    def cost(point):
        try:
            return np.nan_to_num(-run_filter(point, observed)[0], nan=1e5, posinf=1e5)
        except ZeroDivisionError:
            return 1e5

    start = [0.01, 0.01, *np.log(shape), first, *np.log(noise)]
    peak = minimize(cost, start, method="L-BFGS-B", bounds=BOUNDS, options={"maxcor": 20}).x
    height, fitted = run_filter(peak, observed)
    return height, np.abs(np.expm1(fitted - observed))
