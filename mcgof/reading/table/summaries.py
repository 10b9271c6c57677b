"""Rows that are not units: totals and other summaries, and those that the user leaves out."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...errors import InputError, whole
from ..cells import vocabulary as known
from ..cells.values import status_word
from .columns import InputColumn

LONGEST_FOOT = 8  # rows of summaries under a table
SUMMARY = re.compile(
    rf"(?:grand )?(?:(?P<sum>{'|'.join(sorted(known.SUMMARIES))})\b.{{0,30}}"
    rf"|(?:{'|'.join(sorted(known.AVERAGES))})(?: dev)?\W*)",
    re.IGNORECASE,
)


def _matches(text: str, value: float, expected: Iterable[float]) -> bool:
    """Whether a cell's value equals one of those `expected`, to the digits that its text shows."""
    decimals = len(re.sub(r"^[^.,]*[.,]?", "", text))
    return any(abs(value - x) <= 0.5001 * 10.0**-decimals + 1e-12 * abs(x) for x in expected)


def _summarises(
    columns: list[InputColumn], row: int, above: np.ndarray, sums_only: bool
) -> InputColumn | None:
    """The column, if any, in which this row holds a summary of the rows `above`."""
    for column in columns:
        if not column.is_numeric or column.is_binary or column.counts_rows:
            continue
        x = column.values[above]
        if len(x := x[~np.isnan(x)]) < 2:
            continue
        others = (
            [] if sums_only else [x.mean(), np.median(x), x.min(), x.max(), len(x), x.std(), x.std(ddof=1)]
        )
        if _matches(column.cells[row], column.values[row], [x.sum(), *others]):
            return column
    return None


def _labelled(columns: list[InputColumn]) -> dict[int, tuple[str, bool]]:
    """Return, by index, each row labelled as a summary: its label, and whether that means a sum."""
    found: dict[int, tuple[str, bool]] = {}
    for column in columns:
        cells = column.cells
        # Most columns of numbers have no word in them at all.
        searched = cells[-LONGEST_FOOT:] if len(cells) > 10**4 else cells
        texts = column.distinct if column.kind == "text" else searched
        labels = {text: bool(match["sum"]) for text in texts if (match := SUMMARY.fullmatch(text))}
        if (
            labels
            and not column.aside
            and not column.heading.has(known.NOTES, known.MODE)
            and len(labels) < len(column.distinct)
        ):
            found |= {i: (cell, labels[cell]) for i, cell in enumerate(cells) if cell in labels}
    return found


def _unlabelled_total(columns: list[InputColumn], rows: list[int], above: np.ndarray) -> list[str]:
    """Warn if the last row is the sum of those `above`, or raise InputError if that is hardly chance."""
    last = len(rows) - 1
    if any(c.is_worded and status_word(c.cells[last]) in known.STATUSES for c in columns):
        return []
    if not (column := _summarises(columns, last, above, True)):
        return []
    measured = [c for c in columns if c.heading.time and c is not column and c.cells[last]]
    if column.heading.counts and measured and not _summarises(measured, last, np.arange(last), False):
        return []  # it has a time of its own
    question = (
        f"row {rows[last]} holds the sum of the rows above it in {column}: if it is a total, give --drop"
        f" {rows[last]}; if it is a unit, --drop none"
    )
    # A small whole number can be that sum by chance.
    if column.values[last] >= 50 and not column.heading.counts and np.count_nonzero(column.values) > 3:
        raise InputError(question)
    return [f"R{question[1:]}."]


def _summaries(columns: list[InputColumn], rows: list[int]) -> tuple[list[int], list[str]]:
    """Return the indices of the rows to leave out as summaries, and the warnings."""
    size, labelled, dropped, warnings = len(rows), _labelled(columns), [], []
    units, section = np.ones(size, bool), 0
    if len(labelled) > size / 2 + 1:  # then they are names
        labelled = {}
    units[list(labelled)] = False
    for i, (label, is_sum) in sorted(labelled.items()):
        above, at_foot = np.flatnonzero(units[:i]), not units[i:].any()
        checked = any(_summarises(columns, i, part, is_sum) for part in (above, above[above >= section]))
        if checked or (is_sum and at_foot and label.lower().rstrip(": ").split()[-1] in known.SUMMARIES):
            dropped.append(i)
            warnings.append(
                f"Row {rows[i]}, {label!r}, is left out as a summary. To keep it, give --drop none."
            )
            section = i
        elif at_foot or is_sum:
            warnings.append(
                f"Row {rows[i]}, {label!r}, is read as a unit. If it is a summary, give --drop {rows[i]}."
            )
    if size > 3 and units[-1]:
        warnings += _unlabelled_total(columns, rows, np.flatnonzero(units[:-1]))
    return dropped, warnings


def without_summaries(
    columns: list[InputColumn], rows: list[int], drop: Iterable[object] | None
) -> tuple[list[InputColumn], list[int], list[str]]:
    """Return columns, row numbers and warnings, less the rows in `drop`, or the summaries if it is None."""
    if drop is None:
        dropped, warnings = _summaries(columns, rows)
    else:
        texts = [str(number).strip() for number in drop if str(number).lower() != "none"]
        numbers = [
            whole("--drop", int(text) if text.isdecimal() and len(text) < 12 else text, 0) for text in texts
        ]
        for number in set(numbers) - set(rows):
            raise InputError(f"--drop names row {number}, which is not a row of the table")
        dropped, warnings = [rows.index(number) for number in numbers], []
    if not dropped:
        return columns, rows, warnings
    kept = sorted(set(range(len(rows))) - set(dropped))
    if not kept:
        raise InputError("no row is left in the table")
    return [replace(c, cells=[c.cells[i] for i in kept]) for c in columns], [rows[i] for i in kept], warnings
