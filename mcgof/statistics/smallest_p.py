"""Several tests as one: `min_p(...)`, the smallest of their p-values."""

import contextlib
import importlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np

from mcgof_kernels import SHAPE, pointwise

from .._util import tails
from .._util.hints import Settings, Shape
from .._util.tiles import Workspace
from ..alternatives import Distribution
from ..batches.batch import Batch, SampleKind
from ..errors import InputError
from ..families import Estimate, Family
from ..nulls.base import Null
from ..schemes import COMPLETE, Scheme
from ..schemes.progressive import Progressive
from ..schemes.type2 import TypeII
from .base import Statistic, UserCode, score
from .facts import UNIT

TITLE = "Smallest of several p-values"
FORMULA = "The least of its statistics' p-values, each in its own tail"
SOURCE = "Tippett (1931); Westfall and Young (1993)"
# Null distributions come from tables and the engine, which are built on this folder, so it is found by name.
PROVIDER = "mcgof.analysis.testing.part_nulls"


@dataclass(frozen=True)
class Reference:
    """The experiment under which the parts get their p-values. `truth` is None for the standard member."""

    parts: tuple[Statistic, ...] = field(compare=False)
    names: tuple[tuple[str, str], ...]  # each part's label and identity, which outlast pickling
    family: Family
    n: int
    scheme: Scheme
    shape: Shape | None = None
    truth: Distribution | None = None


@lru_cache(256)
def _nulls(reference: Reference) -> list[Null]:
    return importlib.import_module(PROVIDER).part_nulls(reference)


def _evident_scheme(batch: Batch) -> Scheme:
    """Return the scheme of a batch whose number of failures was fixed, which its counts describe."""
    if SampleKind.COMPLETE in batch.kinds:
        return COMPLETE
    if SampleKind.SMALLEST in batch.kinds:
        return TypeII(batch.y.shape[1])
    if SampleKind.COUNTED in batch.kinds and batch.lanes > 1:
        return Progressive(tuple(batch.counts()[1][0, :, 0].astype(int).tolist()))
    raise InputError("min_p was not told how these samples were observed, so its parts have no p-values")


@dataclass(frozen=True)
class SmallestP:
    """The scorer of `min_p`.

    Given a real sample's `estimate`, it finds the parts' p-values at that fit, for the sample and for its
    replicates alike. Otherwise it finds them at the standard member, near each sample's own fitted shape.
    """

    parts: tuple[Statistic, ...]
    scheme: Scheme | None = None
    estimate: Estimate | None = None
    views = ()

    def _references(self, batch: Batch, scheme: Scheme) -> Iterator[tuple[Reference, np.ndarray]]:
        """Yield each reference that a batch needs, with the replicates that it serves."""
        family, standard, fitted = batch.family, batch.family.standard, batch.scorable.ravel()
        names = tuple((part.label, part.identity) for part in self.parts)
        reference = Reference(self.parts, names, family, batch.units, scheme)
        if self.estimate is not None:
            pivotal = scheme.pivotal and all(part.is_pivotal(family) for part in self.parts)
            truth = Distribution.fitted(standard, self.estimate)
            yield replace(reference, shape=truth.shape, truth=None if pivotal else truth), fitted
        elif not standard.has_shape:
            yield reference, fitted
        elif standard.shapes.count > 1:
            raise InputError(
                f"the {family.name} family has several shapes, so min_p needs a bootstrap of each sample:"
                " use gof_test or a study's bootstrap, or give all shapes but one as known"
            )
        else:
            nodes = np.full(len(fitted), np.nan)
            nodes[fitted] = list(
                map(standard.shapes.rounded, batch.params[:, SHAPE].ravel()[fitted].tolist())
            )
            for node in np.unique(nodes[fitted]).tolist():
                yield replace(reference, shape=node), nodes == node

    def __call__(self, batch: Batch, options: Settings) -> np.ndarray:
        scheme = self.scheme or _evident_scheme(batch)
        if batch.kinds != scheme.kinds:  # a real sample, which must be scored as its replicates are
            batch = replace(batch, kinds=scheme.kinds, space=Workspace())
        values = score(batch, self.parts)
        known, least = ~np.isnan(values).any(axis=0), np.full(values.shape[1], np.nan)
        if batch.lanes == 1 and batch.scorable[0, 0]:
            self._check_real_sample(values[:, 0])
        for reference, served in self._references(batch, scheme):
            # A stray fit may have a shape at which nothing can be simulated. Its value is then undefined.
            is_node = self.estimate is None and reference.shape is not None
            with contextlib.suppress(*[InputError] * is_node):
                least[served & known] = self._least(_nulls(reference), values[:, served & known])
        return least.reshape(batch.fitted.shape)

    def _least(self, nulls: Sequence[Null], values: np.ndarray) -> np.ndarray:
        least = np.ones(values.shape[1])
        for part, null, row in zip(self.parts, nulls, values, strict=True):
            if len(row):
                odds = np.clip(null.against(np.clip(row, -1e150, 1e150), part.tail), -700, 700)
                least = np.minimum(least, len(tails.sides(part.tail)) / (1 + pointwise.exp(odds)))
        return least

    def _check_real_sample(self, values: np.ndarray) -> None:
        for part, value in zip(self.parts, values.tolist(), strict=True):
            if not np.isfinite(value):
                raise InputError(f"{part.label} is {value} for this sample, so min_p cannot use it")

    def cost(self, rows: int) -> float:
        return 20 * len(self.parts) + sum(cost(rows) for cost in {part.cost for part in self.parts} if cost)


