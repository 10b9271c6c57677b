"""Statistics whose names hold other names: `lr(RIVAL)` and `min_p(A, B, ...)`."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from .._util.tails import find_tail
from ..errors import InputError
from ..families import find_family
from ..parsing import calls
from . import rival, smallest_p
from .base import Statistic

Finder = Callable[[str], Statistic]


class Compound(NamedTuple):
    """A kind of compound statistic. `make` takes the names in its brackets, and a way to find statistics."""

    usage: str
    example: str
    make: Callable[[list[str], Finder], Statistic]


def _text(value: object) -> str:
    """Return a parsed argument as text again."""
    if isinstance(value, calls.Call):
        given = [*map(_text, value.args), *(f"{key}={_text(item)}" for key, item in value.keywords.items())]
        return f"{value.name}({', '.join(given)})" if given else value.name
    return f"[{', '.join(map(_text, value))}]" if isinstance(value, tuple) else repr(value)


def _as_argument(name: str) -> str:
    """Return a family's name as it can stand in brackets: in quotes, if it could not be read without."""
    try:
        calls.parse(f"lr({name})", "statistic")
    except InputError:
        return f'"{name}"'
    return name


def _likelihood_ratio(names: list[str], _: Finder) -> Statistic:
    if len(names) != 1:
        raise InputError("lr takes one rival family, as in lr(lognormal)")
    family = find_family(names[0])
    return rival.against(family, _as_argument(family.name))


def _part(name: str, find: Finder) -> tuple[Statistic, str]:
    """Return a part of min_p with its label. `alternative` sets its tail, unless it is the part's option."""
    call = calls.parse(name, "statistic")
    others = {key: value for key, value in call.keywords.items() if key != "alternative"}
    found = find(_text(call._replace(keywords=others)))
    if others == call.keywords or "alternative" in found.declared:
        return (found := find(name)), found.label
    given = call.keywords["alternative"]
    if (tail := find_tail(_text(given) if isinstance(given, calls.Call) else given, "")) == found.tail:
        return found, found.label
    inside = found.label.partition("(")[2].removesuffix(")")
    return replace(found, tail=tail), f'{found.name}({inside}{", " * bool(inside)}alternative="{tail}")'


def _smallest_p(names: list[str], find: Finder) -> Statistic:
    parts = [_part(name, find) for name in names]
    return smallest_p.smallest_of(tuple(part for part, _ in parts), [label for _, label in parts])


COMPOUNDS = {
    "lr": Compound("lr(FAMILY)", "lr(lognormal)", _likelihood_ratio),
    "min_p": Compound("min_p(A, B, ...)", "min_p(ad, lockhart, skew)", _smallest_p),
}


def find_compound(call: calls.Call, find: Finder) -> Statistic:
    """Return the compound statistic that a parsed name stands for."""
    kind = COMPOUNDS[name := call.name.lower()]
    if call.keywords or not all(isinstance(item, calls.Call | str) for item in call.args):
        raise InputError(f"{name} takes only names in its brackets, as in {kind.example}")
    return kind.make([item if isinstance(item, str) else _text(item) for item in call.args], find)
