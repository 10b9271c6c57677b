"""Power studies."""

import contextlib
import math
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from .._util import caps
from .._util.hints import DistributionLike, FamilyLike, FilePath, Numbers, Option, ShapeLike, Tail
from .._util.progress import ahead, shown
from .._util.progress import each as in_turn
from .._util.seeds import Seed
from ..engine import pipeline
from ..engine.cell import Cell, check_work
from ..engine.checkpoints import Checkpoints, checkpoints_for
from ..engine.precision import in_precision
from ..engine.provenance import provenance
from ..engine.reducers import JointRejections
from ..engine.runner import Job, Workers, run
from ..errors import InputError, warn, whole
from ..output import destinations
from .conditions import Design
from .critical import Condition, served
from .design import own_options, read_designs
from .outcomes import Outcomes, StackedTests
from .preparing import Tested, prepare, study_work
from .results import PowerStudy
from .rules import DEFAULT_RULE, Rule


class Run(NamedTuple):
    """A finished study: each estimator's `cells` as they were run, their outcomes, and what to warn of."""

    cells: list[list[Cell]]
    outcomes: Outcomes
    doubts: list[str]


def _assemble(designs: Sequence[Design], finished: Run) -> PowerStudy:
    design, cells, outcomes = designs[0], finished.cells[0], finished.outcomes
    statistics = design.statistics * len(designs)

    def by_cell(values: list[object], kind: type = object) -> np.ndarray:
        return np.array(values, kind)[:, None, None]

    texts = {scheme: scheme.text for scheme in {cell.scheme for cell in cells}}
    columns = {
        "statistic": np.array([s.label for s in statistics], object),
        "against": by_cell([label for label, _ in design.cells]),
        "n": by_cell([cell.n for cell in cells], np.int64),
        "censoring": by_cell([texts[cell.scheme] for cell in cells]),
        "alpha": np.array(design.alphas)[:, None],
        "alternative": np.array([s.tail for s in statistics], object),
        **outcomes.columns(),
    }
    if "precision" in design.source:
        columns["precision"] = np.repeat(
            np.array([[cell.precision.name for cell in own] for own in finished.cells], object).T[:, None],
            len(design.statistics),
            axis=2,
        )
    recipe = dict(design.source)
    if "fit_by" in recipe:
        recipe["fit_by"] = [each.family.fit_by for each in designs]
        columns["fit_by"] = np.repeat(np.array(recipe["fit_by"], object), len(design.statistics))
    for other in (each.source for each in designs[1:]):
        identities = {**recipe.get("identities", {}), **other.get("identities", {})}
        recipe = {**other, **recipe, "identities": identities}
    count, levels, size = shape = outcomes.power.shape
    arrays = {name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()}
    starts = size * np.arange(count * levels)[:, None]
    arrays["first"], arrays["second"] = ((starts + side).ravel() for side in np.triu_indices(size, 1))
    arrays["difference"], arrays["difference_stderr"] = map(np.ravel, outcomes.differences())
    return PowerStudy(provenance(design.family.name, recipe, design.seed), arrays)


def _raise_effort(
    designs: Sequence[Design], outcomes: Outcomes, counts: list[int], null_runs: dict[Condition, int | None]
) -> bool:
    """Raise `counts` and `null_runs` where the target standard error is missed. Return whether any was."""
    design = designs[0]
    assert design.target is not None
    before, raised = dict(null_runs), False
    for i, (_, cell) in enumerate(design.cells):
        if not (outcomes.stderr[i] > design.target).any():
            continue
        # The noise of a warp-speed bootstrap falls with the cell's own replicates, and any other stays.
        warps = np.repeat([each.warps(cell) for each in designs], len(design.statistics))
        noise = outcomes.critical_noise[i]
        raised, share = True, np.nanmax(noise * ~warps) / design.target
        if share > 0.8:
            tabled = np.tile([s.label in design.tabled for s in design.statistics], len(designs))
            if (
                design.rule == "asymptotic"
                or design.null_replicates
                or (noise * tabled > 0.8 * design.target).any()
            ):
                raise InputError(
                    f"the critical values alone are too uncertain for stderr = {design.target:g}"
                )
            # A test's noise is close to 2.5 / sqrt(N alpha (1 - alpha)), for a null run of N.
            alphas = np.array(design.alphas)[:, None]
            needed = np.nanmax(
                (2.5 * outcomes.slope[i] / (0.5 * design.target)) ** 2 / (alphas * (1 - alphas))
            )
            key = cell.n, cell.scheme
            length = math.ceil(max(needed, 2 * (before[key] or 0), null_runs[key] or 0))
            null_runs[key] = whole("the null run", length, 1, caps.REPLICATES)
            share = 0.5
        falling = outcomes.variance[i] * counts[i] / outcomes.valid[i] + warps * noise**2 * counts[i]
        needed = np.nanmax(falling) / (design.target**2 * (1 - share**2))
        counts[i] = max(math.ceil(1.05 * needed), math.ceil(1.05 * counts[i]))
    return raised


