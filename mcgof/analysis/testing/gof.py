"""Test one sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import overload

import numpy as np

from ..._util.hints import FamilyLike, FilePath, Numbers, Option, Rounding, Table2D, Tail
from ..._util.progress import ahead, showing
from ..._util.seeds import Seed
from ..._util.tails import find_tail
from ...engine.cell import Cell, check_work, find_seed
from ...engine.runner import Workers
from ...errors import warn
from ...families import Family, as_frozen, find_family
from ...nulls.base import Null
from ...output.rendering import fields_to_html, plural
from ...sample import Data, Sample
from ...schemes.finding import Observation
from ...schemes.ties import Recording, likely_recording, ties_warning
from ...statistics import Statistic
from ..fitting import Fit
from ..inputs import as_sample
from ..observing import Observed, noted_scheme, scheme_of
from .circular import own_fit_warning
from .effort import replicate_work
from .many import GofResults, shared_pvalues
from .pvalues import Circumstances, choose_null, find_pvalues
from .request import Request
from .scoring import by_row, evaluate, observe_for, of_table, table_of, with_keywords


@dataclass(frozen=True, repr=False)
class GofResult:
    """The outcome of a test.

    `method` says where the p-value came from. If it is "extrapolated", trust only that the p-value
    is below `pvalue_bound`. `replicates` is 0 unless it was simulated. Those among them that were left out
    are the `failed_fits`, and those on which the statistic was `undefined`: NaN or infinite. A `note` says
    if the test is known to reject less often than its level in such a sample, and which to use instead.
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
    undefined: int = field(default=0, kw_only=True)
    significant: int | None = field(default=None, kw_only=True)
    note: str = field(default="", kw_only=True)

    def __repr__(self) -> str:
        way = "" if self.rounding == "nearest" else f" {self.rounding}"
        steps = [f"{self.resolution:g}"] if self.resolution else []
        steps += [plural(self.significant, "significant digit")] if self.significant else []
        rounding = f", rounded{way} to {' and '.join(steps)}" if steps else ""
        effort = f", {self.replicates:,} replicates, {plural(self.failed_fits, 'failed fit')}"
        effort *= bool(self.replicates)
        effort += f", {self.undefined:,} undefined" * bool(self.undefined)
        error = f" +- {self.pvalue_stderr:.1g}" if self.pvalue_stderr > 0 else ""
        p = f"< {self.pvalue_bound:.0e}" if self.pvalue_bound else f"= {self.pvalue:.4g}{error}"
        return (
            f"{self.name} = {self.statistic:.6g}, p {p} ({self.alternative}; {self.method}{effort})\n"
            f"{self.fit.n:,} units, {plural(self.fit.failures, 'failure')}"
            f" ({self._title}{rounding})\n"
            f"{self.fit}" + f"\n{self.note}" * bool(self.note)
        )

    def _repr_html_(self) -> str:
        p = f"< {self.pvalue_bound:.0e}" if self.pvalue_bound else self.pvalue
        fields = {"family": self.family, self.name: self.statistic, "p-value": p}
        return fields_to_html(
            fields
            | {"standard error": f"{self.pvalue_stderr:.1g}", "from": self.method, **self.fit.params}
            | {"note": self.note or None}
        )


def is_high(result: GofResult) -> bool:
    """Return whether a test's statistic lies above the median of its null distribution."""
    return result._is_high


def known_null(observed: Observed, found: Statistic, table: FilePath | None = None) -> Null | None:
    """Return the null distribution that `gof_test` would use for a sample, or None if it would simulate."""
    return choose_null(Circumstances.of(observed), found, Request(table=table))


def judge(observed: Observed, statistics: Sequence[Statistic], request: Request) -> list[GofResult]:
    """Test a fitted sample with each statistic, and return the results in the same order."""
    seed, workers = find_seed(request.rng), Workers(request.n_jobs, request.progress)
    statistics = [replace(found, tail=find_tail(request.alternative, found.tail)) for found in statistics]
    work = 0.0
    if request.replicates is not None:  # a statistic's own value may take long, so the limit comes first
        work = request.count * replicate_work(observed.sample, observed.scheme, [observed.family], statistics)
        check_work(work)
    with ahead(work):
        scored = {found: evaluate(observed, found) for found in statistics}
    outcomes = find_pvalues(scored, request, seed, workers)
    scheme, rounding = observed.scheme, (request.rounding or "nearest") if request.is_rounded else None
    return [
        GofResult(
            observed.family.name, found.label, value, p.pvalue, p.pvalue_stderr, p.method, found.tail,
            observed.fit, scheme.name, request.resolution, count, failed, p.pvalue_bound, rounding,
            scheme.title, p.is_high, undefined=undefined, significant=request.significant,
            note=found.caveat(read.scheme, observed.sample),
        )
        for found in statistics
        for (read, value), (p, count, failed, undefined) in [(scored[found], outcomes[found])]
    ]  # fmt: skip


def run_tests(
    family: str, statistics: Sequence[Statistic], sample: Sample, request: Request
) -> list[GofResult]:
    """Fit the named family to a sample, and return each statistic's test of it."""
    return judge(
        observe_for(find_family(family), statistics, sample, scheme_of(sample, request)), statistics, request
    )


