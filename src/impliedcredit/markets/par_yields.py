"""Zero rates from Treasury par yields."""

import numpy as np

from impliedcredit.numerics.arrays import Array

COUPON_PERIOD = 0.5


def zero_rates(tenors: Array, par_yields: Array) -> Array:
    """Continuously compounded zero rates, with a row for each day and a column for each tenor.

    Yields are on a bond basis: simple interest up to six months, half-yearly coupons beyond. They
    are taken as linear between a day's tenors and flat outside them. A gap stays a gap.
    """
    if not len(tenors):
        return par_yields
    times = COUPON_PERIOD * np.arange(1, np.ceil(tenors.max() / COUPON_PERIOD) + 1)
    quoted = ~np.isnan(par_yields)
    coupons = COUPON_PERIOD * np.array(
        [
            np.interp(times, tenors[has], day[has])
            for day, has in zip(par_yields, quoted, strict=True)
        ]
    )
    discounts, annuity = np.empty_like(coupons), np.zeros(len(coupons))
    for step in range(len(times)):
        discounts[:, step] = (1 - coupons[:, step] * annuity) / (1 + coupons[:, step])
        annuity += discounts[:, step]
    bonds = np.array([np.interp(tenors, times, -np.log(day) / times) for day in discounts])
    bills = np.log1p(par_yields * tenors) / tenors
    return np.where(quoted & (tenors > COUPON_PERIOD), bonds, bills)
