"""What the estimator sees of one firm. A ``day`` is a place in the economy's calendar."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from impliedcredit.numerics.arrays import Array

THREE_STAGE, JOINT, OPTIONS = "three_stage", "joint", "options"
SENIOR = "senior"


@dataclass(frozen=True)
class Economy:
    """The dates with both a zero curve and a level of the market."""

    dates: np.ndarray
    tenors: Array
    zero_rates: Array  # a row for each date
    log_index: Array


@dataclass(frozen=True)
class Issuer:
    """One firm and method.

    ``quotes`` has the columns of ``bonds``, with ``day`` and ``period`` (its week or month, counted
    from zero). ``seniorities`` starts with the one that heads the results. ``level`` holds what
    shows the level of the intensity: the stock's returns, or for the method ``options`` the
    one-year default probabilities. See `sample` for their columns.
    """

    method: str
    economy: Economy
    quotes: pd.DataFrame
    seniorities: tuple[str, ...]
    level: pd.DataFrame


@dataclass(frozen=True)
class Excluded:
    """A firm that is not fitted."""

    status: str
    quotes: int
