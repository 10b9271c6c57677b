"""A statistic's null distribution, beside its observed value."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .._util.hints import FamilyLike, Numbers, Option, Rounding
from .._util.progress import shown
from .._util.seeds import Seed
from ..analysis.inputs import as_sample
from ..analysis.testing.bootstrap import bootstrap_cell, comparable_value
from ..analysis.testing.gof import known_null
from ..analysis.testing.scoring import observe_statistic
from ..engine.cell import find_seed
from ..engine.runner import Workers, collect
from ..errors import whole
from ..families import find_family
from ..sample import Data
from ..schemes.finding import Observation
from ..statistics import find_statistic
from .drawing import axes, finish

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _bin_edges(quantile: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Return bins over nearly all of a distribution, but not so far into a heavy tail as to lose its body."""
    lowest, low, high, highest = quantile(np.array([0.0005, 0.1, 0.9, 0.999]))
    reach = 3 * (high - low) or np.inf
    return np.linspace(max(lowest, low - reach), min(highest, high + reach), 41)


@shown("Plotting")
def null_distribution(
    family: FamilyLike,
    statistic: str,
    times: Data,
    event: Numbers | None = None,
    *,
    ax: Axes | None = None,
    entry: Numbers | float | None = None,
    resolution: float | None = None,
    significant: int | None = None,
    rounding: Rounding = "nearest",
    inspections: Numbers | None = None,
    censoring: str | None = None,
    replicates: int = 20_000,
    rng: Seed = None,
    **options: Option,
) -> Axes:
    """Draw the null distribution of a statistic for this sample, with the observed value marked.

    Parameters
    ----------
    family
        A name, such as "weibull", or a frozen SciPy distribution as a fully specified hypothesis.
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
    significant
        The number of significant digits to which they were written.
    rounding
        Which way they were rounded: "nearest", "up" or "down".
    inspections
        The ages at which all units were inspected. A failure then lies after the one before its time.
    censoring
        "type1", "type2", "random" or "progressive". By default the scheme is recognised from the data.
    replicates
        The samples simulated, if no distribution or table is known.
    rng
        A seed or a NumPy generator. The default is a fixed seed.
    **options
        Options of the statistic, such as p=0.3.
    """
    tested, found = find_family(family), find_statistic(statistic, options)
    told = Observation(
        resolution=resolution,
        significant=significant,
        rounding=rounding,
        inspections=inspections,
        censoring=censoring,
    )
    observed, value = observe_statistic(tested, found, as_sample(times, event, entry), told)
    if null := known_null(observed, found):
        edges = _bin_edges(null.ppf)
        shares, source = np.diff(null.cdf(edges)), null.method
    else:
        cell = bootstrap_cell(observed, (found,), find_seed(rng))
        [values] = collect(cell, whole("replicates", replicates, 100, 10**7), Workers())
        values, value = values[~np.isnan(values)], comparable_value(observed, found, value)
        counts, edges = np.histogram(values, _bin_edges(lambda p: np.quantile(values, p)))
        shares, source = counts / len(values), "simulated"
    ax, span = axes(ax), edges[-1] - edges[0]
    ax.stairs(shares / np.diff(edges), edges, fill=True, alpha=0.4, label=f"Expected ({source})")
    position = float(np.clip(value, edges[0] - span / 2, edges[-1] + span / 2))
    ax.axvline(
        position,
        color="C3",
        linestyle="-" if position == value else ":",
        label=f"Observed: {value:.4g}" + " (off the scale)" * (position != value),
    )
    subtitle = f"Its values in samples that are truly {tested.title}"
    return finish(ax, "Value of the statistic", "Density", found.full_name, subtitle)
