"""Awkward names stay text in every format, and the pages work in a browser."""

import csv
import html
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from impliedcredit.data.store import Data
from impliedcredit.estimation.exhibits import Figure, Missing, Table
from impliedcredit.pipeline.exhibits import write_exhibits
from impliedcredit.pipeline.files import read_json
from impliedcredit.report import charts
from impliedcredit.report.firm_pages import firm_pages
from impliedcredit.report.names import file_stem
from impliedcredit.report.site import Section, Site
from impliedcredit.report.tables import to_grid
from impliedcredit.stages.compare.baseline import baseline
from impliedcredit.stages.compare.panel import stack

NAMES = [
    "AT&T",
    "<b>",
    "50%_x",
    "../a",
    "=1+1",
    r"$\bad{$",
    "[x]",
    "at&t",
    "Ørsted Łódź 中",
    "β₀ ≤ σ²",
]
TABLE = Table(
    "firms",
    "R&D, 5% of β",
    pd.DataFrame({"Firm": NAMES, "β": np.linspace(-1, 1, len(NAMES)), "β_se": 0.25}),
    "A note with #1 & a_b.",
)


def draw(canvas):
    axes = canvas.subplots()
    for name in NAMES[:6]:
        axes.semilogy([1, 1e4], label=name)
    axes.legend()


@pytest.fixture(scope="module")
def exhibits(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stage") / "tables"
    broken = Figure("broken", "Broken", lambda canvas: 1 / 0)
    items = [TABLE, broken, Figure("../a", "Lines", draw), Missing("gone", "Gone", "ratings")]
    write_exhibits(iter(items), str(folder), simulated=True)
    return folder


def test_every_exhibit_is_written_or_says_why_not(exhibits):
    table, broken, figure, missing = read_json(exhibits / "index.json")
    assert "Simulated" in table["grid"]["note"]
    assert "ZeroDivisionError" in broken["failed"]
    assert missing["needs"] == "ratings"
    assert all((exhibits / f"{figure['name']}.{kind}").exists() for kind in ("png", "pdf"))


def test_csv_keeps_numbers_whole_and_formulas_inert(exhibits):
    rows = list(csv.reader((exhibits / "firms.csv").read_text().splitlines()))[1:]
    assert [row[0] for row in rows] == [f"'{name}" if name[0] == "=" else name for name in NAMES]
    assert [float(row[1]) for row in rows] == TABLE.frame["β"].tolist()


def test_latex_compiles(exhibits, compile_latex):
    text = (exhibits / "firms.tex").read_text()
    assert all(part in text for part in (r"AT\&T", r"50\%\_x", r"\toprule", "(0.250)"))
    compile_latex([exhibits / "firms.tex"])


def test_numbers_are_formatted_by_column():
    frame = pd.DataFrame(
        {"Year": [2008, 2009], "n": [12345.0, 7.0], "x": [-0.00001, 0.5], "ok": [True, False]}
    )
    grid = to_grid(Table("t", "T", frame, digits={"x": 2}), simulated=False)
    assert [line.cells for line in grid.lines] == [
        ["2008", "12,345", "0.00", "yes"],
        ["2009", "7", "0.50", "no"],
    ]


def test_file_names_are_safe_and_distinct():
    stems = [file_stem(name) for name in [*NAMES, "A", "a", "", "x" * 999]]
    assert all(re.fullmatch(r"[\w-]{1,80}", stem, re.ASCII) for stem in stems)
    assert len({stem.lower() for stem in stems}) == len(stems)


def test_a_chart_puts_values_on_their_ticks_and_breaks_at_gaps():
    days = pd.to_datetime(["2010-01-31", "2010-02-28", "2011-06-30"]).to_numpy()
    drawn = charts.chart("", [charts.Series("", "", days, np.array([0.0, 40, 100]))], top=100)
    heights = {label: at for at, label in drawn.y_ticks}
    assert re.findall(r",([\d.]+)", drawn.lines[0]["line"]) == [
        str(heights["0"]),
        str(heights["40"]),
    ]
    assert drawn.lines[0]["dots"].endswith(f",{heights['100']}h0")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    spreads = np.arange(len(NAMES), 0, -1) * 0.003
    data = Data.from_frames(
        cds=pd.DataFrame({"firm": NAMES, "date": "2010-01-29", "tenor": 5, "spread": spreads}),
        rates=pd.DataFrame({"date": ["2010-01-29"], "tenor": 1, "rate": 0.02}),
        firms=pd.DataFrame({"firm": NAMES, "name": "</script><i>x"}),
    )
    section = Section("compare", "Compared", "", [NAMES[1]], {}, [])
    facts = {"studies": [], "skipped": {"debt_equity": ["bonds"]}, "rows": {}, "seed": 1}
    pages = Site(folder, facts | {"simulated": False, "code": {"version": "0"}}, [section])
    pages.write_firms(firm_pages(data, stack(baseline(data))))
    pages.write_index()
    return folder


def test_pages_escape_names_and_say_what_was_skipped(site):
    assert len(list((site / "firms").iterdir())) == len(NAMES)
    assert not any(re.search("<[bi]>", page.read_text()) for page in site.rglob("*.html"))
    assert "<code>debt_equity</code> lacks the table bonds" in (site / "index.html").read_text()


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_firm_list_searches_and_sorts_in_a_browser(site, tmp_path):
    actions = """<script>
      const firms = () => [...document.querySelectorAll("tbody a")].map((a) => a.textContent);
      document.querySelectorAll("th button")[5].click();
      const sorted = firms();
      search.value = "at&";
      search.dispatchEvent(new Event("input"));
      document.title = [...sorted, "then", ...firms()].join("|");
    </script>"""
    page = site / "driven.html"
    page.write_text((site / "firms.html").read_text() + actions)
    flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--no-first-run"]
    flags += [
        "--disable-component-update",
        "--disable-sync",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    flags += [f"--user-data-dir={tmp_path}", *["--no-sandbox"] * (os.geteuid() == 0)]
    command = ["chromium", *flags, "--dump-dom", page.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    found = html.unescape(re.search("<title>(.*?)</title>", dom)[1]).split("|")
    assert found[1:] == [*NAMES[-2::-1], "then", "at&t", "AT&T"]
