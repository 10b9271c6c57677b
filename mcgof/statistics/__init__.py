"""The test statistics. Each has its formula and its declaration side by side, in one of `catalog.MODULES`."""

from collections import ChainMap
from collections.abc import Iterable, Mapping

from .._util.hints import Settings
from ..errors import InputError, unknown
from ..families import FAMILIES
from ..parsing import calls, sweeps
from .base import BUILT_IN, FAILED_FIT, Statistic, score

__all__ = [
    "FAILED_FIT",
    "REGISTERED",
    "STATISTICS",
    "Statistic",
    "find_statistic",
    "find_statistics",
    "score",
]

REGISTERED: dict[str, Statistic] = {}
STATISTICS: Mapping[str, Statistic] = ChainMap(REGISTERED, BUILT_IN)  # type: ignore[arg-type]
# Users may register any other name, so that a new built-in statistic never breaks a program that had its own.
RESERVED = {
    "ks_plus", "ks_minus", "ks", "kuiper", "cvm", "watson", "ad", "msf", "tiku_singh", "ppcc", "ttt", "gini",
    "lorenz", "lorenz_sup", "nbua", "nbua_u", "dmrl", "cox_oakes", "epps_pulley", "nrr",
}  # fmt: skip


def _compound(call: calls.Call) -> Statistic:
    """Return a statistic such as lr(lognormal), or refuse a name that is no statistic's."""
    from .compound import COMPOUNDS, find_compound

    if call.name.lower() not in COMPOUNDS:
        error = unknown("statistic", call.name, [*STATISTICS, *COMPOUNDS])
        raise InputError(f"{error} The family comes first.") if call.name in FAMILIES else error
    return find_compound(call, find_statistic)


def find_statistic(statistic: object, options: Settings | None = None) -> Statistic:
    """A statistic by name. Options come as keywords, or in the name: "lorenz(p=0.3)"."""
    if not isinstance(statistic, Statistic):
        call = calls.parse(statistic, "statistic")
        found = STATISTICS.get(call.name) or STATISTICS.get(call.name.lower())
        statistic = found.with_options(calls.arguments(call, found.declared)) if found else _compound(call)
    return statistic.with_options(options) if options else statistic


def find_statistics(names: object, options: Settings | None = None) -> tuple[Statistic, ...]:
    """Several statistics. Each takes those of the options that it knows."""
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    found = [find_statistic(name) for name in sweeps.expanded(listed)]
    if not found:
        raise InputError("name at least one statistic")
    known = {name for statistic in found for name in statistic.declared}
    for name in set(options or ()) - known:
        raise unknown("option", name, sorted(known))
    found = [s.with_options({k: v for k, v in (options or {}).items() if k in s.declared}) for s in found]
    labels = [statistic.label for statistic in found]
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(f"the statistic {label} is named twice")
    return tuple(found)
