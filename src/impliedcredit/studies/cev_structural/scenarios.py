"""The thesis's two calibrations, and the firms behind its tables."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from impliedcredit.markets.cds import BASIS_POINTS
from impliedcredit.models.assets.cev import CEVAssets
from impliedcredit.models.assets.dynamics import Jumps, StochasticVariance
from impliedcredit.models.assets.general import GeneralAssets
from impliedcredit.models.leland.capital_structure import issue_at_spread, optimal_structure
from impliedcredit.models.leland.debt_structures import RollingDebt
from impliedcredit.models.leland.firm import BalanceSheet, LelandFirm

VALUE, RATE, BARRIER = 100.0, 0.08, 50.0
BETAS = (-1.0, -0.5, 0.0, 0.5, 1.0)
THREE_BETAS = (-1.0, 0.0, 1.0)
MATURITIES = (1.0, 5.0, 10.0, np.inf)
SALE_COST = 0.01
HALF_YEAR = 0.5
BASE = "Assets 100, rate 8%, payout 6%, volatility 20% today, tax 35%, bankruptcy cost 50%."
ROLLOVER_BASE = (
    "Assets 100, rate 8%, payout 2%, volatility 23% today, tax 27%, bankruptcy cost 40%, and a "
    "forced sale costs 1%."
)

BASE_JUMP = {"intensity": 0.1, "mean": -0.05, "deviation": 0.2}
JUMP_CHANGES: dict[str, dict[str, float]] = {
    "base": {},
    "intensity 0.2": {"intensity": 0.2},
    "intensity 0.05": {"intensity": 0.05},
    "deviation 0.25": {"deviation": 0.25},
    "deviation 0.15": {"deviation": 0.15},
    "mean -0.1": {"mean": -0.1},
    "mean 0.05": {"mean": 0.05},
}
# The thesis gives no values for these. The variance starts at its long-run level of 20% squared.
VARIANCE = StochasticVariance(reversion=2.0, long_run=0.04, volatility=0.3, correlation=-0.5)
DOUBLE_JUMPS = replace(Jumps.lognormal(**BASE_JUMP), variance_mean=0.05, coupling=-0.5)
PROCESSES: dict[str, dict[str, Any]] = {
    "Constant volatility": {},
    "Jumps": {"jumps": Jumps.lognormal(**BASE_JUMP)},
    "Stochastic variance": {"variance": VARIANCE},
    "Jumps in value and variance": {"variance": VARIANCE, "jumps": DOUBLE_JUMPS},
}
VARIANCE_BASE = (
    "The variance reverts to 0.04 at the rate 2, with volatility 0.3 and correlation −0.5. Jumps "
    "come at the rate 0.1 with log size of mean −0.05 and deviation 0.2. A jump in variance is "
    "exponential with mean 0.05, and lowers the log size by half of itself."
)
# Volatility today, cost of a forced sale, and the spread with constant volatility and one shock.
GRADES = {"A": (0.21, 0.005, 0.01), "BB": (0.23, 0.01, 0.033)}


def base_firm(beta: ArrayLike, maturity: ArrayLike) -> LelandFirm:
    """Chapter I's calibration."""
    assets = CEVAssets(value=VALUE, sigma0=0.2, beta=beta, rate=RATE, payout=0.06)
    return LelandFirm(assets, RollingDebt(maturity), tax=0.35, bankruptcy_cost=0.5)


def rollover_firm(
    beta: ArrayLike, maturity: ArrayLike, premium: ArrayLike, sigma0: ArrayLike = 0.23
) -> LelandFirm:
    """Chapter II's calibration. ``premium`` is the shocks' intensity times the cost of a sale."""
    assets = CEVAssets(value=VALUE, sigma0=sigma0, beta=beta, rate=RATE, payout=0.02)
    return LelandFirm(assets, RollingDebt(maturity, premium), tax=0.27, bankruptcy_cost=0.4)


def general_assets(**features: Any) -> GeneralAssets:
    """Chapter I's assets with more ``features``."""
    return GeneralAssets(value=VALUE, sigma0=0.2, rate=RATE, payout=0.06, **features)


