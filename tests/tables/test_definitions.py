"""A table serves a user's statistic or family only while it is the one that was tabulated."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import mcgof
from mcgof import families
from mcgof.statistics import REGISTERED
from mcgof.tables.table import read_table

FIXTURES = Path(__file__).parents[1] / "fixtures"
X = np.random.default_rng(0).weibull(2, 10)
pytestmark = pytest.mark.filterwarnings("error::mcgof.McgofWarning")


def table_of(tmp_path, statistics, family="exponential", **more):
    recipe = {"family": family, "statistics": statistics, "n": [10, 20], "replicates": 1000, **more}
    return mcgof.build_table(recipe, tmp_path / "t.h5")


def load_entries():
    runpy.run_path(str(FIXTURES / "own_entries.py"), run_name="entries")


@pytest.mark.parametrize(
    ("changed", "on"),
    [
        (lambda y, k=1: 2 * y[-k], "standardised"),
        (lambda y, k=2: y[-k], "standardised"),
        (lambda y, k=1: y[-k] * (1 + (len(y) > 15)), "standardised"),
        (lambda y, k=1: y[-k], "cdf"),
    ],
)
def test_a_statistic_with_other_values_is_refused_everywhere(changed, on, tmp_path):
    mcgof.register_statistic("top")(lambda y, k=1: y[-k])
    table = table_of(tmp_path, ["top", "ks"])
    assert mcgof.gof_test("exponential", "top", X, table=table).method == "table"
    mcgof.register_statistic("top", on=on)(changed)
    for use in (
        lambda: mcgof.gof_test("exponential", "top", X, table=table),
        lambda: mcgof.gof_test("exponential", "top", [X, X], table=table),
        lambda: mcgof.critical_value("exponential", "top", 10, table=table),
        lambda: mcgof.critical_table("exponential", "top", [10], table=table),
    ):
        with pytest.raises(mcgof.InputError, match="top gives other values than it did"):
            use()
    assert mcgof.gof_test("exponential", "ks", X, table=table).method == "table"


def test_other_code_with_the_same_values_is_served_with_a_warning(tmp_path):
    mcgof.register_statistic("top")(lambda y: y[-1])
    before = mcgof.critical_value("exponential", "top", 10, table=(table := table_of(tmp_path, "top")))
    mcgof.register_statistic("top", compile=False)(lambda y: y.max())
    for _ in range(2):
        with pytest.warns(mcgof.McgofWarning, match="code of the statistic top is not that"):
            assert mcgof.critical_value("exponential", "top", 10, table=table) == before


def test_a_built_in_statistic_and_a_users_of_one_name_never_serve_each_other(tmp_path):
    table = table_of(tmp_path, "greenwood")
    mcgof.register_statistic("greenwood")(lambda y: y[0])
    with pytest.raises(mcgof.InputError, match="holds the built-in statistic greenwood, not the registered"):
        mcgof.gof_test("exponential", "greenwood", X, table=table)
    table = table_of(tmp_path, "greenwood")
    REGISTERED.clear()
    with pytest.raises(mcgof.InputError, match="holds the registered statistic greenwood, not the built-in"):
        mcgof.gof_test("exponential", "greenwood", X, table=table)


def register_rayleigh(power):
    mcgof.register_family(
        "rayleigh",
        parameters={"s": "positive"},
        log_density=lambda x, s: np.log(power / x) + power * np.log(x / s) - (x / s) ** power,
        log_survival=lambda x, s: -((x / s) ** power),
    )


def test_a_family_with_other_values_is_refused_and_an_absent_one_can_be_looked_up(tmp_path):
    register_rayleigh(2.0)
    table = table_of(tmp_path, "ad", "rayleigh", shape=[0.1, 1, 10])
    before = mcgof.critical_value("rayleigh", "ad", 15, shape=2, table=table)
    assert mcgof.gof_test("rayleigh", "ad", X, table=table).method == "interpolated"
    register_rayleigh(2.1)
    with pytest.raises(mcgof.InputError, match="family rayleigh gives other values"):
        mcgof.gof_test("rayleigh", "ad", X, table=table)
    families.REGISTERED.clear()
    assert mcgof.critical_value("rayleigh", "ad", 15, shape=2, table=table) == before
    with pytest.raises(mcgof.NotTabulatedError, match="is for the rayleigh family, not scipy"):
        mcgof.gof_test("scipy.rayleigh", "ad", X, table=table)


def test_format_3_is_looked_up_with_no_plug_in_however_its_options_are_spelt(cli):
    table = FIXTURES / "own_v3.h5"
    assert read_table(table).attributes["format_version"] == 3

    def point(name, **options):
        return mcgof.critical_value("lindley", name, 10, shape=1, table=table, **options)

    assert point("top") == point("top(back=1)") == point("top", back=1.0)
    assert point("top") > point("top(2)") == point("top(back=2.0)") == point("top", back=2)
    with pytest.raises(mcgof.NotTabulatedError, match=r"has no top\(back=3\)"):
        point("top(3)")
    printed = cli("lookup", "lindley", "top(2)", "-n", 10, "--shape", 1, "--table", table, "--json")
    assert point("top(2)") in [row["critical_value"] for row in printed.data["results"]]
    assert "top" in cli("table", "show", table).out
    assert "top" in cli("table", "export", table).out


@pytest.mark.filterwarnings("ignore:the code of")  # as it is not, on another version of Python
def test_format_3_still_recognises_its_functions():
    load_entries()
    assert mcgof.critical_value("lindley", "top", 10, shape=1, table=FIXTURES / "own_v3.h5") > 0


def test_an_older_table_opens_and_says_what_it_cannot_check():
    load_entries()
    with pytest.warns(mcgof.McgofWarning, match="older format") as caught:
        old = mcgof.critical_value("lindley", "top", 10, shape=1, table=FIXTURES / "own_v2.h5")
    assert ["family lindley" in str(caught[0].message), "statistic top" in str(caught[1].message)] == [
        True
    ] * 2
    assert old == read_table(FIXTURES / "own_v2.h5").null("top", 0).ppf(0.95)
    assert mcgof.critical_value("uniform", "ks", 10, table=FIXTURES / "table_v2.h5") > 0
