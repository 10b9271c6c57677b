"""Test one sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from .. import limits
from ..engine.cell import find_seed
from ..engine.runner import Workers
from ..errors import InputError, warn, whole
from ..families import as_frozen, find_family
from ..hints import FamilyLike, FilePath, Numbers, Option, Rounding, Tail
from ..laws.base import NullDistribution
from ..rendering import fields_to_html, plural
from ..sample import Data, Sample
from ..schemes import Scheme
from ..schemes.finding import Observation
from ..schemes.grid import likely_resolution, ties_warning
from ..seeds import Seed
from ..statistics import Statistic, find_statistic, find_tail
from ..tables.lookup import describe_pvalue, find_law, law_to_test_with
from ..tables.table import read_table
from .bootstrap import Simulated, staged_pvalues, warn_of_failures
from .circular import own_fit_warning
from .fitting import Fit, Observed, noted_scheme, scheme_of
from .inputs import as_sample
from .scoring import evaluate, observe_for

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
    rounding: str | None = None
    _title: str = field(default="", compare=False)  # of the scheme
    _is_high: bool = field(default=False, compare=False)  # whether the statistic is above its null median

    def __repr__(self) -> str:
        way = "" if self.rounding == "nearest" else f" {self.rounding}"
        rounding = f", rounded{way} to {self.resolution:g}" if self.resolution else ""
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
            f" ({self._title}{rounding})\n"
            f"{self.fit}"
        )

    def _repr_html_(self) -> str:
        p = f"< {self.pvalue_bound:.0e}" if self.pvalue_bound else self.pvalue
        fields = {"family": self.family, self.name: self.statistic, "p-value": p}
        return fields_to_html(
            fields | {"standard error": f"{self.pvalue_stderr:.1g}", "from": self.method, **self.fit.params}
        )


@dataclass(frozen=True, kw_only=True)
class Request(Observation):
    """The options of `gof_test`. A p-value that must be simulated gets `fallback` replicates."""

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
    if table is None and family.model.kept_share(observed.sample.failures) < 1:
        return None
    if place is None:
        if table is not None:
            raise InputError(
                "a table serves unrounded samples that are complete or type II censored: leave table out"
            )
        exact = scheme.exact_spacings and (scheme.pivotal or found.exact_when_withdrawn)
        return found.exact_law(family.model, observed.sample.failures) if exact else None
    return (
        law_to_test_with(family, found, place)
        if table is None
        else find_law(family, found, place, read_table(table))
    )


def judge(observed: Observed, statistics: Sequence[Statistic], request: Request) -> list[GofResult]:
    """Statistics whose p-values are simulated share their replicates where they can."""
    seed, workers, replicates = (
        find_seed(request.rng),
        Workers(request.n_jobs, request.progress),
        request.replicates,
    )
    if replicates is not None:
        replicates = whole("replicates", replicates, 1, limits.REPLICATES)
        if request.table is not None:
            raise InputError("give replicates or a table, not both")
    statistics = [replace(found, tail=find_tail(request.alternative, found.tail)) for found in statistics]
    values, outcomes = {}, {}
    waiting: dict[tuple[Scheme, bool], tuple[Observed, dict[Statistic, float]]] = {}
    for found in statistics:
        read, values[found] = evaluate(observed, found)
        if replicates is None and (law := known_law(read, found, request.table)):
            outcomes[found] = Simulated(describe_pvalue(law, values[found], found.tail), 0, 0)
        else:
            waiting.setdefault((read.scheme, found.pivotal), (read, {}))[1][found] = values[found]
    for read, together in waiting.values():
        count = replicates or request.fallback
        warn_of_failures(simulated := staged_pvalues(read, together, count, seed, workers))
        outcomes.update(zip(together, simulated, strict=True))
    scheme, rounding = observed.scheme, (request.rounding or "nearest") if request.resolution else None
    return [
        GofResult(
            observed.family.name, found.label, values[found], p.pvalue, p.pvalue_stderr, p.method, found.tail,
            observed.fit, scheme.name, request.resolution, count, failed, p.pvalue_bound, rounding,
            scheme.title,
            p.is_high,
        )
        for found in statistics
        for p, count, failed in [outcomes[found]]
    ]  # fmt: skip


def run_tests(
    family: str, statistics: Sequence[Statistic], sample: Sample, request: Request
) -> list[GofResult]:
    return judge(
        observe_for(find_family(family), statistics, sample, scheme_of(sample, request)), statistics, request
    )


def unstated_step(sample: Sample, told: Observation) -> float | None:
    """The step to which the times seem rounded, unless the user has said how they were recorded."""
    return likely_resolution(sample) if told.resolution is None and told.inspections is None else None


def gof_test(
    family: FamilyLike,
    statistic: str,
    times: Data,
    event: Numbers | None = None,
    *,
    known_params: Mapping[str, float] | None = None,
    entry: Numbers | float | None = None,
    resolution: float | None = None,
    rounding: Rounding = "nearest",
    inspections: Numbers | None = None,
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
    given, it is (b + 1) / (B + 1) from B samples of the fitted law, observed as the data
    were. With no `rng`, the same data give the same answer.

    Parameters
    ----------
    family
        A name, such as "weibull" or "weibull(shape=2)"; a SciPy family; or a fully specified SciPy law.
    statistic
        A name, such as "ad" or "lorenz(p=0.3)". `mcgof list` shows them all.
    times
        The times as a list or array, or a `Sample`, a data frame or SciPy's `CensoredData`.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    known_params
        Parameters that are known and so not estimated, such as {"loc": 0}.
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
    null, found, sample = (
        find_family(family, known_params),
        find_statistic(statistic, options),
        as_sample(times, event, entry),
    )
    request = Request(
        resolution=resolution,
        rounding=rounding,
        inspections=inspections,
        censoring=censoring,
        alternative=alternative,
        replicates=replicates,
        rng=rng,
        table=table,
        n_jobs=n_jobs,
        progress=progress,
    )
    observed = observe_for(null, [found], sample, noted_scheme(sample, request))
    [result] = judge(observed, [found], request)
    if (law := as_frozen(family)) and (doubt := own_fit_warning(law, observed.scheme.seen(sample))):
        warn(doubt)
    if step := unstated_step(sample, request):
        warn(ties_warning(sample, step))
    return result
