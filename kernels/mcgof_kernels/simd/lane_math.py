"""Python's, `math`'s and NumPy's functions of numbers, on Lanes.

`ELEMENTWISE` lists them for `column_math`, which lifts each to whole columns.
"""

import inspect
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from .. import LANES, pointwise
from . import lanes
from .columns import is_flag, is_real
from .elementary import INF, LOG2_E, exp, expm1, log, log1p
from .jit import INLINED, inline, routine
from .lanes import FLOATS, MASK, Lanes, all_lanes, floor, fma, maximum, minimum, splat, sqrt, where

LARGEST_WHOLE_POWER = 64  # up to it, a power is a product

# For each function: its number of arguments, and whether it gives truth values.
ELEMENTWISE: dict[Callable[..., Any], tuple[int, bool]] = {}


def serve(function: Any, arity: int, applies: Callable[..., bool], body: Any) -> None:
    """Compile function(*args) as body(*args), for the types of argument that `applies` accepts.

    The body is compiled already, or is a plain function whose arguments are named a, b and c.
    """
    calls = lambda a: body(a), lambda a, b: body(a, b), lambda a, b, c: body(a, b, c)
    plain = body if inspect.isfunction(body) else calls[arity - 1]
    forms: dict[int, Any] = {
        1: lambda a: plain if applies(a) else None,
        2: lambda a, b: plain if applies(a, b) else None,
        3: lambda a, b, c: plain if applies(a, b, c) else None,
    }
    overload(function, jit_options=INLINED)(forms[arity])


def _on_lanes(*kinds: Any) -> bool:
    return (FLOATS in kinds or MASK in kinds) and all(is_real(kind) or is_flag(kind) for kind in kinds)


def _numeric(*kinds: Any) -> bool:
    return _on_lanes(*kinds) and not all(map(is_flag, kinds))


def _logical(*kinds: Any) -> bool:
    return _on_lanes(*kinds) and all(map(is_flag, kinds))


@intrinsic
def number(_: Any, value: Any) -> Any:
    """Any number or truth value as Lanes."""
    if not (is_real(value) or is_flag(value)):
        return None
    return FLOATS(value), lambda context, builder, _, args: context.cast(builder, args[0], value, FLOATS)


def _define(
    functions: list[Any], body: Any, arity: int = 1, flags: bool = False, applies: Any = _numeric
) -> None:
    """Compile each of `functions` on Lanes as `body`, which takes Lanes of numbers."""
    forms: dict[int, Any] = {
        1: lambda a: body(number(a)),
        2: lambda a, b: body(number(a), number(b)),
        3: lambda a, b, c: body(number(a), number(b), number(c)),
    }
    for function in functions:
        serve(function, arity, applies, forms[arity])
        if isinstance(function, np.ufunc) or function.__module__ not in ("math", "builtins"):
            ELEMENTWISE[function] = arity, flags


