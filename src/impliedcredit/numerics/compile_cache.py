"""Numba's disk cache, made so that it can neither go stale nor stop a computation."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching

from impliedcredit.fingerprint import code_hash
from impliedcredit.user_cache import user_cache


def _root() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    return user_cache() / "impliedcredit"


class _ByContent(caching._CacheLocator):
    """A folder named after the source of a kernel's module and of all that it imports.

    Numba itself checks only the time of the one file, though the machine code includes the
    functions that it calls.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._folder = os.path.abspath(_root() / code_hash(function.__module__))
        self._line, self._py_file = function.__code__.co_firstlineno, function.__code__.co_filename

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_ByContent":
        return cls(py_func)

    def get_cache_path(self) -> str:
        return self._folder

    def get_source_stamp(self) -> str:
        return os.path.basename(self._folder)

    def get_disambiguator(self) -> str:
        return str(self._line)


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes: Any = (_ByContent,)


class CompileCache(caching.FunctionCache):
    _impl_class = _Storage

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        found = None
        try:
            found = super().load_overload(sig, target_context)
        except Exception:  # a damaged file can raise anything as it is unpickled
            with suppress(OSError):
                self.flush()
        if found is None:
            _announce()
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # with a full or read-only disk, the next process compiles again
            super().save_overload(sig, data)


@cache
def _announce() -> None:
    print("impliedcredit: compiling for this machine, which is done only once", file=sys.stderr)
