"""Critical values, p-values and quantiles. Nothing here imports numba or scipy.stats."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from mcgof_tables import FOLDER

from ..catalog import models
from ..catalog.families import Family, find_family
from ..catalog.plans import COMPLETE, find_plan
from ..catalog.statistics import STATISTICS, Statistic, check_size, find_statistic, find_tail
from ..errors import InputError, NotTabulatedError, warn
from ..laws.asymptotic import closed_limit
from ..laws.base import NullDistribution, expit, log_odds, numbers
from ..laws.spline import SplineLaw
from .interpolation import table_law
from .table import Place, Table, read_table

SHIPPED = {
    models.SMALLEST_EXTREME: "weibull",
    models.LARGEST_EXTREME: "gumbel_r",
    models.EXPONENTIAL: "exponential",
    models.SPECIFIED: "uniform",
    models.NORMAL: "normal",
    models.LOGISTIC: "logistic",
    models.GAMMA: "gamma",
}
EXTREMES = {models.SMALLEST_EXTREME, models.LARGEST_EXTREME}
EXACT_LIMIT = 10**7  # failures; the exact laws take O(k) memory


def exact_law(family: Family, statistic: Statistic, failures: float) -> NullDistribution | None:
    """The law of a W(a), when the cumulative hazards are exponential up to a factor."""
    if (
        statistic.weights
        and family.model in (models.EXPONENTIAL, models.SPECIFIED)
        and failures <= EXACT_LIMIT
    ):
        return SplineLaw(statistic.weights(int(failures), **statistic.options))
    return None


def _from_table(table: Table, family: Family, statistic: Statistic, place: Place) -> NullDistribution:
    model, label = find_family(table.family).model, statistic.label
    if model != family.model:
        if {model, family.model} != EXTREMES or not statistic.mirror or place.failures:
            raise NotTabulatedError(f"is for the {table.family} family, not {family.name}")
        label = statistic.mirror
    return table_law(table, label, statistic, place)


def _shipped(family: Family, statistic: Statistic, place: Place) -> NullDistribution:
    model = models.SMALLEST_EXTREME if family.model in EXTREMES and statistic.mirror else family.model
    path = FOLDER / f"{SHIPPED.get(model)}{'_type2' if place.failures else ''}.h5"
    reason = f"no shipped table has {statistic.label} for the {family.name} family at {place}"
    try:
        if path.exists() and not statistic.plugin:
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
    elif place.n < math.inf and statistic.limit != "chi-squared":
        law = exact_law(family, statistic, place.failures or place.n)
    elif (
        place.grid is None
        and (law := closed_limit(statistic, family.model, place.shape))
        and place.n < math.inf
    ):
        law.method = "asymptotic"
    law = law or _shipped(family, statistic, place)
    law._description = f"{statistic.label} for the {family.name} family at {place}"
    return law


def _resolve(
    family: Any, name: Any, n: Any, grid: Any, shape: Any, failures: Any, table: Table | None, *options: Any
) -> tuple[NullDistribution, str]:
    family = find_family(family)
    if table is not None and name in table.statistics and name.partition("(")[0] not in STATISTICS:
        # A registered statistic's table serves without its function.
        statistic = Statistic(name, name, table.arrays["alternative"][table.statistics.index(name)], "plugin")
    else:
        statistic = find_statistic(name, dict(options))
    n, grid = check_size(n, grid)
    plan = find_plan(failures=failures)
    plan = plan.for_units(int(n)) if n < math.inf else plan
    # The cost of computing a statistic limits n. Looking up its law has no such limit.
    statistic.check(family, min(n, statistic.largest_n) if n < math.inf and plan == COMPLETE else n, plan)
    if grid and statistic.limit not in ("process", "quadratic"):
        raise InputError(f"{statistic.name} is not a functional of the limit process, so it takes no grid")
    return (
        find_law(family, statistic, Place(n, plan.failures, family.null_shape(shape), grid), table),
        statistic.tail,
    )


_remembered = lru_cache(1024, typed=True)(_resolve)


def resolve(
    family: Any,
    statistic: Any,
    n: Any,
    grid: Any,
    shape: Any,
    failures: Any,
    table: Any,
    options: dict[str, Any],
) -> tuple[NullDistribution, str]:
    """The law, and the statistic's own tail."""
    arguments: tuple[Any, ...] = (
        family,
        statistic,
        n,
        grid,
        shape,
        failures,
        None if table is None else read_table(table),
        *options.items(),
    )
    try:
        hash(arguments)
    except TypeError:
        return _resolve(*arguments)
    # A registered name can be given to another function, so only built-in ones are remembered.
    known = STATISTICS.get(statistic)
    return _resolve(*arguments) if known and known.plugin else _remembered(*arguments)


def _note_extrapolation(law: NullDistribution, odds: Any) -> None:
    if odds > law._reach if isinstance(odds, float) else (odds > law._reach).any():
        warn(
            f"a tail probability below {expit(-law._reach):.0e} is extrapolated beyond the table of "
            f"{law._description}: rely on it only as that bound"
        )


def _tail_odds(odds: Any, tail: str) -> Any:
    """The log-odds against the rejecting tail, from those of the cdf."""
    return odds if tail == "greater" else -odds if tail == "less" else abs(odds)


