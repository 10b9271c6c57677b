"""Curves of samples and distributions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from .. import curves
from .._util.hints import FrozenDistribution, Numbers, ScipyDistribution
from .._util.progress import shown
from ..analysis.fitting import Fit, fitted_family
from ..analysis.inputs import as_sample
from ..batches.nonparametric import corners, stepped_rate
from ..families import as_frozen, frozen_name
from ..output.rendering import capital
from ..sample import Data, Sample, check_lifetimes
from .drawing import GREY, axes, finish, literal, style, thinned, time_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Curves: TypeAlias = Data | ScipyDistribution | Mapping[str, Data | ScipyDistribution]


def _each(data: Curves, event: Numbers | None) -> dict[str, Sample | ScipyDistribution]:
    """Return the samples or frozen distributions to draw, by their labels."""
    if isinstance(data, Mapping):
        return {literal(label): as_frozen(item) or as_sample(item) for label, item in data.items()}
    if frozen := as_frozen(data):
        return {literal(frozen_name(frozen)): frozen}
    sample = data if isinstance(data, Sample) and event is None else as_sample(data, event)
    return {literal(label): item for label, item in sample.groups().items()}


def _age_label(items: Mapping[str, Sample | ScipyDistribution]) -> str:
    labels = {item.time_label for item in items.values() if isinstance(item, Sample)}
    return literal(labels.pop() or "Age") if len(labels) == 1 else "Age"


def _draw(
    ax: Axes | None, curve: Callable[..., curves.Curve], items: Mapping[str, Sample | ScipyDistribution]
) -> Axes:
    ax = axes(ax)
    for label, item in items.items():
        x, y = curve(item)
        shown = thinned(len(x))
        ax.plot(
            x[shown],
            y[shown],
            marker="o" if len(x) < 80 else None,
            markersize=2.5,
            linewidth=1.3,
            label=label or None,
            linestyle=style(len(ax.lines)),
        )
    return ax


def _reference(
    ax: Axes, x: Sequence[float] | np.ndarray, y: Sequence[float] | np.ndarray, label: str
) -> None:
    if label not in ax.get_legend_handles_labels()[1]:
        ax.plot(x, y, color=GREY, linestyle="--", linewidth=1, label=label, zorder=1)


@shown("Plotting")
def ttt(data: Curves, event: Numbers | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the scaled total time on test. Above the diagonal the hazard rises with age; below, it falls.

    Parameters
    ----------
    data
        A sample, which may have groups, a frozen SciPy distribution, or a dict of either by label.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    ax
        The Matplotlib axes to draw on. By default they are new.
    """
    ax = _draw(ax, curves.ttt, _each(data, event))
    _reference(ax, [0, 1], [0, 1], "Constant failure rate")
    ax.set(xlim=(0, 1), ylim=(0, 1.01))
    return finish(ax, "Share of failures", "Share of time on test", "Scaled total time on test")


def lorenz(data: Curves, *, ax: Axes | None = None) -> Axes:
    """Draw Lorenz curves of complete samples or distributions, beside the exponential's.

    Parameters
    ----------
    data
        A sample, which may have groups, a frozen SciPy distribution, or a dict of either by label.
    ax
        The Matplotlib axes to draw on. By default they are new.
    """
    ax, p = _draw(ax, curves.lorenz, _each(data, None)), np.linspace(0, 1 - 1e-9, 200)
    _reference(ax, p, p + (1 - p) * np.log1p(-p), "Exponential")
    ax.plot([0, 1], [0, 1], color="0.8", linewidth=0.8, zorder=1)
    ax.set(xlim=(0, 1), ylim=(0, 1.01))
    return finish(ax, "Share of units, shortest lives first", "Share of total life", "Lorenz curve")


