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

TIE = 1e-9  # simulated values this near the observed one, relatively, count as equal to it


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


def simulated_pvalue(
    observed: Observed,
    found: Statistic,
    value: float,
    tail: str,
    replicates: int,
    seed: int,
    workers: Workers,
) -> tuple[PValue, int]:
    """The p-value, and the number of replicates that could not be fitted."""
    cell = bootstrap_cell(observed, (found,), seed).checked()
    check_work(cell.cost * replicates)
    value = comparable_value(observed, found, value)
    slack = TIE * abs(value)
    bounds = np.array([[value + slack, np.inf], [-np.inf, value - slack]]).reshape(1, 2, 1, 2)
    [tally] = run(
        [Job(cell, replicates, Rejections(bounds), 0)], workers, "Simulating", lambda _, tally: tally
    )
    failed, (below, above) = int(tally["failed"][0]), tally["alone"].ravel().tolist()
    if failed == replicates:
        raise InputError("no simulated sample could be fitted, so there is no p-value")
    if failed > 0.01 * replicates:
        warn(
            f"{failed:,} of {replicates:,} simulated samples could not be fitted: the p-value is from the"
            " others"
        )
    sides, count = (
        (2, min(below, above)) if tail == "two-sided" else (1, above if tail == "greater" else below)
    )
    p = (count + 1) / (replicates - failed + 1)
    stderr = sides * math.sqrt(
        max(p * (1 - p), (1 - 1 / (replicates + 1)) / (replicates + 1)) / (replicates - failed)
    )
    return PValue(min(1.0, sides * p), stderr, "simulated"), failed
