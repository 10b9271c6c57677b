"""Lookups that simulate, and the cache that keeps their tables."""

import contextlib
import itertools
import math
import subprocess
import sys
import time

import numpy as np
import pytest
from scipy import stats

import mcgof
from mcgof.engine.runner import Workers
from mcgof.tables import build, cache, simulating
from mcgof.tables.table import read_table
from mcgof.tables.verify import verify

pytestmark = pytest.mark.filterwarnings("error::mcgof.McgofWarning")

ASK = "mcgof.critical_value('weibull', 'lorenz(p=0.3)', 20, alternative='less', simulate={})"


def ask(simulate=2000):
    """Look up as a new process would, with nothing in memory."""
    simulating._null.cache_clear()
    return eval(ASK.format(simulate))


def kept(folder):
    return sorted(folder.glob("*.h5"))


@pytest.fixture
def builds(monkeypatch):
    """The recipes that have been simulated."""
    recipes, write = [], build.simulate_table
    monkeypatch.setattr(
        build, "simulate_table", lambda recipe, *rest: recipes.append(recipe) or write(recipe, *rest)
    )
    return recipes


def test_a_simulated_null_agrees_with_one_that_is_known():
    # The first spacing's share of the total time on test is Beta(1, n - 1).
    @mcgof.register_statistic("first", on="spacings")
    def first(d):
        return d[0] / d.sum()

    count, p, truth = 100_000, np.array([0.001, 0.05, 0.5, 0.99]), stats.beta(1, 11)
    null = mcgof.null_distribution("exponential", "first", 12, simulate=count)
    stderr = np.sqrt(p * (1 - p) / count) / truth.pdf(truth.ppf(p))
    assert null.method == "simulated" and (abs(null.ppf(p) - truth.ppf(p)) < 4 * stderr).all()
    assert null.stderr(p) == pytest.approx(stderr, rel=0.4)
    assert (mcgof.quantile("exponential", "first", p, 12, simulate=count) == null.ppf(p)).all()
    critical = mcgof.critical_value("exponential", "first", 12, 0.01, simulate=count)
    assert mcgof.pvalue("exponential", "first", critical, 12, simulate=count) == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("family", "statistic", "n", "place"),
    [
        ("weibull", "lorenz(p=0.3)", 20, {}),
        ("gamma", "ad", 20, {"shape": 2.0, "failures": 12}),
        ("gumbel_r", "ad", 20, {"fit_by": "moments"}),
        ("weibull", "ks", math.inf, {"grid": 7}),
    ],
)
def test_what_is_kept_is_the_table_that_its_recipe_builds(
    tables_cache, tmp_path, family, statistic, n, place
):
    with pytest.raises(mcgof.NotTabulatedError, match=r"simulate=True \(--simulate\)"):
        mcgof.quantile(family, statistic, 0.9, n, **place)
    found = mcgof.quantile(family, statistic, 0.9, n, simulate=2000, **place)
    [path] = kept(tables_cache)
    recipe = {"family": family, "statistics": statistic, "n": n, "replicates": 2000, **place}
    for table in path, mcgof.build_table(recipe, tmp_path / "own.h5"):
        assert mcgof.quantile(family, statistic, 0.9, n, table=table, **place) == found
    assert [check.passed for check in verify(read_table(path), 1, 2000, Workers())] == [True]


def test_only_what_no_table_holds_is_simulated(tables_cache, tmp_path):
    for name in "ad", "gini":
        assert mcgof.quantile("exponential", name, 0.9, 20, simulate=True) == mcgof.quantile(
            "exponential", name, 0.9, 20
        )
    assert not tables_cache.exists()
    assert (
        mcgof.null_distribution("exponential", "nrr", 60, simulate=500).method == "simulated"
    )  # not its limit
    assert mcgof.null_distribution("exponential", "deshpande", 80, simulate=500).method == "simulated"
    own = mcgof.build_table(
        {"family": "weibull", "statistics": "ad", "n": 9, "replicates": 200}, tmp_path / "t.h5"
    )
    methods = [mcgof.null_distribution("weibull", "ad", n, table=own, simulate=2000).method for n in (9, 10)]
    assert methods == ["table", "simulated"] and len(kept(tables_cache)) == 3
    for alpha, count in (0.1, 3), (0.01, 4):  # the table stops at 0.05
        mcgof.critical_value("weibull", "ad", 9, alpha, table=own, simulate=2000)
        assert len(kept(tables_cache)) == count


def test_a_kept_table_is_read_without_the_compiler(python):
    found = ask()
    code = f"import mcgof, sys; print({ASK.format(2000)}, *sys.modules)"
    value, *modules = python(code).stdout.split()
    assert float(value) == found and not {"numba", "scipy.stats", "mcgof.engine.runner"} & set(modules)


