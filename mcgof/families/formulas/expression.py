"""Symbolic expressions and their exact derivatives.

Equal expressions are one object, so a term that recurs is computed once. A plain number stands for itself.
This is not SymPy, whose import would slow every run, and whose versions would change a seed's bits.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeAlias

Value: TypeAlias = "Expression | float"
STEP = 2.0**-12  # of ln a, over which the incomplete gamma function is differenced in its shape a
ALWAYS_POSITIVE = {"exp", "sqrt", "abs"}

_made: dict[tuple[object, ...], "Expression"] = {}


class Expression:
    """An operation `op` on some `args`. A symbol has the operation "symbol", and its name as its argument.

    `symbols` are the names on which it depends. `positive` says that it is never below 0 where it is defined.
    """

    __slots__ = "args", "op", "positive", "symbols"
    op: str
    args: tuple[Any, ...]
    positive: bool
    symbols: frozenset[str]

    def __reduce__(self) -> tuple[object, ...]:
        return node, (self.op, *self.args)


def is_positive(a: Value) -> bool:
    return a.positive if isinstance(a, Expression) else a >= 0


def node(op: str, *args: Any) -> Expression:
    """Return the one expression with this operation and these arguments."""
    if (key := (op, *args)) not in _made:
        made, inner = Expression(), [a for a in args if isinstance(a, Expression)]
        made.op, made.args = op, args
        made.symbols = (
            frozenset(args[:1]) if op == "symbol" else frozenset().union(*(a.symbols for a in inner))
        )
        keeps_sign = op in ("add", "mul", "inverse", "expm1", "log1p") and all(map(is_positive, args))
        made.positive = args[1] if op == "symbol" else op in ALWAYS_POSITIVE or keeps_sign
        _made.setdefault(key, made)
    return _made[key]


def symbol(name: str, positive: bool = False) -> Expression:
    return node("symbol", name, positive)


def _is(a: Value, op: str) -> bool:
    return isinstance(a, Expression) and a.op == op


def _inner(a: Any) -> Any:
    return a.args[0]


def add(a: Value, b: Value) -> Value:
    if not isinstance(a, Expression) and not isinstance(b, Expression):
        return float(a + b)
    return b if a == 0 else a if b == 0 else node("add", a, b)


def negative(a: Value) -> Value:
    return -a if not isinstance(a, Expression) else _inner(a) if _is(a, "negative") else node("negative", a)


def subtract(a: Value, b: Value) -> Value:
    return add(a, negative(b))


def multiply(a: Value, b: Value) -> Value:
    if isinstance(a, Expression) and not isinstance(b, Expression):
        a, b = b, a
    if not isinstance(b, Expression):
        return float(a * b)  # type: ignore[operator]
    if a in (0, 1, -1):
        return 0.0 if a == 0 else b if a == 1 else negative(b)
    if _is(a, "negative") or _is(b, "negative"):
        return negative(multiply(negative(a), b) if _is(a, "negative") else multiply(a, negative(b)))
    return node("mul", a, b)


def inverse(a: Value) -> Value:
    if not isinstance(a, Expression):
        return 1 / a
    return _inner(a) if _is(a, "inverse") else node("inverse", a)


def divide(a: Value, b: Value) -> Value:
    return multiply(a, inverse(b))


def _function(op: str, of_number: Callable[[float], float], undoes: str = "") -> Callable[[Value], Value]:
    def apply(a: Value) -> Value:
        if not isinstance(a, Expression):
            return of_number(a)
        return _inner(a) if _is(a, undoes) else node(op, a)

    return apply


exp, expm1, log1p = (
    _function("exp", math.exp),
    _function("expm1", math.expm1),
    _function("log1p", math.log1p, "expm1"),
)
sqrt, absolute, arctan = _function("sqrt", math.sqrt), _function("abs", abs), _function("arctan", math.atan)


def log(a: Value) -> Value:
    """Return ln a. That of a positive product is a sum, so that the data's share is worked out only once."""
    if not isinstance(a, Expression):
        return math.log(a)
    if a.op in ("mul", "inverse") and a.positive:
        return add(*map(log, a.args)) if a.op == "mul" else negative(log(_inner(a)))
    return _inner(a) if _is(a, "exp") else node("log", a)


