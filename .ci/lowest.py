"""Print the lowest versions that pyproject.toml declares, as pins, with what the tests need."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
for line in [*project["dependencies"], *project["optional-dependencies"]["upfront"]]:
    print(line.replace(">=", "=="))
print("editables", "hatchling", "mpmath", "polars", "pytest", "pytest-xdist", sep="\n")
