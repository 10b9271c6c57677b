"""Power studies."""

import contextlib
import math
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from .. import limits, outputs, recipes
from ..engine import pipeline
from ..engine.cell import Cell
from ..engine.checkpoints import Checkpoints, checkpoints_for
from ..engine.reducers import Rejections, Tally
from ..engine.runner import Job, Workers, run
from ..errors import InputError, warn, whole
from ..hints import FamilyLike, FilePath, LawLike, Numbers, Option, ShapeLike, Tail
from ..seeds import Seed
from . import bootstrap
from .critical import Condition, Critical, critical_values
from .design import Design, read_design
from .results import PowerStudy

Z95 = 1.959963984540054


@dataclass(frozen=True)
class Outcome:
    """One cell's counts, and what follows from them (level, statistic)."""

    replicates: int
    tally: Tally
    tests: list[Critical]

    @property
    def valid(self) -> np.ndarray:
        return np.where(
            self.tally["failed"] < self.replicates, self.replicates - self.tally["failed"], np.nan
        )

    @property
    def power(self) -> np.ndarray:
        return self.tally["alone"][:, 0] / self.valid

    @property
    def critical_noise(self) -> np.ndarray:
        """The error in power that comes from the error in the critical value."""
        alone = self.tally["alone"]
        return (alone[:, 2] - alone[:, 1]) / self.valid * np.transpose([test.noise for test in self.tests])

    @property
    def variance(self) -> np.ndarray:
        """Of one replicate. Half a count keeps it above 0 when all or none reject."""
        power = np.clip(self.power, 0.5 / self.valid, 1 - 0.5 / self.valid)
        return power * (1 - power)

    @property
    def stderr(self) -> np.ndarray:
        return np.sqrt(self.variance / self.valid + self.critical_noise**2)

    def columns(self) -> dict[str, np.ndarray | int]:
        power, n, noise = self.power, self.valid, self.critical_noise
        # Wilson's interval, widened by the critical value's noise.
        middle = (power + Z95**2 / (2 * n)) / (1 + Z95**2 / n)
        radius = Z95 * np.sqrt(
            (power * (1 - power) / n + Z95**2 / (4 * n * n)) / (1 + Z95**2 / n) ** 2 + noise**2
        )
        bounds = np.stack([test.bounds[:, 0] for test in self.tests], axis=1)
        bounds[:, [test.method == bootstrap.METHOD for test in self.tests]] = (
            np.nan
        )  # each sample has its own
        return {
            "power": power,
            "stderr": self.stderr,
            "low": np.clip(middle - radius, 0, power),
            "high": np.clip(middle + radius, power, 1),
            "replicates": self.replicates,
            "failed_fits": self.tally["failed"],
            "critical_lower": bounds[..., 0],
            "critical_upper": bounds[..., 1],
            "critical_method": np.array([test.method for test in self.tests], object),
        }

    def differences(self) -> tuple[np.ndarray, np.ndarray]:
        """For each level and pair. Errors in the critical values count as independent."""
        first, second = np.triu_indices(len(self.tests), 1)
        a, b, n = (
            self.power[:, first],
            self.power[:, second],
            np.minimum(self.valid[first], self.valid[second]),
        )
        paired = np.maximum(a + b - 2 * self.tally["together"][:, second, first] / n - (a - b) ** 2, 0.5 / n)
        noise = self.critical_noise**2
        return a - b, np.sqrt(paired / n + noise[:, first] + noise[:, second])


