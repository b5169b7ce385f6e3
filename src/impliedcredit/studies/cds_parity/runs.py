"""Runs of consecutive trading days."""

import pandas as pd

# A weekend and two holidays do not break a run.
LONGEST_BREAK_DAYS = 5


def follows(dates: pd.Series) -> pd.Series:
    """Whether each of a contract's days is the trading day after the one before it."""
    return dates.diff().dt.days <= LONGEST_BREAK_DAYS


def longest_run(dates: pd.Series, holds: pd.Series | None = None) -> int:
    """The most consecutive days of one contract on which ``holds`` is true."""
    holds = dates.notna() if holds is None else holds
    runs = (~follows(dates) | ~holds).cumsum()
    return int(holds.groupby(runs).sum().max()) if len(dates) else 0
