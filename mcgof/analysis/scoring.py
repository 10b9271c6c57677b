"""The value of a statistic on real samples."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..catalog.families import Family, find_family
from ..catalog.statistics import Statistic, find_statistic
from ..engine import scales
from ..engine.batch import Batch, pack
from ..engine.scorers import score
from ..errors import InputError
from .design import recognise_plan
from .fitting import Observed, observe
from .inputs import as_floats, as_sample, carries_events
from .sample import Sample, locate

ROWS_AT_ONCE = 2**18  # observations


def observe_statistic(
    family: Family, statistic: Statistic, sample: Sample, resolution: Any, censoring: Any
) -> tuple[Observed, float]:
    plan = recognise_plan(sample, censoring)
    if plan.kind == "complete" or not statistic.applies(family, plan):
        statistic.check(family, sample.n, plan)
    observed = observe(family, sample, resolution, censoring)  # that no maximum exists is said first
    statistic.check(family, sample.n, replace(plan, failures=sample.failures))
    if np.ptp(sample.times) == 0:
        raise InputError(f"the times are constant, all {sample.times[0]:g}: there is nothing to test")
    value = float(score(observed.batch, [statistic])[0, 0])
    if not math.isfinite(value):
        edge = np.isin(sample.times, family.support)
        if edge.any():
            raise InputError(
                f"{statistic.name} is infinite, because the time at {locate(sample, edge)} is"
                f" {'zero' if not sample.times[edge][0] else 'on the edge of the support'}. If times were"
                " rounded, give their resolution (resolution= or --resolution); or use cvm or ks."
            )
        raise InputError(f"{statistic.name} is {value} for this sample under the {family.name} family")
    return observed, value


def _rowwise(family: Family, statistic: Statistic, samples: np.ndarray) -> np.ndarray:
    """Complete samples, many to a tile. NaN marks those that need a closer look."""
    count, n = samples.shape
    statistic.check(family, n)
    values, step = np.empty(count), max(1, ROWS_AT_ONCE // n)
    for start in range(0, count, step):
        rows = np.sort(samples[start : start + step])
        low, high = family.support
        usable = (rows[:, 0] < rows[:, -1]) & (rows[:, 0] > low) & (rows[:, -1] < high)
        values[start : start + step] = np.nan
        if usable.any():
            batch = Batch(family, pack(scales.to_working(family, rows[usable])), n, n)
            batch.lanes = min(batch.lanes, int(usable.sum()))
            values[start : start + step][usable] = score(batch, [statistic])[0, : usable.sum()]
    return values


def statistic(
    family: Any,
    statistic: str,
    samples: Any,
    event: Any = None,
    *,
    resolution: float | None = None,
    **options: Any,
) -> Any:
    """A statistic at the family's fit, for one sample or for each row of a two-dimensional array.

    >>> import mcgof
    >>> print(f"{mcgof.statistic('weibull', 'ad', mcgof.datasets.load('tractor_brakes')):.6f}")
    0.340166
    """
    family, found = find_family(family), find_statistic(statistic, options)
    if carries_events(samples) or (samples := as_floats("the times", samples)).ndim != 2:
        return observe_statistic(family, found, as_sample(samples, event), resolution, None)[1]
    events = None if event is None else as_floats("the events", event)
    if events is not None and events.shape != samples.shape:
        raise InputError(f"the times have shape {samples.shape} but the events have shape {events.shape}")
    values = (
        _rowwise(family, found, samples)
        if events is None and resolution is None
        else np.full(len(samples), np.nan)
    )
    for row in np.flatnonzero(~np.isfinite(values)):
        try:
            values[row] = observe_statistic(
                family,
                found,
                as_sample(samples[row], None if events is None else events[row]),
                resolution,
                None,
            )[1]
        except InputError as error:
            raise type(error)(f"sample {row}: {error}") from None
    return values
