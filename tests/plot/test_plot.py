import itertools

import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats

import mcgof
from mcgof import curves, datasets, plot
from mcgof.analysis.inputs import as_sample
from mcgof.analysis.limits import bands
from mcgof.analysis.limits.bands import simultaneous_band
from mcgof.analysis.observing import observe
from mcgof.families import FAMILIES
from mcgof.schemes.finding import Observation, recognise


@pytest.fixture
def ax():
    yield pyplot.subplots()[1]
    pyplot.close("all")


@pytest.mark.parametrize("censored", [False, True])
def test_the_band_is_simultaneous(censored):
    rng, inside = np.random.default_rng(1), 0
    for seed in range(300):
        x, limit = rng.weibull(2, 40), rng.uniform(0, 3, 40) if censored else np.inf
        sample = as_sample(np.minimum(x, limit), x <= limit)
        observed = observe(FAMILIES["weibull"], sample, recognise(sample, Observation()))
        (positions, real), band = (
            observed.batch.plotting_positions(),
            simultaneous_band(observed, 0.8, 200, seed),
        )
        low, high = band.limits(observed.batch.cdf[real])
        inside += ((low <= positions[real]) & (positions[real] <= high)).all()
    assert stats.binomtest(int(inside), 300, 0.8).pvalue > 1e-4


@pytest.mark.parametrize("family", ["weibull", "gamma", "normal", "exponential"])
def test_a_probability_plot_shows_the_failures_about_a_straight_line(family, ax):
    sample = datasets.melanoma()
    assert plot.probability(family, sample, ax=ax, replicates=200) is ax
    line, points = ax.lines
    np.testing.assert_allclose(points.get_xdata(), np.unique(sample.times[sample.event]))
    x = np.log(line.get_xdata()) if ax.get_xscale() == "log" else line.get_xdata()
    np.testing.assert_allclose(x, line.get_ydata())


@pytest.mark.parametrize("name", ["ttt", "lorenz", "mean_residual_life"])
def test_curves_are_drawn_for_samples_and_distributions_under_their_own_names(name, ax):
    getattr(plot, name)({r"_a $\bad{$": datasets.leukemia(), "gamma": stats.gamma(2, scale=400)}, ax=ax)
    np.testing.assert_allclose(ax.lines[0].get_data(), getattr(curves, name)(datasets.leukemia()))
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == [r" _a \$\bad{\$", "gamma"]


@pytest.mark.parametrize("data", ["tractor_brakes", "melanoma"])
def test_the_null_distribution_is_a_density_with_the_observed_value(data, ax):
    plot.null_distribution("weibull", "cvm", datasets.load(data), ax=ax)
    heights, edges, _ = ax.patches[0].get_data()
    assert heights @ np.diff(edges) == pytest.approx(0.99, abs=0.009)
    assert f"{mcgof.statistic('weibull', 'cvm', datasets.load(data)):.4g}" in ax.lines[0].get_label()


def test_pictures_of_a_study(ax):
    study = mcgof.power_study(
        "exponential",
        ["ad", "ttt"],
        ["gamma(shape=2)", "gamma(shape=3)"],
        [10, 20],
        [0.01, 0.05],
        replicates=2000,
    )
    power = np.reshape([row["power"] for row in study.rows], (2, 2, 2, 2))  # against, n, alpha, statistic
    np.testing.assert_array_equal(
        study.plot("n", against="gamma(shape=3)", alpha=0.05, ax=ax).lines[1].get_data(),
        [[10, 20], power[1, :, 1, 1]],
    )
    np.testing.assert_array_equal(
        study.plot("parameter", n=20, alpha=0.01).lines[0].get_data(), [[2, 3], power[:, 1, 0, 0]]
    )
    np.testing.assert_array_equal(
        study.plot("size-power")[0].lines[0].get_data(), [[0.01, 0.05], power[0, 0, :, 0]]
    )
    np.testing.assert_array_equal(study.plot("heatmap").images[0].get_array(), power.reshape(8, 2))
    with pytest.raises(ValueError, match="4 panels"):
        study.plot("n", ax=ax)


