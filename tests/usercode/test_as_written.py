"""A registered function gives what plain Python gives, or says why it cannot."""

import math
import random
import warnings

import joblib
import numpy as np
import pytest
from scipy import special

import mcgof

X = np.random.default_rng(0).weibull(2, 20)
Y = np.sort(X) / X.mean()


def overlapping(y):
    d = y.copy()
    if d[0] > 0:
        d[1:] -= d[:-1]
    return d.sum()


def overlapping_output(y):
    d = y.copy()
    np.subtract(d[1:], d[:-1], d[1:])
    return d.sum()


def overwriting(y):
    y -= 1
    return y[-1]


def counts_add(y):
    return 1.0 * ((y[-1] > 0) + (y[-2] > 0))  # NumPy's truth values add as "or"


CASES = {
    "negative power": (lambda y: y[-1] * len(y) ** -1, {}, "negative power"),
    "pow": (lambda y: y[-1] * pow(len(y), -1), {}, "negative power"),
    "option": (lambda y, a=1: y[-1] * len(y) ** -a, {"a": 2.0}, "negative power"),
    "tiny": (lambda y: y[-1] * len(y) ** -15, {}, "negative power"),
    "overflow": (lambda y: y[-1] * len(y) ** 15 / 1e19, {}, "overflows"),
    "product": (lambda y: y[-1] * (len(y) * 2**60) / 1e19, {}, "overflows"),
    "shift": (lambda y: y[-1] * (len(y) << 60) / 1e19, {}, "overflows"),
    "ddof": (lambda y: np.std(y, ddof=1) if y[0] > 0 else 0.0, {}, "cannot compile"),
    "scipy": (lambda y: special.gammaln(y).sum(), {}, "cannot compile"),
    "output": (overlapping_output, {}, "compiled form gives"),
    "truth values": (counts_add, {}, "compiled form gives"),
    "seeded": (lambda y: y @ np.random.default_rng(3).random(len(y)), {}, "random numbers"),
    "overlap": (overlapping, {}, None),
    "overwriting": (overwriting, {}, None),
}


@pytest.mark.parametrize(("function", "options", "reason"), CASES.values(), ids=CASES)
def test_a_statistic_has_pythons_value_and_says_if_it_is_not_compiled(function, options, reason):
    with warnings.catch_warnings(record=True, action="always") as caught:
        mcgof.register_statistic("mine")(function)
        value = mcgof.statistic("exponential", "mine", X, **options)
        together = mcgof.simulate("exponential", ["mine", "ks"], 20, replicates=40, **options)
    assert value == pytest.approx(function(Y.copy(), **options), rel=1e-12, abs=0)
    assert [reason in str(w.message) for w in caught] == [True] * bool(reason)
    np.testing.assert_array_equal(
        together["ks"], mcgof.simulate("exponential", "ks", 20, replicates=40)["ks"]
    )


def test_an_overflow_that_only_a_large_sample_meets_is_caught():
    def slow_in_python(y):
        total = 0.0
        for _ in range(20):
            for value in y:
                total += value
        return total * len(y) ** 5 / 1e25

    mcgof.register_statistic("mine")(slow_in_python)
    x = np.random.default_rng(1).exponential(size=10_000)
    with pytest.warns(mcgof.McgofWarning, match="overflows"):
        assert mcgof.statistic("exponential", "mine", x) == pytest.approx(2.0)


def rare(y):
    return len(y) ** -1 if y[-1] > 9 else y[-1]


def rarely_differs(y):
    return 100.0 * ((y[-1] > 0) + (y[-2] > 0)) if 9 < y[-1] < 9.5 else y[-1]


@pytest.mark.filterwarnings("ignore:the statistic")
def test_a_fault_in_a_rare_branch_is_mended_or_refused_on_any_workers():
    mcgof.register_statistic("top")(lambda y: y[-1])
    mcgof.register_statistic("rare")(rare)
    with joblib.parallel_config("loky"):
        found = mcgof.simulate("exponential", ["top", "rare"], 20, replicates=20_000, n_jobs=2)
    assert (found["top"] > 9).any()
    np.testing.assert_array_equal(found["rare"], np.where(found["top"] > 9, 0.05, found["top"]))
    mcgof.register_statistic("differs")(rarely_differs)
    with pytest.raises(mcgof.InputError, match="200 where Python gives 100: give it compile=False"):
        mcgof.statistic("exponential", "differs", [1.0] * 19 + [16.3])


GENERATOR = np.random.default_rng(0)


