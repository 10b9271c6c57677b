import pickle
import shutil

import pytest

import mcgof
from mcgof.analysis.testing.request import Request
from mcgof.cli import rehearsals, warming
from mcgof.families import FAMILIES, formula_families
from mcgof.statistics import STATISTICS
from mcgof_kernels.simd import jit


def test_the_second_process_reaches_the_limits_of_each_family_that_fits(monkeypatch):
    reached, life = [], mcgof.Fit.life
    monkeypatch.setattr(mcgof.Fit, "life", lambda fit, **options: reached.append(life(fit, **options)))
    sample = mcgof.read_sample(mcgof.datasets.path("melanoma"))
    warming.rehearse(*pickle.loads(pickle.dumps((sample, Request()))))
    assert [found.method for found in reached] == ["calibrated likelihood ratio"] * 4


AFTERWARDS = """
import mcgof, mcgof_kernels.turns
mcgof_kernels.turns.on_miss.append(print)
x = [0.05, 0.11, 0.2, 0.34, 0.41, 0.58, 0.6, 0.77, 0.93]
mcgof.gof_test("uniform", "frosini", x, replicates=500)
mcgof.simulate("uniform", "frosini", 50, failures=30, replicates=1000)
mcgof.power_study("uniform", "frosini", "null", 12, replicates=2000, null_replicates=5000)
"""


def test_nothing_compiles_after_a_warm(tmp_path, python):
    """The cache starts with what other tests have compiled, to save time, but with no statistic's formula."""
    if (shared := jit.cache_folder()).exists():
        shutil.copytree(
            shared, tmp_path / shared.name, ignore=shutil.ignore_patterns("formula.*", "*.tmp*", "*.lock")
        )
    warm = "import mcgof.cli; mcgof.cli.main('warm --family uniform --statistic frosini -j 1'.split())"
    said = python(warm, MCGOF_CACHE_DIR=str(tmp_path)).stdout
    assert int(said.split()[1]) > 0
    assert str(tmp_path) in said
    assert python(AFTERWARDS, MCGOF_CACHE_DIR=str(tmp_path)).stdout == ""


def test_a_whole_warm_covers_every_family_and_statistic():
    titles = {title for title, _ in rehearsals.repertoire([], [])}
    assert titles >= {*FAMILIES, *STATISTICS, *(family.name for family in formula_families())}


def test_warm_refuses_unknown_names_and_a_cache_that_cannot_be_written(cli, monkeypatch, tmp_path):
    assert "unknown family" in cli("warm", "--family", "wiebull", status=2).err
    assert "unknown statistic" in cli("warm", "--statistic", "add", status=2).err
    (tmp_path / "file").touch()
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path / "file" / "cache")
    assert "set MCGOF_CACHE_DIR" in cli("warm", "--family", "uniform", status=2).err


def test_a_limit_under_an_alternative_is_refused_before_its_missing_shapes_are_read():
    with pytest.raises(mcgof.InputError, match="under the null only"):
        mcgof.simulate("burr12(loc=0)", "ad", float("inf"), against="weibull")
