"""Differentiation and interpolation on uneven grids, as sparse matrices."""

from math import factorial

import numpy as np
from scipy import sparse

from impliedcredit.numerics.arrays import Array


def stencil(nodes: Array, points: Array, order: int = 0, width: int = 5) -> sparse.csr_array:
    """The matrix from values at ``nodes`` to the derivative of some ``order`` at ``points``.

    Each row differentiates the polynomial through the ``width`` nodes around its point.
    """
    width = min(width, len(nodes))
    first = np.clip(np.searchsorted(nodes, points) - width // 2, 0, len(nodes) - width)
    columns = first[:, None] + np.arange(width)
    gaps = nodes[columns] - points[:, None]
    scale = np.abs(gaps).max(axis=1, keepdims=True) if width > 1 else np.ones_like(gaps)
    powers = (gaps / scale)[:, None, :] ** np.arange(width)[:, None]
    wanted = np.where(np.arange(width) == order, factorial(order), 0)
    weights = np.linalg.solve(powers, wanted.astype(float)) / scale**order
    rows = np.arange(len(points) + 1) * width
    return sparse.csr_array((weights.ravel(), columns.ravel(), rows), (len(points), len(nodes)))
