"""Names that differ in one number, such as "weibull(shape=1.2)" and "weibull(shape=1.4)"."""

import contextlib
import itertools
import math
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from .._util import caps
from .._util.hints import Numbers, Option
from ..errors import InputError, is_number
from . import calls

NUMBER = r"-?\d{1,15}(?:\.\d{1,15})?"
RANGE = rf"(?<![\w.])({NUMBER})\s*\.\.\s*({NUMBER})(?:\s*:\s*({NUMBER}))?"

Position = tuple[str | int, ...]  # the keywords and indices that lead to a value inside a call


class SweptName(str):
    """A name that `sweep` or a range produced, and not one that the user wrote out."""


class SweepPoint(NamedTuple):
    """A name in a sweep, split into the `parameter` that varies, its `value`, and the `rest` of the name."""

    rest: str
    parameter: str
    value: float


def _clean(value: object) -> object:
    return float(f"{value:.12g}") if is_number(value) else value


def cleaned(label: str) -> str:
    """Return a label without the stray last digits that arithmetic leaves, as in 1.2000000000000002."""
    return re.sub(r"\d+\.\d{14,}", lambda number: f"{float(number[0]):.12g}", label)


def _mapped(value: object, change: Callable[[Position, object], object], at: Position = ()) -> object:
    """Return a call or an argument with each number, text and bare name in it passed through `change`."""
    if isinstance(value, calls.Call):
        if not value.args and not value.keywords:
            return change(at, value)
        args = tuple(_mapped(x, change, (*at, i)) for i, x in enumerate(value.args))
        return calls.Call(
            value.name, args, {k: _mapped(x, change, (*at, k)) for k, x in value.keywords.items()}
        )
    if isinstance(value, tuple):
        return tuple(_mapped(x, change, (*at, i)) for i, x in enumerate(value))
    return change(at, value)


def _filled(call: calls.Call, values: dict[str, object]) -> str:
    """Return a call's text with each value in place of its name. Those with no place become keywords."""
    unplaced = dict(values)

    def fill(at: Position, value: object) -> object:
        if at and isinstance(value, calls.Call) and value.name in values:
            unplaced.pop(value.name, None)
            return values[value.name]
        return value

    filled = _mapped(call, fill)
    assert isinstance(filled, calls.Call)
    for key in unplaced.keys() & call.keywords.keys():
        raise InputError(f"{key} is given twice: in {calls.written(call)}, and as the values to sweep")
    return calls.written(filled._replace(keywords=filled.keywords | unplaced))


def sweep(name: str, /, **values: Numbers | Option) -> list[str]:
    """Return the names of an alternative or a statistic at several values, rounded to 12 digits.

    Parameters
    ----------
    name
        Such as "weibull" or "lorenz". It may have arguments, in which a keyword of `values` marks a place for
        them: that reaches inside a mixture.
    **values
        For each parameter or option, one value or several. Every combination is taken.

    Examples
    --------
    >>> import mcgof, numpy as np
    >>> mcgof.sweep("weibull", shape=np.arange(1, 1.5, 0.2))
    ['weibull(shape=1)', 'weibull(shape=1.2)', 'weibull(shape=1.4)']
    >>> mcgof.sweep("mixture(t(df=k), normal, weights=[w])", k=3, w=[0.1, 0.2])
    ['mixture(t(df=3), normal, weights=[0.1])', 'mixture(t(df=3), normal, weights=[0.2])']
    """
    if not isinstance(name, str) or not re.fullmatch(r"[\w.]+(\(.*\))?", name, re.DOTALL):
        raise InputError(f"sweep takes a name, with the values of its parameters as keywords, not {name!r}")
    call = calls.parse(name.replace("lambda=", "lam="), "name")
    lists = [list(np.asarray(given, object).ravel()) for given in values.values()]
    if not 0 < math.prod(map(len, lists)) <= caps.CELLS:
        raise InputError(f"a sweep needs between 1 and {caps.CELLS:,} values")
    return [
        SweptName(_filled(call, dict(zip(values, map(_clean, chosen), strict=True))))
        for chosen in itertools.product(*lists)
    ]