def test_the_key_covers_all_that_the_numbers_depend_on(tables_cache, monkeypatch):
    usual = {"family": "gamma", "statistic": "lorenz(p=0.3)", "n": 20, "shape": 2, "simulate": 200}
    changes = [
        {}, {"n": 21}, {"shape": 2 + 1e-13}, {"simulate": 201}, {"statistic": "lorenz(p=0.30000000000001)"},
        {"statistic": "ad", "failures": 10}, {"statistic": "ad", "failures": 11},
        {"family": "weibull", "shape": None},
    ]  # fmt: skip
    for count, change in enumerate(changes, 1):
        mcgof.null_distribution(**usual | change)
        assert len(kept(tables_cache)) == count
    mcgof.null_distribution(**usual | {"statistic": "lorenz", "p": 0.3, "n": 20.0, "simulate": 2e2})
    assert len(kept(tables_cache)) == count
    monkeypatch.setattr(cache, "kernel_version", lambda: "another")
    monkeypatch.setattr(cache, "_versions", cache._versions.__wrapped__)
    mcgof.null_distribution(**usual)
    assert len(kept(tables_cache)) == count + 1


def test_a_users_statistic_is_simulated_again_only_when_it_changes(builds):
    def median_of(factor):
        mcgof.register_statistic("top", compile=False)(lambda x: factor * x[-1])
        simulating._null.cache_clear()
        return mcgof.quantile("exponential", "top", 0.5, 5, simulate=200)

    first, doubled, again = map(median_of, (1.0, 2.0, 1.0))
    assert doubled == pytest.approx(2 * first, rel=0.02) and again == first and len(builds) == 2


def test_a_table_serves_only_its_own_estimator(tables_cache, tmp_path, cli):
    recipe = {"family": "gumbel_r", "statistics": "ad", "n": 20, "replicates": 2000}
    names, question = ("ml", "moments", "lmoments"), ("gumbel_r", "ad", 20, 0.1)
    tables = {name: mcgof.build_table(recipe | {"fit_by": name}, tmp_path / f"{name}.h5") for name in names}
    own = {name: mcgof.critical_value(*question, fit_by=name, table=tables[name]) for name in names}
    assert len(set(own.values())) == 3
    for asked, held in itertools.permutations(names, 2):
        for lookup in mcgof.critical_value, mcgof.critical_table:
            with pytest.raises(mcgof.NotTabulatedError, match=f"is for fit_by = {held}, not {asked}"):
                lookup(*question, fit_by=asked, table=tables[held])
        assert mcgof.critical_value(*question, fit_by=asked, table=tables[held], simulate=2000) == own[asked]
    assert sorted(read_table(path).fit_by for path in kept(tables_cache)) == sorted(names)

    shipped = mcgof.critical_value(*question)
    assert mcgof.critical_value(*question, fit_by="ml", simulate=2000) == shipped != own["ml"]
    with pytest.raises(mcgof.NotTabulatedError, match=r"no shipped table has ad .* fitted by moments"):
        mcgof.critical_value(*question, fit_by="moments")
    printed = mcgof.critical_table(*question, fit_by="moments", replicates=2000, digits=2)
    assert printed.rows[0][1] == f"{own['moments']:.2f}" != f"{shipped:.2f}" and "by moments" in printed.note
    flags = "-n", 20, "--alpha", 0.1, "--fit-by", "moments", "--simulate", 2000, "--json"
    assert cli("lookup", "gumbel_r", "ad", *flags).data["results"][0]["critical_value"] == own["moments"]


@pytest.mark.parametrize("family", ["exponential", "normal", "gumbel_l", "weibull(shape=2)"])
def test_nothing_that_is_known_of_the_likelihood_serves_another_estimator(family):
    served = 0
    for name, n in itertools.product(mcgof.statistics.STATISTICS, (80, math.inf)):
        with contextlib.suppress(mcgof.InputError, mcgof.McgofWarning):
            served += bool(mcgof.null_distribution(family, name, n))
        with pytest.raises(mcgof.InputError, match=r"no shipped table|no limit|does not apply|rival|min_p"):
            mcgof.null_distribution(family, name, n, fit_by="lmoments")
    assert served > 10


def test_a_users_estimator_is_simulated_again_only_when_it_changes(builds):
    def median_of(factor):
        mcgof.register_estimator("mine", "exponential", compile=False)(lambda x: factor * x.mean())
        simulating._null.cache_clear()
        return mcgof.quantile("exponential", "ad", 0.5, 9, fit_by="mine", simulate=200)

    first, biased, again = map(median_of, (1.0, 3.0, 1.0))
    assert biased > 2 * first == 2 * again and len(builds) == 2


