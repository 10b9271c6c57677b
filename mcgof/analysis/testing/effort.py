"""The work of a call's simulated p-values, which share one limit."""

import contextlib
from collections.abc import Iterable, Sequence

import numpy as np

from ...engine.cell import check_work
from ...errors import InputError
from ...families import Family
from ...sample import Sample, classes
from ...schemes import Scheme
from ...statistics import Statistic
from ..observing import scheme_of
from .request import Request


def rows_of(sample: Sample, scheme: Scheme) -> int:
    """Return about how many rows a replicate of a sample takes: one for each exact time, and each class."""
    lower, upper, count = classes(scheme.seen(sample))
    return int(np.where(lower == upper, count, 1)[count > 0].sum())


def replicate_work(
    sample: Sample, scheme: Scheme, families: Sequence[Family], statistics: Iterable[Statistic]
) -> float:
    """Return about the work of one replicate under each of some families, with no need of their fits."""
    rows = rows_of(sample, scheme)
    scoring = sum(cost(rows) for cost in {statistic.cost for statistic in statistics} if cost)
    return sum(rows * family.standard.cost * scheme.cost + scoring for family in families)


def check_tests(
    samples: Iterable[Sample], families: Sequence[Family], statistics: Sequence[Statistic], request: Request
) -> None:
    """Raise InputError if the replicates asked for, of each sample under each family, are past the limit."""
    if request.replicates is None:
        return
    work = 0.0
    for sample in samples:
        with contextlib.suppress(InputError):  # it cannot be tested, and its test will say why
            work += replicate_work(sample, scheme_of(sample, request), families, statistics)
    check_work(work * request.count)
