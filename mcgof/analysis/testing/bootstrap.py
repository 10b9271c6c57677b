"""Simulated p-values: the experiment that was run, repeated on the fitted distribution."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._util import progress, tails
from ..._util.tiles import Workspace
from ...alternatives import Distribution
from ...engine.cell import Cell, check_work
from ...engine.losses import describe_losses
from ...engine.reducers import Rejections
from ...engine.runner import Job, Workers, tally_of
from ...errors import InputError, warn
from ...nulls.base import Values
from ...statistics import Statistic, score
from ...tables.lookup import PValue
from ..observing import Observed
from .conditioning import window_for, within

FIRST_STAGE = 192  # replicates
TIE = 1e-7  # the relative difference within which two values of a statistic are equal


def bootstrap_cell(observed: Observed, statistics: tuple[Statistic, ...], seed: int) -> Cell:
    """Return the cell that repeats a sample's experiment, with the fitted distribution as the truth."""
    family, scheme = observed.family, observed.scheme
    pivotal = scheme.pivotal and all(statistic.is_pivotal(family) for statistic in statistics)
    truth = None if pivotal else Distribution.fitted(family.standard, observed.estimate)
    return Cell(
        family,
        tuple(statistic.under(scheme, observed.estimate) for statistic in statistics),
        observed.sample.n,
        seed,
        observed.shape,
        scheme,
        distribution=truth,
        role="bootstrap",
    )


def comparable_value(observed: Observed, found: Statistic, value: float) -> float:
    """Return the observed statistic as replicates compute it, which differs if their failures vary."""
    kinds, ready = observed.scheme.kinds, found.under(observed.scheme, observed.estimate)
    if ready.scorer(kinds) is found.scorer(observed.batch.kinds):
        return value
    return float(score(replace(observed.batch, kinds=kinds, space=Workspace()), [ready])[0, 0])


def tie_width(values: np.ndarray) -> np.ndarray:
    """Return how near a simulated value must be to each observed one to count as equal to it."""
    return TIE * abs(values) + 1e-11


def share_beyond(
    below: Values, above: Values, valid: int, replicates: int, tail: str
) -> tuple[Values, Values]:
    """Return a p-value and its error, from the counts of replicates no higher and no lower than observed."""
    counts = [below if side == tails.LOWER else above for side in tails.sides(tail)]
    sides, p = len(counts), (np.minimum(counts[0], counts[-1]) + 1) / (valid + 1)
    least = (1 - 1 / (replicates + 1)) / (replicates + 1)
    return np.minimum(1.0, sides * p), sides * np.sqrt(np.maximum(p * (1 - p), least) / valid)


class Simulated(NamedTuple):
    """A p-value, with its replicates: how many, those with no fit, and those with no finite statistic."""

    p: PValue
    replicates: int = 0
    failed_fits: int = 0
    undefined: int = 0


def staged_pvalues(
    observed: Observed,
    values: dict[Statistic, float],
    replicates: int,
    seed: int,
    workers: Workers | None,
    settled: Callable[[PValue, Statistic, int], bool] | None = None,
) -> list[Simulated]:
    """Simulate the p-values of some statistics, whose observed `values` are given, on shared replicates.

    A p-value stops at the first stage where it is `settled`, as Besag and Clifford's does. A sample whose
    statistic is infinite cannot be tested, so such replicates are left out. With no `workers` it runs in this
    thread, as it must inside a worker.
    """
    cell = bootstrap_cell(observed, tuple(values), seed)
    check_work(cell.cost * replicates)
    window = window_for(
        cell, cell.family.standard.estimator.edges(observed.batch.params)[0, 0], observed.sample.failures
    )
    cell = within(cell, window, marked=True)
    own = [comparable_value(observed, *pair) for pair in values.items()]
    seen = np.array(own + [0.5] * bool(window))
    slack, far = tie_width(seen), np.full(len(seen), np.inf)
    bounds = np.array([np.column_stack([seen + slack, far]), np.column_stack([-far, seen - slack])])
    reducer, counts, done = Rejections(bounds[None], finite_only=True), np.zeros((3, len(seen)), int), 0
    failed_fits = 0
    found: dict[Statistic, Simulated] = {}
    while done < replicates and len(found) < len(values):
        start, done = done, min(max(2 * done, FIRST_STAGE), replicates) if settled else replicates
        with progress.ahead(cell.cost * min(done, replicates - done)):  # as if one more stage will settle it
            tally = tally_of(Job(cell, done, reducer), start, workers)
        counts += [*tally["alone"][0], tally["failed"]]
        failed_fits += int(tally["failed_fits"])
        outside = int(counts[1, -1]) if window else 0
        for statistic, below, above, failed in zip(values, *counts.tolist(), strict=False):
            if failed < done and statistic not in found:
                share, stderr = share_beyond(below, above, done - failed, done - outside, statistic.tail)
                p = PValue(float(share), float(stderr), "simulated", None, above < below)
                if done == replicates or (settled and settled(p, statistic, done - failed)):
                    found[statistic] = Simulated(p, done, failed_fits, failed - failed_fits - outside)
    if lost := {statistic.label: done - failed_fits for statistic in values if statistic not in found}:
        check_losses(done, failed_fits, lost)
    return [found[statistic] for statistic in values]


def check_losses(replicates: int, failed_fits: int, undefined: Mapping[str, int]) -> None:
    """Refuse a p-value that has no replicates left, and warn if over 1% of them were lost."""
    losses = describe_losses(replicates, failed_fits, undefined, "NaN or infinite")
    if (lost := failed_fits + max(undefined.values())) == replicates:
        raise InputError(f"there is no p-value: {losses}")
    if lost > 0.01 * replicates:
        warn(f"{losses}: the p-value is from the others")
