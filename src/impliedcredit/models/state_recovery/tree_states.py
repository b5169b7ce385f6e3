"""The paper's tree with annual steps as a law of default, so that one roll prices any recovery."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.models.default_states import CreditCurves, DefaultStates, Timeline
from impliedcredit.models.state_recovery.tree import HIGHEST_DEFAULT_PROBABILITY
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel


@dataclass(frozen=True)
class TreeStates(DefaultStates):
    """States are the tree's stock prices, and probabilities may be negative."""

    def curves(self, recovery: Array, curve: ZeroCurve, maturities: ArrayLike) -> CreditCurves:
        """Both legs are paid at the end of a year, with the whole premium for that of a default."""
        ends, discount = self.line.ending_at(maturities), curve.discount(self.line.times[1:])
        chance = self.defaults.sum(axis=1)
        legs = np.array([chance, self.defaults @ recovery, self.alive.sum(axis=1) + chance])
        digital, paid_back, annuity = (legs * discount).cumsum(axis=1)[:, ends]
        return (
            super()
            .curves(recovery, curve, maturities)
            ._replace(
                spread=(digital - paid_back) / annuity,
                digital_spread=digital / annuity,
                recovery_swap=paid_back / digital,
            )
        )


def tree_discounts(line: Timeline, curve: ZeroCurve) -> Array:
    """As `discounts`, under the tree's conventions."""
    end = curve.discount(line.times[1:])
    return np.array([np.diff(line.times), end, end, end])


def admits_arbitrage(states: DefaultStates, volatility: float, curve: ZeroCurve) -> bool:
    """Whether a branch on the way to the tree's last year has a probability outside [0, 1]."""
    times = states.line.times
    growths = np.exp(curve.forward(times[:-2], times[1:-1]))
    for year, growth in enumerate(growths):
        drift = growth / (1 - states.risk[states.start - year : states.start + year + 1 : 2])
        if np.abs(np.log(drift)).max() > volatility:
            return True
    return False


@kernel
def roll_tree(
    b: float, spot: float, volatility: float, forwards: Array
) -> tuple[Array, Array, Array]:
    """The arrays of `TreeStates`. Today's state is the middle one."""
    years = len(forwards)
    risk = np.empty(2 * years + 1)
    for i in range(len(risk)):
        hazard = max((spot * math.exp(volatility * (i - years))) ** -b, 1e-100)
        risk[i] = min(-math.expm1(-hazard), HIGHEST_DEFAULT_PROBABILITY)
    defaults, alive = np.zeros((years, len(risk))), np.zeros((years, len(risk)))
    for year in range(years):
        for i in range(years - year, years + year + 1, 2):
            reach = alive[year - 1, i] if year else 1.0
            drift = math.exp(forwards[year]) / (1 - risk[i])
            up = (drift - math.exp(-volatility)) / (2 * math.sinh(volatility))
            defaults[year, i] = reach * risk[i]
            alive[year, i + 1] += reach * (1 - risk[i]) * up
            alive[year, i - 1] += reach * (1 - risk[i]) * (1 - up)
    return risk, defaults, alive
