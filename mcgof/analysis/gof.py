"""Test one sample."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import limits
from ..catalog.alternatives import Law
from ..catalog.families import Family, find_family
from ..catalog.plans import TITLES, Plan
from ..catalog.statistics import Statistic, find_statistic, find_tail
from ..engine import scales
from ..engine.batch import Batch, pack
from ..engine.cell import Cell, check_work, find_seed
from ..engine.reducers import Rejections
from ..engine.runner import Job, Workers, run
from ..engine.scorers import score
from ..errors import InputError, NotTabulatedError, warn, whole
from ..laws.base import NullDistribution
from ..tables.lookup import describe_pvalue, exact_law, find_law
from ..tables.table import Place, read_table
from .design import recognise_plan, ties_warning
from .fitting import Fit, Observed, observe
from .inputs import as_floats, as_sample, carries_events
from .sample import Sample, locate

DEFAULT_REPLICATES = 9999
TIE = 1e-9  # simulated values this near the observed one, relatively, count as equal to it
ROWS_AT_ONCE = 2**18  # observations


@dataclass(frozen=True, repr=False)
class GofResult:
    """The outcome of a test.

    `method` says where the p-value came from. If it is "extrapolated", trust only that the p-value
    is below `pvalue_bound`. `replicates` and `failed_fits` are 0 unless it was simulated.
    """

    family: str
    name: str
    statistic: float
    pvalue: float
    pvalue_stderr: float
    method: str
    alternative: str
    fit: Fit
    censoring: str
    resolution: float | None = None
    replicates: int = 0
    failed_fits: int = 0
    pvalue_bound: float | None = None

    def __repr__(self) -> str:
        rounding = f", rounded to {self.resolution:g}" if self.resolution else ""
        effort = (
            f", {self.replicates:,} replicates, {self.failed_fits:,} failed fits" if self.replicates else ""
        )
        error = f" +- {self.pvalue_stderr:.1g}" if self.pvalue_stderr > 0 else ""
        p = f"< {self.pvalue_bound:.0e}" if self.pvalue_bound else f"= {self.pvalue:.4g}{error}"
        return (
            f"{self.name} = {self.statistic:.6g}, p {p} ({self.alternative}; {self.method}{effort})\n"
            f"{self.fit.n:,} units, {self.fit.failures:,} failures ({TITLES[self.censoring]}{rounding})\n"
            f"{self.fit}"
        )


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


def bootstrap_cell(observed: Observed, statistics: tuple[Statistic, ...], seed: int) -> Cell:
    """The experiment that was run, with the fitted law as the truth."""
    batch, plan, (location, rate, shape) = observed.batch, observed.plan, observed.raw
    model = batch.family.model
    null_shape = shape if model.has_shape else None
    law = (
        Law("fit", model=model, location=location, scale=1 / rate, shape=null_shape)
        if observed.rounding or not plan.fixed
        else None
    )
    if not plan.fixed:
        assert batch.failed is not None and batch.running is not None
        y, failed, running = batch.y[0, :, 0], batch.failed[0, :, 0], batch.running[0, :, 0]
        # The Kaplan-Meier estimate of the censoring law. At a tie the failures have already left.
        exposed, stops = np.cumsum((failed + running)[::-1])[::-1] - failed, running > 0
        plan = Plan(
            plan.kind,
            stops=tuple(y[stops].tolist()),
            chances=tuple((running[stops] / exposed[stops]).tolist()),
        )
    return Cell(
        batch.family,
        statistics,
        batch.units,
        seed,
        null_shape,
        plan,
        law=law,
        rounding=observed.rounding,
        role="bootstrap",
    )


def comparable_value(observed: Observed, found: Statistic, value: float) -> float:
    """The observed value as its replicates give theirs. That differs where their numbers of failures vary."""
    if observed.plan.fixed or not found.weights:
        return value
    return float(score(replace(observed.batch, failures=None), [found])[0, 0])


def _simulated(
    observed: Observed,
    found: Statistic,
    value: float,
    tail: str,
    replicates: int,
    seed: int,
    workers: Workers,
) -> dict[str, Any]:
    cell = bootstrap_cell(observed, (found,), seed).checked()
    check_work(cell.cost * replicates)
    value = comparable_value(observed, found, value)
    slack = TIE * abs(value)
    bounds = np.array([[value + slack, np.inf], [-np.inf, value - slack]]).reshape(1, 2, 1, 2)
    [tally] = run(
        [Job(cell, replicates, Rejections(bounds), 0)], workers, "Simulating", lambda _, tally: tally
    )
    failed, (below, above) = int(tally["failed"][0]), tally["alone"].ravel().tolist()
    if failed == replicates:
        raise InputError("no simulated sample could be fitted, so there is no p-value")
    if failed > 0.01 * replicates:
        warn(
            f"{failed:,} of {replicates:,} simulated samples could not be fitted: the p-value is from the"
            " others"
        )
    sides, count = (
        (2, min(below, above)) if tail == "two-sided" else (1, above if tail == "greater" else below)
    )
    p = (count + 1) / (replicates - failed + 1)
    stderr = sides * math.sqrt(
        max(p * (1 - p), (1 - 1 / (replicates + 1)) / (replicates + 1)) / (replicates - failed)
    )
    return {
        "pvalue": min(1.0, sides * p),
        "pvalue_stderr": stderr,
        "method": "simulated",
        "replicates": replicates,
        "failed_fits": failed,
    }


def known_law(observed: Observed, found: Statistic, table: Any = None) -> NullDistribution | None:
    """The null law for this sample, if it needs no simulation. A table that is given must have it."""
    family, plan, shape = observed.batch.family, observed.plan, observed.raw[2]
    place = Place(observed.sample.n, plan.failures, shape if family.model.has_shape else None)
    if table is not None:
        if observed.rounding or not plan.fixed:
            raise InputError(
                "a table serves unrounded samples that are complete or type II censored: leave table out"
            )
        return find_law(family, found, place, read_table(table))
    if observed.rounding:
        return None
    if not plan.fixed:
        return exact_law(family, found, observed.sample.failures)
    try:
        return find_law(family, found, place)
    except NotTabulatedError:
        return None


def run_test(
    family: Any,
    statistic: Any,
    sample: Sample,
    *,
    resolution: Any,
    censoring: Any,
    alternative: Any,
    replicates: Any,
    rng: Any,
    table: Any,
    n_jobs: Any,
    progress: Any = None,
    fallback: int = DEFAULT_REPLICATES,
) -> GofResult:
    """`gof_test` without its look for ties. A p-value that must be simulated gets `fallback` replicates."""
    family, found = find_family(family), find_statistic(statistic)
    tail, seed, workers = find_tail(alternative, found.tail), find_seed(rng), Workers(n_jobs, progress)
    if replicates is not None:
        replicates = whole("replicates", replicates, 1, limits.REPLICATES)
        if table is not None:
            raise InputError("give replicates or a table, not both")
    observed, value = observe_statistic(family, found, sample, resolution, censoring)
    if replicates is None and (law := known_law(observed, found, table)):
        outcome = describe_pvalue(law, value, tail)
    else:
        outcome = _simulated(observed, found, value, tail, replicates or fallback, seed, workers)
    return GofResult(
        family.name,
        found.label,
        value,
        alternative=tail,
        fit=observed.fit(),
        censoring=observed.plan.kind,
        resolution=resolution,
        **outcome,
    )


def gof_test(
    family: Any,
    statistic: str,
    times: Any,
    event: Any = None,
    *,
    resolution: float | None = None,
    censoring: str | None = None,
    alternative: str | None = None,
    replicates: int | None = None,
    rng: Any = None,
    table: Any = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> GofResult:
    """Test whether a sample comes from a family with unknown parameters, or from a frozen SciPy law.

    `event` is 1 for a failure and 0 for a unit still running. The plan is recognised from the data
    unless `censoring` names it: "type1", "type2" or "random". `resolution` is the step to which times
    were rounded. `alternative` is the tail that rejects, by default the statistic's own.

    The p-value comes from an exact law or a table where one applies. Otherwise, or if `replicates` is
    given, it is (b + 1) / (B + 1) from B samples of the fitted law, censored and rounded as the data
    were. With no `rng`, the same data give the same answer.

    >>> import mcgof
    >>> result = mcgof.gof_test("weibull", "ad", mcgof.datasets.load("tractor_brakes"))
    >>> print(f"A2 = {result.statistic:.3f}, p = {result.pvalue:.2f} ({result.method})")
    A2 = 0.340, p = 0.51 (interpolated)
    """
    sample = as_sample(times, event)
    result = run_test(
        family,
        find_statistic(statistic, options),
        sample,
        resolution=resolution,
        censoring=censoring,
        alternative=alternative,
        replicates=replicates,
        rng=rng,
        table=table,
        n_jobs=n_jobs,
        progress=progress,
    )
    if resolution is None and (message := ties_warning(sample)):
        warn(message)
    return result