def describe_pvalue(law: NullDistribution, value: float, tail: str) -> dict[str, Any]:
    """A p-value with its standard error, its method, and the bound to trust if it is extrapolated."""
    odds, sides = law._odds(value), 2 if tail == "two-sided" else 1
    against = _tail_odds(odds, tail)
    beyond = against > law._reach
    return {
        "pvalue": sides * expit(-against),
        # Far out in the other tail the p-value is 1, to within the last tabulated probability.
        "pvalue_stderr": (
            expit(-law._reach) if against < -law._reach else sides * law._probability_stderr(odds)
        ),
        "method": "extrapolated" if beyond else law.method,
        "pvalue_bound": float(f"{sides * expit(-law._reach):.1g}") if beyond else None,
    }


def _pvalue(law: NullDistribution, tail: str, value: Any) -> Any:
    odds = _tail_odds(law._odds(numbers("the statistic's value", value)), tail)
    _note_extrapolation(law, odds)
    return 2 * expit(-odds) if tail == "two-sided" else expit(-odds)


def _quantile(law: NullDistribution, _: str, p: Any) -> Any:
    odds = log_odds("p", p)
    _note_extrapolation(law, abs(odds))
    return law._value(odds)


def _critical(law: NullDistribution, tail: str, alpha: Any) -> Any:
    odds = log_odds("alpha", alpha)
    if tail == "two-sided":
        odds = log_odds("alpha", numbers("alpha", alpha) / 2)
    _note_extrapolation(law, abs(odds))
    if tail == "two-sided":
        return law._value(odds), law._value(-odds)
    return law._value(odds if tail == "less" else -odds)


def _broadcast(
    answer: Callable[..., Any], family: Any, statistic: Any, x: Any, n: Any, alternative: Any, *rest: Any
) -> Any:
    if not isinstance(n, list | tuple | range) and not getattr(n, "ndim", 0):
        law, tail = resolve(family, statistic, n.item() if isinstance(n, np.ndarray) else n, *rest)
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
        result = _broadcast(answer, family, statistic, values[sizes == size], size, alternative, *rest)
        out[:, sizes == size], pair = result, isinstance(result, tuple)
    return tuple(out) if pair else out[0]


def null_distribution(
    family: Any,
    statistic: str,
    n: float,
    *,
    grid: int | None = None,
    shape: float | None = None,
    failures: int | None = None,
    table: Any = None,
    **options: Any,
) -> NullDistribution:
    """The null law of a statistic in samples of n, with the family's parameters estimated.

    n = math.inf gives the limit law of the standardised statistic (`mcgof list` shows each form),
    continuous or on `grid` points. `shape` is the gamma's, `failures` means type II censoring, and
    `table` is a file from `build_table` to use in place of the shipped ones.

    >>> import mcgof
    >>> law = mcgof.null_distribution("weibull", "ad", n=20)
    >>> print(f"{law.ppf(0.95):.2f}, from the {law.method}")
    0.74, from the table
    """
    return resolve(family, statistic, n, grid, shape, failures, table, options)[0]


def critical_value(
    family: Any,
    statistic: str,
    n: Any,
    alpha: Any = 0.05,
    *,
    alternative: str | None = None,
    grid: int | None = None,
    shape: float | None = None,
    failures: int | None = None,
    table: Any = None,
    **options: Any,
) -> Any:
    """The value beyond which a test of level alpha rejects: a (lower, upper) pair if two-sided.

    n and alpha broadcast. `alternative` overrides the statistic's own tail, and the other options are
    those of `null_distribution`.

    >>> import mcgof
    >>> print(f"{mcgof.critical_value('weibull', 'ks', n=20, alpha=0.05):.3f}")
    0.190
    """
    return _broadcast(
        _critical, family, statistic, alpha, n, alternative, grid, shape, failures, table, options
    )


def pvalue(
    family: Any,
    statistic: str,
    value: Any,
    n: Any,
    *,
    alternative: str | None = None,
    grid: int | None = None,
    shape: float | None = None,
    failures: int | None = None,
    table: Any = None,
    **options: Any,
) -> Any:
    """The probability under the null of a value this extreme: twice the smaller tail if two-sided.

    value and n broadcast. Beyond the table's last quantile the answer is extrapolated, with a warning.

    >>> import mcgof
    >>> print(f"{mcgof.pvalue('weibull', 'ad', 0.3402, n=107):.2f}")
    0.51
    """
    return _broadcast(
        _pvalue, family, statistic, value, n, alternative, grid, shape, failures, table, options
    )


def quantile(
    family: Any,
    statistic: str,
    probability: Any,
    n: Any,
    *,
    grid: int | None = None,
    shape: float | None = None,
    failures: int | None = None,
    table: Any = None,
    **options: Any,
) -> Any:
    """The value with this probability below it under the null. The probability and n broadcast.

    >>> import math, mcgof
    >>> print(f"{mcgof.quantile('weibull', 'ad', 0.95, n=math.inf):.4f}")
    0.7567
    """
    return _broadcast(
        _quantile, family, statistic, probability, n, None, grid, shape, failures, table, options
    )
