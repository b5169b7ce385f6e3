"""A firm's stock price in one kind of share, and the splits that no record confirms."""

import numpy as np
import pandas as pd

from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.option_intensity.inputs import day_numbers

STOCK_DIVIDENDS = np.array([1.02, 1.03, 1.04, 1.05, 1.06, 1.07, 1.08, 1.1, 1.15, 1.2])
_FORWARD = np.array([5 / 4, 4 / 3, 3 / 2, 2, 5 / 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 50])
SPLITS = np.concatenate([_FORWARD, 1 / _FORWARD])
# In logs. A return that exceeds the price change by less may be a rounding or a cash dividend,
# and a price change of less is not taken for a split unless the strikes move too.
_LEAST_STOCK_DIVIDEND, _LEAST_SPLIT = 0.015, 0.17
_LONGEST_STEP_DAYS = 7
_MOST_STRIKES = 0.8


def split_factors(equity: pd.DataFrame) -> Array:
    """One firm's ``split_factor``, with the stock dividends that are too small for cleaning."""
    gaps = np.nan_to_num(_unexplained_returns(equity))
    is_small = (gaps > _LEAST_STOCK_DIVIDEND) & (gaps < _LEAST_SPLIT)
    return equity["split_factor"].to_numpy() * np.exp(np.where(is_small, gaps, 0.0).cumsum())


def _unexplained_returns(equity: pd.DataFrame) -> Array:
    """The log of each day's gross return over the one that prices, dividends and splits give."""
    price, dividend, factor, returns = (
        equity[name].to_numpy() for name in ("price", "dividend", "split_factor", "return")
    )
    gaps = np.full(len(price), np.nan)
    gross = ((price + np.nan_to_num(dividend)) * factor)[1:] / (price * factor)[:-1]
    is_step = np.diff(day_numbers(equity["date"])) <= _LONGEST_STEP_DAYS
    gaps[1:] = np.log(np.where(is_step & (returns[1:] > -1), 1 + returns[1:], np.nan) / gross)
    return gaps


class Stock:
    """One firm's prices by day number, from its ``equity`` rows and the ``spot`` of its calls."""

    def __init__(self, equity: pd.DataFrame, calls: pd.DataFrame) -> None:
        self.factors = split_factors(equity)
        self._listed = day_numbers(equity["date"])
        days = np.concatenate([self._listed, day_numbers(calls["date"])])
        self._days, first = np.unique(days, return_index=True)
        prices = np.concatenate([equity["price"], calls["spot"]])[first]
        self._logs = np.log(prices * self.split_factor(self._days))

        # Cleaning derives a missing return from the prices. Only a vendor's can confirm a move,
        # and it shows by differing from the derived one, if only in rounding.
        gaps = np.abs(_unexplained_returns(equity))
        is_given = np.maximum.accumulate(gaps > 1e-12) & (gaps < _LEAST_SPLIT)
        is_open = ~np.isin(self._days[1:], self._listed[is_given])
        falls = -np.diff(self._logs)
        found = {
            day: SPLITS[np.abs(np.log(SPLITS) - fall).argmin()]
            for day, fall in zip(
                *(
                    part[is_open & (np.abs(falls) > _LEAST_SPLIT)]
                    for part in (self._days[1:], falls)
                ),
                strict=True,
            )
        }
        self._possible = sorted((found | self._restruck(calls)).items())

    def split_factor(self, days: Array) -> Array:
        return np.append(1.0, self.factors)[self._listed.searchsorted(days, side="right")]

    def original_price(self, days: Array) -> Array:
        """The value of a share of the firm's first day, at the latest price by each day."""
        return np.exp(self._logs[np.maximum(self._days.searchsorted(days, side="right") - 1, 0)])

    def possible_splits(self, first_day: float, last_day: float) -> list[tuple[float, float]]:
        """The day and the ratio of each, after ``first_day`` and up to ``last_day``."""
        return [(day, ratio) for day, ratio in self._possible if first_day < day <= last_day]

    def _restruck(self, calls: pd.DataFrame) -> dict[float, float]:
        """Days on which the old strikes give way to the same ones over a stock dividend's ratio."""
        day, expiry = day_numbers(calls["date"]), day_numbers(calls["expiry"])
        days, starts, place = np.unique(day, return_index=True, return_inverse=True)
        strike = calls["strike"].to_numpy()

        def share_seen_the_day_before(terms: Array) -> Array:
            keys = pd.factorize(terms)[0] * (len(days) + 1) + place
            return np.bincount(place, np.isin(keys - 1, keys)) / np.bincount(place)

        is_relisted = share_seen_the_day_before(expiry) > 0.5
        is_relisted &= share_seen_the_day_before(strike) < 1 - _MOST_STRIKES
        is_relisted[1:] &= np.diff(self.split_factor(days)) == 0
        found, edges = {}, np.append(starts, len(day))
        for index in np.flatnonzero(is_relisted):
            old, new = (np.unique(strike[edges[at] : edges[at + 1]]) for at in (index - 1, index))
            misses = np.abs(old / STOCK_DIVIDENDS[:, None, None] - new[:, None]).min(axis=2)
            matched = (misses < 0.011).mean(axis=1)
            if matched.max() >= _MOST_STRIKES:
                found[days[index]] = STOCK_DIVIDENDS[matched.argmax()]
        return found
