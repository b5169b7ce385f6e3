"""The one way to compile a hot loop."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba

from impliedcredit.fingerprint import code_hash

F = TypeVar("F", bound=Callable[..., Any])


def _cache_root() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "impliedcredit"


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """``numba.njit`` with NumPy's rules for division and a disk cache that cannot go stale.

    Numba checks only the file that defines a function, though the machine code includes the
    functions that it calls. Naming the cache folder after every file it imports closes that gap.
    """

    def compile_lazily(target: F) -> F:
        config = cast(Any, numba.config)
        previous = config.CACHE_DIR
        config.CACHE_DIR = str(_cache_root() / code_hash(target.__module__))
        try:
            return cast(F, numba.njit(cache=True, error_model="numpy", **options)(target))
        finally:
            config.CACHE_DIR = previous

    return compile_lazily if function is None else compile_lazily(function)
