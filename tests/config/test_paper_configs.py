from datetime import date
from pathlib import Path

import pytest

from impliedcredit.config import make_config
from impliedcredit.config.loader import read_config_file
from impliedcredit.data.download.catalogue import DATASETS, LINKS

FOLDER = Path(__file__).parents[2] / "config"


def config(name):
    return make_config(read_config_file(FOLDER / name), FOLDER)


@pytest.mark.parametrize("name", sorted(path.name for path in FOLDER.glob("*-20??.yaml")))
def test_a_papers_config_loads_is_listed_and_names_only_what_a_download_fetches(name):
    assert config(name).preset == "paper"
    assert f"({name})" in (FOLDER / "README.md").read_text()
    values = read_config_file(FOLDER / name)
    paths = [*values["files"], *values["links"].values()]
    named = {path.split("/")[1] for path in paths if path.startswith("wrds/")}
    assert named <= {one.name for one in (*DATASETS, *LINKS) if not one.instead_of}


def test_boudreault_and_gauthier_have_their_rate_and_their_halves():
    settings = config("boudreault-gauthier-2010.yaml").leverage_filter
    assert (settings.rate, settings.recovery_level) == (0.04, "free")
    assert settings.windows[1].end == date(2006, 3, 31)


def test_each_of_zhongs_chapters_has_its_own_dates():
    both = config("zhong-2013.yaml")
    assert (both.cev_structural.weighting, both.cev_structural.end.year) == ("thesis", 2011)
    assert (both.cds_parity.drop_stale, both.cds_parity.start) == (False, date(2008, 4, 11))
