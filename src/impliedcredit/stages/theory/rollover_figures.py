"""Rollover risk (Zhong 2013, section II-4)."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from impliedcredit.estimation.exhibits import Figure
from impliedcredit.markets.cds import BASIS_POINTS
from impliedcredit.models.leland.capital_structure import issue_at_par, optimal_structure
from impliedcredit.models.leland.firm import BalanceSheet
from impliedcredit.numerics.arrays import Array
from impliedcredit.stages.theory.panels import beta_curves, figure
from impliedcredit.studies.cev_structural.scenarios import (
    ROLLOVER_BASE,
    SALE_COST,
    THREE_BETAS,
    maturity_label,
    rollover_firm,
)

_BETAS = np.array(THREE_BETAS)[:, None]
_INTENSITIES = np.linspace(0, 2, 21)
_NOTE = f"{ROLLOVER_BASE} The debt would sell at par with constant volatility and no shocks."
_BARRIERS = {
    "endogenous": "Shareholders choose the barrier.",
    "exogenous": "The barrier is the one that shareholders would choose with constant volatility.",
}


class _Case(NamedTuple):
    endogenous: BalanceSheet
    exogenous: BalanceSheet


def figures() -> Iterator[Figure]:
    cases = {
        f"{maturity_label(maturity)}, principal {principal}": _case(maturity, principal)
        for maturity in (1, 10)
        for principal in (50, 70)
    }

    def by_intensity(
        name: str, title: str, label: str, barrier: str, measure: Callable[[BalanceSheet], Array]
    ) -> Figure:
        panels = {
            heading: beta_curves(THREE_BETAS, _INTENSITIES, measure(getattr(case, barrier)))
            for heading, case in cases.items()
        }
        note = f"{_NOTE} {_BARRIERS[barrier]}"
        return figure(name, title, panels, ("Liquidity shocks a year", label), note)

    title, label = "The endogenous barrier with rollover risk", "Barrier (% of assets)"
    yield by_intensity("rollover_barrier", title, label, "endogenous", lambda sheet: sheet.barrier)
    for barrier in _BARRIERS:
        for claim in ("debt", "equity"):
            title = f"Rollover loss of {claim}, with an {barrier} barrier"
            label = f"Change in {claim} (% of assets)"
            yield by_intensity(f"{claim}_loss_{barrier}", title, label, barrier, _change(claim))
    yield _optimal_leverage()
    yield by_intensity(
        "rollover_spreads",
        "Credit spreads by the intensity of liquidity shocks",
        "Spread (bp)",
        "endogenous",
        lambda sheet: BASIS_POINTS * sheet.spread,
    )


def _case(maturity: float, principal: float) -> _Case:
    coupon = issue_at_par(rollover_firm(0.0, maturity, 0.0), principal=principal).coupon
    firms = rollover_firm(_BETAS, maturity, _INTENSITIES * SALE_COST)
    chosen = firms.sheet(coupon, principal)
    return _Case(chosen, firms.sheet(coupon, principal, chosen.barrier[THREE_BETAS.index(0)]))


def _change(claim: str) -> Callable[[BalanceSheet], Array]:
    return lambda sheet: getattr(sheet, claim) - getattr(sheet, claim)[:, :1]


def _optimal_leverage() -> Figure:
    costs, panels = np.linspace(0, 0.015, 16), {}
    for maturity in (1, 10):
        for sigma0 in (0.2, 0.25):
            sheet = optimal_structure(rollover_firm(_BETAS, maturity, costs, sigma0))
            heading = f"{maturity_label(maturity)}, volatility {sigma0:.0%}"
            panels[heading] = beta_curves(THREE_BETAS, BASIS_POINTS * costs, 100 * sheet.leverage)
    return figure(
        "rollover_leverage",
        "Optimal leverage by the cost of trading bonds",
        panels,
        ("Cost of a forced sale (bp)", "Optimal leverage (%)"),
        "Assets 100, rate 8%, payout 2%, tax 27%, bankruptcy cost 40%, and one shock a year. A "
        "curve is absent where firm value has no interior maximum.",
    )
