"""The compile cache, on a private copy of the kernels."""

import shutil
from pathlib import Path

import pytest

import mcgof_kernels

CALL = "from mcgof_kernels import pointwise; print(float(pointwise.exp(1.0)))"


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(
        Path(mcgof_kernels.__file__).parent,
        tmp_path / "mcgof_kernels",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    return tmp_path


def test_the_cache_is_reused_survives_damage_and_notices_an_edited_callee(copy, python):
    def call():
        done = python(CALL, cwd=copy, MCGOF_CACHE_DIR=str(copy / "cache"), PYTHONDONTWRITEBYTECODE="1")
        return float(done.stdout), "compiling" in done.stderr

    value, compiled = call()
    assert compiled
    assert call() == (value, False)
    for entry in (copy / "cache").rglob("*.nbc"):
        entry.write_bytes(entry.read_bytes()[:100])
    assert call() == (value, True)
    source = copy / "mcgof_kernels" / "simd" / "elementary.py"
    source.write_text(source.read_text().replace("0.1666666666666667, 0.5", "0.1666666666666667, 0.6"))
    assert call()[0] > value + 0.01
    assert not list((copy / "mcgof_kernels").rglob("*.nb?"))


def test_kernels_run_with_nowhere_to_write(copy, python):
    (copy / "file").touch()
    assert python(CALL, cwd=copy, MCGOF_CACHE_DIR=str(copy / "file" / "cache")).stdout.startswith("2.71828")


def test_another_compiler_gets_another_cache(python):
    code = (
        "import numba; numba.__version__ += '{}'; from mcgof_kernels.simd.jit import *; print(cache_folder())"
    )
    assert python(code.format("")).stdout != python(code.format(".1")).stdout
