"""The critical values of a power study, and how uncertain they are."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._util import caps, tails
from ..engine.cell import Cell, check_work
from ..engine.losses import describe_losses
from ..engine.precision import in_precision
from ..engine.runner import Workers, run
from ..errors import InputError
from ..nulls.base import Null, WithAtoms, expit, logit
from ..nulls.key import TableKey
from ..nulls.stepped import TIE, SteppedNull
from ..nulls.tabulated import TabulatedNull
from ..schemes import Scheme
from ..statistics import Statistic
from ..tables.build import null_job, probabilities
from ..tables.lookup import find_null, null_to_test_with, with_warnings
from .conditions import Design, least_replicates, rarest_level
from .rules import check_one_null

# Each level is also tried this far down and up in log-odds, which measures how power moves with it.
VARIANTS = np.array([0.0, -0.2, 0.2])
RUN_SHARE = 3  # then a critical value adds about as much error as the power's own replicates
TAIL_COUNT = 100  # null replicates wanted beyond a critical value
COLUMN = {tails.LOWER: 0, tails.UPPER: 1}  # of each side, in a pair of bounds

Condition = tuple[float, Scheme]


@dataclass(frozen=True, eq=False)
class Critical:
    """The critical values of one test, and their errors.

    `bounds` (level, variant, 2) are the lower and upper values, and `stderr` (level, 2) is their standard
    error. `noise` (level) is that of the test's size, over the difference in size between the outer
    `VARIANTS`.
    """

    bounds: np.ndarray
    noise: np.ndarray
    method: str
    stderr: np.ndarray


def tail_levels(statistic: Statistic, alphas: list[float]) -> np.ndarray:
    """Return the probability (level, variant) in each tail in which a statistic rejects."""
    return expit(logit(np.array(alphas))[:, None] + VARIANTS) / len(tails.sides(statistic.tail))


def critical_of(
    null: Null, statistic: Statistic, alphas: list[float], affine: tuple[float, float] = (0, 1)
) -> Critical:
    """Return a test's critical values, if `null` is that of (statistic - affine[0]) * affine[1]."""
    levels, sides = tail_levels(statistic, alphas), tails.sides(statistic.tail)
    odds = logit(levels if math.isfinite(null.reach) else levels[:, :1])
    bounds, variance = np.tile([-np.inf, np.inf], (*levels.shape, 1)), np.zeros(len(alphas))
    stderr = np.zeros((len(alphas), 2))
    for side in sides:
        signed = -side * odds
        value = null.value_at(signed) if side == tails.UPPER else null.lower_critical(signed)
        slack = TIE * abs(value) * side if isinstance(null, WithAtoms) else 0  # an atom there is kept
        bounds[..., COLUMN[side]] = affine[0] + (value + slack) / affine[1]
        stderr[:, COLUMN[side]] = null.stderr_at(signed[:, 0]) / affine[1]
        variance += np.nan_to_num([null.probability_stderr(float(x)) for x in signed[:, 0]]) ** 2
    noise = np.sqrt(variance) / (len(sides) * (levels[:, 2] - levels[:, 1]))
    return Critical(bounds, noise, null.method, stderr)


def _asymptotic(design: Design, statistic: Statistic, condition: Condition) -> Critical:
    n, scheme = condition
    statistic.check(design.family, math.inf, scheme)
    null = find_null(design.family, statistic, TableKey(math.inf, shape=design.shape))
    found = critical_of(null, statistic, design.alphas, statistic.affine(n, design.family.standard))
    return replace(found, method="asymptotic")


def _reaches(null: Null, statistic: Statistic, alphas: list[float], margin: float = 0) -> bool:
    """Return whether a distribution's quantiles reach past every level, with a margin in log-odds."""
    return bool(abs(logit(tail_levels(statistic, alphas))).max() < null.reach_in(statistic.tail) - margin)


def known_null(design: Design, statistic: Statistic, cell: Cell, tables: bool) -> Null | None:
    """Return a null distribution that needs no run: the user's table's, an exact or a shipped one."""
    key = cell.scheme.table_key(cell.n, cell.shape)
    if key is not None and statistic.label in design.tabled:
        own = with_warnings(find_null(design.family, statistic, key, design.table))
        if not _reaches(own, statistic, design.alphas):
            raise InputError(f"the table has too few replicates of {own.description} for these levels")
        return own
    null = null_to_test_with(design.family, statistic, key)
    if null is None or (null.method != "exact" and not tables):
        return None
    # A table's last decade rests on too few replicates.
    return null if _reaches(null, statistic, design.alphas, 2) else None


def _run_length(design: Design, cell: Cell, served: float) -> int:
    """Return the replicates of a null run: as many as a couple of seconds allow, if its cost is known.

    Past that, they keep in step with the replicates that the run will have `served`.
    """
    quick = (
        0 if cell.family.standard.identity or any(s.identity for s in cell.statistics) else 2e8 / cell.cost
    )
    return int(min(1e6, max(1e5, 2e8 / cell.cost), max(quick, RUN_SHARE * served)))


