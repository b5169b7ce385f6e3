"""The days on which the American stock and option exchanges are open."""

from functools import cache

import numpy as np
import pandas as pd
from pandas.tseries import holiday


@cache
def _calendar() -> np.busdaycalendar:
    nearest = holiday.nearest_workday
    rules = [
        holiday.Holiday("New Year", month=1, day=1, observance=holiday.sunday_to_monday),
        holiday.Holiday("Juneteenth", month=6, day=19, start_date="2022", observance=nearest),
        holiday.Holiday("Independence Day", month=7, day=4, observance=nearest),
        holiday.Holiday("Christmas", month=12, day=25, observance=nearest),
        *(holiday.USMartinLutherKingJr, holiday.USPresidentsDay, holiday.GoodFriday),
        *(holiday.USMemorialDay, holiday.USLaborDay, holiday.USThanksgivingDay),
    ]
    days = holiday.AbstractHolidayCalendar(rules=rules).holidays("1998", "2060")
    return np.busdaycalendar(holidays=days.to_numpy("datetime64[D]"))


def last_trading_day(dates: pd.Series) -> pd.Series:
    """Each date, or the last day before it on which the exchanges were due to open."""
    days = np.busday_offset(dates.to_numpy("datetime64[D]"), 0, "backward", busdaycal=_calendar())
    return pd.Series(days.astype("datetime64[us]"), index=dates.index)
