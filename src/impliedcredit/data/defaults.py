"""The one rule for when a firm is in default, during which no study may use its prices.

A default starts on a date of the ``defaults`` table, or with a rating of D. It ends on the row's
``emerged`` date. Where there is none, it ends on the first sign of a healthy firm, three months or
more after the event: a live CDS curve under 1,000 bp, a bond at 80 or more that was not quoted
before the event, or a rating other than D. No sign uses a later day, so nothing looks ahead.
"""

import numpy as np
import pandas as pd

from impliedcredit.data.attrition import Attrition
from impliedcredit.data.store import Data
from impliedcredit.markets.ratings import UNRATED

SHORTEST_DEFAULT = pd.Timedelta(days=90)
HEALTHY_SPREAD = 0.1
HEALTHY_PRICE = 80.0
# A spread this wide may come from a default that the tables do not list, so no fit to it is ok.
DEFAULTED_SPREAD = 0.5
# What a study lists as optional so that the rule sees the same evidence as in any other.
DEFAULT_TABLES = ("defaults", "ratings")


def default_spells(data: Data) -> pd.DataFrame:
    """The ``firm``, ``start`` and ``end`` of each default. ``end`` is missing while it lasts."""
    ratings = data["ratings"]
    is_rated_d = ratings["rating"] == "D"
    newly_rated_d = is_rated_d & ~is_rated_d.groupby(ratings["firm"]).shift(fill_value=False)
    listed = data["defaults"].reindex(columns=["firm", "date", "emerged"])
    spells = [
        (
            firm,
            start,
            emerged if pd.notna(emerged) else _first_healthy_day(data.only([firm]), start),
        )
        for firm, start, emerged in listed.itertuples(index=False)
    ]
    for firm, start in ratings.loc[newly_rated_d, ["firm", "date"]].itertuples(index=False):
        if not any(
            firm == own and begun <= start and not start >= end for own, begun, end in spells
        ):
            spells.append((firm, start, _first_healthy_day(data.only([firm]), start)))
    frame = pd.DataFrame(spells, columns=["firm", "start", "end"])
    return frame.astype({"firm": "str", "start": "datetime64[us]", "end": "datetime64[us]"})


def _first_healthy_day(data: Data, event: pd.Timestamp) -> pd.Timestamp:
    cds, bonds, ratings = data["cds"], data["bonds"], data["ratings"]
    # An upfront too large for any spread is no sign of health.
    live = cds[~cds["stale"]]
    spreads = live["spread"].fillna(np.inf).groupby(live["date"]).median()
    is_new = ~bonds["bond"].isin(bonds.loc[bonds["date"] <= event, "bond"])
    signs = pd.concat(
        [
            spreads.index[spreads < HEALTHY_SPREAD].to_series(),
            bonds.loc[is_new & (bonds["price"] >= HEALTHY_PRICE), "date"],
            ratings.loc[~ratings["rating"].isin(["D", UNRATED]), "date"],
        ]
    )
    return signs[signs >= event + SHORTEST_DEFAULT].min()


def in_default(rows: pd.DataFrame, data: Data) -> pd.Series:
    """Whether each row's firm is in default on the row's date."""
    found = np.zeros(len(rows), dtype=bool)
    if len(rows) and (len(data["defaults"]) or (data["ratings"]["rating"] == "D").any()):
        for firm, start, end in default_spells(data).itertuples(index=False):
            found |= (rows["firm"] == firm) & (rows["date"] >= start) & ~(rows["date"] >= end)
    return pd.Series(found, index=rows.index)


def outside_default(
    table: str, rows: pd.DataFrame, data: Data, attrition: Attrition
) -> pd.DataFrame:
    """The rows of a firm that is not in default, with the others counted in ``attrition``."""
    return attrition.keep(table, "firm not in default", rows, ~in_default(rows, data))
