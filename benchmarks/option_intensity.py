"""Call prices, and a firm-month of Le's four models, beside the usual ways of computing them."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product

import mpmath
import numpy as np
import QuantLib as ql
from scipy import special, stats
from scipy.optimize import least_squares

from benchmarks.timing import Comparison, race
from impliedcredit import JDCEV
from impliedcredit.markets.curves import DAYS_PER_YEAR
from impliedcredit.studies.option_intensity.calibration import FREE, LOWER, UPPER
from impliedcredit.studies.option_intensity.estimate import fit
from impliedcredit.studies.option_intensity.inputs import FirmMonth
from impliedcredit.studies.option_intensity.settings import Settings
from impliedcredit.studies.option_intensity.validate import draw_month

SPOT, RATE = 40.0, 0.03
# The 5th to 95th percentiles of beta in Le's Table 5 are 0 and 0.8, about a mean of 0.27.
BETAS, VOLATILITIES = (0.1, 0.27, 0.5, 0.65, 0.8, 1.0), (0.3, 0.6)
CALLS, CHECKED = 1000, 50  # of each case
TERMS = np.arange(1000.0)[:, None]


def series_call(b, c, sigma, beta, spot, strike, maturity, rate):
    """Equations 26-31, with the discount factor that the strike term lacks."""
    decay = 2 * beta * (rate + b)
    clock = sigma**2 * -np.expm1(-decay * maturity) / decay
    discounted = strike * np.exp(-(rate + b) * maturity)
    start, level = (price ** (2 * beta) / (2 * beta**2 * clock) for price in (spot, discounted))
    shape, power = (c + 0.5) / beta + 1 + TERMS, 0.5 / beta
    log_weight = TERMS * np.log(start) - start - special.gammaln(TERMS + 1)
    log_ratio = special.gammaln(shape - power) - special.gammaln(shape) + power * np.log(start)
    stock_leg = np.exp(log_weight) * special.gammaincc(shape, level)
    strike_leg = np.exp(log_weight + log_ratio) * special.gammaincc(shape - power, level)
    return spot * stock_leg.sum(axis=0) - discounted * strike_leg.sum(axis=0)


@mpmath.workdps(30)
def precise_call(*arguments):
    """`series_call` for one option in 30 digits, over every term that counts."""
    b, c, sigma, beta, spot, strike, maturity, rate = map(mpmath.mpf, arguments)
    decay = 2 * beta * (rate + b)
    clock = sigma**2 * -mpmath.expm1(-decay * maturity) / decay
    discounted = strike * mpmath.exp(-(rate + b) * maturity)
    start, level = (price ** (2 * beta) / (2 * beta**2 * clock) for price in (spot, discounted))
    base, reach = (c + 0.5) / beta + 1, 12 * mpmath.sqrt(start) + 40
    terms = range(max(int(start - reach), 0), int(start + reach))

    def leg(power):
        shape, total = base + terms[0] - power, 0
        weight = start ** (terms[0] + power) * mpmath.exp(-start) / mpmath.factorial(terms[0])
        weight *= mpmath.gammaprod([shape], [shape + power])
        rise = level**shape * mpmath.exp(-level) / mpmath.factorial(shape)
        # The upper gamma ratio. mpmath's own gives up on its series at shapes of many thousands.
        tail = 1 - rise * mpmath.hyp1f1(1, shape + 1, level, maxterms=10**6)
        for n in terms:
            total += weight * tail
            weight *= start / (n + 1) * shape / (base + n)
            tail, shape, rise = tail + rise, shape + 1, rise * level / (shape + 1)
        return total

    return float(spot * leg(0) - discounted * leg(0.5 / beta))


def printed_call(b, c, sigma, beta, spot, strike, maturity, rate):
    """Section 3.6: 1,000 terms of the series, or a lognormal stock where that is too few."""
    volatility = sigma * spot**-beta
    deviation = volatility * np.sqrt(maturity)
    discounted = strike * np.exp(-(rate + b + c * volatility**2) * maturity)
    above = np.log(spot / discounted) / deviation + deviation / 2
    prices = spot * special.ndtr(above) - discounted * special.ndtr(above - deviation)
    short = (beta * deviation) ** 2 * special.exprel(-2 * beta * (rate + b) * maturity) > 1e-3
    if short.any():
        terms = (values[short] for values in (spot, strike, maturity, rate))
        prices[short] = series_call(b, c, sigma, beta, *terms)
    return prices


def scipy_cev_call(sigma, beta, strike, maturity):
    clock = sigma**2 * maturity * special.exprel(-2 * beta * RATE * maturity)
    discounted = strike * np.exp(-RATE * maturity)
    start, level = (price ** (2 * beta) / (beta**2 * clock) for price in (SPOT, discounted))
    stock_leg = stats.ncx2.sf(level, 2 + 1 / beta, start)
    return SPOT * stock_leg - discounted * stats.ncx2.cdf(start, 1 / beta, level)


def quantlib_cev_pricer(sigma, beta, strike, days) -> Callable[[], list[float]]:
    """Prices on QuantLib's engine, whose CEV process is for the forward. Set-up is not timed."""
    today = ql.Settings.instance().evaluationDate
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, RATE, ql.Actual365Fixed()))
    options = []
    for level, life in zip(strike, days, strict=True):
        growth = RATE * life / 365
        scale = sigma * np.sqrt(special.exprel(2 * beta * growth))
        payoff = ql.PlainVanillaPayoff(ql.Option.Call, level)
        option = ql.VanillaOption(payoff, ql.EuropeanExercise(today + int(life)))
        option.setPricingEngine(ql.AnalyticCEVEngine(SPOT * np.exp(growth), scale, 1 - beta, curve))
        options.append(option)
    return lambda: [option.recalculate() or option.NPV() for option in options]


