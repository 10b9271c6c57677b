"""The value of a statistic on real samples."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TypeVar, overload

import numpy as np

from ..._util import progress, threads
from ..._util.hints import FamilyLike, Floats, Numbers, Option, Rounding, Settings, Table2D
from ..._util.tiles import ONE_GROUP, Workspace
from ...batches.batch import Batch
from ...errors import InputError
from ...families import Family, find_family
from ...sample import Data, Sample, as_floats, is_plain, locate
from ...schemes import Scheme
from ...schemes.complete import batch_of
from ...schemes.finding import Observation
from ...statistics import Statistic, find_statistic, score
from ...statistics.keywords import offer_keyword
from ..inputs import as_sample, carries_events
from ..observing import Observed, noted_scheme, observe

ROWS_AT_ONCE = 2**16  # observations
Result = TypeVar("Result")


def with_keywords(
    name: object, options: Settings, significant: int | None, fit_by: str | None
) -> tuple[Statistic, tuple[int | None, str | None]]:
    """Find a statistic. It takes either keyword that it has an option of that name for, leaving None."""
    found = find_statistic(name, options)
    [found], significant = offer_keyword([found], "significant", significant)
    [found], fit_by = offer_keyword([found], "fit_by", fit_by)
    return found, (significant, fit_by)


def reading_for(family: Family, statistic: Statistic, scheme: Scheme) -> Scheme:
    """Return the scheme by which a statistic reads a sample: the given one, or else its fallback."""
    return scheme if statistic.applies(family, scheme.kinds) else scheme.fallback or scheme


def observe_for(family: Family, statistics: Sequence[Statistic], sample: Sample, scheme: Scheme) -> Observed:
    """Fit a family, but first refuse statistics that cannot apply: that says more than a failed fit."""
    for statistic in statistics:
        reading = reading_for(family, statistic, scheme)
        if sample.failures == sample.n or not statistic.applies(family, reading.kinds):
            statistic.check(family, sample.n, reading)
    return observe(family, sample, scheme)


def _scored(batch: Batch, statistic: Statistic) -> np.ndarray:
    """Return a statistic of each sample in a batch, in a way that Ctrl-C can cut short."""
    work = statistic.cost(batch.y.shape[1]) if statistic.cost else 0
    return threads.interruptibly(lambda: score(batch, [statistic])[0], ONE_GROUP * work)


def evaluate(observed: Observed, statistic: Statistic) -> tuple[Observed, float]:
    """Return a fitted sample as a statistic reads it, and the statistic's value, which must be finite."""
    family, sample = observed.family, observed.sample
    reading = reading_for(family, statistic, observed.scheme)
    statistic.check(family, sample.n, reading, sample.failures)
    if np.ptp(sample.times) == 0 and is_plain(sample):
        raise InputError(f"the times are constant, all {sample.times[0]:g}: there is nothing to test")
    if not observed.batch.informative[0, 0]:
        raise InputError(
            f"too few classes are left to test the {family.name} family: its fit can match any counts in them"
        )
    observed = observed.read_as(reading)
    value = float(_scored(observed.batch, statistic.under(reading, observed.estimate))[0])
    if not math.isfinite(value):
        edge = np.isin(sample.times, family.support)
        if edge.any() and not statistic.identity:
            raise InputError(
                f"{statistic.name} is infinite, because the time at {locate(sample, edge)} is"
                f" {'zero' if not sample.times[edge][0] else 'on the edge of the support'}. If times were"
                " rounded, give their resolution (resolution= or --resolution); or use cvm or ks."
            )
        if observed.fit.loglik == -math.inf:
            raise InputError(
                f"{statistic.name} is {value}, because some times are impossible under the fit"
                f" {observed.fit}. Use cvm or ks."
            )
        tied = len(np.unique(failures := sample.times[sample.event])) < len(failures)
        raise InputError(
            f"the statistic {statistic.name} is {value} for this sample under the {family.name} family"
            + ", perhaps because times are tied: give their resolution, or use ad" * tied
        )
    return observed, value


def observe_statistic(
    family: Family, statistic: Statistic, sample: Sample, told: Observation
) -> tuple[Observed, float]:
    return evaluate(observe_for(family, [statistic], sample, noted_scheme(sample, told)), statistic)


