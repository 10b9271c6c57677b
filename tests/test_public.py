"""The public surface is documented and typed, and its results cross a process pool."""

import inspect
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from released import survey
from scipy import stats

import mcgof
from mcgof.families import FAMILIES

ROOT = Path(__file__).parents[1]
BRAKES = mcgof.datasets.tractor_brakes()


def test_every_public_function_documents_each_parameter():
    for path, member in survey.members():
        if path.startswith("mcgof.") and path != "mcgof.__version__":
            assert member.__doc__, path
        if inspect.isfunction(member) or inspect.ismethod(member):
            section = inspect.getdoc(member).partition("Parameters\n---")[2]
            listed = {
                name for line in re.findall(r"^[*\w, ]+(?=\n    )", section, re.M) for name in line.split(",")
            }
            assert {name.strip("* ") for name in listed} >= set(inspect.signature(member).parameters), path


@pytest.mark.parametrize("family", [stats.expon(scale=2000) if f == "uniform" else f for f in FAMILIES])
def test_a_test_and_its_fit_pickle(family):
    result = mcgof.gof_test(family, "cvm", BRAKES, replicates=19)
    median = result.fit.distribution.median()
    copy = pickle.loads(pickle.dumps(result))
    assert (type(copy), type(copy.fit)) == (mcgof.GofResult, mcgof.Fit)
    assert (copy, copy.fit.aic, copy.fit.distribution.median()) == (result, result.fit.aic, median)


def test_every_other_result_pickles():
    for name, result in survey.results().items():
        copy = pickle.loads(pickle.dumps(result))
        assert repr(copy) == repr(result)
        assert isinstance(copy, getattr(mcgof, name, None) or getattr(mcgof.curves, name))
    for name, n in ("ks", 33), ("gini", 10), ("ad", np.inf), ("gini", np.inf), ("nrr", 20):
        law = mcgof.null_distribution("exponential", name, n)
        assert pickle.loads(pickle.dumps(law)).ppf(0.9) == law.ppf(0.9)


SCRIPT = """
from typing import assert_type
import numpy as np, numpy.typing as npt, scipy.stats
import mcgof

Floats = npt.NDArray[np.float64]
assert_type(mcgof.pvalue("weibull", "ad", 0.5, n=30), float)
assert_type(mcgof.pvalue("weibull", "ad", np.ones(3), n=30), Floats)
assert_type(mcgof.quantile("gamma", "ad", 0.9, [10, 20], shape=2), Floats)
assert_type(mcgof.critical_value("weibull", "ad", n=30, alpha=0.05, table="t.h5"), float)
assert_type(mcgof.critical_value("weibull", "gini", 30, alternative="two-sided"), tuple[float, float])
assert_type(mcgof.null_distribution("weibull", "ad", 30).ppf(0.5), float)
assert_type(mcgof.statistic("weibull", "ad", mcgof.datasets.aarset()), float)
result = mcgof.gof_test(scipy.stats.expon(), "lorenz", [1, 2, 3.5], [True, False, True], p=0.3)
assert_type(result.fit.params, dict[str, float])
assert_type(mcgof.power_study("weibull", ["ad"], {"a": "gamma"}, range(5, 9)), mcgof.PowerStudy)
mcgof.pvalu  # wrong
mcgof.critical_value("weibull", "ad", n="thirty")  # wrong
mcgof.simulate("weibull", "ad", n="thirty")  # wrong
result.p_value  # wrong
result.fit.parameters  # wrong
mcgof.curves.ttt([1, 2]).z  # wrong
"""


def test_mypy_understands_a_users_script_and_finds_its_slips(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "-m", "mypy", script], cwd=ROOT, capture_output=True, text=True)
    found = {int(line) for line in re.findall(r"script\.py:(\d+): error", done.stdout)}
    assert found == {i for i, line in enumerate(SCRIPT.split("\n"), 1) if "# wrong" in line}, done.stdout