def unstated_step(sample: Sample, told: Observation) -> Recording | None:
    """Return how the times seem to be rounded, unless the user has said how they were recorded."""
    return likely_recording(sample) if told.is_as_recorded else None


def _test_rows(
    family: Family, found: Statistic, rows: np.ndarray, event: object, entry: object, request: Request
) -> GofResults:
    """Test each row of an array as a sample. Each gets the answer that it would get alone."""
    found = replace(found, tail=find_tail(request.alternative, found.tail))
    plain = event is None and entry is None and request.is_as_recorded
    if plain and found.pivotal and not family.standard.has_shape:
        if request.replicates is not None:
            check_work(Cell(family, (found,), rows.shape[1], 0).cost * request.count)
        values = of_table(family, found, rows, None, None, request)
        if len(tied := tied_rows(rows)) and (
            step := unstated_step(sample := as_sample(rows[tied[0]]), request)
        ):
            warn(f"sample {tied[0]}, and perhaps others: {ties_warning(sample, step)}")
        return shared_pvalues(family, found, rows.shape[1], values, request)
    request = replace(request, rng=find_seed(request.rng))

    def test(sample: Sample) -> GofResult:
        observed = observe_for(family, [found], sample, noted_scheme(sample, request))
        if request.replicates is not None or not observed.scheme.pivotal:  # then every row is simulated
            check_work(len(rows) * request.count * replicate_work(sample, observed.scheme, [family], [found]))
        return judge(observed, [found], request)[0]

    results = by_row(test, rows, event, entry, range(len(rows)))
    for note in {result.note for result in results} - {""}:
        warn(note)
    values, p, stderr, method = (
        np.array([getattr(result, name) for result in results])
        for name in ("statistic", "pvalue", "pvalue_stderr", "method")
    )
    return GofResults(family.name, found.label, found.tail, values, p, (stderr, method))


def tied_rows(rows: np.ndarray) -> np.ndarray:
    """Return the rows with ties among the first hundred, which are enough to show that times were rounded."""
    return np.flatnonzero((np.diff(np.sort(rows[:100])) == 0).any(axis=1))


@overload
def gof_test(
    family: FamilyLike, statistic: str, times: Data, event: Numbers | None = ..., *,
    known_params: Mapping[str, float] | None = ..., entry: Numbers | float | None = ...,
    resolution: float | None = ..., rounding: Rounding = ..., inspections: Numbers | None = ...,
    fit_by: str | None = ..., significant: int | None = ..., censoring: str | None = ...,
    alternative: Tail | None = ..., replicates: int | None = ...,
    rng: Seed = ..., table: FilePath | None = ..., n_jobs: int | None = ..., progress: bool | None = ...,
    **options: Option,
) -> GofResult: ...  # fmt: skip
@overload
def gof_test(
    family: FamilyLike, statistic: str, times: Table2D, event: Table2D | None = ..., **keywords: object
) -> GofResults: ...
def gof_test(  # type: ignore[misc]
    family: FamilyLike,
    statistic: str,
    times: Data | Table2D,
    event: Numbers | Table2D | None = None,
    *,
    known_params: Mapping[str, float] | None = None,
    fit_by: str | None = None,
    entry: Numbers | float | None = None,
    resolution: float | None = None,
    significant: int | None = None,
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
) -> GofResult | GofResults:
    """Test whether a sample comes from a family with unknown parameters, or a frozen SciPy distribution.

    The p-value comes from an exact distribution or a table where one applies. Otherwise, or if `replicates`
    is given, it is (b + 1) / (B + 1) from B samples of the fitted distribution, observed as the data were.
    With no `rng`, the same data give the same answer.

    Parameters
    ----------
    family
        A name, such as "weibull" or "weibull(shape=2)"; a SciPy family; or a fully specified SciPy
        distribution.
    statistic
        A name, such as "ad" or "lorenz(p=0.3)". `mcgof list` shows them all.
    times
        The times as a list or array, or a `Sample`, a data frame or SciPy's `CensoredData`. A two-dimensional
        array has a sample in each row, and gives `GofResults`.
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
        The number of significant digits to which they were written. With a resolution too, each time has
        the coarser of the two.
    rounding
        Which way they were rounded: "nearest", "up" or "down".
    inspections
        The ages at which all units were inspected. A failure then lies after the one before its time.
    censoring
        "type1", "type2", "random" or "progressive". By default the scheme is recognised from the data.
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
    found, (significant, fit_by) = with_keywords(statistic, options, significant, fit_by)
    tested = find_family(family, known_params, fit_by=fit_by)
    request = Request(
        resolution=resolution,
        significant=significant,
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
    with showing("Testing", progress):
        if (rows := table_of(times)) is not None:
            return _test_rows(tested, found, rows, event, entry, request)
        sample = as_sample(times, event, entry)
        observed = observe_for(tested, [found], sample, noted_scheme(sample, request))
        [result] = judge(observed, [found], request)
    if (frozen := as_frozen(family)) and (doubt := own_fit_warning(frozen, observed.scheme.seen(sample))):
        warn(doubt)
    if step := unstated_step(sample, request):
        warn(ties_warning(sample, step))
    if result.note:
        warn(result.note)
    return result
