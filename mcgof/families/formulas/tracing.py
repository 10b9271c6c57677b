"""Run a plain function of numbers on symbols, to find the expression that it computes."""

import builtins
import math
import types
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...usercode.snapshot import Snapshot
from . import expression as e
from .expression import Value


class CannotTrace(Exception):
    """A function did something that an expression cannot hold. The message says what."""


def _value(thing: object) -> Value:
    if isinstance(thing, Traced):
        return thing.number
    if isinstance(thing, int | float | np.number) or (isinstance(thing, np.ndarray) and not thing.ndim):
        return float(thing)
    raise CannotTrace(f"it computes with a {type(thing).__name__}")


def _test(thing: object) -> Value:
    return (
        thing.value if isinstance(thing, Traced) and thing.is_test else e.less(0.0, e.absolute(_value(thing)))
    )


def lifted(function: Callable[..., Value]) -> Callable[..., Any]:
    """Return a function of expressions as one of traced numbers."""
    return lambda *arguments: Traced(function(*map(_value, arguments)))


def _log_gamma(a: Value) -> Value:
    return e.subtract(e.multiply(e.add(a, -1.0), e.log(a)), e.add(a, e.log_peak(a)))


def _gamma_tail(side: float, a: Value, x: Value) -> Value:
    return e.exp(e.log_gamma_tail(a, e.subtract(e.log(x), e.log(a)), side))


def _larger(a: Value, b: Value) -> Value:
    return e.where(e.less(a, b), b, a)


def _smaller(a: Value, b: Value) -> Value:
    return e.where(e.less(b, a), b, a)


def _log_add_exp(a: Value, b: Value) -> Value:
    return e.add(_larger(a, b), e.log1p(e.exp(e.subtract(_smaller(a, b), _larger(a, b)))))


def _erfc(x: Value) -> Value:
    return e.multiply(2.0, e.exp(e.log_normal_survival(e.multiply(math.sqrt(2), x))))


def _expit(x: Value) -> Value:
    return e.exp(e.negative(_log_add_exp(0.0, e.negative(x))))


# By their names in NumPy, scipy.special and math
FUNCTIONS: dict[str, Callable[..., Value]] = {
    "add": e.add, "subtract": e.subtract, "multiply": e.multiply, "divide": e.divide, "negative": e.negative,
    "positive": lambda a: a, "reciprocal": e.inverse, "square": lambda a: e.multiply(a, a),
    "power": e.power, "float_power": e.power, "pow": e.power, "sqrt": e.sqrt,
    "exp": e.exp, "expm1": e.expm1, "log": e.log, "log1p": e.log1p, "logaddexp": _log_add_exp,
    "log10": lambda a: e.divide(e.log(a), math.log(10)), "log2": lambda a: e.divide(e.log(a), math.log(2)),
    "absolute": e.absolute, "fabs": e.absolute, "maximum": _larger, "minimum": _smaller,
    "arctan": e.arctan, "atan": e.arctan,
    "sinh": lambda a: e.multiply(0.5, e.subtract(e.expm1(a), e.expm1(e.negative(a)))),
    "cosh": lambda a: e.multiply(0.5, e.add(e.exp(a), e.exp(e.negative(a)))),
    "tanh": lambda a: e.add(e.multiply(2.0, _expit(e.multiply(2.0, a))), -1.0),
    "expit": _expit, "log_expit": lambda a: e.log(_expit(a)),
    "xlogy": lambda a, b: e.multiply(a, e.log(b)), "xlog1py": lambda a, b: e.multiply(a, e.log1p(b)),
    "gammaln": _log_gamma, "lgamma": _log_gamma, "gamma": lambda a: e.exp(_log_gamma(a)),
    "betaln": lambda a, b: e.subtract(e.add(_log_gamma(a), _log_gamma(b)), _log_gamma(e.add(a, b))),
    "gammaincc": partial(_gamma_tail, 1.0), "gammainc": partial(_gamma_tail, -1.0),
    "log_ndtr": lambda z: e.log_normal_survival(e.negative(z)),
    "ndtr": lambda z: e.exp(e.log_normal_survival(e.negative(z))),
    "erfc": _erfc, "erf": lambda x: e.subtract(1.0, _erfc(x)),
}  # fmt: skip
COMPARISONS: dict[str, Callable[[Value, Value], Value]] = {
    "less": e.less,
    "greater": lambda a, b: e.less(b, a),
    "less_equal": lambda a, b: e.opposite(e.less(b, a)),
    "greater_equal": lambda a, b: e.opposite(e.less(a, b)),
    "equal": lambda a, b: e.both(e.opposite(e.less(a, b)), e.opposite(e.less(b, a))),
    "not_equal": lambda a, b: e.less(0.0, e.absolute(e.subtract(a, b))),
}