@pytest.mark.filterwarnings("ignore:the statistic")
@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    "function",
    [
        lambda y: y[-1] + np.random.random(),
        lambda y: y[-1] + random.random(),
        lambda y: y[-1] + GENERATOR.random(),
        lambda y: y[-1] + (np.random.random() if y[-1] > 9 else 0.0),
    ],
)
def test_random_numbers_that_no_seed_reaches_are_refused(function, compiled):
    with pytest.raises(mcgof.InputError, match="different values for the same sample"):
        mcgof.register_statistic("mine", compile=compiled)(function)
        mcgof.simulate("exponential", "mine", 20, replicates=20_000)


def sometimes_nan(y):
    return math.nan if y[-1] > 3.8 else y[-1]


def test_a_nan_is_blamed_on_the_statistic(tmp_path):
    mcgof.register_statistic("mine")(sometimes_nan)
    for job in (
        lambda: mcgof.gof_test("exponential", "mine", X),
        lambda: mcgof.gof_test("exponential", "mine", [X, X]),
        lambda: mcgof.simulate("exponential", ["ad", "mine"], 20, replicates=1000),
        lambda: mcgof.power_study("exponential", ["mine", "ad"], "null", 20, replicates=1000),
        lambda: mcgof.build_table(
            {"family": "exponential", "statistics": "mine", "n": 20, "replicates": 1000}, tmp_path / "t.h5"
        ),
    ):
        with pytest.warns(mcgof.McgofWarning, match="statistic mine is NaN") as caught:
            result = job()
        assert not [w for w in caught if "fitted" in str(w.message) or "fits failed" in str(w.message)]
        if isinstance(result, mcgof.GofResult):
            assert result.failed_fits == 0 < result.undefined


@pytest.mark.parametrize("value", [math.inf, -math.inf])
def test_an_infinity_is_blamed_on_the_statistic(value, tmp_path):
    mcgof.register_statistic("mine")(lambda y: value + y[0])
    recipe = {"family": "exponential", "statistics": "mine", "n": 20, "replicates": 1000}
    for job in (
        lambda: mcgof.gof_test("exponential", "mine", X),
        lambda: mcgof.power_study("exponential", "mine", "null", 20, replicates=1000),
        lambda: mcgof.build_table(recipe, tmp_path / "t.h5"),
    ):
        with pytest.raises(mcgof.InputError, match=r"the statistic mine is -?inf"):
            job()
    with pytest.warns(mcgof.McgofWarning, match="statistic mine is infinite on 50 of 50"):
        mcgof.simulate("exponential", "mine", 20, replicates=50)


def test_a_critical_value_among_infinite_values_is_refused():
    mcgof.register_statistic("mine")(
        lambda y: np.where(y[-1] > 4.5, np.inf, y[-1]) + 0.0
    )  # in 14% of samples
    with pytest.raises(mcgof.InputError, match=r"no finite critical value .* mine is infinite"):
        mcgof.power_study("exponential", "mine", "null", 20, replicates=1000)
    [row] = mcgof.power_study("exponential", "mine", "null", 20, alpha=0.3, replicates=20_000).rows
    assert row["power"] == pytest.approx(0.3, abs=4 * row["stderr"])


def scaled(x, rate):
    x *= rate
    return -x


@pytest.mark.parametrize(
    ("log_survival", "reason"),
    [
        (lambda x, rate: -2 * rate * x * 2**-1 * 3 ** -len("") * 4 * 2 ** -len("ab"), None),
        (lambda x, rate: -4 * rate * x * 2 ** -len("ab") if x > 0 else 0.0, "negative power"),
        (lambda x, rate: -special.xlogy(rate * x, math.e) if x > 0 else 0.0, "whole NumPy arrays"),
        (lambda x, rate: scaled(x, rate) + special.gammaln(1.0), None),
    ],
)
def test_a_family_has_pythons_values(log_survival, reason):
    with warnings.catch_warnings(record=True, action="always") as caught:
        mcgof.register_family(
            "mine",
            parameters={"rate": "positive"},
            log_density=lambda x, rate: np.log(rate) - rate * x,
            log_survival=log_survival,
        )
    assert [reason in str(w.message) for w in caught] == [True] * bool(reason)
    event = np.arange(20) % 3 > 0
    assert mcgof.fit("mine", X, event).params["rate"] == pytest.approx(event.sum() / X.sum(), rel=1e-6)


def test_a_family_that_draws_random_numbers_is_refused():
    with pytest.raises(mcgof.InputError, match="log_density of mine draws random numbers"):
        mcgof.register_family(
            "mine",
            parameters={"rate": "positive"},
            log_density=lambda x, rate: np.log(rate) - rate * x + 1e-9 * np.random.random(),
            log_survival=lambda x, rate: -rate * x,
        )
