"""Read a column of statuses."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError, unknown
from ..cells import vocabulary as known
from ..cells.values import status_word
from ..table.columns import InputColumn
from .left import lowest_flag, others_are_exact

BLANK = "blank"  # how --failed names an empty cell
NOTHING = frozenset(["", "none", "-", "--"])  # in a column that marks only some rows
BELOW = frozenset(["<", "<=", "\u2264"])


def typed(cell: str) -> str:
    """Return a status as it would be typed on the command line."""
    return cell if cell.isalnum() else f'"{cell}"' if cell else BLANK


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
            f"say which value means failed, with --failed {yes} or --failed {no}. If {yes} marks a value"
            f" below a limit, give --left {yes} --failed {no}."
        )
    return known.TRUE if sense else known.FALSE


def _or_mode(column: InputColumn) -> str:
    return f". If it names failure modes, give --mode {column.option}" * column.heading.has(known.MODE)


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
            f"the status in row {missing[1]} is missing{f' ({missing[0]})' * bool(missing[0])}, under"
            f" {column}{hint}{_or_mode(column)}"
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
            f" {column.examples(8)}: give --failed VALUE for each that means failed{_or_mode(column)}"
        )
    return known.FAILED | known.LEFT | known.INTERVAL


def _named(column: InputColumn, found: set[str], given: Sequence[str]) -> set[str]:
    """Return the statuses that an option names. Raises InputError for one that a varying column lacks."""
    named = {"" if word == BLANK and BLANK not in found else status_word(word) for word in given}
    for word in named - found:
        if len(found) > 1:
            raise unknown(f"value in {column}:", word, sorted(column.distinct)[:20])
    return named


def _told(
    column: InputColumn, rows: list[int], found: set[str], failed: Sequence[str]
) -> tuple[frozenset[str], list[str]]:
    """Return the words for a failure when --failed names them, and a warning of any doubt about the rest."""
    told = _named(column, found, failed)
    if told & known.SPELLINGS_OF_FAILED and not column.is_binary:
        told |= known.SPELLINGS_OF_FAILED
    if found & known.RUNNING:
        told |= known.LEFT | known.INTERVAL
    rest = found - told
    # An empty cell can mean "no failure" only if nothing else is used to say so.
    spoken = rest & (known.RUNNING | known.FALSE) or (column.is_numeric and rest - known.MISSING)
    if missing := column.first_of(rows, (known.MISSING if spoken else known.MISSING - NOTHING) - told):
        raise InputError(
            f"the status in row {missing[1]} is missing{f' ({missing[0]})' * bool(missing[0])}, under"
            f" {column}"
        )
    doubtful = [cell for cell in column.filled if status_word(cell) in rest - known.RUNNING - known.FALSE]
    if len(rest) < 2 or not doubtful:
        return frozenset(told), []
    names = ", ".join(repr(cell[:30]) for cell in doubtful[:6])
    return frozenset(told), [
        f"In {column}, {names} is read as still running. Give --failed for any that means failed."
    ]


def _beside_left(
    column: InputColumn, rows: list[int], found: set[str], left: set[str], times: np.ndarray
) -> tuple[frozenset[str], list[str]]:
    """Return the words for a failure when only --left names any, and a warning if the rest are in doubt."""
    rest = found - left
    if rest <= known.STATUSES | known.SIGNS | ({""} if left <= known.SIGNS else set()):
        return frozenset(left | rest & (known.STATUSES - known.RUNNING | {"=", ""} | BELOW)), []
    if len(rest) > 1 or not rest.isdisjoint(known.MISSING - NOTHING):
        _told(column, rows, found, [word or BLANK for word in left])  # which names a missing status
        raise InputError(
            f"{column} holds {column.examples(8)}: give --failed VALUE for each that marks an exact time"
        )
    if exact := others_are_exact(column, times, left):
        return frozenset(found), []
    other = typed(next(cell for cell, word in column.words.items() if word in rest))
    doubt = (
        f"In {column}, {other} is read as a unit still running at its one inspection. If so, give --failed"
        f" none; if it marks an exact value, --failed {other}."
    )
    return frozenset(left), [doubt] * (exact is None)


def _untold(
    column: InputColumn, rows: list[int], found: set[str], times: np.ndarray
) -> tuple[frozenset[str], list[str]]:
    """Return the words for a failure when no option names them. Flags on the lowest times raise a doubt."""
    failing = _failure_words(column, rows, found)
    if (flag := lowest_flag(column, times, failing)) is None:
        return failing, []
    other = typed(next(cell for cell, word in column.words.items() if word != status_word(flag)))
    doubt = (
        f"he lowest values are those with {flag!r} in {column}. If they are limits below which the true"
        f" values lie, give --left {typed(flag)} --failed {other}; if not, --failed"
        f" {typed(flag) if status_word(flag) in failing else other}."
    )
    if column.heading.has(known.FAILURE):  # then the heading has said what they are
        return failing, [f"T{doubt}"]
    raise InputError(f"t{doubt}")


def read_events(
    column: InputColumn, rows: list[int], failed: Sequence[str], left: Sequence[str], times: np.ndarray
) -> RowStatuses:
    """Return each row's status. `failed` and `left` are the options. `times` only helps to judge flags."""
    found = set(column.words.values())
    below = _named(column, found, left)
    if both := below & set(map(status_word, failed)):
        raise InputError(f"{min(both)!r} is given to both --left and --failed: it can mean only one")
    if failed:
        exact = [word for word in failed if not left or word != "none" or "none" in found]
        failing, warnings = _told(column, rows, found, [*exact, *left])
    elif left:
        failing, warnings = _beside_left(column, rows, found, below, times)
    else:
        failing, warnings = _untold(column, rows, found, times)

    def spelt(these: frozenset[str] | set[str]) -> str:
        return "/".join(sorted(cell or BLANK for cell, word in column.words.items() if word in these)[:5])

    said = [f"{spelt(below)} = failed before its time"] if below & found else []
    said += [f"{spelt(failing - below)} = failed"] if (failing - below) & found else []
    said += [f"{spelt(found - failing)} = still running"] if below and found - failing else []
    return RowStatuses(
        column.marks(failing), column.marks(failing & (known.LEFT | BELOW) | below),
        column.marks(failing & known.INTERVAL - below), ", ".join(said) or "none failed", warnings,
    )  # fmt: skip