@shown("Plotting")
def mean_residual_life(data: Curves, event: Numbers | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the mean life that remains at each age, of samples or distributions.

    Parameters
    ----------
    data
        A sample, which may have groups, a frozen SciPy distribution, or a dict of either by label.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    ax
        The Matplotlib axes to draw on. By default they are new.
    """
    ax = _draw(ax, curves.mean_residual_life, items := _each(data, event))
    ax.set_ylim(0, 1.05 * ax.dataLim.y1)
    limited = any(isinstance(item, Sample) and curves.kaplan_meier(item).y[-1] > 0 for item in items.values())
    return finish(
        ax,
        _age_label(items),
        "Mean remaining life",
        "Mean residual life" + ", up to the largest time" * limited,
    )


def _by_age(
    ax: Axes,
    items: Mapping[str, Sample | ScipyDistribution],
    fits: Sequence[Fit],
    estimate: Callable[[Sample], tuple[np.ndarray, np.ndarray]],
    of_frozen: Callable[[FrozenDistribution, np.ndarray], np.ndarray],
) -> None:
    """Draw samples by their estimate, and distributions and fits over the ages that the samples reach."""
    samples = {label: item for label, item in items.items() if isinstance(item, Sample)}
    distributions = [(label, frozen) for label, item in items.items() if (frozen := as_frozen(item))]
    distributions += [(literal(capital(fitted_family(fit).title)), fit.distribution) for fit in fits]
    for k, (label, sample) in enumerate(samples.items()):
        check_lifetimes(sample)
        x, y = estimate(sample)
        colour, shown = "0.15" if len(samples) == 1 else None, thinned(len(x))
        ax.plot(x[shown], y[shown], style(k), color=colour, label=label or "Data", linewidth=1.3, zorder=3)
    last = max([s.times.max() for s in samples.values()] or [frozen.ppf(0.99) for _, frozen in distributions])
    ages = np.linspace(0, last, 301)[1:]
    for label, frozen in distributions:
        with np.errstate(all="ignore"):
            ax.plot(ages, of_frozen(frozen, ages), linewidth=1.1, label=label)
    time_axis(ax, 0, 1.02 * last, logged=False)


@shown("Plotting")
def survival(
    data: Curves, event: Numbers | None = None, *, fits: Sequence[Fit] = (), ax: Axes | None = None
) -> Axes:
    """Draw the share that survives to each age: Kaplan and Meier's estimate, or Turnbull's for intervals.

    With entry ages, a sample and its fits are drawn given survival to the first of them.

    Parameters
    ----------
    data
        A sample, which may have groups, a frozen SciPy distribution, or a dict of either by label.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    fits
        Results of `mcgof.fit`, to draw beside it.
    ax
        The Matplotlib axes to draw on. By default they are new.
    """
    ax, items = axes(ax), _each(data, event)
    first = min((item.entry.min() for item in items.values() if isinstance(item, Sample)), default=0)
    _by_age(ax, items, fits, corners, lambda frozen, t: frozen.sf(np.maximum(t, first)) / frozen.sf(first))
    ax.set_ylim(max(0, 1 - 1.1 * (1 - ax.dataLim.y0)) if ax.dataLim.y0 < 1 else 0, None)
    return finish(ax, _age_label(items), "Share surviving", "Survival")


@shown("Plotting")
def hazard(
    data: Curves, event: Numbers | None = None, *, fits: Sequence[Fit] = (), ax: Axes | None = None
) -> Axes:
    """Draw the failure rate by age. A sample's is its failures over its time at risk, in a few spans of age.

    Parameters
    ----------
    data
        A sample, which may have groups, a frozen SciPy distribution, or a dict of either by label.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    fits
        Results of `mcgof.fit`, to draw beside it.
    ax
        The Matplotlib axes to draw on. By default they are new.
    """

    def steps(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
        edges, rates = stepped_rate(sample)
        return np.repeat(edges, 2)[1:-1], np.repeat(rates, 2)

    ax, items = axes(ax), _each(data, event)
    _by_age(ax, items, fits, steps, lambda frozen, t: np.exp(frozen.logpdf(t) - frozen.logsf(t)))
    # A distribution's rate may be unbounded at either end.
    heights = [np.ma.masked_invalid(line.get_ydata()).compressed() for line in ax.lines]
    tops = [np.quantile(y, 0.97 if len(y) > 100 else 1) for y in heights if len(y)]
    top, usual = max(tops, default=0) or 1, max((np.median(y) for y in heights if len(y)), default=0)
    if 0 < 20 * usual < top:
        ax.set(yscale="log", ylim=(usual / 30, 2 * top))
    else:
        ax.set_ylim(0, 1.25 * top)
        ax.ticklabel_format(axis="y", scilimits=(-3, 4), useMathText=True)
    return finish(ax, _age_label(items), "Failures per unit of time at risk", "Failure rate (hazard)")
