"""What an issuer's bonds in one tier say about recovery.

All of them recover the same share of face value, so a bond far below par has less to lose than one
near it. How their spreads vary with their prices is the evidence. Their level against the CDS
is put down to a basis, and not to recovery.
"""

import math

import numpy as np

from impliedcredit.markets.bonds import FACE, CashFlows
from impliedcredit.models.hazard_curves.bonds import (
    BASIS,
    EDGES,
    Schedule,
    cumulative_hazard,
    integrate,
    price_bonds,
)
from impliedcredit.models.hazard_curves.swaps import legs
from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.credit_curves.bond_fit import SIZE, TAX, Targets, fit_each, fit_hazard
from impliedcredit.studies.credit_curves.columns import HORIZONS
from impliedcredit.studies.credit_curves.distribution import NODES
from impliedcredit.studies.credit_curves.evidence import (
    Market,
    Repricing,
    common_horizon,
    extrapolation_error,
)
from impliedcredit.studies.credit_curves.inputs import Bonds
from impliedcredit.studies.credit_curves.settings import Settings

# Beside a share of its spread, a quote errs by some basis points and by part of a point of price.
SPREAD_ERROR, PRICE_ERROR = 5e-4, 0.25
LEAST_SPREAD = 5e-4
CALL_PRICES = (96.0, 110.0)  # clean prices that an issuer's right to call may be holding down
# If every bond is at par or a little more, with a spread this wide, all may be priced to a call.
# The hazard may then be as little as this share of what they imply.
CALLABLE_SPREAD, CALLED_SHARE = 0.02, 0.3
# The basis's error grows with the spread at first, and levels off near this spread times its share.
# Bonds are more often cheap than dear, so the usual basis is a part of that error.
BASIS_SPREAD, USUAL_BASIS = 0.1, 0.5
GAP_SHARE = 0.7  # of a gap to the CDS, which is put down to the bonds
TAX_ERROR = 0.025  # 2.5 bp of spread for a point of coupon
NO_BASIS = 1e-7
DAILY_MOVE = 0.03  # of a spread, by which an older quote errs
# Among few bonds, the cheapest says most, and a fit would bend to it if it were stray.
FEW_BONDS, STRAY_CHANCE = 12, 0.05
# The scatter of the bonds adjusts the errors, against a prior that is worth this many bonds.
PRIOR_BONDS, FITTED_TERMS, MEDIAN_MISS, LEAST_SCALE = 3.0, 3.0, 0.74, 0.5
STRAY_MISS, WIDEST_SCALE = 4.0, 4.0  # in errors
# An error that all the bonds share, as from accrued interest in a claim, blurs the recovery that
# they show by this much.
SHARED_ERROR = 0.015
_BLUR = np.exp(-((np.subtract.outer(NODES, NODES) / SHARED_ERROR) ** 2) / 2)
_BLUR /= _BLUR.sum(axis=1, keepdims=True)
# The rough pass takes one node in this many. A CDS curve may not hold beyond the middle one.
_ROUGH, _ROUGH_MIDDLE = 4, 5
_CELLS = int(np.searchsorted(EDGES, max(HORIZONS)))
_AT_HORIZONS = np.searchsorted(EDGES, HORIZONS)


