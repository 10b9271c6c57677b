"""Build a table from a recipe."""

import json
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._util import tails
from .._util.hints import FilePath, Settings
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
from ..engine.splitting import check_memory, tail_job
from ..errors import InputError, warn
from ..families import StandardForm
from ..nulls.base import logit
from ..nulls.key import TableKey
from ..nulls.stepped import Steps
from ..output import destinations
from ..schemes.lifetimes import DOUBLE
from ..statistics import Statistic
from .definitions import record_definitions
from .pooling import FEWEST_CELLS, pooled
from .recipe import Recipe, read_recipe
from .surfaces import Surface
from .table import Table, key_arrays, step_arrays, surface_arrays, tail_arrays

TAIL_COUNT = 10  # the fewest replicates that may lie beyond a tabulated quantile


def probabilities(replicates: int) -> np.ndarray:
    """Round levels in both tails, at most a quarter apart in log-odds where a test would use them."""
    steps = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9)
    lower = [step * 10.0**-power for power in range(10, 2, -1) for step in steps]
    lower += [0.01, 0.0125, 0.015, 0.0175, *np.arange(4, 20) * 0.005, *np.arange(10, 50) * 0.01]
    tail = np.round(lower, 14)
    tail = tail[tail * replicates >= TAIL_COUNT * (1 - 1e-9)]
    return np.round([*tail, 0.5, *(1 - tail[::-1])], 14)


def check_pivotal(cell: Cell) -> None:
    """Null samples come from the family's standard member. Warn if another would give other values."""
    if all(statistic.pivotal for statistic in cell.statistics):
        return
    standard, pilot = cell.family.standard, pipeline.pilot(cell)
    location, scale = standard.tables.another_member
    law = Distribution(standard.name, standard=standard, location=location, scale=scale, shape=cell.shape)
    moved = pipeline.values(replace(cell, law=law), 0, pilot.shape[1])
    for statistic, first, second in zip(cell.statistics, pilot, moved, strict=True):
        if not statistic.pivotal and not np.allclose(first, second, 1e-6, 1e-9, equal_nan=True):
            warn(
                f"the null law of {statistic.label} changes with the parameters of the "
                f"{cell.family.name} family, so these critical values hold only for its standard member."
                " gof_test allows for that."
            )


class Found(NamedTuple):
    """One statistic in one cell. Quantiles are NaN where the replicates do not reach, or are infinite.

    `failed` counts the replicates with no value, among which are the `failed_fits`.
    """

    quantiles: np.ndarray
    stderrs: np.ndarray
    failed: int
    steps: Steps | None
    fingerprint: int
    failed_fits: int = 0
    infinite: int = 0


def _tabulate(levels: np.ndarray, job: Job, tally: Tally) -> list[Found]:
    (histograms, pilot), found = NullHistograms().placed(job.cell), []
    failed_fits = int(tally["failed_fits"])
    for s, statistic in enumerate(job.cell.statistics):
        row, failed = np.full((2, len(levels)), np.nan), int(tally["failed"][s])
        reached = np.minimum(levels, 1 - levels) * (job.replicates - failed) >= TAIL_COUNT * (1 - 1e-5)
        if reached.sum() < 3:
            losses = describe_losses(job.replicates, failed_fits, {statistic.label: failed - failed_fits})
            raise InputError(
                f"too few replicates are left to find the null law of {statistic.label}: {losses}"
            )
        row[:, reached] = histograms.quantiles(tally, s, levels[reached])
        if infinite := int(tally["counts"][s, [0, -1]] @ np.isinf(tally["extremes"][s])):
            row[:, ~np.isfinite(row).all(axis=0)] = np.nan
        mark = pipeline.fingerprint(pilot[s, : pipeline.LANES])
        found.append(
            Found(*_compressible(*row), failed, histograms.steps(tally, s), mark, failed_fits, infinite)
        )
    return found


def null_job(cell: Cell, replicates: int, levels: np.ndarray) -> Job:
    """Its result is what is `Found` of each statistic."""
    check_pivotal(cell)
    return Job(cell, replicates, NullHistograms(), partial(_tabulate, levels))


