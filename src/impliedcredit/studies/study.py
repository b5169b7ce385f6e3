"""What a study declares about itself. Imports nothing heavy: the workflow plans with it."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from impliedcredit.fingerprint import source_file
from impliedcredit.settings import SettingsGroup


@dataclass(frozen=True)
class Study:
    """A stage of the workflow. docs/architecture.md describes the modules beside it."""

    name: str
    position: int
    title: str
    paper: str
    method: str  # a paragraph of plain text for the report
    settings: type[SettingsGroup]
    needs: tuple[str, ...]  # tables without which the study is skipped
    optional: tuple[str, ...]
    outputs: Mapping[str, tuple[str, ...]]  # file stem to the columns it always has; main first
    statuses: Mapping[str, str]  # each status other than `ok` and `failed`, and its meaning
    uses: tuple[str, ...] = ()  # earlier studies whose main output it reads, if they can run

    @property
    def main_output(self) -> str:
        return next(iter(self.outputs))

    def columns(self, *outputs: str) -> dict[str, tuple[str, ...]]:
        return {name: self.outputs[name] for name in outputs}

    def module_name(self, role: str) -> str:
        return f"impliedcredit.studies.{self.name}.{role}"

    def has_module(self, role: str) -> bool:
        return source_file(self.module_name(role)) is not None

    def module(self, role: str) -> ModuleType:
        return import_module(self.module_name(role))
