"""The probability plot."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._util.hints import FamilyLike, Numbers, Rounding
from .._util.progress import shown
from .._util.seeds import Seed
from ..analysis.fitting import Fit
from ..analysis.inputs import as_sample
from ..analysis.limits.bands import Band, simultaneous_band
from ..analysis.observing import noted_scheme, observe
from ..analysis.summary import p_equals, parameters_text
from ..analysis.testing.gof import GofResult
from ..batches.batch import Batch
from ..engine.cell import find_seed
from ..engine.runner import Workers
from ..errors import InputError, fraction, whole
from ..families import Family, find_family
from ..nulls.base import expit, logit
from ..output.rendering import capital
from ..sample import Data, Sample
from ..schemes.finding import Observation
from ..statistics import find_statistic
from .drawing import axes, finish, literal, thinned, time_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In order of preference
PERCENTS = np.array(
    [50, 10, 90, 1, 99, 0.1, 99.9, 0.01, 99.99, 0.001, 1e-4, 30, 70, 5, 95, 20, 2, 3, 0.5, 0.2, 0.05, 0.02]
)


def percent_axis(ax: Axes, paper: Callable[[np.ndarray], np.ndarray], ends: np.ndarray) -> None:
    (low, high), ticks = paper(ends), dict[float, str]()
    for percent, height in zip(PERCENTS, paper(PERCENTS / 100), strict=True):
        if low <= height <= high and all(abs(height - other) > (high - low) / 14 for other in ticks):
            ticks[height] = f"{percent:g}"
    ax.set_yticks(list(ticks), list(ticks.values()))
    ax.set_ylim(low, high)


def span(times: np.ndarray, logged: bool) -> np.ndarray:
    """Return even steps from a little before the first time to a little after the last."""
    low, high = np.log([times.min(), times.max()]) if logged else (times.min(), times.max())
    margin = 0.04 * (high - low) or 0.1
    steps = np.linspace(low - margin, high + margin, 200)
    return np.exp(steps) if logged else steps


@shown("Plotting")
def probability(
    family: FamilyLike,
    times: Data,
    event: Numbers | None = None,
    *,
    ax: Axes | None = None,
    confidence: float = 0.95,
    entry: Numbers | float | None = None,
    resolution: float | None = None,
    significant: int | None = None,
    rounding: Rounding = "nearest",
    inspections: Numbers | None = None,
    censoring: str | None = None,
    replicates: int = 2000,
    rng: Seed = None,
    test: GofResult | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Axes:
    """Draw failures on the family's probability paper, with the fitted line and a simultaneous band.

    If the family is right, all the points lie inside the band with this confidence. It is a check of fit, and
    no confidence bound on life: `Fit.life` gives those. The band is simulated as the data were observed, and
    allows for the parameters being fitted. Rounded and inspected failures are drawn at the ends of their
    intervals, by Turnbull's estimate. Suspensions, the units that were still running, are marked at the foot.

    Parameters
    ----------
    family
        A name, such as "weibull", or a frozen SciPy distribution as a fully specified hypothesis.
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
    significant
        The number of significant digits to which they were written.
    rounding
        Which way they were rounded: "nearest", "up" or "down".
    inspections
        The ages at which all units were inspected. A failure then lies after the one before its time.
    censoring
        "type1", "type2", "random" or "progressive". By default the scheme is recognised from the data.
    replicates
        The samples simulated for the band.
    rng
        A seed or a NumPy generator. The default is a fixed seed.
    test
        A result of `gof_test`, whose p-value is to be shown.
    n_jobs
        The number of workers, or -1 for one a core. It changes no result.
    progress
        Whether to show progress on standard error. By default only long jobs do.
    """
    told = Observation(
        resolution=resolution,
        significant=significant,
        rounding=rounding,
        inspections=inspections,
        censoring=censoring,
    )
    found, confidence = find_family(family), fraction("confidence", confidence)
    sample, workers = as_sample(times, event, entry), Workers(n_jobs, progress)
    return draw(plot_data(found, sample, told, confidence, replicates, rng, workers), test, ax)


class PlotData(NamedTuple):
    """All that a probability plot has to compute. `x` and `p` are its points."""

    family: Family
    sample: Sample
    fit: Fit
    x: np.ndarray
    p: np.ndarray
    band: Band
    confidence: float


def points(batch: Batch) -> tuple[np.ndarray, np.ndarray]:
    """Return the ages at which a real sample's failures are drawn, and the shares failed by then."""
    positions, real = batch.plotting_positions()
    return batch.raw[0, :, 0][real[0, :, 0]], positions[0, :, 0][real[0, :, 0]]


def plot_data(
    family: Family,
    sample: Sample,
    told: Observation,
    confidence: float,
    replicates: int,
    rng: Seed,
    workers: Workers,
) -> PlotData:
    """Fit a family and simulate its band, and return all that `draw` needs."""
    observed = observe(family, sample, noted_scheme(sample, told))
    x, p = points(observed.batch)
    if not len(x):
        raise InputError("the data leave no point that can be drawn on probability paper")
    replicates = whole("replicates", replicates, 100, 10**7)
    band = simultaneous_band(observed, confidence, replicates, find_seed(rng), workers)
    return PlotData(family, sample, observed.fit, x, p, band, confidence)


def draw(found: PlotData, test: GofResult | None, ax: Axes | None) -> Axes:
    family, sample, fit, x, p, band, confidence = found
    frozen, logged = fit.distribution, family.scale.logged

    def paper(p: np.ndarray) -> np.ndarray:
        values = frozen.ppf(np.clip(p, 1e-12, 1 - 1e-12))
        return np.log(np.maximum(values, 1e-300)) if logged else values

    suspended = np.unique(sample.times[~sample.event & ((sample.times > 0) | (not logged))])
    ages = span(np.append(x, suspended), logged)
    line = ages[(ages >= family.support[0]) & (ages <= family.support[1])]
    lower, upper = band.limits(frozen.cdf(line))
    lower, upper = np.minimum.accumulate(lower[::-1])[::-1], np.maximum.accumulate(upper)
    ax, shown, held = axes(ax), thinned(len(x)), f"Holds all points {100 * confidence:g}% of the time"
    ax.fill_between(line, paper(lower), paper(upper), color="0.87", linewidth=0, label=held)
    ax.plot(line, np.log(line) if logged else line, color="C0", label="Fit")
    if len(suspended):
        marks = suspended[thinned(len(suspended))]
        foot, across = np.full(len(marks), 0.025), ax.get_xaxis_transform()
        ax.scatter(marks, foot, 40, "C1", marker="|", linewidths=0.9, transform=across, label="Suspensions")
    ax.plot(x[shown], paper(p[shown]), "o", color="0.15", markersize=3, label="Failures")
    ends = logit(np.array([min(lower[0], p[0]), max(upper[-1], p[-1])]))
    percent_axis(ax, paper, expit(ends + np.array([-0.09, 0.04]) * max(ends[1] - ends[0], 2)))
    time_axis(ax, ages[0], ages[-1], logged)
    lines = [f"{capital(family.title)} probability plot", parameters_text(fit, 4)]
    if test:
        lines.append(f"{find_statistic(test.name).full_name}: {p_equals(test)}")
    finish(ax, literal(sample.time_label or "Time"), "Failed (%)", *lines, legend=False)
    ax.legend(edgecolor="none", framealpha=0.7, fontsize="small", reverse=True)
    return ax