def _apply(name: str, *arguments: object) -> "Traced":
    if name in COMPARISONS:
        return Traced(COMPARISONS[name](*map(_value, arguments)), is_test=True)
    if name not in FUNCTIONS:
        raise CannotTrace(f"it calls {name}")
    return lifted(FUNCTIONS[name])(*arguments)


def _operator(name: str, reflected: bool = False) -> Callable[..., Any]:
    return lambda *operands: _apply(name, *operands[:: -1 if reflected else 1])


class Traced:
    """Stands for a number, or a truth value, and records what Python, NumPy and SciPy do with it."""

    def __init__(self, value: Value, is_test: bool = False) -> None:
        self.value, self.is_test = value, is_test

    @property
    def number(self) -> Value:
        return e.where(self.value, 1.0, 0.0) if self.is_test else self.value

    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", True)
    __pow__, __rpow__ = _operator("power"), _operator("power", True)
    __neg__, __pos__, __abs__ = _operator("negative"), _operator("positive"), _operator("absolute")
    __lt__, __gt__, __le__, __ge__ = map(_operator, ("less", "greater", "less_equal", "greater_equal"))
    __eq__, __ne__ = _operator("equal"), _operator("not_equal")

    def __and__(self, other: object) -> "Traced":
        return Traced(e.both(_test(self), _test(other)), is_test=True)

    def __invert__(self) -> "Traced":
        return Traced(e.opposite(_test(self)), is_test=True)

    def __or__(self, other: "Traced") -> "Traced":
        return ~(~self & ~other)

    def __bool__(self) -> bool:
        if isinstance(self.value, e.Expression):
            raise CannotTrace("it branches on x or on a parameter (np.where can be traced)")
        return bool(self.value)

    def __float__(self) -> float:
        raise CannotTrace("it calls a function that needs a plain number")

    def __array__(self, *_: object, **__: object) -> np.ndarray:
        raise CannotTrace("it calls a function that needs an array")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: object, **keywords: object) -> "Traced":
        return _apply(
            ufunc.__name__ if method == "__call__" and not keywords else f"{ufunc.__name__}.{method}", *inputs
        )

    def __array_function__(self, function: Any, _: object, arguments: Any, keywords: Any) -> "Traced":
        if function is not np.where or len(arguments) != 3:
            raise CannotTrace(f"it calls {function.__name__}")
        return Traced(e.where(_test(arguments[0]), *map(_value, arguments[1:])))


def _either(plain: Callable[..., Any], name: str) -> Callable[..., Any]:
    """Return one of Python's own functions, extended to traced numbers."""
    return lambda *given: _apply(name, *given) if any(isinstance(x, Traced) for x in given) else plain(*given)


_MATH = {name: _either(getattr(math, name), name) for name in FUNCTIONS if hasattr(math, name)}
_BUILT_INS = {"max": _either(max, "maximum"), "min": _either(min, "minimum")}
# Python's own functions would ask a traced number for a float, so a copy of the user's function gets these.
STAND_INS: dict[int, object] = {
    id(math): types.SimpleNamespace(**vars(math) | _MATH),
    id(builtins): vars(builtins) | _BUILT_INS,
    **{id(getattr(math, name)): function for name, function in _MATH.items()},
}


def with_stand_ins(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a copy of a user's function in which `math`, `max` and `min` take traced numbers."""
    return Snapshot(function, stand_ins=STAND_INS).function


def traced(function: Callable[..., object], *arguments: Value) -> list[Value]:
    """Return the expression for a function's value at these arguments, or one for each if it gives a pair."""
    try:
        found = function(*map(Traced, arguments))
        return [_value(part) for part in (found if isinstance(found, tuple | list) else [found])]
    except CannotTrace:
        raise
    except Exception as error:  # the function is the user's, and may fail in any way
        raise CannotTrace(f"on symbols it fails with {error!r}") from error
