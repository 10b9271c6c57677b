"""Find the null distribution of a statistic, and read it. Nothing here imports numba or scipy.stats."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from mcgof_tables import FOLDER

from .._util import tails
from ..errors import InputError, NotTabulatedError, warn
from ..families import Family, StandardForm
from ..nulls.base import Null, Values, expit, log_odds, note_extrapolation, numbers
from ..nulls.key import TableKey
from ..parsing import calls
from ..statistics import Statistic
from .definitions import check_definitions, family_of
from .interpolation import table_null
from .table import Table, shipped_table

TO_SIMULATE = "It has to be simulated: give simulate=True (--simulate), which keeps the result"

# Told of the log-odds that an answer needs in one tail, and of how far the null distribution reaches there
ReachCheck = Callable[[Null, Values, float], None]


def describe_null(family: Family, statistic: Statistic, key: TableKey) -> str:
    """Return the words that say which null distribution this is."""
    estimator = "" if family.is_by_likelihood else f", fitted by {family.fit_by},"
    return f"{statistic.label} for the {family.name} family{estimator} at {key}"


def _serving(
    standard: StandardForm, statistic: Statistic, key: TableKey
) -> Iterator[tuple[StandardForm, str]]:
    """Yield the standard forms whose tables hold this null distribution, each with the label it has there."""
    labels = [
        calls.spell(name, statistic.chosen) for name in statistic.tabulation.spellings or [statistic.name]
    ]
    yield from ((standard, label) for label in labels)
    if statistic.tabulation.mirror and not key.failures and standard.tables.mirrored:
        mirrors = (
            labels
            if statistic.tabulation.spellings
            else [calls.spell(statistic.tabulation.mirror, statistic.chosen)]
        )
        yield from ((standard.tables.mirrored, label) for label in mirrors)
    if standard.tables.same_hazards and statistic.reads_only_probabilities:
        yield from ((standard.tables.same_hazards, label) for label in labels)


def _from_table(table: Table, family: Family, statistic: Statistic, key: TableKey) -> Null:
    theirs = family_of(table).standard
    if table.fit_by != family.fit_by:
        raise NotTabulatedError(f"is for fit_by = {table.fit_by}, not {family.fit_by}")
    serving = _serving(family.standard, statistic, key)
    labels = [
        label
        for standard, label in serving
        if (standard.name, standard.identity) == (theirs.name, theirs.identity)
    ]
    if not labels:
        raise NotTabulatedError(f"is for the {table.family} family, not {family.name}")
    if isinstance(key.shape, tuple):
        raise NotTabulatedError(f"has no cell at {key}, since a table has one shape")
    label = next((label for label in labels if label in table.statistics), labels[0])
    if statistic.tabulation.when_complete and not key.failures and not table.cells(label):
        label = statistic.tabulation.when_complete
    doubts = check_definitions(table, family, statistic, label)
    (null := table_null(table, label, statistic, theirs, key)).doubts = doubts
    null.span = statistic.values_at(key, family.standard)
    return null


_is_shipped = cache(Path.exists)


def _shipped(family: Family, statistic: Statistic, key: TableKey) -> Null:
    """Return a null distribution from the shipped tables.

    A statistic may have a file of its own, so that adding one rebuilds no other.
    """
    reason = f"no shipped table has {describe_null(family, statistic, key)}"
    for standard, label in [] if statistic.identity else _serving(family.standard, statistic, key):
        stem = f"{standard.tables.shipped}{'_type2' if key.failures else ''}"
        for path in (FOLDER / f"{stem}{part}.h5" for part in (f"_{statistic.name}", "", "_rivals")):
            try:
                if _is_shipped(path) and {label, statistic.tabulation.when_complete} & set(
                    (table := shipped_table(path)).statistics
                ):
                    return _from_table(table, family, statistic, key)
            except NotTabulatedError as error:
                reason = f"the shipped {family.name} table {error}"
                break
    raise NotTabulatedError(f"{reason}. {TO_SIMULATE}, or make a table with build_table (mcgof table build).")


def _limit_if_regular(family: Family, statistic: Statistic, key: TableKey) -> Null | None:
    try:
        return statistic.limiting_null(family.standard, key.shape)
    except InputError:
        return None


def _own_null(family: Family, statistic: Statistic, key: TableKey) -> Null:
    """Return a null distribution without a user's table: exact, shipped, or else a limit that stands in."""
    if key.n == math.inf:
        null = None if key.grid else statistic.limiting_null(family.standard, key.shape)
    else:
        null = statistic.exact_null(family.standard, key.failures or int(key.n))
        if key.failures and statistic.is_as_complete(family.standard):
            key = TableKey(key.failures)
        if not key.failures and statistic.null.exact_if_complete:
            null = statistic.null.exact_if_complete(family.standard, int(key.n))
    try:
        return null or _shipped(family, statistic, key)
    except NotTabulatedError:
        stands_in = statistic.null.limit and statistic.null.limit.suffices and key.n < math.inf
        if not stands_in or (null := _limit_if_regular(family, statistic, key)) is None:
            raise
        null.method = "asymptotic"
        return null


