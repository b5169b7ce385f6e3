"""The config of a run that Snakemake started, read as the command line would read it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from impliedcredit.config.loader import read_config_file
from impliedcredit.config.schema import Config, make_config, with_absolute_paths


def workflow_config(workflow: Any, given: Mapping[str, Any], root: Path, is_main: bool) -> Config:
    """Snakemake's own YAML takes 001004 for a number, so the files are read again by ours.

    A module is given its settings, and may name a file of them under ``configfile``.
    """
    if is_main:
        files = [Path(path) for path in workflow.overwrite_configfiles or ()]
        written = dict(workflow.config_settings.config)
    else:
        written = dict(given)
        files = [Path(written.pop("configfile"))] if "configfile" in written else []
    values: dict[str, Any] = {}
    if is_main and not files and (root / "config" / "config.yaml").is_file():
        values = read_config_file(root / "config" / "config.yaml") or {}
    for file in files:
        own = read_config_file(file) or {}
        make_config(own, Path.cwd(), str(file))  # so that an error names its file
        values = _merged(values, with_absolute_paths(own, _base(own, file)))
    return make_config(_merged(values, written), Path.cwd())


def _base(values: Mapping[str, Any], file: Path) -> Path:
    """Paths count from the config file.

    The first release counted them from the working folder under Snakemake, so that is kept for a
    config whose input, or else whose earlier results, are found only there.
    """
    folder = Path(os.path.abspath(file)).parent

    def count(base: Path) -> tuple[bool, bool]:
        config = make_config(values, base)
        inputs = [Path(entry.path.split("*")[0] + "*").parent for entry in config.files]
        found = all(path.exists() for path in [*inputs, Path(config.data or base)])
        return found, Path(config.out, ".work").is_dir()

    (beside, has_results), (here, had_results) = count(folder), count(Path.cwd())
    is_same_input = make_config({**values, "out": "/"}, folder) == make_config(
        {**values, "out": "/"}, Path.cwd()
    )
    if (here and not beside) or (is_same_input and had_results and not has_results):
        return Path.cwd()
    return folder


def _merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    merged = {**base, **over}
    for key, value in over.items():
        if isinstance(value, Mapping) and isinstance(base.get(key), Mapping):
            merged[key] = _merged(base[key], value)
    return merged
