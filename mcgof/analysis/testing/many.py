"""Test many samples at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._util.hints import Floats
from ...engine.cell import Cell, check_work, find_seed
from ...engine.losses import count_failed_fits
from ...engine.runner import Workers, collect
from ...families import Family
from ...nulls.base import Null
from ...nulls.key import TableKey
from ...statistics import Statistic
from ...tables.lookup import describe_pvalue, find_null, null_to_test_with, pvalue_of, with_warnings
from ...tables.table import read_table
from .bootstrap import TIE, check_losses, share_beyond
from .request import Request


@dataclass(frozen=True, repr=False, eq=False)
class GofResults:
    """The outcomes of one test on many samples. Each array has a value for each.

    Where `method` is "extrapolated", trust only that the p-value is below the table's reach.
    """

    family: str
    name: str
    alternative: str
    statistic: Floats
    pvalue: Floats
    _source: "Details | tuple[Floats, np.ndarray]"

    @cached_property
    def _details(self) -> tuple[Floats, np.ndarray]:
        return self._source if isinstance(self._source, tuple) else self._source()

    @property
    def pvalue_stderr(self) -> Floats:
        """The standard error of each p-value."""
        return self._details[0]

    @property
    def method(self) -> np.ndarray:
        """Where each p-value came from."""
        return self._details[1]

    def __len__(self) -> int:
        return len(self.pvalue)

    def __repr__(self) -> str:
        rejected = (self.pvalue <= 0.05).sum()
        return (
            f"{self.name} for the {self.family} family on {len(self):,} samples: {rejected:,} have p <= 0.05"
        )


@dataclass(frozen=True)
class Details:
    """The errors and methods of p-values from a law, which are worked out only if asked for."""

    law: Null
    values: np.ndarray
    tail: str

    def __call__(self) -> tuple[Floats, np.ndarray]:
        found = [describe_pvalue(self.law, value, self.tail) for value in self.values.tolist()]
        return np.array([p.pvalue_stderr for p in found]), np.array([p.method for p in found])


def shared_pvalues(
    family: Family, statistic: Statistic, n: int, values: np.ndarray, request: Request
) -> GofResults:
    """For complete samples whose null law is the same."""
    tail, law = statistic.tail, None
    if request.table is not None:
        law = with_warnings(find_null(family, statistic, TableKey(n), read_table(request.table)))
    elif request.replicates is None:
        law = null_to_test_with(family, statistic, TableKey(n))
    if law:
        p = np.asarray(pvalue_of(law, tail, values))
        return GofResults(family.name, statistic.label, tail, values, p, Details(law, values, tail))
    cell, count = Cell(family, (statistic,), n, find_seed(request.rng), role="bootstrap"), request.count
    check_work(cell.cost * count)
    [null] = collect(cell, count, Workers(request.n_jobs, request.progress))
    failed_fits, null = count_failed_fits(null), np.sort(null[np.isfinite(null)])
    check_losses(count, failed_fits, {statistic.label: count - (valid := len(null)) - failed_fits})
    slack = TIE * abs(values) + 1e-11
    below, above = (
        np.searchsorted(null, values + slack),
        valid - np.searchsorted(null, values - slack, "right"),
    )
    p, stderr = share_beyond(below, above, valid, count, tail)
    return GofResults(family.name, statistic.label, tail, values, p, (stderr, np.full(len(p), "simulated")))
