"""The one way to compile a hot loop."""

import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from impliedcredit.numerics.compile_cache import CompileCache

F = TypeVar("F", bound=Callable[..., Any])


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
    """Compile on the first call, unless the disk cache has the machine code."""
    options = {"nopython": True, "error_model": "numpy", "fastmath": fastmath}
    options |= {"forceinline": True, "no_cfunc_wrapper": True}
    compiled = _Kernel(function, targetoptions=options)
    compiled._cache = CompileCache(function)
    compiled.inlined = CPUDispatcher(
        function, targetoptions=options | {"no_cpython_wrapper": True}, pipeline_class=_Inlined
    )
    return cast(F, compiled)


class _Kernel(CPUDispatcher):
    """Python calls this, and other kernels call ``inlined``, which is quicker to compile."""

    inlined: Any
    _cache: CompileCache

    @property
    def _numba_type_(self) -> Any:
        return self.inlined._numba_type_

    def compile(self, sig: Any) -> Any:
        # Collecting garbage among Numba's many small objects would take a tenth of the time.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile(sig)
        finally:
            if was_collecting:
                gc.enable()


class _Inlined(Compiler):
    """Leaves optimising to the caller, which would do it all again after inlining."""

    def compile_extra(self, func: Callable[..., Any]) -> Any:
        library = self.state.targetctx.codegen().create_library(func.__qualname__)
        library._optimize_final_module = lambda: None
        self.state.library = library
        return super().compile_extra(func)
