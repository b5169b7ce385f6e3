import pytest

from impliedcredit.data.attrition import Attrition
from impliedcredit.estimation.run import firm_units
from impliedcredit.studies.cev_structural import STUDY
from impliedcredit.studies.cev_structural.combine import combine
from impliedcredit.studies.cev_structural.estimate import fit
from impliedcredit.studies.cev_structural.settings import Settings

pytestmark = pytest.mark.market_data


def test_s_and_p_default_rates_want_a_steeply_negative_beta(market_data):
    fits = combine({}, market_data, Settings())["default_rate_fits"].dropna(subset="beta")
    assert fits["rating"].tolist() == ["AA", "A", "BBB", "BB"]
    assert fits["status"].isin(["ok", "weakly_identified"]).all()
    assert (fits["beta"] < -1).all()
    assert (fits["cev_deviation"] < fits["constant_deviation"]).all()


def test_thirty_firms_are_fitted_to_their_cds_curves(market_data):
    """With fixed weights, which take a fifth of the time of iterated ones."""
    settings, betas = Settings(weighting="fixed"), []
    for firm in sorted(set(market_data.firms("accounts")) & set(market_data.firms("equity"))):
        _, unit = firm_units(STUDY, firm, market_data, settings, Attrition())
        (row,) = fit(unit.inputs, settings, ("cev",))["estimates"]
        if row["status"] in ("ok", "weakly_identified"):
            betas.append(row["beta"])
        if len(betas) == 30:
            break
    assert len(betas) == 30
    assert sum(beta < 0 for beta in betas) >= 24
