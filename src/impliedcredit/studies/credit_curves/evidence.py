"""What one market's quotes say at each recovery, and the evidence that needs no pricing."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.credit_curves.distribution import NODES
from impliedcredit.studies.credit_curves.inputs import Put

# The error in the log of a cumulative hazard, for each unit by which the log of its horizon lies
# outside the quoted maturities. A safe firm's five-year spread is often three times its one-year.
EXTRAPOLATION_ERROR = 0.4
# The chance that a bound from par spreads or puts, or a mark, is simply wrong. CIT's last curve
# allowed 55% at most, and its auction gave 68%.
WRONG_BOUND = 0.05
# Recoveries that dealers enter by convention: a tier's standard ones, and those of other tiers, of
# Japan and of emerging markets. A composite near or midway between them averages conventions.
_STANDARD_MARKS = {"secured": (0.65, 0.7), "senior": (0.4,), "subordinated": (0.2,)}
_OTHER_MARKS = {"secured": (0.4,), "senior": (0.25, 0.325, 0.35), "subordinated": (0.15, 0.25, 0.4)}
_NEAR_STANDARD, _NEAR_OTHER = 0.05, 0.005
LEAST_HAZARD = 1e-9


@dataclass(frozen=True)
class Repricing:
    """The curve at the mean recovery, and at the two ends of its interval."""

    hazards: Array  # cumulative; a row each for the mean, the low and the high recovery
    errors: Array  # of their logs at a known recovery, by horizon
    spread: float  # the five-year par spread of the curve
    fits: bool
    rows: list[dict[str, Any]]  # quoted beside fitted
    notes: list[str]
    least_share: float = 1.0  # of the hazards that may be real, where prices only bound them


class Market(Protocol):
    """A tier's CDS, or its bonds, fitted at each of `NODES`."""

    source: str
    date: np.datetime64
    log_likelihood: Array
    fits: bool  # at some recovery; if at none, the quotes are no evidence about it
    shortest: float
    longest: float

    def hazards_to(self, horizon: float) -> Array:
        """The cumulative hazard at each node."""

    def error_at(self, horizon: float) -> float:
        """The error of its log, at a known recovery."""

    def reprice(self, recoveries: Array) -> Repricing: ...


def extrapolation_error(market: Market, horizon: float) -> float:
    nearest = min(max(horizon, market.shortest), market.longest)
    return EXTRAPOLATION_ERROR * abs(math.log(horizon / nearest))


def common_horizon(first: Market, second: Market) -> float:
    """The horizon nearest to five years that both markets quote, or else nearest to both."""
    return min(max(5.0, first.shortest, second.shortest), first.longest, second.longest, 10.0)


def soft_bound(squares: Array, chance_wrong: float) -> Array:
    """The log-likelihood of missing a bound by ``squares``, in squared errors."""
    return np.log(chance_wrong + (1 - chance_wrong) * np.exp(-(squares - squares.min()) / 2))


def put_evidence(put: Put, market: Market, error: float) -> Array | None:
    """A higher recovery needs more default to explain the spreads than the put may allow."""
    hazards = np.maximum(market.hazards_to(put.expiry), LEAST_HAZARD)
    excess = np.maximum(np.log(hazards / -math.log1p(-put.cap)), 0)
    if excess[0] > 0:  # no recovery reconciles the two markets, so neither speaks for one
        return None
    return soft_bound((excess / math.hypot(error, market.error_at(put.expiry))) ** 2, WRONG_BOUND)


def is_own_view(mark: float, seniority: str) -> bool:
    """Whether a dealers' recovery is more than the convention."""
    return (
        not math.isnan(mark)
        and all(abs(mark - usual) > _NEAR_STANDARD for usual in _STANDARD_MARKS[seniority])
        and all(abs(mark - usual) > _NEAR_OTHER for usual in _OTHER_MARKS[seniority])
    )


def mark_evidence(mark: float, error: float) -> Array:
    return soft_bound(((NODES - mark) / error) ** 2, WRONG_BOUND)
