"""Every unit is watched until it fails."""

from dataclasses import dataclass

import numpy as np

from .._util.hints import Shape
from .._util.stages import Chain
from .._util.tiles import (
    ONE_GROUP,
    Workspace,
    pack,
)
from ..alternatives import Distribution
from ..batches.batch import Batch, SampleKind
from ..families import Family
from ..nulls.key import TableKey
from ..sample import Sample
from .base import Scheme, SchemeKind
from .lifetimes import Lifetimes


@dataclass(frozen=True)
class Complete(Scheme):
    name = title = "complete"
    any_precision = True
    kinds, cost, pivotal, has_limit = (SampleKind.COMPLETE,), 1.0, True, True

    def failures(self, n: int) -> int:
        return n

    def table_key(self, n: float, shape: Shape | None) -> TableKey:
        return TableKey(n, None, shape)

    def check(self, family: Family, distribution: Distribution) -> None:
        """Accept any distribution, since no quantiles are needed."""

    def draw(self, lifetimes: Lifetimes) -> Batch:
        y, recorded = lifetimes.smallest(lifetimes.n)
        y = y.astype(lifetimes.precision.dtype, copy=False)
        return Batch(
            family=lifetimes.family, y=y, recorded=recorded, units=lifetimes.n, space=lifetimes.space
        )

    def chain(self, lifetimes: Lifetimes) -> Chain | None:
        return lifetimes.chain()

    def batch(self, family: Family, sample: Sample) -> Batch:
        return batch_of(family, np.sort(sample.times)[None])


def batch_of(family: Family, rows: np.ndarray, space: Workspace | None = None) -> Batch:
    """Return sorted, complete samples (replicate, unit) as a batch."""
    times, units = pack(rows), rows.shape[1]
    y = family.scale.to_working(times) if len(rows) >= ONE_GROUP else pack(family.scale.to_working(rows))
    return Batch(
        family=family,
        y=y,
        recorded=times,
        units=units,
        lanes=min(len(rows), ONE_GROUP),
        space=space or Workspace(),
    )


COMPLETE = Complete()
KIND = SchemeKind(
    COMPLETE.name,
    COMPLETE.title,
    ("none",),
    COMPLETE.kinds,
    (),
    lambda _: COMPLETE,
    lambda sample: COMPLETE if sample.event.all() else None,
    "every unit to fail",
)
