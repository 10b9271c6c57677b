"""Find the null law of a statistic, and read it. Nothing here imports numba or scipy.stats."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mcgof_tables import FOLDER

from .. import calls
from ..errors import InputError, NotTabulatedError, warn
from ..families import Family, find_family
from ..hints import Settings
from ..laws.base import NullDistribution, Values, expit, log_odds, numbers
from ..laws.place import Place, check_size
from ..schemes import stopped_at
from ..statistics import REGISTERED, Statistic, find_statistic, find_tail
from .interpolation import table_law
from .table import Table, read_table

SEQUENCES = list, tuple, range


def _from_table(table: Table, family: Family, statistic: Statistic, place: Place) -> NullDistribution:
    theirs, ours, label = find_family(table.family).model, family.model, statistic.label
    if theirs != ours:
        if (theirs.reflects or theirs) != (ours.reflects or ours) or not statistic.mirror or place.failures:
            raise NotTabulatedError(f"is for the {table.family} family, not {family.name}")
        label = statistic.mirror
    if statistic.when_complete and not place.failures and not table.cells(label):
        label = statistic.when_complete
    return table_law(table, label, statistic, place)


def _shipped(family: Family, statistic: Statistic, place: Place) -> NullDistribution:
    model = (statistic.mirror and family.model.reflects) or family.model
    path = FOLDER / f"{model.table}{'_type2' if place.failures else ''}.h5"
    reason = f"no shipped table has {statistic.label} for the {family.name} family at {place}"
    try:
        if path.exists() and not statistic.identity:
            return _from_table(read_table(path), family, statistic, place)
    except NotTabulatedError as error:
        reason = f"the shipped {family.name} table {error}"
    raise NotTabulatedError(
        f"{reason}. The null law has to be simulated: gof_test does that for a sample, and a table "
        "from build_table (mcgof table build) serves lookups."
    )


def find_law(
    family: Family, statistic: Statistic, place: Place, table: Table | None = None
) -> NullDistribution:
    """From the given table; else an exact law, a limit in closed form, or a shipped table."""
    law: NullDistribution | None = None
    if table is not None:
        try:
            law = _from_table(table, family, statistic, place)
        except NotTabulatedError as error:
            raise NotTabulatedError(f"the table {error}: add it to the recipe, or simulate it") from None
    elif place.n == math.inf:
        law = None if place.grid else statistic.limit_law(family.model, place.shape)
    elif statistic.limit and statistic.limit.serves_any_n:
        if law := statistic.limit_law(family.model, place.shape):
            law.method = "asymptotic"
    else:
        law = statistic.exact_law(family.model, place.failures or int(place.n))
    law = law or _shipped(family, statistic, place)
    law._description = f"{statistic.label} for the {family.name} family at {place}"
    return law


def _stored(table: Table, name: object, options: Settings) -> Statistic | None:
    """A user's statistic as a table knows it, which serves without its function."""
    call = calls.parse(name, "statistic")
    if call.name in REGISTERED:
        return None
    for label, tail in zip(table.statistics, table.arrays["alternative"].tolist(), strict=True):
        if calls.parse(label, "statistic") == call._replace(keywords={**call.keywords, **options}):
            found = Statistic(name=label, title=label, source="", tail=tail, scorers={}, identity=label)
            return found if table.is_registered(label) else None
    return None


class Query(NamedTuple):
    """What a lookup asks for, besides the sample size."""

    family: object
    statistic: object
    grid: object
    shape: object
    failures: object
    table: object
    options: Settings


def _resolve(
    n: object, family: object, name: object, grid: object, shape: object, failures: object,
    table: Table | None, _registered: Statistic | None, *options: tuple[str, object],
) -> tuple[NullDistribution, str]:  # fmt: skip
    null, stored = find_family(family), table and _stored(table, name, dict(options))
    statistic = stored or find_statistic(name, dict(options))
    size, points = check_size(n, grid)
    scheme = stopped_at(failures)
    scheme = scheme.for_units(int(size)) if size < math.inf else scheme
    if not stored:
        # The cost of computing a statistic limits n. Looking up its law has no such limit.
        statistic.check(
            null, min(size, statistic.largest_n) if size < math.inf and not failures else size, scheme
        )
    if points and not (statistic.limit and statistic.limit.functional()):
        raise InputError(f"{statistic.name} is not a functional of the limit process, so it takes no grid")
    place = scheme.place(size, null.null_shape(shape))
    assert place is not None
    return find_law(null, statistic, place._replace(grid=points), table), statistic.tail


_remembered = lru_cache(1024, typed=True)(_resolve)


def resolve(query: Query, n: object) -> tuple[NullDistribution, str]:
    """The law, and the statistic's own tail."""
    # A name can be registered again, so what it stands for is part of the key.
    registered = REGISTERED.get(str(query.statistic).partition("(")[0].strip()) if REGISTERED else None
    table = None if query.table is None else read_table(query.table)
    arguments = (n, *query[:5], table, registered, *query.options.items())
    try:
        return _remembered(*arguments)
    except TypeError:  # an option that cannot be hashed
        return _resolve(*arguments)  # type: ignore[arg-type]


def _note_extrapolation(law: NullDistribution, odds: Values) -> None:
    if odds > law._reach if isinstance(odds, float) else (odds > law._reach).any():
        warn(
            f"a tail probability below {expit(-law._reach):.0e} is extrapolated beyond the table of "
            f"{law._description}: rely on it only as that bound"
        )


def _tail_odds(odds: Values, tail: str) -> Values:
    """The log-odds against the rejecting tail, from those of the cdf."""
    return odds if tail == "greater" else -odds if tail == "less" else abs(odds)


class PValue(NamedTuple):
    """If its method is "extrapolated", only the `pvalue_bound` is to be trusted."""

    pvalue: float
    pvalue_stderr: float
    method: str
    pvalue_bound: float | None
    is_high: bool  # whether the value lies above the median


def describe_pvalue(law: NullDistribution, value: float, tail: str) -> PValue:
    odds, sides = law._odds(value), 2 if tail == "two-sided" else 1
    against = _tail_odds(odds, tail)
    # Far out in the other tail the p-value is 1, to within the last tabulated probability.
    stderr = expit(-law._reach) if against < -law._reach else sides * law._probability_stderr(odds)
    if against > law._reach:
        return PValue(
            sides * expit(-against),
            stderr,
            "extrapolated",
            float(f"{sides * expit(-law._reach):.1g}"),
            odds > 0,
        )
    return PValue(sides * expit(-against), stderr, law.method, None, odds > 0)


def pvalue_of(law: NullDistribution, tail: str, value: object) -> Values:
    odds = _tail_odds(law._odds(numbers("the statistic's value", value)), tail)
    _note_extrapolation(law, odds)
    return 2 * expit(-odds) if tail == "two-sided" else expit(-odds)


def quantile_of(law: NullDistribution, _: str, p: object) -> Values:
    odds = log_odds("p", p)
    _note_extrapolation(law, abs(odds))
    return law._value(odds)


def critical_value_of(law: NullDistribution, tail: str, alpha: object) -> Values:
    odds = log_odds("alpha", alpha)
    if tail == "two-sided":
        odds = log_odds("alpha", numbers("alpha", alpha) / 2)
    _note_extrapolation(law, abs(odds))
    if tail == "two-sided":
        return law._value(odds), law._value(-odds)
    return law._value(odds if tail == "less" else -odds)


def broadcast(
    answer: Callable[[NullDistribution, str, object], Values],
    query: Query,
    x: object,
    n: object,
    alternative: object,
) -> Values:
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