def _assemble(design: Design, outcomes: list[Outcome]) -> PowerStudy:
    size, levels = len(design.statistics), len(design.alphas)
    parts = []
    for (label, cell), outcome in zip(design.cells, outcomes, strict=True):
        columns: dict[str, np.ndarray | int] = {
            "statistic": np.array([s.label for s in design.statistics], object),
            "against": np.array(label, object),
            "n": int(cell.n),
            "censoring": np.array(cell.scheme.text, object),
            "alpha": np.array(design.alphas)[:, None],
            "alternative": np.array([s.tail for s in design.statistics], object),
        }
        parts.append(
            {
                name: np.broadcast_to(values, (levels, size)).ravel()
                for name, values in (columns | outcome.columns()).items()
            }
        )
    arrays = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    starts = size * np.arange(len(outcomes) * levels)[:, None]
    arrays["first"], arrays["second"] = ((starts + side).ravel() for side in np.triu_indices(size, 1))
    arrays["difference"], arrays["difference_stderr"] = np.stack(
        [o.differences() for o in outcomes], axis=1
    ).reshape(2, -1)
    return PowerStudy(recipes.provenance(design.family.name, design.source, design.seed), arrays)


def _raise_effort(
    design: Design, outcomes: list[Outcome], counts: list[int], nulls: dict[Condition, int | None]
) -> bool:
    """Raise the replicates, and lengthen null runs, where the target standard error is missed."""
    assert design.target is not None
    before, raised = dict(nulls), False
    for i, ((_, cell), outcome) in enumerate(zip(design.cells, outcomes, strict=True)):
        if not (outcome.stderr > design.target).any():
            continue
        raised, share = True, np.nanmax(outcome.critical_noise) / design.target
        if share > 0.8:
            if design.rule == "asymptotic" or design.null_replicates:
                raise InputError(
                    f"the critical values alone are too uncertain for stderr = {design.target:g}"
                )
            # A test's noise is close to 2.5 / sqrt(N alpha (1 - alpha)), for a null run of N.
            alphas = np.array(design.alphas)[:, None]
            slope = (outcome.tally["alone"][:, 2] - outcome.tally["alone"][:, 1]) / outcome.valid
            needed = np.nanmax((2.5 * slope / (0.5 * design.target)) ** 2 / (alphas * (1 - alphas)))
            key = cell.n, cell.scheme
            nulls[key] = whole(
                "the null run",
                math.ceil(max(needed, 2 * (before[key] or 0), nulls[key] or 0)),
                1,
                limits.REPLICATES,
            )
            share = 0.5
        needed = np.nanmax(outcome.variance * outcome.replicates / outcome.valid) / (
            design.target**2 * (1 - share**2)
        )
        counts[i] = max(math.ceil(1.05 * needed), math.ceil(1.05 * counts[i]))
    return raised


def _prepared(
    design: Design, nulls: dict[Condition, int | None], workers: Workers
) -> list[tuple[Cell, list[Critical]]]:
    """The cells to run, each with its tests."""
    cells = [cell for _, cell in design.cells]
    fixed = {(cell.n, cell.scheme) for cell in cells if design.is_fixed(cell)}
    critical = critical_values(design, {key: count for key, count in nulls.items() if key in fixed}, workers)
    shaped = [cell for cell in cells if not design.is_fixed(cell) and not design.nests(cell)]
    following = iter(bootstrap.by_shape(design, shaped, nulls, workers))
    return [
        (cell, critical[cell.n, cell.scheme])
        if design.is_fixed(cell)
        else bootstrap.nested(design, cell)
        if design.nests(cell)
        else next(following)
        for cell in cells
    ]


def outcomes_of(design: Design, workers: Workers) -> list[Outcome]:
    counts = [design.first_count(cell) for _, cell in design.cells]
    nulls: dict[Condition, int | None] = dict.fromkeys(
        ((cell.n, cell.scheme) for _, cell in design.cells), design.null_replicates
    )
    for _, cell in design.cells:
        if cell.truth.sampler:  # a bad one should fail before the null runs
            pipeline.values(cell, 0, 1)
    while True:
        prepared = _prepared(design, nulls, workers)
        jobs = [
            Job(
                cell,
                count,
                Rejections(np.stack([test.bounds for test in tests], axis=2)),
                pipeline.fingerprint(pipeline.pilot(cell)),
            )
            for (cell, tests), count in zip(prepared, counts, strict=True)
        ]
        tallies = run(jobs, workers, "Power", lambda _, tally: tally)
        outcomes = [
            Outcome(count, tally, tests)
            for count, tally, (_, tests) in zip(counts, tallies, prepared, strict=True)
        ]
        if design.target is None or not _raise_effort(design, outcomes, counts, nulls):
            return outcomes


