"""The critical values of a power study, and how uncertain they are."""

import math
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..engine.cell import Cell, check_work
from ..engine.reducers import Tally
from ..engine.runner import Job, Workers, run
from ..errors import InputError, NotTabulatedError
from ..laws.base import NullDistribution, expit, logit
from ..laws.place import Place
from ..laws.tabulated import TabulatedLaw
from ..schemes import Scheme
from ..statistics import Statistic
from ..tables.build import histogram_job, probabilities, tabulate
from ..tables.lookup import find_law
from .design import Design

# Each level is also tried this far down and up in log-odds, which measures how power moves with it.
VARIANTS = np.array([0.0, -0.2, 0.2])
TAIL_COUNT = 100  # null replicates wanted beyond a critical value

Condition = tuple[float, Scheme]


@dataclass(frozen=True)
class Critical:
    """`bounds` (level, variant, 2) of one test. `noise` (level) is the standard error of its size, over
    the difference in size between the outer variants."""

    bounds: np.ndarray
    noise: np.ndarray
    method: str


def _tail_levels(statistic: Statistic, alphas: list[float]) -> np.ndarray:
    """The probability (level, variant) in each rejecting tail."""
    return expit(logit(np.array(alphas))[:, None] + VARIANTS) / (2 if statistic.tail == "two-sided" else 1)


def _critical(
    law: NullDistribution, statistic: Statistic, alphas: list[float], affine: tuple[float, float] = (0, 1)
) -> Critical:
    levels = _tail_levels(statistic, alphas)
    odds = logit(levels if math.isfinite(law._reach) else levels[:, :1])
    bounds, variance = np.tile([-np.inf, np.inf], (*levels.shape, 1)), np.zeros(len(alphas))
    sides = {"less": [0], "greater": [1], "two-sided": [0, 1]}[statistic.tail]
    for side in sides:
        signed = odds * (1 - 2 * side)
        bounds[..., side] = affine[0] + law._value(signed) / affine[1]
        variance += np.nan_to_num([law._probability_stderr(float(x)) for x in signed[:, 0]]) ** 2
    return Critical(bounds, np.sqrt(variance) / (len(sides) * (levels[:, 2] - levels[:, 1])), law.method)


def _asymptotic(design: Design, statistic: Statistic, condition: Condition) -> Critical:
    n, scheme = condition
    statistic.check(design.family, math.inf, scheme)
    found = _critical(
        find_law(design.family, statistic, Place(math.inf, shape=design.shape)),
        statistic,
        design.alphas,
        statistic.affine(n),
    )
    return Critical(found.bounds, found.noise, "asymptotic")


def _known(design: Design, statistic: Statistic, condition: Condition, tables: bool) -> Critical | None:
    n, scheme = condition
    place = scheme.place(n, design.shape)
    try:
        law = place and find_law(design.family, statistic, place)
    except NotTabulatedError:
        return None
    if law is None or law.method == "asymptotic" or (law.method != "exact" and not tables):
        return None
    # A table's last decade rests on too few replicates.
    return (
        _critical(law, statistic, design.alphas)
        if abs(logit(_tail_levels(statistic, design.alphas))).max() < law._reach - 2
        else None
    )


def critical_values(
    design: Design, wanted: dict[Condition, int | None], workers: Workers
) -> dict[Condition, list[Critical]]:
    """For each condition and statistic. A number in `wanted` asks for a null run that long, not a table.

    A null run's length never depends on the study's replicates, so raising those reuses all its work.
    """
    found: dict[Condition, dict[str, Critical | None]] = {}
    cells: list[tuple[Cell, int]] = []
    rarest = min(design.alphas[0], 1 - design.alphas[-1]) / 2.5
    for (n, scheme), replicates in wanted.items():
        found[n, scheme] = {
            s.label: (
                _asymptotic(design, s, (n, scheme))
                if design.rule == "asymptotic"
                else _known(design, s, (n, scheme), replicates is None)
            )
            for s in design.statistics
        }
        if missing := tuple(s for s in design.statistics if found[n, scheme][s.label] is None):
            cell = Cell(design.family, missing, n, design.seed, design.shape, scheme)
            replicates = replicates or int(max(min(1e6, max(1e5, 2e8 / cell.cost)), TAIL_COUNT / rarest))
            if replicates > limits.REPLICATES or replicates * rarest < TAIL_COUNT / 10:
                raise InputError(
                    f"alpha = {design.alphas[0]:g} is too extreme for a null run of"
                    f" {min(replicates, limits.REPLICATES):,} replicates"
                )
            cells.append((cell, replicates))
    check_work(sum(cell.cost * replicates for cell, replicates in cells))

    def finish(job: Job, tally: Tally) -> None:
        tails = np.concatenate([_tail_levels(s, design.alphas).ravel() for s in job.cell.statistics])
        levels = np.unique(np.round([*probabilities(job.replicates), *tails, *(1 - tails)], 14))
        for statistic, row in zip(job.cell.statistics, tabulate(job, tally, levels), strict=True):
            law = TabulatedLaw(levels, row[0], row[1], "simulated")
            found[job.cell.n, job.cell.scheme][statistic.label] = _critical(law, statistic, design.alphas)

    run([histogram_job(*pair)[0] for pair in cells], workers, "Null laws", finish)
    return {
        condition: [critical for critical in tests.values() if critical] for condition, tests in found.items()
    }
