"""The jump-to-default tree of Das and Hanouna (2008), as their appendix C computes it."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.errors import InputError
from impliedcredit.models.state_recovery.links import link_function
from impliedcredit.numerics.arrays import Array, checked

HIGHEST_DEFAULT_PROBABILITY = 0.99  # in one step, at every node but the root


class ArbitrageWarning(RuntimeWarning):
    """A branch of the tree has a probability outside [0, 1]."""


class TreeCurves(NamedTuple):
    """A value for each step, on the last axis.

    The unconditional curves are the paper's "forward" ones (equations 14-15). They sum over the
    paths that survive to the step without dividing by their probability, so they fall with it.
    """

    spreads: Array
    forward_default_probability: Array  # within the step, given survival to its start
    forward_recovery: Array  # given default within the step
    unconditional_default_probability: Array
    unconditional_recovery: Array


@dataclass(frozen=True)
class RecoveryTree:
    """A binomial stock that jumps to zero at the rate ``S**-b``, with steps of ``step`` years.

    Recovery is ``link(a0 + a1 * p)``, where ``p`` is the node's default probability over one step
    (equations 6-7). The tree is not free of arbitrage: where default is likely, the up branch has a
    probability above one. It then issues an `ArbitrageWarning`, and prices as the paper does. Over
    hundreds of steps the negative probabilities can grow without limit.

    With ``convergent``, branch probabilities are held within [0, 1] and ``p`` is over one year. The
    tree then tends to `RecoveryDiffusion` as the step shrinks.

    Parameters
    ----------
    a0, a1, link
        The level, the slope and the form of the recovery function.
    b
        The power of the stock price in the intensity.
    step, convergent
        As above.

    Examples
    --------
    >>> tree = RecoveryTree(a0=0, a1=-2, b=1)
    >>> tree.spreads(spot=25, volatility=0.4, forwards=[0.03, 0.03]).round(3).tolist()
    [0.021, 0.022]
    """

    a0: ArrayLike
    a1: ArrayLike
    b: ArrayLike
    link: str = "probit"
    step: float = 1.0
    convergent: bool = False

    def __post_init__(self) -> None:
        link_function(self.link)
        for name in ("a0", "a1", "b"):
            checked(name, getattr(self, name))
        checked("step", self.step, above=0)

    def spreads(self, spot: ArrayLike, volatility: ArrayLike, forwards: ArrayLike) -> Array:
        """The par spread, as a decimal a year, of the CDS that ends at each step.

        ``forwards`` has a continuously compounded rate for each step on its last axis. Its other
        axes broadcast with ``spot``, ``volatility`` and the parameters. Both legs are paid at the
        end of a step, and the premium is paid in full for the step of the default.
        """
        return self._roll_forward(spot, volatility, forwards).spreads

    def curves(self, spot: ArrayLike, volatility: ArrayLike, forwards: ArrayLike) -> TreeCurves:
        """The spreads, with the term structures of default and recovery behind them."""
        return self._roll_forward(spot, volatility, forwards)

    def _roll_forward(
        self, spot: ArrayLike, volatility: ArrayLike, forwards: ArrayLike
    ) -> TreeCurves:
        rates = np.atleast_1d(checked("forwards", forwards))
        if not rates.shape[-1]:
            raise InputError("forwards must hold a rate for each step, but is empty.")
        given = (checked("spot", spot, above=0), checked("volatility", volatility, above=0))
        try:
            arrays = np.broadcast_arrays(self.a0, self.a1, self.b, *given, rates[..., 0])
        except ValueError:
            raise InputError("The parameters and arguments do not broadcast together.") from None
        a0, a1, b, price, sigma, _ = (array[..., None].astype(float) for array in arrays)
        move, link = sigma * np.sqrt(self.step), link_function(self.link)

        reach, sums, worst = np.ones_like(price), [], 0.5
        for level in range(rates.shape[-1]):
            hazard = (price * np.exp(move * np.arange(-level, level + 1, 2))) ** -b
            cap = HIGHEST_DEFAULT_PROBABILITY if level else 1 - 1e-16
            default = np.minimum(-np.expm1(-hazard * self.step), cap)
            recovery = link(a0 + a1 * (-np.expm1(-hazard) if self.convergent else default))
            terms = (reach, reach * default, reach * recovery, reach * default * recovery)
            sums.append([term.sum(axis=-1) for term in terms])

            growth = np.exp(rates[..., level, None] * self.step)
            up = (growth / (1 - default) - np.exp(-move)) / (2 * np.sinh(move))
            up = up.clip(0, 1) if self.convergent else up
            worst = max(worst, up.max(initial=0.5), up.min(initial=0.5), key=lambda q: abs(q - 0.5))
            survivors, reach = reach * (1 - default), np.zeros((*price.shape[:-1], level + 2))
            reach[..., 1:] += survivors * up
            reach[..., :-1] += survivors * (1 - up)
        if not 0 <= worst <= 1:
            message = (
                f"The tree's up probability reaches {worst:.3g}, outside [0, 1], so its prices "
                "admit arbitrage. RecoveryDiffusion is the arbitrage-free model."
            )
            warnings.warn(message, ArbitrageWarning, stacklevel=3)

        alive, defaults, recoveries, recovered = np.moveaxis(np.array(sums), 0, -1)
        discount = np.exp(-self.step * rates.cumsum(axis=-1))
        protection = (discount * (defaults - recovered)).cumsum(axis=-1)
        spreads = protection / (self.step * discount * alive).cumsum(axis=-1)
        return TreeCurves(spreads, defaults / alive, recovered / defaults, defaults, recoveries)
