"""Read a column of statuses."""

import numpy as np

from ..errors import InputError, unknown
from . import headings, values
from .columns import Column


def _failure_words(column: Column, rows: list[int], found: set[str]) -> set[str]:
    # F alone is for failed, not false.
    if column.is_binary and found != {"f"}:
        if "censored" not in column.roles:
            return values.TRUE
        plainly = column.words - {"is", "right"} <= headings.PLAINLY_RUNNING
        if plainly and not found & {"0", "1"}:
            return values.FALSE
        yes, no = min(found & values.TRUE, default="1"), min(found & values.FALSE, default="0")
        raise InputError(
            f"under the heading {column}, {yes} could mean failed or still running: "
            f"say which value means failed, with --failed {yes} or --failed {no}"
        )
    if odd := column.first_of(rows, found - values.FAILED - values.RUNNING):
        if column.is_numeric:
            code, row = column.first_of(rows, found - {"0", "1"}) or odd
            raise InputError(
                f"{column} has the codes {', '.join(sorted(found)[:8])} ({code} in row {row}): say which"
                " means failed with --failed VALUE. If it is not a status, name it with --count, or give"
                " --event none."
            )
        raise InputError(
            f"the status {odd[0][:40]!r} in row {odd[1]} is not one that mcgof knows: "
            "say which means failed with --failed VALUE"
        )
    return values.FAILED


def read_events(column: Column, rows: list[int], failed: list[str]) -> tuple[np.ndarray, str]:
    """Whether each row is a failure, and the values that were taken to say so."""
    words = {cell: values.status_word(cell) for cell in column.distinct}
    found = set(words.values())
    if missing := column.first_of(rows, values.MISSING - set(map(values.status_word, failed))):
        raise InputError(f"the status in row {missing[1]} is missing")
    for word in failed:
        if values.status_word(word) not in found and len(found) > 1:
            raise unknown(f"value in {column}:", word, sorted(column.distinct)[:20])
    failing = set(map(values.status_word, failed)) or _failure_words(column, rows, found)
    meaning = {cell: word in failing for cell, word in words.items()}
    said = "/".join(sorted(cell for cell, fails in meaning.items() if fails)[:5])
    return np.fromiter(map(meaning.__getitem__, column.cells), bool, len(rows)), (
        f"{said} = failed" if said else "none failed"
    )
