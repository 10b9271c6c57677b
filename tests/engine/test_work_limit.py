"""Work past the limit is refused before any of it is done, though each of its parts is within the limit."""

import numpy as np
import pytest

import mcgof
from mcgof._util import caps
from mcgof.engine import pipeline, runner

TIMES = np.random.default_rng(1).weibull(2, (200, 30))
EVENTS = np.random.default_rng(2).random((200, 30)) < 0.8
X, E = TIMES[0], EVENTS[0]
RANDOM = "random(law=uniform(), censored=0.3)"
LIMIT, MANY = 10**7, 10**7


def study(family="weibull", **options):
    return mcgof.power_study(family, "ad", "lognormal", 30, **options)


def stress():
    return mcgof.regress("weibull", X, E, covariates={"x": np.arange(30) % 3})


def modes(count=2):
    return mcgof.fit_modes("weibull", TIMES[:4].ravel(), [f"mode {k % count}" for k in range(120)])


PATHS = {
    "simulate": lambda: mcgof.simulate("weibull", "ad", 30, replicates=MANY),
    "gof_test": lambda: mcgof.gof_test("weibull", "ad", X, E, replicates=MANY),
    "min_p": lambda: mcgof.gof_test("weibull", "min_p(ad, ks)", X, E, replicates=MANY),
    "complete rows": lambda: mcgof.gof_test("weibull", "min_p(ad, skew)", TIMES, replicates=MANY),
    "censored rows": lambda: mcgof.gof_test("weibull", "ad", TIMES, EVENTS),
    "rows with a shape": lambda: mcgof.gof_test("gamma", "ad", TIMES, replicates=9999),
    "nested": lambda: study(censoring=RANDOM, critical="bootstrap", replicates=1000),
    "warp": lambda: study("exponential", censoring=RANDOM, critical="warp", replicates=100_000),
    "null run and power": lambda: study(replicates=200_000, null_replicates=200_000),
    "estimators": lambda: study("normal", fit_by=["ml", "lmoments"], replicates=200_000),
    "sample_size": lambda: mcgof.sample_size(
        "weibull", "ad", "lognormal", censoring=RANDOM, critical="bootstrap", max_n=100, replicates=1000
    ),
    "lookup": lambda: mcgof.critical_value("laplace", "zhang_za", n=37, simulate=MANY),
    "critical_table": lambda: mcgof.critical_table("laplace", "zhang_za", "30..40", simulate=100_000),
    "shapes": lambda: mcgof.critical_table("gamma", "ad", 30, shape=list(range(1, 40)), replicates=10_000),
    "table": lambda: mcgof.build_table(
        {"family": "weibull", "statistics": ["ad"], "n": 30, "replicates": 1000, "tail": 1e-9}, "t.h5"
    ),
    "limits": lambda: mcgof.fit("weibull", X, E).life(replicates=10**6),
    "band": lambda: mcgof.plot.probability("weibull", X, E, replicates=MANY),
    "null plot": lambda: mcgof.plot.null_distribution("weibull", "ad", X, E, replicates=MANY),
    "regression's test": lambda: stress().test(replicates=MANY),
    "regression's limits": lambda: stress().bounds(replicates=10**6),
    "modes' tests": lambda: modes(20).test(replicates=10_000),
    "modes' limits": lambda: modes().life(replicates=10**5),
}


@pytest.fixture(autouse=True)
def no_simulation(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(caps, "WORK", LIMIT)
    monkeypatch.setattr(runner, "_reduce", lambda *_: pytest.fail("the work began"))
    monkeypatch.setattr(pipeline, "tiles", lambda *_: pytest.fail("the work began"))


@pytest.mark.parametrize("path", PATHS)
def test_too_much_work_is_refused_first(path):
    with pytest.raises(mcgof.InputError, match="would simulate"):
        PATHS[path]()


@pytest.mark.parametrize("option", ["--group", "--mode", "--covariate"])
def test_the_command_refuses_all_its_tests_together(option, cli, tmp_path):
    lines = (f"{t},{k % 10}" for k, t in enumerate(TIMES[:10].flat))
    (path := tmp_path / "lots.csv").write_text("\n".join(["time,lot", *lines]))
    assert "would simulate" in cli("test", path, option, "lot", "--replicates", 9999, status=2).err