def expanded(items: Iterable[object]) -> list[object]:
    """Return a flat list, with a name for each value of any range such as "weibull(shape=1..2:0.2)"."""
    found: list[object] = []
    for item in items:
        if isinstance(item, list | tuple):
            found += expanded(item)
        elif isinstance(item, str) and (match := re.search(RANGE, item)):
            first, last, step = (Decimal(number or 1) for number in match.groups())
            if step <= 0 or not 0 <= (last - first) / step < caps.CELLS:
                raise InputError(f"cannot read the range {match[0]} in {item}: write it as 1..2:0.2")
            values = (first + k * step for k in range(int((last - first) / step) + 1))
            found += expanded(
                SweptName(f"{item[: match.start()]}{x.normalize():f}{item[match.end() :]}") for x in values
            )
        else:
            found.append(item)
        if len(found) > caps.CELLS:
            raise InputError(f"these ranges give more than the limit of {caps.CELLS:,} names")
    return found


def _is_nested(call: calls.Call) -> bool:
    """Return whether a call is made from others, as a mixture is."""
    return any(isinstance(x, calls.Call) for x in call.args) or any(
        isinstance(x, calls.Call) and (x.args or x.keywords) for x in call.keywords.values()
    )


def _numbers(call: calls.Call) -> tuple[str, dict[Position, float]]:
    """Return a call's text with its numbers blanked, and those numbers by their positions."""
    numbers: dict[Position, float] = {}

    def blank(at: Position, value: object) -> object:
        if not is_number(value):
            return value
        numbers[at] = float(f"{value:.12g}")
        return 0

    return calls.written(_mapped(call, blank)), numbers


def _without_last_weight(value: object) -> object:
    """Return a call without the last of any full list of weights, which follows from the others."""
    if not isinstance(value, calls.Call):
        return value
    keywords = {key: _without_last_weight(x) for key, x in value.keywords.items()}
    if isinstance(weights := keywords.get("weights"), tuple) and len(weights) == len(value.args):
        keywords["weights"] = weights[:-1]
    return calls.Call(value.name, tuple(map(_without_last_weight, value.args)), keywords)


def _point_at(call: calls.Call, position: Position, value: float) -> SweepPoint:
    """Return a nested call's point. In the rest of its name, the parameter's name marks its place."""
    last = position[-1]
    if "weights" in position[-2:]:
        parameter = "weight"
    else:
        parameter = last if isinstance(last, str) else f"parameter {last + 1}"
    if position == (parameter,):
        rest: object = call._replace(keywords={k: x for k, x in call.keywords.items() if k != parameter})
    else:
        rest = _mapped(call, lambda at, x: calls.Call(parameter, (), {}) if at == position else x)
    return SweepPoint(cleaned(calls.written(rest)), parameter, value)


def _nested_points(nested: dict[str, calls.Call]) -> dict[str, SweepPoint]:
    """Return the point of each nested call that differs from others of its form in one number."""
    forms: dict[str, dict[str, tuple[calls.Call, dict[Position, float]]]] = {}
    for label, given in nested.items():
        call = _without_last_weight(given)
        assert isinstance(call, calls.Call)
        form, numbers = _numbers(call)
        forms.setdefault(form, {})[label] = call, numbers
    found = {}
    for members in forms.values():
        every = [numbers for _, numbers in members.values()]
        varied = [at for at in every[0] if len({numbers[at] for numbers in every}) > 1]
        if len(varied) == 1:
            for label, (call, numbers) in members.items():
                found[label] = _point_at(call, varied[0], numbers[varied[0]])
    return found


def points(
    labels: Iterable[str], defaults: dict[str, dict[str, object]] | None = None
) -> dict[str, SweepPoint]:
    """Return the point of each label that shares its name with others, and differs from them in one number.

    `defaults` are what a name stands for where it does not say.
    """
    named: dict[str, dict[str, dict[str, object]]] = {}
    nested = {}
    for label in labels:
        with contextlib.suppress(InputError):
            call = calls.parse(label.replace("lambda=", "lam="), "name")
            if _is_nested(call):
                nested[label] = call
                continue
            numbered = {f"parameter {i + 1}": value for i, value in enumerate(call.args)}
            named.setdefault(call.name, {})[label] = numbered | call.keywords
    found = _nested_points(nested)
    for name, stated in named.items():
        members = {label: (defaults or {}).get(name, {}) | given for label, given in stated.items()}
        keys = {key for given in members.values() for key in given}
        varied = [
            key for key in keys if len({repr(_clean(given.get(key))) for given in members.values()}) > 1
        ]
        values = [_clean(given.get(key)) for key in varied for given in members.values()]
        if len(varied) == 1 and len(numbers := [float(x) for x in values if is_number(x)]) == len(members):
            for (label, given), value in zip(stated.items(), numbers, strict=True):
                rest = cleaned(calls.spell(name, {key: x for key, x in given.items() if key not in varied}))
                found[label] = SweepPoint(rest, varied[0], value)
    return found
