"""The two legs of a credit default swap, from a survival curve on a grid of times."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.numerics.arrays import Array

PREMIUM_PERIOD = 0.25
CONVENTIONAL_RECOVERY = 0.4
BASIS_POINTS = 1e4


def premium_times(tenor: float, period: float = PREMIUM_PERIOD) -> Array:
    """Zero and the payment dates up to ``tenor``. Any short period comes last."""
    return np.append(np.arange(0.0, tenor - 1e-9, period), tenor)


def years_to_standard_maturity(day: np.datetime64, tenors: Array) -> Array:
    """The life of the standard contracts that trade on ``day``, which end on a quarter's 20th.

    They rolled every quarter until December 2015, and have rolled in March and September since.
    """
    day = day.astype("datetime64[D]")
    month = int((day - np.timedelta64(19, "D")).astype("datetime64[M]").astype(np.int64))
    between_rolls = 6 if day >= np.datetime64("2015-12-20") else 3
    last_roll = month - (month - 2) % between_rolls  # months count from a January
    ends = (last_roll + 3 + np.round(12 * tenors).astype(np.int64)).astype("datetime64[M]")
    days = (ends.astype("datetime64[D]") + np.timedelta64(19, "D") - day) / np.timedelta64(1, "D")
    return np.maximum(days, 1) / 365.25


def cds_legs(
    times: Array,
    survival: Array,
    discount: Callable[[Array], Array],
    loss: ArrayLike = 1.0,
    *,
    accrual: bool = True,
) -> tuple[Array, Array]:
    """The protection leg and the annuity of the contracts that end at each of ``times[1:]``.

    ``survival`` holds the probabilities at ``times`` on its last axis. Default falls in the middle
    of a period and costs ``loss``. Premiums are paid in arrears, with the accrued part at default
    if ``accrual``. The par spread is the first result over the second.
    """
    periods = np.diff(times)
    default_claims = -np.diff(survival) * discount(times[1:] - periods / 2)
    premiums = periods * survival[..., 1:] * discount(times[1:])
    if accrual:
        premiums = premiums + periods / 2 * default_claims
    return np.cumsum(default_claims * np.asarray(loss), axis=-1), np.cumsum(premiums, axis=-1)
