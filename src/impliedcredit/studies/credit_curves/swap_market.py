"""What a CDS curve says: the recoveries at which hazards that are not negative fit its quotes.

Each quote has a hazard of its own, so the curve's shape is no evidence.
"""

import math
from itertools import combinations

import numpy as np

from impliedcredit.markets.cds import years_to_standard_maturity
from impliedcredit.models.hazard_curves.swaps import bootstrap_at, cumulative_hazards, legs
from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.credit_curves.columns import HORIZONS
from impliedcredit.studies.credit_curves.distribution import NODES
from impliedcredit.studies.credit_curves.evidence import (
    WRONG_BOUND,
    Repricing,
    extrapolation_error,
    soft_bound,
)
from impliedcredit.studies.credit_curves.inputs import Swaps

ROUNDING = 1e-4  # some vendors give whole basis points
UPFRONT_ERROR = 0.002  # per unit of notional, beside a share of the upfront itself
WRONG_UPFRONT_BOUND = 0.005  # protection is not bought for more than it can pay
NEARLY_CERTAIN = 4.0  # a cumulative hazard
LARGE_UPFRONT = 0.4
LARGEST_MISS = 3.0  # in errors
# A spread that grows this many times faster than its tenor, and by this much, is a slip.
STEEPEST, LEAST_LEAP = 4.0, 0.02
ACTUAL_360 = 365.25 / 360
_HORIZONS = np.array(HORIZONS, float)


