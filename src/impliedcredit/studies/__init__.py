"""The studies. Each subfolder that defines ``STUDY`` is a stage of the workflow."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from impliedcredit.studies.study import Study


@cache
def all_studies() -> dict[str, Study]:
    """Every study by stage name, each after those whose results it uses."""
    folders = [module.name for module in iter_modules(__path__) if module.ispkg]
    found = [getattr(import_module(f"{__name__}.{name}"), "STUDY", None) for name in folders]
    studies = sorted((study for study in found if study), key=lambda study: study.position)
    return {study.name: study for study in studies}
