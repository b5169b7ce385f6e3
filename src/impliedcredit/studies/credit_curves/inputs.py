"""What the fit of one firm-month may see."""

from dataclasses import dataclass

import numpy as np

from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.markets.recoveries import Moments
from impliedcredit.numerics.arrays import Array

LONGEST_GAP = np.timedelta64(10, "D")  # between the quotes of two markets that are used together


@dataclass(frozen=True)
class Swaps:
    """One day's CDS curve, by rising tenor. A quote with an upfront is priced by that."""

    date: np.datetime64
    rates: ZeroCurve
    tenors: Array
    spreads: Array
    upfronts: Array
    coupons: Array
    bid_asks: Array
    mark: float  # the dealers' recovery, or NaN
    currency: str


@dataclass(frozen=True)
class Bonds:
    """The last quote of each bond. ``rates`` holds the curve of each day in ``dates``, in order."""

    names: list[str]
    dates: np.ndarray
    rates: list[ZeroCurve]
    maturities: np.ndarray
    coupons: Array
    frequencies: Array
    prices: Array


@dataclass(frozen=True)
class Put:
    """The firm's default by ``expiry``, in years, is at most as likely as ``cap``."""

    date: np.datetime64
    expiry: float
    cap: float


@dataclass(frozen=True)
class Tier:
    name: str
    swaps: Swaps | None
    bonds: Bonds | None
    outdated: str = ""  # "CDS" or "bond", if those quotes were left out as older than the others


@dataclass(frozen=True)
class FirmMonth:
    tiers: list[Tier]  # from the most senior down
    excluded: dict[str, str]  # the status of each tier that has quotes but none to fit
    put: Put | None
    own_prior: Moments | None  # for senior debt, from the user's defaults
