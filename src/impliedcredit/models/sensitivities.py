"""How a Leland firm's claims respond to the interest rate and to asset risk.

Coupon and principal stay as they are, and shareholders choose the barrier anew. The firm's assets
must be a dataclass with the fields ``rate`` and ``sigma0``.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.models.leland_firm import BalanceSheet, LelandFirm
from impliedcredit.numerics.arrays import Array

_BUMP = 5e-3  # relative


class RateRisk(NamedTuple):
    macaulay_duration: Array
    effective_duration: Array
    convexity: Array


class RiskShifting(NamedTuple):
    """Changes in value for each unit of today's asset volatility."""

    equity: Array
    debt: Array


def revalued(firm: LelandFirm, sheet: BalanceSheet, **changes: ArrayLike) -> BalanceSheet:
    """The same debt contract after ``changes`` to the fields of the assets."""
    assets: Any = firm.assets
    return replace(firm, assets=replace(assets, **changes)).sheet(sheet.coupon, sheet.principal)


def rate_risk(firm: LelandFirm, sheet: BalanceSheet) -> RateRisk:
    """Duration in years and convexity in years squared (Zhong 2013, section I-4.5).

    The Macaulay duration is that of the promised payments at their yield.
    """
    rate = np.asarray(firm.assets.rate)
    step = _BUMP * rate
    down, level, up = (revalued(firm, sheet, rate=rate + k * step).debt for k in (-1, 0, 1))
    return RateRisk(
        firm.debt.macaulay_duration(sheet.coupon, sheet.principal, level),
        (down - up) / (2 * step * level),
        (down - 2 * level + up) / (step**2 * level),
    )


def risk_shifting(firm: LelandFirm, sheet: BalanceSheet) -> RiskShifting:
    """Shareholders gain from asset substitution where the two signs differ (section I-4.7)."""
    sigma0 = np.asarray(firm.assets.sigma0)
    step = _BUMP * sigma0
    down, up = (revalued(firm, sheet, sigma0=sigma0 + k * step) for k in (-1, 1))
    return RiskShifting((up.equity - down.equity) / (2 * step), (up.debt - down.debt) / (2 * step))