def test_a_users_family_is_in_the_key():
    def digest(power):
        mcgof.register_family(
            "mine",
            parameters={"s": "scale"},
            log_density=lambda x, s: np.log(power / s) + (power - 1) * np.log(x / s) - (x / s) ** power,
            log_survival=lambda x, s: -((x / s) ** power),
        )
        family, statistic = mcgof.families.find_family("mine"), mcgof.statistics.find_statistic("ad")
        return cache.CacheEntry(family, statistic, cache.TableKey(9), cache.RunSettings(200)).digest

    assert digest(2.0) == digest(2.0) != digest(3.0)


def test_code_that_cannot_be_identified_is_not_kept(tables_cache, tmp_path):
    (factor := tmp_path / "factor").write_text("1")
    mcgof.register_statistic("top", compile=False)(lambda x: float(factor.read_text()) * x[-1])

    class Own(stats.rv_continuous):
        def _cdf(self, x):
            return x

        def _ppf(self, p):
            return p

    mcgof.register_statistic("last", on="raw", compile=False)(lambda x: x[-1])
    for family, name in ("exponential", "top"), (Own(a=0, b=1)(), "last"):
        with pytest.warns(
            mcgof.McgofWarning, match="only until this process ends, because mcgof could not tell"
        ):
            assert mcgof.quantile(family, name, 0.5, 5, simulate=200) > 0
    assert not tables_cache.exists()


def test_the_warnings_of_a_simulation_are_repeated_when_it_is_read(builds):
    mcgof.register_statistic("some", compile=False)(lambda x: x[-1] if x[0] > 0.05 else math.nan)
    for _ in range(2):
        simulating._null.cache_clear()
        with pytest.warns(mcgof.McgofWarning, match="leaves those out") as caught:
            mcgof.quantile("exponential", "some", 0.5, 5, simulate=400)
        assert len(caught) == len(builds) == 1


@pytest.mark.parametrize("name", ["lorenz(p=0.3)", "count"])
def test_a_probability_beyond_the_replicates_is_never_answered_in_silence(name, cli):
    mcgof.register_statistic("count", compile=False)(lambda x: float((x > 0).sum()))
    given = {"family": "weibull", "statistic": name, "n": 20, "simulate": 1000}
    null = mcgof.null_distribution(**given)
    assert null.ppf(0.01) < null.isf(0.01) and null.method_at(0.005) == "extrapolated"
    for far in (
        lambda: mcgof.critical_value(alpha=0.005, **given),
        lambda: mcgof.quantile(probability=[0.5, 0.005], **given),
        lambda: mcgof.pvalue(value=99, **given),
        lambda: mcgof.critical_table("weibull", name, 20, 0.005, simulate=1000),
        lambda: null.ppf(0.995),
        lambda: null.isf([0.995]),
        lambda: null.sf(99),
        lambda: null.cdf(-99),
        lambda: cli("lookup", "weibull", name, "-n", 20, "--simulate", 1000, "--alpha", 0.005),
    ):
        with pytest.raises(
            mcgof.McgofWarning, match=r"below 1e-02 is extrapolated .* larger number of replicates"
        ):
            far()


def test_a_damaged_table_is_simulated_again(tables_cache, builds):
    ask(300)
    [other], found = kept(tables_cache), ask()
    [path] = set(kept(tables_cache)) - {other}
    sound = path.read_bytes()
    at = sound.index(read_table(path).arrays["quantile"].tobytes())
    flipped = sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :]
    for content in b"", sound[: len(sound) // 2], flipped, b"text", other.read_bytes():
        path.write_bytes(content)
        with pytest.warns(mcgof.McgofWarning, match="is damaged"):
            assert ask() == found
        builds.clear()
        assert ask() == found and not builds


@pytest.mark.parametrize("obstacle", ["folder", "work", "table"])
def test_a_cache_that_cannot_be_written_costs_only_a_warning(tables_cache, obstacle):
    found = ask()
    [path] = kept(tables_cache)
    path.unlink()
    if obstacle == "table":
        path.mkdir()
    else:  # permissions would not stop root, but a file in a folder's place does
        (blocked := tables_cache if obstacle == "folder" else tables_cache / "work").rename(
            f"{tables_cache}-old"
        )
        blocked.touch()
    with pytest.warns(mcgof.McgofWarning) as caught:
        assert ask() == found
    assert "cannot be written" in str(caught[-1].message)


GATED = (
    """
import os, time, mcgof
from mcgof.tables import build

write = build.simulate_table
def held_up(*arguments):
    table = write(*arguments)
    open(f"built-{os.getpid()}", "w").close()
    while not os.path.exists("go"):
        time.sleep(0.02)
    return table
build.simulate_table = held_up
"""
    + f"print({ASK.format(2000)})"
)


@pytest.fixture
def start(tmp_path):
    """Start lookups in other processes. Each waits for the file `go` before it keeps its table."""
    with contextlib.ExitStack() as stack:

        def started():
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            process = stack.enter_context(
                subprocess.Popen([sys.executable, "-c", GATED], cwd=tmp_path, **pipes)
            )
            stack.callback(process.kill)
            return process

        yield started


def wait_until_built(process, folder):
    while not any(folder.glob("built-*")):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.02)


