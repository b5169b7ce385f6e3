"""Table columns worked out from what a vendor gives in their place."""

import numpy as np
import pandas as pd

from impliedcredit.data.attrition import Attrition
from impliedcredit.data.schemas import SCHEMAS
from impliedcredit.data.settings import Cleaning
from impliedcredit.errors import InputError
from impliedcredit.markets.cds import CONVENTIONAL_RECOVERY
from impliedcredit.markets.curves import RateHistory
from impliedcredit.markets.par_yields import zero_rates


def one_spread(
    cds: pd.DataFrame, settings: Cleaning, curves: RateHistory | None, attrition: Attrition
) -> pd.DataFrame:
    """One quote for each contract: par before conventional before upfront, then by coupon."""
    conventional = cds["spread"].isna() & cds["conventional_spread"].notna()
    upfront = cds["spread"].isna() & ~conventional & cds[["upfront", "coupon"]].notna().all(axis=1)
    if not (conventional.any() or cds["coupon"].notna().any()):
        return cds
    contract = cds.groupby(list(SCHEMAS["cds"].key), dropna=False).ngroup()

    def is_beaten(rank: pd.Series) -> pd.Series:
        return rank > rank.groupby(contract).transform("min")

    # A row with no spread, or no coupon, has no rank: it stays, to be merged with the best one.
    forms = np.select([cds["spread"].notna(), conventional, upfront], [0, 1, 2], np.nan)
    worse_form = is_beaten(pd.Series(forms, cds.index))
    places = {coupon: place for place, coupon in enumerate(settings.coupons)}
    coupon_rank = cds["coupon"].map(places).fillna(len(places) + cds["coupon"])
    worse_coupon = is_beaten(coupon_rank.where(~worse_form & ~np.isnan(forms)))
    rule = "preferred form of quote and coupon"
    cds = attrition.keep("cds", rule, cds, ~(worse_form | worse_coupon))

    attrition.flag("cds", "conventional spread used", conventional[cds.index])
    spread = cds["spread"].fillna(cds["conventional_spread"])
    if settings.upfront == "convert" and (to_convert := upfront[cds.index]).any():
        spread = spread.fillna(_converted(cds[to_convert], curves))
        attrition.flag("cds", "spread converted from upfront", to_convert & spread.notna())
    return cds.assign(spread=spread)


def _converted(quotes: pd.DataFrame, curves: RateHistory | None) -> pd.Series:
    remedy = "or set `cleaning.upfront: drop`"
    if curves is None:
        raise InputError(f"Converting upfront CDS quotes needs a rates table. Add one, {remedy}.")
    try:
        from impliedcredit.markets.upfront import conventional_spread
    except ImportError:
        raise InputError(
            "Converting upfront CDS quotes needs QuantLib. Install impliedcredit with its "
            f"`upfront` extra, {remedy}."
        ) from None
    recovery = quotes["recovery"].fillna(CONVENTIONAL_RECOVERY)
    spreads = pd.Series(np.nan, index=quotes.index)
    for day, rows in quotes.assign(recovery=recovery).groupby("date"):
        if (curve := curves.on(day)) is not None:
            terms = rows[["tenor", "upfront", "coupon", "recovery"]].itertuples(index=False)
            spreads[rows.index] = [conventional_spread(day, curve, *quote) for quote in terms]
    return spreads


def zeros_from_par(rates: pd.DataFrame, attrition: Attrition) -> pd.DataFrame:
    """Bootstrap the days that have par yields only. A day's own zero rates come first."""
    is_par = rates["rate"].isna() & rates["par_yield"].notna()
    if not is_par.any():
        return rates
    has_zeros = rates["rate"].notna().groupby(rates["date"]).transform("any")
    rule = "par yield on a day without zero rates"
    rates = attrition.keep("rates", rule, rates, ~(is_par & has_zeros))
    is_par = is_par[rates.index]
    par = rates[is_par].pivot(index="date", columns="tenor", values="par_yield")
    zeros = pd.DataFrame(zero_rates(par.columns.to_numpy(), par.to_numpy()), par.index, par.columns)
    attrition.flag("rates", "bootstrapped from a par yield", is_par)
    found = rates.join(zeros.stack().rename("zero"), on=["date", "tenor"])["zero"]
    return rates.assign(rate=rates["rate"].fillna(found))
