"""Debt and equity under an intensity that is linear in two Gaussian states (Jarrow 2001)."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.numerics.arrays import Array, checked

# The closed forms cancel as mean reversion times maturity nears zero, so series take over there.
_SERIES_BELOW = 0.5
_SERIES = np.array(
    [
        [(-1) ** n * top / math.factorial(n + 3) for top in (n + 3, 2 ** (n + 2) - 2, n + 2)]
        for n in range(18)
    ]
)

# A constant and the coefficients of the short rate and of Z, each a number or an array.
Coefficients = Any


def rate_loading(mean_reversion: ArrayLike, maturity: ArrayLike) -> Array:
    """``(1 - exp(-a T)) / a``: the fall in a riskless zero's log price for a unit of short rate."""
    x = np.multiply(mean_reversion, maturity)
    return np.where(x == 0, 1.0, -np.expm1(-x) / np.where(x == 0, 1.0, x)) * np.asarray(maturity)


def _shapes(x: Array) -> Array:
    """The integrals over (0, 1) of ``B``, ``B**2`` and ``u B``, for ``B = (1 - exp(-x u)) / x``."""
    is_small = np.abs(x) < _SERIES_BELOW
    series = np.polynomial.polynomial.polyval(np.where(is_small, x, 0.0), _SERIES)
    x = np.where(is_small, 1.0, x)
    lost = -np.expm1(-x)
    closed = [x * (x - lost), x - lost - lost**2 / 2, x**2 / 2 - lost + x * (1 - lost)]
    return np.where(is_small, series, np.array(closed) / x**3)


@dataclass(frozen=True)
class StateIntegrals:
    """Risk-neutral moments of the integrals of the short rate and of Z, up to ``maturity``.

    They do not depend on the intensity, so an estimator computes them once. The methods check
    nothing, and accept complex coefficients.
    """

    maturity: Array
    rate_mean: Array  # the paper's mu_1
    z_mean: Array
    rate_variance: Array  # sigma_1 squared
    covariance: Array  # the correlation times eta
    rate_exposure: Array  # the integral of b(u, T)

    @classmethod
    def of(
        cls,
        maturity: Array,
        z: ArrayLike,
        forward: ArrayLike,
        mean_reversion: ArrayLike,
        rate_volatility: ArrayLike,
        correlation: ArrayLike,
    ) -> Self:
        level, square, product = _shapes(np.multiply(mean_reversion, maturity))
        volatility = np.asarray(rate_volatility, float)
        variance = volatility**2 * maturity**3 * square
        return cls(
            maturity,
            np.multiply(forward, maturity) + variance / 2,
            np.multiply(z, maturity),
            variance,
            np.multiply(correlation, volatility) * maturity**3 * product,
            volatility * maturity**2 * level,
        )

    def log_survival(self, intensity: Coefficients) -> Array:
        """The log of the expected ``exp(-integral of the intensity)``: equation A1."""
        level, rate, market = intensity
        return (
            market * (market * self.maturity**3 / 6 + rate * self.covariance - self.z_mean)
            + rate * (rate * self.rate_variance / 2 - self.rate_mean)
            - level * self.maturity
        )

    def log_credit_discount(self, expected_loss: Coefficients) -> Array:
        """The log of a liquid risky zero over a riskless one: equation 25."""
        _, rate, market = expected_loss
        with_discounting = rate * self.rate_variance + market * self.covariance
        return self.log_survival(expected_loss) + with_discounting

    def log_equity_share(
        self, intensity: Coefficients, rate_covariance: Any, market_covariance: Any
    ) -> Array:
        """The log of ``S / L``: the appendix's equation (#)."""
        _, rate, market = intensity
        return (
            self.log_survival(intensity)
            - rate * rate_covariance * self.rate_exposure
            - market * market_covariance * self.maturity**2 / 2
        )


