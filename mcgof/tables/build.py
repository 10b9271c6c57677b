"""Build a table from a recipe."""

import json
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._util import tails, tiles
from .._util.hints import FilePath, Record, Settings
from .._util.progress import ahead, each, showing, shown
from .._util.tiles import DOUBLE
from ..alternatives import Distribution
from ..engine import pipeline
from ..engine.backends import cores_for, in_order
from ..engine.cell import Cell
from ..engine.checkpoints import checkpoints_for
from ..engine.losses import describe_losses
from ..engine.precision import in_precision
from ..engine.provenance import provenance
from ..engine.reducers import NullHistograms, Tally
from ..engine.runner import Job, Workers, run
from ..engine.splitting import TAIL_WEIGHT, check_memory, tail_job, tail_work
from ..errors import InputError, warn
from ..families import StandardForm
from ..nulls.base import Null, logit
from ..nulls.key import TableKey
from ..nulls.stepped import Steps
from ..output import destinations
from ..statistics import Statistic
from .definitions import record_definitions
from .pooling import FEWEST_CELLS, pooled, without_noise
from .recipe import Recipe, read_recipe
from .surfaces import Surface
from .table import Table, key_arrays, step_arrays, surface_arrays, tail_arrays

TAIL_COUNT = 10  # the fewest replicates that may lie beyond a tabulated quantile


def probabilities(replicates: int) -> np.ndarray:
    """Return the levels to tabulate: round ones, at most a quarter apart in log-odds where tests use them."""
    steps = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9)
    lower = [step * 10.0**-power for power in range(10, 2, -1) for step in steps]
    lower += [0.01, 0.0125, 0.015, 0.0175, *np.arange(4, 20) * 0.005, *np.arange(10, 50) * 0.01]
    tail = np.round(lower, 14)
    tail = tail[tail * replicates >= TAIL_COUNT * (1 - 1e-9)]
    return np.round([*tail, 0.5, *(1 - tail[::-1])], 14)


def check_pivotal(cell: Cell) -> None:
    """Warn if a statistic's values change with the family's parameters, as a null run tries only one set."""
    if all(statistic.pivotal for statistic in cell.statistics):
        return
    standard, pilot = cell.family.standard, pipeline.pilot(cell)
    location, scale = standard.tables.another_member
    other = Distribution(standard.name, standard=standard, location=location, scale=scale, shape=cell.shape)
    moved = pipeline.values(replace(cell, distribution=other), 0, pilot.shape[1])
    for statistic, first, second in zip(cell.statistics, pilot, moved, strict=True):
        if not statistic.pivotal and not np.allclose(first, second, 1e-6, 1e-9, equal_nan=True):
            warn(
                f"the null distribution of {statistic.label} changes with the parameters of the "
                f"{cell.family.name} family, so these critical values hold only for its standard member."
                " gof_test allows for that."
            )


class CellQuantiles(NamedTuple):
    """What a null run found of one statistic. Quantiles are NaN where out of reach, or infinite.

    `failed` counts the replicates with no value, among which are the `failed_fits`.
    """

    quantiles: np.ndarray
    stderrs: np.ndarray
    failed: int
    steps: Steps | None
    fingerprint: int
    failed_fits: int = 0
    infinite: int = 0


def _tabulate(levels: np.ndarray, job: Job, tally: Tally) -> list[CellQuantiles]:
    (histograms, pilot), found = NullHistograms().placed(job.cell), []
    failed_fits = int(tally["failed_fits"])
    for s, statistic in enumerate(job.cell.statistics):
        pair, failed = np.full((2, len(levels)), np.nan), int(tally["failed"][s])
        reached = np.minimum(levels, 1 - levels) * (job.replicates - failed) >= TAIL_COUNT * (1 - 1e-5)
        if reached.sum() < 3:
            losses = describe_losses(job.replicates, failed_fits, {statistic.label: failed - failed_fits})
            raise InputError(
                f"too few replicates are left to find the null distribution of {statistic.label}: {losses}"
            )
        pair[:, reached] = histograms.quantiles(tally, s, levels[reached])
        if infinite := int(tally["counts"][s, [0, -1]] @ np.isinf(tally["extremes"][s])):
            pair[:, ~np.isfinite(pair).all(axis=0)] = np.nan
        mark = pipeline.fingerprint(pilot[s, : tiles.ONE_GROUP])
        found.append(
            CellQuantiles(
                *_compressible(*pair), failed, histograms.steps(tally, s), mark, failed_fits, infinite
            )
        )
    return found


