from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from impliedcredit import CEVAssets, InputError
from impliedcredit.models.assets.dynamics import Jumps
from impliedcredit.models.assets.general import GeneralAssets
from impliedcredit.models.leland import capital_structure as structure
from impliedcredit.models.leland.debt_structures import RollingDebt, StaggeredDebt
from impliedcredit.models.leland.firm import LelandFirm
from impliedcredit.models.leland.sensitivities import rate_risk, risk_shifting, rollover_losses

R, Q, SIGMA, TAX, COST = 0.08, 0.06, 0.2, 0.35, 0.5
TREND = (R - Q) / SIGMA**2 - 0.5
BETAS = np.array([-1, -0.5, 0, 1])


def firm(beta=0.0, debt=None, value=100.0):
    assets = CEVAssets(value=100, sigma0=SIGMA, beta=beta, rate=R, payout=Q).at(value)
    return LelandFirm(assets, debt or RollingDebt(5), TAX, COST)


def power(discount):
    return TREND + np.sqrt(TREND**2 + 2 * discount / SIGMA**2)


def test_leland_1994b():
    coupon, principal, g = 5, 60, 0.2
    x, y, promised = power(R), power(R + g), (coupon + g * principal) / (R + g)
    barrier = (promised * y - TAX * coupon * x / R) / (1 + COST * x + (1 - COST) * y)
    debt = promised + ((1 - COST) * barrier - promised) * (barrier / 100) ** y
    value = 100 + TAX * coupon / R - (TAX * coupon / R + COST * barrier) * (barrier / 100) ** x
    sheet = firm().sheet(coupon, principal)
    assert [sheet.barrier, sheet.debt, sheet.firm_value] == pytest.approx([barrier, debt, value])


def test_leland_1994a_optimal_coupon_and_capacity():
    x = power(R)
    per_coupon = (1 - TAX) * x / (R * (1 + x))
    best = (1 + x + COST * (1 - TAX) * x / TAX) ** (-1 / x) * 100 / per_coupon
    largest = (1 + x - (1 - COST) * (1 - TAX) * x) ** (-1 / x) * 100 / per_coupon
    perpetual = firm(debt=RollingDebt(np.inf))
    assert structure.optimal_structure(perpetual).coupon == pytest.approx(best, rel=1e-5)
    assert structure.debt_capacity(perpetual).coupon == pytest.approx(largest, rel=1e-5)


@pytest.mark.parametrize("term", [0.5, 5, 20])
def test_leland_and_toft_1996(term):
    coupon, principal, a, x = 4, 45, TREND, power(R)
    z, s, lapse = x - a, SIGMA * np.sqrt(term), np.exp(-R * term)
    big_a = 2 * a * lapse * norm.cdf(a * s) - 2 * z * norm.cdf(z * s) + z - a
    big_a += 2 / s * (lapse * norm.pdf(a * s) - norm.pdf(z * s))
    big_b = -(2 * z + 2 / (z * s**2)) * norm.cdf(z * s) - 2 / s * norm.pdf(z * s)
    big_b += z - a + 1 / (z * s**2)
    barrier = coupon / R * (big_a / (R * term) - big_b) - big_a * principal / (R * term)
    barrier = (barrier - TAX * coupon * x / R) / (1 + COST * x - (1 - COST) * big_b)

    b, ratio = np.log(100 / barrier), 100 / barrier
    f = norm.cdf(-b / s - a * s) + ratio ** (-2 * a) * norm.cdf(-b / s + a * s)
    q1, q2 = -b / s - z * s, -b / s + z * s
    first, second = ratio ** (z - a) * norm.cdf(q1), ratio ** (-z - a) * norm.cdf(q2)
    i, j = (first + second - lapse * f) / (R * term), (second * q2 - first * q1) / (z * s)
    debt = coupon / R + (principal - coupon / R) * ((1 - lapse) / (R * term) - i)
    debt += ((1 - COST) * barrier - coupon / R) * j

    staggered = firm(debt=StaggeredDebt(term))
    sheet = staggered.sheet(coupon, principal)
    assert [sheet.barrier, sheet.debt] == pytest.approx([barrier, debt], rel=1e-6)
    par = staggered.par_coupon(principal, barrier)
    new_bond = par / R + lapse * (principal - par / R) * (1 - f)
    assert new_bond + ((1 - COST) * barrier - par / R) * (first + second) == pytest.approx(
        principal
    )
    assert staggered.sheet(par, principal, barrier).spread == pytest.approx(
        par / principal - R, abs=1e-9
    )