@dataclass(frozen=True)
class PartsCode:
    """The users' functions among the parts, as a table keeps a record of them."""

    parts: tuple[Statistic, ...]

    def _codes(self) -> list[tuple[UserCode, Settings]]:
        return [(part.user_code, part.options) for part in self.parts if part.user_code]

    @property
    def digest(self) -> str:
        return " ".join(code.digest for code, _ in self._codes())

    def probed(self, n: int, options: Settings) -> list[float]:
        sides = [float(sum(tails.sides(part.tail))) for part in self.parts]  # which are part of its value
        return sides + [value for code, own in self._codes() for value in code.probed(n, own)]


def _all_pivotal(parts: tuple[Statistic, ...], family: Family) -> bool:
    return all(part.is_pivotal(family) for part in parts)


def smallest_of(parts: tuple[Statistic, ...], labels: list[str]) -> Statistic:
    """Return the statistic that is the smallest of some others' p-values. `labels` name those in its own."""
    if len(parts) < 2:
        raise InputError("min_p needs two statistics or more, as in min_p(ad, lockhart, skew)")
    for part, label in zip(parts, labels, strict=True):
        if part.parts:
            raise InputError(f"min_p cannot hold {part.label}: list all the statistics in one min_p")
        if labels.count(label) > 1:
            raise InputError(f"the statistic {label} is named twice in min_p")
    scorer = SmallestP(parts)
    return Statistic.compound(
        "min_p",
        labels,
        title=TITLE,
        formula=FORMULA,
        source=SOURCE,
        tail="less",
        scorers=dict.fromkeys(SampleKind, scorer),
        scorer_under=partial(SmallestP, parts),
        cost=scorer.cost,
        identity=" ".join(f"{part.identity} {part.tail}" for part in parts if part.identity),
        code=PartsCode(parts) if any(part.user_code for part in parts) else None,
        pivotal=all(part.pivotal for part in parts),
        pivotal_for=partial(_all_pivotal, parts),
        parts=parts,
        smallest_n=max(part.scope.smallest_n for part in parts),
        largest_n=min(part.scope.largest_n for part in parts),
        discrete=any(part.null.discrete for part in parts),
        span=UNIT,
        of_one_family=any(part.tabulation.of_one_family for part in parts),
    )
