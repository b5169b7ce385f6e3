"""The state-space model of section 5.2 for many parameter vectors at once."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from impliedcredit.markets.cds import PREMIUM_PERIOD
from impliedcredit.models.leverage.grid import leg_weights, reach, tier_loss
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.inference.scalar_filter import StateSpace, innovations
from impliedcredit.numerics.jit import kernel
from impliedcredit.numerics.pde.killed_diffusion import accumulate
from impliedcredit.numerics.pde.uniform_spline import MARGIN
from impliedcredit.studies.leverage_filter.parameters import (
    DRIFT,
    ELASTICITY,
    FULL_RECOVERY,
    LOG_LOSS,
    LOG_VOLATILITY,
    SHARES,
    Layout,
)
from impliedcredit.studies.leverage_filter.prior import RecoveryPrior, redundancy
from impliedcredit.studies.leverage_filter.quotes import Quotes
from impliedcredit.studies.leverage_filter.settings import Settings

# Of log intensity on the first date: the paper's 0.001 for log leverage, at an alpha of 11.
INITIAL_VARIANCE = 0.1
# Above this log intensity survival to the first premium is too small to divide by, so log spreads
# go on in a straight line. Its spreads are some 100 times the notional a year.
_HIGHEST_PRICED = 2.7
_HIGHEST_NODE = 6.5
_SMALLEST_SPREAD = 1e-9  # keeps the log finite at states that can never cost anything


@dataclass(frozen=True)
class Grid:
    """Nodes in log intensity, of which those in ``priced`` get spreads, and steps in time."""

    spacing: float
    nodes: Array
    priced: slice
    steps_per_quarter: int

    @classmethod
    def spanning(
        cls, low: float, high: float, room: tuple[float, float], spacing: float, steps: int
    ) -> "Grid":
        high = min(high, _HIGHEST_PRICED)
        low = min(low, high - 2 * spacing)
        below = MARGIN + math.ceil(room[0] / spacing)
        priced = math.ceil((high - low) / spacing)
        above = MARGIN + math.ceil(min(room[1], _HIGHEST_NODE - high) / spacing)
        nodes = high + spacing * np.arange(-priced - below, above + 1)
        return cls(spacing, nodes, slice(below - MARGIN, below + priced + MARGIN + 1), steps)

    @classmethod
    def for_search(cls, quotes: Quotes) -> "Grid":
        """Coarse, and wide enough for any parameters that are near these spreads."""
        low, high = np.log([np.nanmin(quotes.spreads), np.nanmax(quotes.spreads)])
        return cls.spanning(low - 5, high + 5, (5.0, 5.0), 0.3, 1)

    @classmethod
    def around(cls, point: Array, states: Array, gap: float, horizon: float) -> "Grid":
        """Accurate near one parameter vector, at ``states`` and at sigma points ``gap`` later."""
        sigma, drift = math.exp(point[LOG_VOLATILITY]), point[DRIFT]
        slack = 0.5 + 2 * sigma * math.sqrt(gap)
        below, above = reach(drift, sigma, 1.0, horizon, 3.5)
        spacing = min(max(0.2 * sigma, 0.05), 0.3)
        steps = 1 + int(max(abs(drift), drift + sigma**2 / 2) / 4)
        low, high = states.min() - slack, states.max() + slack
        return cls.spanning(low, high, (min(below, 25.0), above), spacing, steps)

    def serves_as(self, other: "Grid") -> bool:
        """Whether this grid is nearly as fine and as wide as ``other``."""
        ours, theirs = self.nodes[self.priced], other.nodes[other.priced]
        slack = 0.3 + MARGIN * other.spacing
        return bool(
            self.spacing <= 1.2 * other.spacing
            and self.steps_per_quarter >= other.steps_per_quarter
            and np.ptp(self.nodes) >= 0.85 * np.ptp(other.nodes)
            and ours[0] <= theirs[0] + slack
            and ours[-1] >= theirs[-1] - slack
        )

    @cached_property
    def intensities(self) -> Array:
        return np.exp(self.nodes)

    def times(self, horizon: float) -> Array:
        """Every premium date, with shorter steps at first, where the solution is least smooth."""
        counts = np.ones(round(horizon / PREMIUM_PERIOD), dtype=int)
        counts[:2] = (4, 2)[: len(counts)]
        counts *= self.steps_per_quarter
        return np.append(0.0, np.cumsum(np.repeat(PREMIUM_PERIOD / counts, counts)))


@kernel
def solve_tier(nodes: Array, intensities: Array, lengths: Array, terms: Array, tier: int) -> Array:
    """Default probability and expected loss after each step, as (2, steps + 1, nodes).

    ``terms`` is a row of `Layout.terms`.
    """
    schedule, shortfall = np.empty((len(lengths), 4)), np.empty(len(nodes))
    for step in range(len(lengths)):
        schedule[step, 0], schedule[step, 3] = lengths[step], 1.0
        schedule[step, 1], schedule[step, 2] = terms[0], terms[1]
    for i in range(len(nodes)):
        shortfall[i] = terms[ELASTICITY] * (nodes[i] - terms[FULL_RECOVERY])
    spacing = nodes[1] - nodes[0]
    ahead, through = terms[SHARES + tier], terms[SHARES + tier + 1]
    loss_rate = tier_loss(shortfall, terms[ELASTICITY] * spacing, ahead, through)
    for i in range(len(nodes)):
        loss_rate[i] *= intensities[i]
    return accumulate(spacing, intensities, intensities, loss_rate, schedule)


@kernel
def _spreads(
    nodes: Array,
    intensities: Array,
    lengths: Array,
    first: int,
    stop: int,
    terms: Array,
    tier_of: NDArray[np.int64],
    weights: Array,
) -> Array:
    """Par spreads as (rows of ``terms``, yield curves, series, nodes from first to stop)."""
    width, curves = stop - first, weights.shape[2]
    spreads = np.empty((len(terms), curves, len(tier_of), width))
    protection, annuity = np.empty(width), np.empty(width)
    solution = np.empty((0, 0, 0))
    for row in range(len(terms)):
        for series, tier in enumerate(tier_of):
            # One backward solve serves all tenors of a tier.
            if series == 0 or tier != tier_of[series - 1]:
                solution = solve_tier(nodes, intensities, lengths, terms[row], tier)
            for curve in range(curves):
                for i in range(width):
                    protection[i] = annuity[i] = 0.0
                # Each leg is a weighted sum of default probabilities and losses over time.
                for step in range(1, weights.shape[3]):
                    on_default = weights[0, series, curve, step]
                    on_loss = weights[1, series, curve, step]
                    on_survival = weights[2, series, curve, step]
                    if on_default != 0 or on_loss != 0 or on_survival != 0:
                        default, loss = solution[0, step, first:stop], solution[1, step, first:stop]
                        for i in range(width):
                            protection[i] += on_default * default[i] + on_loss * loss[i]
                            annuity[i] += on_survival * (1 - default[i])
                for i in range(width):
                    spread = max(protection[i], 0.0) / max(annuity[i], _SMALLEST_SPREAD)
                    spreads[row, curve, series, i] = spread + _SMALLEST_SPREAD
    return spreads


def layout_for(quotes: Quotes, settings: Settings) -> Layout:
    return Layout(
        tiers=len(quotes.tiers),
        series=len(quotes.tenors),
        correlated=settings.correlated_errors,
        noise_floor=settings.noise_floor,
        median_log_spread=float(np.log(np.nanmedian(quotes.spreads[:, quotes.tier_of == 0]))),
    )


class Likelihood:
    """Filters one window's quotes on one grid, with each day's yield curve or with their mean."""

    def __init__(
        self,
        quotes: Quotes,
        settings: Settings,
        grid: Grid,
        *,
        mean_curve: bool = False,
        prior: RecoveryPrior | None = None,
    ) -> None:
        self.prior = prior
        self.quotes, self.grid, self.layout = quotes, grid, layout_for(quotes, settings)
        self._unscented = settings.filter == "unscented"
        self._observed, self._gaps = np.log(quotes.spreads), quotes.gaps
        self._same_tier = np.diff(quotes.tier_of, prepend=-1) == 0
        rows = np.arange(len(self.layout.names) + 1)
        self._curve_set = np.where(rows <= self.layout.pricing, rows, 0)
        times = grid.times(quotes.tenors.max())
        self._lengths = np.diff(times).round(14)  # equal steps share a factorisation
        weights = leg_weights(times, quotes.tenors, quotes.discount, settings.recovery_of)
        self._weights = weights.mean(axis=2, keepdims=True) if mean_curve else weights

    def space(self, points: Array) -> StateSpace:
        """``points`` is one vector as a row, or the rows of `Box.around`, which share prices."""
        layout, grid = self.layout, self.grid
        terms = layout.terms(points)
        spreads = _spreads(
            grid.nodes,
            grid.intensities,
            self._lengths,
            grid.priced.start,
            grid.priced.stop,
            terms[: layout.pricing + 1],
            self.quotes.tier_of,
            self._weights,
        )
        return StateSpace(
            observed=self._observed,
            gaps=self._gaps,
            curves=np.log(spreads, out=spreads),
            curve_set=self._curve_set[: len(points)],
            origin=grid.nodes[grid.priced.start],
            spacing=grid.spacing,
            drift=points[:, layout.real_drift].copy(),
            variance=terms[:, 1].copy(),
            noise=layout.noise(points),
            links=layout.correlation(points)[:, None] * self._same_tier,
            initial_variance=INITIAL_VARIANCE,
            unscented=self._unscented,
        )

    def predict(self, points: Array) -> tuple[Array, Array]:
        """One-step errors and their variances. Any prior enters as one more observation."""
        errors, variances, _ = innovations(self.space(points))
        if self.prior is None:
            return errors, variances
        residuals = self.prior.residual(points[:, LOG_LOSS])
        return np.column_stack([errors, residuals]), np.column_stack(
            [variances, np.ones(len(points))]
        )

    def redundancy(self, point: Array) -> float:
        errors, variances, _ = innovations(self.space(point[None]))
        return redundancy(errors[0], variances[0], np.isfinite(self._observed))

    def states(self, point: Array) -> Array:
        return innovations(self.space(point[None])).states[0]

    def accurate_grid(self, point: Array) -> Grid:
        return Grid.around(point, self.states(point), self._gaps.max(), self.quotes.tenors.max())
