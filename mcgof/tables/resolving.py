"""From a lookup's arguments to the null distribution that answers it."""

import contextlib
import math
import warnings
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from .. import families
from .._util.hints import Settings
from .._util.tails import find_tail
from ..errors import InputError, NotTabulatedError
from ..families import FAMILIES, Family, find_family
from ..nulls.base import Null, Values, numbers
from ..nulls.key import TableKey, check_size
from ..nulls.stepped import TAIL_COUNT
from ..parsing import calls
from ..schemes import stopped_at
from ..statistics import REGISTERED, Statistic, find_statistic
from .definitions import family_to_look_up, statistic_to_look_up
from .lookup import ReachCheck, find_null, with_warnings
from .table import Table, read_table

if TYPE_CHECKING:
    from .cache import RunSettings

SEQUENCES = list, tuple, range
NEWER_KEYWORDS = "simulate", "fit_by"  # which a statistic's own options may be named, and then those win
FURTHER = 0.3  # in log-odds: how much further than a table a simulation must reach, to take its place


class NullReader(Protocol):
    """Reads a null distribution at some values or probabilities: `pvalue_of`, for one."""

    def __call__(self, null: Null, tail: str, x: object, /, check: ReachCheck = ...) -> Values: ...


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
    simulate: object = None
    fit_by: object = None

    def _option_names(self) -> set[str]:
        """Return the names of the statistic's own options. A table may be all that is known of it."""
        table = None if self.table is None else read_table(self.table)
        name = calls.parse(self.statistic, "statistic").name if table else None
        if table and name not in REGISTERED:
            labels = (calls.parse(x, "statistic") for x in table.statistics if table.is_registered(x))
            if theirs := [call for call in labels if call.name == name]:
                stored = statistic_to_look_up(table, self.statistic, {})
                return {key for call in theirs for key in call.keywords}.union(
                    stored.declared if stored else ()
                )
        return set(find_statistic(self.statistic).declared)

    def sorted_out(self) -> "Query":
        """Return the query with any newer keyword moved among the options, if the statistic has its name."""
        given = {name: value for name in NEWER_KEYWORDS if (value := getattr(self, name)) is not None}
        own = {name: given[name] for name in given.keys() & self._option_names()} if given else {}
        return self._replace(options={**self.options, **own}, **dict.fromkeys(own)) if own else self


class Sought(NamedTuple):
    """The null distribution that a lookup seeks, and the user's table in which to seek it, if any."""

    family: Family
    statistic: Statistic
    key: TableKey
    table: Table | None

    def _simulated(self, run: "RunSettings") -> Null:
        from .simulating import simulated_null

        whole = self.family.estimated()[0]
        if not self.statistic.scorers or (whole.user_code and whole.name not in families.REGISTERED):
            name = whole.name if self.statistic.scorers else self.statistic.name
            raise InputError(f"the table does not hold this, and to simulate it {name} must be registered")
        return simulated_null(self.family, self.statistic, self.key, run)

    def _held(self) -> Null | None:
        """Return the null distribution if it is exact or tabulated, and no rough stand-in."""
        discrete = self.statistic.null.discrete  # its atoms move with n, and interpolation warns of that
        try:
            with warnings.catch_warnings(action="ignore") if discrete else contextlib.nullcontext():
                null = find_null(*self)
        except NotTabulatedError:
            return None
        return None if null.method == "asymptotic" or (discrete and null.method == "interpolated") else null

    def null(
        self, run: "RunSettings | None", answer: NullReader | None = None, tail: str = "", x: object = None
    ) -> Null:
        """Return the null distribution: simulated, if there is a `run` and no table holds it.

        A table does not hold it if `answer` at x lies beyond its reach, and the run reaches further.
        """
        if run is None:
            return find_null(*self)
        if (null := self._held()) is None:
            return self._simulated(run)
        lacking, limit = list[bool](), math.log(run.replicates / TAIL_COUNT) - FURTHER
        if answer and null.reach < limit:
            answer(
                null,
                tail,
                x,
                lambda _, odds, reach: lacking.append(reach < limit and bool(np.any(odds > reach))),
            )
        return self._simulated(run) if any(lacking) else null


def _sought(
    n: object, family: Family, name: object, grid: object, shape: object, failures: object,
    table: Table | None, _registered: object, *options: tuple[str, object],
) -> Sought:  # fmt: skip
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
    return Sought(family, statistic, key._replace(grid=points), table)


def _resolve(*arguments: object) -> tuple[Null, str]:
    sought = _sought(*arguments)  # type: ignore[arg-type]
    return sought.null(None), sought.statistic.tail


_remembered = lru_cache(1024, typed=True)(_resolve)


@lru_cache(1024)
def _plain(family: str, statistic: str, n: int) -> tuple[Null, str]:
    return _remembered(n, FAMILIES[family], statistic, None, None, None, None, None)


def resolve(
    query: Query, n: object, alternative: object = None, answer: NullReader | None = None, x: object = None
) -> tuple[Null, str]:
    """Return the null distribution that a lookup asks for at a sample size, and the tail that rejects.

    With `simulate`, it is one that reaches far enough for `answer` at x, if the replicates can.
    """
    family, statistic, grid, shape, failures, path, options, known, simulate, fit_by = query
    is_plain = grid is shape is failures is path is known is simulate is fit_by is alternative is None
    is_plain = is_plain and not options and not REGISTERED
    if is_plain and type(n) is int and type(family) is type(statistic) is str and family in FAMILIES:
        return _plain(family, statistic, n)  # the commonest question, by the shortest way
    if simulate is not None or fit_by is not None:
        query = query.sorted_out()
        options, simulate, fit_by = query.options, query.simulate, query.fit_by
    # A name can be registered again, so what it stands for is part of the key.
    registered = tuple(REGISTERED.values())
    table = None if path is None else read_table(path)
    found = (
        family_to_look_up(table, family, known, fit_by)
        if table
        else find_family(family, known, fit_by=fit_by)
    )
    arguments = n, found, statistic, grid, shape, failures, table, registered, *options.items()
    if simulate is not None:
        from .cache import RunSettings, find_replicates

        if replicates := find_replicates(simulate):
            sought = _sought(*arguments)  # type: ignore[arg-type]
            tail = find_tail(alternative, sought.statistic.tail)
            return with_warnings(sought.null(RunSettings(replicates), answer, tail, x)), tail
    try:
        null, tail = _remembered(*arguments)
    except TypeError:  # an option that cannot be hashed
        null, tail = _resolve(*arguments)
    return with_warnings(null), tail if alternative is None else find_tail(alternative, tail)


def broadcast(answer: NullReader, query: Query, x: object, n: object, alternative: object) -> Values:
    """Return `answer(null, tail, x)` at each sample size, with x and n broadcast against each other."""
    if type(n) is int:
        null, tail = resolve(query, n, alternative, answer, x)
        return answer(null, tail, x)
    if not isinstance(n, SEQUENCES) and not getattr(n, "ndim", 0):
        null, tail = resolve(query, n.item() if isinstance(n, np.ndarray) else n, alternative, answer, x)
        return answer(null, tail, x)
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