def test_two_processes_at_once_simulate_once(start, tmp_path, tables_cache):
    wait_until_built(first := start(), tmp_path)
    second = start()
    assert any("waiting for another run" in line for line in second.stderr)
    (tmp_path / "go").touch()
    assert float(first.stdout.read()) == float(second.stdout.read()) == ask()
    assert len(list(tmp_path.glob("built-*"))) == len(kept(tables_cache)) == 1


def test_a_kill_leaves_no_table_and_no_lock(start, tmp_path, tables_cache, monkeypatch):
    wait_until_built(process := start(), tmp_path)
    process.kill()
    process.wait()
    assert not kept(tables_cache) and any(tables_cache.glob("work/*/*"))
    found = ask()
    assert len(kept(tables_cache)) == 1 and not any(tables_cache.glob("work/*/*"))
    monkeypatch.setenv("MCGOF_TABLES_DIR", str(tmp_path / "fresh"))
    assert ask() == found


def test_the_tables_lie_beside_the_compiled_kernels(monkeypatch):
    from mcgof_kernels.simd.jit import cache_folder

    monkeypatch.delenv("MCGOF_TABLES_DIR")
    assert cache.tables_folder().parent == cache_folder().parent


@pytest.mark.parametrize("option", ["simulate", "fit_by"])
def test_a_statistics_own_option_wins(tmp_path, tables_cache, option):
    mcgof.register_statistic("top", compile=False)(eval(f"lambda x, {option}=1: {option} * x[-1]"))
    recipe = {"family": "exponential", "statistics": ["top", f"top({option}=3)"], "n": 5, "replicates": 400}
    table = mcgof.build_table(recipe, tmp_path / "t.h5")
    expected = mcgof.quantile("exponential", f"top({option}=3)", 0.9, 5, table=table)
    [[_, printed]] = mcgof.critical_table(
        "exponential", "top", 5, 0.1, table=table, digits=3, **{option: 3}
    ).rows
    assert printed == f"{expected:.3f}"
    for _ in "registered", "known from the table alone":
        assert mcgof.quantile("exponential", "top", 0.9, 5, table=table, **{option: 3}) == expected
        mcgof.statistics.REGISTERED.clear()
    assert not tables_cache.exists()


def test_what_only_a_table_describes_cannot_be_simulated(tmp_path):
    mcgof.register_statistic("top", compile=False)(lambda x: x[-1])
    recipe = {"family": "exponential", "statistics": "top", "n": 5, "replicates": 200}
    table = mcgof.build_table(recipe, tmp_path / "t.h5")
    mcgof.statistics.REGISTERED.clear()
    with pytest.raises(mcgof.InputError, match="top must be registered"):
        mcgof.quantile("exponential", "top", 0.5, 6, table=table, simulate=True)


@pytest.mark.parametrize(
    ("simulate", "cause"),
    [
        ("yes", "True, False or a number"),
        (1, "at least 100"),
        (0, "at least 100"),
        (150.5, "whole"),
        (1e12, "limit"),
    ],
)
def test_a_bad_number_of_replicates_is_refused(simulate, cause):
    with pytest.raises(mcgof.InputError, match=cause):
        mcgof.critical_value("weibull", "ad", 20, simulate=simulate)


def test_the_command_line_simulates(cli, builds):
    command = "lookup", "weibull", "lorenz(p=0.3)", "-n", 20, "--alternative", "less", "--alpha", 0.05
    assert "--simulate" in cli(*command, status=2).err
    assert "follows no option" in cli(*command, 2000, status=2).err
    [result] = cli(*command, "--simulate", "2e3", "--json").data["results"]
    assert (result["critical_value"], result["method"]) == (ask(), "simulated") and result["stderr"] > 0
    cli(*command, "--simulate", "--json")
    assert [recipe.entries[0].replicates for recipe in builds] == [2000, 1_000_000]