def _rowwise(family: Family, statistic: Statistic, samples: np.ndarray) -> np.ndarray:
    """Return a statistic of complete samples, many to a tile. NaN marks those that need a closer look."""
    count, n = samples.shape
    statistic.check(family, n)
    values, step, space = np.empty(count), max(1, ROWS_AT_ONCE // n // ONE_GROUP * ONE_GROUP), Workspace()
    for start in progress.each(range(0, count, step)):
        rows = np.sort(samples[start : start + step])
        low, high = family.support
        usable = (rows[:, 0] < rows[:, -1]) & (rows[:, 0] > low) & (rows[:, -1] < high)
        values[start : start + step] = np.nan
        if usable.any():
            batch = batch_of(family, rows if usable.all() else rows[usable], space)
            values[start : start + step][usable] = _scored(batch, statistic)[: usable.sum()]
    return values


def table_of(samples: object) -> np.ndarray | None:
    """Return the data as an array with a sample in each row, or None if they are one sample."""
    return None if carries_events(samples) or (rows := as_floats("the times", samples)).ndim != 2 else rows


def by_row(
    function: Callable[[Sample], Result],
    rows: np.ndarray,
    event: object,
    entry: object,
    which: Collection[int],
) -> list[Result]:
    """Apply a function to some rows, each as a Sample, and return the results. An error names its row."""
    events, entries = (
        None if x is None else as_floats(name, x) for name, x in (("the events", event), ("entry", entry))
    )
    if events is not None and events.shape != rows.shape:
        raise InputError(f"the times have shape {rows.shape} but the events have shape {events.shape}")
    if entries is not None and entries.ndim == 2 and entries.shape != rows.shape:
        raise InputError(f"the times have shape {rows.shape} but entry has shape {entries.shape}")
    results = []
    for row in progress.each(which):
        try:
            own = (x[row] if x is not None and x.ndim == 2 else x for x in (events, entries))
            results.append(function(as_sample(rows[row], *own)))
        except InputError as error:
            raise type(error)(f"sample {row}: {error}") from None
    return results


def of_table(
    family: Family, statistic: Statistic, rows: np.ndarray, event: object, entry: object, told: Observation
) -> np.ndarray:
    """Return a statistic's value for each row of an array of samples."""
    plain = event is None and entry is None and told.is_as_recorded and told.rounding == "nearest"
    values = _rowwise(family, statistic, rows) if plain else np.full(len(rows), np.nan)
    which = np.flatnonzero(~np.isfinite(values)).tolist()
    values[which] = by_row(
        lambda sample: observe_statistic(family, statistic, sample, told)[1], rows, event, entry, which
    )
    return values


@overload
def statistic(
    family: FamilyLike, statistic: str, samples: Sample | Sequence[float], event: Numbers | None = ...,
    **keywords: Option,
) -> float: ...  # fmt: skip
@overload
def statistic(
    family: FamilyLike, statistic: str, samples: Table2D, event: Table2D | None = ..., **keywords: Option
) -> Floats: ...
@overload
def statistic(
    family: FamilyLike, statistic: str, samples: Data, event: Numbers | None = ..., **keywords: Option
) -> float | Floats: ...
def statistic(  # type: ignore[misc]
    family: FamilyLike,
    statistic: str,
    samples: Data | Table2D,
    event: Numbers | Table2D | None = None,
    *,
    known_params: Mapping[str, float] | None = None,
    fit_by: str | None = None,
    entry: Numbers | float | Table2D | None = None,
    resolution: float | None = None,
    significant: int | None = None,
    rounding: Rounding = "nearest",
    inspections: Numbers | None = None,
    **options: Option,
) -> float | Floats:
    """Return a statistic at the family's fit, for one sample or each row of a two-dimensional array.

    Parameters
    ----------
    family
        A name, such as "weibull" or "weibull(shape=2)"; a SciPy family; or a fully specified SciPy
        distribution.
    statistic
        A name, such as "ad" or "lorenz(p=0.3)". `mcgof list` shows them all.
    samples
        One sample, as `gof_test` takes it, or a table with a sample in each row.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    known_params
        Parameters that are known and so not estimated, such as {"loc": 0}.
    fit_by
        The estimator: "ml" (maximum likelihood, the default), "moments", "lmoments", or one of your own.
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
    **options
        Options of the statistic, such as p=0.3.

    Examples
    --------
    >>> import mcgof
    >>> print(f"{mcgof.statistic('weibull', 'ad', mcgof.datasets.load('tractor_brakes')):.6f}")
    0.340166
    """
    found, (significant, fit_by) = with_keywords(statistic, options, significant, fit_by)
    tested = find_family(family, known_params, fit_by=fit_by)
    told = Observation(
        resolution=resolution, significant=significant, rounding=rounding, inspections=inspections
    )
    with progress.showing("Scoring"):
        if (rows := table_of(samples)) is None:
            return observe_statistic(tested, found, as_sample(samples, event, entry), told)[1]
        return of_table(tested, found, rows, event, entry, told)
