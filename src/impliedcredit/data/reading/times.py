"""Times of day, which can put a quote on the wrong date if they are in another zone."""

from collections.abc import Callable

import pandas as pd

from impliedcredit.data.reading.cells import Place

_STAMP = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d"
_IN_UTC = r"(?:Z|UTC|[+-]00(?::?00)?)$"
_DAY = 86_400_000_000  # microseconds
_MONDAY, _FRIDAY, _SATURDAY, _SUNDAY = 0, 4, 5, 6
# Midnight in Europe, or a New York evening. From 03:00 to 22:00 UTC both share UTC's date.
_DOUBTFUL_HOURS = (22, 23, 0, 1, 2)
_REMEDY = "Set `timezone` to the market's, such as Europe/Paris, in the file's entry under `files`."


def are_whole_days(cells: pd.Series) -> bool:
    """Whether these are dates already, with no time, zone or gap. Most typed columns are."""
    if cells.dtype != "datetime64[us]":
        return False
    ticks = cells.to_numpy().view("int64")
    return bool((ticks // _DAY * _DAY == ticks).all())


def in_market_time(
    cells: pd.Series, place: Place, zone: str | None, warn: Callable[[str], None]
) -> pd.Series:
    """Time stamps moved to ``zone``. With none, stop or warn if their dates look a day out."""
    if are_whole_days(cells):
        return cells
    if pd.api.types.is_datetime64_any_dtype(cells):
        stamps, is_utc = cells, str(cells.dt.tz) == "UTC"
        clock = stamps.dt.tz_localize(None)
    else:
        text = cells.head(100).astype("str").str.strip()
        if not text.str.match(_STAMP).any():
            return cells
        stamps, is_utc = cells.astype("str").str.strip(), text.str.contains(_IN_UTC).any()
        clock = pd.to_datetime(stamps.str[:16], format="ISO8601", errors="coerce")
    timed = clock[clock > clock.dt.normalize()]
    if timed.empty:
        return cells
    if zone:
        moments = pd.to_datetime(stamps, format="ISO8601", utc=True, errors="coerce")
        if (unread := moments.isna() & clock.notna()).any():
            raise place.error(cells[unread], "is not a time such as 2021-06-27 22:00:00+00:00.")
        return moments.dt.tz_convert(zone)
    days = set(timed.dt.day_of_week)
    is_early = _SUNDAY in days and not days & {_FRIDAY, _SATURDAY} and timed.dt.hour.min() >= 10
    is_late = _SATURDAY in days and not days & {_SUNDAY, _MONDAY} and timed.dt.hour.max() < 10
    if (is_early or is_late) and (is_utc or len(days) == 5):
        raise place.error(
            cells.loc[timed.index[timed.dt.day_of_week >= _SATURDAY]],
            f"falls on a weekend, so the times seem to be in UTC or another time zone. {_REMEDY}",
        )
    is_clockwork = timed.dt.time.nunique() <= 2  # one hour, and its summer twin
    if is_utc and (timed.dt.hour.isin(_DOUBTFUL_HOURS).any() or is_clockwork):
        warn(f"Dates are taken in UTC, which may be a day out in the market's time zone. {_REMEDY}")
    return cells
