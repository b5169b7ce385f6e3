"""A fitted recovery function as rows of the outputs."""

import math
from typing import Any, NamedTuple

import numpy as np

from impliedcredit.models.default_states import DefaultStates
from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.implied_recovery.columns import BY_TENOR, BY_YEAR, SUFFIXES
from impliedcredit.studies.implied_recovery.inputs import Curve
from impliedcredit.studies.implied_recovery.recovery_fit import YEARS

Row = dict[str, Any]
_ROUNDING = 0.01


class FitRows(NamedTuple):
    estimate: Row
    by_tenor: list[Row]
    by_year: list[Row]


def fit_rows(
    curve: Curve,
    states: DefaultStates,
    recoveries: Array,
    recovery_ranges: Array,
    default_ranges: Array,
) -> FitRows:
    """``recoveries`` is by state, and the ranges are by horizon."""
    quoted = states.curves(recoveries, curve.rates, curve.tenors)
    is_yearly = np.array_equal(curve.tenors, YEARS)
    yearly = quoted if is_yearly else states.curves(recoveries, curve.rates, YEARS)
    errors = quoted.spread - curve.spreads
    rmse = math.sqrt(errors @ errors / len(errors))
    estimate = {
        "rmse": rmse,
        "relative_rmse": rmse / curve.spreads.mean(),
        "misfit": math.sqrt(np.mean((errors / curve.tolerances) ** 2)),
    }
    for name, ranges in (("default_probability", default_ranges), ("recovery", recovery_ranges)):
        values = getattr(yearly, name).tolist()
        for (horizon, suffix), (low, high) in zip(SUFFIXES.items(), ranges.tolist(), strict=True):
            # The search rounds otherwise, and so can end a hair short of the value or past 0 or 1.
            # A value that is further out comes from the tree's negative probabilities, and stands.
            value = values[horizon - 1]
            if -_ROUNDING < value < 1 + _ROUNDING:
                value = min(max(value, 0.0), 1.0)
            estimate[name + suffix] = value
            estimate[f"{name}{suffix}_low"] = min(max(low, 0.0), value)
            estimate[f"{name}{suffix}_high"] = max(min(high, 1.0), value)
    by_tenor = [curve.tenors, curve.spreads, curve.tolerances, *quoted[:3]]
    by_year = [YEARS, *(getattr(yearly, name) for name in BY_YEAR[1:])]
    return FitRows(estimate, _records(BY_TENOR, by_tenor), _records(BY_YEAR, by_year))


def _records(names: tuple[str, ...], columns: list[Array]) -> list[Row]:
    return [dict(zip(names, row, strict=True)) for row in np.array(columns).T.tolist()]
