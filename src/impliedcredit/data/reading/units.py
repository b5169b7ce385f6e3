"""Whether the sizes of a sheet's numbers fit the units in which they were read."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from impliedcredit.data.reading.cells import Place
from impliedcredit.data.reading.numbers import MARKED, SURELY_DECIMAL
from impliedcredit.data.schemas import Column
from impliedcredit.data.settings import DECIMAL_UNITS
from impliedcredit.errors import InputError

_SPREADS = ("spread", "conventional_spread")
_QUOTED_IN_BP = (*_SPREADS, "bid_ask", "coupon")
# Even a distressed name seldom spends most of a long history above this spread.
_HIGH_SPREAD, _LONG_HISTORY = 0.25, 50
# As a percentage this would be under five basis points, so it can only be a decimal.
_ONLY_DECIMAL = 0.05
_FEWEST_WILD_RETURNS = 5  # fewer may be real, and are flagged one by one
_SAMPLE = 2_000  # values kept from each chunk, for the median
_IN_THE_ENTRY = "in the file's entry under `files`"


@dataclass
class _Sizes:
    """One table column's values as read, apart from zeros and gaps."""

    column: Column
    unit: str | float
    place: Place
    largest: pd.Series  # a cell to show
    counts: Counter[str] = field(default_factory=Counter)
    samples: list[np.ndarray] = field(default_factory=list)

    @property
    def median(self) -> float:
        return float(np.median(np.concatenate(self.samples)))

    @property
    def is_too_large(self) -> bool:
        name = self.column.name
        total, large, high = (self.counts[kind] for kind in ("all", "large", "high"))
        fewest = _FEWEST_WILD_RETURNS if name == "return" else min(2, total)
        # Options about to expire do have volatilities of several hundred percent.
        share = 0.75 if name == "implied_volatility" else 0.25
        return (large > share * total and large >= fewest) or (
            total >= _LONG_HISTORY and high > total / 2
        )

    def likely_units(self) -> list[str]:
        """The scaled units that the values do not contradict, the likelier first."""
        name, median = self.column.name, self.median
        most = _HIGH_SPREAD if name in _SPREADS else self.column.usual_below or 1
        if median / 100 > most:
            return ["bp"]
        if name in _QUOTED_IN_BP and median > 2:
            return ["bp", "percent"] if median > 12 else ["percent", "bp"]
        return ["percent"]


class UnitCheck:
    """Measures a sheet's columns chunk by chunk, and judges them together at the end."""

    def __init__(self, set_by_user: set[str]) -> None:
        self._set_by_user = set_by_user
        self._sizes: dict[str, _Sizes] = {}
        self._has_signs = False

    def measure(
        self, column: Column, unit: str | float, values: pd.Series, cells: pd.Series, place: Place
    ) -> None:
        if column.usual_below is None:
            return
        sizes = values.abs().to_numpy()
        if not len(given := sizes[sizes > 0]):
            return
        largest = cells.iloc[[int(np.nanargmax(sizes))]]
        if str(largest.iloc[0]).strip().lower().endswith(("%", "bp", "bps")):
            self._has_signs = True  # the cells say their own unit
            return
        found = self._sizes.setdefault(column.name, _Sizes(column, unit, place, largest))
        found.samples.append(given[:: len(given) // _SAMPLE + 1])
        large = int((given > column.usual_below).sum())
        if large and not found.counts["large"]:
            found.place, found.largest = place, largest
        high = int((given > _HIGH_SPREAD).sum()) if column.name in _SPREADS else 0
        found.counts.update(all=len(given), large=large, high=high)

    def check(self) -> None:
        """Refuse a column that looks scaled. One outlier proves nothing, so many must."""
        self._check_missing_signs()
        for name, sizes in self._sizes.items():
            is_scaled = sizes.unit in ("percent", "bp")
            if is_scaled and sizes.median <= (sizes.column.usual_above or 0):
                raise _too_small(sizes)
            if (
                name not in self._set_by_user
                and sizes.unit != SURELY_DECIMAL
                and sizes.is_too_large
            ):
                raise _too_large(sizes)

    def _check_missing_signs(self) -> None:
        """A layout of percentages may come in decimals, as a bare recovery of 0.4 shows."""
        bare = {name: sizes for name, sizes in self._sizes.items() if sizes.unit == MARKED}
        recovery = self._sizes.get("recovery")
        in_percent = self._has_signs or bool(
            recovery and (recovery.unit == "percent" or recovery.median > 1)
        )
        most = _HIGH_SPREAD if recovery else _ONLY_DECIMAL
        advice = {}
        for name, sizes in bare.items():
            if name in _SPREADS and (in_percent or sizes.median > most):
                is_tiny = sizes.median / 100 <= (sizes.column.usual_above or 0)
                advice[name] = "decimal" if is_tiny else sizes.likely_units()[0]
            elif sizes.is_too_large or (name == "upfront" and in_percent):
                advice[name] = sizes.likely_units()[0]
        if advice:
            first = bare[next(iter(advice))]
            units = ", ".join(f"{name}: {unit}" for name, unit in advice.items())
            raise first.place.error(
                first.largest,
                "lacks the percent sign that this layout has. Going by the sizes of the values, "
                f"set `units: {{{units}}}` {_IN_THE_ENTRY}.",
            )


def _too_large(sizes: _Sizes) -> InputError:
    name, counts = sizes.column.name, sizes.counts
    if sizes.unit in ("percent", "bp"):
        units, read_as = ["bp"] if sizes.unit == "percent" else [], sizes.unit
    else:
        units, read_as = sizes.likely_units(), "decimals"
    problem = (
        f"and {max(counts['large'], counts['high']) - 1:,} more of the column's "
        f"{counts['all']:,} values are too large for {read_as}"
    )
    if not units:
        return sizes.place.error(sizes.largest, f"{problem}. Set their `units` {_IN_THE_ENTRY}.")
    looks = " or ".join("basis points" if unit == "bp" else unit for unit in units)
    settings = " or ".join(f"`units: {{{name}: {unit}}}`" for unit in units)
    remedy = f"{problem}: they look like {looks}. Set {settings} {_IN_THE_ENTRY}."
    if read_as == "decimals" and sizes.median <= min(sizes.column.high, 5):
        remedy += f" If they really are decimals, set `units: {{{name}: decimal}}`."
    return sizes.place.error(sizes.largest, remedy)


def _too_small(sizes: _Sizes) -> InputError:
    name, power = sizes.column.name, DECIMAL_UNITS[str(sizes.unit)]
    written = sizes.median * 10.0**-power
    most = _HIGH_SPREAD if name in _SPREADS else sizes.column.usual_below or 1
    return sizes.place.error(
        sizes.largest,
        f"is not in {sizes.unit}, which would make the median {name} {sizes.median:.2g}. Set "
        f"`units: {{{name}: {'decimal' if written <= most else 'percent'}}}` {_IN_THE_ENTRY}. A "
        f"multiplier, here {10.0**power:g}, is taken without question.",
    )
