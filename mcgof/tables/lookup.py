"""Find the null law of a statistic, and read it. Nothing here imports numba or scipy.stats."""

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
    standard: StandardForm, statistic: Statistic, place: TableKey
) -> Iterator[tuple[StandardForm, str]]:
    """The models whose tables have this law, each with the statistic's label there."""
    labels = [
        calls.spell(name, statistic.chosen) for name in statistic.tabulation.spellings or [statistic.name]
    ]
    yield from ((standard, label) for label in labels)
    if statistic.tabulation.mirror and not place.failures and standard.tables.mirrored:
        mirrors = (
            labels
            if statistic.tabulation.spellings
            else [calls.spell(statistic.tabulation.mirror, statistic.chosen)]
        )
        yield from ((standard.tables.mirrored, label) for label in mirrors)
    if standard.tables.same_hazards and statistic.reads_only_probabilities:
        yield from ((standard.tables.same_hazards, label) for label in labels)


def _from_table(table: Table, family: Family, statistic: Statistic, place: TableKey) -> Null:
    theirs = family_of(table).standard
    serving = _serving(family.standard, statistic, place)
    labels = [
        label
        for standard, label in serving
        if (standard.name, standard.identity) == (theirs.name, theirs.identity)
    ]
    if not labels:
        raise NotTabulatedError(f"is for the {table.family} family, not {family.name}")
    label = next((label for label in labels if label in table.statistics), labels[0])
    if statistic.tabulation.when_complete and not place.failures and not table.cells(label):
        label = statistic.tabulation.when_complete
    doubts = check_definitions(table, family, statistic, label)
    (law := table_null(table, label, statistic, theirs, place)).doubts = doubts
    law.span = statistic.values_at(place, family.standard)
    return law


_is_shipped = cache(Path.exists)


def _shipped(family: Family, statistic: Statistic, place: TableKey) -> Null:
    """A statistic may have a file of its own, so that adding one rebuilds no other."""
    reason = f"no shipped table has {statistic.label} for the {family.name} family at {place}"
    for standard, label in [] if statistic.identity else _serving(family.standard, statistic, place):
        stem = f"{standard.tables.shipped}{'_type2' if place.failures else ''}"
        for path in (FOLDER / f"{stem}{part}.h5" for part in (f"_{statistic.name}", "", "_rivals")):
            try:
                if _is_shipped(path) and {label, statistic.tabulation.when_complete} & set(
                    (table := shipped_table(path)).statistics
                ):
                    return _from_table(table, family, statistic, place)
            except NotTabulatedError as error:
                reason = f"the shipped {family.name} table {error}"
                break
    raise NotTabulatedError(
        f"{reason}. The null law has to be simulated: gof_test does that for a sample, and a table "
        "from build_table (mcgof table build) serves lookups."
    )


def _own_null(family: Family, statistic: Statistic, place: TableKey) -> Null:
    if place.n == math.inf:
        law = None if place.grid else statistic.limiting_null(family.standard, place.shape)
    else:
        law = statistic.exact_null(family.standard, place.failures or int(place.n))
        if place.failures and statistic.is_as_complete(family.standard):
            place = TableKey(place.failures)
        if not place.failures and statistic.null.exact_if_complete:
            law = statistic.null.exact_if_complete(family.standard, int(place.n))
    try:
        return law or _shipped(family, statistic, place)
    except NotTabulatedError:
        stands_in = statistic.null.limit and statistic.null.limit.suffices and place.n < math.inf
        if not stands_in or (law := statistic.limiting_null(family.standard, place.shape)) is None:
            raise
        law.method = "asymptotic"
        return law


def find_null(family: Family, statistic: Statistic, place: TableKey, table: Table | None = None) -> Null:
    """From the given table; else an exact law, a limit in closed form, or a shipped table."""
    if table is None:
        law = _own_null(family, statistic, place)
    else:
        try:
            law = _from_table(table, family, statistic, place)
        except NotTabulatedError as error:
            raise NotTabulatedError(f"the table {error}: add it to the recipe, or simulate it") from None
    law.description = f"{statistic.label} for the {family.name} family at {place}"
    return law


def with_warnings(law: Null) -> Null:
    """Return a law from a user's table, after warning of any doubt that it is the law asked for."""
    for doubt in law.doubts:
        warn(doubt)
    return law


