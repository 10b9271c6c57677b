"""Build a table from a recipe."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from .. import outputs, recipes
from ..alternatives import Law
from ..engine import pipeline
from ..engine.cell import Cell
from ..engine.checkpoints import checkpoints_for
from ..engine.reducers import Histograms, Tally
from ..engine.runner import Job, Workers, run
from ..errors import InputError, warn
from ..hints import FilePath, Settings
from ..laws.stepped import Steps
from .recipe import Recipe, read_recipe
from .table import Table, step_arrays

TAIL_COUNT = 10  # the fewest replicates that may lie beyond a tabulated quantile


def probabilities(replicates: int) -> np.ndarray:
    """Round levels in both tails, at most a quarter apart in log-odds where a test would use them."""
    steps = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9)
    lower = [step * 10.0**-power for power in range(10, 2, -1) for step in steps]
    lower += [0.01, 0.0125, 0.015, 0.0175, *np.arange(4, 20) * 0.005, *np.arange(10, 50) * 0.01]
    tail = np.round(lower, 14)
    tail = tail[tail * replicates >= TAIL_COUNT * (1 - 1e-9)]
    return np.round([*tail, 0.5, *(1 - tail[::-1])], 14)


def _check_pivotal(cell: Cell, pilot: np.ndarray) -> None:
    """Null samples come from the family's standard member. Warn if another would give other values."""
    model = cell.family.model
    if all(statistic.pivotal for statistic in cell.statistics):
        return
    location, scale = model.another_member
    law = Law(model.name, model=model, location=location, scale=scale, shape=cell.shape)
    moved = pipeline.values(replace(cell, law=law), 0, pilot.shape[1])
    for statistic, first, second in zip(cell.statistics, pilot, moved, strict=True):
        if not statistic.pivotal and not np.allclose(first, second, 1e-6, 1e-9, equal_nan=True):
            warn(
                f"the null law of {statistic.label} changes with the parameters of the "
                f"{cell.family.name} family, so these critical values hold only for its standard member."
                " gof_test allows for that."
            )


def _ties(values: np.ndarray) -> bool:
    finite = np.sort(values[np.isfinite(values)])
    return bool((np.diff(finite) <= 1e-13 * abs(finite[1:])).any())


def steps_of(job: Job, tally: Tally) -> list[Steps | None]:
    """For each statistic whose law has atoms."""
    assert isinstance(job.reducer, Histograms)
    return [job.reducer.steps(tally, s) for s in range(len(job.cell.statistics))]


def histogram_job(cell: Cell, replicates: int) -> tuple[Job, np.ndarray]:
    """The job that finds a cell's null laws, and the cell's pilot."""
    pilot = pipeline.pilot(cell)
    for statistic, values in zip(cell.statistics, pilot, strict=True):
        if np.isnan(values).all():
            raise InputError(
                f"{statistic.label} is NaN on every trial sample of {cell.n} ({cell.scheme.text})"
            )
    _check_pivotal(cell, pilot)
    stepped = tuple(
        s
        for s, statistic in enumerate(cell.statistics)
        if statistic.discrete or (statistic.identity and _ties(pilot[s]))
    )
    return Job(cell, replicates, Histograms.around(pilot, stepped), pipeline.fingerprint(pilot)), pilot


def tabulate(job: Job, tally: Tally, levels: np.ndarray) -> np.ndarray:
    """Quantiles and standard errors (statistic, 2, level), NaN where the replicates do not reach."""
    assert isinstance(job.reducer, Histograms)
    rows = np.full((len(job.cell.statistics), 2, len(levels)), np.nan)
    for s, row in enumerate(rows):
        reached = np.minimum(levels, 1 - levels) * (job.replicates - tally["failed"][s]) >= TAIL_COUNT * (
            1 - 1e-5
        )
        if reached.sum() < 3:
            raise InputError(
                f"too few replicates could be fitted to find the null law of {job.cell.statistics[s].label}"
            )
        row[:, reached] = job.reducer.quantiles(tally, s, levels[reached])
    return rows


