"""Read a column of statuses."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError, unknown
from ..cells import vocabulary as known
from ..cells.values import status_word
from ..table.columns import InputColumn

BLANK = "blank"  # how --failed names an empty cell
NOTHING = frozenset(["", "none", "-", "--"])  # in a column that marks only some rows


class RowStatuses(NamedTuple):
    """Which rows failed; and of those, which failed before their time, and which within an interval."""

    failed: np.ndarray
    left: np.ndarray
    interval: np.ndarray
    meaning: str
    warnings: list[str]


def _flags(column: InputColumn, found: set[str]) -> frozenset[str]:
    """Return the flags, true or false, that mean a failure. Raises InputError if the heading leaves doubt."""
    sense, numbers = column.heading.yes_means_failed, found & {"0", "1"}
    # Under "censored", the books disagree about 1.
    if sense is None or (
        sense is False and numbers and column.heading.has(known.CENSORED - {"runout", "survived"})
    ):
        yes, no = min(found & known.TRUE, default="1"), min(found & known.FALSE, default="0")
        raise InputError(
            f"under the heading {column}, {yes} could mean failed or still running: "
            f"say which value means failed, with --failed {yes} or --failed {no}"
        )
    return known.TRUE if sense else known.FALSE


def _failure_words(column: InputColumn, rows: list[int], found: set[str]) -> frozenset[str]:
    marks = found - {""}
    if "" in found and marks:
        marked = marks <= known.MARKS | (known.TRUE - {"1"}) and column.heading.yes_means_failed is False
        if marked or marks <= known.RUNNING:
            return frozenset([""])
    if missing := column.first_of(rows, known.MISSING):
        hint = ""
        if len(marks - known.MISSING) == 1 or column.heading.has(known.MODE):
            hint = (
                f". If that means a failure, give --failed {BLANK}; if a unit still running, name each"
                " failure's value with --failed"
            )
        raise InputError(
            f"the status in row {missing[1]} is missing{f' ({missing[0]})' * bool(missing[0])}{hint}"
        )
    if column.is_binary and found != {"f"}:  # F alone is for failed, not false
        return _flags(column, found)
    if odd := column.first_of(rows, found - known.STATUSES):
        if column.is_numeric:
            code, row = column.first_of(rows, found - {"0", "1"}) or odd
            raise InputError(
                f"{column} has the codes {', '.join(sorted(found)[:8])} ({code} in row {row}): say which"
                " means failed with --failed VALUE. If it is not a status, give --event none, and name it"
                " with --count if it counts units."
            )
        raise InputError(
            f"the status {odd[0][:40]!r} in row {odd[1]} is not one that mcgof knows. {column} holds"
            f" {column.examples(8)}: give --failed VALUE for each that means failed"
        )
    return known.FAILED | known.LEFT | known.INTERVAL


def _told(
    column: InputColumn, rows: list[int], found: set[str], failed: Sequence[str]
) -> tuple[frozenset[str], list[str]]:
    """Return the words for a failure when --failed names them, and a warning of any doubt about the rest."""
    told = {"" if word == BLANK and BLANK not in found else status_word(word) for word in failed}
    for word in told - found:
        if len(found) > 1:
            raise unknown(f"value in {column}:", word, sorted(column.distinct)[:20])
    if told & known.SPELLINGS_OF_FAILED and not column.is_binary:
        told |= known.SPELLINGS_OF_FAILED
    if found & known.RUNNING:
        told |= known.LEFT | known.INTERVAL
    rest = found - told
    # An empty cell can mean "no failure" only if nothing else is used to say so.
    spoken = rest & (known.RUNNING | known.FALSE) or (column.is_numeric and rest - known.MISSING)
    if missing := column.first_of(rows, (known.MISSING if spoken else known.MISSING - NOTHING) - told):
        raise InputError(f"the status in row {missing[1]} is missing{f' ({missing[0]})' * bool(missing[0])}")
    doubtful = [cell for cell in column.filled if status_word(cell) in rest - known.RUNNING - known.FALSE]
    if len(rest) < 2 or not doubtful:
        return frozenset(told), []
    names = ", ".join(repr(cell[:30]) for cell in doubtful[:6])
    return frozenset(told), [
        f"In {column}, {names} is read as still running. Give --failed for any that means failed."
    ]


def read_events(column: InputColumn, rows: list[int], failed: Sequence[str]) -> RowStatuses:
    words = {cell: status_word(cell) for cell in column.distinct}
    found = set(words.values())
    failing, warnings = (
        _told(column, rows, found, failed) if failed else (_failure_words(column, rows, found), [])
    )

    def marked(these: frozenset[str]) -> np.ndarray:
        meaning = {cell: word in these for cell, word in words.items()}
        if not any(meaning.values()):
            return np.zeros(len(rows), bool)
        return np.fromiter(map(meaning.__getitem__, column.cells), bool, len(rows))

    said = "/".join(sorted(cell or BLANK for cell, word in words.items() if word in failing)[:5])
    return RowStatuses(
        marked(failing), marked(failing & known.LEFT), marked(failing & known.INTERVAL),
        f"{said} = failed" if said else "none failed", warnings,
    )  # fmt: skip
