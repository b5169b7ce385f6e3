"""File names for things that users name."""

import hashlib
import re


def file_stem(name: str) -> str:
    """A safe name, different for every ``name`` even on a disk that ignores case."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_]{0,79}", name):
        return name
    readable = re.sub(r"[^A-Za-z0-9_]+", "_", name).strip("_")[:60] or "x"
    return f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def firm_path(firm: str) -> str:
    """A firm's page, from the top of the report."""
    return f"firms/{file_stem(firm)}.html"
