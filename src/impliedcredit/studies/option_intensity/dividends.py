"""The dividends that the market could expect, projected from those already paid."""

import numpy as np
import pandas as pd

from impliedcredit.markets.curves import DAYS_PER_YEAR
from impliedcredit.studies.option_intensity.inputs import LARGEST_DIVIDEND, Dividends, day_numbers

# Monthly, quarterly, half-yearly and yearly, in days. Ex-dates keep to their weekday.
PERIODS = np.array([364 / 12, 91, 182, 364])
QUARTER = 91.0
LOOK_BACK_DAYS = 800
# A firm that has let this many periods pass without a dividend has stopped paying.
LAPSE = 1.5

_NONE = Dividends("none", np.empty(0), np.empty(0))
_UNKNOWN = Dividends("unknown", np.empty(0), np.empty(0))


class DividendHistory:
    """One firm's record, from its clean ``equity`` rows."""

    def __init__(self, equity: pd.DataFrame) -> None:
        days, amounts = day_numbers(equity["date"]), equity["dividend"].to_numpy()
        self._recorded = days[~np.isnan(amounts)]
        paid = amounts > 0
        self._days = days[paid]
        self._amounts = amounts[paid]
        self._split_factors = equity["split_factor"].to_numpy()[paid]

    def expected(
        self, first_day: float, today: float, last_expiry: float, spot: float, split_factor: float
    ) -> Dividends:
        """Those paid since ``first_day``, then the recent amount at the recent interval.

        Nothing after ``today`` is looked at. ``spot`` and ``split_factor`` are today's.
        """
        start, end = self._days.searchsorted((today - LOOK_BACK_DAYS, today), side="right")
        if end > start:
            days = self._days[start:end]
            period = QUARTER
            if len(days) > 1:
                gap = _middle(np.diff(days[-6:]).tolist())
                period = PERIODS[np.abs(np.log(PERIODS / gap)).argmin()]
            if today - days[-1] <= LAPSE * period:
                amounts = self._amounts[start:end] * (self._split_factors[start:end] / split_factor)
                # The median passes over a special dividend.
                regular = _middle(amounts[-3:].tolist())
                due = np.arange(days[-1] + period, last_expiry + 1, period).round()
                recent = days > first_day
                return Dividends(
                    "paid",
                    np.concatenate([days[recent], np.maximum(due, today + 1)]),
                    np.concatenate([amounts[recent], np.full(len(due), regular)]),
                    float(
                        -np.log1p(-min(regular / spot, LARGEST_DIVIDEND)) * DAYS_PER_YEAR / period
                    ),
                )
        start, end = self._recorded.searchsorted((today - DAYS_PER_YEAR, today), side="right")
        return _NONE if end > start else _UNKNOWN


def _middle(values: list[float]) -> float:
    return sorted(values)[(len(values) - 1) // 2]
