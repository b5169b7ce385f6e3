"""Default probabilities, losses and CDS spreads of the leverage model on a grid of states.

The state is any rising linear function of log leverage. One backward solve of Boudreault and
Gauthier's equation 8 gives every state and horizon.
"""

import math
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from impliedcredit.markets.cds import premium_times
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel
from impliedcredit.numerics.pde.killed_diffusion import rounded_ramp

RecoveryOf = Literal["face", "treasury"]


@kernel
def tier_loss(shortfall: Array, spacing: float, ahead: float, through: float) -> Array:
    """Loss given default of the debt between the shares ``ahead`` and ``through`` of the total.

    ``shortfall`` is log(leverage / (1 - kappa)) on nodes ``spacing`` apart. Equation 3's senior
    debt runs from 0 to omega, its junior debt from omega to 1, and equation 4's from 0 to 1.
    """
    loss = np.empty(len(shortfall))
    for i in range(len(shortfall)):
        lost = -through * math.expm1(-rounded_ramp(shortfall[i] + math.log(through), spacing))
        if ahead > 0:
            lost += ahead * math.expm1(-rounded_ramp(shortfall[i] + math.log(ahead), spacing))
        loss[i] = lost / (through - ahead)
    return loss


def reach(
    drift: float, sigma: float, steepness: float, horizon: float, deviations: float
) -> tuple[float, float]:
    """How far below and above the states of interest a grid must extend.

    ``steepness`` is the slope of log intensity in the state. Paths that leave at the bottom matter
    only if they come back, while the paths that default are those that have risen fastest.
    """
    spread = deviations * sigma * math.sqrt(horizon)
    below = 0.6 * spread + max(-drift, 0.0) * horizon
    return below, spread + max(drift + steepness * sigma**2, 0.0) * horizon


def leg_weights(
    times: Array,
    tenors: Sequence[float] | Array,
    discount: Callable[[Array], Array],
    recovery_of: RecoveryOf,
) -> Array:
    """Weights over ``times`` that turn the solution into CDS legs, as (3, tenors, ..., times).

    The protection leg (equation 11) is the first row on the default probability plus the second on
    the expected loss. The annuity (equation 12) is the third on the survival probability. Every
    premium date must be among ``times``. ``discount`` may give several curves on leading axes.
    """
    at_times, at_middles = discount(times), discount((times[1:] + times[:-1]) / 2)
    weights = np.zeros((3, len(tenors), *at_times.shape))
    for row, tenor in enumerate(tenors):
        payments = premium_times(tenor)
        paid = np.searchsorted(times, payments[1:] - 1e-9)
        end = paid[-1]
        on_default, on_loss, on_survival = weights[:, row]
        on_survival[..., paid] = np.diff(payments) * at_times[..., paid]
        at_default = on_loss if recovery_of == "face" else on_default
        at_default[..., 1 : end + 1] += at_middles[..., :end]
        at_default[..., :end] -= at_middles[..., :end]
        if recovery_of == "treasury":  # the recovery is worth what it would be at maturity
            on_default[..., end] -= at_times[..., end]
            on_loss[..., end] += at_times[..., end]
    return weights
