"""Power studies."""

import contextlib
import math
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import limits, recipes, storage
from ..engine import pipeline
from ..engine.checkpoints import Checkpoints, checkpoints_for
from ..engine.reducers import Rejections, Tally
from ..engine.runner import Job, Workers, run
from ..errors import InputError, warn, whole
from .critical import Condition, Critical, critical_values
from .design import Design, read_design
from .results import PowerStudy

Z95 = 1.959963984540054
FIRST_ROUND = 2000  # replicates, when a standard error is the target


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

    def columns(self) -> dict[str, Any]:
        power, n, noise = self.power, self.valid, self.critical_noise
        # Wilson's interval, widened by the critical value's noise.
        middle = (power + Z95**2 / (2 * n)) / (1 + Z95**2 / n)
        radius = Z95 * np.sqrt(
            (power * (1 - power) / n + Z95**2 / (4 * n * n)) / (1 + Z95**2 / n) ** 2 + noise**2
        )
        bounds = np.stack([test.bounds[:, 0] for test in self.tests], axis=1)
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
        columns: dict[str, Any] = {
            "statistic": np.array([s.label for s in design.statistics], object),
            "against": np.array(label, object),
            "n": int(cell.n),
            "censoring": np.array(cell.plan.text, object),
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
            key = cell.n, cell.plan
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


def outcomes_of(design: Design, workers: Workers) -> list[Outcome]:
    prints = [pipeline.fingerprint(pipeline.pilot(cell)) for _, cell in design.cells]
    counts = [design.replicates or FIRST_ROUND] * len(design.cells)
    nulls: dict[Condition, int | None] = dict.fromkeys(
        ((cell.n, cell.plan) for _, cell in design.cells), design.null_replicates
    )
    while True:
        critical = critical_values(design, nulls, workers)
        reducers = {
            key: Rejections(np.stack([test.bounds for test in tests], axis=2))
            for key, tests in critical.items()
        }
        jobs = [
            Job(cell, count, reducers[cell.n, cell.plan], mark)
            for (_, cell), count, mark in zip(design.cells, counts, prints, strict=True)
        ]
        tallies = run(jobs, workers, "Power", lambda _, tally: tally)
        outcomes = [
            Outcome(job.replicates, tally, critical[job.cell.n, job.cell.plan])
            for job, tally in zip(jobs, tallies, strict=True)
        ]
        if design.target is None or not _raise_effort(design, outcomes, counts, nulls):
            return outcomes


def run_study(design: Design, output: Any, workers: Workers) -> PowerStudy:
    path = None if output is None else storage.hdf5_output(output, "study")
    with contextlib.ExitStack() as stack:
        checkpoints = stack.enter_context(checkpoints_for(path))
        if checkpoints is None and design.target:  # so that each round builds on the last
            checkpoints = Checkpoints(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        outcomes = outcomes_of(design, replace(workers, checkpoints=checkpoints))
        study = _assemble(design, outcomes)
        if path:
            study.save(path)
    if worst := max(outcome.tally["failed"].max() / outcome.replicates for outcome in outcomes):
        warn(
            f"in some cells up to {100 * worst:.2g}% of the fits failed: power is among the others, and"
            " failed_fits counts them"
        )
    return study


def power_study(
    family: Any,
    statistics: Any,
    against: Any,
    n: Any,
    alpha: Any = 0.05,
    *,
    replicates: int | None = None,
    stderr: float | None = None,
    rng: Any = None,
    n_jobs: int | None = -1,
    censoring: Any = None,
    shape: float | None = None,
    alternative: Any = None,
    critical: str = "exact",
    null_replicates: int | None = None,
    output: Any = None,
    progress: bool | None = None,
    **options: Any,
) -> PowerStudy:
    """The power of each statistic against each alternative, at each n, censoring plan and alpha.

    `against` lists laws by name, frozen SciPy laws, functions of (rng, size), or "null" for the true
    size; a dict gives them labels. Give `replicates` a cell (100,000 by default), or a `stderr` that
    every row must reach. `alternative` overrides the rejecting tail, for all statistics or by name.

    Critical values are exact-size: from an exact law, a shipped table, or an independent null run
    (always, if `null_replicates` is given). critical="asymptotic" takes the limit law's instead.

    With `output`, the results go to that HDF5 file and the work is checkpointed beside it.

    >>> import mcgof
    >>> study = mcgof.power_study("weibull", ["ad", "msf"], against="lognormal(sigma=1)", n=20, rng=1)
    >>> [f"{row['statistic']}: {row['power']:.1f}" for row in study.rows]
    ['ad: 0.2', 'msf: 0.3']
    """
    source = {
        "family": family, "statistics": statistics, "against": against, "n": n, "alpha": alpha,
        "replicates": replicates, "stderr": stderr, "seed": rng, "censoring": censoring, "shape": shape,
        "alternative": alternative, "critical": critical, "null_replicates": null_replicates,
    }  # fmt: skip
    return run_study(read_design(source, options), output, Workers(n_jobs, progress))
