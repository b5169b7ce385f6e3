"""The simulated cohort through the whole study: estimates, exhibits, panel and replication."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure as Canvas
from scipy.stats import linregress

from impliedcredit.data.store import Data
from impliedcredit.estimation.exhibits import Missing
from impliedcredit.estimation.run import run_study
from impliedcredit.estimation.world import World
from impliedcredit.studies.leverage_filter import STUDY
from impliedcredit.studies.leverage_filter.figures import figures
from impliedcredit.studies.leverage_filter.replicate import COUNTERPARTS, printed
from impliedcredit.studies.leverage_filter.settings import Settings
from impliedcredit.studies.leverage_filter.simulate import FIRMS, cohort
from impliedcredit.studies.leverage_filter.summary import findings, panel
from impliedcredit.studies.leverage_filter.tables import tables

WORLD = World(seed=0)


@pytest.fixture(scope="module")
def drawn():
    return cohort(WORLD, np.random.default_rng(0), FIRMS)


@pytest.fixture(scope="module")
def data(drawn):
    return Data.from_frames(**drawn.tables, rates=WORLD.rates)


@pytest.fixture(scope="module")
def results(data):
    return run_study(STUDY, data)


def exhibits(results, data, **settings):
    chosen = Settings(**settings)
    made = {f"tables/{table.name}": table for table in tables(results, data, chosen)}
    return made | {f"figures/{figure.name}": figure for figure in figures(results, data, chosen)}


def test_the_truth_is_recovered(drawn, results):
    assert {name: tuple(frame) for name, frame in results.items()} == STUDY.outputs
    assert len(results["estimates"]) == 3 * FIRMS
    assert set(results["estimates"]["status"]) <= {"ok", *STUDY.statuses}
    fits = results["estimates"].query("window == 'full'").set_index("firm").dropna(subset="alpha")
    truth = drawn.truth.set_index("firm").loc[fits.index]
    volatility = fits["intensity_volatility"] / (truth["sigma"] * (truth["alpha"] - 1))
    assert (volatility - 1).abs().median() < 0.1
    assert (volatility - 1).abs().max() < 0.35
    # Every fourth firm has the paper's noise, which hides alpha.
    liquid = fits.index.str.removeprefix("LEV").astype(int) % 4 > 0
    for name in ("sigma", "alpha", "theta"):
        assert (fits[name] / truth[name] - 1)[liquid].abs().median() < 0.3
        assert ((fits[name] - truth[name]) / fits[f"{name}_se"])[liquid].abs().max() < 4
    assert (fits["status"][liquid] == "ok").any()
    assert (fits["status"][~liquid] != "ok").all()


def test_every_exhibit_of_the_paper_is_made(results, data):
    made = exhibits(results, data)
    assert not [name for name, exhibit in made.items() if isinstance(exhibit, Missing)]
    assert {c.ours.removeprefix("leverage_filter/") for c in COUNTERPARTS if c.ours} <= {*made}
    for name, exhibit in made.items():
        if name.startswith("figures"):
            exhibit.draw(canvas := Canvas(exhibit.size))
            assert all(axes.has_data() for axes in canvas.axes)


def test_tables_against_plain_arithmetic(drawn, results, data):
    made, fits = exhibits(results, data), results["estimates"].query("window == 'full'")
    fits, ratings = fits.dropna(subset="alpha"), drawn.tables["ratings"]
    risky = [
        ratings[(ratings["firm"] == firm) & (ratings["date"] <= end)]["rating"].iloc[-1]
        in ("BB", "B", "CCC")
        for firm, end in fits[["firm", "end"]].to_numpy()
    ]
    line = linregress(np.array(risky, dtype=float), fits["alpha"])
    row = made["tables/rating_regressions"].frame.set_index("Parameter").loc["Shape α"]
    np.testing.assert_allclose(
        row[["Intercept", "Intercept_se", "Slope", "Slope_se"]].astype(float),
        [line.intercept, line.intercept_stderr, line.slope, line.stderr],
    )
    quotes = results["fitted"].query("window == 'full' and tenor == 2")
    error = 100 * np.median(np.abs(quotes["fitted"] - quotes["spread"]) / quotes["spread"])
    assert made["tables/pricing_errors"].frame["2y (%)"][0] == pytest.approx(error)


def test_without_ratings_firms_are_grouped_by_spread_and_the_note_says_so(drawn, results):
    table = exhibits(results, Data.from_frames(cds=drawn.tables["cds"]))[
        "tables/parameters_by_rating"
    ]
    assert "no ratings" in table.note
    assert table.frame["Rating"].str.endswith("bp").all()


def test_one_window_leaves_out_the_comparisons(results, data):
    made = exhibits(results, data, windows=[{"name": "full"}])
    missing = {name for name, exhibit in made.items() if isinstance(exhibit, Missing)}
    assert missing == {n for n in made if n.endswith("_by_window")} | {"tables/recovery_drop"}


def test_with_no_fit_only_the_figure_without_data_is_made(data):
    empty = run_study(STUDY, data.only(["LEV001"]), min_dates=500)
    made = exhibits(empty, data)
    assert [n for n, e in made.items() if not isinstance(e, Missing)] == ["figures/sensitivity"]
    assert findings(empty) == []
    assert panel(empty, data, Settings()).empty


def test_the_panel_has_a_row_for_each_month_and_horizon(results, data):
    rows = panel(results, data, Settings())
    assert (
        len(rows) == 3 * results["estimates"].query("window == 'full' and alpha > 0")["dates"].sum()
    )
    assert rows["date"].dt.is_month_end.all() and rows["uses_later_data"].all()
    assert rows["recovery"].between(rows["recovery_low"], rows["recovery_high"]).all()
    assert (rows.groupby(["firm", "date"])["default_probability"].diff().dropna() > 0).all()
    assert len(findings(results)) == 3


def test_printed_numbers_are_reproduced_but_for_one_misprint():
    rows = pd.DataFrame(vars(number) for number in printed())
    (miss,) = rows[(rows["ours"] - rows["printed"]).abs() > rows["tolerance"]].itertuples()
    assert (len(rows), miss.item) == (79, "Non-IG firms")
    assert miss.ours == pytest.approx(miss.discrepancy.corrected, abs=miss.tolerance)
