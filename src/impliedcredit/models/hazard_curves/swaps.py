"""One CDS curve, bootstrapped at many recoveries at once.

A quote is an upfront payment and a running coupon; a par spread is a coupon with no upfront. The
legs follow `markets.cds.cds_legs`. Where no hazard fits a quote, the nearest one is taken and the
quote is left with a miss, whose size tells how strongly the curve rejects that recovery.
"""

import math

import numpy as np

from impliedcredit.markets.bootstrap import HIGHEST_HAZARD, zero_rate
from impliedcredit.markets.cds import PREMIUM_PERIOD
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel

_MOST_STEPS = 60


@kernel
def _periods(start: float, end: float, rate_tenors: Array, rates: Array) -> tuple[float, Array]:
    """The length of a span's periods, and the discount factors at their middles and ends."""
    periods = max(1, math.ceil((end - start) / PREMIUM_PERIOD - 1e-9))
    length, discounts = (end - start) / periods, np.empty((periods, 2))
    for period in range(periods):
        for half in range(2):
            time = start + (period + (half + 1) / 2) * length
            discounts[period, half] = math.exp(-time * zero_rate(time, rate_tenors, rates))
    return length, discounts


@kernel
def _span_legs(chance: float, length: float, discounts: Array) -> tuple[float, float, float, float]:
    """A span's default claim and annuity for a firm alive at its start, then their derivatives.

    ``chance`` is that of a default in each period.
    """
    alive, alive_slope = 1.0, 0.0
    claim = claim_slope = paid = paid_slope = 0.0
    for period in range(len(discounts)):
        claim += discounts[period, 0] * alive * chance
        claim_slope += discounts[period, 0] * (alive + alive_slope * chance)
        alive, alive_slope = alive * (1 - chance), alive_slope * (1 - chance) - alive
        paid += discounts[period, 1] * alive
        paid_slope += discounts[period, 1] * alive_slope
    return claim, length * (paid + claim / 2), claim_slope, length * (paid_slope + claim_slope / 2)


@kernel
def bootstrap_at(
    recoveries: Array,
    maturities: Array,
    coupons: Array,
    upfronts: Array,
    rate_tenors: Array,
    rates: Array,
) -> tuple[Array, Array, Array]:
    """By recovery and quote: the hazard up to its maturity, the miss, and the annuity.

    The miss is the model's upfront less the quoted one. ``maturities`` must rise.
    """
    count = len(recoveries)
    hazards, misses = np.empty((count, len(maturities))), np.empty((count, len(maturities)))
    annuities = np.empty((count, len(maturities)))
    alive, claims, annuity = np.ones(count), np.zeros(count), np.zeros(count)
    start = 0.0
    for span in range(len(maturities)):
        length, discounts = _periods(start, maturities[span], rate_tenors, rates)
        most, coupon = -math.expm1(-HIGHEST_HAZARD * length), coupons[span]

        for row in range(count):
            loss = 1 - recoveries[row]
            so_far = loss * claims[row] - coupon * annuity[row] - upfronts[span]
            # The miss is concave in the chance, so Newton's steps climb to it from zero.
            chance = miss = claim = premiums = 0.0
            for _ in range(_MOST_STEPS):
                claim, premiums, claim_slope, premium_slope = _span_legs(chance, length, discounts)
                miss = so_far + alive[row] * (loss * claim - coupon * premiums)
                slope = alive[row] * (loss * claim_slope - coupon * premium_slope)
                if abs(miss) < 1e-12 or not slope > 0:
                    break
                moved = min(max(chance - miss / slope, 0.0), most)
                if moved == chance:
                    break
                chance = moved
            claims[row] += alive[row] * claim
            annuity[row] += alive[row] * premiums
            hazard = -math.log1p(-chance) / length
            alive[row] *= math.exp(-hazard * (maturities[span] - start))
            hazards[row, span], misses[row, span], annuities[row, span] = hazard, miss, annuity[row]
        start = maturities[span]
    return hazards, misses, annuities


@kernel
def cumulative_hazards(hazards: Array, maturities: Array, horizons: Array) -> Array:
    """Each row of `bootstrap_at`'s hazards, integrated to each horizon. The last one goes on."""
    totals = np.zeros((len(hazards), len(horizons)))
    for column in range(len(horizons)):
        start = 0.0
        for span in range(len(maturities)):
            end = horizons[column]
            if span < len(maturities) - 1:
                end = min(end, maturities[span])
            for row in range(len(hazards)):
                totals[row, column] += hazards[row, span] * max(end - start, 0.0)
            start = maturities[span]
    return totals


@kernel
def legs(
    hazards: Array, maturities: Array, ends: Array, rate_tenors: Array, rates: Array
) -> tuple[Array, Array]:
    """The default claim and the annuity of contracts to any ``ends``, under one row of hazards."""
    claims, annuities = np.zeros(len(ends)), np.zeros(len(ends))
    for contract in range(len(ends)):
        start, alive = 0.0, 1.0
        for span in range(len(maturities)):
            end = ends[contract]
            if span < len(maturities) - 1:
                end = min(end, maturities[span])
            if end <= start:
                break
            length, discounts = _periods(start, end, rate_tenors, rates)
            claim, premiums, _, _ = _span_legs(
                -math.expm1(-hazards[span] * length), length, discounts
            )
            claims[contract] += alive * claim
            annuities[contract] += alive * premiums
            start, alive = end, alive * math.exp(-hazards[span] * (end - start))
    return claims, annuities