def null_job(cell: Cell, replicates: int, levels: np.ndarray) -> Job:
    """Return the job that simulates a cell under the null. It gives `CellQuantiles` for each statistic."""
    check_pivotal(cell)
    return Job(cell, replicates, NullHistograms(), partial(_tabulate, levels))


def _compressible(quantiles: np.ndarray, stderrs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return quantiles, still in order, and their errors, without the bits under 1/32 of an error."""
    rounded = without_noise(quantiles, stderrs, 6)
    known = np.isfinite(rounded)
    rounded[known] = np.maximum.accumulate(rounded[known])
    return rounded, without_noise(stderrs, stderrs, 6)


POOLING = 3e5  # observations that take as long as the pooling of one statistic in one cell

Address = tuple[str, TableKey]  # a statistic's label, and a cell


class SimulatedCell(NamedTuple):
    """One statistic in one cell of a table. A limit in closed form has 0 `replicates`."""

    found: CellQuantiles
    replicates: int
    single: bool = False


def _closed_form(recipe: Recipe, statistic: Statistic, key: TableKey) -> Null:
    null = statistic.limiting_null(recipe.family.standard, key.shape)
    assert null is not None
    return null


def _simulate(recipe: Recipe, levels: np.ndarray, workers: Workers) -> dict[Address, SimulatedCell]:
    """Return the quantiles of each statistic in each cell, simulated unless they have a closed form."""
    entries = [entry for entry in recipe.entries if entry.cell.statistics]
    cells = in_precision(((entry.cell, entry.replicates) for entry in entries), recipe.precision)
    jobs = [null_job(cell, entry.replicates, levels) for cell, entry in zip(cells, entries, strict=True)]
    simulated = {
        (statistic.label, entry.key): SimulatedCell(found, entry.replicates, cell.precision.short)
        for entry, cell, results in zip(entries, cells, run(jobs, workers, "Building"), strict=True)
        for statistic, found in zip(cell.statistics, results, strict=True)
    }
    for entry in recipe.entries:
        for statistic in entry.closed:
            quantiles = _closed_form(recipe, statistic, entry.key).ppf(levels).astype(np.float32)
            found = CellQuantiles(quantiles, 0 * levels, 0, None, 0)
            simulated[statistic.label, entry.key] = SimulatedCell(found, 0)
    return simulated


def _warn_of_losses(simulated: dict[Address, SimulatedCell]) -> None:
    cells = {key: cell for (_, key), cell in simulated.items() if cell.replicates}
    total, undefined, infinite = (
        sum(cell.replicates for cell in cells.values()),
        Counter[str](),
        Counter[str](),
    )
    for (label, _), (found, *_) in simulated.items():
        undefined[label] += found.failed - found.failed_fits
        infinite[label] += found.infinite
    if losses := describe_losses(total, sum(cell.found.failed_fits for cell in cells.values()), undefined):
        warn(f"{losses}: the table leaves those out, and counts them in failed_fits")
    if losses := describe_losses(total, 0, infinite, "infinite"):
        warn(f"{losses}: the table has no quantiles among those")


def tail_probabilities(deepest: float) -> np.ndarray:
    steps = np.round([step * 10.0**-power for power in range(5, 15) for step in (6, 4, 2.5, 1.5, 1)], 17)
    return np.append(steps[steps > 1.1 * deepest], deepest)


def _far_tails(
    recipe: Recipe, labels: list[str], keys: list[TableKey], workers: Workers
) -> dict[str, np.ndarray]:
    """Return the arrays that store the far tails that a recipe asks for, simulated by splitting."""
    levels = tail_probabilities(min((entry.tail or 1 for entry in recipe.tails), default=1))
    found, jobs, columns = {}, {}, {key: column for column, key in enumerate(keys)}
    for entry in recipe.tails:
        wanted = levels[levels >= (entry.tail or 1) * (1 - 1e-9)]
        for statistic in (*entry.cell.statistics, *entry.closed):
            for side in tails.sides(statistic.tail):
                index = labels.index(statistic.label), columns[entry.key], side
                if statistic in entry.closed:
                    values = _closed_form(recipe, statistic, entry.key).value_at(-side * logit(wanted))
                    found[index] = np.array([values.astype(np.float32), 0 * wanted])
                else:
                    alone = replace(entry.cell, statistics=(statistic,))
                    jobs[index] = tail_job(alone, entry.replicates, side, wanted)
    found.update(zip(jobs, run(list(jobs.values()), workers, "Tails"), strict=True))
    padded = {
        index: np.pad(pair, ((0, 0), (0, len(levels) - pair.shape[1])), constant_values=np.nan)
        for index, pair in found.items()
    }
    return tail_arrays(padded, levels)


def _pool(
    standard: StandardForm,
    levels: np.ndarray,
    statistic: Statistic,
    keys: list[TableKey],
    pairs: np.ndarray,
    replicates: np.ndarray,
) -> tuple[list[Surface], np.ndarray]:
    """Return a statistic's surfaces, and its quantiles and errors (cell, 2, level) smoothed by them."""
    surfaces, pairs = pooled(statistic, standard, keys, pairs[:, 0], replicates, levels), pairs.copy()
    for key, pair, count in zip(keys, pairs, replicates, strict=True):
        surface = next((s for s in surfaces if s.form.serves(key, statistic, standard)), None)
        if surface and count:
            smooth = np.array(surface.quantiles_at(key, statistic, standard, levels))
            pair[:] = _compressible(*np.where(smooth[1] < 1.5 * pair[1], smooth, pair))
    return surfaces, pairs


def _poolable(pairs: np.ndarray, stepped: dict[tuple[int, int], Steps]) -> dict[int, np.ndarray]:
    """Return the cells of each statistic that has enough of them for a surface, and no atoms."""
    held = {s: np.flatnonzero(np.isfinite(own[:, 0]).any(axis=1)) for s, own in enumerate(pairs)}
    return {
        s: cells
        for s, cells in held.items()
        if len(cells) >= FEWEST_CELLS and not any((s, c) in stepped for c in cells)
    }


def _attributes(recipe: Recipe, statistics: dict[str, Statistic], addresses: Collection[Address]) -> Record:
    """Return what a table says of itself: how it was made, and which users' functions it holds."""
    attributes = provenance(recipe.family.name, recipe.source, recipe.seed)
    registered = json.dumps([label for label, statistic in statistics.items() if statistic.identity])
    sizes = {s: [key.n for held, key in addresses if held == label] for label, s in statistics.items()}
    attributes |= {} if recipe.family.is_by_likelihood else {"fit_by": recipe.family.fit_by}
    return attributes | {"registered": registered} | record_definitions(recipe.family, sizes)


def simulate_table(recipe: Recipe, workers: Workers) -> Table:
    """Simulate a checked recipe, and return its table."""
    entries, standard = recipe.entries, recipe.family.standard
    statistics = {s.label: s for entry in entries for s in (*entry.cell.statistics, *entry.closed)}
    labels, levels = list(statistics), probabilities(max(entry.replicates for entry in entries))
    keys = sorted(
        {entry.key for entry in entries},
        key=lambda k: (k.shape or 0, k.n, k.failures or k.n, k.grid or np.inf),
    )
    check_memory((entry.cell for entry in recipe.tails), cores_for(workers.n_jobs))
    far = (
        sum(tail_work(entry.cell, entry.replicates, entry.tail or 1) for entry in recipe.tails) * TAIL_WEIGHT
    )
    with ahead(far + POOLING * sum(len(entry.cell.statistics) for entry in entries)):
        simulated = _simulate(recipe, levels, workers)
    _warn_of_losses(simulated)

    columns, stepped = {key: column for column, key in enumerate(keys)}, {}
    pairs = np.full((len(labels), len(keys), 2, len(levels)), np.nan)  # quantiles and their errors
    replicates, failed, fingerprint, single = counts = np.zeros((4, len(labels), len(keys)), np.int64)
    for (label, key), (found, count, short) in simulated.items():
        s, c = labels.index(label), columns[key]
        pairs[s, c], counts[:, s, c] = found[:2], (count, found.failed, found.fingerprint, short)
        if found.steps:
            stepped[s, c] = found.steps

    held, pool, surfaces = _poolable(pairs, stepped), partial(_pool, standard, levels), {}
    tasks = (
        partial(pool, statistics[labels[s]], [keys[c] for c in cells], pairs[s, cells], replicates[s, cells])
        for s, cells in held.items()
    )
    with showing("Pooling", workers.progress), ahead(far):
        results = in_order(tasks, workers.n_jobs)
        for (s, cells), (surfaces[s], smooth) in zip(each(held.items()), results, strict=True):
            pairs[s, cells] = smooth

    arrays = {
        "statistic": np.array(labels),
        "alternative": np.array([statistic.tail for statistic in statistics.values()]),
        **key_arrays(keys),
        "probability": levels,
        "quantile": pairs[:, :, 0],
        "stderr": pairs[:, :, 1],
        "replicates": replicates,
        "failed_fits": failed,
        "fingerprint": fingerprint,
        **({"single": single} if recipe.precision != DOUBLE.name else {}),
        **step_arrays(stepped, replicates.shape),
        **surface_arrays(surfaces),
        **_far_tails(recipe, labels, keys, workers),
    }
    return Table(_attributes(recipe, statistics, simulated), arrays)


def write_table(recipe: Recipe, path: Path, n_jobs: int | None, progress: bool | None) -> None:
    """Simulate a checked recipe, and write its table to a path that `destinations.checked` returned."""
    with checkpoints_for(path) as checkpoints:
        simulate_table(recipe, Workers(n_jobs, progress, checkpoints)).write(path)


@shown("Building")
def build_table(
    recipe: FilePath | Settings,
    output: FilePath,
    *,
    n_jobs: int | None = -1,
    progress: bool | None = None,
    force: bool = False,
) -> Path:
    """Simulate the null distributions that a recipe (a TOML file or a dict) names, and write them to HDF5.

    The output is replaced only once the new table is whole. Work is kept in the folder OUTPUT.work,
    so the same call resumes after an interruption, and one with more replicates or sample sizes
    does only what is new.

    Parameters
    ----------
    recipe
        A TOML file or a dict, with `family`, `statistics`, `n` and `replicates`.
    output
        The HDF5 file to write.
    n_jobs
        The number of workers, or -1 for one a core. It changes no result.
    progress
        Whether to show progress on standard error. By default only long jobs do.
    force
        Replace the output even if it is another kind of file.

    Returns
    -------
    The output's path, which lookups take as `table=`.

    Examples
    --------
    >>> import mcgof, tempfile
    >>> recipe = {"family": "weibull", "statistics": ["ad"], "n": [20], "replicates": 100_000, "seed": 1}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = mcgof.build_table(recipe, f"{folder}/weibull.h5")
    ...     print(f"{mcgof.critical_value('weibull', 'ad', n=20, table=path):.1f}")
    0.7
    """
    checked, path = read_recipe(recipe), destinations.checked(output, destinations.TABLE, [recipe], force)
    write_table(checked, path, n_jobs, progress)
    return path
