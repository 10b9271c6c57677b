"""The power of tests whose null distribution is estimated from each sample.

Each statistic is replaced by the log-odds against its p-value, which has fixed critical values.
"""

import contextlib
import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from mcgof_kernels import SHAPE

from .._util import progress, tails
from .._util.hints import Settings
from .._util.tiles import full
from ..analysis.observing import observe, scheme_of
from ..analysis.testing.conditioning import fitted_shapes, scored_by, window_for, within
from ..analysis.testing.pvalues import find_pvalues
from ..analysis.testing.request import Request
from ..analysis.testing.scoring import evaluate
from ..batches.batch import Batch
from ..engine.cell import Cell
from ..engine.runner import Workers
from ..errors import InputError
from ..families import StandardForm
from ..nulls.base import Null, logit
from ..schemes.finding import Observation
from ..statistics import Statistic
from ..tables.lookup import PValue
from .conditions import Design
from .critical import Condition, Critical, null_distributions, served, tail_levels
from .outcomes import BOOTSTRAP

SURVEY = 2048  # replicates whose fitted shapes place the nodes
NODES = (0, 0.01, 0.08, 0.25, 0.5, 0.75, 0.92, 0.99, 1)  # as quantiles of those
MARGIN = 3.0  # standard errors from every level, at which a sample's own bootstrap may stop


@dataclass(frozen=True, eq=False)
class Nodes:
    """The null cells between which p-values are interpolated, each with the coordinate of its shape.

    They are listed by edge, or under None if the edge does not matter.
    """

    cells: dict[float | None, list[tuple[float, Cell]]]

    def weights(
        self, standard: StandardForm, shapes: np.ndarray, edges: np.ndarray
    ) -> Iterator[tuple[Cell, np.ndarray]]:
        """Yield each cell with its weight in linear interpolation at some fitted shapes and edges.

        An edge that has no cells of its own takes those of the first.
        """
        coordinates = standard.shapes.coordinate(shapes)
        known = [edge for edge in self.cells if edge is not None]
        for k, (edge, nodes) in enumerate(self.cells.items()):
            mine = (edges == edge) | (~np.isin(edges, known) & (k == 0))
            position = np.interp(coordinates, [at for at, _ in nodes], np.arange(len(nodes)))
            yield from (
                (cell, mine * np.maximum(1 - abs(position - j), 0)) for j, (_, cell) in enumerate(nodes)
            )


@dataclass(frozen=True, eq=False)
class ByShape:
    """A scorer of the log-odds against a p-value, interpolated between `nulls`, one for each node."""

    statistic: Statistic
    nodes: Nodes
    nulls: list[Null]

    @property
    def views(self) -> tuple[str, ...]:
        return next(iter(self.statistic.scorers.values())).views

    def __call__(self, batch: Batch, options: Settings) -> np.ndarray:
        values, standard = self.statistic.scorer(batch.kinds)(batch, options), batch.family.standard
        odds, known = np.where(np.isnan(values), np.nan, 0.0), ~np.isnan(values)
        weights = self.nodes.weights(standard, batch.params[:, SHAPE], standard.estimator.edges(batch.params))
        for null, (_, weight) in zip(self.nulls, weights, strict=True):
            if (near := known & (weight > 0)).any():
                against = null.against(np.clip(values[near], -1e150, 1e150), self.statistic.tail)
                odds[near] += weight[near] * np.clip(against, -50, 50)
        return odds


def _nodes(
    cell: Cell, shapes: np.ndarray, edges: np.ndarray, made: dict[tuple[Cell, float | None], Cell]
) -> Nodes:
    """Return nodes for some fitted shapes. They are round, so that alternatives share the cells `made`."""
    standard, failures = cell.family.standard, cell.scheme.failures(int(cell.n)) or int(cell.n)
    cells: dict[float | None, list[tuple[float, Cell]]] = {}
    for edge in np.unique(edges).tolist() if standard.estimator.kept_share(failures) < 1 else [None]:
        these = shapes if edge is None else shapes[edges == edge]
        for shape in set(map(standard.shapes.rounded, np.quantile(these, NODES, method="nearest").tolist())):
            if (null := replace(cell, shape=shape, distribution=None, role="null"), edge) not in made:
                made[null, edge] = within(null, window_for(null, edge or 0, failures))
            cells.setdefault(edge, []).append(
                (float(standard.shapes.coordinate(np.array(shape))), made[null, edge])
            )
        cells[edge].sort(key=lambda node: node[0])
    return Nodes(cells)


def _test(statistic: Statistic, alphas: list[float], variance: np.ndarray | float = 0.0) -> Critical:
    """Return the critical values of the log-odds against a p-value. `variance` is that of the test's size."""
    levels = tail_levels(statistic, alphas)
    bounds = np.stack([np.full(levels.shape, -np.inf), -logit(levels) - 1e-9], axis=-1)
    sides = len(tails.sides(statistic.tail))
    return Critical(
        bounds, np.sqrt(variance) / (sides * (levels[:, 2] - levels[:, 1])), BOOTSTRAP, 0 * levels[:, :2]
    )


