"""Find the null distribution of a statistic, and read it. Nothing here imports numba or scipy.stats."""

import math
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mcgof_tables import FOLDER

from .._util import tails
from .._util.hints import Settings
from .._util.tails import find_tail
from ..errors import InputError, NotTabulatedError, warn
from ..families import FAMILIES, Family, StandardForm, find_family
from ..nulls.base import Null, Values, expit, log_odds, numbers
from ..nulls.key import TableKey, check_size
from ..parsing import calls
from ..schemes import stopped_at
from ..statistics import REGISTERED, Statistic, find_statistic
from .definitions import check_definitions, family_of, family_to_look_up, statistic_to_look_up
from .interpolation import table_null
from .table import Table, read_table, shipped_table

SEQUENCES = list, tuple, range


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
    serving = _serving(family.standard, statistic, key)
    labels = [
        label
        for standard, label in serving
        if (standard.name, standard.identity) == (theirs.name, theirs.identity)
    ]
    if not labels:
        raise NotTabulatedError(f"is for the {table.family} family, not {family.name}")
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
    reason = f"no shipped table has {statistic.label} for the {family.name} family at {key}"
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
    raise NotTabulatedError(
        f"{reason}. The null law has to be simulated: gof_test does that for a sample, and a table "
        "from build_table (mcgof table build) serves lookups."
    )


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
            raise NotTabulatedError(f"the table {error}: add it to the recipe, or simulate it") from None
    null.description = f"{statistic.label} for the {family.name} family at {key}"
    return null


def with_warnings(null: Null) -> Null:
    """Return a null distribution, after warning of any doubts about the user's table that it came from."""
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


class Query(NamedTuple):
    """What a lookup asks for, besides the sample size."""

    family: object
    statistic: object
    grid: object
    shape: object
    failures: object
    table: object
    options: Settings
    known: object = None


def _resolve(
    n: object, family: Family, name: object, grid: object, shape: object, failures: object,
    table: Table | None, _registered: Statistic | None, *options: tuple[str, object],
) -> tuple[Null, str]:  # fmt: skip
    stored = table and statistic_to_look_up(table, name, dict(options))
    statistic = stored or find_statistic(name, dict(options))
    size, points = check_size(n, grid)
    scheme = stopped_at(failures)
    scheme = scheme.for_units(int(size)) if size < math.inf else scheme
    if not stored:
        # The cost of computing a statistic limits n. Looking up its distribution has no such limit.
        statistic.check(
            family, min(size, statistic.scope.largest_n) if size < math.inf and not failures else size, scheme
        )
    if points and not (statistic.null.limit and statistic.null.limit.functional()):
        raise InputError(f"{statistic.name} is not a functional of the limit process, so it takes no grid")
    key = scheme.table_key(size, family.null_shape(shape))
    assert key is not None
    return find_null(family, statistic, key._replace(grid=points), table), statistic.tail


_remembered = lru_cache(1024, typed=True)(_resolve)


@lru_cache(1024)
def _plain(family: str, statistic: str, n: int) -> tuple[Null, str]:
    return _remembered(n, FAMILIES[family], statistic, None, None, None, None, None)


def resolve(query: Query, n: object) -> tuple[Null, str]:
    """Return the null distribution that a lookup asks for at a sample size, and the statistic's own tail."""
    family, statistic, grid, shape, failures, path, options, known = query
    is_plain = grid is shape is failures is path is known is None and not options and not REGISTERED
    if is_plain and type(n) is int and type(family) is type(statistic) is str and family in FAMILIES:
        return _plain(family, statistic, n)  # the commonest question, by the shortest way
    # A name can be registered again, so what it stands for is part of the key.
    registered = REGISTERED.get(str(statistic).partition("(")[0].strip()) if REGISTERED else None
    table = None if path is None else read_table(path)
    found = family_to_look_up(table, family, known) if table else find_family(family, known)
    arguments = n, found, statistic, grid, shape, failures, table, registered, *options.items()
    try:
        null, tail = _remembered(*arguments)
    except TypeError:  # an option that cannot be hashed
        null, tail = _resolve(*arguments)  # type: ignore[arg-type]
    return with_warnings(null), tail


def _note_extrapolation(null: Null, odds: Values, reach: float) -> None:
    """Warn if any of these log-odds lie beyond the `reach` of a null distribution's table."""
    if odds > reach if isinstance(odds, float) else (odds > reach).any():
        warn(
            f"a tail probability below {expit(-reach):.0e} is extrapolated beyond the table of "
            f"{null.description}: rely on it only as that bound"
        )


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


def pvalue_of(null: Null, tail: str, value: object) -> Values:
    odds = null.against(numbers("the statistic's value", value), tail)
    if not isinstance(odds, float) or odds > null.reach:  # spares the commonest lookup two calls
        _note_extrapolation(null, odds, null.reach_in(tail))
    return len(tails.sides(tail)) * expit(-odds)


def quantile_of(null: Null, _: str, p: object) -> Values:
    odds = log_odds("p", p)
    _note_extrapolation(null, odds, null.reach_in("greater"))
    _note_extrapolation(null, -odds, null.reach_in("less"))
    return null.value_at(odds)


def critical_value_of(null: Null, tail: str, alpha: object) -> Values:
    odds, sides = log_odds("alpha", alpha), tails.sides(tail)
    if both := len(sides) > 1:
        odds = log_odds("alpha", numbers("alpha", alpha) / 2)
    _note_extrapolation(null, -odds, null.reach_in(tail))
    _note_extrapolation(null, odds, null.reach)
    if both:
        return null.lower_critical(odds), null.value_at(-odds)
    return null.lower_critical(odds) if sides[0] == tails.LOWER else null.value_at(-odds)


def broadcast(
    answer: Callable[[Null, str, object], Values],
    query: Query,
    x: object,
    n: object,
    alternative: object,
) -> Values:
    """Return `answer(null, tail, x)` at each sample size, with x and n broadcast against each other."""
    if type(n) is int and alternative is None:
        null, tail = resolve(query, n)
        return answer(null, tail, x)
    if not isinstance(n, SEQUENCES) and not getattr(n, "ndim", 0):
        null, tail = resolve(query, n.item() if isinstance(n, np.ndarray) else n)
        return answer(null, find_tail(alternative, tail), x)
    sizes, values = numbers("n", n), numbers("the value", x)
    try:
        sizes, values = np.broadcast_arrays(sizes, values)
    except ValueError:
        raise InputError(
            f"n has shape {np.shape(sizes)}, which does not broadcast with {np.shape(values)}"
        ) from None
    out, pair = np.empty((2, *sizes.shape)), False
    for size in np.unique(sizes).tolist():
        result = broadcast(answer, query, values[sizes == size], size, alternative)
        out[:, sizes == size], pair = result, isinstance(result, tuple)
    return tuple(out) if pair else out[0]
