"""The columns of the estimates file, and the way from one of its rows back to the model."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from impliedcredit.models.defaultable_stock.jdcev import JDCEV
from impliedcredit.numerics.arrays import Array

# The coordinates of the covariance. Unlike sigma, ``volatility`` is close to normal.
COORDINATES = ("b", "c", "volatility", "beta")
CORRELATIONS = {
    f"corr_{COORDINATES[row]}_{COORDINATES[column]}": (row, column)
    for row, column in combinations(range(len(COORDINATES)), 2)
}
# What follows ``default_probability`` and ``loss`` in a column's name, by horizon in years.
SUFFIXES = {1: "_1y", 3: "_3y", 5: ""}


def by_horizon(*patterns: str) -> list[str]:
    """The columns of every horizon, for patterns such as ``loss{}_se``."""
    return [pattern.format(suffix) for pattern in patterns for suffix in SUFFIXES.values()]


def fitted_model(row: Mapping[str, Any], point: Array | None = None) -> JDCEV:
    """A row's model, or the one at another ``point``, whose first axis runs over `COORDINATES`."""
    b, c, volatility, beta = [row[name] for name in COORDINATES] if point is None else point
    return JDCEV(b, c, volatility * row["spot"] ** beta, beta, row["rate"], row["dividend_yield"])


def covariance(row: Mapping[str, Any]) -> Array:
    """The covariance of a row's `COORDINATES`. It is zero for what the model holds at zero."""
    errors = np.array([row[f"{name}_se"] for name in COORDINATES], dtype=float)
    correlation = np.eye(len(COORDINATES))
    for name, (first, second) in CORRELATIONS.items():
        correlation[first, second] = correlation[second, first] = row[name]
    return correlation * np.outer(errors, errors)
