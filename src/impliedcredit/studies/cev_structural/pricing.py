"""A firm's monthly history, and the prices that the model gives it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from impliedcredit.markets.cds import PREMIUM_PERIOD, premium_times
from impliedcredit.models.assets.cev import CEVAssets
from impliedcredit.models.leland.debt_structures import RollingDebt
from impliedcredit.models.leland.firm import BalanceSheet, LelandFirm
from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.cev_structural.settings import Settings

# Trial parameters can leave equity worthless. This floor, as a share of assets, keeps its
# volatility finite on the way; an estimate that rests on it gets a status.
LEAST_EQUITY = 1e-3


@dataclass(frozen=True)
class History:
    """The months of one firm that one set of moments can use.

    ``months`` has ``date``, ``value``, ``principal``, ``coupon``, ``barrier``, ``rate``,
    ``payout``, ``recovery`` and ``volatility`` (of equity). ``spreads`` has a column for each of
    ``tenors``, and ``discounts`` one for each quarter up to the longest. Both are empty for the
    equity moments.
    """

    moments: Literal["equity", "cds"]
    months: pd.DataFrame
    tenors: Array
    spreads: Array
    discounts: Array
    volatility_source: str = ""
    fallbacks: str = ""
    excluded: str = ""  # the status of a firm that the settings leave out


def volatility_driver(months: pd.DataFrame, settings: Settings) -> Array:
    """What asset volatility is a power of: the assets, or the assets over the debt."""
    scale = months["principal"] if settings.volatility_follows == "leverage" else 1.0
    return (months["value"] / scale).to_numpy()


class Pricer:
    """Model values of every month, for a volatility ``sigma0`` at the driver's ``reference``."""

    def __init__(self, history: History, settings: Settings, reference: float) -> None:
        self._history, self._tax = history, settings.tax
        self._debt = RollingDebt(settings.debt_maturity)
        self._months = {name: column.to_numpy() for name, column in history.months.items()}
        self._driver = volatility_driver(history.months, settings) / reference

    def assets(self, sigma0: float, beta: float) -> CEVAssets:
        value, rate, payout = (self._months[name] for name in ("value", "rate", "payout"))
        local = sigma0 * self._driver**beta
        return CEVAssets(value=value, sigma0=local, beta=beta, rate=rate, payout=payout)

    def sheet(self, assets: CEVAssets) -> BalanceSheet:
        months = self._months
        firm = LelandFirm(assets, self._debt, self._tax, 1 - months["recovery"])
        return firm.sheet(months["coupon"], months["principal"], months["barrier"])

    def default_probability(self, assets: CEVAssets, horizons: Array) -> Array:
        """A row for each month and a column for each horizon."""
        return assets.default_probability(self._months["barrier"], horizons[:, None]).T

    def spreads(self, assets: CEVAssets) -> Array:
        """Equation III-4.2: premiums and the loss both fall at the end of a quarter."""
        tenors, discounts = self._history.tenors, self._history.discounts
        defaulted = self.default_probability(assets, premium_times(tenors.max()))
        protection = np.cumsum(discounts * np.diff(defaulted), axis=1)
        annuity = np.cumsum(discounts * (1 - defaulted[:, 1:]), axis=1) * PREMIUM_PERIOD
        ends = np.rint(tenors / PREMIUM_PERIOD).astype(int) - 1
        loss = 1 - self._months["recovery"][:, None]
        return loss * protection[:, ends] / np.maximum(annuity[:, ends], 1e-6)

    def observed(self) -> Array:
        """What the moments compare with `modelled`. Equity volatility is the first column."""
        months = self._months
        if self._history.moments == "cds":
            return np.column_stack([months["volatility"], self._history.spreads])
        leverage = months["principal"] / months["value"]
        return np.column_stack([months["volatility"], 1 - leverage, leverage])

    def modelled(self, assets: CEVAssets) -> Array:
        """Equity volatility, then spreads (III-4.4) or equity's share and leverage (III-3.1)."""
        sheet, value = self.sheet(assets), self._months["value"]
        share = sheet.equity / value
        volatility = (
            sheet.equity_slope * np.asarray(assets.sigma0) / np.maximum(share, LEAST_EQUITY)
        )
        if self._history.moments == "cds":
            return np.column_stack([volatility, self.spreads(assets)])
        return np.column_stack([volatility, share, sheet.leverage])