def call_prices() -> Iterator[Comparison]:
    """Errors are the largest, as a share of the spot, against the series in 30 digits."""
    rng = np.random.default_rng(0)
    strike, days = SPOT * np.exp(rng.uniform(-0.3, 0.3, CALLS)), rng.integers(30, 366, CALLS)
    maturity = days / 365
    cases = [(volatility * SPOT**beta, beta) for beta, volatility in product(BETAS, VOLATILITIES)]

    @cache
    def exact(b, c):
        options = list(zip(strike[:CHECKED], maturity[:CHECKED], strict=True))
        return [[precise_call(b, c, *case, SPOT, *one, RATE) for one in options] for case in cases]

    def error(prices, b, c):
        return float(np.abs(np.array(prices)[:, :CHECKED] - exact(b, c)).max() / SPOT)

    def ours(sigma, beta):
        return JDCEV(0.01, 0.15, sigma, beta, RATE).call(SPOT, strike, maturity)

    def with_scipy(sigma, beta):
        return partial(scipy_cev_call, sigma, beta, strike, maturity)

    def with_quantlib(sigma, beta):
        return quantlib_cev_pricer(sigma, beta, strike, days)

    for name, pricer, floor, aim in (
        ("scipy.stats.ncx2, plain CEV", with_scipy, 3, 8),
        ("QuantLib's CEV engine, plain CEV", with_quantlib, None, None),
    ):
        yield Comparison(
            f"{CALLS:,} call prices, full model",
            name,
            [race(_name(*case), pricer(*case), partial(ours, *case)) for case in cases],
            floor,
            aim,
            error([pricer(*case)() for case in cases], 0, 0),
            error([ours(*case) for case in cases], 0.01, 0.15),
            floor_is_for_each=True,
        )


def _name(sigma: float, beta: float) -> str:
    return f"beta {beta:g}, volatility {sigma * SPOT**-beta:.0%}"


def exact_call(b, c, sigma, beta, spot, strike, maturity, rate):
    return JDCEV(b, c, sigma, beta, rate).call(spot, strike, maturity)


def scipy_fits(month: FirmMonth, price: Callable, **options) -> list[tuple]:
    """(b, c, sigma, beta) of models I to IV, with our scaling, order and warm starts."""
    terms = (month.spot, month.strike, (month.expiry - month.day) / DAYS_PER_YEAR, month.rate)

    def parameters(point):
        b, jump, volatility, beta = point
        return b, jump / volatility**2, volatility * month.spot[-1] ** beta, beta

    def descend(model, start):
        free, point = FREE[model], np.array(start, dtype=float)

        def residuals(values):
            point[free] = values
            return price(*parameters(point), *terms) - month.price

        # SciPy's first trust region is as small as the start, so keep that off the bounds.
        inside = np.clip(point, LOWER + 1e-3, UPPER - 1e-3)[free]
        result = least_squares(residuals, inside, bounds=(LOWER[free], UPPER[free]), **options)
        point[free] = result.x
        return result.cost, point

    diffusion = descend(3, [0, 0, 0.4, 0.5])
    variable = descend(1, diffusion[1])
    constant = descend(2, variable[1][[1, 0, 2, 3]])
    full = descend(0, min(variable, constant, key=lambda result: result[0])[1])
    return [parameters(point) for _, point in (full, variable, constant, diffusion)]


def firm_month() -> Comparison:
    """Errors are the largest in a five-year default probability, against a tight exact fit.

    Our time includes the errors, the default probabilities and the losses. The baseline's does not.
    """
    rng, settings, months = np.random.default_rng(0), Settings(), {}
    for beta, volatility in zip(BETAS, VOLATILITIES * 3, strict=True):
        model = JDCEV(0.008, 0.1, volatility * SPOT**beta, beta, RATE)
        months[_name(model.sigma, beta)] = draw_month(model, SPOT, 0.6, rng)
    quotes = np.mean([len(month.price) for month in months.values()])

    def probabilities(fits):
        return 1 - np.array(
            [[JDCEV(*one, RATE).survival(SPOT, 5) for one in four] for four in fits]
        )

    def baseline(month):
        return scipy_fits(month, printed_call, ftol=1e-6)

    def ours(month):
        return [row["default_probability"] for row in fit(month, settings)["estimates"]]

    tight = dict.fromkeys(("ftol", "xtol", "gtol"), 1e-13)
    exact = probabilities([scipy_fits(month, exact_call, **tight) for month in months.values()])
    return Comparison(
        f"A firm-month, {quotes:.0f} quotes, four models",
        "The paper's 1,000-term series under scipy.optimize.least_squares",
        [race(name, partial(baseline, one), partial(ours, one)) for name, one in months.items()],
        200,
        1000,
        float(np.abs(probabilities([*map(baseline, months.values())]) - exact).max()),
        float(np.abs([*map(ours, months.values())] - exact).max()),
    )


def comparisons() -> Iterator[Comparison]:
    yield from call_prices()
    yield firm_month()
