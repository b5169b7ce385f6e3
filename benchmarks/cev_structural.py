"""A 40-quarter CEV default curve against the closed form of Zhong (2013), equation I-3.6."""

import time
from collections.abc import Iterator

import mpmath
import numpy as np

from benchmarks.timing import Comparison, seconds
from impliedcredit import CEVAssets

VALUE, BARRIER, SIGMA0, BETA, RATE, PAYOUT = 100.0, 50.0, 0.2, -0.67, 0.05, 0.03
QUARTERS = np.arange(1, 41) / 4
# Talbot's method with the most terms that leave it no more accurate than our curve.
BASELINE_TERMS = 26


def _transform(z: mpmath.mpc) -> mpmath.mpc:
    drift = RATE - PAYOUT
    k = -(0.5 + 0.25 / BETA) - z / (2 * drift * abs(BETA))

    def phi(value: float) -> mpmath.mpc:
        x = drift / (SIGMA0**2 * abs(BETA)) * (value / VALUE) ** (-2 * BETA)
        return value ** (BETA + 0.5) * mpmath.exp(-x / 2) * mpmath.whitw(k, 0.25 / abs(BETA), x)

    return phi(VALUE) / phi(BARRIER) / z


def _whittaker_curve(horizons: np.ndarray, **options: int) -> np.ndarray:
    return np.array([float(mpmath.invertlaplace(_transform, t, **options)) for t in horizons])


def _our_curve() -> np.ndarray:
    assets = CEVAssets(value=VALUE, sigma0=SIGMA0, beta=BETA, rate=RATE, payout=PAYOUT)
    return assets.default_probability(BARRIER, QUARTERS)


def comparisons() -> Iterator[Comparison]:
    exact = _whittaker_curve(QUARTERS)  # at full precision
    start = time.perf_counter()
    baseline = _whittaker_curve(QUARTERS, degree=BASELINE_TERMS)
    baseline_seconds = time.perf_counter() - start
    yield Comparison(
        "A 40-quarter CEV default curve",
        "mpmath Whittaker functions and Laplace inversion",
        baseline_seconds,
        seconds(_our_curve),
        floor=10_000,
        aim=100_000,
        baseline_error=float(np.abs(baseline - exact).max()),
        our_error=float(np.abs(_our_curve() - exact).max()),
    )
