"""Simulate the null distribution that a lookup lacks, and keep it. Reading a kept one imports no engine."""

import contextlib
import json
import logging
import os
import shutil
import threading
import warnings
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from .._util import progress
from ..errors import InputError, McgofWarning, warn
from ..families import Family
from ..nulls.base import Null
from ..nulls.key import TableKey
from ..schemes import stopped_at
from ..statistics import Statistic
from .cache import CacheEntry, RunSettings
from .lookup import describe_null
from .table import Table

if TYPE_CHECKING:
    from .recipe import Recipe

_RECORDING = threading.RLock()  # Python records warnings for the whole process, so one thread does at a time


def _recipe(entry: CacheEntry) -> "Recipe":
    """Return the checked recipe for an entry's one cell. Its family and statistic need have no name."""
    from .._util.tiles import DOUBLE
    from ..engine.cell import Cell, check_work, find_seed
    from .recipe import Recipe, RecipeEntry

    family, statistic, key, replicates = entry.family, entry.statistic, entry.key, entry.run.replicates
    seed = find_seed(entry.run.seed)
    cell = Cell(family, (statistic,), key.n, seed, key.shape, stopped_at(key.failures), key.grid).checked()
    check_work(cell.cost * replicates)
    place = {name: value for name, value in key._asdict().items() if value is not None}
    source = {
        "family": family.name, "statistics": [statistic.label], **place, "replicates": replicates,
        "seed": seed,
    }  # fmt: skip
    source |= {} if family.is_by_likelihood else {"fit_by": family.fit_by}
    stored = key._replace(shape=None) if isinstance(key.shape, tuple) else key  # a cell's key has one shape
    return Recipe(source, family, seed, [RecipeEntry(stored, cell, replicates, (), None)], DOUBLE.name, [])


def _built(entry: CacheEntry, recipe: "Recipe", work: Path | None) -> Table:
    """Build an entry's table, with checkpoints in any `work` folder. The table keeps its warnings."""
    from ..engine.checkpoints import checkpoints_for
    from ..engine.runner import Workers
    from .build import simulate_table

    with _RECORDING, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", McgofWarning)
        with checkpoints_for(work / "built.h5") if work else contextlib.nullcontext() as checkpoints:
            table = simulate_table(recipe, Workers(entry.run.n_jobs, entry.run.progress, checkpoints))
    lasting = []
    for each in caught:
        if each.category is McgofWarning and not (work and str(work) in str(each.message)):
            lasting.append(str(each.message))
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    return Table(
        table.attributes | {"cache_key": entry.digest, "warnings": json.dumps(lasting)}, table.arrays
    )


@contextlib.contextmanager
def _work_folder(entry: CacheEntry) -> Iterator[Path]:
    """Hold an entry's work folder, once no other process does. The lock dies with its process."""
    from filelock import FileLock, Timeout

    work = entry.folder / "work" / entry.digest
    work.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(work.with_suffix(".lock"))
    try:
        lock.acquire(timeout=2)
    except Timeout:
        logging.getLogger(__name__).warning("mcgof: waiting for another run of the same simulation")
        lock.acquire()
    try:
        work.mkdir(exist_ok=True)
        yield work
        shutil.rmtree(work, ignore_errors=True)  # after an interruption it stays, and the next run resumes
    finally:
        lock.release()


def _simulated_table(entry: CacheEntry) -> Table:
    """Simulate an entry and put its table in the cache, or warn that it cannot be kept."""
    recipe, table = _recipe(entry), None
    reason = "mcgof could not tell later whether your statistic, family or estimator had changed"
    try:
        if entry.can_be_kept:
            with _work_folder(entry) as work:
                if table := entry.read():  # another process has just made it
                    return table
                if os.path.exists(entry.path):
                    warn(f"the cached table {entry.path} is damaged, so it is simulated again")
                (table := _built(entry, recipe, work)).write(work / "whole.h5")
                os.replace(work / "whole.h5", entry.path)
                return table
    except (OSError, NotImplementedError, InputError) as error:  # the second, where files cannot be locked
        cause = error.__cause__ if isinstance(error, InputError) else error
        if not isinstance(cause, OSError | NotImplementedError):
            raise
        why = getattr(cause, "strerror", None) or cause
        reason = f"{entry.folder} cannot be written ({why}). Set MCGOF_TABLES_DIR to a folder that can"
    table = table or _built(entry, recipe, None)
    warn(f"the simulation of {entry.statistic.label} is kept only until this process ends, because {reason}.")
    return table


@lru_cache(256)
def _null(entry: CacheEntry) -> Null:
    family, statistic = entry.family, entry.statistic
    description = describe_null(family, statistic, entry.key)
    with progress.showing("Simulating", entry.run.progress):
        table = entry.read() or _simulated_table(entry)
    doubts = json.loads(table.attributes["warnings"])
    if not (table.cells(statistic.label) or table.steps(statistic.label, 0)):
        raise InputError(f"the simulation of {description} found no finite quantile. {' '.join(doubts)}")
    null = table.null(statistic.label, 0)
    null.method, null.description, null.doubts = "simulated", description, doubts
    null.span = statistic.values_at(entry.key, family.standard)
    return null


def simulated_null(family: Family, statistic: Statistic, key: TableKey, run: RunSettings) -> Null:
    """Return a null distribution from the cache, after simulating it if it is not there."""
    return _null(CacheEntry(family, statistic, key, run))
