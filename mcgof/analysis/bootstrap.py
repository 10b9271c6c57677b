"""Simulated p-values: the experiment that was run, repeated on the fitted law."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..catalog.alternatives import Law
from ..catalog.plans import Plan
from ..catalog.statistics import Statistic
from ..engine.cell import Cell, check_work
from ..engine.reducers import Rejections
from ..engine.runner import Job, Workers, run
from ..engine.scorers import score
from ..errors import InputError, warn
from .fitting import Observed

TIE = 1e-9  # simulated values this near the observed one, relatively, count as equal to it


def bootstrap_cell(observed: Observed, statistics: tuple[Statistic, ...], seed: int) -> Cell:
    """The experiment that was run, with the fitted law as the truth."""
    batch, plan, (location, rate, shape) = observed.batch, observed.plan, observed.raw
    model = batch.family.model
    null_shape = shape if model.has_shape else None
    law = (
        Law("fit", model=model, location=location, scale=1 / rate, shape=null_shape)
        if observed.rounding or not plan.fixed
        else None
    )
    if not plan.fixed:
        assert batch.failed is not None and batch.running is not None
        y, failed, running = batch.y[0, :, 0], batch.failed[0, :, 0], batch.running[0, :, 0]
        # The Kaplan-Meier estimate of the censoring law. At a tie the failures have already left.
        exposed, stops = np.cumsum((failed + running)[::-1])[::-1] - failed, running > 0
        plan = Plan(
            plan.kind,
            stops=tuple(y[stops].tolist()),
            chances=tuple((running[stops] / exposed[stops]).tolist()),
        )
    return Cell(
        batch.family,
        statistics,
        batch.units,
        seed,
        null_shape,
        plan,
        law=law,
        rounding=observed.rounding,
        role="bootstrap",
    )


def comparable_value(observed: Observed, found: Statistic, value: float) -> float:
    """The observed value as its replicates give theirs. That differs where their numbers of failures vary."""
    if observed.plan.fixed or not found.weights:
        return value
    return float(score(replace(observed.batch, failures=None), [found])[0, 0])


def simulated_pvalue(
    observed: Observed,
    found: Statistic,
    value: float,
    tail: str,
    replicates: int,
    seed: int,
    workers: Workers,
) -> dict[str, Any]:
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
    return {
        "pvalue": min(1.0, sides * p),
        "pvalue_stderr": stderr,
        "method": "simulated",
        "replicates": replicates,
        "failed_fits": failed,
    }
