"""Critical values that the user gives."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._util import tails
from ..errors import InputError, is_number, unknown
from ..statistics import Statistic, find_statistic

Bounds = dict[float, list[tuple[float, float]]]  # for each n, the lower and upper value at each level


def _label_of(name: object, statistics: Sequence[Statistic], labels: Mapping[str, str]) -> str:
    """Return the label of the one statistic that a key names: by the user's label, in full, or by name."""
    known = [s.label for s in statistics]
    found = [label for label in known if labels.get(label) == name] or [x for x in known if x == name]
    if not found:
        try:
            named = find_statistic(name)
        except InputError:
            raise unknown("statistic in critical:", name, known) from None
        found = [s.label for s in statistics if s.name == named.name and (s.label == named.label)] or [
            s.label for s in statistics if s.name == named.name and not named.chosen
        ]
    if len(found) > 1:
        raise InputError(f"{name} in critical could be any of {', '.join(found)}: name each in full")
    if not found:
        raise unknown("statistic in critical:", name, known)
    return found[0]


def _key(key: Any, label: str) -> float:
    try:
        number = float(key)
    except (TypeError, ValueError):
        number = math.nan
    if not (0 < number < 1 or (number > 1 and number.is_integer())):
        raise InputError(
            f"the critical values of {label} have the key {key!r}, which is neither a level nor a sample"
            ' size. In a study file, put a level in quotes, as in {"0.05" = 1.96}.'
        )
    return number


def _pair(value: object, statistic: Statistic) -> tuple[float, float]:
    """Return the lower and upper critical value that a user's number, or pair of them, stands for."""
    label, sides = statistic.label, tails.sides(statistic.tail)
    values: list[Any] = (
        list(value) if isinstance(value, list | tuple | np.ndarray) and np.ndim(value) else [value]
    )
    if not values or not all(is_number(x) and math.isfinite(x) for x in values):
        raise InputError(f"a critical value of {label} must be a finite number, not {value!r}")
    if len(values) > len(sides):
        raise InputError(
            f"{label} rejects in {'one tail' if len(sides) == 1 else 'two tails'}, so {value!r} is too many"
            " critical values. Give them by level or by n in a dict, as in {0.05: 1.96, 0.01: 2.58}."
        )
    first, last = float(values[0]), float(values[-1])
    if len(sides) == 1:
        return (first, math.inf) if sides[0] == tails.LOWER else (-math.inf, first)
    low, high = (first, last) if len(values) == 2 else (-first, first)
    if low >= high or (len(values) == 1 and low < statistic.null.span[0]):
        raise InputError(
            f"{label} is two-sided, and cannot reject outside {low:g} to {high:g}: give its critical values"
            " as [lower, upper]"
        )
    return low, high


def _at(given: object, label: str, n: float, alpha: float, levels: int) -> object:
    """Return the entry for one sample size and level, from dicts that are keyed by either."""
    by_level = False
    while isinstance(given, Mapping):
        entries = {_key(key, label): value for key, value in given.items()}
        if len(kinds := {key < 1 for key in entries}) != 1:
            raise InputError(f"each dict of critical values of {label} must have levels or sizes as its keys")
        name, wanted = ("alpha", alpha) if True in kinds else ("n", n)
        if wanted not in entries:
            raise InputError(f"critical has no value of {label} for {name} = {wanted:g}")
        given, by_level = entries[wanted], by_level or True in kinds
    if levels > 1 and not by_level:
        raise InputError(
            f"one critical value of {label} cannot serve {levels} levels: give one for each alpha, as in"
            " {0.05: 1.96, 0.01: 2.58}"
        )
    return given


def given_bounds(
    given: Mapping[object, object],
    statistics: Sequence[Statistic],
    labels: Mapping[str, str],
    sizes: Sequence[float],
    alphas: Sequence[float],
) -> dict[str, Bounds]:
    """Return the checked critical values in a user's `critical`, by the label of their statistic."""
    if not given:
        raise InputError('critical is empty: give values by statistic, as in {"ad": 0.75}')
    found: dict[str, Bounds] = {}
    for name, values in given.items():
        if (label := _label_of(name, statistics, labels)) in found:
            raise InputError(f"the statistic {label} is named twice in critical")
        statistic = next(s for s in statistics if s.label == label)
        found[label] = {
            n: [_pair(_at(values, label, n, alpha, len(alphas)), statistic) for alpha in alphas]
            for n in sizes
        }
    return found


def as_stored(given: object) -> object:
    """Return a user's critical values with every key as text, as JSON needs."""
    if isinstance(given, Mapping):
        return {str(key): as_stored(value) for key, value in given.items()}
    return np.asarray(given, float).tolist()