class BondMarket:
    source = "bonds"

    def __init__(self, bonds: Bonds, settings: Settings, swaps: Market | None) -> None:
        self._bonds, self.date = bonds, bonds.dates.max()
        self._flows = flows = CashFlows.of(
            bonds.dates, bonds.maturities, bonds.coupons, bonds.frequencies
        )
        discounts = _riskless(bonds, flows)
        self._schedule = Schedule.of(flows, discounts, bonds.rates[-1])
        self._lives = flows.time[self._schedule.ends - 1]
        self.shortest, self.longest = self._lives.min(), self._lives.max()

        # A rough pass shows how widely these bonds scatter, and how far they lie from the CDS.
        self._stated = stated = _targets(bonds, flows, discounts, settings)
        fits, likelihoods = fit_each(NODES[::_ROUGH].copy(), self._schedule, stated)
        best = int(likelihoods.argmax())
        misses = self._misses(self._prices(fits[best], NODES[_ROUGH * best]))
        self._scale = _scale(misses[~(stated.may_be_called & (misses > STRAY_MISS))])
        self._targets = stated._replace(errors=stated.errors * self._scale)
        if swaps and swaps.fits:
            best = min(best, _ROUGH_MIDDLE)
            self._allow_for_gap(swaps, fits[best], _ROUGH * best)
        self._fits, likelihoods = fit_each(NODES, self._schedule, self._targets)
        self._best = best = int(likelihoods.argmax())
        shares = _shares(likelihoods)
        if 1 < len(bonds.prices) <= FEW_BONDS:
            others = self._targets.weights.copy()
            others[bonds.prices.argmin()] = 0
            without = fit_each(NODES, self._schedule, self._targets._replace(weights=others))[1]
            shares = (1 - STRAY_CHANCE) * shares + STRAY_CHANCE * _shares(without)
        self.log_likelihood = np.log(_BLUR @ shares + 1e-100)
        self.fits = self._judge(self._prices(self._fits[best], NODES[best]))[1]

    def _allow_for_gap(self, swaps: Market, params: Array, node: int) -> None:
        """Take most of the gap to the CDS as the basis, and be less sure of it the wider it is."""
        horizon, targets = common_horizon(self, swaps), self._targets
        excess = cumulative_hazard(params, horizon) - swaps.hazards_to(horizon)[node]
        gap = params[BASIS] + (1 - NODES[node]) * excess / horizon
        gap = min(max(gap, -targets.spread), targets.spread)
        self._targets = targets._replace(
            basis=GAP_SHARE * gap + (1 - GAP_SHARE) * targets.basis,
            basis_error=math.hypot(targets.basis_error, (1 - GAP_SHARE) * gap),
        )

    def _prices(self, params: Array, recovery: float) -> Array:
        prices = np.empty(len(self._lives))
        price_bonds(params, recovery, self._schedule, prices, np.empty((len(prices), SIZE)))
        return prices + params[TAX] * self._stated.by_tax

    def _misses(self, prices: Array) -> Array:
        """In units of the stated errors."""
        return (prices - self._flows.accrued - self._bonds.prices) / self._stated.errors

    def _judge(self, prices: Array) -> tuple[np.ndarray, bool]:
        """Which quotes are far from these prices, and whether the rest are enough and close."""
        misses = self._misses(prices)
        is_stray = np.abs(misses) > STRAY_MISS * self._scale
        is_called = self._stated.may_be_called & (misses > 0)
        return is_stray, bool(
            self._scale <= WIDEST_SCALE and (is_stray & ~is_called).mean() < 1 / 3
        )

    def _refit(self, recovery: float, targets: Targets) -> tuple[Array, Array]:
        """The parameters at any recovery, and the curvature of their misfit."""
        start = self._fits[np.abs(NODES - recovery).argmin()].copy()
        if targets.basis_error == NO_BASIS:
            start[BASIS:] = 0
        params, _, curvature = fit_hazard(start, recovery, self._schedule, targets)
        return params, curvature

    def hazards_to(self, horizon: float) -> Array:
        return cumulative_hazard(self._fits, horizon)

    def error_at(self, horizon: float) -> float:
        edge = min(max(int(np.searchsorted(EDGES, horizon)), 1), _CELLS)
        # Near a bond's price the hazard is undetermined, which says nothing of lower recoveries.
        errors = _log_errors(*self._refit(min(NODES[self._best], 0.3), self._targets))
        return math.hypot(errors[edge - 1], extrapolation_error(self, horizon))

    def reprice(self, recoveries: Array) -> Repricing:
        """With no basis, so that the whole spread counts as default, as it does in a CDS."""
        bonds, rates, mean = self._bonds, self._bonds.rates[-1], recoveries[0]
        whole_spread = self._targets._replace(basis=0.0, basis_error=NO_BASIS, tax_error=NO_BASIS)
        fits = [self._refit(recovery, whole_spread)[0] for recovery in recoveries]
        curves = [integrate(params, _CELLS) for params in fits]
        claim, annuity = legs(
            curves[0][0], EDGES[1 : _CELLS + 1], np.array([5.0]), rates.tenors, rates.rates
        )
        prices = self._prices(fits[0], mean)
        is_stray, is_fit = self._judge(prices)
        rows = [
            {"instrument": "bond", "bond": name, "maturity": life, "quoted": quoted}
            | {"fitted": fitted, "stray": stray}
            for name, life, quoted, fitted, stray in zip(
                bonds.names,
                self._lives.tolist(),
                bonds.prices.tolist(),
                (prices - self._flows.accrued).tolist(),
                is_stray.tolist(),
                strict=True,
            )
        ]
        strays = int(is_stray.sum())
        notes = [f"{strays} of {len(rows)} bond prices are far from the curve."] if strays else []
        all_callable = self._stated.spread > CALLABLE_SPREAD and bool(
            (self._stated.may_be_called & (bonds.prices >= FACE)).all()
        )
        if all_callable:
            notes.append("Calls may be holding the bonds' prices down, which overstates default.")
        return Repricing(
            np.array([totals[_AT_HORIZONS] for _, totals, _ in curves]),
            _log_errors(*self._refit(mean, self._targets))[_AT_HORIZONS - 1],
            float((1 - mean) * claim[0] / annuity[0]),
            is_fit,
            rows,
            notes,
            CALLED_SHARE if all_callable else 1.0,
        )


