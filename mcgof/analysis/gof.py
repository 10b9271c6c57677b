"""Test one sample."""

from dataclasses import dataclass
from typing import Any

from .. import limits
from ..catalog.families import find_family
from ..catalog.plans import TITLES
from ..catalog.statistics import Statistic, find_statistic, find_tail
from ..engine.cell import find_seed
from ..engine.runner import Workers
from ..errors import InputError, NotTabulatedError, warn, whole
from ..laws.base import NullDistribution
from ..rendering import plural
from ..tables.lookup import describe_pvalue, exact_law, find_law
from ..tables.table import Place, read_table
from .bootstrap import simulated_pvalue
from .design import ties_warning
from .fitting import Fit, Observed
from .inputs import as_sample
from .sample import Sample
from .scoring import observe_statistic

DEFAULT_REPLICATES = 9999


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
            f", {self.replicates:,} replicates, {plural(self.failed_fits, 'failed fit')}"
            if self.replicates
            else ""
        )
        error = f" +- {self.pvalue_stderr:.1g}" if self.pvalue_stderr > 0 else ""
        p = f"< {self.pvalue_bound:.0e}" if self.pvalue_bound else f"= {self.pvalue:.4g}{error}"
        return (
            f"{self.name} = {self.statistic:.6g}, p {p} ({self.alternative}; {self.method}{effort})\n"
            f"{self.fit.n:,} units, {plural(self.fit.failures, 'failure')}"
            f" ({TITLES[self.censoring]}{rounding})\n"
            f"{self.fit}"
        )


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
        outcome = simulated_pvalue(observed, found, value, tail, replicates or fallback, seed, workers)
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
