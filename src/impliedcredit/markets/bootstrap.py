"""Piecewise-constant hazard rates from a CDS curve and a given recovery."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.errors import InputError
from impliedcredit.markets.cds import PREMIUM_PERIOD
from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.numerics.arrays import Array, checked
from impliedcredit.numerics.jit import kernel

HIGHEST_HAZARD = 100.0  # default within the next quarter is by then certain
STATUSES = ("ok", "negative_hazard", "spread_too_high")


@dataclass(frozen=True)
class HazardCurve:
    """``hazards[i]`` holds up to ``tenors[i]``, and the last one beyond.

    Where no hazard fits a quote, ``status`` says why, and that hazard and the later ones are NaN.
    """

    tenors: Array
    hazards: Array
    status: str

    @property
    def failed_tenor(self) -> float | None:
        return None if self.status == "ok" else float(self.tenors[np.isnan(self.hazards)][0])

    def survival(self, horizon: ArrayLike) -> Array:
        starts = np.append(0.0, self.tenors[:-1])
        lengths = np.append(np.diff(starts), np.inf)
        spent = np.clip(np.asarray(horizon, float)[..., None] - starts, 0, lengths)
        return np.exp(-np.where(spent > 0, spent * self.hazards, 0).sum(axis=-1))


def bootstrap_hazards(
    tenors: ArrayLike, spreads: ArrayLike, recovery: ArrayLike, curve: ZeroCurve
) -> HazardCurve:
    """The hazards that price each quote at par, under the conventions of `cds_legs` with accrual.

    ``recovery`` is one rate, or one for a default in the span that ends at each tenor.

    Parameters
    ----------
    tenors, spreads
        Years, and par spreads in decimals.
    recovery
        A share of face value.
    curve
        The discount curve.

    Returns
    -------
    HazardCurve
        The hazards, their ``survival(horizon)`` and a status.

    Examples
    --------
    >>> from impliedcredit import ZeroCurve
    >>> bootstrap_hazards([5], [0.02], 0.6, ZeroCurve.flat(0.03)).hazards.round(3).tolist()
    [0.05]
    """
    times, quotes, rates = _by_tenor(tenors, spreads, recovery)
    hazards = np.full(len(times), np.nan)
    code = _solve(
        times, quotes, 1 - rates, curve.tenors.astype(float), curve.rates.astype(float), hazards
    )
    return HazardCurve(times, hazards, STATUSES[code])


def highest_recovery(tenors: ArrayLike, spreads: ArrayLike, curve: ZeroCurve) -> float:
    """The highest constant recovery at which `bootstrap_hazards` fits every quote, to 1e-5.

    NaN if not even a recovery of zero fits: the quotes then admit arbitrage.

    Parameters
    ----------
    tenors, spreads, curve
        As in `bootstrap_hazards`.

    Returns
    -------
    float
        A share of face value.

    Examples
    --------
    >>> from impliedcredit import ZeroCurve
    >>> round(highest_recovery([1, 3, 5], [0.01, 0.03, 0.05], ZeroCurve.flat(0.03)), 2)
    0.88
    """
    times, quotes, _ = _by_tenor(tenors, spreads, 0.0)
    return _highest_recovery(times, quotes, curve.tenors.astype(float), curve.rates.astype(float))


def bootstrap_periods(
    spreads: ArrayLike, recovery: ArrayLike, forwards: ArrayLike, step: float = 1.0
) -> HazardCurve:
    """Das and Hanouna's (2008) closed form, for a spread and a forward rate at every ``step``.

    ``recovery`` is one rate (their appendix A) or one for each step (appendix B). Both legs are
    paid at the end of a step, and the premium is paid in full for the step of the default.

    Parameters
    ----------
    spreads, recovery, forwards
        Decimals, by step.
    step
        Years.

    Returns
    -------
    HazardCurve
        The hazards, their ``survival(horizon)`` and a status.

    Examples
    --------
    >>> bootstrap_periods([0.01, 0.015], recovery=0.5, forwards=0.03).hazards.round(2).tolist()
    [0.02, 0.04]
    """
    tenors = checked("step", step, above=0) * np.arange(1, np.size(spreads) + 1)
    tenors, quotes, rates = _by_tenor(tenors, spreads, recovery)
    if np.size(forwards) not in (1, len(tenors)):
        raise InputError("Give one forward rate, or one for each spread.")
    discounts = np.exp(-step * np.cumsum(checked("forwards", forwards) * np.ones(len(tenors))))
    hazards, protection, annuity, alive = np.full(len(tenors), np.nan), 0.0, 0.0, 1.0
    for period, discount in enumerate(discounts):
        annuity += step * alive * discount
        owed, most = quotes[period] * annuity - protection, alive * discount * (1 - rates[period])
        if not -1e-14 <= owed < most:
            return HazardCurve(tenors, hazards, STATUSES[1 if owed < 0 else 2])
        chance = max(owed, 0.0) / most
        hazards[period] = -np.log1p(-chance) / step
        protection, alive = protection + owed, alive * (1 - chance)
    return HazardCurve(tenors, hazards, STATUSES[0])


def _by_tenor(tenors: ArrayLike, spreads: ArrayLike, recovery: ArrayLike) -> Array:
    """The three as rows, from the shortest tenor to the longest."""
    times = np.atleast_1d(checked("tenor", tenors, above=0))
    quotes = checked("spread", spreads, at_least=0)
    rates = checked("recovery", recovery, at_least=0, at_most=1)
    if times.ndim > 1 or not len(times) or not {quotes.size, rates.size} <= {1, len(times)}:
        raise InputError("Give a list of tenors, with one spread and recovery or one for each.")
    rows = np.empty((3, len(times)))
    rows[0], rows[1], rows[2] = times, quotes, rates
    rows = rows.take(np.argsort(times), axis=1)
    if (np.diff(rows[0]) == 0).any():
        raise InputError("A tenor is quoted twice.")
    return rows


@kernel
def _highest_recovery(tenors: Array, spreads: Array, curve_tenors: Array, rates: Array) -> float:
    """A higher recovery needs more default early on, so the rates that fit form an interval."""
    hazards, low, high = np.empty(len(tenors)), 0.0, 1.0
    if _solve(tenors, spreads, np.ones(len(tenors)), curve_tenors, rates, hazards):
        return np.nan
    while high - low > 1e-5:
        middle = (low + high) / 2
        if _solve(tenors, spreads, np.full(len(tenors), 1 - middle), curve_tenors, rates, hazards):
            high = middle
        else:
            low = middle
    return low


@kernel
def zero_rate(time: float, tenors: Array, rates: Array) -> float:
    for index in range(len(tenors)):
        if time <= tenors[index]:
            if index == 0:
                return rates[0]
            share = (time - tenors[index - 1]) / (tenors[index] - tenors[index - 1])
            return rates[index - 1] + share * (rates[index] - rates[index - 1])
    return rates[-1]


@kernel
def _solve(
    tenors: Array, spreads: Array, losses: Array, curve_tenors: Array, rates: Array, hazards: Array
) -> int:
    """Fill ``hazards`` span by span, and return the place of the status in ``STATUSES``."""
    protection = annuity = start = 0.0
    alive = 1.0
    for span in range(len(tenors)):
        periods = max(1, int(np.ceil((tenors[span] - start) / PREMIUM_PERIOD - 1e-9)))
        length = (tenors[span] - start) / periods
        discounts = np.empty(2 * periods)  # the middle and the end of each period
        for index in range(2 * periods):
            time = start + (index + 1) * length / 2
            discounts[index] = np.exp(-time * zero_rate(time, curve_tenors, rates))

        # SciPy's root finders cannot be called from compiled code.
        # Bisect on the chance of defaulting in a period, which is bounded where the hazard is not.
        low, high = 0.0, -np.expm1(-HIGHEST_HAZARD * length)
        chance = survivors = claims = premiums = 0.0
        for step in range(64):
            chance = low if step == 0 else high if step == 1 else (low + high) / 2
            survivors, claims, premiums = alive, 0.0, 0.0
            for period in range(periods):
                claim = survivors * chance * discounts[2 * period]
                survivors *= 1 - chance
                claims += claim
                premiums += length * (survivors * discounts[2 * period + 1] + claim / 2)
            value = protection + losses[span] * claims - spreads[span] * (annuity + premiums)
            if step == 0 and value > 1e-14:
                return 1
            if step == 1 and value < 0:
                return 2
            if step > 1:
                low, high = (chance, high) if value < 0 else (low, chance)
        hazards[span] = -np.log1p(-chance) / length
        protection, annuity = protection + losses[span] * claims, annuity + premiums
        alive, start = survivors, tenors[span]
    return 0
