"""The studies: each subfolder here, and each package that names itself in `ENTRY_POINTS`."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pkgutil import iter_modules
from typing import Any

from impliedcredit.errors import InputError
from impliedcredit.estimation.study import Study

ENTRY_POINTS = "impliedcredit.studies"
HEADLINE = "credit_curves"


@cache
def all_studies() -> dict[str, Study[Any]]:
    """Every study by stage name, each after those whose results it uses."""
    folders = [module.name for module in iter_modules(__path__) if module.ispkg]
    own = [getattr(import_module(f"{__name__}.{name}"), "STUDY", None) for name in folders]
    added = [_added_study(entry.module) for entry in entry_points(group=ENTRY_POINTS)]
    studies: dict[str, Study[Any]] = {}
    for study in sorted([*filter(None, own), *added], key=lambda one: (one.position, one.name)):
        if study.name in studies:
            packages = f"{studies[study.name].module_name()} and {study.module_name()}"
            raise InputError(f"{packages} both name their study {study.name!r}. Rename one.")
        studies[study.name] = study
    return studies


def _added_study(package: str) -> Study[Any]:
    study = getattr(import_module(package), "STUDY", None)
    if not isinstance(study, Study):
        raise InputError(f"{package} is listed under {ENTRY_POINTS}, but defines no STUDY.")
    return replace(study, package=package)
