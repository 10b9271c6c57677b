"""Test one sample."""

from dataclasses import dataclass

from .. import limits
from ..engine.cell import find_seed
from ..engine.runner import Workers
from ..errors import InputError, NotTabulatedError, warn, whole
from ..families import find_family
from ..hints import FamilyLike, FilePath, Numbers, Option, Seed, Tail
from ..laws.base import NullDistribution
from ..rendering import plural
from ..sample import Data, Sample
from ..schemes import PLANS
from ..schemes.rounding import ties_warning
from ..statistics import Statistic, find_statistic, find_tail
from ..tables.lookup import describe_pvalue, find_law
from ..tables.table import read_table
from .bootstrap import simulated_pvalue
from .fitting import Fit, Observed
from .inputs import as_sample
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
            f" ({PLANS[self.censoring].title}{rounding})\n"
            f"{self.fit}"
        )


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of `gof_test`. A p-value that must be simulated gets `fallback` replicates."""

    resolution: float | None = None
    censoring: str | None = None
    alternative: str | None = None
    replicates: int | None = None
    rng: Seed = None
    table: FilePath | None = None
    n_jobs: int | None = None
    progress: bool | None = None
    fallback: int = DEFAULT_REPLICATES


def known_law(observed: Observed, found: Statistic, table: FilePath | None = None) -> NullDistribution | None:
    """The null law for this sample, if it needs no simulation. A table that is given must have it."""
    family, scheme = observed.family, observed.scheme
    place = scheme.place(observed.sample.n, observed.shape)
    if place is None:
        if table is not None:
            raise InputError(
                "a table serves unrounded samples that are complete or type II censored: leave table out"
            )
        return found.exact_law(family.model, observed.sample.failures) if scheme.exact_spacings else None
    try:
        return find_law(family, found, place, None if table is None else read_table(table))
    except NotTabulatedError:
        if table is not None:
            raise
        return None


def run_test(family: object, statistic: object, sample: Sample, request: Request) -> GofResult:
    """`gof_test` without its look for ties."""
    null, found, replicates = find_family(family), find_statistic(statistic), request.replicates
    tail, seed = find_tail(request.alternative, found.tail), find_seed(request.rng)
    workers, failed = Workers(request.n_jobs, request.progress), 0
    if replicates is not None:
        replicates = whole("replicates", replicates, 1, limits.REPLICATES)
        if request.table is not None:
            raise InputError("give replicates or a table, not both")
    observed, value = observe_statistic(null, found, sample, request.resolution, request.censoring)
    if replicates is None and (law := known_law(observed, found, request.table)):
        p = describe_pvalue(law, value, tail)
    else:
        replicates = replicates or request.fallback
        p, failed = simulated_pvalue(observed, found, value, tail, replicates, seed, workers)
    return GofResult(
        null.name, found.label, value, p.pvalue, p.pvalue_stderr, p.method, tail, observed.fit(),
        observed.scheme.name, request.resolution, replicates or 0, failed, p.pvalue_bound,
    )  # fmt: skip


def gof_test(
    family: FamilyLike,
    statistic: str,
    times: Data,
    event: Numbers | None = None,
    *,
    resolution: float | None = None,
    censoring: str | None = None,
    alternative: Tail | None = None,
    replicates: int | None = None,
    rng: Seed = None,
    table: FilePath | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Option,
) -> GofResult:
    """Test whether a sample comes from a family with unknown parameters, or from a frozen SciPy law.

    The p-value comes from an exact law or a table where one applies. Otherwise, or if `replicates` is
    given, it is (b + 1) / (B + 1) from B samples of the fitted law, censored and rounded as the data
    were. With no `rng`, the same data give the same answer.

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
    resolution
        The step to which the failure times were rounded.
    censoring
        "type1", "type2" or "random". By default the plan is recognised from the data.
    alternative
        The tail that rejects: "greater", "less" or "two-sided". By default it is the statistic's own.
    replicates
        Simulate the p-value with this many samples. One that has to be simulated gets 9,999 by default.
    rng
        A seed or a NumPy generator. The default is a fixed seed.
    table
        A file from `build_table`, to use in place of the shipped tables.
    n_jobs
        The number of workers, or -1 for one a core. It changes no result.
    progress
        Whether to show progress on standard error. By default only long jobs do.
    **options
        Options of the statistic, such as p=0.3.

    Examples
    --------
    >>> import mcgof
    >>> result = mcgof.gof_test("weibull", "ad", mcgof.datasets.load("tractor_brakes"))
    >>> print(f"A2 = {result.statistic:.3f}, p = {result.pvalue:.2f} ({result.method})")
    A2 = 0.340, p = 0.51 (interpolated)
    """
    sample = as_sample(times, event)
    request = Request(
        resolution=resolution,
        censoring=censoring,
        alternative=alternative,
        replicates=replicates,
        rng=rng,
        table=table,
        n_jobs=n_jobs,
        progress=progress,
    )
    result = run_test(family, find_statistic(statistic, options), sample, request)
    if resolution is None and (message := ties_warning(sample)):
        warn(message)
    return result
