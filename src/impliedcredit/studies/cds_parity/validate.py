"""One Monte Carlo draw of the main regression."""

from collections.abc import Iterator

import numpy as np

from impliedcredit.data.store import Data
from impliedcredit.estimation.evidence import Trial
from impliedcredit.estimation.run import fit_firms, stack_outputs
from impliedcredit.estimation.world import World
from impliedcredit.studies.cds_parity import STUDY, simulate
from impliedcredit.studies.cds_parity.profits import with_profits
from impliedcredit.studies.cds_parity.regressions import models, regress
from impliedcredit.studies.cds_parity.settings import Settings

FIRMS = 10


def trials(rng: np.random.Generator) -> Iterator[Trial]:
    world, settings = World(int(rng.integers(2**32)), "2008-01-01", "2011-05-31"), Settings()
    tables = simulate.cohort(world, rng, FIRMS).tables
    used = {name: tables[name] for name in ("cds", "equity", "accounts")}
    data = Data.from_frames(**used, rates=world.rates, market=world.market)
    pairs = stack_outputs(STUDY, fit_firms(STUDY, data, settings))["profits"]
    terms = regress(next(models(with_profits(pairs, settings))), settings.errors).set_index("term")
    for name, truth in simulate.COEFFICIENTS.items():
        row = terms.loc[name, ["coefficient", "coefficient_low", "coefficient_high", "status"]]
        yield Trial("fixed effects, clustered", name, truth, *row)
