"""Decide which column holds what. Whatever is ambiguous stops with the option that settles it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..errors import InputError, unknown
from . import headings, values
from .layout import Grid


@dataclass(eq=False)
class Column:
    number: int
    name: str | None
    cells: list[str]

    def __str__(self) -> str:
        return repr(self.name) if self.name else f"column {self.number}"

    @cached_property
    def roles(self) -> list[str]:
        return [] if self.name is None else headings.roles(self.name)

    @cached_property
    def words(self) -> set[str]:
        return set(headings.words(self.name or ""))

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.cells)

    @cached_property
    def statuses(self) -> set[str]:
        """The values as status words, if there are few enough to be statuses."""
        return (
            set(map(values.status_word, self.distinct)) - values.MISSING if len(self.distinct) < 50 else set()
        )

    @cached_property
    def is_numeric(self) -> bool:
        sample = [cell for cell in self.cells[:200] if cell.lower() not in values.MISSING]
        return 2 * sum(map(values.is_number, sample)) >= len(sample) > 0

    @property
    def is_binary(self) -> bool:
        return bool(self.statuses) and self.statuses <= values.TRUE | values.FALSE

    @property
    def is_worded(self) -> bool:
        """Whether it holds statuses in words. F and M alone are something else."""
        known = self.statuses & (values.FAILED | values.RUNNING | values.UNSUPPORTED)
        if self.statuses <= {"left", "right"} and not {"event", "censored"} & set(self.roles):
            return False
        return any(len(word) > 1 for word in known) or (
            "f" in known and (known == self.statuses or len(known) > 1)
        )

    @property
    def counts_rows(self) -> bool:
        """Whether it is a first column of row numbers."""
        first = self.cells[0]
        return (
            self.number == 1
            and len(self.cells) > 2
            and first in ("0", "1")
            and all(cell == str(i) for i, cell in enumerate(self.cells, int(first)))
        )

    def first_of(self, rows: list[int], words: set[str]) -> tuple[str, int] | None:
        """The first cell that is one of these statuses, and its row."""
        cells = {cell for cell in self.distinct if values.status_word(cell) in words}
        pairs = zip(self.cells, rows, strict=True)
        return next((cell, row) for cell, row in pairs if cell in cells) if cells else None


def _named(columns: list[Column], role: str, wanted: Any) -> Column:
    """A column by its heading in any letter case, or by its number from 1."""
    text = str(wanted).strip()
    for matches in (lambda name: name == text), (lambda name: name.lower() == text.lower()):
        found = [column for column in columns if column.name and matches(column.name)]
        if len(found) > 1:
            raise InputError(f"several columns are headed {text!r}: give --{role} a column number")
        if found:
            return found[0]
    for column in columns:
        if text == str(column.number):
            return column
    raise unknown(f"{role} column", text, [column.name or str(column.number) for column in columns])


def _only(role: str, candidates: list[Column], hint: str = "") -> Column | None:
    if len(candidates) > 1:
        listed = " or ".join(map(str, candidates[:6]))
        raise InputError(f"the {role} could be in {listed}: choose with --{role}{hint}")
    return candidates[0] if candidates else None


def _find_event(free: list[Column], needs_time: bool) -> Column | None:
    if needs_time and len(free) == 1:
        return None
    # "Failure time" is not a status, unless its values say so. Nor is "failure mode" or "failure date".
    named = [c for c in free if {"event", "censored"} & set(c.roles)]
    readable = [c for c in free if (c in named and c.is_binary) or (c.is_worded and "group" not in c.roles)]
    named = [c for c in named if "time" not in c.roles]
    if needs_time and not any(c.is_numeric for c in free if c not in named):
        named = [c for c in named if not c.is_numeric]
    plain = [c for c in named if not headings.OTHER_THINGS & c.words]
    if found := _only("event", readable or plain):
        return found
    unexplained = [c for c in free if not c.roles and not c.words & set().union(*headings.INTERVAL_ENDS)]
    flags = [c for c in unexplained if c.is_binary and len(c.statuses) > 1]
    codes = [c for c in unexplained if c.statuses == {"1", "2"}]
    if doubtful := [c for c in flags + codes if c.name is not None] + [c for c in named if c.statuses]:
        raise InputError(
            f"{doubtful[0]} may say which units failed: name it with --event and --failed VALUE, "
            "or give --event none"
        )
    return _only("event", flags or [c for c in unexplained if c.is_binary and c.name is None][:1])


def _find_time(free: list[Column], event: Column | None) -> Column:
    found = set().union(*(c.words for c in free if c.is_numeric))
    if any(ends <= found for ends in headings.INTERVAL_ENDS):
        raise InputError(
            "the file has two ends for each time, as interval-censored data do: mcgof handles right censoring"
            " only. If one column holds exact lifetimes, choose it with --time."
        )
    named = [c for c in free if "time" in c.roles]
    numeric = [c for c in free if c.is_numeric]
    unnamed = [c for c in numeric if not c.roles and not (c.counts_rows and len(numeric) > 1)]
    candidates = (
        [c for c in named if c.is_numeric]
        or named
        or unnamed
        or (free if len(free) == 1 else [c for c in numeric if "count" not in c.roles and not c.counts_rows])
    )
    hint = ", and name a column of counts with --count"
    if event and event.is_binary and "censored" in event.roles:
        hint += f". Under {event}, the value that means failed must be given with --failed"
    if column := _only("time", candidates, hint):
        return column
    raise InputError("no column of times was found: name it with --time")


def _find_count(free: list[Column], time_was_named: bool) -> Column | None:
    numbers = [c for c in free if c.roles == ["number"] and c.is_numeric and not c.counts_rows]
    counts = [c for c in free if c.roles[:1] == ["count"]] or numbers
    weights = [c for c in counts if (c.name or "").lower().startswith("weight")]
    unnamed = [c for c in free if c.name is None and c.is_numeric and not c.counts_rows]
    if doubtful := weights + ([] if time_was_named else unnamed):
        raise InputError(
            f"{doubtful[0]} may hold counts of units: name it with --count, or give --count none"
        )
    return _only("count", counts)


def _find_group(free: list[Column], status_is_settled: bool) -> Column | None:
    unnamed = [c for c in free if c.name is None and not c.is_numeric and len(c.distinct) < len(c.cells)]
    if unnamed and not status_is_settled:
        raise InputError(
            f"{unnamed[0]} may hold groups or statuses: name it with --group, or with --event and --failed"
        )
    named = [c for c in free if "group" in c.roles and "time" not in c.roles]
    return _only("group", named or unnamed, ", or give --group none")


def _refuse_intervals(column: Column, rows: list[int]) -> None:
    if first := column.first_of(rows, values.UNSUPPORTED):
        raise InputError(
            f"row {first[1]} is {first[0]!r}: left- and interval-censored data are not supported, only right"
            " censoring"
        )


def assign(grid: Grid, chosen: dict[str, Any]) -> tuple[dict[str, Column | None], list[Column]]:
    """The column for each role, and those left unused. "none" for a role means that it has no column."""
    names: list[Any] = list(grid.names or []) or [None] * len(grid.columns)
    columns = [Column(j + 1, names[j], cells) for j, cells in enumerate(grid.columns)]
    # An empty column that should hold times, statuses or counts stays, so that it is reported.
    free = [c for c in columns if any(c.cells) or c.roles in (["time"], ["event"], ["censored"], ["count"])]
    found: dict[str, Column | None] = {}

    def take(role: str, column: Column | None) -> None:
        if column is not None and column in found.values():
            raise InputError(f"{column} cannot be both the {role} and something else")
        found[role] = column
        if column in free:
            free.remove(column)

    for role, wanted in chosen.items():
        if wanted is not None:
            absent = str(wanted).lower() == "none" and role != "time"
            take(role, None if absent else _named(columns, role, wanted))
    if "event" not in found:
        take("event", _find_event(free, "time" not in found))
    if found["event"]:
        _refuse_intervals(found["event"], grid.rows)
    if "time" not in found:
        take("time", _find_time(free, found["event"]))
    if "count" not in found:
        take("count", _find_count(free, chosen["time"] is not None))
    if "group" not in found:
        take("group", _find_group(free, bool(found["event"]) or chosen["event"] is not None))
    return found, free
