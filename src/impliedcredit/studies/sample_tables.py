"""Simulated input tables, to try the estimators on."""

import numpy as np
import pandas as pd

from impliedcredit.errors import InputError
from impliedcredit.estimation.world import World
from impliedcredit.settings import suggest
from impliedcredit.studies import all_studies


def sample_tables(
    study: str = "leverage_filter", *, firms: int = 2, seed: int = 0
) -> dict[str, pd.DataFrame]:
    """Input tables of firms that are simulated from one study's model. They support no inference.

    Parameters
    ----------
    study
        The stage whose firms are drawn, such as ``"option_intensity"``.
    firms
        How many firms.
    seed
        The same seed gives the same tables.

    Returns
    -------
    dict of DataFrame
        The tables by name, such as ``"cds"`` and ``"rates"``. ``"truth"`` holds the parameters
        that the firms were drawn from.

    Examples
    --------
    >>> tables = sample_tables("leverage_filter", firms=1)
    >>> tables["cds"]["firm"].nunique()
    1
    """
    studies = all_studies()
    if study not in studies:
        raise InputError(f"Unknown study {study!r}. {suggest(study, [*studies])}")
    if firms < 1:
        raise InputError("firms must be at least 1.")
    owner = studies[study]
    if not owner.has_module("simulate"):
        if not owner.uses:
            raise InputError(f"The study {study} has no simulator.")
        owner = studies[owner.uses[0]]
    world = World(seed)
    cohort = owner.module("simulate").cohort(world, np.random.default_rng(seed), firms)
    return {**cohort.tables, "rates": world.rates, "market": world.market, "truth": cohort.truth}
