"""Fits that start from the outputs: the same curve under other links and inputs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from impliedcredit.data.store import Data
from impliedcredit.estimation.reuse import fit_units
from impliedcredit.estimation.units import Results, Rows, Unit
from impliedcredit.models.state_recovery.links import LINKS
from impliedcredit.studies.implied_recovery.estimate import fit_curves
from impliedcredit.studies.implied_recovery.inputs import Curve
from impliedcredit.studies.implied_recovery.settings import Fitting

SHIFT = 1.1  # of each input in turn, as in the paper's Table 4


class FittedCurves:
    """The curve behind each fitted row of ``estimates``."""

    def __init__(self, results: Results, data: Data) -> None:
        fitted = results["fitted"]
        self._rows, self._data = fitted.groupby(["firm", "date"]).indices, data
        self._values = fitted[["tenor", "spread", "tolerance"]].to_numpy(float).T

    def of(self, row: Mapping[Any, Any] | pd.Series) -> Curve:
        tenors, spreads, allowed = self._values.take(self._rows[row["firm"], row["date"]], axis=1)
        rates = self._data.curves.on(row["quote_date"])
        assert rates is not None, "a fitted row has a zero curve"
        return Curve(tenors, spreads, allowed, float(row["spot"]), float(row["volatility"]), rates)


def by_link(curve: Curve, settings: Fitting) -> Results:
    """The curve under each form of recovery (section 4.4.2)."""
    return _fit_cases("link", {link: (curve, link) for link in LINKS}, settings)


def by_shift(curve: Curve, settings: Fitting) -> Results:
    """The curve as it is, and with each input raised by a tenth (section 4.4.3)."""
    curves = {
        "none": curve,
        "spot": replace(curve, spot=SHIFT * curve.spot),
        "volatility": replace(curve, volatility=SHIFT * curve.volatility),
        "spreads": replace(
            curve, spreads=SHIFT * curve.spreads, tolerances=SHIFT * curve.tolerances
        ),
    }
    cases = {name: (shifted, settings.link) for name, shifted in curves.items()}
    return _fit_cases("shift", cases, settings)


def _fit_cases(key: str, cases: Mapping[str, tuple[Curve, str]], settings: Fitting) -> Results:
    """Frames ``estimates`` and ``by_year``, whose first column is ``key``."""
    units = [Unit({key: name}, inputs) for name, inputs in cases.items()]
    return fit_units(_fit_case, units, settings, {"estimates": [key], "by_year": [key]})


def _fit_case(inputs: tuple[Curve, str], settings: Fitting) -> Rows:
    curve, link = inputs
    (fit,) = fit_curves([curve], settings.model_copy(update={"link": link}))
    return {"estimates": [fit.estimate], "by_year": fit.by_year}