def jumps(beta: float, **changes: float) -> Jumps:
    """Lognormal with constant volatility and binomial otherwise, as in the thesis."""
    family = Jumps.lognormal if beta == 0 else Jumps.binomial
    return family(**BASE_JUMP | changes)


def maturity_label(maturity: float) -> str:
    if np.isinf(maturity):
        return "Perpetual debt"
    return f"Maturity {maturity:g} year{'' if maturity == 1 else 's'}"


def grid(**levels: Any) -> pd.DataFrame:
    """Every combination of the levels, with the last varying fastest."""
    return pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)


def columns(sheet: BalanceSheet) -> dict[str, Any]:
    """A balance sheet in the units of the thesis's tables: percent, and basis points."""
    money = ("coupon", "barrier", "firm_value", "equity", "debt")
    percent = ("leverage", "equity_volatility", "debt_volatility")
    return {
        **{name: getattr(sheet, name) for name in money},
        **{name: 100 * getattr(sheet, name) for name in percent},
        "spread": BASIS_POINTS * sheet.spread,
        "status": sheet.status,
    }


@cache
def optimal_firms() -> pd.DataFrame:
    """Table I-1."""
    cases = grid(maturity=MATURITIES, beta=BETAS)
    firm = base_firm(cases["beta"].to_numpy(), cases["maturity"].to_numpy())
    return cases.assign(**columns(optimal_structure(firm)))


def checked_half_yearly(beta: float, variant: str) -> GeneralAssets:
    """The assets of Tables I-2 and I-3. ``variant`` is "no jumps" or a key of `JUMP_CHANGES`."""
    chosen = None if variant == "no jumps" else jumps(beta, **JUMP_CHANGES[variant])
    return general_assets(beta=beta, jumps=chosen, default_interval=HALF_YEAR)


def under(assets: GeneralAssets, maturity: float, terms: Sequence[float] = ()) -> dict[str, Any]:
    """A firm on other assets, with the coupon, principal and barrier of Table I-1 by default.

    The spread is the coupon over the price, less the rate, as in Table I-2.
    """
    optimal = optimal_firms().set_index(["maturity", "beta"]).loc[maturity, assets.beta]
    firm = replace(base_firm(assets.beta, maturity), assets=assets)
    sheet = firm.sheet(*(terms or optimal[["coupon", "debt", "barrier"]]))
    return columns(sheet) | {"spread": BASIS_POINTS * (sheet.coupon / sheet.debt - RATE)}


def rollover_optima() -> pd.DataFrame:
    """Table II-1."""
    cases = grid(maturity=MATURITIES[:3], beta=THREE_BETAS, intensity=(0, 1, 2))
    beta, maturity, intensity = cases[["beta", "maturity", "intensity"]].to_numpy().T
    firm = rollover_firm(beta, maturity, intensity * SALE_COST)
    cases = cases.assign(**columns(optimal_structure(firm)))
    liquid = cases["leverage"].where(intensity == 0).groupby([beta, maturity]).transform("first")
    return cases.assign(leverage_change=100 * (cases["leverage"] / liquid - 1))


def spread_responses() -> pd.DataFrame:
    """Table II-2, in basis points. The default part is the rise less that of the premium."""
    cases = grid(grade=list(GRADES), maturity=(1.0, 5.0), beta=THREE_BETAS, intensity=(1, 2, 4))
    beta, maturity, intensity = cases[["beta", "maturity", "intensity"]].to_numpy().T
    sigma0, cost, target = np.array([GRADES[grade] for grade in cases["grade"]]).T
    issued = issue_at_spread(rollover_firm(0.0, maturity, cost, sigma0), target)
    firm = rollover_firm(beta, maturity, intensity * cost, sigma0)
    spread = pd.Series(BASIS_POINTS * firm.sheet(issued.coupon, issued.principal).spread)
    rise = spread - spread.groupby([cases["grade"], maturity, beta]).transform("first")
    default_part = rise - BASIS_POINTS * (intensity - 1) * cost
    return cases.assign(
        spread=spread, rise=rise, default_part=default_part, default_share=100 * default_part / rise
    )
