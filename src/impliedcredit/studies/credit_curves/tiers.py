"""What tiers of one firm's debt say of each other's recovery, since they share one default."""

import math
from itertools import pairwise

import numpy as np

from impliedcredit.markets.recoveries import SENIORITY
from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.credit_curves.belief import Belief
from impliedcredit.studies.credit_curves.distribution import NODES
from impliedcredit.studies.credit_curves.evidence import LEAST_HAZARD, Market, common_horizon
from impliedcredit.studies.credit_curves.settings import ErrorSizes

LONGEST_GAP = np.timedelta64(7, "D")  # between the two tiers' quotes
# Sometimes two tiers' hazards are far apart, and the error is this many times wider.
APART_CHANCE, APART_WIDTH = 0.05, 4.0
# Unsecured junior debt may also default alone, as in a bail-in. These are the mean and the
# deviation of what that adds to the log of its hazard.
ALONE_SHIFT, ALONE_WIDTH = 0.55, 0.3


def add_shared_default(beliefs: list[Belief], errors: ErrorSizes) -> None:
    """Tie each tier of known rank to the next, and pass evidence up and down the chain."""
    beliefs = [belief for belief in beliefs if belief.tier.name in SENIORITY]
    if len(beliefs) < 2:
        return
    links = [_link(senior, junior, errors) for senior, junior in pairwise(beliefs)]
    own = [belief.posterior.mass for belief in beliefs]
    from_above, from_below = ([np.ones(len(mass)) for mass in own] for _ in range(2))
    for place, link in enumerate(links):
        from_above[place + 1] = _normalised(own[place] * from_above[place]) @ link
    for place, link in reversed([*enumerate(links)]):
        from_below[place] = link @ _normalised(own[place + 1] * from_below[place + 1])
    for belief, above, below in zip(beliefs, from_above, from_below, strict=True):
        belief.sources["tiers"] = np.log(above) + np.log(below)


def _normalised(mass: Array) -> Array:
    return mass / mass.sum()


def _link(senior: Belief, junior: Belief, errors: ErrorSizes) -> Array:
    """The likelihood of each pair of two tiers' cells: how nearly they imply the same hazard."""
    no_link = np.ones((len(senior.prior.mass), len(junior.prior.mass)))
    pairs = [
        (market, junior.fitting[name])
        for name, market in senior.fitting.items()
        if name in junior.fitting and abs(market.date - junior.fitting[name].date) <= LONGEST_GAP
    ]
    if not pairs:
        return no_link
    upper, lower = pairs[0]
    horizon = common_horizon(upper, lower)
    deviation = math.hypot(errors.tiers, upper.error_at(horizon), lower.error_at(horizon))
    # At a recovery of zero, a hazard is the spread.
    if upper.hazards_to(horizon)[0] > lower.hazards_to(horizon)[0] * math.exp(2 * deviation):
        note = f"{senior.tier.name} trades wider than {junior.tier.name}, so they are not compared."
        senior.notes.append(note)
        junior.notes.append(note)
        return no_link

    gaps = _log_hazards(junior, lower, horizon) - _log_hazards(senior, upper, horizon)[:, None]
    alone = 0.0 if SENIORITY[senior.tier.name] == "secured" else errors.bail_in
    return (
        (1 - APART_CHANCE - alone) * _normal(gaps, deviation)
        + APART_CHANCE * _normal(gaps, APART_WIDTH * deviation)
        + alone * _normal(gaps - ALONE_SHIFT, math.hypot(deviation, ALONE_WIDTH))
    )


def _log_hazards(belief: Belief, market: Market, horizon: float) -> Array:
    """In each cell. The expected loss varies little with recovery, so it interpolates well."""
    expected_loss = np.maximum(market.hazards_to(horizon), LEAST_HAZARD) * (1 - NODES)
    loss = np.maximum(1 - belief.prior.centres, 1e-6)
    return belief.prior.at_centres(np.log(expected_loss)) - np.log(loss)


def _normal(gaps: Array, deviation: float) -> Array:
    return np.exp(-np.minimum((gaps / deviation) ** 2, 200) / 2) / deviation
