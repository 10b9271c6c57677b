"""Check a table against the kernels that are installed."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mcgof_kernels import LANES

from ..engine import pipeline
from ..engine.runner import Workers, collect
from ..engine.version import kernel_version
from ..nulls.key import TableKey
from ..schemes.lifetimes import DOUBLE, SINGLE
from .recipe import read_recipe
from .table import Table

LEVELS = np.array([0.05, 0.5, 0.95])
LIMIT = 5.0  # standard errors: passed by chance less than once in a million comparisons


@dataclass(frozen=True)
class Check:
    """`same_bits`: the cell's first replicates came out as when it was built. `worst` is the largest
    gap, in standard errors, between its quantiles and a simulation with another seed."""

    statistic: str
    place: TableKey
    same_bits: bool
    worst: float
    passed: bool


def verify(table: Table, cells: int, replicates: int, workers: Workers) -> list[Check]:
    """Simulate again some cells, spread evenly through the recipe.

    Other kernels than the builder's may differ in their bits, and then only the law must agree.
    """
    entries = [entry for entry in read_recipe(table.recipe).entries if entry.cell.statistics]
    same_kernels = table.attributes["kernel_version"] == kernel_version()
    checks = []
    for index in sorted(
        set(np.linspace(0, len(entries) - 1, min(cells, len(entries))).round().astype(int).tolist())
    ):
        entry = entries[index]
        count = min(replicates, max(2000, int(2e8 / entry.cell.cost)))
        column = table.places.index(entry.place)
        first_row = table.statistics.index(entry.cell.statistics[0].label)
        single = "single" in table.arrays and table.arrays["single"][first_row, column]
        first, fresh = (
            pipeline.values(replace(entry.cell, precision=SINGLE if single else DOUBLE), 0, LANES),
            collect(replace(entry.cell, seed=entry.cell.seed + 1), count, workers),
        )
        for statistic, start, values in zip(entry.cell.statistics, first, fresh, strict=True):
            same = (
                pipeline.fingerprint(start)
                == table.arrays["fingerprint"][table.statistics.index(statistic.label), column]
            )
            law = table.law(statistic.label, column)
            values, points = values[~np.isnan(values)], law.ppf(LEVELS)
            # An atom makes the cdf jump, so a level is met if it lies anywhere within the jump.
            tied = len(np.unique(values.astype(np.float32))) < 0.9 * len(values)
            slack = 1e-3 * (points[-1] - points[0]) * tied
            under, over = (
                (values[:, None] < points - slack).mean(axis=0),
                (values[:, None] <= points + slack).mean(axis=0),
            )
            noise = np.sqrt(LEVELS * (1 - LEVELS) * (1 / len(values) + 1 / entry.replicates))
            worst = float((np.maximum(np.maximum(under - LEVELS, LEVELS - over), 0) / noise).max())
            passed = math.isfinite(worst) and worst < LIMIT and bool(same or not same_kernels)
            checks.append(Check(statistic.label, entry.place, bool(same), worst, passed))
    return checks