def _shares(log_likelihoods: Array) -> Array:
    likelihoods = np.exp(log_likelihoods - log_likelihoods.max())
    return likelihoods / likelihoods.sum()


def _riskless(bonds: Bonds, flows: CashFlows) -> Array:
    """Each payment's discount factor, on the curve of the day of its quote."""
    if len(bonds.rates) == 1:
        return bonds.rates[0].discount(flows.time)
    day = np.unique(bonds.dates, return_inverse=True)[1][flows.quote]
    return np.array([curve.discount(flows.time) for curve in bonds.rates])[day, np.arange(len(day))]


def _targets(bonds: Bonds, flows: CashFlows, discounts: Array, settings: Settings) -> Targets:
    # A price above a riskless bond's would be read as a hope of default, with a recovery above the
    # price. It counts as a spread of zero, and is still judged as it was quoted.
    prices = np.minimum(bonds.prices + flows.accrued, flows.value(discounts))
    spreads = flows.spread(prices, discounts)
    by_spread = flows.value(discounts * np.exp(-spreads[flows.quote] * flows.time) * flows.time)
    age = (bonds.dates.max() - bonds.dates) / np.timedelta64(1, "D")
    spread_errors = SPREAD_ERROR + np.sqrt(settings.errors.bond**2 + age * DAILY_MOVE**2) * spreads
    typical = max(float(np.median(spreads)), LEAST_SPREAD)
    basis_error = settings.errors.basis * typical * BASIS_SPREAD / (typical + BASIS_SPREAD)
    return Targets(
        prices,
        np.hypot(by_spread * spread_errors, PRICE_ERROR),
        (bonds.prices >= CALL_PRICES[0]) & (bonds.prices <= CALL_PRICES[1]),
        by_spread * (bonds.coupons.mean() - bonds.coupons),
        np.full(len(prices), min(1.0, settings.independent_bonds / len(prices))),
        typical,
        USUAL_BASIS * basis_error,
        basis_error,
        TAX_ERROR,
    )


def _scale(misses: Array) -> float:
    spare = len(misses) - FITTED_TERMS
    if spare <= 0:
        return 1.0
    squares = len(misses) * (float(np.median(np.abs(misses))) / MEDIAN_MISS) ** 2
    return max(math.sqrt((PRIOR_BONDS + squares) / (PRIOR_BONDS + spare)), LEAST_SCALE)


def _log_errors(params: Array, curvature: Array) -> Array:
    """The error of the log cumulative hazard at the end of each cell."""
    _, totals, slopes = integrate(params, _CELLS)
    relative = slopes[1:] / totals[1:, None]
    covariance = np.linalg.inv(curvature)[:BASIS, :BASIS]
    return np.sqrt(((relative @ covariance) * relative).sum(axis=1))
