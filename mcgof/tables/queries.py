"""Critical values, p-values and quantiles, as users ask for them."""
# mypy: disable-error-code="overload-overlap, misc"

from collections.abc import Mapping
from typing import Literal, TypeAlias, overload

from .._util.hints import FamilyLike, FilePath, Floats, Numbers, Option, ShapeLike, Tail
from ..nulls.public import NullDistribution
from .lookup import critical_value_of, pvalue_of, quantile_of
from .resolving import Query, broadcast, resolve

# For these, a type checker can tell that a critical value is not a pair.
OneSided: TypeAlias = Literal["ks_plus", "ks_minus", "ks", "kuiper", "cvm", "watson", "ad"]
Keyword: TypeAlias = Option | FilePath


def null_distribution(
    family: FamilyLike,
    statistic: str,
    n: float,
    *,
    known_params: Mapping[str, float] | None = None,
    fit_by: str | None = None,
    grid: int | None = None,
    shape: ShapeLike | None = None,
    failures: int | None = None,
    table: FilePath | None = None,
    simulate: bool | float | None = None,
    **options: Option,
) -> NullDistribution:
    """Return the null distribution of a statistic in samples of n, with the family's parameters estimated.

    Parameters
    ----------
    family
        A name, such as "weibull" or "weibull(shape=2)"; a SciPy family; or a fully specified SciPy
        distribution.
    statistic
        A name, such as "ad" or "lorenz(p=0.3)". `mcgof list` shows them all.
    n
        The sample size, or math.inf for the limiting distribution of the standardised statistic, which `mcgof
        list` shows.
    known_params
        Parameters that are known and so not estimated, such as {"loc": 0}.
    fit_by
        The estimator: "ml" (the default), "moments", "lmoments" or a registered one. The shipped tables are
        for "ml", so another needs `simulate` or a `table`.
    grid
        With n = math.inf, the points on which the limit process is seen. By default it is continuous.
    shape
        What the null distribution depends on, if anything: the shape of a gamma, for one. `mcgof list` says.
    failures
        The number of failures seen, under type II censoring.
    table
        A file from `build_table`, to use in place of the shipped tables.
    simulate
        True, or a number of replicates in place of 1e6: simulate what no table holds, and keep it in the
        cache.
    **options
        Options of the statistic, such as p=0.3.

    Examples
    --------
    >>> import mcgof
    >>> null = mcgof.null_distribution("weibull", "ad", n=20)
    >>> print(f"{null.ppf(0.95):.2f}, from the {null.method}")
    0.74, from the table
    """
    query = Query(family, statistic, grid, shape, failures, table, options, known_params, simulate, fit_by)
    return NullDistribution(resolve(query, n)[0], warns=bool(query.sorted_out().simulate))


@overload
def critical_value(
    family: FamilyLike, statistic: OneSided, n: float, alpha: float = ...,
    *, alternative: None = ..., **keywords: Keyword,
) -> float: ...  # fmt: skip
@overload
def critical_value(
    family: FamilyLike, statistic: str, n: float, alpha: float = ...,
    *, alternative: Literal["greater", "less"], **keywords: Keyword,
) -> float: ...  # fmt: skip
@overload
def critical_value(
    family: FamilyLike, statistic: str, n: float, alpha: float = ...,
    *, alternative: Literal["two-sided"], **keywords: Keyword,
) -> tuple[float, float]: ...  # fmt: skip
@overload
def critical_value(
    family: FamilyLike, statistic: str, n: float, alpha: float = ...,
    *, alternative: Tail | None = ..., **keywords: Keyword,
) -> float | tuple[float, float]: ...  # fmt: skip
@overload
def critical_value(
    family: FamilyLike, statistic: OneSided, n: float | Numbers, alpha: float | Numbers = ...,
    *, alternative: None = ..., **keywords: Keyword,
) -> Floats: ...  # fmt: skip
@overload
def critical_value(
    family: FamilyLike, statistic: str, n: float | Numbers, alpha: float | Numbers = ...,
    *, alternative: Literal["greater", "less"], **keywords: Keyword,
) -> Floats: ...  # fmt: skip
@overload
def critical_value(
    family: FamilyLike, statistic: str, n: float | Numbers, alpha: float | Numbers = ...,
    *, alternative: Tail | None = ..., **keywords: Keyword,
) -> Floats | tuple[Floats, Floats]: ...  # fmt: skip
def critical_value(
    family: FamilyLike,
    statistic: str,
    n: float | Numbers,
    alpha: float | Numbers = 0.05,
    *,
    known_params: Mapping[str, float] | None = None,
    fit_by: str | None = None,
    alternative: Tail | None = None,
    grid: int | None = None,
    shape: ShapeLike | None = None,
    failures: int | None = None,
    table: FilePath | None = None,
    simulate: bool | float | None = None,
    **options: Option,
) -> float | Floats | tuple[float, float] | tuple[Floats, Floats]:
    """Return the value beyond which a test of level alpha rejects: a (lower, upper) pair if two-sided.

    Parameters
    ----------
    family
        A name, such as "weibull" or "weibull(shape=2)"; a SciPy family; or a fully specified SciPy
        distribution.
    statistic
        A name, such as "ad" or "lorenz(p=0.3)". `mcgof list` shows them all.
    n
        The sample size, or math.inf for the limiting distribution of the standardised statistic. An array
        broadcasts.
    alpha
        The level of the test, or an array of them.
    known_params
        Parameters that are known and so not estimated, such as {"loc": 0}.
    fit_by
        The estimator: "ml" (the default), "moments", "lmoments" or a registered one. The shipped tables are
        for "ml", so another needs `simulate` or a `table`.
    alternative
        The tail that rejects: "greater", "less" or "two-sided". By default it is the statistic's own.
    grid
        With n = math.inf, the points on which the limit process is seen. By default it is continuous.
    shape
        What the null distribution depends on, if anything: the shape of a gamma, for one. `mcgof list` says.
    failures
        The number of failures seen, under type II censoring.
    table
        A file from `build_table`, to use in place of the shipped tables.
    simulate
        True, or a number of replicates in place of 1e6: simulate what no table holds, and keep it in the
        cache.
    **options
        Options of the statistic, such as p=0.3.

    Examples
    --------
    >>> import mcgof
    >>> print(f"{mcgof.critical_value('weibull', 'ks', n=20, alpha=0.05):.3f}")
    0.190
    """
    query = Query(family, statistic, grid, shape, failures, table, options, known_params, simulate, fit_by)
    return broadcast(critical_value_of, query, alpha, n, alternative)