def test_inspected_and_truncated_samples_are_drawn_by_turnbulls_estimate(ax):
    sample = mcgof.Sample.from_intervals([0, 1, 2, 3], [1, 2, 3, np.inf], count=[100, 90, 81, 729])
    plot.probability("exponential", sample, ax=ax, replicates=200)
    np.testing.assert_allclose(ax.lines[-1].get_xydata(), [[1, 1], [2, 2], [3, 3]], rtol=1e-6)  # on the line
    late = 2 + stats.expon.ppf((np.arange(50) + 0.5) / 50)
    plot.probability("exponential", late, entry=2, ax=ax, replicates=200)
    x, y = ax.lines[-1].get_xydata().T
    np.testing.assert_allclose(y - 2, (x - 2) * (late - 2).mean(), rtol=1e-6)


def test_a_probability_plot_says_what_it_shows_and_spans_the_data(tmp_path, ax):
    rng, file = np.random.default_rng(1), tmp_path / "early.csv"
    rows = [f"{x:.0f},1" for x in rng.uniform(1e5, 2e5, 10)] + [
        f"{x:.0f},0" for x in rng.uniform(2e6, 3e6, 490)
    ]
    file.write_text("\n".join(["Kilometres,status", *rows]))
    sample = mcgof.read_sample(file)
    test = mcgof.gof_test("weibull", "ad", sample, replicates=99)
    plot.probability("weibull", sample, ax=ax, replicates=200, test=test)
    assert ax.get_xlabel() == "Kilometres"
    assert ax.get_title().split("\n")[::2] == ["Weibull probability plot", "Anderson-Darling A2: p = 0.010"]
    assert f"shape {test.fit.params['shape']:.4g}" in ax.get_title()
    assert ax.get_xlim()[0] < sample.times.min() < sample.times.max() < ax.get_xlim()[1]
    band, suspensions = ax.collections
    np.testing.assert_array_equal(suspensions.get_offsets()[:, 0], np.unique(sample.times[~sample.event]))
    heights = band.get_paths()[0].vertices[:, 1]
    assert ax.get_ylim()[0] < heights.min() < heights.max() < ax.get_ylim()[1]
    ax.figure.set_size_inches(5.2, 4.1)
    ax.figure.canvas.draw()
    for labels in ax.get_xticklabels(which="both"), ax.get_yticklabels(which="both"):
        boxes = [label.get_window_extent() for label in labels if label.get_text()]
        assert len(boxes) >= 3
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_survival_and_hazard_are_drawn_beside_their_fits(ax):
    times, event = [1, 2, 3, 4, 6, 8, 9, 10], [1, 1, 0, 1, 1, 0, 1, 0]
    fit = mcgof.fit("exponential", times, event)
    data, law = plot.survival(times, event, fits=[fit], ax=ax).lines
    assert data.get_xydata()[-1] == pytest.approx([10, 7 / 8 * 6 / 7 * 4 / 5 * 3 / 4 / 2])
    np.testing.assert_allclose(law.get_ydata(), np.exp(-5 / 43 * law.get_xdata()))
    data, law = plot.hazard(times, event, fits=[fit]).lines
    np.testing.assert_allclose(data.get_xydata(), [[0, 3 / 26], [4, 3 / 26], [4, 2 / 17], [10, 2 / 17]])
    np.testing.assert_allclose(law.get_ydata(), 5 / 43)
    inspected = mcgof.Sample.from_intervals([0, 1, 2, 3], [1, 2, 3, np.inf], count=[100, 90, 81, 729])
    np.testing.assert_allclose(plot.hazard(inspected).lines[0].get_ydata(), 0.1 / 0.95, rtol=1e-5)


@pytest.mark.parametrize("censored", [False, True])
def test_a_long_sample_is_thinned_to_the_farthest_point_of_each_block(censored):
    rng = np.random.default_rng(1)
    x, limit = rng.weibull(2, 9001), rng.uniform(0, 3, 9001) if censored else np.inf
    sample = as_sample(np.minimum(x, limit), x <= limit)
    batch = observe(FAMILIES["weibull"], sample, recognise(sample, Observation())).batch
    (_, gaps, real), (_, few, kept) = (bands._points(batch, block) for block in (1, 24))
    padded = np.pad(np.where(real, gaps, -1)[0, :, 0], (0, -9001 % 24), constant_values=-1)
    np.testing.assert_allclose(np.where(kept, few, -1)[0, :, 0], padded.reshape(-1, 24).max(axis=1))
    survival = stats.ecdf(stats.CensoredData.right_censored(sample.times, ~sample.event)).sf.probabilities
    middles = 1 - (survival + np.append(1, survival[:-1])) / 2
    np.testing.assert_allclose(batch.plotting_positions()[0][0, :, 0], middles, atol=1e-12)
