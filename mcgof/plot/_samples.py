"""Pictures of samples and laws."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from .. import curves
from ..analysis.bands import simultaneous_band
from ..analysis.bootstrap import bootstrap_cell, comparable_value
from ..analysis.fitting import noted_scheme, observe
from ..analysis.gof import known_law
from ..analysis.inputs import as_sample
from ..analysis.scoring import observe_statistic
from ..engine.cell import find_seed
from ..engine.runner import Workers, collect
from ..errors import InputError, fraction, whole
from ..families import as_frozen, find_family, frozen_name
from ..hints import Distribution, FamilyLike, Numbers, Option, Rounding
from ..laws.base import expit, logit
from ..sample import Data, Sample
from ..schemes.finding import Observation
from ..seeds import Seed
from ..statistics import find_statistic
from ._axes import GREY, axes, finish, literal, thinned

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Curves: TypeAlias = Data | Distribution | Mapping[str, Data | Distribution]

PERCENTS = np.array(
    [50, 10, 90, 1, 99, 0.1, 99.9, 0.01, 99.99, 0.001, 1e-4, 30, 70, 5, 95, 20, 2, 0.5, 0.2, 0.05, 0.02]
)


def probability(
    family: FamilyLike,
    times: Data,
    event: Numbers | None = None,
    *,
    ax: Axes | None = None,
    confidence: float = 0.95,
    entry: Numbers | float | None = None,
    resolution: float | None = None,
    rounding: Rounding = "nearest",
    inspections: Numbers | None = None,
    censoring: str | None = None,
    replicates: int = 2000,
    rng: Seed = None,
) -> Axes:
    """Failures on the family's probability paper, with the fitted line and a simultaneous band.

    If the family is right, all the points lie inside the band with this confidence. The band is
    simulated as the data were observed, and allows for the parameters being fitted. Rounded and inspected
    failures are drawn at the ends of their intervals, by Turnbull's estimate.

    Parameters
    ----------
    family
        A name, such as "weibull", or a frozen SciPy law as a fully specified hypothesis.
    times
        The times as a list or array, or a `Sample`, a data frame or SciPy's `CensoredData`.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    ax
        The Matplotlib axes to draw on. By default they are new.
    confidence
        The share of true samples that the band holds.
    entry
        The age from which each unit was watched, if earlier failures would never have been seen.
    resolution
        The step to which the failure times were rounded.
    rounding
        Which way they were rounded: "nearest", "up" or "down".
    inspections
        The ages at which all units were inspected. A failure then lies after the one before its time.
    censoring
        "type1", "type2", "random" or "progressive". By default the plan is recognised from the data.
    replicates
        The samples simulated for the band.
    rng
        A seed or a NumPy generator. The default is a fixed seed.
    """
    null, confidence = find_family(family), fraction("confidence", confidence)
    told = Observation(resolution=resolution, rounding=rounding, inspections=inspections, censoring=censoring)
    observed = observe(null, sample := as_sample(times, event, entry), noted_scheme(sample, told))
    band = simultaneous_band(
        observed, confidence, whole("replicates", replicates, 100, 10**7), find_seed(rng)
    )
    law, (positions, real) = observed.fit.distribution, observed.batch.plotting_positions()
    x, p = (
        observed.batch.raw[0, :, 0][real[0, :, 0]],
        positions[0, :, 0][real[0, :, 0]],
    )
    if not len(x):
        raise InputError("the data leave no point that can be drawn on probability paper")

    def paper(p: np.ndarray) -> np.ndarray:
        values = law.ppf(np.clip(p, 1e-12, 1 - 1e-12))
        return np.log(np.maximum(values, 1e-300)) if null.scale.logged else values

    ends = np.clip([min(p[0], law.cdf(x[0])), max(p[-1], law.cdf(x[-1]))], p[0] / 30, 1 - (1 - p[-1]) / 30)
    line = expit(np.linspace(logit(ends[0]) - 0.2, logit(ends[1]) + 0.2, 200))
    lower, upper = band.limits(line)
    ax, shown = axes(ax), thinned(len(x))
    ax.fill_between(
        law.ppf(line),
        paper(lower),
        paper(upper),
        color="C0",
        alpha=0.15,
        linewidth=0,
        label=f"{100 * confidence:g}% simultaneous band",
    )
    ax.plot(law.ppf(line), paper(line), color="C0", label="Fit")
    ax.plot(x[shown], paper(p[shown]), "o", color="0.15", markersize=3, label="Failures")
    low, high = paper(expit(logit(line[[0, -1]]) + np.array([-0.4, 0.4])))
    ticks: dict[float, str] = {}
    for percent, height in zip(PERCENTS, paper(PERCENTS / 100), strict=True):
        if low <= height <= high and all(abs(height - other) > (high - low) / 16 for other in ticks):
            ticks[height] = f"{percent:g}"
    ax.set_yticks(list(ticks), list(ticks.values()))
    ax.set_ylim(low, high)
    if null.scale.logged:
        from matplotlib import ticker

        ax.set_xscale("log")
        if x[-1] < 30 * x[0]:
            ax.xaxis.set(
                major_locator=(
                    ticker.LogLocator(subs=(1, 2, 5)) if x[-1] > 4 * x[0] else ticker.MaxNLocator(5)
                ),
                major_formatter="{x:g}",
                minor_formatter=ticker.NullFormatter(),
            )
    return finish(ax, "Time", "Failed (%)", f"Probability plot: {null.name}")


def _each(data: Curves, event: Numbers | None) -> dict[str, Sample | Distribution]:
    """Samples or laws by label."""
    if isinstance(data, Mapping):
        return {literal(label): as_frozen(item) or as_sample(item) for label, item in data.items()}
    if law := as_frozen(data):
        return {literal(frozen_name(law)): law}
    sample = data if isinstance(data, Sample) and event is None else as_sample(data, event)
    return {literal(label): item for label, item in sample.groups().items()}


def _draw(ax: Axes | None, curve: Callable[..., curves.Curve], data: Curves, event: Numbers | None) -> Axes:
    ax = axes(ax)
    for label, item in _each(data, event).items():
        x, y = curve(item)
        shown = thinned(len(x))
        ax.plot(
            x[shown],
            y[shown],
            marker="o" if len(x) < 80 else None,
            markersize=2.5,
            linewidth=1.3,
            label=label or None,
        )
    return ax


def _reference(
    ax: Axes, x: Sequence[float] | np.ndarray, y: Sequence[float] | np.ndarray, label: str
) -> None:
    if label not in ax.get_legend_handles_labels()[1]:
        ax.plot(x, y, color=GREY, linestyle="--", linewidth=1, label=label, zorder=1)


def ttt(data: Curves, event: Numbers | None = None, *, ax: Axes | None = None) -> Axes:
    """The scaled total time on test. Above the diagonal the hazard rises with age; below, it falls.

    Parameters
    ----------
    data
        A sample, which may have groups, a frozen SciPy law, or a dict of either by label.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    ax
        The Matplotlib axes to draw on. By default they are new.
    """
    ax = _draw(ax, curves.ttt, data, event)
    _reference(ax, [0, 1], [0, 1], "Constant failure rate")
    ax.set(xlim=(0, 1), ylim=(0, 1.01))
    return finish(ax, "Share of failures", "Share of time on test", "Scaled total time on test")


def lorenz(data: Curves, *, ax: Axes | None = None) -> Axes:
    """Lorenz curves of complete samples or laws, beside the exponential's.

    Parameters
    ----------
    data
        A sample, which may have groups, a frozen SciPy law, or a dict of either by label.
    ax
        The Matplotlib axes to draw on. By default they are new.
    """
    ax, p = _draw(ax, curves.lorenz, data, None), np.linspace(0, 1 - 1e-9, 200)
    _reference(ax, p, p + (1 - p) * np.log1p(-p), "Exponential")
    ax.plot([0, 1], [0, 1], color="0.8", linewidth=0.8, zorder=1)
    ax.set(xlim=(0, 1), ylim=(0, 1.01))
    return finish(ax, "Share of units, shortest lives first", "Share of total life", "Lorenz curve")


def mean_residual_life(data: Curves, event: Numbers | None = None, *, ax: Axes | None = None) -> Axes:
    """The mean life that remains at each age, of samples or laws.

    Parameters
    ----------
    data
        A sample, which may have groups, a frozen SciPy law, or a dict of either by label.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    ax
        The Matplotlib axes to draw on. By default they are new.
    """
    ax = _draw(ax, curves.mean_residual_life, data, event)
    ax.set_ylim(0, 1.05 * ax.dataLim.y1)
    limited = any(
        isinstance(item, Sample) and curves.kaplan_meier(item).y[-1] > 0
        for item in _each(data, event).values()
    )
    return finish(
        ax, "Age", "Mean remaining life", "Mean residual life" + ", up to the largest time" * limited
    )


def _bin_edges(quantile: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Bins over nearly all of a law, but not so far into a heavy tail that its body is lost."""
    lowest, low, high, highest = quantile(np.array([0.0005, 0.1, 0.9, 0.999]))
    reach = 3 * (high - low) or np.inf
    return np.linspace(max(lowest, low - reach), min(highest, high + reach), 41)


