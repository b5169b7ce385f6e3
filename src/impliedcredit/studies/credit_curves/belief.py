"""What is believed of one tier's recovery, source by source."""

from dataclasses import dataclass, field

import numpy as np

from impliedcredit.markets.recoveries import Moments
from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.credit_curves.distribution import Distribution, beta_law
from impliedcredit.studies.credit_curves.evidence import Market
from impliedcredit.studies.credit_curves.inputs import Tier


@dataclass
class Belief:
    """A tier's prior, and the log-likelihood of each of its cells from each source."""

    tier: Tier
    moments: Moments
    markets: dict[str, Market]  # its CDS come first, and give the default curve
    sources: dict[str, Array] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def fitting(self) -> dict[str, Market]:
        return {name: market for name, market in self.markets.items() if market.fits}

    @property
    def prior(self) -> Distribution:
        return beta_law(*self.moments)

    @property
    def posterior(self) -> Distribution:
        return self.prior.given(np.sum([*self.sources.values()], 0)) if self.sources else self.prior