def _job(parts: Sequence[Tested], tests: StackedTests, count: int, workers: Workers) -> Job:
    """Return the job that tests one cell's samples under each estimator."""
    cell, *others = (cell for cell, _ in parts)
    # Given critical values do not change with the shape at which "null" is drawn, though the counts do.
    reducer = replace(tests.reducer, context=repr([part.shape for part, _ in parts]))
    if not others:
        return Job(cell, count, reducer)
    digests = tuple(Job(other, count, reducer).digest() for other in others if workers.checkpoints)
    return Job(cell, count, JointRejections(reducer, tuple(others), digests), weight=len(parts))


def outcomes_of(designs: Sequence[Design], workers: Workers) -> Run:
    """Run a study, given as a design for each estimator, until it meets any target."""
    design = designs[0]
    check_work(
        whole_work := sum(study_work(each, [served(each, c) for _, c in each.cells]) for each in designs)
    )
    cells = [
        in_precision(((cell, served(each, cell)) for _, cell in each.cells), each.precision)
        for each in designs
    ]
    pick = min if design.target is None else max
    counts = [pick(each.first_count(cell) for each in designs) for cell in cells[0]]
    null_runs: dict[Condition, int | None] = {(c.n, c.scheme): design.null_replicates for c in cells[0]}
    for cell in {
        cell.distribution: cell for cell in cells[0] if cell.distribution and cell.distribution.sampler
    }.values():
        pipeline.values(cell, 0, 1)  # a bad sampler should fail before the null runs
    stacked = cache(lambda *tests: StackedTests.of(tests))  # which many cells share
    while True:
        check_work(work := sum(study_work(each, counts) for each in designs))
        # A first round only shows how many replicates a target needs. Until then, allow for the most.
        later, whole_work = max(whole_work - work, 0), 0
        with ahead(later + sum(study_work(each, counts, critical=False) for each in designs)):
            pairs = list(zip(designs, cells, strict=True))
            prepared = [prepare(*pair, counts, null_runs, workers) for pair in in_turn(pairs)]
        by_cell = list(zip(*(each.cells for each in prepared), strict=True))
        tests = [stacked(*(test for _, own in parts for test in own)) for parts in by_cell]
        jobs = [_job(*each, workers) for each in zip(by_cell, tests, counts, strict=True)]
        with ahead(later):
            outcomes = Outcomes(counts, run(jobs, workers, "Power"), tests)
        if design.target is None or not _raise_effort(designs, outcomes, counts, null_runs):
            return Run(cells, outcomes, [doubt for each in prepared for doubt in each.doubts])


def _warn_of_losses(design: Design, outcomes: Outcomes) -> None:
    shares = (outcomes.left_out - outcomes.failed_fits) / outcomes.replicates
    losses = [
        f"the statistic {statistic.label} is NaN on up to {100 * share:.2g}% of the samples"
        for statistic, share in zip(
            design.statistics, shares.reshape(-1, len(design.statistics)).max(axis=0), strict=True
        )
        if share
    ]
    if worst := (outcomes.failed_fits / outcomes.replicates).max():
        losses.insert(0, f"up to {100 * worst:.2g}% of the fits failed")
    if losses:
        warn(f"in some cells {', and '.join(losses)}: power is among the others, and failed_fits counts them")


