"""Whether a model's pricing errors form a pattern across strikes and expiries.

A stock price that is off by 1%, a smile or a slope of volatility in maturity can double the default
probability. Such an error is the same on every day, so no jackknife shows it.
"""

import numpy as np
from scipy.special import fdtri

from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.option_intensity.inputs import FirmMonth
from impliedcredit.studies.option_intensity.uncertainty import contract_labels

SIGNIFICANCE = 0.01
# As a share of the stock price: a smaller pattern is within the rounding of the quotes.
LEAST_PATTERN = 3e-4
WIDEST = 2.5  # the factor on the errors from the limit up
_FITTED_TERMS = 3  # of the surface, which the model's own parameters have used up


def misfits(month: FirmMonth, residuals: Array) -> Array:
    """The size of a smooth surface through the errors, over what chance allows.

    ``residuals`` has a row for each model. Chance is the larger of the limits of two F tests, one
    for errors that last by contract and one for those that a day's quotes share.
    """
    contracts = contract_labels(month)
    roots = np.sqrt(np.bincount(contracts))[:, None]

    def by_contract(rows: Array) -> Array:
        return np.array([np.bincount(contracts, row) for row in rows]).T / roots

    basis, sizes, _ = np.linalg.svd(by_contract(_surface(month)), full_matrices=False)
    basis = basis[:, sizes > 1e-8 * sizes[0]]
    tested, freedom = max(basis.shape[1] - _FITTED_TERMS, 1), len(roots) - basis.shape[1]
    days, starts = np.unique(month.day, return_index=True)
    scores = np.add.reduceat(residuals[:, :, None] * (basis / roots)[contracts], starts, axis=1)
    explained = (scores.sum(axis=1) ** 2).sum(axis=1)

    limit = np.full(len(residuals), len(contracts) * LEAST_PATTERN**2)
    if freedom > 0:
        rest = (by_contract(residuals) ** 2).sum(axis=0) - explained
        limit = np.maximum(limit, _critical(tested, freedom) * tested * rest / freedom)
    if len(days) > 1:
        scatter = len(days) * scores.var(axis=1, ddof=1).sum(axis=1)
        limit = np.maximum(limit, _critical(tested, tested * (len(days) - 1)) * scatter)
    return np.sqrt(explained / limit)


def widening(misfit: Array) -> Array:
    """The factor on the errors, since a pattern too faint to flag already biases the fit."""
    return np.maximum(WIDEST * np.minimum(misfit, 1), 1)


def _surface(month: FirmMonth) -> Array:
    """Powers of moneyness and maturity, with a row for each term."""
    life = np.sqrt(month.expiry - month.day)
    moneyness = np.log(month.strike / month.spot) / life
    x, t = moneyness / (moneyness.std() or 1.0), life / life.mean() - 1
    return np.array([np.ones(len(x)), x, x**2, x**3, t, t * x, t * x**2])


def _critical(tested: int, freedom: int) -> float:
    return float(fdtri(tested, freedom, 1 - SIGNIFICANCE))
