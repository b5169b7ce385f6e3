"""Each month's fit to the calls, with the CDS curve nearest to their last day."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from impliedcredit.data.attrition import Attrition
from impliedcredit.data.defaults import outside_default
from impliedcredit.data.joins import as_of, month_end
from impliedcredit.data.store import Data
from impliedcredit.estimation.units import FAILED, OK, Unit
from impliedcredit.studies.implied_recovery.sample import PRICE_AGE_DAYS, Quotes, eligible_quotes
from impliedcredit.studies.joint_recovery.inputs import Excluded, FirmMonth, option_fit
from impliedcredit.studies.joint_recovery.settings import Settings
from impliedcredit.studies.option_intensity.columns import fitted_model
from impliedcredit.studies.option_intensity.splits import split_factors
from impliedcredit.studies.option_intensity.strays import stray_spreads

OPTION_FITS = "option_intensity/estimates"
# The range allows for a bound and for a large error, so neither is a reason to leave a fit out.
USABLE = (
    OK,
    "at_bound",
    "weakly_identified",
    "dividends_unknown",
    "few_option_days",
    "no_short_rate",
    "misfit",
)
# One curve sets the whole recovery, so a quote this far from the days around it is passed over.
STRAY_FACTOR = 1.15


def units(
    firm: str, data: Data, settings: Settings, attrition: Attrition
) -> Iterator[Unit[FirmMonth | Excluded]]:
    """A unit for each month that the option study tried, from that month's data only."""
    tried = data[OPTION_FITS].dropna(subset="date")
    rows = tried[tried["model"] == settings.model]
    option_statuses = dict.fromkeys(tried["date"], FAILED)
    option_statuses |= dict(zip(rows["date"], rows["fit_status"], strict=True))
    fits = attrition.keep("option fits", "converged", rows, rows["fit_status"].isin(USABLE))

    cds = outside_default("cds", data["cds"], data, attrition)
    cds = eligible_quotes(cds, [settings.tier], settings, attrition)
    cds = attrition.keep(
        "cds", "calls fitted that month", cds, month_end(cds["date"]).isin(fits["date"])
    )
    quoted = set(month_end(cds["date"]))
    priced = [day for day in cds["date"].unique() if data.curves.on(day) is not None]
    cds = attrition.keep("cds", "zero curve known", cds, cds["date"].isin(priced))
    pairs = _pairs(cds, fits, data["equity"])
    days = [pair["cds_date"] for pair in pairs.values()]
    cds = attrition.keep("cds", "the curve nearest to the calls", cds, cds["date"].isin(days))

    quotes = Quotes(cds, settings)
    for month, option_status in option_statuses.items():
        inputs: FirmMonth | Excluded
        if option_status not in USABLE:
            inputs = Excluded("no_option_fit", option_status)
        elif month not in pairs:
            inputs = Excluded("no_rate" if month in quoted else "too_few_quotes", option_status)
        else:
            pair = pairs[month]
            day, is_moved = pair["cds_date"], not np.isnan(pair["growth"])
            spot, rates = pair["spot"] * (pair["growth"] if is_moved else 1), data.curves.on(day)
            assert rates is not None, "days with no curve have been removed"
            volatility = float(fitted_model(pair).volatility(spot))
            inputs = FirmMonth(
                option_fit(pair),
                option_status,
                np.datetime64(day, "D"),
                "cds_day" if is_moved else "option_day",
                quotes.curve(settings.tier, day, spot, volatility, rates),
            )
        yield Unit({"firm": firm, "date": month}, inputs)


def _pairs(cds: pd.DataFrame, fits: pd.DataFrame, equity: pd.DataFrame) -> dict[Any, Any]:
    """By month, the option fit with its ``cds_date`` and the stock's ``growth`` to that day."""
    if cds.empty:
        return {}
    days = cds["date"].drop_duplicates()
    has_stray = days.isin(cds["date"][stray_spreads(cds, STRAY_FACTOR)])
    curves = pd.DataFrame({"date": month_end(days), "cds_date": days, "has_stray": has_stray})
    pairs = fits.merge(curves)
    pairs["gap"] = (pairs["cds_date"] - pairs["quote_date"]).abs()
    pairs = pairs.sort_values(["date", "has_stray", "gap", "cds_date"]).drop_duplicates("date")
    # The value of an original share does not jump at a split between the two days.
    equity = equity.assign(
        value=equity["price"] * split_factors(equity), doubts=equity["suspect_return"].cumsum()
    )
    later, earlier = (
        as_of(pairs[["firm"]].assign(date=pairs[day]), equity, ["value", "doubts"], PRICE_AGE_DAYS)
        for day in ("cds_date", "quote_date")
    )
    # A suspect return between the two days may be a split that has no record.
    growth = (later["value"] / earlier["value"]).where(later["doubts"] == earlier["doubts"])
    return {pair["date"]: pair for pair in pairs.assign(growth=growth).to_dict("records")}
