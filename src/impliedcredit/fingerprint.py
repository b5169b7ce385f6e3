"""Hashes of source code, so that a cache can tell when the code behind an entry has changed."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
# The package imports itself by absolute names only (ruff enforces it), so a pattern finds them
# all at a small fraction of the cost of parsing.
_IMPORT = re.compile(
    r"^\s*(?:from (impliedcredit[\w.]*) import (\([^)]*\)|.*)|import (impliedcredit[\w.]*))", re.M
)


def source_file(module: str) -> Path | None:
    """The file that defines a module of this package, without importing it."""
    stem = PACKAGE.joinpath(*module.split(".")[1:])
    candidates = (stem / "__init__.py", stem.with_name(f"{stem.name}.py"))
    return next((path for path in candidates if path.is_file()), None)


@cache
def _source(module: str) -> str:
    path = source_file(module)
    return path.read_text(encoding="utf-8") if path else ""


@cache
def _imports(module: str) -> frozenset[str]:
    found = set()
    for parent, names, plain in _IMPORT.findall(_source(module)):
        for name in re.findall(r"(\w+)(?: as \w+)?", names):
            found.add(f"{parent}.{name}" if source_file(f"{parent}.{name}") else parent)
        if plain:
            found.add(plain)
    return frozenset(found)


def dependencies(*modules: str) -> list[str]:
    """The modules and everything of this package that they import, at any depth."""
    seen: set[str] = set()
    pending = list(modules)
    while pending:
        module = pending.pop()
        if module not in seen:
            seen.add(module)
            pending.extend(_imports(module))
    return sorted(seen)


@cache
def code_hash(*modules: str) -> str:
    """A hash of the source of the modules and their dependencies. File times play no part."""
    digest = hashlib.sha256()
    for module in dependencies(*modules):
        digest.update(f"{module}\0{_source(module)}\0".encode())
    return digest.hexdigest()[:16]