@dataclass(frozen=True, kw_only=True)
class JarrowModel:
    """Default at intensity ``lambda0 + lambda1 * r + lambda2 * Z``, which can be negative.

    The short rate ``r`` is extended Vasicek. ``Z`` is the market's cumulative excess return per
    unit of its volatility, a Brownian motion with the given ``correlation`` to the rate. In the
    methods, ``forward`` is the average forward rate to the maturity, which is the zero rate, and
    ``recovery`` is a share of the value just before default. Rates are annual decimals and times
    are years. Parameters and arguments broadcast against each other.

    Parameters
    ----------
    lambda0, lambda1, lambda2
        The constant in the intensity, and its slopes in ``r`` and ``Z``.
    mean_reversion, rate_volatility
        Those of the short rate.
    correlation
        Of the shocks to ``r`` and ``Z``.

    Examples
    --------
    >>> model = JarrowModel(
    ...     lambda0=0.02, lambda1=0.1, lambda2=-0.002,
    ...     mean_reversion=0.2, rate_volatility=0.01, correlation=-0.2,
    ... )
    >>> round(float(model.zero_price(maturity=5, recovery=0.4, z=0, forward=0.03)), 2)
    0.8
    """

    lambda0: ArrayLike
    lambda1: ArrayLike
    lambda2: ArrayLike
    mean_reversion: ArrayLike
    rate_volatility: ArrayLike
    correlation: ArrayLike

    def __post_init__(self) -> None:
        for name in ("lambda0", "lambda1", "lambda2", "mean_reversion"):
            checked(name, getattr(self, name))
        checked("rate_volatility", self.rate_volatility, at_least=0)
        checked("correlation", self.correlation, at_least=-1, at_most=1)

    def intensity(self, rate: ArrayLike, z: ArrayLike) -> Array:
        """Equation 23, at a short rate of ``rate``."""
        level, on_rate, on_market = self._coefficients()
        return level + on_rate * checked("rate", rate) + on_market * checked("z", z)

    def survival(self, horizon: ArrayLike, z: ArrayLike, forward: ArrayLike) -> Array:
        """The risk-neutral chance of no default. A negative intensity can take it above one."""
        integrals = self._integrals(checked("horizon", horizon, at_least=0), z, forward)
        return np.exp(integrals.log_survival(self._coefficients()))

    def zero_price(
        self,
        maturity: ArrayLike,
        recovery: ArrayLike,
        z: ArrayLike,
        forward: ArrayLike,
        liquidity: ArrayLike = 0.0,
    ) -> Array:
        """The price of a promised 1 (equation 25). ``liquidity`` is the log discount, gamma."""
        maturity = checked("maturity", maturity, at_least=0)
        credit = self._integrals(maturity, z, forward).log_credit_discount(self._losses(recovery))
        return np.exp(credit - maturity * np.asarray(forward) - checked("liquidity", liquidity))

    def spreads(
        self,
        maturity: ArrayLike,
        recovery: ArrayLike,
        z: ArrayLike,
        forward: ArrayLike,
        liquidity: ArrayLike = 0.0,
    ) -> tuple[Array, Array]:
        """The credit and the liquidity parts of a zero's yield spread (equation 28)."""
        maturity = checked("maturity", maturity, above=0)
        credit = self._integrals(maturity, z, forward).log_credit_discount(self._losses(recovery))
        discount = checked("liquidity", liquidity)
        return -credit / maturity + 0 * discount, discount / maturity + np.zeros_like(credit)

    def equity_share(
        self,
        maturity: ArrayLike,
        z: ArrayLike,
        forward: ArrayLike,
        rate_covariance: ArrayLike = 0.0,
        market_covariance: ArrayLike = 0.0,
    ) -> Array:
        """The liquidating dividend's price over its value free of default (equation 31).

        The covariances are that value's volatility times its correlation with each state.
        """
        integrals = self._integrals(checked("maturity", maturity, at_least=0), z, forward)
        with_rate = checked("rate_covariance", rate_covariance)
        with_market = checked("market_covariance", market_covariance)
        return np.exp(integrals.log_equity_share(self._coefficients(), with_rate, with_market))

    def _coefficients(self) -> list[Array]:
        return [np.asarray(part, float) for part in (self.lambda0, self.lambda1, self.lambda2)]

    def _losses(self, recovery: ArrayLike) -> list[Array]:
        loss = 1 - checked("recovery", recovery, at_least=0, at_most=1)
        return [loss * part for part in self._coefficients()]

    def _integrals(self, maturity: Array, z: ArrayLike, forward: ArrayLike) -> StateIntegrals:
        dynamics = (self.mean_reversion, self.rate_volatility, self.correlation)
        return StateIntegrals.of(maturity, checked("z", z), checked("forward", forward), *dynamics)
