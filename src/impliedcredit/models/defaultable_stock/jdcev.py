"""The jump-to-default CEV stock of Carr and Linetsky (2006), as Le (2007) uses it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from impliedcredit.errors import InputError
from impliedcredit.markets.cds import cds_legs, premium_times
from impliedcredit.numerics.arrays import Array, checked
from impliedcredit.numerics.jit import kernel
from impliedcredit.numerics.special.bessel_process import inverse_moment, truncated_moments
from impliedcredit.numerics.special.bessel_series import short_series


@dataclass(frozen=True)
class JDCEV:
    """A stock with volatility ``sigma * S**-beta`` that may diffuse or jump to zero.

    The jump has intensity ``b + c * sigma**2 * S**(-2 * beta)`` a year (equations 24-25), under the
    risk-neutral measure. ``rate`` and ``dividend_yield`` are continuously compounded, and times are
    years. Parameters and arguments may be arrays, and all broadcast together.

    Parameters
    ----------
    b, c
        The constant part of the intensity, and its factor on the variance.
    sigma, beta
        The volatility at a price of one, and how fast it rises as the price falls.
    rate, dividend_yield
        Annual decimals.

    Examples
    --------
    >>> stock = JDCEV(b=0.01, c=0.3, sigma=3.0, beta=0.6, rate=0.03)
    >>> stock.survival(spot=30, horizon=[1, 5]).round(2).tolist()
    [0.94, 0.71]
    """

    b: ArrayLike
    c: ArrayLike
    sigma: ArrayLike
    beta: ArrayLike
    rate: ArrayLike
    dividend_yield: ArrayLike = 0.0

    def __post_init__(self) -> None:
        _broadcast(*self._parameters)

    @cached_property
    def _parameters(self) -> tuple[Array, ...]:
        return (
            checked("b", self.b, at_least=0),
            checked("c", self.c, at_least=0),
            checked("sigma", self.sigma, above=0),
            checked("beta", self.beta, at_least=0, at_most=1),
            checked("rate", self.rate),
            checked("dividend_yield", self.dividend_yield),
        )

    def volatility(self, spot: ArrayLike) -> Array:
        """The annual volatility of returns at a stock price, jumps apart."""
        return np.asarray(self.sigma) * checked("spot", spot, above=0) ** -np.asarray(
            self.beta, float
        )

    def intensity(self, spot: ArrayLike) -> Array:
        """The annual intensity of a jump to default at a stock price (equation 24)."""
        return np.asarray(self.b) + np.asarray(self.c) * self.volatility(spot) ** 2

    def call(self, spot: ArrayLike, strike: ArrayLike, maturity: ArrayLike) -> Array:
        """The price of a European call, which with no dividends is also that of an American one.

        This is equation 26, with the discount factor that its strike term lacks.
        """
        shape, rows = _broadcast(
            *self._parameters,
            checked("spot", spot, above=0),
            checked("strike", strike, above=0),
            checked("maturity", maturity, at_least=0),
        )
        return _calls(rows).reshape(shape)[()]

    def survival(self, spot: ArrayLike, horizon: ArrayLike) -> Array:
        """The probability of neither jumping nor diffusing to zero by ``horizon`` (equation 32)."""
        shape, rows = _broadcast(
            *self._parameters,
            checked("spot", spot, above=0),
            checked("horizon", horizon, at_least=0),
        )
        return _survivals(rows).reshape(shape)[()]

    def cds_spread(self, spot: ArrayLike, tenor: ArrayLike, loss: ArrayLike = 1.0) -> Array:
        """The par spread for a constant loss of face value at default (equation 36).

        Premiums are quarterly in arrears, with nothing accrued at default.
        """
        shape, (*parameters, spot, tenor, loss) = _broadcast(
            *self._parameters,
            checked("spot", spot, above=0),
            checked("tenor", tenor, above=0),
            checked("loss", loss, at_least=0, at_most=1),
        )
        spreads = np.empty(len(spot))
        for length in np.unique(tenor):
            rows, times = tenor == length, premium_times(length)
            model = JDCEV(*(values[rows, None] for values in parameters))
            survival = model.survival(spot[rows, None], times)
            spreads[rows] = full_loss_spreads(times, survival, model.rate)[:, -1]
        return (loss * spreads).reshape(shape)[()]


def full_loss_spreads(times: Array, survival: Array, rate: ArrayLike) -> Array:
    """Equation 36's spread for a loss of one, at each of ``times[1:]``."""
    protection, annuity = cds_legs(
        times, survival, lambda time: np.exp(-np.asarray(rate) * time), accrual=False
    )
    return protection / annuity


