"""Debt as one riskless zero-coupon bond under Gaussian rates (Boudreault and Gauthier 4.2)."""

from dataclasses import dataclass

import numpy as np

from impliedcredit.numerics.arrays import Array, checked


@dataclass(frozen=True, kw_only=True)
class ZeroCouponDebt:
    """What random rates add to the motion of leverage. Ho-Lee if ``mean_reversion`` is zero.

    ``correlation`` is that of the assets with the short rate, and ``bond_sharpe_ratio`` is a
    riskless bond's real-world excess return over its volatility.
    """

    maturity: float
    rate_volatility: float
    mean_reversion: float
    correlation: float
    bond_sharpe_ratio: float

    def __post_init__(self) -> None:
        checked("debt_maturity", self.maturity, above=0)
        checked("rate_volatility", self.rate_volatility, at_least=0)
        checked("mean_reversion", self.mean_reversion, at_least=0)
        checked("correlation", self.correlation, at_least=-1, at_most=1)
        checked("bond_sharpe_ratio", self.bond_sharpe_ratio)

    def bond_volatility(self, life: Array) -> Array:
        life = np.maximum(life, 0.0)
        if self.mean_reversion == 0:
            return self.rate_volatility * life
        return -self.rate_volatility * np.expm1(-self.mean_reversion * life) / self.mean_reversion

    def added_moments(
        self, times: Array, asset_volatility: float, forward: float, real_world: bool
    ) -> tuple[Array, Array]:
        """Terms of the drift and variance of dX/X at ``times`` (equation 23).

        The numeraire is the bond that matures at ``forward``, or the bank account if that is zero.
        """
        debt = self.bond_volatility(self.maturity - times)
        numeraire = self.bond_volatility(forward - times)
        exposure = self.correlation * asset_volatility
        drift = exposure * (debt + numeraire) + debt * numeraire
        return drift + real_world * self.bond_sharpe_ratio * debt, debt * (debt + 2 * exposure)
