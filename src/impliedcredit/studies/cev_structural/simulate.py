"""Simulated firms with CEV assets, and default rates drawn from the same model.

The CDS moments hold for every firm. The equity moments hold only where debt is worth its book
value and the tax shield just offsets bankruptcy costs, since the estimator takes book debt plus
market equity for the unlevered assets. So every second firm *refinances* each quarter: it
restores its leverage with bonds sold at par, and sets the payout that strikes that balance. The
others keep their debt, and default if their assets fall to it.
"""

import math
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from impliedcredit.estimation.world import (
    DAY,
    Cohort,
    World,
    firm_table,
    rating_table,
    stack_tables,
    with_gaps,
)
from impliedcredit.markets.cds import premium_times
from impliedcredit.models.assets.cev import CEVAssets
from impliedcredit.models.leland.debt_structures import RollingDebt
from impliedcredit.models.leland.firm import BalanceSheet, LelandFirm
from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.optimise.scalar_search import root
from impliedcredit.studies.cev_structural.pricing import History, Pricer
from impliedcredit.studies.cev_structural.settings import Settings

FIRMS = 12
MONTHS = 60
GROWTH = 0.03  # of assets in the real world, net of payouts
PAYOUT = 0.035  # of a firm that does not refinance
MARKET_CORRELATION = 0.5
LAST_EQUITY = 0.03  # as a share of debt; with less the firm files for bankruptcy
PERSISTENCE = 0.6  # of pricing errors, from month to month
CURVE_NOISE, TENOR_NOISE, VOLATILITY_NOISE = 0.1, 0.05, 0.08
# The leverage, sigma0 and beta of the average firm of each rating.
RATING_CLASSES = {
    "AA": (0.316, 0.07, -4.5),
    "A": (0.417, 0.085, -4.0),
    "BBB": (0.448, 0.1, -3.5),
    "BB": (0.498, 0.165, -2.0),
    "B": (0.65, 0.19, -1.0),
}
ISSUERS = 40_000  # issuer-years behind each rating's default rates

_SETTINGS = Settings()


@dataclass(frozen=True)
class Truth:
    """``sigma0`` is the volatility at ``reference_value``, the assets of the first month."""

    sigma0: float
    beta: float
    reference_value: float
    barrier_share: float  # of debt
    leverage: float  # at first, and after each refinancing
    refinances: bool

    @classmethod
    def draw(cls, rng: np.random.Generator, *, refinances: bool) -> "Truth":
        return cls(
            sigma0=rng.uniform(0.15, 0.25),
            beta=rng.uniform(-1.3, -0.2),
            reference_value=float(np.exp(rng.uniform(8, 11))),
            barrier_share=rng.uniform(0.75, 0.9),
            leverage=rng.uniform(0.35, 0.6),
            refinances=refinances,
        )


def cohort(world: World, rng: np.random.Generator, firms: int) -> Cohort:
    names = [f"CEV{number:03d}" for number in range(1, firms + 1)]
    truths = [Truth.draw(rng, refinances=number % 2 == 0) for number in range(firms)]
    parts = [_tables(name, truth, world, rng) for name, truth in zip(names, truths, strict=True)]
    rates = pd.concat([default_rates(rating, rng) for rating in RATING_CLASSES], ignore_index=True)
    tables = stack_tables(parts) | {"firms": firm_table(names, rng), "default_rates": rates}
    truth = pd.DataFrame([{"firm": n, **asdict(t)} for n, t in zip(names, truths, strict=True)])
    return Cohort(tables, truth[["firm", "sigma0", "beta", "reference_value", "refinances"]])


def default_rates(rating: str, rng: np.random.Generator) -> pd.DataFrame:
    """Cumulative default rates of a finite cohort of one rating."""
    leverage, sigma0, beta = RATING_CLASSES[rating]
    horizons = np.array([*range(1, 11), 15, 20], float)
    drift = _SETTINGS.default_rates.drift
    assets = CEVAssets(value=1, sigma0=sigma0, beta=beta, rate=drift, payout=0)
    chances = np.diff(assets.default_probability(leverage, horizons), prepend=0, append=1)
    counts = rng.multinomial(ISSUERS, chances)[:-1]
    return pd.DataFrame(
        {"rating": rating, "horizon": horizons, "probability": counts.cumsum() / ISSUERS}
    )


