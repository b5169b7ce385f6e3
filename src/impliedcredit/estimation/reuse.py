"""Fits outside a firm's own units, such as those across firms, which a run also caches."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import pandas as pd

from impliedcredit.estimation.columns import Block, to_block, to_frame, to_tables
from impliedcredit.estimation.units import Rows, Unit

Fit = Callable[[Any, Any], Rows]
Fitter = Callable[[Fit, Unit, Any], Block]


def fit_afresh(fit: Fit, unit: Unit, settings: Any) -> Block:
    return to_block(unit.key, fit(unit.inputs, settings))


_fitter = ContextVar[Fitter]("fitter", default=fit_afresh)


@contextmanager
def fitting_with(fitter: Fitter) -> Iterator[None]:
    token = _fitter.set(fitter)
    try:
        yield
    finally:
        _fitter.reset(token)


def fit_units(
    fit: Fit, units: Iterable[Unit], settings: Any, outputs: Mapping[str, Sequence[str]]
) -> dict[str, pd.DataFrame]:
    """The units' rows of each of ``outputs``, which names the columns that a frame starts with.

    ``fit`` is a module's own function, and as pure as a study's main one: a run keeps its result
    under a hash of the unit, the study's settings and the code that this module imports.
    """
    tables = to_tables(_fitter.get()(fit, unit, settings) for unit in units)
    return {
        name: to_frame([tables[name]] if name in tables else [], columns)
        for name, columns in outputs.items()
    }