def _broadcast(*arrays: Array) -> tuple[tuple[int, ...], Array]:
    """The common shape, and a row of flattened values for each array."""
    try:
        shape = np.broadcast(*arrays).shape
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays if array.ndim)
        raise InputError(f"Arrays of the shapes {shapes} do not broadcast together.") from None
    rows = np.empty((len(arrays), *shape))
    for index, array in enumerate(arrays):
        rows[index] = array
    return shape, rows.reshape(len(arrays), -1)


@kernel
def total_variance(volatility: float, beta: float, drift: float, time: float) -> float:
    """Equation 28's clock, scaled to a stock price of one. ``drift`` is the carry plus ``b``."""
    decay = 2 * beta * drift * time
    return volatility * volatility * time * (-math.expm1(-decay) / decay if decay != 0 else 1.0)


@kernel
def survival_probability(
    b: float, c: float, volatility: float, beta: float, carry: float, horizon: float
) -> float:
    """Equation 32, given today's volatility and the rate less the dividend yield."""
    variance = total_variance(volatility, beta, carry + b, horizon)
    return math.exp(-b * horizon) * inverse_moment(variance, c, beta)


@kernel
def _calls(rows: Array) -> Array:
    b, c, sigma, beta, rate, payout = rows[0], rows[1], rows[2], rows[3], rows[4], rows[5]
    spot, strike, maturity = rows[6], rows[7], rows[8]
    log_strike, variance, prices = np.empty(len(b)), np.empty(len(b)), np.empty(len(b))
    scale = 1.0
    for i in range(len(b)):
        if i == 0 or spot[i] != spot[i - 1] or beta[i] != beta[i - 1]:
            scale = spot[i] ** -beta[i]
        drift = rate[i] - payout[i] + b[i]
        log_strike[i] = math.log(strike[i] / spot[i]) - drift * maturity[i]
        variance[i] = total_variance(sigma[i] * scale, beta[i], drift, maturity[i])
    # The series prices the calls that it suits, and the quadrature the rest.
    stock_leg, strike_leg = np.empty(len(b)), np.empty(len(b))
    short_series(log_strike, variance, c, beta, stock_leg, strike_leg)
    for i in range(len(b)):
        prices[i] = stock_leg[i] - strike_leg[i]
        if not math.isnan(prices[i]):
            variance[i] = 0.0  # which leaves the quadrature nothing to do
    truncated_moments(log_strike, variance, c, beta, stock_leg, strike_leg)
    for i in range(len(b)):
        share = stock_leg[i] - strike_leg[i] if math.isnan(prices[i]) else prices[i]
        prepaid = spot[i] * math.exp(-payout[i] * maturity[i]) if payout[i] else spot[i]
        prices[i] = prepaid * share
    return prices


@kernel
def _survivals(rows: Array) -> Array:
    b, c, sigma, beta, rate, payout = rows[0], rows[1], rows[2], rows[3], rows[4], rows[5]
    spot, horizon, result = rows[6], rows[7], np.empty(len(b))
    for i in range(len(b)):
        volatility, carry = sigma[i] * spot[i] ** -beta[i], rate[i] - payout[i]
        result[i] = survival_probability(b[i], c[i], volatility, beta[i], carry, horizon[i])
    return result
