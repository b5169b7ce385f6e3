"""Monte Carlo trials of each kind of evidence, with recovery drawn from the prior."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from impliedcredit.estimation.evidence import Trial
from impliedcredit.markets.curves import ZeroCurve
from impliedcredit.numerics.arrays import Array
from impliedcredit.studies.credit_curves.api import fit_credit_curves
from impliedcredit.studies.credit_curves.columns import SENIOR
from impliedcredit.studies.credit_curves.issuer import Issuer, draw_bonds, with_bid_and_ask
from impliedcredit.studies.credit_curves.simulate import TENORS, draw_recovery

DAY = pd.Timestamp("2019-05-31")
RATES = ZeroCurve([1, 5, 30], [0.03, 0.04, 0.045])
SAFE, RISKY, DISTRESSED = (0.005, 0.04), (0.03, 0.2), (0.3, 0.6)  # today's hazard
CDS_NOISE, BOND_NOISE, MARK_NOISE = 0.03, 0.05, 0.2
STRAY_SHARE = 0.05
PLAIN, ROUGH = "own model", "term premium, basis and strays"

Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Draw:
    """One firm. A rough one has a term premium, a basis, a coupon effect, calls and strays."""

    issuer: Issuer
    recovery: float
    is_rough: bool
    rng: np.random.Generator

    def strays(self, count: int, size: float) -> Array:
        is_stray = self.rng.random(count) < (STRAY_SHARE if self.is_rough else 0)
        return np.exp(np.where(is_stray, self.rng.normal(0, size, count), 0))

    def cds(self, recovery: float, tenors: Array = TENORS) -> pd.DataFrame:
        noise = np.exp(self.rng.normal(0, CDS_NOISE, len(tenors))) * self.strays(len(tenors), 0.2)
        return pd.DataFrame(
            {"tenor": tenors, "spread": self.issuer.spreads(recovery, tenors) * noise}
        )

    def bonds(self, recovery: float, count: int, longest: float, basis: float) -> pd.DataFrame:
        terms, rng = draw_bonds(DAY, count, (1, longest), self.rng), self.rng
        spread = self.issuer.spreads(recovery, np.array([5.0]))[0]
        noise = (4e-4 + BOND_NOISE * spread) * rng.normal(size=count)
        if self.is_rough:  # as from a tax on coupons, which no number of bonds averages away
            by_coupon = (terms["coupon"].to_numpy() - 0.06) / 0.04
            noise += (4e-4 + BOND_NOISE * spread) * rng.normal() * by_coupon
        prices = self.issuer.bond_prices(recovery, terms, basis + noise)
        prices = (prices + rng.normal(0, 0.2, count)) * self.strays(count, 0.1)
        if self.is_rough:
            prices = np.where(rng.random(count) < 0.2, np.minimum(prices, 101.5), prices)
        return terms.assign(price=prices)

    def basis(self) -> float:
        """Up to about half of the bonds' spread, and never over 240 bp."""
        spread = self.issuer.spreads(self.recovery, np.array([5.0]))[0]
        return self.rng.uniform(-0.2, 0.8) * min(spread, 0.03) if self.is_rough else 0.0


def _upfronts(draw: Draw) -> Tables:
    tenors = np.array([1.0, 3, 5])
    upfronts = draw.issuer.upfronts(draw.recovery, tenors, 0.05) + draw.rng.normal(0, 0.005, 3)
    return {"cds": pd.DataFrame({"tenor": tenors, "upfront": upfronts, "coupon": 0.05})}


def _two_tiers(draw: Draw) -> Tables:
    """The junior tier's default may be somewhat more or less likely than the senior's."""
    junior = draw.cds(draw_recovery("subordinated", draw.rng)).assign(tier="SUBLT2")
    junior["spread"] *= np.exp(draw.rng.normal(0, 0.3 if draw.is_rough else 0.15))
    return {"cds": pd.concat([draw.cds(draw.recovery).assign(tier=SENIOR), junior])}


def _two_tiers_of_bonds(draw: Draw) -> Tables:
    basis = draw.basis()
    junior = draw.bonds(draw_recovery("subordinated", draw.rng), 3, 10, basis)
    junior = junior.assign(seniority="subordinated", bond="J" + junior["bond"])
    return {"bonds": pd.concat([draw.bonds(draw.recovery, 4, 10, basis), junior])}


def _puts(draw: Draw) -> Tables:
    volatility, strikes = draw.rng.uniform(0.25, 0.5), np.arange(10.0, 30, 5)
    chain = draw.issuer.options(40, volatility, strikes, np.array([180, 365, 700]))
    options = with_bid_and_ask(chain[chain["type"] == "P"], draw.rng).assign(spot=40.0)
    return {"cds": draw.cds(draw.recovery), "options": options}


def _marks(draw: Draw) -> Tables:
    mark = np.clip(draw.rng.normal(draw.recovery, MARK_NOISE), 0, 1)
    return {"cds": draw.cds(draw.recovery).assign(recovery=mark)}


KINDS: dict[str, tuple[tuple[float, float], Callable[[Draw], Tables]]] = {
    "one tenor": (SAFE, lambda draw: {"cds": draw.cds(draw.recovery, np.array([5.0]))}),
    "CDS curve": (RISKY, lambda draw: {"cds": draw.cds(draw.recovery)}),
    "upfronts": (DISTRESSED, _upfronts),
    "safe bonds": (SAFE, lambda draw: {"bonds": draw.bonds(draw.recovery, 20, 30, draw.basis())}),
    "distressed bonds": (
        DISTRESSED,
        lambda draw: {"bonds": draw.bonds(draw.recovery, 8, 15, draw.basis())},
    ),
    "two tiers of CDS": (SAFE, _two_tiers),
    "two tiers of bonds": (RISKY, _two_tiers_of_bonds),
    "puts": (RISKY, _puts),
    "marks": (RISKY, _marks),
}


def trials(rng: np.random.Generator, firms: int = 1) -> Iterator[Trial]:
    """``firms`` of each kind and design, all fitted in one call."""
    parts = defaultdict(list)
    truths: dict[str, tuple[str, str, float, float]] = {}
    for kind, (hazards, quote) in KINDS.items():
        for design in (PLAIN, ROUGH):
            for _ in range(firms):
                hazard = float(np.exp(rng.uniform(*np.log(hazards))))
                issuer = Issuer(DAY, RATES, hazard, hazard)
                if design == ROUGH:
                    long_hazard = hazard**0.7 * 0.05**0.3 * np.exp(rng.normal(0, 0.3))
                    issuer = Issuer(DAY, RATES, hazard, long_hazard, rng.uniform(0, 0.15))
                draw = Draw(issuer, draw_recovery("senior", rng), design == ROUGH, rng)
                firm = f"F{len(truths)}"
                truths[firm] = kind, design, draw.recovery, issuer.default_probability()
                for table, frame in quote(draw).items():
                    parts[table].append(frame.assign(firm=firm, date=DAY))

    rates = pd.DataFrame({"date": DAY, "tenor": RATES.tenors, "rate": RATES.rates})
    cds, bonds, options = (pd.concat(parts[table]) for table in ("cds", "bonds", "options"))
    rows = fit_credit_curves(cds, bonds, rates, options).outputs["estimates"]
    for row in rows[rows["tier"] == SENIOR].to_dict("records"):
        kind, design, *truth = truths[row["firm"]]
        for name, value in zip(("recovery", "default_probability"), truth, strict=True):
            ends = row[name], row[f"{name}_low"], row[f"{name}_high"]
            yield Trial(kind, name, value, *ends, row["status"], design)
