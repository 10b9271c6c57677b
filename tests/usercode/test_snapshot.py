"""What a registered function refers to is fixed, and any edit to it is noticed."""

import sys
import types

import joblib
import numpy as np
import pytest

import mcgof
from mcgof.usercode.snapshot import Snapshot

PRELUDE = "import functools, math, numba, numpy as np, config\n"
# Each defines f(x) = x[0] + VALUE, by way of one kind of reference, and then changes what it refers to.
CASES = {
    "global": ("A = VALUE\ndef f(x): return x[0] + A", "A = 9"),
    "dict": ("D = {'a': [VALUE]}\ndef f(x): return x[0] + D['a'][0]", "D['a'][0] = 9"),
    "keyword-only default": ("def f(x, *, a=VALUE): return x[0] + a", "f.__kwdefaults__['a'] = 9"),
    "array default": ("W = np.array([VALUE])\ndef f(x, w=W): return x[0] + w[0]", "W[0] = 9"),
    "comprehension": ("A = VALUE\ndef f(x): return [v + A for v in x][0]", "A = 9"),
    "NumPy scalar": ("A = np.float32(VALUE)\ndef f(x): return x[0] + A", "A = 9"),
    "partial": ("W = np.array([VALUE])\nf = functools.partial(lambda w, x: x[0] + w[0], W)", "W[0] = 9"),
    "partial's keyword": ("f = functools.partial(lambda x, a: x[0] + a, a=VALUE)", "f.keywords['a'] = 9"),
    "helper": ("A = VALUE\ndef g(k): return g(k - 1) if k else A\ndef f(x): return x[0] + g(2)", "A = 9"),
    "compiled helper": ("A = VALUE\ng = numba.njit(lambda: A)\ndef f(x): return x[0] + g()", "A = 9"),
    "closure": ("f = (lambda a: lambda x: x[0] + a)(VALUE)", "f.__closure__[0].cell_contents = 9"),
    "own module": ("config.A = VALUE\ndef f(x): return x[0] + config.A", "config.A = 9"),
}
OPAQUE = {
    "instance": ("class C: pass\nc = C(); c.a = VALUE\ndef f(x): return x[0] + c.a", "c.a = 9"),
    "class": ("class C: a = VALUE\ndef f(x): return x[0] + C.a", "C.a = 9"),
    "callable": ("A = VALUE\nclass C:\n def __call__(self, x): return x[0] + A\nf = C()", "A = 9"),
    "method": ("A = VALUE\nclass C:\n def g(self, x): return x[0] + A\nf = C().g", "A = 9"),
    "namespace": ("import types\nc = types.SimpleNamespace(a=VALUE)\ndef f(x): return x[0] + c.a", "c.a = 9"),
}


@pytest.fixture
def define(monkeypatch):
    monkeypatch.setitem(sys.modules, "config", types.ModuleType("config"))

    def run(source, value=1.0):
        exec(PRELUDE + source.replace("VALUE", repr(value)), space := {"__name__": "a script"})
        return space

    return run


@pytest.mark.parametrize(
    ("case", "compiled"),
    [(case, False) for case in CASES | OPAQUE] + [(case, True) for case in CASES if case != "dict"],
)
def test_a_later_change_has_no_effect_here_or_on_a_worker(case, compiled, define):
    source, change = (CASES | OPAQUE)[case]
    space = define(source)
    mcgof.register_statistic("shifted", on="cdf", compile=compiled)(space["f"])
    exec(change, space)
    assert mcgof.statistic("uniform", "shifted", [0.25, 0.5]) == pytest.approx(1.25)
    with joblib.parallel_config("loky"):
        values = mcgof.simulate("uniform", "shifted", 3, replicates=40, n_jobs=2)["shifted"]
    assert ((values > 1) & (values < 2)).all()


@pytest.mark.parametrize("case", CASES)
def test_the_digest_follows_the_function_and_nothing_else(case, define):
    same, again, edited = (Snapshot(define(CASES[case][0], v)["f"]).digest for v in (1.0, 1.0, 1 + 2**-20))
    assert None is not same == again != edited


def test_the_digest_is_the_same_in_another_process(python):
    code = (
        "import math; from mcgof.usercode.snapshot import Snapshot; S = {'a', 'b', 'c', 1.5}\n"
        "print(Snapshot(lambda x: math.exp(x[0] in S) + (x[1] in {'d', 'e', 'f'})).digest)"
    )
    first, second = (python(code, PYTHONHASHSEED=seed).stdout for seed in "12")
    assert first == second != "None\n"


@pytest.mark.parametrize(
    "source",
    [
        *(source for source, _ in OPAQUE.values()),
        "def f(x): return x[0] + np.loadtxt('a.txt')",
        "import os\ndef f(x): return float(os.environ['A'])",
        "def f(x):\n import config\n return config.A",
    ],
)
def test_what_cannot_be_seen_whole_has_no_digest(source, define):
    assert Snapshot(define(source)["f"]).digest is None


@pytest.mark.parametrize(("case", "checkpoints"), [("dict", 1), ("instance", 2)])
def test_a_cell_resumes_only_if_its_function_is_surely_the_same(case, checkpoints, define, tmp_path):
    for _ in range(2):
        mcgof.register_statistic("shifted", compile=False)(define((CASES | OPAQUE)[case][0])["f"])
        recipe = {"family": "normal", "statistics": "shifted", "n": 5, "replicates": 200}
        mcgof.build_table(recipe, tmp_path / "t.h5")
    assert len(list((tmp_path / "t.h5.work").glob("*.npz"))) == checkpoints


def test_a_helper_may_be_defined_after_an_uncompiled_function(define):
    space = define("def f(x): return later(x)")
    mcgof.register_statistic("late", on="raw", compile=False)(space["f"])
    space["later"] = np.max
    assert mcgof.statistic("normal", "late", [1, 2, 4]) == 4
