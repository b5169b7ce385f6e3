"""What a calibration sees: a CDS curve with the stock and the rates of its day."""

from dataclasses import dataclass

import numpy as np

from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.numerics.arrays import Array

FEWEST_TENORS = 3


@dataclass(frozen=True)
class Curve:
    """Spreads at rising tenors, and how far from each a model may be."""

    tenors: Array
    spreads: Array
    tolerances: Array
    spot: float
    volatility: float
    rates: ZeroCurve


@dataclass(frozen=True)
class FirmMonth:
    """One day's curves by tier, the main tier first."""

    quote_date: np.datetime64
    volatility_source: str
    tiers: tuple[str, ...]
    curves: tuple[Curve, ...]


@dataclass(frozen=True)
class Excluded:
    status: str


def tolerances(spreads: Array, share: float, bid_ask: Array | float = np.nan) -> Array:
    """Each quote's bid-ask spread where it is known, and else a ``share`` of the mean spread."""
    return np.where(np.asarray(bid_ask) > 0, bid_ask, np.full(len(spreads), share * spreads.mean()))
