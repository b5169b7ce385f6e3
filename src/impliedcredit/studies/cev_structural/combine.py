"""The part of the study that concerns rating classes, not firms."""

import pandas as pd

from impliedcredit.data.store import Data
from impliedcredit.studies.cev_structural import STUDY
from impliedcredit.studies.cev_structural.default_rates import fit_rating
from impliedcredit.studies.cev_structural.groups import grade_order, spelled
from impliedcredit.studies.cev_structural.settings import Settings
from impliedcredit.studies.columns import to_block, to_frame, to_tables
from impliedcredit.studies.units import Results

OUTPUTS = ("default_rate_fits", "default_rate_curves")


def combine(results: Results, data: Data, settings: Settings) -> dict[str, pd.DataFrame]:
    """The CEV fit to each rating of the ``default_rates`` table."""
    chosen, table = settings.default_rates, data["default_rates"]
    leverage = {spelled(rating): share for rating, share in chosen.leverage.items()}
    table = table.assign(rating=table["rating"].map(spelled)).drop_duplicates(["rating", "horizon"])
    table = table.sort_values("horizon")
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
