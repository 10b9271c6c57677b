"""From a statistic's value to its p-value: by a null distribution that is known, or else by simulation."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ..._util import progress
from ..._util.hints import Shape
from ...engine.runner import Workers
from ...errors import InputError
from ...families import Family
from ...nulls.base import Null
from ...nulls.key import TableKey
from ...schemes import Scheme
from ...statistics import Statistic
from ...tables.lookup import PValue, describe_pvalue, find_null, null_to_test_with, with_warnings
from ...tables.table import read_table
from ..observing import Observed
from .bootstrap import Simulated, check_losses, staged_pvalues
from .request import Request


class Circumstances(NamedTuple):
    """All that a known null distribution can depend on, besides its statistic."""

    family: Family
    scheme: Scheme
    n: int
    failures: int
    shape: Shape | None = None

    @classmethod
    def of(cls, observed: Observed) -> "Circumstances":
        sample = observed.sample
        return cls(observed.family, observed.scheme, sample.n, sample.failures, observed.shape)


def choose_null(circumstances: Circumstances, statistic: Statistic, request: Request) -> Null | None:
    """Return the exact or tabulated null distribution that a test uses, or None if it is to simulate.

    A request for replicates is always simulated. A table that the request gives must have the distribution.
    """
    if request.replicates is not None:
        return None
    family, scheme, n, failures, shape = circumstances
    key = scheme.table_key(n, shape)
    if request.table is not None:
        if key is None:
            raise InputError(
                "a table serves unrounded samples that are complete or type II censored: leave table out"
            )
        return with_warnings(find_null(family, statistic, key, read_table(request.table)))
    if family.standard.estimator.kept_share(failures) < 1:
        return None
    if key is not None:
        return null_to_test_with(family, statistic, key)
    exact = scheme.exact_spacings and (scheme.pivotal or statistic.null.exact_when_withdrawn)
    if exact and scheme.pivotal and statistic.is_as_complete(family.standard):
        return null_to_test_with(family, statistic, TableKey(failures))
    return statistic.exact_null(family.standard, failures) if exact else None


def find_pvalues(
    scored: Mapping[Statistic, tuple[Observed, float]],
    request: Request,
    seed: int,
    workers: Workers | None,
    settled: Callable[[PValue, Statistic, int], bool] | None = None,
) -> dict[Statistic, Simulated]:
    """Return each statistic's p-value for one sample, from what `evaluate` gave for it.

    Those that must be simulated share their replicates where they can. With `settled`, a simulation may stop
    early, as `staged_pvalues` describes, and lost replicates bring no warning.
    """
    outcomes = {}
    waiting: dict[tuple[Scheme, bool], tuple[Observed, dict[Statistic, float]]] = {}
    for statistic, (read, value) in scored.items():
        if null := choose_null(Circumstances.of(read), statistic, request):
            outcomes[statistic] = Simulated(describe_pvalue(null, value, statistic.tail))
        else:
            kind = read.scheme, statistic.is_pivotal(read.family)
            waiting.setdefault(kind, (read, {}))[1][statistic] = value
    for read, values in progress.each(waiting.values()):
        simulated = staged_pvalues(read, values, request.count, seed, workers, settled)
        outcomes.update(zip(values, simulated, strict=True))
        if settled is None:
            undefined = {statistic.label: outcomes[statistic].undefined for statistic in values}
            check_losses(request.count, simulated[0].failed_fits, undefined)
    return outcomes
