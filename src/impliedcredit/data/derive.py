"""Table columns worked out from what a vendor gives in their place."""

import pandas as pd

from impliedcredit.data.attrition import Attrition
from impliedcredit.markets.par_yields import zero_rates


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
