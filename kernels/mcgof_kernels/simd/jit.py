"""The JIT options, and a compile cache that cannot serve stale code.

Numba's own cache watches only the file that holds a function, and fails at import when it has
nowhere to write. This one lives in a folder named after the whole package, the compiler and the
CPU, and falls back to compiling in memory.
"""

import contextlib
import gc
import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, codegen, compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from .. import source_hash, turns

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
    tools = sys.version, numba.__version__, llvmlite.__version__, np.__version__, machine, flags
    return Path(root, f"{source_hash()}-{hashlib.sha256(repr(tools).encode()).hexdigest()[:12]}")


def has_feature(name: str) -> bool:
    """Whether the CPU that kernels are compiled for has a feature, such as "avx512f"."""
    return f"+{name}" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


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
    def __init__(self, function: Any) -> None:
        # Numba's own would obey NUMBA_CACHE_LOCATOR_CLASSES, and so lose the CPU from the cache's key.
        file = function.__code__.co_filename
        self._lineno, self._locator = function.__code__.co_firstlineno, _Locator(function, file)
        self._filename_base = self.get_filename_base(f"{Path(file).stem}.{function.__qualname__}", "")


class _SealedFile(caching.IndexDataCacheFile):
    """A cache file whose digest is checked first, since damaged code would crash or give wrong numbers."""

    def _save_data(self, name: str, data: Any) -> None:
        content = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(hashlib.sha256(content).digest() + content)

    def _load_data(self, name: str) -> Any:
        sealed = Path(self._data_path(name)).read_bytes()
        if hashlib.sha256(content := sealed[32:]).digest() != sealed[:32]:
            raise ValueError(f"the compiled kernel {name} is damaged")
        return pickle.loads(content)


class _Cache(caching.FunctionCache):
    _impl_class = _Implementation

    def __init__(self, function: Any, identity: str) -> None:
        super().__init__(function)
        self._identity = identity

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        # Numba's own key pickles a closure's contents, which differ from one process to the next.
        return signature, self._identity

    def name(self, signature: Any) -> str:
        # One index a signature: processes that compile different ones cannot swap their entries.
        digest = hashlib.sha256(f"{signature}{self._identity}".encode()).hexdigest()[:16]
        return f"{self._impl.filename_base}-{digest}"

    def _file(self, signature: Any) -> Any:
        return _SealedFile(self._cache_path, self.name(signature), source_hash())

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
            turns.report_miss(f"{self._impl.filename_base}{signature}")
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._cache_file = self._file(signature)
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)


class _Library(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Optimise a module's functions. Numba's version builds a pass manager for each declaration too."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                manager, builder = self._codegen._function_pass_manager()
                manager.run(function, builder)


class _HelperLibrary(_Library):
    """Code that is only ever linked into kernels, so needs no optimisation or machine code of its own."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Kernel(compiler.Compiler):
    library = _Library

    def define_pipelines(self) -> list[Any]:
        self.state.library = self.library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()

    def compile_extra(self, function: Any) -> Any:
        """Compile with the garbage collector off, since it would take a sixth of the time."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


class Helper(_Kernel):
    """The compiler of functions that only kernels call."""

    library = _HelperLibrary


# For `numba.extending.overload`, which by default optimises each small function and makes machine code of it
INLINED = OPTIONS | {"forceinline": True, "pipeline_class": Helper}


def _in_turn(dispatcher: Any, compile_now: Callable[[Any], Any], signature: Any) -> Any:
    """Compile or load a kernel, once any other process that is compiling it has finished."""
    with global_compiler_lock:
        if signature in dispatcher.overloads or is_cached(dispatcher, signature):
            return compile_now(signature)
        with turns.turn(cache_folder() / f"{dispatcher._cache.name(signature)}.lock"):
            return compile_now(signature)


def kernel(function: Callable[..., Any], identity: str | None = "") -> Any:
    """Compile a function as an entry point: called from Python, cached on disk, and free of the GIL.

    `identity` must name all code from outside this package that it calls. With None it is not cached.
    """
    dispatcher = numba.njit(pipeline_class=_Kernel, **OPTIONS)(function)
    if identity is not None:
        dispatcher._cache = _Cache(function, identity)
        dispatcher.compile = partial(_in_turn, dispatcher, dispatcher.compile)
    return dispatcher


def is_cached(dispatcher: Any, signature: Any) -> bool:
    """Return whether the disk holds a kernel's machine code for these types of argument."""
    try:
        return bool(dispatcher._cache._file(signature)._load_index())
    except Exception:  # a damaged index can fail in any way that unpickling can
        return False


def inline(function: Callable[..., Any]) -> Any:
    """Compile a helper into each of its callers."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, pipeline_class=Helper, **OPTIONS)(function)


def routine(function: Callable[..., Any]) -> Any:
    """Compile a helper that is too large, or too rarely reached, to be worth inlining."""
    return numba.njit(no_cpython_wrapper=True, pipeline_class=Helper, **OPTIONS)(function)
