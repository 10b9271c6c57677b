"""Read the columns that describe units: their covariates, and their modes of failure."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from ...errors import InputError, unknown
from ...sample import Sample, locate
from ..cells import vocabulary as known
from ..cells.values import is_number, status_word
from ..table.columns import InputColumn
from .events import NOTHING, RowStatuses
from .times import TimeReader

NO_MODE = known.RUNNING | NOTHING | {"0", "ok", "good"}


def label_of(cell: str) -> str:
    """Return a name with its accents and blanks written in one way."""
    return " ".join(unicodedata.normalize("NFC", cell).replace("\u200b", "").split())


def read_groups(column: InputColumn, rows: list[int], warnings: list[str]) -> np.ndarray:
    """Return each row's group."""
    if column.heading.has(known.MODE, known.FAILURE) or column.statuses & (
        known.RUNNING - {"s", "c", "right"}
    ):
        warnings.append(
            f"If {column} names failure modes, then groups give each a wrong life, since the other modes'"
            f" units are left out. Give --mode {column.option} in place of --group."
        )
    labels = {cell: label_of(cell) for cell in column.distinct}
    for cell, label in labels.items():
        if label.lower() in known.ERRORS | {""}:
            modes = f", or --mode {column.option} if it names failure modes" * column.heading.has(known.MODE)
            raise InputError(
                f"the group in row {rows[column.cells.index(cell)]} is missing: fill it in, or give --group"
                f" none{modes}"
            )
    if len({label.casefold() for label in labels.values()}) < len(set(labels.values())):
        warnings.append(f"Some groups in {column} differ only in letter case. They are kept apart.")
    return np.array([labels[cell] for cell in column.cells], object)


def read_covariate(column: InputColumn, reader: TimeReader) -> np.ndarray:
    """Return each row's number or text. In a column of text, "none" is a level like any other."""
    numeric = {cell: is_number(cell) for cell in column.distinct}
    missing = known.MISSING if any(numeric.values()) else known.MISSING - {"none"}
    if (bad := next((cell for cell in column.distinct if cell.lower() in missing), None)) is not None:
        row = reader.rows[column.cells.index(bad)]
        raise InputError(
            f"{column} is missing in row {row}: fill it in, or leave the row out with --drop {row}"
        )
    numbers = reader.numbers(f"value of {column}", [cell if numeric[cell] else "0" for cell in column.cells])
    if all(numeric.values()):
        return numbers
    pairs = zip(column.cells, numbers.tolist(), strict=True)
    return np.array([number if numeric[cell] else label_of(cell) for cell, number in pairs], object)


def events_of_modes(column: InputColumn, rows: list[int], failed: Sequence[str]) -> RowStatuses:
    """Return the statuses that a column of modes implies. `failed`, if it is given, lists the modes."""
    found = set(column.words.values())
    if missing := column.first_of(rows, known.MISSING - NOTHING):
        raise InputError(f"the mode in row {missing[1]} is missing ({missing[0]}), under {column}")
    modes = set(map(status_word, failed)) or found - NO_MODE
    for word in modes - found:
        raise unknown(f"value in {column}:", word, sorted(column.distinct)[:20])
    doubtful = {word for word in modes if known.RUNNING_HINTS.search(word)}
    if any(len(word) == 1 for word in modes):  # beside the modes A and B, C may be a third
        doubtful |= {word for word in found & known.RUNNING if len(word) == 1}
    if not failed and (doubt := column.first_of(rows, doubtful)):
        raise InputError(
            f"{doubt[0]!r} in row {doubt[1]} could be a mode, or mark a unit still running: name each mode in"
            f" {column} with --failed"
        )
    event = column.marks(modes)
    running = "/".join(cell or "blank" for cell, word in column.words.items() if word not in modes)
    never = np.zeros_like(event)
    return RowStatuses(event, never, never, f"{running} = still running" if running else "all failed", [])


def read_modes(column: InputColumn, sample: Sample, row: np.ndarray, warnings: list[str]) -> np.ndarray:
    """Return each unit's mode, or None if it is still running. `row` is its place in the column."""
    mode = np.array(list(map(label_of, column.cells)), object)[row]
    mode[~sample.event] = None
    names = set(mode[sample.event])
    for name in sorted(names):
        if (word := status_word(name)) in known.MISSING or (len(word) > 1 and word in known.RUNNING):
            raise InputError(
                f"the unit in {locate(sample, mode == name)} failed, but has no mode in {column}"
            )
    if len({name.casefold() for name in names}) < len(names):
        warnings.append(f"Some modes in {column} differ only in letter case. They are kept apart.")
    return mode