def null_distribution(
    family: FamilyLike,
    statistic: str,
    times: Data,
    event: Numbers | None = None,
    *,
    ax: Axes | None = None,
    entry: Numbers | float | None = None,
    resolution: float | None = None,
    rounding: Rounding = "nearest",
    inspections: Numbers | None = None,
    censoring: str | None = None,
    replicates: int = 20_000,
    rng: Seed = None,
    **options: Option,
) -> Axes:
    """The null law of a statistic for this sample, with the observed value marked.

    Parameters
    ----------
    family
        A name, such as "weibull", or a frozen SciPy law as a fully specified hypothesis.
    statistic
        A name, such as "ad" or "lorenz(p=0.3)". `mcgof list` shows them all.
    times
        The times as a list or array, or a `Sample`, a data frame or SciPy's `CensoredData`.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    ax
        The Matplotlib axes to draw on. By default they are new.
    entry
        The age from which each unit was watched, if earlier failures would never have been seen.
    resolution
        The step to which the failure times were rounded.
    rounding
        Which way they were rounded: "nearest", "up" or "down".
    inspections
        The ages at which all units were inspected. A failure then lies after the one before its time.
    censoring
        "type1", "type2", "random" or "progressive". By default the plan is recognised from the data.
    replicates
        The samples simulated, if no law or table is known.
    rng
        A seed or a NumPy generator. The default is a fixed seed.
    **options
        Options of the statistic, such as p=0.3.
    """
    null, found = find_family(family), find_statistic(statistic, options)
    told = Observation(resolution=resolution, rounding=rounding, inspections=inspections, censoring=censoring)
    observed, value = observe_statistic(null, found, as_sample(times, event, entry), told)
    if law := known_law(observed, found):
        edges = _bin_edges(law.ppf)
        shares, source = np.diff(law.cdf(edges)), law.method
    else:
        cell = bootstrap_cell(observed, (found,), find_seed(rng))
        [values] = collect(cell, whole("replicates", replicates, 100, 10**7), Workers())
        values, value = values[~np.isnan(values)], comparable_value(observed, found, value)
        counts, edges = np.histogram(values, _bin_edges(lambda p: np.quantile(values, p)))
        shares, source = counts / len(values), "simulated"
    ax, span = axes(ax), edges[-1] - edges[0]
    ax.stairs(shares / np.diff(edges), edges, fill=True, alpha=0.4, label=f"Null law ({source})")
    place = float(np.clip(value, edges[0] - span / 2, edges[-1] + span / 2))
    ax.axvline(
        place,
        color="C3",
        linestyle="-" if place == value else ":",
        label=f"Observed: {value:.4g}" + " (off the scale)" * (place != value),
    )
    return finish(ax, literal(found.label), "Density", f"{found.label} if the data are {null.name}")