def _by_lane(function: Callable[..., float], arity: int = 1) -> Any:
    """The C library's function, called for one lane after another."""

    def typed(*kinds: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            scalar = context.get_function(function, types.float64(*[types.float64] * arity))
            result = cgutils.alloca_once_value(builder, args[0])
            with cgutils.for_range(builder, cgutils.intp_t(LANES)) as loop:
                value = scalar(builder, [builder.extract_element(arg, loop.index) for arg in args])
                builder.store(builder.insert_element(builder.load(result), value, loop.index), result)
            return builder.load(result)

        return FLOATS(*kinds), lower

    return intrinsic((lambda _, a: typed(a)) if arity == 1 else (lambda _, a, b: typed(a, b)))


_library_power = _by_lane(math.pow, 2)


@intrinsic
def _largest_lane(_: Any, x: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        found = context.get_constant(types.float64, 0.0)
        for lane in range(LANES):
            value = builder.extract_element(args[0], cgutils.int32_t(lane))
            found = builder.select(builder.fcmp_ordered(">", value, found), value, found)
        return found

    return types.float64(FLOATS), lower


@inline
def _whole_power(x: Lanes, p: int) -> Lanes:
    result, left = splat(1.0), abs(p)
    while left:
        if left & 1:
            result *= x
        x, left = x * x, left >> 1
    return 1.0 / result if p < 0 else result


@routine
def _any_power(x: Lanes, p: Lanes) -> Lanes:
    plain, result = (x > 0.0) & (x < INF) & (abs(p) < INF), exp(p * log(x))
    return result if all_lanes(plain) else where(plain, result, _library_power(x, p))


@inline
def _fixed_power(x: Lanes, p: float) -> Lanes:
    if abs(p) <= LARGEST_WHOLE_POWER and p == int(p):
        return _whole_power(x, int(p))
    return sqrt(x) if p == 0.5 else _any_power(x, splat(p))


for _function in operator.pow, operator.ipow, pow, math.pow, np.power, np.float_power:
    serve(_function, 2, lambda x, p: x == FLOATS and p != FLOATS and is_real(p), _fixed_power)
    _define([_function], _any_power, 2, applies=lambda x, p: p == FLOATS and is_real(x))

_define([math.exp, np.exp], exp)
_define([math.expm1, np.expm1], expm1)
_define([math.log, np.log], log)
_define([math.log1p, np.log1p], log1p)
_define([math.log2, np.log2], inline(lambda x: log(x) * LOG2_E))
_define([math.log10, np.log10], inline(lambda x: log(x) * 0.4342944819032518))
_define([math.sqrt, np.sqrt], sqrt)
_define([math.fabs, np.abs, np.fabs], inline(lambda x: abs(x)))
_define([math.floor, np.floor], floor)
_define([math.ceil, np.ceil], inline(lambda x: -floor(-x)))
_define([float], number, applies=_on_lanes)
_define([operator.pos, np.positive], number)
_define([np.negative], inline(lambda x: -x))
_define([np.square], inline(lambda x: x * x))
_define([np.reciprocal], inline(lambda x: 1.0 / x))
_define([np.sign], inline(lambda x: where(x > 0.0, 1.0, where(x < 0.0, -1.0, x))))
_define([math.isnan, np.isnan], inline(lambda x: x != x), flags=True)
_define([math.isinf, np.isinf], inline(lambda x: abs(x) == INF), flags=True)
_define([math.isfinite, np.isfinite], inline(lambda x: abs(x) < INF), flags=True)
_define([pointwise.fma], fma, 3)
serve(pointwise.widest, 1, lambda x: x == FLOATS, inline(lambda x: _largest_lane(x)))

# NumPy's pass a NaN on. Python's keep their first argument when either is NaN.
larger = inline(lambda a, b: where(a != a, a, maximum(a, b)))
smaller = inline(lambda a, b: where(a != a, a, minimum(a, b)))
_define([np.maximum], larger, 2)
_define([np.minimum], smaller, 2)
_define([np.clip], inline(lambda x, low, high: smaller(larger(x, low), high)), 3)
_define([max], inline(lambda a, b: maximum(b, a)), 2)
_define([min], inline(lambda a, b: minimum(b, a)), 2)
_define([max], inline(lambda a, b, c: maximum(c, maximum(b, a))), 3)
_define([min], inline(lambda a, b, c: minimum(c, minimum(b, a))), 3)
_define(
    [np.where],
    inline(lambda test, a, b: lanes.where(test != 0.0, a, b)),
    3,
    applies=lambda test, a, b: _on_lanes(test, a, b) and (is_real(a) or is_real(b)),
)

for _name in "sin", "cos", "tan", "sinh", "cosh", "tanh":
    _define([getattr(math, _name), getattr(np, _name)], _by_lane(getattr(math, _name)))
    _define([getattr(math, f"a{_name}"), getattr(np, f"arc{_name}")], _by_lane(getattr(math, f"a{_name}")))
for _name in "erf", "erfc", "gamma", "lgamma":
    _define([getattr(math, _name)], _by_lane(getattr(math, _name)))
_define([math.hypot, np.hypot], _by_lane(math.hypot, 2), 2)
_define([math.atan2, np.arctan2], _by_lane(math.atan2, 2), 2)


def _operation(symbol: Callable[..., Any]) -> Any:
    return inline(lambda a, b: symbol(a, b))


# `lanes` has these operators for numbers. Here truth values join in, as 0 and 1.
for _name, _ufunc in {
    "add": np.add, "sub": np.subtract, "mul": np.multiply, "truediv": np.divide, "lt": np.less,
    "le": np.less_equal, "gt": np.greater, "ge": np.greater_equal, "eq": np.equal, "ne": np.not_equal,
}.items():  # fmt: skip
    _symbol, _in_place = getattr(operator, _name), getattr(operator, f"i{_name}", None)
    _body = _operation(_symbol)
    _define([_ufunc], _body, 2, not _in_place)
    _define(
        [_symbol, _in_place] if _in_place else [_symbol],
        _body,
        2,
        not _in_place,
        lambda a, b: _numeric(a, b) and (is_flag(a) or is_flag(b)),
    )

_both, _either = inline(lambda a, b: a * b != 0.0), inline(lambda a, b: a + b != 0.0)
for _symbols, _connective, _body in (
    ([operator.and_, operator.iand], np.logical_and, _both),
    ([operator.or_, operator.ior], np.logical_or, _either),
):
    _define([_connective], _body, 2, True, _logical)
    _define(_symbols, _body, 2, True, lambda a, b: _logical(a, b) and a != b)
_define([np.logical_not], inline(lambda x: x == 0.0), 1, True, _logical)
ELEMENTWISE |= {abs: (1, False), operator.neg: (1, False), operator.invert: (1, True)}
