import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
ESTIMATES = "mean_spread/estimates.parquet"


class Checkout:
    """A copy of the project that a test may edit, with one more study and a small CDS file."""

    def __init__(self, folder):
        self.folder, self.out, self.cds = folder, folder / "out", folder / "data" / "cds.csv"
        for name in ("src", "workflow", "scripts", "config"):
            shutil.copytree(ROOT / name, folder / name)
        shutil.copy(ROOT / "Snakefile", folder)
        (folder / "profiles").symlink_to(os.readlink(ROOT / "profiles"))
        self.package = folder / "src" / "impliedcredit"
        shutil.copytree(
            Path(__file__).with_name("mean_spread"), self.package / "studies/mean_spread"
        )
        self.cds.parent.mkdir()
        rows = [
            f"{firm},2010-0{month}-15,5,0.0{month}{ord(firm)}" for firm in "ABC" for month in (1, 2)
        ]
        self.cds.write_text("\n".join(["firm,date,tenor,spread", *rows]) + "\n")
        self.environment = os.environ | {"PYTHONPATH": str(folder / "src")}

    def start(self, target=ESTIMATES, config="", environment=None, cores=1, out="out", **options):
        (self.folder / "mine.yaml").write_text(config)
        command = [sys.executable, "-m", "impliedcredit", "run", "--data", "data", "--out", out]
        return subprocess.Popen(
            [*command, "--config", "mine.yaml", "--cores", str(cores), "--", *target.split()],
            cwd=self.folder,
            env=self.environment | (environment or {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            **options,
        )

    def run(self, *arguments, code=0, **options):
        process = self.start(*arguments, **options)
        output = process.communicate()[0]
        assert process.returncode == code, output
        return output

    def snakemake(self, *words, code=0, cwd=None):
        done = subprocess.run(
            [sys.executable, "-m", "snakemake", *words, "--cores", "1"],
            cwd=cwd or self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert done.returncode == code, done.stdout
        return done.stdout

    def fits(self):
        """(fitted, reused) in the last run, or None if the study did not run at all."""
        record = self.out / ".work" / "fits" / "mean_spread.json"
        return tuple(json.loads(record.read_text()).values())[:2] if record.exists() else None

    def estimates(self):
        return pd.read_parquet(self.out / "mean_spread" / "estimates.parquet")

    def edit(self, path, old, new):
        text = (self.package / path).read_text()
        assert old in text
        (self.package / path).write_text(text.replace(old, new))


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path / "a checkout")
