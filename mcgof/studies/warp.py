"""The warp-speed bootstrap of Giacomini, Politis and White (2013), and a check that it applies.

Each sample has one bootstrap replicate, and a cell takes its critical values from all of those together.
That is right only where the null distribution hardly moves with the fit. So the samples are also split in
two by each thing that it could move with, and the halves are compared.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from mcgof_kernels import LOCATION, RATE, SHAPE

from .._util import tails
from .._util.hints import Settings
from .._util.lazy import lazy
from .._util.tiles import DOUBLE, ONE_GROUP, Workspace, by_group, full, unpack
from ..analysis.testing.conditioning import scored_by
from ..batches.batch import Batch
from ..engine import pipeline
from ..engine.cell import Cell, check_work
from ..engine.reducers import PerReplicate
from ..engine.runner import Job, Workers, gather
from ..errors import InputError
from ..nulls.base import Null, expit
from ..schemes.lifetimes import replicates_at_once
from ..statistics import Statistic, score
from .conditions import Design, is_pivotal
from .critical import COLUMN, Critical, critical_of, simulated_nulls
from .replicates import replicates_of

WARP = "warp"
WORK = 3  # times that of a plain replicate
LEAST_SHARE = 0.15  # of the samples, on each side of a split
FALSE_ALARM = 0.002  # the chance that the check warns of a study in which no null distribution moves
FAILURES = -1  # in place of a row of the fit


class Split(NamedTuple):
    """Parts samples by whether a `row` of their fit, or their number of failures, is above a `threshold`."""

    name: str
    row: int
    threshold: float


def _measures(batch: Batch) -> np.ndarray:
    """Return each sample's fit, and then its number of failures, as (group, row, lane)."""
    return np.concatenate([batch.params, batch.counts()[0].sum(axis=1, keepdims=True)], axis=1)


