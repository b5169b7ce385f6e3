"""The backward equation of assets with jumps and stochastic variance, on a grid.

The state is ``x``, the log of assets over the barrier, and the variance ``v``. Differences are of
fourth order, on nodes that crowd around the barrier. One solution serves every starting value.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.interpolate import CubicSpline

from impliedcredit.models.assets.dynamics import Jumps, StochasticVariance
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.pde.linear_flow import Operator, fixed_point, resolvent, stepper
from impliedcredit.numerics.pde.stencils import stencil

_DEPTH, _HEIGHT = 7.0, 16.0  # of the grid in x
_SPACING = 0.04, 0.07  # growth of the gap from node to node, without and with stochastic variance
_VARIANCE_NODES = 20
_STEPS_PER_DOUBLING = 4
_FIRST_STEP = 2.0**-10  # years


@dataclass(frozen=True)
class AssetGrid:
    """Assets whose volatility is ``sqrt(v) * exp(beta * x)``, with ``v`` starting at ``start``.

    Default is checked every ``interval`` years, or at all times if that is zero.
    """

    start: float
    beta: float
    drift: float
    jumps: Jumps | None
    variance: StochasticVariance | None
    interval: float

    @cached_property
    def x(self) -> Array:
        width = math.sqrt(self.start * min(self.interval or 0.1, 0.5)) / 3
        width = min(max(width, 1e-3), 0.1)
        spacing = _SPACING[self.variance is not None]
        below, above = (math.ceil(math.asinh(end / width) / spacing) for end in (_DEPTH, _HEIGHT))
        return width * np.sinh(spacing * np.arange(-below if self.interval else 0, above + 1))

    @cached_property
    def v(self) -> Array:
        if self.variance is None:
            return np.array([self.start])
        level = max(self.start, self.variance.long_run)
        tail = self.variance.volatility**2 / (2 * self.variance.reversion)
        if self.jumps:
            level += self.jumps.intensity * self.jumps.variance_mean / self.variance.reversion
            tail += self.jumps.variance_mean
        width = min(self.start, self.variance.long_run) / 3
        top = math.asinh((3 * level + 12 * tail) / width)
        return width * np.sinh(np.linspace(0, top, _VARIANCE_NODES))

    @cached_property
    def _moving(self) -> Array:
        """Zero on the lowest nodes, where default is certain, and one elsewhere."""
        return np.repeat(self.x > self.x[0], len(self.v)).astype(float)

    @cached_property
    def _diffusion(self) -> sparse.csr_array:
        x, v = self.x, self.v
        local = np.exp(np.clip(2 * self.beta * x, -60, 25))
        variance = np.outer(local, v).ravel()
        trend = self.drift - (self.jumps.compensation if self.jumps else 0.0) - variance / 2
        d_x, d_xx = _derivatives(x, flat_top=True)
        same_x, same_v = sparse.eye_array(len(x)), sparse.eye_array(len(v))
        terms = [(variance / 2, d_xx, same_v), (trend, d_x, same_v)]
        if (model := self.variance) is not None:
            d_v, d_vv = _derivatives(v, flat_top=False)
            level = np.tile(v, len(x))
            covariance = model.correlation * model.volatility * np.outer(np.sqrt(local), v).ravel()
            terms += [
                (model.volatility**2 * level / 2, same_x, d_vv),
                (model.reversion * (model.long_run - level), same_x, d_v),
                (covariance, d_x, d_v),
            ]
        parts = [
            sparse.diags_array(size * self._moving) @ sparse.kron(in_x, in_v, format="csr")
            for size, in_x, in_v in terms
        ]
        return sparse.csr_array(sum(parts[1:], parts[0]))

    @cached_property
    def _jump(self) -> Operator:
        """The jumps' part of the generator: intensity times the expected change."""
        jumps, x, v = self.jumps, self.x, self.v
        if jumps is None:
            return np.zeros_like
        chances = sparse.kron([jumps.probabilities], sparse.eye_array(len(x)), format="csr")
        moves = []
        for rise, weight in zip(*jumps.variance_rises(), strict=True):
            targets = np.add.outer(np.add(jumps.sizes, jumps.coupling * rise), x).ravel()
            in_x = chances @ stencil(x, np.clip(targets, x[0], x[-1]), width=4)
            in_v = stencil(v, np.minimum(v + rise, v[-1]), width=4).toarray()
            moves.append((weight * in_x.toarray(), in_v.T))

        if len(v) == 1:
            return (jumps.intensity * self._moving[:, None] * (moves[0][0] - np.eye(len(x)))).dot

        def change(u: Array) -> Array:
            table = u.reshape(len(x), len(v))
            expected = sum(in_x @ table @ in_v for in_x, in_v in moves)
            return jumps.intensity * self._moving * (expected - table).ravel()

        return change

    @cached_property
    def _defaulted(self) -> Array:
        """The share of each node that is in default at a check."""
        share = np.heaviside(-self.x, 0.5 if self.interval else 1.0)
        if self.interval:
            # Gregory's correction removes the second-order error of cutting at a node.
            barrier = int(np.argmin(np.abs(self.x)))
            share[barrier - 1] += 1 / 24
            share[barrier + 1] -= 1 / 24
        return np.repeat(share, len(self.v))

    @cached_property
    def _longest_step(self) -> float:
        return 0.5 / max(1.0, self.jumps.intensity if self.jumps else 0.0)

    @cached_property
    def _to_next_check(self) -> Operator:
        count = max(2, math.ceil(self.interval / self._longest_step))
        advance = stepper(self._diffusion, self._jump, self.interval / count)

        def expectation(u: Array) -> Array:
            for _ in range(count):
                u = advance(u)
            return u

        return expectation

    def read(self, values: Array, x: Array) -> Array:
        """Level and slope in ``x``, at today's variance, of each row of ``values`` at its ``x``."""
        in_v = stencil(self.v, np.array([self.start])).toarray()[0]
        profiles = values.reshape(-1, len(self.x), len(self.v)) @ in_v
        inside = np.clip(x, self.x[0], self.x[-1])
        level, slope = (
            stencil(self.x, inside, order, width=6).multiply(profiles).sum(axis=1)
            for order in (0, 1)
        )
        return np.stack([np.clip(level, 0, 1), np.where(x == inside, slope, 0.0)])

    def probability(self, horizons: Array) -> Array:
        """The default probability at every node, with a row for each horizon."""
        if self.interval:
            checks = np.floor(horizons / self.interval + 1e-9).astype(int)
            path = [np.zeros_like(self._defaulted)]
            for _ in range(checks.max()):
                path.append(self._to_next_check(path[-1] + self._defaulted * (1 - path[-1])))
            return np.array(path)[checks]
        return _history(self, 2.0 ** math.ceil(math.log2(max(horizons.max(), 1.0))))(
            np.sqrt(horizons)
        )

    def march(self, end: float) -> CubicSpline:
        """The probability under checks at all times, as a spline in the root of the horizon."""
        times, path, step = [0.0], [self._defaulted], _FIRST_STEP
        advance = stepper(self._diffusion, self._jump, step)
        while times[-1] < end:
            if times[-1] >= 2 * _STEPS_PER_DOUBLING * step and 2 * step <= self._longest_step:
                step *= 2
                advance = stepper(self._diffusion, self._jump, step)
            times.append(times[-1] + step)
            path.append(advance(path[-1]))
        return CubicSpline(np.sqrt(times), path)

    def claim(self, discount: float) -> Array:
        """The value at every node of one unit paid at default."""
        if self.interval:
            factor, alive = math.exp(-discount * self.interval), 1 - self._defaulted
            first = factor * self._to_next_check(self._defaulted)
            return fixed_point(lambda u: factor * self._to_next_check(alive * u), first)
        solve = resolvent(self._diffusion, 1 / discount)
        return fixed_point(lambda u: solve(self._jump(u) / discount), solve(self._defaulted))


# A search over barriers or horizons asks for the same solution again and again.
_history = lru_cache(maxsize=32)(AssetGrid.march)


def _derivatives(nodes: Array, *, flat_top: bool) -> tuple[sparse.csr_array, sparse.csr_array]:
    """First and second derivatives, of lower order at the ends so that they stay stable.

    At the top the solution is taken to be flat, or else linear.
    """
    first, second = (stencil(nodes, nodes, order).tolil() for order in (1, 2))
    for matrix, order in ((first, 1), (second, 2)):
        matrix[[0, -2]] = stencil(nodes, nodes[[0, -2]], order, width=3)
        matrix[-1] = 0
    gap = nodes[-1] - nodes[-2]
    if flat_top:
        second[-1, -2:] = [2 / gap**2, -2 / gap**2]
    else:
        first[-1, -2:] = [-1 / gap, 1 / gap]
    return first.tocsr(), second.tocsr()