def find_null(family: Family, statistic: Statistic, key: TableKey, table: Table | None = None) -> Null:
    """Return a statistic's null distribution, or raise NotTabulatedError.

    It comes from `table` if one is given. Otherwise it is exact, a limit in closed form, or from a shipped
    table.
    """
    if table is None:
        null = _own_null(family, statistic, key)
    else:
        try:
            null = _from_table(table, family, statistic, key)
        except NotTabulatedError as error:
            raise NotTabulatedError(f"the table {error}. {TO_SIMULATE}, or add it to the recipe.") from None
    null.description = describe_null(family, statistic, key)
    return null


def with_warnings(null: Null) -> Null:
    """Return a null distribution, after warning of any doubts about the table that it came from."""
    for doubt in null.doubts:
        warn(doubt)
    return null


def null_to_test_with(family: Family, statistic: Statistic, key: TableKey | None) -> Null | None:
    """Return a known null distribution that is accurate enough for a test, or None if it must simulate."""
    if key is None:
        return None
    try:
        null = find_null(family, statistic, key)
    except NotTabulatedError:
        return None
    if null.method == "asymptotic" and (limit := statistic.null.limit) and limit.suffices:
        return null if limit.suffices(key.n, **statistic.options) else None
    return null


class PValue(NamedTuple):
    """A p-value with its error and source. If `method` is "extrapolated", trust only `pvalue_bound`."""

    pvalue: float
    pvalue_stderr: float
    method: str
    pvalue_bound: float | None
    is_high: bool  # whether the value lies above the median


def describe_pvalue(null: Null, value: float, tail: str) -> PValue:
    odds, against, sides = null.odds(value), null.against(value, tail), len(tails.sides(tail))
    if against < -null.reach:  # far out in the other tail, where p is 1 to within the last tabulated level
        stderr = expit(-null.reach)
    else:
        stderr = sides * null.probability_stderr(math.copysign(abs(against), odds))
    pvalue = sides * expit(-against)
    if against > (reach := null.reach_in(tail)):
        return PValue(pvalue, stderr, "extrapolated", float(f"{sides * expit(-reach):.1g}"), odds > 0)
    return PValue(pvalue, stderr, null.method, None, odds > 0)


def pvalue_of(null: Null, tail: str, value: object, check: ReachCheck = note_extrapolation) -> Values:
    odds = null.against(numbers("the statistic's value", value), tail)
    if not isinstance(odds, float) or odds > null.reach:  # spares the commonest lookup two calls
        check(null, odds, null.reach_in(tail))
    return len(tails.sides(tail)) * expit(-odds)


def quantile_of(null: Null, _: str, p: object, check: ReachCheck = note_extrapolation) -> Values:
    odds = log_odds("p", p)
    check(null, odds, null.reach_in("greater"))
    check(null, -odds, null.reach_in("less"))
    return null.value_at(odds)


def critical_value_of(null: Null, tail: str, alpha: object, check: ReachCheck = note_extrapolation) -> Values:
    odds, sides = log_odds("alpha", alpha), tails.sides(tail)
    if both := len(sides) > 1:
        odds = log_odds("alpha", numbers("alpha", alpha) / 2)
    check(null, -odds, null.reach_in(tail))
    check(null, odds, null.reach)
    if both:
        return null.lower_critical(odds), null.value_at(-odds)
    return null.lower_critical(odds) if sides[0] == tails.LOWER else null.value_at(-odds)
