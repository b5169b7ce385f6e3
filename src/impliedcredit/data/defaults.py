"""The one rule for when a firm is in default, during which no study may use its prices.

A default starts on a date of the ``defaults`` table, or with a rating of D. It ends on the row's
``emerged`` date. Where there is none, it ends on the first sign of a healthy firm, three months or
more after the event: a live curve of unsecured CDS under 1,000 bp, a new bond on a day when the
firm's bonds are at 80 or more, or a rating that lifts a D or is above the C grades. No sign uses a
later day, so nothing looks ahead.
"""

import numpy as np
import pandas as pd

from impliedcredit.data.attrition import Attrition
from impliedcredit.data.store import Data
from impliedcredit.markets.ratings import UNRATED
from impliedcredit.markets.recoveries import SENIORITY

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
    live = cds[~cds["stale"] & (cds["tier"].map(SENIORITY) != "secured")]
    spreads = live["spread"].fillna(np.inf).groupby(live["date"]).median()
    is_new = ~bonds["bond"].isin(bonds.loc[bonds["date"] <= event, "bond"])
    # Secured debt can be near par in a bankruptcy, so the cheapest bond must be healthy too.
    is_dear = bonds.groupby("date")["price"].transform("min") >= HEALTHY_PRICE
    rated = ratings[ratings["rating"] != UNRATED]
    is_rated_d = rated["rating"] == "D"
    # A rating of CCC that no D came before may only be out of date.
    is_lifted = is_rated_d.shift(fill_value=False) | ~rated["rating"].str.startswith("C")
    signs = pd.concat(
        [
            spreads.index[spreads < HEALTHY_SPREAD].to_series(),
            bonds.loc[is_new & is_dear, "date"],
            rated.loc[is_lifted & ~is_rated_d, "date"],
        ]
    )
    return signs[signs >= event + SHORTEST_DEFAULT].min()


def in_default(rows: pd.DataFrame, data: Data, until: str = "date") -> pd.Series:
    """Whether each row's firm is in default on any day from its date to its column ``until``."""
    found = np.zeros(len(rows), dtype=bool)
    if len(rows) and (len(data["defaults"]) or (data["ratings"]["rating"] == "D").any()):
        for firm, start, end in default_spells(data).itertuples(index=False):
            found |= (rows["firm"] == firm) & (rows[until] >= start) & ~(rows["date"] >= end)
    return pd.Series(found, index=rows.index)


def outside_default(
    table: str, rows: pd.DataFrame, data: Data, attrition: Attrition
) -> pd.DataFrame:
    """The rows of a firm that is not in default, with the others counted in ``attrition``."""
    return attrition.keep(table, "firm not in default", rows, ~in_default(rows, data))
