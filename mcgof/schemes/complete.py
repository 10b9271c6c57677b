"""Every unit is watched until it fails."""

from dataclasses import dataclass

import numpy as np

from mcgof_kernels import LANES

from ..alternatives import Law
from ..batch import Batch, Form, Workspace, pack
from ..families import Family
from ..hints import Shape
from ..laws.place import Place
from ..sample import Sample
from ..stages import Chain
from .base import Plan, Scheme
from .source import Source


@dataclass(frozen=True)
class Complete(Scheme):
    name = title = "complete"
    any_precision = True
    forms, cost, pivotal, has_limit = (Form.COMPLETE,), 1.0, True, True

    def failures(self, n: int) -> int:
        return n

    def place(self, n: float, shape: Shape | None) -> Place:
        return Place(n, None, shape)

    def check(self, family: Family, law: Law) -> None:
        """Any law will do."""

    def draw(self, source: Source) -> Batch:
        y, recorded = source.smallest(source.n)
        y = y.astype(source.precision.dtype, copy=False)
        return Batch(family=source.family, y=y, recorded=recorded, units=source.n, space=source.space)

    def chain(self, source: Source) -> Chain | None:
        return source.chain()

    def batch(self, family: Family, sample: Sample) -> Batch:
        return of_rows(family, np.sort(sample.times)[None])


def of_rows(family: Family, rows: np.ndarray, space: Workspace | None = None) -> Batch:
    """Sorted, complete samples (replicate, unit) as a batch."""
    times, units = pack(rows), rows.shape[1]
    y = family.scale.to_working(times) if len(rows) >= LANES else pack(family.scale.to_working(rows))
    return Batch(
        family=family,
        y=y,
        recorded=times,
        units=units,
        lanes=min(len(rows), LANES),
        space=space or Workspace(),
    )


COMPLETE = Complete()
PLAN = Plan(
    COMPLETE.name,
    COMPLETE.title,
    ("none",),
    COMPLETE.forms,
    (),
    lambda _: COMPLETE,
    lambda sample: COMPLETE if sample.event.all() else None,
    "every unit to fail",
)
