"""The JIT options, and a compile cache that cannot serve stale code.

Numba's own cache watches only the file that holds a function, and fails at import when it has
nowhere to write. This one lives in a folder named after the whole package, the compiler and the
CPU, and falls back to compiling in memory.
"""

import contextlib
import hashlib
import logging
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from . import source_hash

# No fastmath: it would make results depend on the CPU. NumPy's error model drops the
# zero-division branch.
OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def cache_folder() -> Path:
    root = os.environ.get("MCGOF_CACHE_DIR") or numba.config.CACHE_DIR
    if not root:
        home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
        root = os.path.join(os.path.expanduser(home), "mcgof")
    machine = cpu_target.target_context.codegen().magic_tuple()
    flags = numba.config.OPT, numba.config.BOUNDSCHECK
    compiler = sys.version, numba.__version__, llvmlite.__version__, np.__version__, machine, flags
    return Path(root, f"{source_hash()}-{hashlib.sha256(repr(compiler).encode()).hexdigest()[:12]}")


@cache
def _announce() -> None:
    logging.getLogger(__name__).warning("mcgof: compiling kernels for this machine; later runs reuse them")


class _Locator(caching._CacheLocator):
    def __init__(self, function: Any, file: str) -> None:
        self._py_file, self._line = file, function.__code__.co_firstlineno

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> str:
        return source_hash()

    def get_disambiguator(self) -> str:
        return str(self._line)

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator":
        return cls(function, file)


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):
    _impl_class = _Implementation

    def _file(self, signature: Any) -> Any:
        # One index a signature: processes that compile different ones cannot swap their entries.
        name = f"{self._impl.filename_base}-{hashlib.sha256(str(signature).encode()).hexdigest()[:8]}"
        return caching.IndexDataCacheFile(self._cache_path, name, source_hash())

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._cache_file = self._file(signature)
        try:
            # Numba's own method first imports all that compiling needs, which takes half a second.
            rtsys.initialize(context)
            compiled = self._load_overload(signature, context)
        except Exception:  # a damaged entry can fail in any way that unpickling can
            compiled = None
            with contextlib.suppress(OSError):
                self._cache_file.flush()
        if compiled is None:
            _announce()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._cache_file = self._file(signature)
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)


def kernel(function: Callable[..., Any]) -> Any:
    """An entry point: called from Python, cached on disk, and free of the GIL."""
    dispatcher = numba.njit(**OPTIONS)(function)
    dispatcher._cache = _Cache(function)
    return dispatcher


def inline(function: Callable[..., Any]) -> Any:
    """A helper that is compiled into its callers."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)(function)


def routine(function: Callable[..., Any]) -> Any:
    """A helper too large or too rarely reached to be worth inlining."""
    return numba.njit(no_cpython_wrapper=True, **OPTIONS)(function)
