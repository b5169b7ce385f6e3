"""Idiosyncratic volatility: EGARCH on the residuals of the three-factor model (4.1 and 4.2)."""

import warnings

import numpy as np
import pandas as pd

from impliedcredit.numerics.arrays import Array

FEWEST_FOR_EGARCH = 250
FEWEST_RETURNS = 30
DECAY = 0.94
# A fit that strays further than this from the sample's volatility has exploded.
WIDEST_RATIO = 50


def idiosyncratic_volatility(excess: Array, factors: Array) -> tuple[Array, str]:
    """Daily conditional volatility, and its source: ``egarch``, ``ewma`` or ``none``."""
    if len(excess) < FEWEST_RETURNS or not excess.std() > 0:
        return np.full(len(excess), np.nan), "none"
    design = np.column_stack([np.ones(len(excess)), factors])
    residuals = excess - design @ np.linalg.lstsq(design, excess)[0]
    scale = residuals.std()  # the optimiser often fails on numbers as small as daily returns
    if len(excess) >= FEWEST_FOR_EGARCH and (fitted := _egarch(residuals / scale)) is not None:
        return scale * fitted, "egarch"
    earlier_squares = pd.Series(np.append(scale**2, residuals[:-1] ** 2))
    return np.sqrt(earlier_squares.ewm(alpha=1 - DECAY, adjust=False).mean().to_numpy()), "ewma"


def _egarch(residuals: Array) -> Array | None:
    from arch import arch_model

    model = arch_model(residuals, mean="zero", vol="egarch", p=1, o=1, q=1, rescale=False)
    with warnings.catch_warnings():  # arch changes the filters for good, if let
        fit = model.fit(disp="off", show_warning=False, options={"maxiter": 500})
    volatility = np.asarray(fit.conditional_volatility)
    is_sane = ((volatility > 1 / WIDEST_RATIO) & (volatility < WIDEST_RATIO)).all()
    return volatility if fit.convergence_flag == 0 and is_sane else None
