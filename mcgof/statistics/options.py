"""The kinds of option that built-in statistics have."""

from ..errors import InputError, is_number, unknown, whole
from ..parsing.calls import Call
from .base import Option


def one_of(name: str, *choices: str) -> Option:
    """Return an option that takes one of some words, the first by default. In a name it needs no quotes."""

    def check(value: object) -> str:
        word = value.name if isinstance(value, Call) and not value.args and not value.keywords else value
        if not isinstance(word, str) or word not in choices:
            raise unknown(f"value of {name}:", word, choices)
        return word

    return Option(choices[0], check)


def number_in(name: str, value: object, low: float, high: float) -> float:
    if not is_number(value) or not low <= value <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def between(name: str, default: float, low: float, high: float) -> Option:
    return Option(default, lambda value: number_in(name, value, low, high))


def count(name: str, default: int | None, least: int, most: float = 1e9) -> Option:
    return Option(default, lambda value: whole(name, value, least, most))


def items(name: str, value: object) -> list[object]:
    listed = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(listed, list | tuple | range) or not listed:
        raise InputError(f"{name} must be a list, not {value!r}")
    return list(listed)
