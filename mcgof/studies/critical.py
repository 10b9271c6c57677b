"""The critical values of a power study, and how uncertain they are."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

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
from ..tables.lookup import find_null, null_to_test_with
from .design import Design

# Each level is also tried this far down and up in log-odds, which measures how power moves with it.
VARIANTS = np.array([0.0, -0.2, 0.2])
RUN_SHARE = 3  # then a critical value adds about as much error as the power's own replicates
TAIL_COUNT = 100  # null replicates wanted beyond a critical value

Condition = tuple[float, Scheme]


@dataclass(frozen=True)
class Critical:
    """`bounds` (level, variant, 2) of one test. `noise` (level) is the standard error of its size, over
    the difference in size between the outer variants. `stderr` (level, 2) is that of the bounds."""

    bounds: np.ndarray
    noise: np.ndarray
    method: str
    stderr: np.ndarray


def tail_levels(statistic: Statistic, alphas: list[float]) -> np.ndarray:
    """The probability (level, variant) in each rejecting tail."""
    return expit(logit(np.array(alphas))[:, None] + VARIANTS) / len(tails.sides(statistic.tail))


def critical_of(
    law: Null, statistic: Statistic, alphas: list[float], affine: tuple[float, float] = (0, 1)
) -> Critical:
    levels = tail_levels(statistic, alphas)
    odds = logit(levels if math.isfinite(law.reach) else levels[:, :1])
    bounds, variance = np.tile([-np.inf, np.inf], (*levels.shape, 1)), np.zeros(len(alphas))
    sides = {"less": [0], "greater": [1], "two-sided": [0, 1]}[statistic.tail]
    stderr = np.zeros((len(alphas), 2))
    for side in sides:
        signed = odds * (1 - 2 * side)
        value = law.value_at(signed) if side else law.lower_critical(signed)
        slack = (
            TIE * abs(value) * (2 * side - 1) if isinstance(law, WithAtoms) else 0
        )  # an atom there is kept
        bounds[..., side] = affine[0] + (value + slack) / affine[1]
        stderr[:, side] = law.stderr_at(signed[:, 0]) / affine[1]
        variance += np.nan_to_num([law.probability_stderr(float(x)) for x in signed[:, 0]]) ** 2
    return Critical(
        bounds, np.sqrt(variance) / (len(sides) * (levels[:, 2] - levels[:, 1])), law.method, stderr
    )


def _asymptotic(design: Design, statistic: Statistic, condition: Condition) -> Critical:
    n, scheme = condition
    statistic.check(design.family, math.inf, scheme)
    found = critical_of(
        find_null(design.family, statistic, TableKey(math.inf, shape=design.shape)),
        statistic,
        design.alphas,
        statistic.affine(n, design.family.standard),
    )
    return replace(found, method="asymptotic")


def _reaches(law: Null, statistic: Statistic, alphas: list[float], margin: float = 0) -> bool:
    """Return whether a law's quantiles reach past every level, with a margin in log-odds."""
    return bool(abs(logit(tail_levels(statistic, alphas))).max() < law.reach_in(statistic.tail) - margin)


def known_null(design: Design, statistic: Statistic, cell: Cell, tables: bool) -> Null | None:
    law = null_to_test_with(design.family, statistic, cell.scheme.table_key(cell.n, cell.shape))
    if law is None or (law.method != "exact" and not tables):
        return None
    # A table's last decade rests on too few replicates.
    return law if _reaches(law, statistic, design.alphas, 2) else None


def _run_length(design: Design, cell: Cell, served: float) -> int:
    """As long as a couple of seconds allow, if that is known.

    Past that, in step with the replicates served.
    """
    quick = (
        0 if cell.family.standard.identity or any(s.identity for s in cell.statistics) else 2e8 / cell.cost
    )
    return int(min(1e6, max(1e5, 2e8 / cell.cost), max(quick, RUN_SHARE * served)))


def null_distributions(
    design: Design, wanted: Mapping[Cell, tuple[int | None, float]], workers: Workers
) -> dict[Cell, list[Null]]:
    """For each statistic of each null cell.

    With each cell comes the length of its run, which bypasses the tables, or None; and the replicates it
    serves.
    """
    found: dict[Cell, dict[Statistic, Null | None]] = {}
    runs: list[tuple[Cell, Cell, int]] = []
    rarest = min(design.alphas[0], 1 - design.alphas[-1]) / 2.5
    for cell, (stated, served) in wanted.items():
        found[cell] = {s: known_null(design, s, cell, stated is None) for s in cell.statistics}
        for registered in False, True:  # whose cost is unknown, so that their run may be shorter
            missing = tuple(
                s for s, law in found[cell].items() if law is None and bool(s.identity) == registered
            )
            if not missing:
                continue
            part = replace(cell, statistics=missing)
            replicates = stated or max(_run_length(design, part, served), int(TAIL_COUNT / rarest))
            if replicates > caps.REPLICATES or replicates * rarest < TAIL_COUNT / 10:
                raise InputError(
                    f"alpha = {design.alphas[0]:g} is too extreme for a null run of"
                    f" {min(replicates, caps.REPLICATES):,} replicates"
                )
            runs.append((cell, part, replicates))
    check_work(sum(part.cost * replicates for _, part, replicates in runs))

    jobs = []
    for part, (_, _, replicates) in zip(
        in_precision((pair[1:] for pair in runs), design.precision), runs, strict=True
    ):
        tails = np.concatenate([tail_levels(s, design.alphas).ravel() for s in part.statistics])
        levels = np.unique(np.round([*probabilities(replicates), *tails, *(1 - tails)], 14))
        jobs.append((null_job(part, replicates, levels), levels))
    results = run([job for job, _ in jobs], workers, "Null laws")
    for (cell, part, replicates), (_, levels), rows in zip(runs, jobs, results, strict=True):
        for statistic, row in zip(part.statistics, rows, strict=True):
            found[cell][statistic] = law = (
                SteppedNull(row.steps, "simulated")
                if row.steps
                else TabulatedNull(levels, row.quantiles, row.stderrs, "simulated")
            )
            if row.infinite and not row.steps and not _reaches(law, statistic, design.alphas):
                losses = describe_losses(replicates, 0, {statistic.label: row.infinite}, "infinite")
                raise InputError(
                    f"there is no finite critical value at alpha = {design.alphas[0]:g}: {losses}"
                )
    return {cell: [law for law in laws.values() if law] for cell, laws in found.items()}


def served(design: Design, cell: Cell) -> float:
    """About how many replicates a cell will take."""
    return design.first_count(cell) if design.target is None else 0.25 / design.target**2


def critical_values(
    design: Design, wanted: Mapping[Condition, int | None], workers: Workers
) -> dict[Condition, list[Critical]]:
    """For each condition and statistic. A number in `wanted` asks for a null run that long, not a table."""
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
            critical_of(law, s, design.alphas) for law, s in zip(laws, cell.statistics, strict=True)
        ]
        for cell, laws in null_distributions(design, cells, workers).items()
    }