@overload
def pvalue(
    family: FamilyLike, statistic: str, value: float, n: float,
    *, alternative: Tail | None = ..., **keywords: Keyword,
) -> float: ...  # fmt: skip
@overload
def pvalue(
    family: FamilyLike, statistic: str, value: float | Numbers, n: float | Numbers,
    *, alternative: Tail | None = ..., **keywords: Keyword,
) -> Floats: ...  # fmt: skip
def pvalue(
    family: FamilyLike,
    statistic: str,
    value: float | Numbers,
    n: float | Numbers,
    *,
    known_params: Mapping[str, float] | None = None,
    fit_by: str | None = None,
    alternative: Tail | None = None,
    grid: int | None = None,
    shape: ShapeLike | None = None,
    failures: int | None = None,
    table: FilePath | None = None,
    simulate: bool | float | None = None,
    **options: Option,
) -> float | Floats:
    """Return the probability under the null of a value this extreme: twice the smaller tail if two-sided.

    Beyond the last quantile of a table or a simulation, the answer is extrapolated, with a warning.

    Parameters
    ----------
    family
        A name, such as "weibull" or "weibull(shape=2)"; a SciPy family; or a fully specified SciPy
        distribution.
    statistic
        A name, such as "ad" or "lorenz(p=0.3)". `mcgof list` shows them all.
    value
        The statistic's value, or an array of them.
    n
        The sample size, or math.inf for the limiting distribution of the standardised statistic. An array
        broadcasts.
    known_params
        Parameters that are known and so not estimated, such as {"loc": 0}.
    fit_by
        The estimator: "ml" (the default), "moments", "lmoments" or a registered one. The shipped tables are
        for "ml", so another needs `simulate` or a `table`.
    alternative
        The tail that rejects: "greater", "less" or "two-sided". By default it is the statistic's own.
    grid
        With n = math.inf, the points on which the limit process is seen. By default it is continuous.
    shape
        What the null distribution depends on, if anything: the shape of a gamma, for one. `mcgof list` says.
    failures
        The number of failures seen, under type II censoring.
    table
        A file from `build_table`, to use in place of the shipped tables.
    simulate
        True, or a number of replicates in place of 1e6: simulate what no table holds, and keep it in the
        cache.
    **options
        Options of the statistic, such as p=0.3.

    Examples
    --------
    >>> import mcgof
    >>> print(f"{mcgof.pvalue('weibull', 'ad', 0.3402, n=107):.2f}")
    0.51
    """
    query = Query(family, statistic, grid, shape, failures, table, options, known_params, simulate, fit_by)
    return broadcast(pvalue_of, query, value, n, alternative)


@overload
def quantile(
    family: FamilyLike, statistic: str, probability: float, n: float,
    **keywords: Keyword,
) -> float: ...  # fmt: skip
@overload
def quantile(
    family: FamilyLike, statistic: str, probability: float | Numbers, n: float | Numbers,
    **keywords: Keyword,
) -> Floats: ...  # fmt: skip
def quantile(
    family: FamilyLike,
    statistic: str,
    probability: float | Numbers,
    n: float | Numbers,
    *,
    known_params: Mapping[str, float] | None = None,
    fit_by: str | None = None,
    grid: int | None = None,
    shape: ShapeLike | None = None,
    failures: int | None = None,
    table: FilePath | None = None,
    simulate: bool | float | None = None,
    **options: Option,
) -> float | Floats:
    """Return the value of a statistic that has this probability below it under the null.

    Parameters
    ----------
    family
        A name, such as "weibull" or "weibull(shape=2)"; a SciPy family; or a fully specified SciPy
        distribution.
    statistic
        A name, such as "ad" or "lorenz(p=0.3)". `mcgof list` shows them all.
    probability
        A number between 0 and 1, or an array of them.
    n
        The sample size, or math.inf for the limiting distribution of the standardised statistic. An array
        broadcasts.
    known_params
        Parameters that are known and so not estimated, such as {"loc": 0}.
    fit_by
        The estimator: "ml" (the default), "moments", "lmoments" or a registered one. The shipped tables are
        for "ml", so another needs `simulate` or a `table`.
    grid
        With n = math.inf, the points on which the limit process is seen. By default it is continuous.
    shape
        What the null distribution depends on, if anything: the shape of a gamma, for one. `mcgof list` says.
    failures
        The number of failures seen, under type II censoring.
    table
        A file from `build_table`, to use in place of the shipped tables.
    simulate
        True, or a number of replicates in place of 1e6: simulate what no table holds, and keep it in the
        cache.
    **options
        Options of the statistic, such as p=0.3.

    Examples
    --------
    >>> import math, mcgof
    >>> print(f"{mcgof.quantile('weibull', 'ad', 0.95, n=math.inf):.4f}")
    0.7567
    """
    query = Query(family, statistic, grid, shape, failures, table, options, known_params, simulate, fit_by)
    return broadcast(quantile_of, query, probability, n, None)
