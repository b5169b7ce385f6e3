"""The fits that need several firms: quintile portfolios, and groups with a common ``b``."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from impliedcredit.data.store import Data
from impliedcredit.studies.columns import Block, to_block, to_frame, to_tables
from impliedcredit.studies.implied_recovery import STUDY
from impliedcredit.studies.implied_recovery.estimate import fit_curves
from impliedcredit.studies.implied_recovery.inputs import Curve, tolerances
from impliedcredit.studies.implied_recovery.recovery_fit import YEARS
from impliedcredit.studies.implied_recovery.refits import FittedCurves
from impliedcredit.studies.implied_recovery.settings import Settings
from impliedcredit.studies.units import Results

QUINTILES = 5
OUTPUTS = ("quintiles", "quintile_members", "quintile_curves", "groups")


def combine(results: Results, data: Data, settings: Settings) -> dict[str, pd.DataFrame]:
    estimates, curves = results["estimates"].dropna(subset="b"), FittedCurves(results, data)
    blocks: list[Block] = []
    for date, rows in estimates.groupby("date"):
        # By quote date, so that the last curve has the month's latest rates.
        records = rows.sort_values(["quote_date", "firm"]).to_dict("records")
        month = {row["firm"]: curves.of(row) for row in records}
        blocks += [*_quintiles(date, month, settings), *_groups(date, month, settings)]
    tables = to_tables(blocks)
    return {
        name: to_frame([tables[name]] if name in tables else [], STUDY.outputs[name])
        for name in OUTPUTS
    }


def _quintiles(date: object, month: dict[str, Curve], settings: Settings) -> Iterator[Block]:
    """Firms sorted by five-year spread, and a fit to each quintile's mean firm (section 4.1)."""
    spreads = {
        firm: np.interp(YEARS, curve.tenors, curve.spreads)
        for firm, curve in month.items()
        if curve.tenors[0] <= YEARS[0] and curve.tenors[-1] >= YEARS[-1]
    }
    if len(spreads) < QUINTILES:
        return
    ranked = sorted(spreads, key=lambda firm: (spreads[firm][-1], firm))
    rates = [*month.values()][-1].rates
    for quintile, firms in enumerate(np.array_split(ranked, QUINTILES), 1):
        mean = np.mean([spreads[firm] for firm in firms], axis=0)
        spot, volatility = np.mean([(month[f].spot, month[f].volatility) for f in firms], axis=0)
        curve = Curve(YEARS, mean, tolerances(mean, settings.tolerance), spot, volatility, rates)
        (fit,) = fit_curves([curve], settings)
        facts = {"firms": len(firms), "spot": spot, "volatility": volatility}
        by_year = [year | tenor for year, tenor in zip(fit.by_year, fit.by_tenor, strict=True)]
        kept = STUDY.outputs["quintile_curves"][2:]
        yield to_block(
            {"quintile": quintile, "date": date},
            {
                "quintiles": [fit.estimate | facts],
                "quintile_members": [{"firm": firm} for firm in firms],
                "quintile_curves": [{name: row[name] for name in kept} for row in by_year],
            },
        )


def _groups(date: object, month: dict[str, Curve], settings: Settings) -> Iterator[Block]:
    """A row for each member of a group, in each month in which any of them has a curve."""
    for group, members in sorted(settings.groups.items()):
        rows = {firm: {"status": "no_curve"} for firm in sorted(members)}
        present = [firm for firm in rows if firm in month]
        if len(present) == 1:
            rows[present[0]] = {"status": "alone_in_group"}
        elif present:
            fits = fit_curves([month[firm] for firm in present], settings)
            rows |= {firm: fit.estimate for firm, fit in zip(present, fits, strict=True)}
        if present:
            listed = [{"firm": firm, **row} for firm, row in rows.items()]
            yield to_block({"group": group, "date": date}, {"groups": listed})