def draw_history(
    truth: Truth, world: World, rng: np.random.Generator
) -> tuple[History, pd.Series, pd.Timestamp | None]:
    """A firm's quoted months, its daily assets, and the day of its default if it has one."""
    # February, May, August or November: the month in which a quarter's accounts come out.
    first = 1 + 3 * int(rng.integers(max((len(world.month_ends) - MONTHS) // 3, 1)))
    dates = world.month_ends[first : first + MONTHS]
    assets = _asset_path(truth, world, dates, rng)
    curves = [world.curve(date) for date in dates]
    rate = np.array([curve.zero(_SETTINGS.debt_maturity) for curve in curves]).clip(0.001)
    months = pd.DataFrame({"date": dates, "value": assets[dates].to_numpy(), "rate": rate})
    months = months.join(_accounts(truth, months.iloc[::3])).ffill()
    months["payout"] = (months["coupon"] + months["dividends"]) / months["value"]
    months["recovery"] = _SETTINGS.recovery

    debt = months.set_index("date")["principal"].reindex(assets.index).ffill()
    failing = assets.index[assets < (1 + LAST_EQUITY) * debt.shift().combine_first(debt)]
    default = failing[0] if len(failing) else None
    if default is not None:
        assets, months = assets[assets.index < default], months[months["date"] < default]

    tenors = np.array(_SETTINGS.tenors)
    quarters = premium_times(tenors.max())[1:]
    discounts = np.array([curve.discount(quarters) for curve in curves[: len(months)]])
    history = History("cds", months, tenors, np.empty(0), discounts)
    pricer = Pricer(history, _SETTINGS, truth.reference_value)
    exact = pricer.modelled(pricer.assets(truth.sigma0, truth.beta))
    volatility = exact[:, :1] * _noise(VOLATILITY_NOISE, (len(months), 1), rng)
    spreads = exact[:, 1:] * _noise(CURVE_NOISE, (len(months), 1), rng)
    # Quotes come in hundredths of a basis point, and the least is one of those.
    spreads = (spreads * _noise(TENOR_NOISE, spreads.shape, rng)).round(6).clip(1e-6)
    months = months.assign(volatility=volatility[:, 0])
    return replace(history, months=months, spreads=spreads), assets, default


def _noise(size: float, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Persistent positive factors with a mean of one."""
    shocks = rng.standard_normal(shape)
    shocks[1:] *= np.sqrt(1 - PERSISTENCE**2)
    return np.exp(size * lfilter([1], [1, -PERSISTENCE], shocks, axis=0) - size**2 / 2)


def _asset_path(
    truth: Truth, world: World, dates: pd.DatetimeIndex, rng: np.random.Generator
) -> pd.Series:
    market = world.market.set_index("date").loc[dates[0] : dates[-1]]
    common = (market["mkt_rf"] - world.market_premium * DAY) / world.market_volatility
    own = np.sqrt(DAY * (1 - MARKET_CORRELATION**2)) * rng.standard_normal(len(market))
    shocks = (MARKET_CORRELATION * common + own).tolist()
    path = [1.0]
    for shock in shocks[1:]:
        sigma = truth.sigma0 * path[-1] ** truth.beta
        path.append(max(path[-1] * math.exp((GROWTH - sigma**2 / 2) * DAY + sigma * shock), 0.05))
    return truth.reference_value * pd.Series(path, market.index)


def _accounts(truth: Truth, quarters: pd.DataFrame) -> pd.DataFrame:
    """The debt and the payouts that each quarter's accounts report."""
    value, rate = quarters["value"].to_numpy(), quarters["rate"].to_numpy()
    local = truth.sigma0 * (value / truth.reference_value) ** truth.beta
    principal = truth.leverage * (value if truth.refinances else np.full(len(value), value[0]))
    barrier = principal * truth.barrier_share
    debt = RollingDebt(_SETTINGS.debt_maturity)

    def at_par(payout: Array) -> BalanceSheet:
        assets = CEVAssets(value=value, sigma0=local, beta=truth.beta, rate=rate, payout=payout)
        firm = LelandFirm(assets, debt, _SETTINGS.tax, 1 - _SETTINGS.recovery)
        return firm.sheet(firm.par_coupon(principal, barrier), principal, barrier)

    def net_cost(payout: Array) -> Array:
        sheet = at_par(payout)
        return sheet.bankruptcy_costs - sheet.tax_shield

    payout, coupon = np.full(len(value), PAYOUT), principal * (rate[0] + 0.01)
    if truth.refinances:
        payout = np.nan_to_num(root(net_cost, -0.1, 0.3), nan=PAYOUT)
        coupon = at_par(payout).coupon
    dividends = np.maximum(payout * value - coupon, 0)
    columns = {"principal": principal, "coupon": coupon, "barrier": barrier, "dividends": dividends}
    return pd.DataFrame(columns, index=quarters.index)


def _tables(
    firm: str, truth: Truth, world: World, rng: np.random.Generator
) -> dict[str, pd.DataFrame]:
    history, assets, default = draw_history(truth, world, rng)
    months = history.months.set_index("date")
    debt = months["principal"].reindex(assets.index).ffill()
    # A change of debt is paid out by buying back shares, or raised by selling them.
    gross = ((assets - debt.shift()) / (assets - debt).shift()).fillna(1.0)
    price = rng.uniform(20, 80) * gross.cumprod()
    equity = pd.DataFrame(
        {
            "firm": firm,
            "price": price,
            "return": (gross - 1).iloc[1:],
            "shares": (assets - debt) / price,
            "implied_volatility": months["volatility"],
        }
    )
    reports = months.iloc[::3]
    long_debt = 2 * (reports["principal"] - reports["barrier"])
    current = reports["principal"] - long_debt
    accounts = pd.DataFrame(
        {
            "firm": firm,
            "date": reports.index - pd.offsets.QuarterEnd(),
            "published": reports.index,
            "liabilities": reports["principal"],
            "long_debt": long_debt,
            "current_liabilities": current,
            "current_assets": current * rng.uniform(0.9, 1.8),
            "interest": reports["coupon"],
            "dividends": reports["dividends"],
        }
    )
    cds = pd.DataFrame(history.spreads, months.index, pd.Index(history.tenors, name="tenor"))
    cds = cds.stack().rename("spread").reset_index()
    pricer = Pricer(history, _SETTINGS, truth.reference_value)
    risk = pricer.default_probability(pricer.assets(truth.sigma0, truth.beta), np.array([5.0]))
    tables = {
        "equity": equity.reset_index(),
        "accounts": accounts.reset_index(drop=True),
        "cds": with_gaps(cds.assign(firm=firm, recovery=_SETTINGS.recovery), 0.01, rng),
        "ratings": rating_table(firm, months.index, risk[:, 0]),
    }
    if default is not None:
        event = {
            "firm": firm,
            "date": default,
            "recovery": _SETTINGS.recovery,
            "kind": "bankruptcy",
        }
        tables["defaults"] = pd.DataFrame([event])
    return tables