def run_study(design: Design, output: FilePath | None, workers: Workers, force: bool = False) -> PowerStudy:
    path = None if output is None else outputs.checked(output, outputs.STUDY, force=force)
    with contextlib.ExitStack() as stack:
        checkpoints = stack.enter_context(checkpoints_for(path))
        if checkpoints is None and design.target:  # so that each round builds on the last
            checkpoints = Checkpoints(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        outcomes = outcomes_of(design, replace(workers, checkpoints=checkpoints))
        study = _assemble(design, outcomes)
        if path:
            study.save(path, force=force)
    if worst := max(outcome.tally["failed"].max() / outcome.replicates for outcome in outcomes):
        warn(
            f"in some cells up to {100 * worst:.2g}% of the fits failed: power is among the others, and"
            " failed_fits counts them"
        )
    return study


def power_study(
    family: FamilyLike,
    statistics: str | Iterable[str] | Mapping[str, str],
    against: LawLike | Sequence[LawLike] | Mapping[str, LawLike],
    n: float | str | Sequence[float | str] | Numbers,
    alpha: float | Numbers = 0.05,
    *,
    known_params: Mapping[str, float] | None = None,
    replicates: int | None = None,
    stderr: float | None = None,
    rng: Seed = None,
    n_jobs: int | None = -1,
    censoring: str | Sequence[str] | None = None,
    shape: ShapeLike | None = None,
    alternative: Tail | Mapping[str, Tail] | None = None,
    critical: Literal["exact", "asymptotic", "bootstrap"] = "exact",
    null_replicates: int | None = None,
    output: FilePath | None = None,
    progress: bool | None = None,
    force: bool = False,
    **options: Option,
) -> PowerStudy:
    """The power of each statistic against each alternative, at each n, censoring plan and alpha.

    Parameters
    ----------
    family
        A name, such as "weibull" or "weibull(shape=2)"; a SciPy family; or a fully specified SciPy law.
    statistics
        A name, such as "ad" or "lorenz(p=0.3)", or several, which then share their samples. A dict gives them
        labels. A range, as in "lorenz(p=0.1..0.9:0.2)", stands for each of its values.
    against
        Laws by name, SciPy laws, functions of (rng, size), or "null" for the true size. A dict gives them
        labels. Names may hold ranges.
    n
        Sample sizes: numbers, or ranges such as "10..100:10".
    alpha
        The level of the tests, or several.
    known_params
        Parameters that are known and so not estimated, such as {"loc": 0}.
    replicates
        The samples in each cell: 100,000 by default, or 2,000 where each needs a bootstrap of its own.
    stderr
        In place of `replicates`, a standard error that every power must reach.
    rng
        A seed or a NumPy generator. The default is a fixed seed.
    n_jobs
        The number of workers, or -1 for one a core. It changes no result.
    censoring
        A plan, such as "type1(censored=0.3)", or several.
    shape
        What the null law depends on, if anything: the shape of a gamma, for one. `mcgof list` says.
    alternative
        The tail that rejects, for all statistics or in a dict by name.
    critical
        "exact" takes critical values from an exact law, a shipped table or an independent null run.
        "asymptotic" takes the limit law's. "bootstrap" estimates the null law from each sample, as `gof_test`
        does. It takes the place of "exact" when a family needs a `shape` and none is given.
    null_replicates
        The length of each null run. Giving it bypasses the tables.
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
    source = {
        "family": family, "known_params": known_params,
        "statistics": statistics, "against": against, "n": n, "alpha": alpha,
        "replicates": replicates, "stderr": stderr, "seed": rng, "censoring": censoring, "shape": shape,
        "alternative": alternative, "critical": critical, "null_replicates": null_replicates,
    }  # fmt: skip
    return run_study(read_design(source, options), output, Workers(n_jobs, progress), force)
