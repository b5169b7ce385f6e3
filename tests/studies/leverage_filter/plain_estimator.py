"""Section 6.2.1 of the paper as it is written, sharing no code with the package.

The state is log leverage, and its first value is a parameter. Prices come from Crank-Nicolson
steps, the filter inverts full matrices, and SciPy climbs. A point is the two drifts, the logs of
sigma, alpha and theta, the first state, and the log noise at each of the tenors 1 to 5.
"""

import numpy as np
from numba import njit
from scipy.optimize import minimize

RATE, KAPPA, FIRST_VARIANCE = 0.04, 0.5, 0.001
NODES, STEP = 241, 1 / 16
BOUNDS = [(-3, 3)] * 2 + [*np.log([(0.005, 3), (1.5, 101), (0.05, 1e4)]), (-3, 5)]
BOUNDS += [np.log([0.005, 3])] * 5


@njit
def log_spreads(drift, sigma, alpha, theta):
    """Nodes in log leverage, and log spreads by tenor and node."""
    log_intensity = np.linspace(-15, 5, NODES)
    nodes = np.log(theta) + (log_intensity - np.log(alpha / theta)) / (alpha - 1)
    spacing, intensity, loss = nodes[1] - nodes[0], np.exp(log_intensity), np.zeros(NODES)
    for offset in np.linspace(-7 / 16, 7 / 16, 8):  # the mean over a cell smooths the corner
        loss += np.maximum(1 - (1 - KAPPA) * np.exp(-nodes - spacing * offset), 0) / 8
    diffusion, flow = sigma**2 / (2 * spacing**2), (drift - sigma**2 / 2) / (2 * spacing)
    down, up, centre = diffusion - flow, diffusion + flow, -2 * diffusion - intensity - RATE
    centre[0], centre[-1] = centre[0] + down, centre[-1] + up

    survival, protection, annuity = np.ones(NODES), np.zeros(NODES), np.zeros(NODES)
    result, solved, carried = np.empty((5, NODES)), np.zeros(NODES), np.zeros(NODES)
    for step in range(1, 81):
        implicit = STEP if step <= 2 else STEP / 2
        for value, source in ((survival, 0.0), (protection, STEP)):
            for i in range(NODES):
                rate = centre[i] * value[i] + (down * value[i - 1] if i else 0.0)
                rate += up * value[i + 1] if i < NODES - 1 else 0.0
                right = value[i] + (STEP - implicit) * rate + source * intensity[i] * loss[i]
                link = implicit * down if i else 0.0
                inverse = 1 / (1 - implicit * centre[i] - link * carried[i - 1])
                carried[i] = implicit * up * inverse
                solved[i] = (right + link * solved[i - 1]) * inverse
            value[-1] = solved[-1]
            for i in range(NODES - 2, -1, -1):
                value[i] = solved[i] + carried[i] * value[i + 1]
        if step % 4 == 0:
            annuity += survival / 4
        if step % 16 == 0:
            result[step // 16 - 1] = np.log(
                np.maximum(protection, 1e-12) / np.maximum(annuity, 1e-9)
            )
    return nodes, result


@njit
def cubic(nodes, table, state):
    place = min(max((state - nodes[0]) / (nodes[1] - nodes[0]), 1.0), NODES - 3.0)
    i, t = int(place), place % 1
    a, b, c, d = table[:, i - 1], table[:, i], table[:, i + 1], table[:, i + 2]
    return b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


@njit
def run_filter(point, observed):
    """The log-likelihood of monthly log spreads, and the log spreads at the filtered states."""
    sigma, alpha, theta = np.exp(point[2:5])
    nodes, table = log_spreads(point[1], sigma, alpha, theta)
    mean, variance, total, fitted = point[5], FIRST_VARIANCE, 0.0, np.empty_like(observed)
    for month, row in enumerate(observed):
        mean, variance = mean + (point[0] - sigma**2 / 2) / 12, variance + sigma**2 / 12
        reach, seen = np.sqrt(3 * variance), np.isfinite(row)
        low, middle, high = [cubic(nodes, table, mean + k * reach)[seen] for k in (-1, 0, 1)]
        expected = (low + 4 * middle + high) / 6
        covariance = np.diag(np.exp(2 * point[6:])[seen])
        for values, weight in ((low, 1 / 6), (middle, 4 / 6), (high, 1 / 6)):
            covariance += weight * np.outer(values - expected, values - expected)
        error, cross = row[seen] - expected, reach * (high - low) / 6
        inverse = np.linalg.inv(covariance)
        total -= (error @ inverse @ error + np.log(np.linalg.det(2 * np.pi * covariance))) / 2
        mean += cross @ inverse @ error
        variance = max(variance - cross @ inverse @ cross, 1e-12)
        fitted[month] = cubic(nodes, table, mean)
    return total, fitted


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
        except np.linalg.LinAlgError:
            return 1e5

    start = [0.01, 0.01, *np.log(shape), first, *np.log(noise)]
    peak = minimize(cost, start, method="L-BFGS-B", bounds=BOUNDS, options={"maxcor": 20}).x
    height, fitted = run_filter(peak, observed)
    return height, np.abs(np.expm1(fitted - observed))
