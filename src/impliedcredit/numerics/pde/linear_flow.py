"""Time steps for ``u' = A u + f(u)`` with a stiff sparse ``A`` and a mild linear ``f``."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from impliedcredit.numerics.arrays import Array

Operator = Callable[[Array], Array]

_SUBSTEPS = np.arange(1, 6)
# The weights that cancel the first four powers of the substep in the error of Euler's method.
_EXTRAPOLATION = np.linalg.solve(np.vander(1 / _SUBSTEPS, increasing=True).T, np.eye(5)[0])


def resolvent(matrix: sparse.csr_array, step: float) -> Operator:
    """The solver of ``(I - step * matrix) u = b``, for a banded ``matrix``."""
    system = sparse.eye_array(matrix.shape[0]) - step * matrix
    return splu(system.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0.01).solve


def stepper(stiff: sparse.csr_array, mild: Operator, step: float) -> Operator:
    """One step of fifth order, which damps the sharp features of a discontinuous start.

    It extrapolates Euler's method, implicit in ``stiff`` and explicit in ``mild``.
    """
    solvers = [resolvent(stiff, step / count) for count in _SUBSTEPS]

    def advance(start: Array) -> Array:
        total, push = np.zeros_like(start), mild(start)
        for count, weight, solve in zip(_SUBSTEPS, _EXTRAPOLATION, solvers, strict=True):
            u = solve(start + step / count * push)
            for _ in range(count - 1):
                u = solve(u + step / count * mild(u))
            total += weight * u
        return total

    return advance


def fixed_point(linear: Operator, constant: Array) -> Array:
    """The solution of ``u = linear(u) + constant``."""
    size = len(constant)
    system = LinearOperator((size, size), matvec=lambda u: u - linear(u), dtype=float)
    solution, failed = gmres(system, constant, rtol=1e-7, restart=400, maxiter=10)
    if failed:
        raise ArithmeticError("The fixed-point iteration did not converge.")
    return solution
