"""Check a table against the kernels that are installed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._util import progress, tiles
from .._util.tiles import DOUBLE, SINGLE
from ..engine import pipeline
from ..engine.runner import Workers, collect
from ..engine.version import kernel_version
from ..nulls.key import TableKey
from .recipe import RecipeEntry, read_recipe
from .table import Table

LEVELS = np.array([0.05, 0.5, 0.95])
LIMIT = 5.0  # standard errors: passed by chance less than once in a million comparisons


@dataclass(frozen=True)
class CellCheck:
    """The result of simulating one statistic of one cell again.

    `same_bits` says whether its first replicates came out as when the table was built. `worst` is the largest
    gap, in standard errors, between its quantiles and a simulation with another seed.
    """

    statistic: str
    key: TableKey
    same_bits: bool
    worst: float
    passed: bool


def _largest_gap(points: np.ndarray, replicates: int, values: np.ndarray) -> float:
    """Return the largest gap, in standard errors, between a cell's quantiles at `LEVELS` and new values."""
    values = values[~np.isnan(values)]
    # An atom makes the cdf jump, so a level is met if it lies anywhere within the jump.
    tied = len(np.unique(values.astype(np.float32))) < 0.9 * len(values)
    slack = 1e-3 * (points[-1] - points[0]) * tied
    under = (values[:, None] < points - slack).mean(axis=0)
    over = (values[:, None] <= points + slack).mean(axis=0)
    noise = np.sqrt(LEVELS * (1 - LEVELS) * (1 / len(values) + 1 / replicates))
    return float((np.maximum(np.maximum(under - LEVELS, LEVELS - over), 0) / noise).max())


def _check_cell(table: Table, entry: RecipeEntry, replicates: int, workers: Workers) -> Iterator[CellCheck]:
    cell, column = entry.cell, table.cell_keys.index(entry.key)
    indices = [table.statistics.index(statistic.label) for statistic in cell.statistics]
    single = "single" in table.arrays and table.arrays["single"][indices[0], column]
    first = pipeline.values(replace(cell, precision=SINGLE if single else DOUBLE), 0, tiles.ONE_GROUP)
    count = min(replicates, max(2000, int(2e8 / cell.cost)))
    fresh = collect(replace(cell, seed=cell.seed + 1), count, workers)
    same_kernels = table.attributes["kernel_version"] == kernel_version()
    for s, start, values in zip(indices, first, fresh, strict=True):
        label = table.statistics[s]
        same = bool(pipeline.fingerprint(start) == table.arrays["fingerprint"][s, column])
        worst = _largest_gap(table.null(label, column).ppf(LEVELS), entry.replicates, values)
        passed = math.isfinite(worst) and worst < LIMIT and (same or not same_kernels)
        yield CellCheck(label, entry.key, same, worst, passed)


@progress.shown("Verifying")
def verify(table: Table, cells: int, replicates: int, workers: Workers) -> list[CellCheck]:
    """Simulate again some cells, spread evenly through the recipe, and return a check of each statistic.

    Other kernels than the builder's may differ in their bits, and then only the distribution must agree.
    """
    entries = [entry for entry in read_recipe(table.recipe).entries if entry.cell.statistics]
    chosen = np.unique(np.linspace(0, len(entries) - 1, min(cells, len(entries))).round().astype(int))
    return [
        check
        for i in progress.each(chosen.tolist())
        for check in _check_cell(table, entries[i], replicates, workers)
    ]