def _compressible(quantiles: np.ndarray, stderrs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Drop the bits under 1/32 of a standard error, which are noise and do not compress."""
    quantum = np.ldexp(1.0, np.frexp(stderrs)[1] - 6)
    rounded = np.where(stderrs > 0, np.round(quantiles / quantum) * quantum, quantiles)
    known = np.isfinite(rounded)
    rounded[known] = np.maximum.accumulate(rounded[known])
    return rounded, np.round(stderrs / quantum) * quantum


Key = tuple[str, TableKey]  # a statistic's label, and a cell


class SimulatedCell(NamedTuple):
    found: Found
    replicates: int
    single: bool = False


def _simulate(recipe: Recipe, levels: np.ndarray, workers: Workers) -> dict[Key, SimulatedCell]:
    entries = [entry for entry in recipe.entries if entry.cell.statistics]
    cells = in_precision(((entry.cell, entry.replicates) for entry in entries), recipe.precision)
    jobs = [null_job(cell, entry.replicates, levels) for cell, entry in zip(cells, entries, strict=True)]
    return {
        (statistic.label, entry.place): SimulatedCell(found, entry.replicates, cell.precision.short)
        for entry, cell, results in zip(entries, cells, run(jobs, workers, "Building"), strict=True)
        for statistic, found in zip(cell.statistics, results, strict=True)
    }


def _warn_of_losses(laws: dict[Key, SimulatedCell]) -> None:
    cells = {place: law for (_, place), law in laws.items() if law.replicates}
    total, undefined, infinite = sum(law.replicates for law in cells.values()), Counter[str](), Counter[str]()
    for (label, _), (found, *_) in laws.items():
        undefined[label] += found.failed - found.failed_fits
        infinite[label] += found.infinite
    if losses := describe_losses(total, sum(law.found.failed_fits for law in cells.values()), undefined):
        warn(f"{losses}: the table leaves those out, and counts them in failed_fits")
    if losses := describe_losses(total, 0, infinite, "infinite"):
        warn(f"{losses}: the table has no quantiles among those")


def tail_probabilities(deepest: float) -> np.ndarray:
    steps = np.round([step * 10.0**-power for power in range(5, 15) for step in (6, 4, 2.5, 1.5, 1)], 17)
    return np.append(steps[steps > 1.1 * deepest], deepest)


def _split(
    recipe: Recipe, levels: np.ndarray, workers: Workers
) -> dict[tuple[str, TableKey, int], np.ndarray]:
    """For each statistic, cell and side: quantiles and their errors, at the tail probabilities `levels`."""
    found, jobs = {}, {}
    for entry in recipe.tails:
        wanted = levels[levels >= (entry.tail or 1) * (1 - 1e-9)]
        for statistic in (*entry.cell.statistics, *entry.closed):
            for side in tails.sides(statistic.tail):
                key = statistic.label, entry.place, side
                if statistic in entry.closed:
                    law = statistic.limiting_null(recipe.family.standard, entry.place.shape)
                    assert law is not None
                    found[key] = np.array(
                        [law.value_at(-side * logit(wanted)).astype(np.float32), 0 * wanted]
                    )
                else:
                    alone = replace(entry.cell, statistics=(statistic,))
                    jobs[key] = tail_job(alone, entry.replicates, side, wanted)
    found.update(zip(jobs, run(list(jobs.values()), workers, "Tails"), strict=True))
    return {
        key: np.pad(rows, ((0, 0), (0, len(levels) - rows.shape[1])), constant_values=np.nan)
        for key, rows in found.items()
    }


def _pool(
    statistic: Statistic,
    standard: StandardForm,
    places: list[TableKey],
    rows: np.ndarray,
    replicates: np.ndarray,
    levels: np.ndarray,
) -> tuple[list[Surface], np.ndarray]:
    """The surfaces, and the rows (cell, 2, level) with the values of those that serve them."""
    surfaces, rows = pooled(statistic, standard, places, rows[:, 0], replicates, levels), rows.copy()
    for place, row, count in zip(places, rows, replicates, strict=True):
        surface = next((s for s in surfaces if s.form.serves(place, statistic, standard)), None)
        if surface and count:
            smooth = np.array(surface.row(place, statistic, standard, levels))
            row[:] = _compressible(*np.where(smooth[1] < 1.5 * row[1], smooth, row))
    return surfaces, rows


def _build(recipe: Recipe, workers: Workers) -> Table:
    entries, standard = recipe.entries, recipe.family.standard
    statistics = {s.label: s for entry in entries for s in (*entry.cell.statistics, *entry.closed)}
    labels, levels = list(statistics), probabilities(max(entry.replicates for entry in entries))
    places = sorted(
        {entry.place for entry in entries},
        key=lambda p: (p.shape or 0, p.n, p.failures or p.n, p.grid or np.inf),
    )
    check_memory((entry.cell for entry in recipe.tails), cores_for(workers.n_jobs))
    laws = _simulate(recipe, levels, workers)
    for entry in entries:
        for statistic in entry.closed:
            law = statistic.limiting_null(standard, entry.place.shape)
            assert law is not None
            quantiles = law.ppf(levels).astype(np.float32)
            laws[statistic.label, entry.place] = SimulatedCell(Found(quantiles, 0 * levels, 0, None, 0), 0)

    columns, stepped = {place: column for column, place in enumerate(places)}, {}
    rows = np.full((len(labels), len(places), 2, len(levels)), np.nan)
    replicates, failed, fingerprint, single = counts = np.zeros((4, len(labels), len(places)), np.int64)
    for (label, place), (found, count, short) in laws.items():
        s, c = labels.index(label), columns[place]
        rows[s, c], counts[:, s, c] = found[:2], (count, found.failed, found.fingerprint, short)
        if found.steps:
            stepped[s, c] = found.steps
    _warn_of_losses(laws)

    held = {s: np.flatnonzero(np.isfinite(rows[s, :, 0]).any(axis=1)) for s in range(len(labels))}
    held = {
        s: cells
        for s, cells in held.items()
        if len(cells) >= FEWEST_CELLS and not any((s, c) in stepped for c in cells)
    }
    tasks = (
        partial(
            _pool,
            statistics[labels[s]],
            standard,
            [places[c] for c in cells],
            rows[s, cells],
            replicates[s, cells],
            levels,
        )
        for s, cells in held.items()
    )
    surfaces = {}
    for (s, cells), (surfaces[s], smooth) in zip(held.items(), in_order(tasks, workers.n_jobs), strict=True):
        rows[s, cells] = smooth
    far = tail_probabilities(min((entry.tail or 1 for entry in recipe.tails), default=1))
    far_tails = {
        (labels.index(label), columns[place], side): found
        for (label, place, side), found in _split(recipe, far, workers).items()
    }

    arrays = {
        "statistic": np.array(labels),
        "alternative": np.array([statistic.tail for statistic in statistics.values()]),
        **key_arrays(places),
        "probability": levels,
        "quantile": rows[:, :, 0],
        "stderr": rows[:, :, 1],
        "replicates": replicates,
        "failed_fits": failed,
        "fingerprint": fingerprint,
        **({"single": single} if recipe.precision != DOUBLE.name else {}),
        **step_arrays(stepped, replicates.shape),
        **surface_arrays(surfaces),
        **tail_arrays(far_tails, far),
    }
    attributes = provenance(recipe.family.name, recipe.source, recipe.seed)
    registered = json.dumps([label for label, statistic in statistics.items() if statistic.identity])
    sizes = {statistics[label]: [p.n for held, p in laws if held == label] for label in labels}
    return Table(attributes | {"registered": registered} | record_definitions(recipe.family, sizes), arrays)


def build_table(
    recipe: FilePath | Settings,
    output: FilePath,
    *,
    n_jobs: int | None = -1,
    progress: bool | None = None,
    force: bool = False,
) -> Path:
    """Simulate the null laws that a recipe (a TOML file or a dict) names, and write them to HDF5.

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
    with checkpoints_for(path) as checkpoints:
        _build(checked, Workers(n_jobs, progress, checkpoints)).write(path)
    return path