class SwapMarket:
    def __init__(self, swaps: Swaps, error: float) -> None:
        self.date, self._swaps, self._error = swaps.date, swaps, error
        self._is_upfront = is_upfront = ~np.isnan(swaps.upfronts)
        # Quotes are as (maturity, coupon, upfront), with errors in a spread or else in an upfront.
        self._terms = np.array([swaps.tenors, swaps.spreads, np.zeros(len(is_upfront))])
        self._spread_errors = np.hypot(
            np.hypot(error * swaps.spreads, ROUNDING), np.fmax(swaps.bid_asks, 0) / 2
        )
        self._upfront_errors = np.zeros(len(is_upfront))
        self.source = "upfront" if is_upfront.any() else "cds"
        if self.source == "upfront":
            self._use_traded_terms()

        self._kept = np.arange(len(is_upfront))
        self._hazards, misses, _ = self._solve(NODES, self._kept)
        if np.abs(misses[0]).max() > 1:
            self._kept = self._without_strays()
            self._hazards, misses, _ = self._solve(NODES, self._kept)
        self._maturities = self._terms[0, self._kept]
        self.shortest, self.longest = self._maturities[0], self._maturities[-1]
        self.fits = bool(np.abs(misses).max(axis=1).min() <= LARGEST_MISS)
        spread = self._hazards[0].max()  # near enough, at a recovery of zero
        self._level_error = math.hypot(error, ROUNDING / max(spread, ROUNDING))
        squares = (misses**2).sum(axis=1)
        if self.source == "cds":
            self.log_likelihood = soft_bound(squares, WRONG_BOUND)
        else:
            # Unlike a spread, an upfront levels off as default becomes certain, so more hazards
            # give it near its cap. This is the first term of that weight, 1 / elasticity.
            weight = 1 + np.minimum(self.hazards_to(self.longest), NEARLY_CERTAIN) / 2
            # An upfront near zero is a par spread, and must give the same answer.
            size = min(max(np.nanmax(swaps.upfronts), 0) / LARGE_UPFRONT, 1)
            self.log_likelihood = soft_bound(squares, WRONG_UPFRONT_BOUND) + size * np.log(weight)

    def _use_traded_terms(self) -> None:
        """An upfront is for a contract to a standard date, whose coupon accrues actual/360."""
        swaps, chosen = self._swaps, self._is_upfront
        standard = years_to_standard_maturity(swaps.date, swaps.tenors)
        if (np.diff(standard) > 0).all():
            self._terms[0] = standard
        self._terms[1, chosen] = swaps.coupons[chosen] * ACTUAL_360
        self._terms[2, chosen] = swaps.upfronts[chosen]
        self._spread_errors[chosen] = 0
        self._upfront_errors[chosen] = UPFRONT_ERROR + self._error / 2 * abs(swaps.upfronts[chosen])

    def _solve(self, recoveries: Array, kept: np.ndarray) -> tuple[Array, Array, Array]:
        """The hazards, each quote's miss in units of its error, and the annuities."""
        maturities, coupons, upfronts = self._terms.take(kept, axis=1)
        rates = self._swaps.rates
        hazards, misses, annuities = bootstrap_at(
            recoveries, maturities, coupons, upfronts, rates.tenors, rates.rates
        )
        errors = self._spread_errors[kept] * annuities + self._upfront_errors[kept]
        return hazards, misses / errors, annuities

    def _without_strays(self) -> np.ndarray:
        """The most quotes that hold together at a recovery of zero, if a quarter at most must go.

        Otherwise one wrong quote would seem to rule out every recovery. Of several such sets, that
        with the smoothest spreads is kept.
        """
        count = len(self._kept)
        for dropped in range(1, min(2, (count + 1) // 4) + 1):
            roughness = {}
            for kept in combinations(range(count), count - dropped):
                hazards, misses, _ = self._solve(NODES[:1], np.array(kept))
                if np.abs(misses).max() <= 1:
                    maturities = self._terms[0, [*kept]]
                    averages = cumulative_hazards(hazards, maturities, maturities)[0] / maturities
                    roughness[kept] = np.abs(np.diff(np.log(averages + ROUNDING))).sum()
            if roughness:
                return np.array(min(roughness, key=roughness.__getitem__))
        return self._kept

    def hazards_to(self, horizon: float) -> Array:
        return cumulative_hazards(self._hazards, self._maturities, np.array([horizon], float))[:, 0]

    def error_at(self, horizon: float) -> float:
        return math.hypot(self._level_error, extrapolation_error(self, horizon))

    def reprice(self, recoveries: Array) -> Repricing:
        swaps, rates = self._swaps, self._swaps.rates
        hazards, misses, _ = self._solve(recoveries, self._kept)
        # Every quote is priced, the strays too, and after them the five-year contract.
        maturities = np.append(self._terms[0], 5.0)
        claims, annuities = legs(
            hazards[0], self._maturities, maturities, rates.tenors, rates.rates
        )
        protection = (1 - recoveries[0]) * claims
        spreads = (protection / annuities).tolist()
        upfronts = (protection[:-1] - self._terms[1] * annuities[:-1]).tolist()
        kept = self._kept.tolist()
        rows = [
            {
                "instrument": "upfront" if is_upfront else "spread",
                "maturity": swaps.tenors[at],
                "quoted": swaps.upfronts[at] if is_upfront else swaps.spreads[at],
                "fitted": upfronts[at] if is_upfront else spreads[at],
                "stray": at not in kept,
            }
            for at, is_upfront in enumerate(self._is_upfront.tolist())
        ]
        strays = [f"{row['maturity']:g}" for row in rows if row["stray"]]
        notes = (
            [f"Stray CDS quotes are left out, at {' and '.join(strays)} years."] if strays else []
        )
        leaps = self._leaps(np.array(spreads)[self._kept])
        return Repricing(
            cumulative_hazards(hazards, self._maturities, _HORIZONS),
            np.array([self.error_at(horizon) for horizon in HORIZONS]),
            spreads[-1],
            np.abs(misses[0]).max() <= LARGEST_MISS and not leaps,
            rows,
            notes + [f"The spread leaps at {tenor:g} years." for tenor in leaps],
        )

    def _leaps(self, spreads: Array) -> list[float]:
        """A hazard can fit a long spread however much too high it is, so the fit cannot tell."""
        tenors = self._swaps.tenors[self._kept]
        most = np.maximum(
            STEEPEST * tenors[1:] / tenors[:-1] * spreads[:-1], spreads[:-1] + LEAST_LEAP
        )
        return tenors[1:][spreads[1:] > most].tolist()
