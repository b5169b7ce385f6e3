"""Prices behind `LeverageHybrid`, on a fine grid in log leverage that is fitted to the request."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from impliedcredit.errors import InputError
from impliedcredit.markets.cds import premium_times
from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.models.leverage.grid import RecoveryOf, leg_weights, reach, tier_loss
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.pde.killed_diffusion import accumulate
from impliedcredit.numerics.pde.uniform_spline import MARGIN, read_spline

SMALLEST_PROBABILITY = 1e-11  # below this, a difference of probabilities is mostly rounding
_CERTAIN_INTENSITY = 1e7  # default within seconds: the grid need not go higher
_MAX_NODES = 5000


@dataclass(frozen=True, kw_only=True)
class Solver:
    """Each method returns (..., horizons, states), for some of the sorted ``horizons``.

    ``moments(times, forward, real_world)`` gives the drift and variance of log leverage when the
    numeraire is the bond that matures at ``forward``, which matters only with ``random_rates``.
    """

    states: Array
    horizons: Array
    intensity: Callable[[Array], Array]
    moments: Callable[[Array, float, bool], tuple[Array, Array]]
    curve: ZeroCurve
    random_rates: bool
    kappa: float
    shares: tuple[float, float]

    def at(self, horizons: Array, real_world: bool = False, forward: float = 0.0) -> Array:
        """The probability of default by each horizon, and the expected loss, undiscounted."""
        if self.random_rates:  # the motion depends on the date, so a solve serves one horizon
            ends = [self._solve(self._times([end]), forward, real_world)[:, -1] for end in horizons]
            return self._read(np.stack(ends, axis=1))
        times = self._times(horizons)
        return self._read(self._solve(times, 0.0, real_world)[:, np.searchsorted(times, horizons)])

    def zeros(self, maturities: Array, recovery_of: RecoveryOf | None) -> Array:
        default, loss = self._at_maturity(maturities)
        riskless = self.curve.discount(maturities)[:, None]
        if recovery_of == "face":
            claim, lost, _ = self._legs(maturities)
            return riskless * (1 - default) + claim - lost
        return riskless * (1 - (loss if recovery_of else default))

    def spreads(self, tenors: Array, recovery_of: RecoveryOf) -> Array:
        claim, protection, annuity = self._legs(tenors)
        if recovery_of == "treasury":
            default, loss = self._at_maturity(tenors)
            protection = claim - self.curve.discount(tenors)[:, None] * (default - loss)
        paying = annuity > SMALLEST_PROBABILITY
        return np.where(paying, protection / np.where(paying, annuity, 1.0), np.inf)

    def _at_maturity(self, maturities: Array) -> Array:
        """`at`, with each maturity under its own forward measure (equation 10)."""
        if not self.random_rates:
            return self.at(maturities)
        return np.concatenate([self.at(np.array([end]), forward=end) for end in maturities], axis=1)

    def _legs(self, tenors: Array) -> Array:
        """Today's values of 1 paid at default, of the loss paid at default, and of the premiums."""
        legs = np.zeros((3, len(tenors), len(self.states)))
        if self.random_rates:
            periods: dict[tuple[float, float], Array] = {}
            for row, tenor in enumerate(tenors):
                for period in pairwise(premium_times(tenor)):
                    if period not in periods:
                        periods[period] = self._period_legs(*period)
                    legs[:, row] += periods[period]
        elif (due := tenors > 1e-9).any():
            times = self._times(np.append(premium_times(tenors[-1]), tenors))
            _, at_default, premiums = leg_weights(times, tenors[due], self.curve.discount, "face")
            solution = self._solve(times, 0.0, False)
            legs[:2, due] = self._read(at_default @ solution, highest=np.inf)
            legs[2, due] = self._read(premiums @ (1 - solution[0]), highest=np.inf)
        return legs

    def _period_legs(self, start: float, end: float) -> Array:
        """One premium period's part of `_legs`, with default under its midpoint's measure."""
        lead = end - start + self._times([start])
        lives = np.union1d(self._times([end - start]), lead)
        dates = end - (lives[1:] + lives[:-1]) / 2
        paid = np.where(dates > start, self.curve.discount(dates), 0.0)
        claims = self._solve(lives, (start + end) / 2, False, paid)[:, -1]
        survival = 1 - self.at(np.array([end]), forward=end)[0]
        premium = (end - start) * self.curve.discount(end) * survival
        return np.concatenate([self._read(claims, highest=np.inf), premium])

    def _times(self, required: Array | list[float]) -> Array:
        """Steps that lengthen as the solution smooths out, through all the ``required`` times."""
        end = max(required)
        steps = math.ceil(20 + (15 if self.random_rates else 50) * math.sqrt(end))
        return np.union1d(end * np.linspace(0.0, 1.0, steps) ** 2, required)

    def _solve(
        self, lives: Array, forward: float, real_world: bool, paid: Array | None = None
    ) -> Array:
        """Go back from the date ``lives[-1]`` to today. A default in a step pays ``paid``."""
        drift, variance = self.moments(
            lives[-1] - (lives[1:] + lives[:-1]) / 2, forward, real_world
        )
        factors = np.ones_like(drift) if paid is None else paid
        nodes, killing, loss = self._grid
        schedule = np.column_stack([np.diff(lives), drift, variance, factors])
        return accumulate(nodes[1] - nodes[0], killing, killing, killing * loss, schedule)

    def _read(self, values: Array, highest: float = 1.0) -> Array:
        nodes = self._grid[0]
        positions = (self.states - nodes[0]) / (nodes[1] - nodes[0])
        # The scheme may overshoot 0 or 1 by its own tiny error.
        return np.clip(read_spline(values, positions), 0.0, highest)

    @cached_property
    def _grid(self) -> tuple[Array, Array, Array]:
        """Nodes in log leverage, with the intensity and the loss given default at each."""
        longest = max(self.horizons[-1], 1e-6)
        dates = np.linspace(0.0, longest, 9)
        measures = [self.moments(dates, *m) for m in ((0.0, False), (0.0, True), (longest, False))]
        drifts, variances = np.concatenate(measures, axis=1)
        sigma = math.sqrt(variances.max())

        def ends(steepness: float) -> tuple[float, float]:
            below = reach(drifts.min(), sigma, steepness, longest, 5.5)[0]
            above = reach(drifts.max(), sigma, steepness, longest, 5.5)[1]
            return self.states[0] - below - 1e-3, self.states[-1] + above + 1e-3

        low, high = ends(0.0)
        probe = np.linspace(low, high, 400)
        rates = self._rates(probe)
        felt = (rates[:-1] > 1e-4 * rates.max(initial=0.0, where=rates < 10)) & (rates[:-1] < 1e3)
        slopes = np.diff(np.log(np.maximum(rates, 1e-300))) / (probe[1] - probe[0])
        steepness = max(slopes.max(initial=0.0, where=felt), 1.0)

        probe = np.linspace(low, ends(min(steepness, 50.0))[1], 400)
        certain = (self._rates(probe) >= _CERTAIN_INTENSITY) & (probe > self.states[-1])
        high = probe[certain][0] if certain.any() else probe[-1]
        # The corner in the loss has spread only this far by the first horizon.
        blurred = sigma * math.sqrt(self.horizons[self.horizons > 0].min(initial=longest))
        spacing = max(min(0.1 / steepness, blurred / 15), (high - low) / _MAX_NODES)
        spacing = min(spacing, (high - low) / 200)
        if (np.diff(self._rates(probe)) > 0).any() and not felt.any():
            spacing = (high - low) / _MAX_NODES  # a step, which no slope describes
        margin = (MARGIN + 2) * spacing
        nodes = np.arange(low - margin, high + margin, spacing)
        if self.kappa == 1:
            return nodes, self._rates(nodes), np.ones_like(nodes)
        loss = tier_loss(nodes - math.log1p(-self.kappa), spacing, *self.shares)
        return nodes, self._rates(nodes), loss

    def _rates(self, nodes: Array) -> Array:
        levels = np.exp(np.clip(nodes, -700, 700))
        rates = np.minimum(self.intensity(levels), _CERTAIN_INTENSITY)
        if not ((rates >= 0).all() and (np.diff(rates) >= -1e-12 * rates[1:]).all()):
            raise InputError(
                "sensitivity must be a non-negative function that never falls, for leverage from "
                f"{levels[0]:.3g} to {levels[-1]:.3g}."
            )
        return rates
