"""Capital structure under CEV assets (Zhong 2013, section I-4)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from impliedcredit.estimation.exhibits import Figure
from impliedcredit.markets.cds import BASIS_POINTS
from impliedcredit.models.leland.capital_structure import issue_at_par, optimal_structure
from impliedcredit.models.leland.firm import LelandFirm
from impliedcredit.models.leland.sensitivities import rate_risk, revalued, risk_shifting
from impliedcredit.numerics.arrays import Array
from impliedcredit.stages.theory.panels import beta_curves, figure
from impliedcredit.studies.cev_structural.scenarios import (
    BASE,
    BETAS,
    MATURITIES,
    THREE_BETAS,
    base_firm,
    maturity_label,
)

_NOTE = f"{BASE} Debt sells at par, and shareholders choose the barrier."
_TERMS = np.geomspace(0.25, 20, 40)
_LEVERAGES = np.linspace(0.01, 0.95, 48)
_MATURITY, _LEVERAGE = "Average maturity (years)", "Leverage (%)"


def figures() -> Iterator[Figure]:
    yield from _barriers()
    yield from _values()
    yield _spread_curves()
    yield _duration()
    yield _bond_price()
    yield _equity_volatility()
    yield _asset_substitution()


def _firms(betas: tuple[float, ...], maturity: Array | float) -> LelandFirm:
    """A row of firms for each beta."""
    return base_firm(np.array(betas)[:, None], maturity)


def _barriers() -> Iterator[Figure]:
    sheet = issue_at_par(_firms(BETAS, _TERMS), principal=50)
    yield figure(
        "barrier_by_maturity",
        "The endogenous barrier by debt maturity",
        {"": beta_curves(BETAS, _TERMS, sheet.barrier)},
        (_MATURITY, "Barrier (% of assets)"),
        f"{_NOTE} The principal is 50.",
    )
    sheets = {term: issue_at_par(_firms(BETAS, term), leverage=_LEVERAGES) for term in (5, 20)}
    yield figure(
        "barrier_by_leverage",
        "The endogenous barrier by leverage",
        {
            maturity_label(term): beta_curves(BETAS, 100 * _LEVERAGES, sheet.barrier)
            for term, sheet in sheets.items()
        },
        (_LEVERAGE, "Barrier (% of assets)"),
        f"{_NOTE} Where the barrier is zero, shareholders never choose to default.",
        share_y=True,
    )


def _values() -> Iterator[Figure]:
    betas, leverages = (-0.5, 0.0, 0.5), _LEVERAGES[_LEVERAGES < 0.8]
    sheets = {term: issue_at_par(_firms(betas, term), leverage=leverages) for term in (1, 10, 20)}
    yield figure(
        "firm_value",
        "Firm value by leverage",
        {
            maturity_label(term): beta_curves(betas, 100 * leverages, sheet.firm_value)
            for term, sheet in sheets.items()
        },
        (_LEVERAGE, "Firm value (% of assets)"),
        _NOTE,
        share_y=True,
    )
    sheet = issue_at_par(_firms(THREE_BETAS, 5), leverage=_LEVERAGES)
    yield figure(
        "debt_value",
        "Debt value by leverage",
        {"": beta_curves(THREE_BETAS, 100 * _LEVERAGES, sheet.debt)},
        (_LEVERAGE, "Debt (% of assets)"),
        f"{_NOTE} The average maturity is 5 years, and the peak is the debt capacity.",
    )


def _spread_curves() -> Figure:
    firms = _firms(THREE_BETAS, _TERMS)
    panels = {
        f"Leverage {leverage:.0%}": beta_curves(
            THREE_BETAS, _TERMS, BASIS_POINTS * issue_at_par(firms, leverage=leverage).spread
        )
        for leverage in (0.4, 0.5, 0.6)
    }
    title = "The term structure of credit spreads"
    return figure("spread_curves", title, panels, (_MATURITY, "Spread (bp)"), _NOTE, share_y=True)


def _duration() -> Figure:
    firms = _firms(THREE_BETAS, np.geomspace(0.25, 30, 24))
    risk = rate_risk(firms, issue_at_par(firms, leverage=0.5))
    return figure(
        "duration",
        "Effective duration against Macaulay duration",
        {"": beta_curves(THREE_BETAS, risk.macaulay_duration, risk.effective_duration)},
        ("Macaulay duration (years)", "Effective duration (years)"),
        f"{_NOTE} Leverage is 50%, and average maturity runs from 3 months to 30 years.",
    )


def _bond_price() -> Figure:
    rates, panels = np.linspace(0.04, 0.14, 21), {}
    for maturity in (5, 20):
        firms = _firms(THREE_BETAS, maturity)
        for leverage in (0.4, 0.5):
            issued = issue_at_par(firms, leverage=leverage)
            price = 100 * revalued(firms, issued, rate=rates).debt / issued.principal
            heading = f"{maturity_label(maturity)}, leverage {leverage:.0%}"
            panels[heading] = beta_curves(THREE_BETAS, 100 * rates, price)
    return figure(
        "bond_price",
        "Bond price by the riskless rate",
        panels,
        ("Riskless rate (%)", "Price per 100 of principal"),
        f"{BASE} The debt sells at par at 8%, and shareholders choose the barrier at each rate.",
    )


def _equity_volatility() -> Figure:
    firms = _firms(BETAS, 5)
    issued = optimal_structure(firms)
    moved = replace(firms, assets=firms.assets.at(np.linspace(70, 160, 46)))
    sheet = moved.sheet(issued.coupon, issued.principal, issued.barrier)
    return figure(
        "equity_volatility",
        "Equity volatility by equity value",
        {"": beta_curves(BETAS, sheet.equity, 100 * sheet.equity_volatility)},
        ("Equity (% of initial assets)", "Equity volatility (%)"),
        f"{BASE} The debt, of average maturity 5 years, is optimal at assets of 100, which then "
        "range from 70 to 160.",
    )


def _asset_substitution() -> Figure:
    values, panels = np.linspace(35, 160, 64), {}
    for maturity in MATURITIES:
        firms = _firms(THREE_BETAS, maturity)
        issued = optimal_structure(firms)
        shift = risk_shifting(replace(firms, assets=firms.assets.at(values)), issued)
        # A firm that close to its barrier would be in default after the change of volatility.
        solvent = np.where(values > 1.02 * issued.barrier, 0.01, np.nan)
        panels[maturity_label(maturity)] = [
            curve._replace(label=f"{claim}, {curve.label}", dashes=dashes)
            for curves in zip(
                *(beta_curves(THREE_BETAS, values, part * solvent) for part in shift), strict=True
            )
            for curve, claim, dashes in zip(curves, ("Equity", "Debt"), ("-", "--"), strict=True)
        ]
    return figure(
        "asset_substitution",
        "Sensitivity of equity and debt to asset risk",
        panels,
        ("Assets (% of initial assets)", "Change per point of volatility"),
        f"{BASE} The debt is optimal at assets of 100. Shareholders gain at the bondholders' "
        "expense where the two sensitivities differ in sign.",
    )
