"""How much a Leland firm borrows when bonds sell at par and shareholders choose when to default.

All such firms lie on one path from no debt upwards, and the barrier is the place on it. Where small
debts bring no endogenous default, the path begins with a stretch on which only the coupon grows.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from impliedcredit.errors import InputError
from impliedcredit.models.leland.firm import LOWEST_BARRIER, BalanceSheet, LelandFirm
from impliedcredit.numerics.arrays import Array, checked
from impliedcredit.numerics.optimise.scalar_search import peak, root

# A positive place is the barrier over the assets. From -1 to 0 the coupon grows without a barrier.
_PLACES = np.concatenate([[-1 + 1e-9, 0, 1e-4, 1e-3], np.arange(0.01, 0.995, 0.01), [0.999]])

Measure = Callable[[BalanceSheet], Array]


def issue_at_par(
    firm: LelandFirm, *, leverage: ArrayLike | None = None, principal: ArrayLike | None = None
) -> BalanceSheet:
    """The firm with the least coupon that raises ``principal`` or reaches ``leverage``.

    The status is ``beyond_capacity`` where none does.

    Parameters
    ----------
    firm
        The firm that borrows.
    leverage, principal
        Give one: debt over firm value, or the sum raised.

    Returns
    -------
    BalanceSheet
        The values of all claims, the barrier, the spread and a status.

    Examples
    --------
    >>> from impliedcredit import CEVAssets, LelandFirm, RollingDebt
    >>> assets = CEVAssets(value=100, sigma0=0.2, beta=-1, rate=0.08, payout=0.06)
    >>> firm = LelandFirm(assets, RollingDebt(maturity=5), tax=0.35, bankruptcy_cost=0.5)
    >>> round(float(issue_at_par(firm, leverage=0.3).leverage), 2)
    0.3
    """
    if leverage is not None and principal is None:
        target = checked("leverage", leverage, above=0, at_most=1)
        return _reach(firm, lambda sheet: sheet.leverage - target)
    if principal is not None and leverage is None:
        target = checked("principal", principal, above=0)
        return _reach(firm, lambda sheet: sheet.principal - target)
    raise InputError("Give either leverage or principal.")


def issue_at_spread(firm: LelandFirm, spread: ArrayLike) -> BalanceSheet:
    """The least indebted firm whose new bonds sell at par and yield ``spread`` over the rate."""
    target = checked("spread", spread, above=0)
    return _reach(firm, lambda sheet: sheet.spread - target)


def optimal_structure(firm: LelandFirm) -> BalanceSheet:
    """The first local maximum of firm value (Zhong 2013, sections I-4.3 and II-3.3).

    Only a local one has meaning, since the tax shield of an absurd coupon has no limit. The status
    is ``no_interior_optimum`` where value rises all the way, or falls from the first unit of debt.

    Parameters
    ----------
    firm
        The firm that borrows.

    Returns
    -------
    BalanceSheet
        The values of all claims, the barrier, the spread and a status.

    Examples
    --------
    >>> from impliedcredit import CEVAssets, LelandFirm, RollingDebt
    >>> assets = CEVAssets(value=100, sigma0=0.2, beta=-1, rate=0.08, payout=0.06)
    >>> firm = LelandFirm(assets, RollingDebt(maturity=5), tax=0.35, bankruptcy_cost=0.5)
    >>> round(float(optimal_structure(firm).leverage), 2)
    0.67
    """
    return _first_peak(firm, lambda sheet: sheet.firm_value, "no_interior_optimum")


def debt_capacity(firm: LelandFirm) -> BalanceSheet:
    """The first local maximum of the value of debt (section I-4.4), or ``no_interior_maximum``."""
    return _first_peak(firm, lambda sheet: sheet.debt, "no_interior_maximum")


def no_default_limit(firm: LelandFirm) -> BalanceSheet:
    """The most indebted firm whose shareholders never default (section I-4.2)."""
    return _sheet(firm, np.zeros(()))


def _sheet(firm: LelandFirm, place: Array) -> BalanceSheet:
    never = place <= LOWEST_BARRIER
    barrier = np.maximum(place, LOWEST_BARRIER) * np.asarray(firm.assets.value, float)
    coupon, principal = firm.par_terms(barrier)
    # Smooth pasting also holds where equity is least, and shareholders would not stop there.
    is_best = never | (firm.pasting_slope(coupon, principal, 0.999 * barrier) < 0)
    possible = (coupon > 0) & (principal > 0) & is_best
    # With nothing to recover, debt at par scales with its coupon.
    scale = 1 + np.minimum(place, 0)
    coupon, principal = (np.where(possible, scale * term, 1.0) for term in (coupon, principal))
    sheet = firm.sheet(coupon, principal, np.where(never, 0.0, barrier))
    return sheet.unless(~possible, "beyond_capacity")


def _scan(firm: LelandFirm, measure: Measure) -> Array:
    """The measure along the path, and NaN from where the path ends."""
    cases = np.ndim(measure(_sheet(firm, np.array(0.3))))
    values = measure(_sheet(firm, _PLACES.reshape(-1, *[1] * cases)))
    return np.where(np.logical_or.accumulate(np.isnan(values)), np.nan, values)


def _first(mask: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    return np.argmax(mask, axis=0), np.asarray(mask.any(axis=0))


def _reach(firm: LelandFirm, excess: Measure) -> BalanceSheet:
    values = _scan(firm, excess)
    # The path may end between two places, with the measure growing without limit on the way.
    step, found = _first((values[:-1] < 0) & ~(values[1:] < 0))

    def gap(place: Array) -> Array:
        return np.nan_to_num(excess(_sheet(firm, place)), nan=1.0)

    place = np.nan_to_num(root(gap, _PLACES[step], _PLACES[step + 1]))
    sheet = _sheet(firm, place)
    return sheet.unless(~(found & (np.abs(excess(sheet)) < 1e-4)), "beyond_capacity")


def _first_peak(firm: LelandFirm, measure: Measure, failure: str) -> BalanceSheet:
    values = _scan(firm, measure)
    step, found = _first((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    place = peak(lambda at: measure(_sheet(firm, at)), _PLACES[step], _PLACES[step + 2])
    return _sheet(firm, place).unless(~found, failure)
