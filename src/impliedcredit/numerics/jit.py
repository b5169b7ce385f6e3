"""The one way to compile a hot loop."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from impliedcredit.fingerprint import code_hash

F = TypeVar("F", bound=Callable[..., Any])


def _cache_root() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "impliedcredit"


def kernel(function: F) -> F:
    """``numba.njit`` with NumPy's rules for division, and fused multiply-adds.

    Every kernel has the same options, since Numba compiles its own helpers, such as ``**`` and
    complex products, once a process, with those of whichever kernel needs them first. A kernel is
    inlined into those that call it, so that no copy of it depends on what was loaded before.
    """
    return _compile(function, {"contract"})


def summing_kernel(function: F) -> F:
    """A `kernel` whose sums may be reordered to run on vectors. It must not use those helpers."""
    return _compile(function, {"contract", "reassoc"})


def _compile(function: F, fastmath: set[str]) -> F:
    """Compile on the first call, with a disk cache that cannot go stale.

    Numba checks only the file that defines a function, though the machine code includes the
    functions that it calls. Naming the cache folder after every file it imports closes that gap.
    """
    config = cast(Any, numba.config)
    previous = config.CACHE_DIR
    config.CACHE_DIR = str(_cache_root() / code_hash(function.__module__))
    try:
        decorate = numba.njit(cache=True, error_model="numpy", fastmath=fastmath, forceinline=True)
        return cast(F, decorate(function))
    finally:
        config.CACHE_DIR = previous
