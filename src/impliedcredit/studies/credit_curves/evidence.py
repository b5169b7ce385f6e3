"""What one market's quotes say at each recovery, and the evidence that needs no pricing."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.credit_curves.distribution import NODES, Distribution
from impliedcredit.studies.credit_curves.inputs import Put

# The error in the log of a cumulative hazard, for each unit by which the log of its horizon lies
# outside the quoted maturities. A safe firm's five-year spread is often three times its one-year.
EXTRAPOLATION_ERROR = 0.4
# The chance that a bound from par spreads or puts is simply wrong. CIT's last curve allowed 55% at
# most, and its auction gave 68%.
WRONG_BOUND = 0.05
# Recoveries that dealers enter by convention: the standard ones, and those of Japan and of emerging
# markets. A composite near a standard one is an average of conventions.
_STANDARD_MARKS = {"secured": (0.65, 0.7), "senior": (0.4,), "subordinated": (0.2,)}
_REGIONAL_MARKS = {"secured": (), "senior": (0.25, 0.35), "subordinated": (0.15, 0.25)}
_NEAR_STANDARD, _NEAR_REGIONAL = 0.05, 0.005
# Sometimes junior debt can default alone, as in a bail-in, and the error is this many times wider.
APART_CHANCE, APART_WIDTH = 0.05, 4.0
_LEAST_HAZARD = 1e-9


@dataclass(frozen=True)
class Repricing:
    """The curve at the mean recovery, and at the two ends of its interval."""

    hazards: Array  # cumulative; a row each for the mean, the low and the high recovery
    errors: Array  # of their logs at a known recovery, by horizon
    spread: float  # the five-year par spread of the curve
    fits: bool
    rows: list[dict[str, Any]]  # quoted beside fitted
    notes: list[str]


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


def soft_bound(squares: Array, chance_wrong: float) -> Array:
    """The log-likelihood of missing a bound by ``squares``, in squared errors."""
    return np.log(chance_wrong + (1 - chance_wrong) * np.exp(-(squares - squares.min()) / 2))


def put_evidence(put: Put, market: Market, error: float) -> Array:
    """A higher recovery needs more default to explain the spreads than the put may allow."""
    hazards = np.maximum(market.hazards_to(put.expiry), _LEAST_HAZARD)
    excess = np.maximum(np.log(hazards / -math.log1p(-put.cap)), 0)
    if excess[0] > 0:  # no recovery reconciles the two markets, so neither speaks for one
        return np.zeros(len(NODES))
    return soft_bound((excess / math.hypot(error, market.error_at(put.expiry))) ** 2, WRONG_BOUND)


def is_own_view(mark: float, seniority: str) -> bool:
    """Whether a dealers' recovery is more than the convention."""
    return (
        not math.isnan(mark)
        and all(abs(mark - usual) > _NEAR_STANDARD for usual in _STANDARD_MARKS[seniority])
        and all(abs(mark - usual) > _NEAR_REGIONAL for usual in _REGIONAL_MARKS[seniority])
    )


def mark_evidence(mark: float, error: float) -> Array:
    return -(((NODES - mark) / error) ** 2) / 2


def shared_default(
    markets: tuple[Market, Market], priors: tuple[Distribution, Distribution], error: float
) -> Array:
    """The likelihood of each pair of two tiers' cells: how nearly they imply the same hazard."""
    shortest, longest = max(one.shortest for one in markets), min(one.longest for one in markets)
    horizon = min(max(5.0, shortest), longest, 10.0)
    logs = []
    for market, prior in zip(markets, priors, strict=True):
        # The expected loss varies little with recovery, so it interpolates well.
        expected_loss = np.maximum(market.hazards_to(horizon), _LEAST_HAZARD) * (1 - NODES)
        loss = np.maximum(1 - prior.centres, 1e-6)
        logs.append(prior.at_centres(np.log(expected_loss)) - np.log(loss))
    deviation = math.hypot(error, *(market.error_at(horizon) for market in markets))
    squares = (np.subtract.outer(*logs) / deviation) ** 2
    usual = (1 - APART_CHANCE) * np.exp(-squares / 2)
    return usual + APART_CHANCE / APART_WIDTH * np.exp(
        -np.minimum(squares / APART_WIDTH**2, 200) / 2
    )