def null_to_test_with(family: Family, statistic: Statistic, place: TableKey | None) -> Null | None:
    """None if a test has to simulate it."""
    try:
        law = place and find_null(family, statistic, place)
    except NotTabulatedError:
        return None
    if (
        place
        and law
        and law.method == "asymptotic"
        and statistic.null.limit
        and statistic.null.limit.suffices
    ):
        return law if statistic.null.limit.suffices(place.n, **statistic.options) else None
    return law or None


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
    n: object, null: Family, name: object, grid: object, shape: object, failures: object,
    table: Table | None, _registered: Statistic | None, *options: tuple[str, object],
) -> tuple[Null, str]:  # fmt: skip
    stored = table and statistic_to_look_up(table, name, dict(options))
    statistic = stored or find_statistic(name, dict(options))
    size, points = check_size(n, grid)
    scheme = stopped_at(failures)
    scheme = scheme.for_units(int(size)) if size < math.inf else scheme
    if not stored:
        # The cost of computing a statistic limits n. Looking up its law has no such limit.
        statistic.check(
            null, min(size, statistic.scope.largest_n) if size < math.inf and not failures else size, scheme
        )
    if points and not (statistic.null.limit and statistic.null.limit.functional()):
        raise InputError(f"{statistic.name} is not a functional of the limit process, so it takes no grid")
    place = scheme.table_key(size, null.null_shape(shape))
    assert place is not None
    return find_null(null, statistic, place._replace(grid=points), table), statistic.tail


_remembered = lru_cache(1024, typed=True)(_resolve)


@lru_cache(1024)
def _plain(family: str, statistic: str, n: int) -> tuple[Null, str]:
    return _remembered(n, FAMILIES[family], statistic, None, None, None, None, None)


def resolve(query: Query, n: object) -> tuple[Null, str]:
    """The law, and the statistic's own tail."""
    family, statistic, grid, shape, failures, path, options, known = query
    is_plain = grid is shape is failures is path is known is None and not options and not REGISTERED
    if is_plain and type(n) is int and type(family) is type(statistic) is str and family in FAMILIES:
        return _plain(family, statistic, n)  # the commonest question, by the shortest way
    # A name can be registered again, so what it stands for is part of the key.
    registered = REGISTERED.get(str(statistic).partition("(")[0].strip()) if REGISTERED else None
    table = None if path is None else read_table(path)
    null = family_to_look_up(table, family, known) if table else find_family(family, known)
    arguments = n, null, statistic, grid, shape, failures, table, registered, *options.items()
    try:
        law, tail = _remembered(*arguments)
    except TypeError:  # an option that cannot be hashed
        law, tail = _resolve(*arguments)  # type: ignore[arg-type]
    return with_warnings(law), tail


def _note_extrapolation(law: Null, odds: Values, tail: str) -> None:
    """`odds` are those against a value in this tail."""
    reach = law.reach_in(tail)
    if odds > reach if isinstance(odds, float) else (odds > reach).any():
        warn(
            f"a tail probability below {expit(-reach):.0e} is extrapolated beyond the table of "
            f"{law.description}: rely on it only as that bound"
        )


class PValue(NamedTuple):
    """If its method is "extrapolated", only the `pvalue_bound` is to be trusted."""

    pvalue: float
    pvalue_stderr: float
    method: str
    pvalue_bound: float | None
    is_high: bool  # whether the value lies above the median


def describe_pvalue(law: Null, value: float, tail: str) -> PValue:
    odds, sides = law.odds(value), len(tails.sides(tail))
    against = law.against(value, tail)
    # Far out in the other tail the p-value is 1, to within the last tabulated probability.
    stderr = (
        expit(-law.reach)
        if against < -law.reach
        else sides * law.probability_stderr(math.copysign(abs(against), odds))
    )
    if against > (reach := law.reach_in(tail)):
        return PValue(
            sides * expit(-against),
            stderr,
            "extrapolated",
            float(f"{sides * expit(-reach):.1g}"),
            odds > 0,
        )
    return PValue(sides * expit(-against), stderr, law.method, None, odds > 0)


def pvalue_of(law: Null, tail: str, value: object) -> Values:
    odds = law.against(numbers("the statistic's value", value), tail)
    _note_extrapolation(law, odds, tail)
    return 2 * expit(-odds) if tail == "two-sided" else expit(-odds)


def quantile_of(law: Null, _: str, p: object) -> Values:
    odds = log_odds("p", p)
    _note_extrapolation(law, odds, "greater")
    _note_extrapolation(law, -odds, "less")
    return law.value_at(odds)


def critical_value_of(law: Null, tail: str, alpha: object) -> Values:
    odds = log_odds("alpha", alpha)
    if tail == "two-sided":
        odds = log_odds("alpha", numbers("alpha", alpha) / 2)
    _note_extrapolation(law, -odds, tail)
    _note_extrapolation(law, odds, "two-sided")
    if tail == "two-sided":
        return law.lower_critical(odds), law.value_at(-odds)
    return law.lower_critical(odds) if tail == "less" else law.value_at(-odds)


def broadcast(
    answer: Callable[[Null, str, object], Values],
    query: Query,
    x: object,
    n: object,
    alternative: object,
) -> Values:
    if type(n) is int and alternative is None:
        law, tail = resolve(query, n)
        return answer(law, tail, x)
    if not isinstance(n, SEQUENCES) and not getattr(n, "ndim", 0):
        law, tail = resolve(query, n.item() if isinstance(n, np.ndarray) else n)
        return answer(law, find_tail(alternative, tail), x)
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
