"""The levered firm of Leland (1994b) on any asset process (Zhong 2013, chapters I and II)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from impliedcredit.errors import InputError
from impliedcredit.models.assets.first_passage import AssetProcess
from impliedcredit.models.leland.debt_structures import RollingDebt, StaggeredDebt, loadings
from impliedcredit.numerics.arrays import Array, checked
from impliedcredit.numerics.optimise.scalar_search import root

# A barrier under this share of the assets counts as none.
LOWEST_BARRIER = 1e-6
_BARRIER_GRID = np.concatenate(
    [np.geomspace(LOWEST_BARRIER, 0.02, 12), np.arange(0.04, 1.2, 0.02), np.geomspace(1.2, 1e3, 30)]
)
_FRICTIONS = ("tax_shield", "bankruptcy_costs", "trading_costs")


@dataclass(frozen=True)
class BalanceSheet:
    """Market values and risks, in the units of the assets and as annual decimals.

    The volatilities are those due to the diffusion of the assets (equation I-4.8), and ``spread``
    is the promised yield of a new bond over the riskless rate. ``status`` is ``ok``,
    ``no_endogenous_default`` (the barrier is zero), ``in_default``, or why the numbers are NaN.
    """

    coupon: Array
    principal: Array
    barrier: Array
    debt: Array
    equity: Array
    tax_shield: Array
    bankruptcy_costs: Array
    trading_costs: Array
    equity_slope: Array
    equity_volatility: Array
    debt_volatility: Array
    spread: Array
    status: NDArray[np.str_]

    @property
    def firm_value(self) -> Array:
        return self.debt + self.equity

    @property
    def leverage(self) -> Array:
        return self.debt / self.firm_value

    def unless(self, failed: ArrayLike, status: str) -> "BalanceSheet":
        """A copy that is blank, with ``status`` as the reason, wherever ``failed`` holds."""
        fields: dict[str, Any] = {
            name: np.where(failed, status if name == "status" else np.nan, value)[()]
            for name, value in vars(self).items()
        }
        return BalanceSheet(**fields)


@dataclass(frozen=True)
class LelandFirm:
    """A firm whose coupons are deductible at ``tax`` and whose default costs ``bankruptcy_cost``.

    At default bondholders receive ``1 - bankruptcy_cost`` times the barrier, as in equation I-2.24,
    even where a jump or a late check finds the assets below it. Everything broadcasts.

    Parameters
    ----------
    assets
        The process of the assets, such as `CEVAssets`.
    debt
        `RollingDebt` or `StaggeredDebt`.
    tax, bankruptcy_cost
        Shares of the coupon, and of the assets at default.

    Examples
    --------
    >>> from impliedcredit import CEVAssets, RollingDebt
    >>> assets = CEVAssets(value=100, sigma0=0.2, beta=-1, rate=0.08, payout=0.06)
    >>> firm = LelandFirm(assets, RollingDebt(maturity=5), tax=0.35, bankruptcy_cost=0.5)
    >>> round(float(firm.sheet(coupon=3, principal=35).debt))
    35
    """

    assets: AssetProcess
    debt: RollingDebt | StaggeredDebt
    tax: ArrayLike
    bankruptcy_cost: ArrayLike

    def __post_init__(self) -> None:
        checked("tax", self.tax, at_least=0, at_most=1)
        checked("bankruptcy_cost", self.bankruptcy_cost, at_least=0, at_most=1)
        checked("the rate, which discounts a perpetual tax shield,", self.assets.rate, above=0)

    def sheet(
        self, coupon: ArrayLike, principal: ArrayLike, barrier: ArrayLike | None = None
    ) -> BalanceSheet:
        """The firm with a yearly ``coupon`` on ``principal`` (equations I-4.5 and II-2.12).

        Without a ``barrier``, shareholders choose it.
        """
        coupon = checked("coupon", coupon, at_least=0)
        principal = checked("principal", principal, at_least=0)
        if barrier is None:
            barrier = self.endogenous_barrier(coupon, principal)
        barrier, value = checked("barrier", barrier, at_least=0), np.asarray(self.assets.value)
        in_default = (barrier >= value) & self.assets.defaults_at_barrier
        # A firm that starts below its barrier has only its assets to hand over.
        seized = np.where(in_default, value, barrier)
        terms = np.stack(np.broadcast_arrays(coupon, principal, seized), axis=-1)[..., None, :]
        parts = {
            name: np.moveaxis(np.sum(part * terms, axis=-1), -1, 0)
            for name, part in self._loadings(self.assets, barrier).items()
        }
        debt, debt_slope = parts["debt"]
        equity = np.where(in_default, 0.0, value + parts["equity"][0])
        slope = np.where(barrier > value, 0.0, 1 + parts["equity"][1])
        risk = value * np.asarray(self.assets.sigma0)
        with np.errstate(divide="ignore", invalid="ignore"):  # a claim worth nothing has no return
            promised = self.debt.promised_yield(coupon, principal, parts["new_issue"][0])
            fields = {
                "coupon": coupon,
                "principal": principal,
                "barrier": barrier,
                "debt": debt,
                "equity": equity,
                **{name: parts[name][0] for name in _FRICTIONS},
                "equity_slope": slope,
                "equity_volatility": np.where(in_default, np.nan, risk * slope / equity),
                "debt_volatility": risk * debt_slope / debt,
                "spread": promised - np.asarray(self.assets.rate),
                "status": np.select(
                    [in_default, barrier == 0], ["in_default", "no_endogenous_default"], "ok"
                ),
            }
        return BalanceSheet(**{k: np.broadcast_to(v, equity.shape)[()] for k, v in fields.items()})

    def endogenous_barrier(self, coupon: ArrayLike, principal: ArrayLike) -> Array:
        """The highest barrier at which equity pastes smoothly (I-4.6), or zero if none does."""

        def slope(log_ratio: Array) -> Array:
            return self.pasting_slope(coupon, principal, np.exp(log_ratio) * self.assets.value)

        grid = np.log(_BARRIER_GRID)
        too_low = slope(grid.reshape(-1, *[1] * slope(grid[-1]).ndim)) < 0
        if too_low[-1].any():
            raise InputError("The debt is over a thousand times the assets. Check its units.")
        above = len(grid) - np.argmax(too_low[::-1], axis=0)
        found = too_low.any(axis=0)
        above = np.where(found, above, len(grid) - 1)
        ratio = np.exp(root(slope, grid[above - 1], grid[above]))
        return np.where(found, ratio * self.assets.value, 0.0)[()]

    def pasting_slope(self, coupon: ArrayLike, principal: ArrayLike, barrier: ArrayLike) -> Array:
        """The slope of equity at the barrier. Where it is negative, shareholders quit sooner."""
        on_coupon, on_principal, constant = self._pasting(checked("barrier", barrier, above=0))
        return on_coupon * np.asarray(coupon) + on_principal * np.asarray(principal) + constant

    def par_coupon(self, principal: ArrayLike, barrier: ArrayLike) -> Array:
        """The coupon at which new bonds sell at par, for a given barrier."""
        barrier = checked("barrier", barrier, at_least=0)
        on_coupon, on_principal, constant = self._par(barrier)
        return -(on_principal * checked("principal", principal, at_least=0) + constant) / on_coupon

    def par_terms(self, barrier: Array) -> tuple[Array, Array]:
        """The coupon and principal that sell at par and make shareholders choose ``barrier``.

        Both conditions are linear in the two, so no search is needed.
        """
        (a, b, c), (d, e, f) = self._par(barrier), self._pasting(barrier)
        return (b * f - c * e) / (a * e - b * d), (c * d - a * f) / (a * e - b * d)

    def _par(self, barrier: Array) -> tuple[Array, Array, Array]:
        """A new bond's price less its principal, as a linear function of coupon and principal."""
        price = self._loadings(self.assets, barrier)["new_issue"][..., 0, :]
        return price[..., 0], price[..., 1] - 1, price[..., 2] * barrier

    def _pasting(self, barrier: Array) -> tuple[Array, Array, Array]:
        """The slope of equity at the barrier, as a linear function of coupon and principal."""
        if not self.assets.defaults_at_barrier:
            raise InputError("Smooth pasting needs default at any time. Give a barrier instead.")
        slope = self._loadings(self.assets.at(barrier), barrier)["equity"][..., 1, :]
        return slope[..., 0], slope[..., 1], 1 + slope[..., 2] * barrier

    def _loadings(self, assets: AssetProcess, barrier: Array) -> dict[str, Array]:
        """Loadings on coupon, principal and barrier. Equity's leave out the assets themselves."""
        rate, cost = np.asarray(assets.rate), np.asarray(self.bankruptcy_cost)
        claim, slope = assets.claim_with_slope(barrier, rate)
        recovery = loadings((1, 1, 1 - cost), (1, 1, 1 - cost))
        debt, new_issue, trading = (
            part * recovery for part in self.debt.value(assets, barrier, (claim, slope))
        )
        shield = self.tax / rate
        tax_shield = loadings((shield * (1 - claim), 0, 0), (-shield * slope, 0, 0))
        bankruptcy = loadings((0, 0, cost * claim), (0, 0, cost * slope))
        return {
            "debt": debt,
            "new_issue": new_issue,
            "equity": tax_shield - bankruptcy - trading - debt,
            **dict(zip(_FRICTIONS, (tax_shield, bankruptcy, trading), strict=True)),
        }
