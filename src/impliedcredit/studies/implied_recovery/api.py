"""The implied-recovery study in one call, on data frames or on one curve."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from impliedcredit.data.store import Data
from impliedcredit.errors import InputError
from impliedcredit.markets.bootstrap import bootstrap_hazards
from impliedcredit.markets.cds import CONVENTIONAL_RECOVERY
from impliedcredit.models.recovery_diffusion import RecoveryDiffusion
from impliedcredit.numerics.arrays import checked
from impliedcredit.studies.implied_recovery import STUDY
from impliedcredit.studies.implied_recovery.refits import FittedCurves, by_link, by_shift
from impliedcredit.studies.implied_recovery.settings import Settings
from impliedcredit.studies.result import FitResult
from impliedcredit.studies.run import run_study
from impliedcredit.studies.units import Results

ByTenor: TypeAlias = Mapping[Any, float] | pd.Series

_SHOWN = [
    *("a0", "a1", "b", "relative_rmse", "default_probability"),
    *("recovery", "recovery_low", "recovery_high"),
]
# The labels of a curve that is given as plain numbers.
_FIRM, _DATE = "curve", pd.Timestamp("2000-01-31")


def fit_implied_recovery(
    cds: pd.DataFrame | ByTenor,
    equity: pd.DataFrame | float,
    rates: pd.DataFrame | ByTenor | float,
    *,
    volatility: float | None = None,
    **settings: Any,
) -> FitResult:
    """Fit Das and Hanouna's model to each firm-month's CDS curve, with the range of recovery.

    Give the three input tables. Or, for one curve, give spreads by tenor, the stock price, a zero
    rate or zero rates by tenor, and the stock's ``volatility``. ``settings`` are the keys of the
    config's ``implied_recovery`` section.

    Where just one curve is fitted, the outputs also hold ``links``, ``sensitivities`` and
    ``bootstrap``.
    """
    given = [isinstance(table, pd.DataFrame) for table in (cds, equity, rates)]
    tables: dict[str, Any] = {"cds": cds, "equity": equity, "rates": rates}
    if not any(given) and volatility is not None:
        tier = (settings.get("tiers") or Settings().tiers)[0]
        tables = _one_curve(tier=tier, volatility=volatility, **tables)
    elif not all(given) or volatility is not None:
        raise InputError(
            "Give cds, equity and rates as data frames, or else all as numbers with a volatility: "
            "fit_implied_recovery({1: 0.01, 3: 0.014, 5: 0.017}, 25, 0.03, volatility=0.4)."
        )
    data = Data.from_frames(**tables)
    if not any(given) and len(data["cds"]) < len(cds):
        raise InputError("Each spread needs a tenor of its own, such as 5 or '5Y'.")
    outputs = run_study(STUDY, data, **settings)
    if outputs["estimates"]["b"].count() == 1:
        outputs |= _details(outputs, data, Settings(**settings))
    return FitResult.from_outputs(STUDY.title, outputs, ["firm", "date"], _SHOWN)


def _one_curve(
    cds: ByTenor, equity: float, rates: ByTenor | float, volatility: float, tier: str
) -> dict[str, pd.DataFrame]:
    if not isinstance(cds, Mapping | pd.Series) or not len(cds):
        raise InputError("Give the spreads by tenor, such as {1: 0.01, 3: 0.014, 5: 0.017}.")
    quotes = pd.Series(cds)
    zeros = pd.Series(rates if isinstance(rates, Mapping | pd.Series) else {1: rates})
    columns: dict[str, dict[str, Any]] = {
        "cds": {"tier": tier, "tenor": quotes.index, "spread": checked("spread", quotes, above=0)},
        "equity": {
            "price": [float(checked("the stock price", equity, above=0))],
            "implied_volatility": float(checked("volatility", volatility, above=0, at_most=5)),
        },
    }
    frames = {name: pd.DataFrame(part).assign(firm=_FIRM) for name, part in columns.items()}
    curve = {"tenor": zeros.index, "rate": checked("rate", zeros, at_least=-0.2, at_most=2)}
    frames["rates"] = pd.DataFrame(curve)
    return {name: frame.assign(date=_DATE) for name, frame in frames.items()}


def _details(outputs: Results, data: Data, settings: Settings) -> dict[str, pd.DataFrame]:
    """The one fitted curve under each link, with each input shifted, and bootstrapped."""
    row = outputs["estimates"].dropna(subset="b").iloc[0]
    curve = FittedCurves(outputs, data).of(row)
    model = RecoveryDiffusion(row["a0"], row["a1"], row["b"], settings.link)
    implied = model.curves(curve.spot, curve.volatility, curve.rates, curve.tenors)
    recoveries: dict[str, Any] = {
        "conventional": CONVENTIONAL_RECOVERY,
        "implied": np.clip(implied.forward_recovery, 0, 1),  # against rounding only
    }
    bootstraps = []
    for name, recovery in recoveries.items():
        found = bootstrap_hazards(curve.tenors, curve.spreads, recovery, curve.rates)
        columns = {"assumption": name, "tenor": found.tenors, "recovery": recovery}
        statuses = np.where(np.isnan(found.hazards), found.status, "ok")
        bootstraps.append(pd.DataFrame({**columns, "hazard": found.hazards, "status": statuses}))
    return {
        "links": by_link(curve, settings)["estimates"],
        "sensitivities": by_shift(curve, settings)["estimates"],
        "bootstrap": pd.concat(bootstraps, ignore_index=True),
    }
