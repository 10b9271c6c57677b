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
from ...schemes import COMPLETE
from ...statistics import Statistic
from ...tables.lookup import describe_pvalue, pvalue_of
from .bootstrap import check_losses, share_beyond, tie_width
from .pvalues import Circumstances, choose_null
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
    """Works out the errors and methods of p-values from a null distribution, only when it is called."""

    null: Null
    values: np.ndarray
    tail: str

    def __call__(self) -> tuple[Floats, np.ndarray]:
        found = [describe_pvalue(self.null, value, self.tail) for value in self.values.tolist()]
        return np.array([p.pvalue_stderr for p in found]), np.array([p.method for p in found])


def shared_pvalues(
    family: Family, statistic: Statistic, n: int, values: np.ndarray, request: Request
) -> GofResults:
    """Return the tests of complete samples of n, from one null distribution or one simulation for all."""
    tail = statistic.tail
    if null := choose_null(Circumstances(family, COMPLETE, n, n), statistic, request):
        p = np.asarray(pvalue_of(null, tail, values))
        return GofResults(family.name, statistic.label, tail, values, p, Details(null, values, tail))
    cell, count = Cell(family, (statistic,), n, find_seed(request.rng), role="bootstrap"), request.count
    check_work(cell.cost * count)
    [simulated] = collect(cell, count, Workers(request.n_jobs, request.progress))
    failed_fits, simulated = count_failed_fits(simulated), np.sort(simulated[np.isfinite(simulated)])
    check_losses(count, failed_fits, {statistic.label: count - (valid := len(simulated)) - failed_fits})
    below = np.searchsorted(simulated, values + tie_width(values))
    above = valid - np.searchsorted(simulated, values - tie_width(values), "right")
    p, stderr = share_beyond(below, above, valid, count, tail)
    return GofResults(family.name, statistic.label, tail, values, p, (stderr, np.full(len(p), "simulated")))
