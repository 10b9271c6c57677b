"""Numba's settings and private classes cannot give a wrong number in silence."""

import numba
import pytest
from numba.core import caching

from mcgof_kernels import NumbaError
from mcgof_kernels.simd import compatibility


def test_a_private_method_that_has_gone_is_named(monkeypatch):
    monkeypatch.delattr(caching.IndexDataCacheFile, "_load_data")
    with pytest.raises(NumbaError, match=rf"Numba {numba.__version__} has no .*_load_data.*install"):
        compatibility.check_numba()


def test_without_the_compiler_lookups_work_and_the_rest_says_why_not(python):
    code = """
import mcgof, mcgof.cli
print(round(mcgof.critical_value("weibull", "ad", 20), 2))
try:
    mcgof.cli.main(["test", str(mcgof.datasets.path("leukemia")), "--json"])
except SystemExit as stop:
    print(stop.code)
"""
    done = python(code, NUMBA_DISABLE_JIT="1")
    assert done.stdout.split() == ["0.74", "1"]
    assert done.stderr.startswith("error: NUMBA_DISABLE_JIT is set")


def test_an_index_is_checked_whatever_numba_is_told(monkeypatch):
    import mcgof

    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 0)
    with pytest.warns(mcgof.McgofWarning, match="NUMBA_BOUNDSCHECK"):
        mcgof.register_statistic("far")(lambda y: y[100] if y[0] > 0 else 0.0)
    monkeypatch.undo()
    with pytest.raises(mcgof.InputError, match="IndexError"):
        mcgof.statistic("exponential", "far", [1, 2, 3])


def test_the_cache_keeps_its_own_folder_and_key(python):
    code = """
from mcgof_kernels.simd import jit, tiles
assert tiles.apply._cache.cache_path == str(jit.cache_folder())
"""
    python(code, NUMBA_CACHE_LOCATOR_CLASSES="InTreeCacheLocator")


def test_a_formula_that_branches_is_compiled_only_once_a_machine(python):
    code = (
        "import mcgof; mcgof.simulate('exponential', ['nbu', 'deshpande', 'proschan_pyke'], 9, replicates=9)"
    )
    python(code)
    assert "compiling" not in python(code).stderr
