"""A study in a researcher's own package, installed beside impliedcredit."""

import os
import subprocess
import sys

import pandas as pd
import pytest

FILES = {
    "toy_study/__init__.py": """
from impliedcredit.estimation.study import Study
from .settings import Settings

STUDY = Study(
    name="toy", position=50, title="Toy", paper="", method="", settings=Settings, needs=("cds",),
    optional=(), outputs={"estimates": ("firm", "hazard", "status")}, statuses={},
    package=__name__,
)
""",
    "toy_study/settings.py": """
from impliedcredit.settings import StudySettings

class Settings(StudySettings):
    PAPER = {"loss": 0.5}
    loss: float = 0.6
""",
    "toy_study/sample.py": """
from impliedcredit.estimation.units import Unit

def units(firm, data, settings, attrition):
    yield Unit({"firm": firm}, data["cds"]["spread"].to_numpy())
""",
    "toy_study/estimate.py": """
from .model import hazard

def fit(spreads, settings):
    return {"estimates": [{"hazard": hazard(spreads, settings.loss), "status": "ok"}]}
""",
    "toy_study/model.py": "def hazard(spreads, loss):\n    return spreads.mean() / loss\n",
    "toy_study-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: toy-study\nVersion: 1\n",
    "toy_study-1.dist-info/entry_points.txt": "[impliedcredit.studies]\ntoy = toy_study\n",
    "data/cds.csv": "firm,date,tenor,spread\nA,2010-01-15,5,0.03\n",
    "config.yaml": "data: data\npreset: paper\n",
}


def test_it_runs_as_a_stage_takes_the_preset_and_reruns_after_an_edit(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))

    def hazard():
        command = [sys.executable, "-m", "impliedcredit", "run", "toy", "--config", "config.yaml"]
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": path}, capture_output=True
        )
        assert done.returncode == 0, done.stderr.decode()
        return pd.read_parquet(tmp_path / "results/toy/estimates.parquet")["hazard"].item()

    assert hazard() == pytest.approx(0.06)
    (tmp_path / "toy_study/model.py").write_text("def hazard(spreads, loss):\n    return 0.25\n")
    assert hazard() == 0.25