def test_equity_and_debt_solve_their_equations_with_rollover_risk():
    """Equations II-2.6 and II-2.11."""
    values, premium, g = np.array([[79.5], [80], [80.5]]), 0.02, 0.2
    sheet = firm(BETAS, RollingDebt(5, premium), values).sheet(5, 60, 45)
    variance = (SIGMA * 0.8**BETAS * 80) ** 2

    def generator(claim):
        down, level, up = claim
        return (
            (R - Q) * 80 * (up - down) + variance / 2 * (up - 2 * level + down) / 0.25 - R * level
        )

    debt = sheet.debt[1]
    assert generator(sheet.debt) + 5 + g * 60 - (g + premium) * debt == pytest.approx(0, abs=5e-3)
    flows = Q * 80 - (1 - TAX) * 5 + g * (debt - 60)
    assert generator(sheet.equity) + flows == pytest.approx(0, abs=5e-3)
    slope = sheet.equity[2] - sheet.equity[0]
    assert sheet.equity_volatility[1] == pytest.approx(
        slope * np.sqrt(variance) / sheet.equity[1], rel=1e-3
    )


@pytest.mark.parametrize("debt", [RollingDebt(5), RollingDebt(5, 0.02), StaggeredDebt(10)])
def test_the_endogenous_barrier_pastes_smoothly(debt):
    barrier = firm(BETAS, debt).endogenous_barrier(7, 70)
    nearby = firm(BETAS, debt, barrier * 1.001).sheet(7, 70, barrier)
    assert (nearby.equity > 0).all()
    assert (nearby.equity < 0.01 * 0.001 * barrier).all()


def test_losses_split_by_holder_and_by_channel():
    illiquid = firm(BETAS, RollingDebt(5, 0.01))
    losses = rollover_losses(illiquid, 5, 60, 45)
    assert (np.array(losses) > 0).all()
    perpetual = replace(illiquid, debt=RollingDebt(np.inf)).sheet(5 + 0.2 * 60, 0, 45).debt
    rollover_effect = 0.01 / 0.21 * (perpetual - firm(BETAS).sheet(5, 60, 45).debt)
    assert losses.rollover_effect == pytest.approx(rollover_effect)
    assert losses.debt + losses.equity == pytest.approx(losses.liquidity_effect + rollover_effect)


def test_issues_at_par_meet_their_target_and_the_shareholders_choice():
    firms, leverage = firm(BETAS), np.array([[0.1], [0.35], [0.8]])
    sheet = structure.issue_at_par(firms, leverage=leverage)
    assert sheet.leverage == pytest.approx(np.tile(leverage, 4))
    assert sheet.debt == pytest.approx(sheet.principal, rel=1e-5)
    assert firms.endogenous_barrier(sheet.coupon, sheet.principal) == pytest.approx(sheet.barrier)
    assert sheet.status[:, 0].tolist() == ["no_endogenous_default", "ok", "ok"]


def test_what_cannot_be_had_is_reported():
    too_much = structure.issue_at_par(firm(), principal=[50, 95])
    assert too_much.status.tolist() == ["ok", "beyond_capacity"]
    assert np.isnan(too_much.coupon[1])
    untaxed = structure.optimal_structure(replace(firm(), tax=0.0))
    assert untaxed.status == "no_interior_optimum"
    failed = firm().sheet(5, 60, 120)
    assert (failed.status, failed.equity, failed.debt) == ("in_default", 0, 50)


def test_sensitivities_against_closed_forms():
    safe = firm(1.0)
    risk = rate_risk(safe, structure.issue_at_par(safe, leverage=0.1))
    assert risk == pytest.approx([1 / 0.28, 1 / 0.28, 2 / 0.28**2], rel=1e-4)
    safe = firm(1.0, StaggeredDebt(5))
    risk = rate_risk(safe, structure.issue_at_par(safe, leverage=0.1))
    assert risk.effective_duration == pytest.approx(risk.macaulay_duration, rel=1e-4)

    frictionless = replace(firm(debt=RollingDebt(np.inf)), tax=0.0, bankruptcy_cost=0.0)
    shift = risk_shifting(frictionless, frictionless.sheet(5, 60))
    assert shift.equity > 0
    assert shift.equity == pytest.approx(-shift.debt)


def test_the_firm_takes_another_asset_process():
    on_grid = GeneralAssets(value=100, sigma0=SIGMA, rate=R, payout=Q)
    exact = structure.optimal_structure(firm())
    ours = structure.optimal_structure(replace(firm(), assets=on_grid))
    assert [ours.coupon, ours.firm_value] == pytest.approx(
        [exact.coupon, exact.firm_value], rel=1e-4
    )

    jumping = replace(firm(), assets=replace(on_grid, jumps=Jumps.lognormal(0.2, -0.1, 0.2)))
    best = structure.optimal_structure(jumping)
    assert 100 < best.firm_value < exact.firm_value
    assert best.debt == pytest.approx(best.principal)
    with pytest.raises(InputError, match="Smooth pasting"):
        replace(firm(), assets=replace(on_grid, default_interval=0.5)).sheet(5, 60)


def test_bad_firms_are_refused():
    with pytest.raises(InputError, match="maturity"):
        RollingDebt(0)
    with pytest.raises(InputError, match="tax"):
        replace(firm(), tax=35)
    with pytest.raises(InputError, match="either"):
        structure.issue_at_par(firm())