def _compressible(quantiles: np.ndarray, stderrs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Drop the bits under 1/32 of a standard error, which are noise and do not compress."""
    quantum = np.ldexp(1.0, np.frexp(stderrs)[1] - 6)
    rounded = np.where(stderrs > 0, np.round(quantiles / quantum) * quantum, quantiles)
    known = np.isfinite(rounded)
    rounded[known] = np.maximum.accumulate(rounded[known])
    return rounded, np.round(stderrs / quantum) * quantum


def _build(recipe: Recipe, workers: Workers) -> Table:
    entries = recipe.entries
    statistics = list(
        {s.label: s for entry in entries for s in (*entry.cell.statistics, *entry.closed)}.values()
    )
    labels = [statistic.label for statistic in statistics]
    places = sorted(
        {entry.place for entry in entries},
        key=lambda p: (p.shape or 0, p.n, p.failures or p.n, p.grid or np.inf),
    )
    columns = {place: column for column, place in enumerate(places)}
    levels = probabilities(max(entry.replicates for entry in entries))
    quantile, stderr = np.full((2, len(labels), len(places), len(levels)), np.nan)
    replicates, failed, fingerprint = np.zeros((3, len(labels), len(places)), np.int64)

    simulated, jobs = [entry for entry in entries if entry.cell.statistics], []
    for entry in simulated:
        job, pilot = histogram_job(entry.cell, entry.replicates)
        jobs.append(job)
        for statistic, values in zip(entry.cell.statistics, pilot, strict=True):
            fingerprint[labels.index(statistic.label), columns[entry.place]] = pipeline.fingerprint(
                values[: pipeline.LANES]
            )
    results = run(
        jobs,
        workers,
        "Building",
        lambda job, tally: (tabulate(job, tally, levels), tally["failed"], steps_of(job, tally)),
    )
    stepped: dict[tuple[int, int], Steps] = {}
    for entry, result in zip(simulated, results, strict=True):
        for statistic, row, count, steps in zip(entry.cell.statistics, *result, strict=True):
            index = labels.index(statistic.label), columns[entry.place]
            quantile[index], stderr[index] = _compressible(*row)
            replicates[index], failed[index] = entry.replicates, count
            if steps:
                stepped[index] = steps
    for entry in entries:
        for statistic in entry.closed:
            law = statistic.limit_law(recipe.family.model, entry.place.shape)
            assert law is not None
            index = labels.index(statistic.label), columns[entry.place]
            quantile[index], stderr[index] = law.ppf(levels).astype(np.float32), 0
    if failed.any():
        warn(
            f"{failed.max(axis=0).sum():,} replicates could not be fitted or scored: the table counts them in"
            " failed_fits"
        )

    arrays = {
        "statistic": np.array(labels),
        "cell": np.arange(len(places)),
        "probability": levels,
        "alternative": np.array([statistic.tail for statistic in statistics]),
        "n": np.array([place.n for place in places], float),
        "failures": np.array([place.failures or 0 for place in places]),
        "shape": np.array([np.nan if place.shape is None else place.shape for place in places]),
        "grid": np.array([place.grid or 0 for place in places]),
        "quantile": quantile,
        "stderr": stderr,
        "replicates": replicates,
        "failed_fits": failed,
        "fingerprint": fingerprint,
        **step_arrays(stepped, replicates.shape),
    }
    attributes = recipes.provenance(recipe.family.name, recipe.source, recipe.seed)
    return Table(attributes | {"registered": json.dumps([s.label for s in statistics if s.identity])}, arrays)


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
    checked, path = read_recipe(recipe), outputs.checked(output, outputs.TABLE, [recipe], force)
    with checkpoints_for(path) as checkpoints:
        _build(checked, Workers(n_jobs, progress, checkpoints)).write(path)
    return path
