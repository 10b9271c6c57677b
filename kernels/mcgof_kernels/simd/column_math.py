"""Whole-array expressions and reductions on columns. Sums run in order, so every CPU gives the same bits."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload, overload_method

from .columns import FLAGS, NUMBERS, Column, empty, extent, is_sequence, item_of, items, put
from .jit import INLINED, inline, routine
from .lane_math import ELEMENTWISE, larger, number, serve, smaller
from .lanes import FLOATS, MASK, Lanes, fma, splat, sqrt

IN_PLACE = {
    getattr(operator, f"i{name.rstrip('_')}"): getattr(operator, name)
    for name in ("add", "sub", "mul", "truediv", "pow", "and_", "or_")
}


def _gives_a_column(*kinds: Any) -> bool:
    return any(map(is_sequence, kinds)) and any(item_of(kind) in (FLOATS, MASK) for kind in kinds)


def _lift(function: Callable[..., Any], arity: int, flags: bool) -> None:
    kind = FLAGS if flags else NUMBERS

    @inline
    def each(operands: Any) -> Any:
        out = empty(kind, extent(operands))
        for i in range(len(out)):
            put(out, i, function(*items(operands, i)))
        return out

    forms = lambda a: each((a,)), lambda a, b: each((a, b)), lambda a, b, c: each((a, b, c))
    serve(function, arity, _gives_a_column, forms[arity - 1])


def _lift_in_place(in_place: Callable[..., Any], function: Callable[..., Any]) -> None:
    @inline
    def update(x: Any, value: Any) -> Any:
        x[:] = function(x, value)
        return x

    serve(in_place, 2, lambda x, _: isinstance(x, Column), update)


for _function, _form in ELEMENTWISE.items():
    if _function in IN_PLACE:
        _lift_in_place(_function, IN_PLACE[_function])
    else:
        _lift(_function, *_form)


def _reduction(name: str, *aliases: Any, of: tuple[Column, ...] = (NUMBERS, FLAGS)) -> Callable[..., Any]:
    """Serve np.name(x) and x.name()."""

    def define(function: Callable[..., Any]) -> Any:
        body = routine(function)
        for served in getattr(np, name), *aliases:
            serve(served, 1, lambda x: x in of, body)
        if hasattr(np.ndarray, name):
            overload_method(Column, name, jit_options=INLINED)(
                lambda x: (lambda x: body(x)) if x in of else None
            )
        return body

    return define


@_reduction("sum", sum)
def _sum(x: Any) -> Lanes:
    total = splat(0.0)
    for value in x:
        total += value
    return total


@_reduction("prod")
def _prod(x: Any) -> Lanes:
    total = splat(1.0)
    for value in x:
        total *= value
    return total


@_reduction("max", np.amax, max, of=(NUMBERS,))
def _max(x: Any) -> Lanes:
    found = x[0]
    for value in x:
        found = larger(found, value)
    return found


@_reduction("min", np.amin, min, of=(NUMBERS,))
def _min(x: Any) -> Lanes:
    found = x[0]
    for value in x:
        found = smaller(found, value)
    return found


@_reduction("cumsum")
def _cumsum(x: Any) -> Any:
    out, total = empty(NUMBERS, len(x)), splat(0.0)
    for i in range(len(x)):
        total += x[i]
        put(out, i, total)
    return out


@_reduction("cumprod")
def _cumprod(x: Any) -> Any:
    out, total = empty(NUMBERS, len(x)), splat(1.0)
    for i in range(len(x)):
        total *= x[i]
        put(out, i, total)
    return out


@_reduction("zeros_like", np.empty_like, of=(NUMBERS,))
def _zeros_like(x: Any) -> Any:
    out = empty(NUMBERS, len(x))
    for i in range(len(x)):
        put(out, i, 0.0)
    return out


_reduction("mean")(lambda x: _sum(x) / len(x))
_reduction("count_nonzero", of=(FLAGS,))(lambda x: _sum(x))
_reduction("any", of=(FLAGS,))(lambda x: _sum(x) > 0.0)
_reduction("all", of=(FLAGS,))(lambda x: _sum(x) == len(x))
_reduction("ptp", of=(NUMBERS,))(lambda x: _max(x) - _min(x))
_reduction("diff", of=(NUMBERS,))(lambda x: x[1:] - x[:-1])
_reduction("flip")(lambda x: x[::-1])
_reduction("copy", of=(NUMBERS,))(lambda x: +x)
_reduction("ones_like", of=(NUMBERS,))(lambda x: _zeros_like(x) + 1.0)


@routine
def _dot(a: Any, b: Any) -> Lanes:
    if len(a) != len(b):
        raise ValueError("the arrays' lengths do not match")
    total = splat(0.0)
    for i in range(len(a)):
        left, right = items((a, b), i)
        total = fma(number(left), number(right), total)
    return total


for _function in np.dot, np.vdot, operator.matmul:
    serve(
        _function,
        2,
        lambda a, b: _gives_a_column(a, b) and is_sequence(a) and is_sequence(b) and FLAGS not in {a} & {b},
        _dot,
    )


@routine
def _variance(x: Any, ddof: float) -> Lanes:
    centred = x - _sum(x) / len(x)
    return _dot(centred, centred) / (len(x) - ddof)


def _spread(name: str, finish: Any) -> None:
    # The second argument is the axis, so that `ddof` can be given only by name.
    def typer(x, axis=None, ddof=0):  # type: ignore[no-untyped-def]
        if x == NUMBERS and (axis is None or isinstance(axis, types.Omitted)):
            return lambda x, axis=None, ddof=0: finish(_variance(x, ddof))
        return None

    overload(getattr(np, name), jit_options=INLINED)(typer)
    overload_method(Column, name, jit_options=INLINED)(typer)


_spread("var", number)
_spread("std", sqrt)
