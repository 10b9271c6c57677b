"""A statistic's own option wins over a keyword of the same name, so that a new keyword breaks no program."""

from collections.abc import Sequence
from typing import TypeVar

from .base import Statistic

Value = TypeVar("Value")


def offer_keyword(
    statistics: Sequence[Statistic], name: str, value: Value | None
) -> tuple[tuple[Statistic, ...], Value | None]:
    """Give a keyword to the statistics that have it as an option. Return them, and its value if none has."""
    if value is None or not any(name in s.declared for s in statistics):
        return tuple(statistics), value
    return tuple(s.with_options({name: value}) if name in s.declared else s for s in statistics), None
