"""Check that the installed Numba, as it is configured, can compile the kernels."""

import importlib

import numba

from .. import NumbaError

TESTED = "0.67 and 0.68"
# The private parts of Numba that this package subclasses or calls. An override of a method that has gone
# would never be called, and nothing else would show it.
PRIVATE = {
    "numba._dispatcher": ["compute_fingerprint"],
    "numba.core.caching": [
        "_CacheLocator.get_source_stamp", "_CacheLocator.get_cache_path", "CompileResultCacheImpl.locator",
        "CompileResultCacheImpl.get_filename_base", "IndexDataCacheFile._save_data",
        "IndexDataCacheFile._load_data", "IndexDataCacheFile._load_index", "IndexDataCacheFile._dump",
        "IndexDataCacheFile._data_path", "IndexDataCacheFile._open_for_write", "FunctionCache._impl_class",
        "FunctionCache._index_key", "FunctionCache._load_overload",
    ],
    "numba.core.codegen": [
        "JITCodeLibrary._optimize_functions", "JITCodeLibrary._optimize_final_module",
        "JITCodeLibrary._finalize_final_module", "JITCodeLibrary._finalize_dynamic_globals",
        "JITCodeLibrary._ensure_finalized", "JITCPUCodegen._function_pass_manager",
    ],
    "numba.core.compiler": ["Compiler.compile_extra", "Compiler.define_pipelines"],
    "numba.core.compiler_lock": ["global_compiler_lock"],
    "numba.core.dispatcher": ["Dispatcher.compile"],
    "numba.core.lowering": ["Lower.lower_binop"],
    "numba.core.typed_passes": ["NativeLowering.lowering_class", "NopythonTypeInference"],
}  # fmt: skip


def _exists(module: str, path: str) -> bool:
    try:
        found = importlib.import_module(module)
        for name in path.split("."):
            found = getattr(found, name)
    except (ImportError, AttributeError):
        return False
    return True


def check_numba() -> None:
    """Raise NumbaError, with the remedy, if the kernels could not run or could not be trusted."""
    if numba.config.DISABLE_JIT:
        raise NumbaError(
            "NUMBA_DISABLE_JIT is set, but mcgof's kernels exist only as compiled code: unset it"
        )
    for module, paths in PRIVATE.items():
        for path in paths:
            if not _exists(module, path):
                raise NumbaError(
                    f"Numba {numba.__version__} has no {module}.{path}, which mcgof needs. It is tested with"
                    f" Numba {TESTED}: install one of those, or upgrade mcgof."
                )