def run_study(
    designs: Sequence[Design], path: Path | None, workers: Workers, force: bool = False
) -> PowerStudy:
    """Run a study and return its results. Save them too, given a path from `destinations.checked`."""
    with contextlib.ExitStack() as stack:
        checkpoints = stack.enter_context(checkpoints_for(path))
        if checkpoints is None and designs[0].target:  # so that each round builds on the last
            checkpoints = Checkpoints(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        finished = outcomes_of(designs, replace(workers, checkpoints=checkpoints))
        study = _assemble(designs, finished)
        if path:
            study.save(path, force=force)
    _warn_of_losses(designs[0], finished.outcomes)
    for doubt in finished.doubts:
        warn(doubt)
    return study


@shown("Power")
def power_study(
    family: FamilyLike,
    statistics: str | Iterable[str] | Mapping[str, str],
    against: DistributionLike | Sequence[DistributionLike] | Mapping[str, DistributionLike],
    n: float | str | Sequence[float | str] | Numbers,
    alpha: float | Numbers = 0.05,
    *,
    known_params: Mapping[str, float] | None = None,
    fit_by: str | Sequence[str] | None = None,
    replicates: int | None = None,
    stderr: float | None = None,
    rng: Seed = None,
    n_jobs: int | None = -1,
    censoring: str | Sequence[str] | None = None,
    shape: ShapeLike | None = None,
    alternative: Tail | Mapping[str, Tail] | None = None,
    critical: Rule | Mapping[str, object] = DEFAULT_RULE,
    table: FilePath | None = None,
    null_replicates: int | None = None,
    precision: Literal["double", "single"] = "double",
    output: FilePath | None = None,
    progress: bool | None = None,
    force: bool = False,
    **options: Option,
) -> PowerStudy:
    """Return the power of each statistic against each alternative, at each n, censoring scheme and alpha.

    Parameters
    ----------
    family
        A name, such as "weibull" or "weibull(shape=2)"; a SciPy family; or a fully specified SciPy
        distribution.
    statistics
        A name, such as "ad" or "lorenz(p=0.3)", or several, which then share their samples. A dict gives them
        labels. A range, as in "lorenz(p=0.1..0.9:0.2)", stands for each of its values.
    against
        Distributions by name, SciPy distributions, functions of (rng, size), or "null" for the true size. A
        dict gives them labels. Names may hold ranges.
    n
        Sample sizes: numbers, or ranges such as "10..100:10".
    alpha
        The level of the tests, or several.
    known_params
        Parameters that are known and so not estimated, such as {"loc": 0}.
    fit_by
        The estimator: "ml" by default, "moments", "lmoments" or one that you have registered. Several are
        compared on the same samples.
    replicates
        The samples in each cell: 100,000 by default, or 2,000 where each needs a bootstrap of its own.
    stderr
        In place of `replicates`, a standard error that every power must reach.
    rng
        A seed or a NumPy generator. The default is a fixed seed.
    n_jobs
        The number of workers, or -1 for one a core. It changes no result.
    censoring
        A scheme, such as "type1(censored=0.3)", or several.
    shape
        What the null distribution depends on, if anything: the shape of a gamma, for one. `mcgof list` says.
    alternative
        The tail that rejects, for all statistics or in a dict by name.
    critical
        "exact" takes critical values from an exact distribution, a shipped table or an independent null run.
        "asymptotic" takes the limiting distribution's. "bootstrap" estimates the null distribution from each
        sample, as `gof_test` does. It is the default when a family needs a `shape` and none is given, and
        under censoring at absolute ages. "warp" pools one bootstrap replicate of each sample, and warns if
        that is unsafe. A dict gives values of your own to the statistics that it names: a number, which in a
        two-sided test stands for plus and minus it; a pair; or dicts of those by alpha or by n.
    table
        A file from `build_table`, for the critical values of those statistics that it holds.
    null_replicates
        The length of each null run. Giving it bypasses the tables.
    precision
        "single" is faster, for complete samples of the Weibull, exponential and normal. Where it could harm a
        result, double is used, with a warning.
    output
        An HDF5 file for the results. The work is checkpointed beside it.
    progress
        Whether to show progress on standard error. By default only long jobs do.
    force
        Replace the output even if it is another kind of file.
    **options
        Options of the statistic, such as p=0.3.

    Examples
    --------
    >>> import mcgof
    >>> study = mcgof.power_study("weibull", ["ad", "msf"], against="lognormal(sigma=1)", n=20, rng=1)
    >>> [f"{row['statistic']}: {row['power']:.1f}" for row in study.rows]
    ['ad: 0.2', 'msf: 0.3']
    """
    statistics = (
        statistics
        if isinstance(statistics, str | Mapping) or not isinstance(statistics, Iterable)
        else list(statistics)
    )
    newer = {"table": table, "fit_by": fit_by}
    own = own_options(statistics, newer)
    source = {
        **{key: value for key, value in newer.items() if key not in own},
        "family": family, "known_params": known_params,
        "statistics": statistics, "against": against, "n": n, "alpha": alpha,
        "replicates": replicates, "stderr": stderr, "seed": rng, "censoring": censoring, "shape": shape,
        "alternative": alternative, "critical": critical, "null_replicates": null_replicates,
        "precision": None if precision == "double" else precision,
    }  # fmt: skip
    designs, workers = read_designs(source, options | own), Workers(n_jobs, progress)
    path = None if output is None else destinations.checked(output, destinations.STUDY, force=force)
    return run_study(designs, path, workers, force)
