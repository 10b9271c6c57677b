"""Simulated p-values: the experiment that was run, repeated on the fitted law."""

import math
from dataclasses import replace

import numpy as np

from ..alternatives import Law
from ..engine.cell import Cell, check_work
from ..engine.reducers import Rejections
from ..engine.runner import Job, Workers, run
from ..errors import InputError, warn
from ..statistics import Statistic, score
from ..tables.lookup import PValue
from .fitting import Observed

TIE = 1e-7  # simulated values this near the observed one, relatively, count as equal to it


def bootstrap_cell(observed: Observed, statistics: tuple[Statistic, ...], seed: int) -> Cell:
    """The experiment that was run, with the fitted law as the truth."""
    family, scheme = observed.family, observed.scheme
    pivotal = scheme.pivotal and all(statistic.pivotal for statistic in statistics)
    law = None if pivotal else Law.fitted(family.model, observed.estimate)
    return Cell(
        family, statistics, observed.sample.n, seed, observed.shape, scheme, law=law, role="bootstrap"
    )


def comparable_value(observed: Observed, found: Statistic, value: float) -> float:
    """The observed value as its replicates give theirs. That differs where their numbers of failures vary."""
    if found.scorer(observed.scheme.forms) is found.scorer(observed.batch.forms):
        return value
    return float(score(replace(observed.batch, forms=observed.scheme.forms), [found])[0, 0])


def _pvalue(below: int, above: int, valid: int, replicates: int, tail: str) -> PValue:
    """From the numbers of valid replicates that are no higher, and no lower, than the observed value."""
    sides, count = (
        (2, min(below, above)) if tail == "two-sided" else (1, above if tail == "greater" else below)
    )
    p = (count + 1) / (valid + 1)
    stderr = sides * math.sqrt(max(p * (1 - p), (1 - 1 / (replicates + 1)) / (replicates + 1)) / valid)
    return PValue(min(1.0, sides * p), stderr, "simulated", None, above < below)


def simulated_pvalues(
    observed: Observed, values: dict[Statistic, float], replicates: int, seed: int, workers: Workers
) -> list[tuple[PValue, int]]:
    """For each statistic, its p-value and the number of replicates that could not be fitted."""
    cell = bootstrap_cell(observed, tuple(values), seed)
    check_work(cell.cost * replicates)
    seen = np.array([comparable_value(observed, found, value) for found, value in values.items()])
    slack, far = TIE * abs(seen) + 1e-11, np.full(len(seen), np.inf)
    bounds = np.array([np.column_stack([seen + slack, far]), np.column_stack([-far, seen - slack])])
    job = Job(cell, replicates, Rejections(bounds[None]), 0)
    [tally] = run([job], workers, "Simulating", lambda _, tally: tally)
    if (worst := int(tally["failed"].max())) == replicates:
        raise InputError("no simulated sample could be fitted, so there is no p-value")
    if worst > 0.01 * replicates:
        warn(
            f"{worst:,} of {replicates:,} simulated samples could not be fitted: the p-value is from the"
            " others"
        )
    counts = zip(values, *tally["alone"][0].tolist(), tally["failed"].tolist(), strict=True)
    return [
        (_pvalue(below, above, replicates - failed, replicates, s.tail), failed)
        for s, below, above, failed in counts
    ]
