"""How a Leland firm's claims respond to the interest rate, asset risk and illiquid bonds.

Coupon and principal stay as they are. To change the rate or the risk, the firm's assets must be a
dataclass with the fields ``rate`` and ``sigma0``.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.errors import InputError
from impliedcredit.models.leland.debt_structures import RollingDebt
from impliedcredit.models.leland.firm import BalanceSheet, LelandFirm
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


class RolloverLosses(NamedTuple):
    """What illiquidity costs, by who bears it and by channel. Each pair has the same sum."""

    debt: Array
    equity: Array
    liquidity_effect: Array
    rollover_effect: Array


def revalued(firm: LelandFirm, sheet: BalanceSheet, **changes: ArrayLike) -> BalanceSheet:
    """The same debt after ``changes`` to the fields of the assets, with a new barrier."""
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


def rollover_losses(
    firm: LelandFirm, coupon: ArrayLike, principal: ArrayLike, barrier: ArrayLike
) -> RolloverLosses:
    """Losses against a firm with liquid bonds and the same barrier (equations II-2.15, II-2.16)."""
    debt = firm.debt
    if not isinstance(debt, RollingDebt):
        raise InputError("Rollover losses are defined for RollingDebt only.")
    illiquid = firm.sheet(coupon, principal, barrier)
    liquid = replace(firm, debt=RollingDebt(debt.maturity)).sheet(coupon, principal, barrier)
    liquidity_effect = debt.trading_share * (liquid.debt - illiquid.debt)
    return RolloverLosses(
        liquid.debt - illiquid.debt,
        liquid.equity - illiquid.equity,
        liquidity_effect,
        illiquid.trading_costs - liquidity_effect,
    )