def _splits(cell: Cell) -> tuple[Split, ...]:
    """Return an even split of a cell's samples by each thing that its null distributions may depend on."""
    standard, unit = cell.family.standard, replicates_at_once(cell.truth, cell.n)
    count = pipeline.PILOT if cell.cost < 1e5 else ONE_GROUP  # the pilot must meet both halves
    step = unit * max(1, min(count, pipeline.TILE // cell.rows) // unit)
    [found] = gather([Job(replace(cell, statistics=()), count, PerReplicate(_measures, step))], None)
    trials = unpack(found)[:count]
    trials, shapes = trials[~np.isnan(trials[:, RATE])], standard.shapes.count
    if not len(trials):
        raise InputError(f"the {cell.family.name} family fits no trial sample from {cell.truth.text}")
    names = {SHAPE + k: "fitted shape" + f" number {k + 1}" * (shapes > 1) for k in range(shapes)}
    if not cell.scheme.pivotal:
        names[FAILURES] = "number of failures"
    if not all(statistic.is_pivotal(cell.family) for statistic in cell.statistics):
        names |= {LOCATION: "fitted location", RATE: "fitted rate"}
    splits = []
    for row, name in names.items():
        values, counts = np.unique(trials[:, row], return_counts=True)
        off_centre = abs(np.cumsum(counts) / len(trials) - 0.5)
        if off_centre.min() <= 0.5 - LEAST_SHARE:
            splits.append(Split(name, row, float(values[off_centre.argmin()])))
    return tuple(splits)


@dataclass(eq=False, kw_only=True)
class Scored(Batch):
    """Samples, with the `values` (statistic, group, lane) of their replicates. Those `kept` had a fit."""

    values: np.ndarray
    kept: np.ndarray

    @property
    def scorable(self) -> np.ndarray:
        return self.kept


@dataclass(frozen=True)
class Stored:
    """A scorer that reads one row of a `Scored` batch."""

    row: int
    views = ()

    def __call__(self, batch: Batch, options: Settings) -> np.ndarray:
        return batch.view("values")[self.row]


@dataclass(frozen=True)
class WarpCell(Cell):
    """A cell that scores each sample by the `tested` statistics of its bootstrap replicate.

    They come first for all samples, and then for the lower and the upper half of each of the `splits`.
    """

    tested: tuple[Statistic, ...] = ()
    splits: tuple[Split, ...] = ()

    @classmethod
    def of(cls, cell: Cell) -> "WarpCell":
        splits = _splits(cell)
        stored = (scored_by(s, Stored(k)) for k, s in enumerate(cell.statistics * (1 + 2 * len(splits))))
        own = {part.name: getattr(cell, part.name) for part in fields(cell)}
        own["statistics"] = tuple(replace(s, pivotal=True, any_precision=True) for s in stored)
        return cls(**own, tested=cell.statistics, splits=splits)

    @lazy
    def _bootstrap(self) -> Cell:
        """The cell whose random numbers the replicates take."""
        return Cell(self.family, self.tested, self.n, self.seed, scheme=self.scheme, role="bootstrap")

    def batch(self, first: int, groups: int, space: Workspace, given: np.ndarray | None = None) -> Batch:
        samples = super().batch(first, groups, space, given)
        lifetimes = self._bootstrap.lifetimes(first, groups, space.inner)._replace(precision=DOUBLE)
        pivotal = is_pivotal(self.family, self.scheme, self.tested)
        replicates = replicates_of(samples, self.scheme, lifetimes, pivotal)
        tested = [statistic.under(self.scheme) for statistic in self.tested]
        whole = np.stack([by_group(row) for row in score(replicates, tested)])
        masks, measures = [full(True, groups)], _measures(samples)
        for split in self.splits:
            masks += [lower := measures[:, split.row] <= split.threshold, ~lower]
        values = np.concatenate([np.where(mask & ~np.isnan(whole), whole, np.nan) for mask in masks])
        return Scored(
            family=self.family, y=samples.y, units=samples.units, kinds=samples.kinds, space=space,
            values=values, kept=samples.scorable,
        )  # fmt: skip


class Gap(NamedTuple):
    """How two halves of a cell differ in one critical value: by some standard `errors`, and in words."""

    cell: str
    errors: float
    text: str


def _gaps(
    design: Design, statistic: Statistic, pooled: Critical, halves: Sequence[tuple[Null, int]]
) -> Iterator[tuple[float, str]]:
    """Yield how far apart the halves are at each critical value, in standard errors and in words.

    They are compared by their shares beyond the pooled value, whose noise is known even at an atom.
    """
    own = [critical_of(null, statistic, design.alphas).bounds for null, _ in halves]
    for k, alpha in enumerate(design.alphas):
        for side in tails.sides(statistic.tail):
            place = k, 0, COLUMN[side]
            low, high = (float(expit(-side * null.odds(pooled.bounds[place]))) for null, _ in halves)
            level = alpha / len(tails.sides(statistic.tail))
            noise = math.sqrt(level * (1 - level) * sum(1 / count for _, count in halves))
            yield (
                abs(low - high) / noise,
                f"{statistic.label} at alpha = {alpha:g} has the critical values {own[0][place]:.4g} and"
                f" {own[1][place]:.4g}, and the pooled one cuts off {low:.2%} and {high:.2%}",
            )


class Warped(NamedTuple):
    """A cell's critical values, its halves' `gaps`, and the greatest share of its replicates `lost`."""

    tests: list[Critical]
    gaps: list[Gap]
    lost: float


def warp(design: Design, runs: Sequence[tuple[Cell, int]], workers: Workers) -> list[Warped]:
    """Return the critical values of cells, each from the replicates of its first so many samples."""
    check_work(sum(WORK * cell.cost * count for cell, count in runs))
    cells, results = [WarpCell.of(cell) for cell, _ in runs], []
    counts = [count for _, count in runs]
    found = simulated_nulls(design, list(zip(cells, counts, strict=True)), workers, "Warp-speed bootstrap")
    for cell, count, nulls in zip(cells, counts, found, strict=True):
        size, tests = len(cell.tested), []
        gaps: list[Gap] = []
        where = f"{cell.against.text if cell.against else 'the null'} at n = {cell.n} ({cell.scheme.text})"
        for s, statistic in enumerate(cell.tested):
            whole, *halves = nulls[s::size]
            tests.append(replace(critical_of(whole.null, statistic, design.alphas), method=WARP))
            for k, split in enumerate(cell.splits):
                pair = [(half.null, count - half.failed) for half in halves[2 * k : 2 * k + 2]]
                gaps += (
                    Gap(where, errors, f"in the halves with a low and a high {split.name}, {text}")
                    for errors, text in _gaps(design, statistic, tests[-1], pair)
                )
        lost = max(run.failed - run.failed_fits for run in nulls[:size]) / count
        results.append(Warped(tests, gaps, lost))
    return results


def doubts(results: Sequence[Warped]) -> Iterator[str]:
    """Yield what the user should know of these cells: that the check failed, or that replicates were lost."""
    gaps = [gap for result in results for gap in result.gaps]
    limit = -NormalDist().inv_cdf(FALSE_ALARM / 2 / max(len(gaps), 1))
    if failed := sum(any(gap.errors > limit for gap in result.gaps) for result in results):
        worst = max((gap for gap in gaps if gap.errors > limit), key=lambda gap: gap.errors)
        yield (
            f"the warp-speed bootstrap may be biased in {failed} of {len(results)} cells, where the null"
            f" distribution moves with the fit. The clearest is {worst.cell}: {worst.text}. Compare it with"
            ' critical="bootstrap".'
        )
    if (lost := max((result.lost for result in results), default=0)) > 0.01:
        yield (
            f"up to {lost:.1%} of the warp-speed bootstrap's replicates had no fit or no statistic: the"
            " critical values are from the others"
        )
