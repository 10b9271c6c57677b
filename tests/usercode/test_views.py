"""A user's statistic of the Kaplan-Meier weights and the fitted parameters."""

import numpy as np
import pytest
from scipy import stats

import mcgof
from mcgof.errors import InputError

TIMES = np.array([5.0, 1.2, 2.0, 2.0, 2.0, 3.1, 9.0, 4.4, 1.5, 7.5])
EVENT = np.array([1, 1, 1, 0, 1, 0, 0, 1, 0, 1], bool)


@pytest.mark.parametrize("event", [EVENT, np.ones(10, bool), TIMES <= 5])
def test_the_weights_are_the_steps_of_scipys_estimate(event):
    mcgof.register_statistic("km_mean", on=["raw", "km_weights"])(lambda x, w: (x * w).sum())
    mcgof.register_statistic("km_mass", on="km_weights", compile=False)(lambda w: w.sum())
    cdf = stats.ecdf(stats.CensoredData.right_censored(TIMES, ~event)).cdf
    steps = np.diff(cdf.probabilities, prepend=0)
    assert mcgof.statistic("weibull", "km_mean", TIMES, event) == pytest.approx(steps @ cdf.quantiles)
    assert mcgof.statistic("weibull", "km_mass", TIMES, event) == pytest.approx(steps.sum())


@pytest.mark.parametrize(
    "family", ["weibull", "exponential", "gamma", "lognormal", "weibull(shape=2)", "pareto(loc=0, scale=1)"]
)
def test_the_parameters_are_the_fits(family):
    mcgof.register_statistic("parameter", on="parameters", compile=False)(lambda p, event, k=0: p[k])
    expected = list(mcgof.fit(family, TIMES, EVENT).params.values())
    found = [mcgof.statistic(family, "parameter", TIMES, EVENT, k=k) for k in range(len(expected))]
    assert found == pytest.approx(expected)


@pytest.mark.filterwarnings("error")  # as would tell that it was not compiled
def test_compiled_code_and_python_agree():
    def distance(parameters, x, w):
        shape, scale = parameters
        return (w * (x / scale) ** shape).sum()

    for name, compile in ("quick", True), ("plain", False):
        mcgof.register_statistic(name, on=["parameters", "raw", "km_weights"], compile=compile)(distance)
    for censoring in None, "type2(failures=12)", "random(law=uniform(), censored=0.3)":
        values = mcgof.simulate(
            "weibull", ["quick", "plain"], 25, against="gamma(shape=2)", censoring=censoring, replicates=100
        )
        assert values["quick"] == pytest.approx(values["plain"], rel=1e-9)
        if censoring is None:  # by the likelihood's equation for the scale
            assert values["quick"] == pytest.approx(1)


def test_a_bootstrap_gives_parameters_on_the_datas_scale():
    mcgof.register_statistic("scale", on="parameters", compile=False)(lambda p: p[0])
    result = mcgof.gof_test("exponential", "scale", 1000 * np.sqrt(np.arange(1, 11)), replicates=2000)
    assert abs(result.pvalue - stats.gamma(10).sf(10)) < 4 * result.pvalue_stderr


def test_views_that_cannot_be_had_are_refused():
    with pytest.raises(InputError, match="km_weights and"):
        mcgof.register_statistic("both", on=["km_weights", "spacings"])(lambda w, d: w @ d)
    mcgof.register_statistic("first", on="parameters", compile=False)(lambda p: p[0])
    with pytest.raises(InputError, match="uniform has none"):
        mcgof.statistic("uniform", "first", TIMES / 10)