def power(a: Value, p: Value) -> Value:
    if isinstance(p, Expression) or p != round(p) or abs(p) > 16:
        return sqrt(a) if p == 0.5 else exp(multiply(p, log(a)))
    if p < 0:
        return inverse(power(a, -p))
    return 1.0 if p == 0 else multiply(multiply(half := power(a, p // 2), half), a if p % 2 else 1.0)


def less(a: Value, b: Value) -> Value:
    """Return the truth of a < b, which only `where`, `both` and `opposite` can take."""
    return node("less", a, b) if isinstance(a, Expression) or isinstance(b, Expression) else float(a < b)


def opposite(test: Value) -> Value:
    return node("not", test) if isinstance(test, Expression) else float(not test)


def both(first: Value, second: Value) -> Value:
    if isinstance(first, Expression) and isinstance(second, Expression):
        return node("and", first, second)
    return multiply(first, second)


def where(test: Value, a: Value, b: Value) -> Value:
    """Return a where the test holds, and otherwise b. Whichever is not chosen may be NaN."""
    if not isinstance(test, Expression) or a == b:
        return a if test else b
    return node("where", test, a, b)


def polynomial(coefficients: tuple[float, ...], x: Value) -> Value:
    """Return a polynomial in x, whose highest power comes first."""
    if len(coefficients) > 1 and isinstance(x, Expression):
        return node("polynomial", coefficients, x)
    return (
        sum(c * x**k for k, c in enumerate(coefficients[:0:-1], 1)) + coefficients[-1]
        if not isinstance(x, Expression)
        else coefficients[0]
    )


def log_peak(a: Value) -> Value:
    """Return ln(a^a exp(-a) / Gamma(a + 1)), from which ln Gamma follows with no cancellation at large a."""
    return node("log_peak", a) if isinstance(a, Expression) else a * math.log(a) - a - math.lgamma(a + 1)


def log_normal_survival(z: Value) -> Value:
    if isinstance(z, Expression):
        return node("log_normal_survival", z)
    return math.log(math.erfc(z / math.sqrt(2)) / 2)


def log_gamma_tail(a: Value, t: Value, side: Value, steps: float = 0.0) -> Value:
    """Return ln of a gamma's upper tail (side 1) or lower (-1) at x = a exp(t), for a shape of a exp(steps
    STEP)."""
    shape = multiply(math.exp(steps * STEP), a)
    return node("log_gamma_tail", a, t, side, steps, shape, log_peak(shape))


def _gamma_tail_slope(f: Expression, of: Callable[[Value], Value]) -> Value:
    a, t, side, steps, shape, peak = f.args
    density = add(add(peak, log(shape)), multiply(shape, subtract(t, expm1(t))))
    by_t = negative(multiply(side, exp(subtract(density, f))))
    difference = subtract(log_gamma_tail(a, t, side, steps + 1), log_gamma_tail(a, t, side, steps - 1))
    return add(multiply(by_t, of(t)), multiply(multiply(0.5 / STEP, difference), divide(of(a), a)))


def _normal_slope(f: Expression, z: Value) -> Value:
    return negative(exp(subtract(add(multiply(-0.5, multiply(z, z)), -0.9189385332046728), f)))


# The derivative of each function f of one argument a
SLOPES: dict[str, Callable[[Expression, Value], Value]] = {
    "negative": lambda f, a: -1.0,
    "inverse": lambda f, a: negative(multiply(f, f)),
    "exp": lambda f, a: f,
    "expm1": lambda f, a: exp(a),
    "log": lambda f, a: inverse(a),
    "log1p": lambda f, a: inverse(add(1.0, a)),
    "sqrt": lambda f, a: multiply(0.5, inverse(f)),
    "abs": lambda f, a: where(less(a, 0.0), -1.0, 1.0),
    "arctan": lambda f, a: inverse(add(1.0, multiply(a, a))),
    "log_normal_survival": _normal_slope,
    "log_peak": lambda f, a: subtract(node("log_less_digamma", a), inverse(a)),
    "log_less_digamma": lambda f, a: node("its_slope", a),
}


@cache
def derivative(f: Value, name: str) -> Value:
    """Return the derivative of an expression with respect to the symbol of this name."""
    if not isinstance(f, Expression) or name not in f.symbols:
        return 0.0

    def of(part: Value) -> Value:
        return derivative(part, name)

    parts: tuple[Any, ...] = (f.op, *f.args)
    match parts:
        case "symbol", *_:
            return 1.0
        case "add", a, b:
            return add(of(a), of(b))
        case "mul", a, b:
            return add(multiply(of(a), b), multiply(a, of(b)))
        case "where", test, a, b:
            return where(test, of(a), of(b))
        case "polynomial", coefficients, x:
            lower = tuple(
                c * k for c, k in zip(coefficients, range(len(coefficients) - 1, 0, -1), strict=False)
            )
            return multiply(polynomial(lower, x), of(x))
        case "log_gamma_tail", *_:
            return _gamma_tail_slope(f, of)
    return multiply(SLOPES[f.op](f, _inner(f)), of(_inner(f)))


BUILDERS: dict[str, Callable[..., Value]] = {
    "add": add, "mul": multiply, "negative": negative, "inverse": inverse, "exp": exp, "expm1": expm1,
    "log": log, "log1p": log1p, "sqrt": sqrt, "abs": absolute, "arctan": arctan, "less": less,
    "not": opposite, "and": both, "where": where, "polynomial": polynomial, "log_peak": log_peak,
    "log_normal_survival": log_normal_survival, "log_gamma_tail": lambda *args: log_gamma_tail(*args[:4]),
}  # fmt: skip


def substituted(f: Value, values: Mapping[str, Value]) -> Value:
    """Return an expression with values in place of the symbols of these names, and simplified again."""

    @cache
    def of(part: Any) -> Any:
        if not isinstance(part, Expression) or not part.symbols & values.keys():
            return part
        if part.op == "symbol":
            return values[_inner(part)]
        return BUILDERS.get(part.op, lambda *args: node(part.op, *args))(*map(of, part.args))

    return of(f)
