"""A CEV default curve beside Zhong's (2013) equation I-3.6, and a GMM fit beside statsmodels'."""

import time
from collections.abc import Iterator
from functools import partial

import mpmath
import numpy as np
from statsmodels.sandbox.regression.gmm import GMM

from benchmarks.timing import Case, Comparison, seconds
from impliedcredit import CEVAssets
from impliedcredit.estimation.world import World
from impliedcredit.studies.cev_structural import simulate
from impliedcredit.studies.cev_structural.estimate import BETA_RANGE, SIGMA_RANGE, fit
from impliedcredit.studies.cev_structural.pricing import History, Pricer
from impliedcredit.studies.cev_structural.settings import Settings

VALUE, BARRIER, SIGMA0, RATE, PAYOUT = 100.0, 50.0, 0.2, 0.05, 0.03
BETAS, FIRMS = (-0.67, -2.0), 4
QUARTERS = np.arange(1, 41) / 4
# Talbot's method with the most terms that leave it no more accurate than our curve.
BASELINE_TERMS = 26
THESIS = Settings(weighting="thesis", reference_value="mean")


def _transform(beta: float, z: mpmath.mpc) -> mpmath.mpc:
    drift = RATE - PAYOUT
    k = -(0.5 + 0.25 / beta) - z / (2 * drift * abs(beta))

    def phi(value: float) -> mpmath.mpc:
        x = drift / (SIGMA0**2 * abs(beta)) * (value / VALUE) ** (-2 * beta)
        return value ** (beta + 0.5) * mpmath.exp(-x / 2) * mpmath.whitw(k, 0.25 / abs(beta), x)

    return phi(VALUE) / phi(BARRIER) / z


def _whittaker_curve(beta: float, **options: int) -> np.ndarray:
    transform = partial(_transform, beta)
    return np.array([float(mpmath.invertlaplace(transform, t, **options)) for t in QUARTERS])


def _our_curve(beta: float) -> np.ndarray:
    assets = CEVAssets(value=VALUE, sigma0=SIGMA0, beta=beta, rate=RATE, payout=PAYOUT)
    return assets.default_probability(BARRIER, QUARTERS)


def default_curve() -> Comparison:
    cases, errors = [], []
    for beta in BETAS:
        exact = _whittaker_curve(beta)  # at full precision
        start = time.perf_counter()
        baseline = _whittaker_curve(beta, degree=BASELINE_TERMS)
        spent = time.perf_counter() - start
        cases.append(Case(f"beta {beta:g}", spent, seconds(partial(_our_curve, beta))))
        errors.append([np.abs(curve - exact).max() for curve in (baseline, _our_curve(beta))])
    work = "A 40-quarter CEV default curve"
    baseline_name = "mpmath Whittaker functions and Laplace inversion"
    return Comparison(work, baseline_name, cases, 10_000, 100_000, *np.max(errors, axis=0))


def statsmodels_beta(history: History) -> float:
    """Iterated GMM on our moments and our prices, from one start and with no jackknife."""
    pricer = Pricer(history, THESIS, np.exp(np.log(history.months["value"]).mean()))
    observed = pricer.observed()

    class Moments(GMM):
        def momcond(self, params: np.ndarray) -> np.ndarray:
            sigma, beta = np.clip(np.exp(params[0]), *SIGMA_RANGE), np.clip(params[1], *BETA_RANGE)
            return (observed - pricer.modelled(pricer.assets(sigma, beta))) / observed.mean(axis=0)

    model = Moments(observed[:, 0], observed, None, k_moms=observed.shape[1], k_params=2)
    # Its default search, BFGS, leaps to a bound and stops there.
    search = {"optim_method": "nm", "optim_args": {"disp": False}}
    result = model.fit(np.array([np.log(0.2), -0.75]), maxiter=10, **search)
    return float(result.params[1])


def _our_beta(history: History) -> float:
    return fit(history, THESIS, ("cev",))["estimates"][0]["beta"]


def gmm_fit() -> Comparison:
    """Errors are the mean distance of the elasticity from the simulated firms' true one."""
    rng, world, cases, errors = np.random.default_rng(0), World(0), [], []
    for _ in range(FIRMS):
        truth = simulate.Truth.draw(rng, refinances=True)
        history = simulate.draw_history(truth, world, rng)[0]
        fits = [partial(way, history) for way in (statsmodels_beta, _our_beta)]
        cases.append(Case(f"beta {truth.beta:.1f}", *(seconds(one, budget=0) for one in fits)))
        errors.append([abs(one() - truth.beta) for one in fits])
    work = f"A firm's whole GMM fit, {len(history.months)} months"
    baseline = "statsmodels' GMM on the same moments and prices"
    return Comparison(work, baseline, cases, None, None, *np.mean(errors, axis=0))


def comparisons() -> Iterator[Comparison]:
    yield default_curve()
    yield gmm_fit()
