"""Boudreault and Gauthier's (2010) model, in which leverage drives both default and recovery."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.errors import InputError
from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.models.leverage.grid import RecoveryOf
from impliedcredit.models.leverage.solver import SMALLEST_PROBABILITY, Solver
from impliedcredit.models.leverage.zero_coupon_debt import ZeroCouponDebt
from impliedcredit.numerics.arrays import Array, checked

Measure = Literal["risk_neutral", "real_world"]
Seniority = Literal["all", "senior", "junior"]

_HORIZONS_PER_SOLVE = 100  # bounds the memory of a call with very many horizons


@dataclass(frozen=True, kw_only=True)
class LeverageHybrid:
    """Leverage X, liabilities over assets, has risk-neutral motion dX/X = drift dt + sigma dW.

    Default comes at the rate (alpha / theta) (X / theta)**(alpha - 1) a year (equation 6), which
    is linear at ``alpha=2``; or give any other rising function of leverage as ``sensitivity``.
    Default costs the share ``kappa`` of the assets, so creditors recover min((1 - kappa) / X, 1)
    (equation 4), and the ``senior_share`` of the debt is paid first (equation 3). The real-world
    drift is ``drift + risk_premium``. ``rate`` is continuously compounded and times are years.

    Parameters
    ----------
    drift, sigma
        Those of leverage, a year.
    alpha, theta
        The shape and the scale of the intensity.
    kappa, rate
        The cost of default, and the riskless rate.
    risk_premium, senior_share, sensitivity
        Optional, as above.

    Examples
    --------
    >>> model = LeverageHybrid(drift=0, sigma=0.1, alpha=8, theta=1.5, kappa=0.5, rate=0.04)
    >>> round(float(model.survival(leverage=0.7, horizon=5)), 2)
    0.82
    """

    drift: float
    sigma: float
    alpha: float | None = None
    theta: float | None = None
    kappa: float
    rate: float | ZeroCurve
    risk_premium: float = 0.0
    senior_share: float | None = None
    sensitivity: Callable[[Array], Array] | None = None
    debt: ZeroCouponDebt | None = None  # set by `zero_coupon_debt`

    def __post_init__(self) -> None:
        for name in ("drift", "sigma", "alpha", "theta", "kappa", "rate", "risk_premium"):
            if np.ndim(getattr(self, name)):
                raise InputError(f"{name} must be one number. Make a model for each value.")
        checked("drift", self.drift)
        checked("risk_premium", self.risk_premium)
        checked("sigma", self.sigma, at_least=0)
        checked("kappa", self.kappa, at_least=0, at_most=1)
        if not isinstance(self.rate, ZeroCurve):
            checked("rate", self.rate)
        if self.senior_share is not None and not 0 < self.senior_share < 1:
            raise InputError(f"senior_share must be between 0 and 1, but is {self.senior_share}.")
        if self.sensitivity is None and self.alpha is not None and self.theta is not None:
            checked("alpha", self.alpha, at_least=1)
            checked("theta", self.theta, above=0)
        elif self.sensitivity is None or (self.alpha, self.theta) != (None, None):
            raise InputError("Give either alpha and theta, or a sensitivity function.")

    @classmethod
    def deterministic_debt(
        cls,
        *,
        asset_volatility: float,
        debt_growth: float,
        rate: float,
        asset_premium: float = 0.0,
        **default_terms: Any,
    ) -> Self:
        """Debt grows at a constant rate (section 4.1.1). A premium is a return over ``rate``."""
        checked("asset_volatility", asset_volatility, at_least=0)
        return cls(
            drift=debt_growth - rate + asset_volatility**2,
            sigma=asset_volatility,
            rate=rate,
            risk_premium=-asset_premium,
            **default_terms,
        )

    @classmethod
    def stochastic_debt(
        cls,
        *,
        asset_volatility: float,
        debt_volatility: float,
        correlation: float,
        asset_premium: float = 0.0,
        debt_premium: float = 0.0,
        **default_terms: Any,
    ) -> Self:
        """Debt is traded, lognormal and correlated with the assets (section 4.1.2)."""
        checked("asset_volatility", asset_volatility, at_least=0)
        checked("debt_volatility", debt_volatility, at_least=0)
        checked("correlation", correlation, at_least=-1, at_most=1)
        covariance = correlation * asset_volatility * debt_volatility
        return cls(
            drift=asset_volatility**2 - covariance,
            sigma=max(asset_volatility**2 + debt_volatility**2 - 2 * covariance, 0.0) ** 0.5,
            risk_premium=debt_premium - asset_premium,
            **default_terms,
        )

    @classmethod
    def zero_coupon_debt(
        cls,
        *,
        asset_volatility: float,
        debt_maturity: float,
        rate_volatility: float,
        mean_reversion: float = 0.0,
        correlation: float = 0.0,
        asset_premium: float = 0.0,
        bond_sharpe_ratio: float = 0.0,
        **default_terms: Any,
    ) -> Self:
        """Debt is a riskless zero-coupon bond, and rates are Hull-White (section 4.2).

        They are Ho-Lee without ``mean_reversion``. ``rate`` is today's curve, and ``correlation``
        is that of the assets with the short rate.
        """
        checked("asset_volatility", asset_volatility, at_least=0)
        debt = ZeroCouponDebt(
            maturity=debt_maturity,
            rate_volatility=rate_volatility,
            mean_reversion=mean_reversion,
            correlation=correlation,
            bond_sharpe_ratio=bond_sharpe_ratio,
        )
        return cls(
            drift=asset_volatility**2,
            sigma=asset_volatility,
            risk_premium=-asset_premium,
            debt=debt,
            **default_terms,
        )

    def intensity(self, leverage: ArrayLike) -> Array:
        """The default rate a year."""
        level = checked("leverage", leverage, above=0)
        with np.errstate(over="ignore"):
            if self.sensitivity is not None:
                return np.asarray(self.sensitivity(level), dtype=float) + np.zeros_like(level)
            assert self.alpha is not None and self.theta is not None
            return self.alpha / self.theta * (level / self.theta) ** (self.alpha - 1)

    def recovery(self, leverage: ArrayLike, seniority: Seniority = "all") -> Array:
        """The share of a claim that is recovered in a default at this leverage."""
        ahead, through = self._shares(seniority)
        assets = (1 - self.kappa) / checked("leverage", leverage, above=0)
        return np.clip((assets - ahead) / (through - ahead), 0.0, 1.0)

    def survival(
        self, leverage: ArrayLike, horizon: ArrayLike, measure: Measure = "risk_neutral"
    ) -> Array:
        """The probability of no default by ``horizon`` (equation 5)."""
        return self._evaluate(
            lambda solver, horizons: 1 - solver.at(horizons, _is_real(measure))[0],
            leverage,
            horizon,
        )

    def expected_recovery(
        self,
        leverage: ArrayLike,
        horizon: ArrayLike,
        *,
        after: ArrayLike = 0.0,
        measure: Measure = "risk_neutral",
        seniority: Seniority = "all",
    ) -> Array:
        """Mean recovery given a default later than ``after`` and by ``horizon`` (section 6.3.3).

        NaN where such a default is too unlikely to condition on.
        """
        start, end = np.broadcast_arrays(checked("after", after, at_least=0), horizon)
        if (start >= checked("horizon", end)).any():
            raise InputError("horizon must be later than after.")
        level, start, end = np.broadcast_arrays(leverage, start, end)
        totals = self._evaluate(
            lambda solver, horizons: solver.at(horizons, _is_real(measure)),
            level,
            np.stack([start, end]),
            seniority,
        )
        default, loss = totals[:, 1] - totals[:, 0]
        possible = np.where(default > SMALLEST_PROBABILITY, default, np.nan)
        return np.clip(1 - loss / possible, 0.0, 1.0)

    def zero_price(
        self,
        leverage: ArrayLike,
        maturity: ArrayLike,
        recovery_of: RecoveryOf | None = "treasury",
        seniority: Seniority = "all",
    ) -> Array:
        """The price of a promise of 1 (section 3.2), with no recovery if ``recovery_of`` is None.

        At default the holder gets the recovery rate times a riskless bond of the same maturity, or
        times the face value.
        """
        _choose("recovery_of", recovery_of, (*get_args(RecoveryOf), None))
        return self._evaluate(
            lambda solver, maturities: solver.zeros(maturities, recovery_of),
            leverage,
            checked("maturity", maturity, at_least=0),
            seniority,
        )

    def cds_spread(
        self,
        leverage: ArrayLike,
        tenor: ArrayLike,
        recovery_of: RecoveryOf = "face",
        seniority: Seniority = "all",
    ) -> Array:
        """The par spread as a decimal (equations 11-12), paid quarterly in arrears, no accrual.

        The seller pays 1 - R at default, or with ``"treasury"`` 1 - R times the riskless bond that
        matures with the contract. Infinite where default is certain before the first premium.
        """
        _choose("recovery_of", recovery_of, get_args(RecoveryOf))
        return self._evaluate(
            lambda solver, tenors: solver.spreads(tenors, recovery_of),
            leverage,
            checked("tenor", tenor, above=1e-6),
            seniority,
        )

    def _shares(self, seniority: Seniority) -> tuple[float, float]:
        """The shares of all debt that rank ahead of a class, and ahead of it or with it."""
        _choose("seniority", seniority, get_args(Seniority))
        if seniority == "all":
            return 0.0, 1.0
        if self.senior_share is None:
            raise InputError(f"Give the model a senior_share to price {seniority} debt.")
        return (0.0, self.senior_share) if seniority == "senior" else (self.senior_share, 1.0)

    def _moments(self, times: Array, forward: float, real_world: bool) -> tuple[Array, Array]:
        """The drift and variance of log leverage at ``times``."""
        drift = np.full(len(times), self.drift + real_world * self.risk_premium, dtype=float)
        variance = np.full(len(times), self.sigma**2, dtype=float)
        if self.debt is not None:
            added = self.debt.added_moments(times, self.sigma, forward, real_world)
            drift, variance = drift + added[0], np.maximum(variance + added[1], 0.0)
        return drift - variance / 2, variance

    def _evaluate(
        self,
        quantity: Callable[[Solver, Array], Array],
        leverage: ArrayLike,
        horizon: ArrayLike,
        seniority: Seniority = "all",
    ) -> Array:
        """``quantity`` gives (..., horizons, leverages); pick the pairs that were asked for."""
        levels, times = np.broadcast_arrays(
            checked("leverage", leverage, above=0), checked("horizon", horizon, at_least=0)
        )
        if self.debt is not None and (times > self.debt.maturity).any():
            raise InputError(
                f"The debt matures in {self.debt.maturity:g} years, before the horizon "
                f"{times.max():g}. Shorten the horizon or lengthen debt_maturity."
            )
        states, state_of = np.unique(np.log(levels.ravel()), return_inverse=True)
        horizons, horizon_of = np.unique(times.ravel(), return_inverse=True)
        if not times.size:
            states, horizons = np.zeros(1), np.array([1e-3])
        solver = Solver(
            states=states,
            horizons=horizons,
            intensity=self.intensity,
            moments=self._moments,
            curve=self.rate if isinstance(self.rate, ZeroCurve) else ZeroCurve.flat(self.rate),
            random_rates=self.debt is not None,
            kappa=self.kappa,
            shares=self._shares(seniority),
        )
        values = np.empty(0)
        for first in range(0, len(horizons), _HORIZONS_PER_SOLVE):
            block = quantity(solver, horizons[first : first + _HORIZONS_PER_SOLVE])
            if first == 0:
                values = np.empty((*block.shape[:-2], times.size))
            pairs = (horizon_of >= first) & (horizon_of < first + _HORIZONS_PER_SOLVE)
            values[..., pairs] = block[..., horizon_of[pairs] - first, state_of[pairs]]
        return values.reshape((*values.shape[:-1], *times.shape))[()]


def _choose(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}.")


def _is_real(measure: Measure) -> bool:
    _choose("measure", measure, get_args(Measure))
    return measure == "real_world"
