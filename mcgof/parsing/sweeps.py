"""Names that differ in one number, such as "weibull(shape=1.2)" and "weibull(shape=1.4)"."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from .._util import caps
from .._util.hints import Numbers, Option
from ..errors import InputError, is_number
from . import calls

NUMBER = r"-?\d{1,15}(?:\.\d{1,15})?"
RANGE = rf"(?<![\w.])({NUMBER})\s*\.\.\s*({NUMBER})(?:\s*:\s*({NUMBER}))?"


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


def sweep(name: str, /, **values: Numbers | Option) -> list[str]:
    """Return the names of an alternative or a statistic at several values, rounded to 12 digits.

    Parameters
    ----------
    name
        Such as "weibull" or "lorenz".
    **values
        For each parameter or option, one value or several. Every combination is taken.

    Examples
    --------
    >>> import mcgof, numpy as np
    >>> mcgof.sweep("weibull", shape=np.arange(1, 1.5, 0.2))
    ['weibull(shape=1)', 'weibull(shape=1.2)', 'weibull(shape=1.4)']
    """
    if not isinstance(name, str) or not re.fullmatch(r"\w+", name):
        raise InputError(f"sweep takes a name alone, with its parameters as keywords, not {name!r}")
    lists = [list(np.asarray(given, object).ravel()) for given in values.values()]
    if not 0 < math.prod(map(len, lists)) <= caps.CELLS:
        raise InputError(f"a sweep needs between 1 and {caps.CELLS:,} values")
    return [
        SweptName(calls.spell(name, dict(zip(values, map(_clean, chosen), strict=True))))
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


def points(
    labels: Iterable[str], defaults: dict[str, dict[str, object]] | None = None
) -> dict[str, SweepPoint]:
    """Return the point of each label that shares its name with others, and differs from them in one number.

    `defaults` are what a name stands for where it does not say.
    """
    named: dict[str, dict[str, dict[str, object]]] = {}
    for label in labels:
        with contextlib.suppress(InputError):
            call = calls.parse(label.replace("lambda=", "lam="), "name")
            numbered = {f"parameter {i + 1}": value for i, value in enumerate(call.args)}
            named.setdefault(call.name, {})[label] = numbered | call.keywords
    found = {}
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
