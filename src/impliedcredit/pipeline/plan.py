"""What a run will do: its files, tables and studies, and the signature of each step."""

import hashlib
import json
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from impliedcredit.config import Config
from impliedcredit.data.schemas import SCHEMAS
from impliedcredit.data.settings import Links, Selection
from impliedcredit.data.sources import Source, expand, find_sources, unread_files
from impliedcredit.estimation.study import Study
from impliedcredit.fingerprint import PACKAGE, code_hash
from impliedcredit.pipeline.files import WORK
from impliedcredit.pipeline.sample_files import MARKER, sample_links, sample_sources
from impliedcredit.studies import all_studies

MOST_SHARDS = 32
PANEL = "compare/credit_panel.parquet"
OTHER_STAGES = ("clean", "theory", "compare", "replication", "validation", "report")
NUMERICAL_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "filterpy", "statsmodels", "arch")


def stages() -> list[str]:
    return [OTHER_STAGES[0], *all_studies(), *OTHER_STAGES[1:]]


@cache
def _library_versions() -> list[str]:
    return [version(name) for name in NUMERICAL_LIBRARIES]


def signature(modules: list[str], *settings: Any) -> str:
    """A hash of the code behind a step, the numerical libraries and the step's settings."""
    parts = [code_hash(*modules), _library_versions(), settings]
    return hashlib.sha256(json.dumps(parts, default=repr).encode()).hexdigest()[:16]


def package_data_signature(pattern: str) -> str:
    """A hash of files that the package reads at run time, such as its templates."""
    files = sorted(path for path in PACKAGE.glob(pattern) if path.is_file())
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:16]


def fit_signature(study: Study, config: Config, module: str | None = None) -> str:
    """What a single fit depends on, apart from its own data. ``module`` is where it is defined."""
    settings = config.study(study.name).model_dump(mode="json", exclude={"exhibits", "firms"})
    return signature(
        [module or study.module_name("estimate"), "impliedcredit.estimation.reuse"], settings
    )


def table_file(table: str) -> str:
    return str(WORK / "tables" / f"{table}.parquet")


def table_record(table: str) -> str:
    return str(WORK / "tables" / f"{table}.json")


def result_file(study: Study, output: str) -> str:
    return f"{study.name}/{output}.parquet"


class Plan:
    """Paths in it are relative to the results folder, apart from the user's own files."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.uses_sample = config.data is None and not config.files

    @cached_property
    def sources(self) -> list[Source]:
        if self.uses_sample:
            return sample_sources(self.config.simulation.layout)
        return find_sources(Path(self.config.data) if self.config.data else None, self.config.files)

    @cached_property
    def links(self) -> Links:
        return (
            sample_links(self.config.simulation.layout) if self.uses_sample else self.config.links
        )

    @cached_property
    def simulated(self) -> bool:
        """Whether any input is the sample, also when it is passed in as the user's own data."""
        paths = [self.config.data, *(Path(entry.path).parent for entry in self.config.files)]
        return self.uses_sample or any((Path(path) / MARKER).exists() for path in paths if path)

    @cached_property
    def tables(self) -> list[str]:
        return [name for name in SCHEMAS if any(source.table == name for source in self.sources)]

    @cached_property
    def skipped(self) -> dict[str, list[str]]:
        """The studies that cannot run, with the tables that each lacks."""
        lacking = {name: study.lacking(self.tables) for name, study in all_studies().items()}
        return {name: tables for name, tables in lacking.items() if tables}

    @cached_property
    def studies(self) -> dict[str, Study]:
        return {name: study for name, study in all_studies().items() if name not in self.skipped}

    @property
    def cohorts(self) -> list[str]:
        chosen = self.config.simulation.cohorts
        drawable = [name for name, study in all_studies().items() if study.has_module("simulate")]
        return [name for name in drawable if chosen is None or name in chosen]

    @property
    def validated(self) -> list[str]:
        chosen = self.config.validation.studies
        able = [name for name, study in all_studies().items() if study.has_module("validate")]
        return [name for name in able if chosen is None or name in chosen]

    def shards(self, slots: int) -> int:
        """``slots`` is how many jobs may run at once."""
        if self.config.shards:
            return self.config.shards
        # The sample is so small that a second job would only compile again.
        return 1 if self.uses_sample else min(slots, MOST_SHARDS)

    def files(self, table: str) -> list[Path]:
        """Every file that the reading of a table opens."""
        paths = [path for one in self.sources if one.table == table for path in one.paths]
        for _, entry in self.links if SCHEMAS[table].by_firm else ():
            if entry:
                paths += [Path(entry.path)] if self.uses_sample else expand(entry)
        return list(dict.fromkeys(paths))

    def remarks(self) -> list[str]:
        """What a user should hear before anything runs."""
        if self.config.data is None:
            return []
        used = [path for table in self.tables for path in self.files(table)]
        names = [name for name in unread_files(Path(self.config.data), used) if name != MARKER]
        if not names:
            return []
        listed = ", ".join(names if len(names) <= 10 else [*names[:10], "..."])
        return [f"not read, since named after no table: {listed}"]

    def watched_files(self, table: str) -> list[str]:
        """Those that Snakemake can name: it takes braces for wildcards."""
        return [name for name in map(str, self.files(table)) if "{" not in name]

    def read_signature(self, table: str) -> str:
        # Snakemake would miss a file that was replaced by an older one.
        stamps = [
            (str(path), path.stat().st_size, path.stat().st_mtime_ns)
            for path in ([] if self.uses_sample else self.files(table))
        ]
        chosen = self.config.model_dump(mode="json", include={"cleaning", *Selection.model_fields})
        sources = [(one.entry, one.layout_name) for one in self.sources if one.table == table]
        kinds = sorted({source.identifier for source in self.sources})
        return signature(
            ["impliedcredit.pipeline.clean"],
            chosen,
            sources,
            self.links,
            kinds,
            stamps,
            self.simulated,
        )

    def inputs(self, study: Study) -> dict[str, str]:
        """The files behind a study's `Data`, by the name that it knows them under."""
        names = [name for name in study.tables if name in self.tables]
        earlier = [self.studies[name] for name in study.uses if name in self.studies]
        return {name: table_file(name) for name in names} | {
            f"{one.name}/{one.main_output}": result_file(one, one.main_output) for one in earlier
        }

    def results(self, study: Study) -> dict[str, str]:
        return {output: result_file(study, output) for output in study.outputs}

    def all_results(self) -> list[str]:
        return [path for study in self.studies.values() for path in self.results(study).values()]

    def roles(self, role: str) -> list[str]:
        """The modules of one role, over the studies that can run."""
        return [study.module_name(role) for study in self.studies.values()]

    def study_settings(self) -> list[Any]:
        return [self.config.study(name) for name in self.studies]

    def study_signature(self, study: Study, step: str, *roles: str) -> str:
        """For a step that runs the study's modules ``roles`` through ``pipeline.<step>``."""
        modules = [
            f"impliedcredit.pipeline.{step}",
            study.module_name(),
            *map(study.module_name, roles),
        ]
        left_out = {"exhibits"} if step == "fit" else set()
        settings = self.config.study(study.name).model_dump(mode="json", exclude=left_out)
        return signature(modules, settings, sorted(self.inputs(study)), self.simulated)