def by_shape(
    design: Design, cells: list[Cell], stated: Mapping[Condition, int | None], workers: Workers
) -> list[tuple[Cell, list[Critical]]]:
    """Return cells that score p-values, with their critical values, where one fitted shape sets the null.

    Null distributions at a few shapes then serve every sample.
    """
    wanted: dict[Cell, tuple[int | None, float]] = {}
    made: dict[tuple[Cell, float | None], Cell] = {}
    layouts, trials = [], fitted_shapes(cells, SURVEY, workers)
    for cell, (shapes, edges) in zip(progress.each(cells), trials, strict=True):
        if not len(shapes):
            raise InputError(f"the {cell.family.name} family fits no trial sample from {cell.truth.text}")
        nodes = _nodes(cell, shapes, edges, made)
        nulls, weights = zip(*nodes.weights(cell.family.standard, shapes, edges), strict=True)
        for null, share in zip(nulls, shares := np.mean(weights, axis=1), strict=True):
            wanted[null] = (
                stated[cell.n, cell.scheme],
                wanted.get(null, (0, 0))[1] + share * served(design, cell),
            )
        layouts.append((nodes, shares, nulls))
    found, prepared = null_distributions(design, wanted, workers), []
    for cell, (nodes, shares, nulls) in zip(cells, layouts, strict=True):
        statistics, tests = [], []
        for s, statistic in enumerate(cell.statistics):
            own = [found[null][s] for null in nulls]
            odds = logit(tail_levels(statistic, design.alphas)[:, 0])
            errors = np.nan_to_num([[null.probability_stderr(float(x)) for x in odds] for null in own])
            sides = len(tails.sides(statistic.tail))
            statistics.append(scored_by(statistic, ByShape(statistic, nodes, own)))
            tests.append(_test(statistic, design.alphas, sides * np.square(shares) @ errors**2))
        prepared.append((replace(cell, statistics=tuple(statistics)), tests))
    return prepared


@dataclass(frozen=True, eq=False)
class Nest:
    """A bootstrap within a simulation, which tests each sample of a batch as `gof_test` would."""

    statistics: tuple[Statistic, ...]
    alphas: tuple[float, ...]
    seed: int

    def _settled(self, p: PValue, statistic: Statistic, replicates: int) -> bool:
        sides = len(tails.sides(statistic.tail))
        return all(abs(p.pvalue - a) > MARGIN * math.sqrt(a * (sides - a) / replicates) for a in self.alphas)

    def pvalues(self, batch: Batch, group: int, lane: int) -> dict[Statistic, float]:
        """Return the p-values of one sample of a batch, for those statistics that can be computed on it."""
        sample, inspections = batch.sample(group, lane)
        observed = observe(batch.family, sample, scheme_of(sample, Observation(inspections=inspections)))
        # A stream of its own, which depends on nothing but the sample
        digest = hashlib.blake2b(sample.times.astype("<f4").tobytes() + sample.event.tobytes(), digest_size=7)
        seed, scored = self.seed + int.from_bytes(digest.digest()), {}
        for statistic in self.statistics:
            with contextlib.suppress(InputError):
                scored[statistic] = evaluate(observed, statistic)
        outcomes = find_pvalues(scored, Request(), seed, None, self._settled)
        return {statistic: outcome.p.pvalue for statistic, outcome in outcomes.items()}


def _nested_pvalues(batch: Batch, nest: Nest) -> np.ndarray:
    out = full(np.nan, len(nest.statistics), len(batch.y))
    for group, lane in np.argwhere(batch.scorable).tolist():
        try:
            found = nest.pvalues(batch, group, lane)
        except InputError:  # gof_test would refuse this sample, so it counts as a failed fit
            continue
        out[:, group, lane] = [found.get(statistic, np.nan) for statistic in nest.statistics]
    return out


@dataclass(frozen=True)
class Nested:
    """A scorer of the log-odds against the p-value of one statistic of a Nest."""

    nest: Nest
    index: int
    views = ()

    def __call__(self, batch: Batch, options: Settings) -> np.ndarray:
        sides = len(tails.sides(self.nest.statistics[self.index].tail))
        return -logit(batch.shared(_nested_pvalues, self.nest)[self.index] / sides)


def nested_cost(rows: int) -> float:
    return 3e5 + 3000.0 * rows


def nested(design: Design, cell: Cell) -> tuple[Cell, list[Critical]]:
    """Return a cell that scores each sample by its own bootstrap, and the critical values of the scores."""
    nest = Nest(cell.statistics, tuple(design.alphas), design.seed)
    statistics = tuple(
        replace(scored_by(s, Nested(nest, k)), cost=nested_cost, identity=f"{s.identity}{design.alphas}")
        for k, s in enumerate(cell.statistics)
    )
    return replace(cell, statistics=statistics), [_test(s, design.alphas) for s in cell.statistics]
