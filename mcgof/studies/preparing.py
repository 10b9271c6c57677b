"""Give each cell of a study its critical values, from whichever source its design calls for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..engine.cell import Cell
from ..engine.runner import Workers
from . import bootstrap, warp
from .conditions import Design
from .critical import VARIANTS, Condition, Critical, critical_values

Tested = tuple[Cell, list[Critical]]


class Prepared(NamedTuple):
    """The cells to run, each with the critical values of its tests, and what to warn of."""

    cells: list[Tested]
    doubts: list[str]


def study_work(design: Design, counts: Sequence[float], critical: bool = True) -> float:
    """Return the work of a design whose cells have these `counts`, with any bootstraps nested in them.

    With `critical`, it includes the runs for critical values whose length is known: warp-speed or stated.
    """
    work, nulls = 0.0, {}
    for (_, cell), count in zip(design.cells, counts, strict=True):
        if design.nests(cell):
            work += count * (cell.cost + bootstrap.nested_cost(cell.rows))
        elif design.warps(cell):
            work += count * cell.cost * (1 + warp.WORK * critical)
        else:
            work += count * cell.cost
            nulls[cell.n, cell.scheme] = cell.cost * (design.null_replicates or 0)
    return work + critical * sum(nulls.values())


def _estimated(
    design: Design,
    cells: Sequence[Cell],
    counts: Sequence[int],
    null_runs: Mapping[Condition, int | None],
    workers: Workers,
) -> Prepared:
    fixed = {(cell.n, cell.scheme): design.is_fixed(cell) for cell in cells}
    shared = critical_values(design, {key: runs for key, runs in null_runs.items() if fixed[key]}, workers)
    own = {i: (cell, shared[key]) for i, cell in enumerate(cells) if fixed[key := (cell.n, cell.scheme)]}
    own |= {i: bootstrap.nested(design, cell) for i, cell in enumerate(cells) if design.nests(cell)}
    warped = [i for i, cell in enumerate(cells) if design.warps(cell)]
    results = warp.warp(design, [(cells[i], counts[i]) for i in warped], workers)
    own |= {i: (cells[i], result.tests) for i, result in zip(warped, results, strict=True)}
    shaped = {i: cell for i, cell in enumerate(cells) if i not in own}
    own |= zip(shaped, bootstrap.by_shape(design, list(shaped.values()), null_runs, workers), strict=True)
    return Prepared([own[i] for i in range(len(cells))], list(warp.doubts(results)))


def _given(pairs: list[tuple[float, float]]) -> Critical:
    bounds = np.repeat(np.array(pairs)[:, None], len(VARIANTS), axis=1)
    return Critical(bounds, np.zeros(len(pairs)), "given", np.zeros((len(pairs), 2)))


def prepare(
    design: Design,
    cells: Sequence[Cell],
    counts: Sequence[int],
    null_runs: Mapping[Condition, int | None],
    workers: Workers,
) -> Prepared:
    """Return a design's cells with their critical values. Each cell will have its number of `counts`."""
    if not design.given:
        return _estimated(design, cells, counts, null_runs, workers)
    rest = design.not_given
    parts = [replace(cell, statistics=rest) for cell in cells]
    found = (
        _estimated(replace(design, statistics=rest, given={}), parts, counts, null_runs, workers)
        if rest
        else Prepared([(part, []) for part in parts], [])
    )
    merged = []
    for part, tests in found.cells:
        others = zip(part.statistics, tests, strict=True)
        pairs = [
            (s, _given(design.given[s.label][part.n])) if s.label in design.given else next(others)
            for s in design.statistics
        ]
        merged.append((replace(part, statistics=tuple(s for s, _ in pairs)), [test for _, test in pairs]))
    return Prepared(merged, found.doubts)