class NullRun(NamedTuple):
    """A simulated null distribution. `failed` replicates had no value, and among them are `failed_fits`."""

    null: Null
    failed: int
    failed_fits: int


def simulated_nulls(
    design: Design, runs: Sequence[tuple[Cell, int]], workers: Workers, title: str = "Null distributions"
) -> list[list[NullRun]]:
    """Return the distribution of each statistic in each cell, from the number of replicates beside it."""
    jobs = []
    for cell, replicates in runs:
        beyond = np.concatenate([tail_levels(s, design.alphas).ravel() for s in cell.statistics])
        levels = np.unique(np.round([*probabilities(replicates), *beyond, *(1 - beyond)], 14))
        jobs.append((null_job(cell, replicates, levels), levels))
    found: list[list[NullRun]] = []
    for (job, levels), of_cell in zip(jobs, run([job for job, _ in jobs], workers, title), strict=True):
        found.append([])
        for statistic, quantiles in zip(job.cell.statistics, of_cell, strict=True):
            null = (
                SteppedNull(quantiles.steps, "simulated")
                if quantiles.steps
                else TabulatedNull(levels, quantiles.quantiles, quantiles.stderrs, "simulated")
            )
            if quantiles.infinite and not quantiles.steps and not _reaches(null, statistic, design.alphas):
                losses = describe_losses(job.replicates, 0, {statistic.label: quantiles.infinite}, "infinite")
                raise InputError(
                    f"there is no finite critical value at alpha = {design.alphas[0]:g}: {losses}"
                )
            found[-1].append(NullRun(null, quantiles.failed, quantiles.failed_fits))
    return found


def null_distributions(
    design: Design, wanted: Mapping[Cell, tuple[int | None, float]], workers: Workers
) -> dict[Cell, list[Null]]:
    """Return the null distribution of each statistic in each cell, simulated where none is known.

    `wanted` gives each cell a pair: the length of its run, which bypasses the tables, or None; and the
    replicates that it will serve.
    """
    found: dict[Cell, dict[Statistic, Null | None]] = {}
    runs: list[tuple[Cell, Cell, int]] = []
    rarest = rarest_level(design.alphas)
    for cell, (stated, served) in wanted.items():
        found[cell] = {s: known_null(design, s, cell, stated is None) for s in cell.statistics}
        for registered in False, True:  # whose cost is unknown, so that their run may be shorter
            missing = tuple(
                s for s, null in found[cell].items() if null is None and bool(s.identity) == registered
            )
            if not missing:
                continue
            part = replace(cell, statistics=missing)
            replicates = stated or max(_run_length(design, part, served), int(TAIL_COUNT / rarest))
            if replicates > caps.REPLICATES or replicates < least_replicates(design.alphas):
                raise InputError(
                    f"alpha = {design.alphas[0]:g} is too extreme for a null run of"
                    f" {min(replicates, caps.REPLICATES):,} replicates"
                )
            runs.append((cell, part, replicates))
    check_work(sum(part.cost * replicates for _, part, replicates in runs))

    parts = in_precision((pair[1:] for pair in runs), design.precision)
    sized = [(part, replicates) for part, (_, _, replicates) in zip(parts, runs, strict=True)]
    for (cell, part, _), of_cell in zip(runs, simulated_nulls(design, sized, workers), strict=True):
        found[cell] |= {s: each.null for s, each in zip(part.statistics, of_cell, strict=True)}
    return {cell: [null for null in nulls.values() if null] for cell, nulls in found.items()}


def served(design: Design, cell: Cell) -> float:
    """Return about how many replicates a cell of a study will take."""
    return design.first_count(cell) if design.target is None else 0.25 / design.target**2


def critical_values(
    design: Design, wanted: Mapping[Condition, int | None], workers: Workers
) -> dict[Condition, list[Critical]]:
    """Return the critical values of each statistic under each condition.

    A number in `wanted` asks for a null run that long, in place of a table.
    """
    for _, scheme in wanted:
        check_one_null(design.family, scheme, design.not_given)
    if design.rule == "asymptotic":
        return {key: [_asymptotic(design, s, key) for s in design.statistics] for key in wanted}
    totals = dict.fromkeys(wanted, 0.0)
    for _, cell in design.cells:
        totals[cell.n, cell.scheme] = totals.get((cell.n, cell.scheme), 0) + served(design, cell)
    cells = {
        Cell(design.family, design.statistics, n, design.seed, design.shape, scheme): (
            stated,
            totals[n, scheme],
        )
        for (n, scheme), stated in wanted.items()
    }
    return {
        (cell.n, cell.scheme): [
            critical_of(null, s, design.alphas) for null, s in zip(nulls, cell.statistics, strict=True)
        ]
        for cell, nulls in null_distributions(design, cells, workers).items()
    }
