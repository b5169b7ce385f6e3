"""The part of the study that concerns rating classes, not firms."""

import pandas as pd

from impliedcredit.data.store import Data
from impliedcredit.markets.ratings import GRADES, SPELLINGS
from impliedcredit.studies.cev_structural import STUDY
from impliedcredit.studies.cev_structural.default_rates import fit_rating
from impliedcredit.studies.cev_structural.settings import Settings
from impliedcredit.studies.columns import to_block, to_frame, to_tables
from impliedcredit.studies.units import Results

OUTPUTS = ("default_rate_fits", "default_rate_curves")


def grade_order(rating: str) -> tuple[int, int, str]:
    """A sort key that puts the safest rating first, and unknown ones last."""
    letters = rating.rstrip("+-")
    place = GRADES.index(letters) if letters in GRADES else len(GRADES)
    return place, rating.endswith("-") - rating.endswith("+"), rating


def combine(results: Results, data: Data, settings: Settings) -> dict[str, pd.DataFrame]:
    """The CEV fit to each rating of the ``default_rates`` table."""
    chosen, table = settings.default_rates, data["default_rates"]
    leverage = {_spelled(rating): share for rating, share in chosen.leverage.items()}
    table = table.assign(rating=table["rating"].map(_spelled))
    blocks = []
    for rating in sorted(table["rating"].unique(), key=grade_order):
        curves = table.loc[table["rating"] == rating, ["horizon", "probability"]]
        row = {"status": "no_leverage"}
        if rating in leverage:
            horizons, rates = curves.to_numpy().T
            row, curves = fit_rating(horizons, rates, leverage[rating], chosen)
        blocks.append(to_block({"rating": rating}, {OUTPUTS[0]: [row], OUTPUTS[1]: curves}))
    tables = to_tables(blocks)
    return {
        name: to_frame([tables[name]] if blocks else [], STUDY.outputs[name]) for name in OUTPUTS
    }


def _spelled(rating: str) -> str:
    return SPELLINGS.get(rating.upper(), rating)
