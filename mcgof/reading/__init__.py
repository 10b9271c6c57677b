"""Read a sample from the file that an engineer really has."""

import unicodedata
from collections.abc import Sequence
from typing import IO, Any

import numpy as np

from .. import limits
from ..errors import InputError, unknown, whole
from ..hints import FilePath, Frame
from ..rendering import plural
from ..sample import Sample
from . import columns, delimited, layout, source, values
from .events import read_events

DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}
DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "blank": " ", "comma": ",", "semicolon": ";"}


def _grid(
    file: Any, sheet: str | None, encoding: str | None, delimiter: str | None, decimal: str | None, skip: int
) -> tuple[layout.Grid, str, str | None]:
    """The table, its form in words, and its delimiter."""
    if hasattr(file, "columns"):
        if not 0 < len(file) <= limits.ROWS:
            raise InputError(f"the data frame has {len(file):,} rows: it needs between 1 and {limits.ROWS:,}")
        cells = [list(map(source.cell_text, file.iloc[:, j].tolist())) for j in range(file.shape[1])]
        names = None if all(isinstance(name, int) for name in file.columns) else list(map(str, file.columns))
        return layout.Grid(names, cells, list(range(len(file)))), "a data frame", None
    raw = source.read_bytes(file)
    if source.is_workbook(raw):
        rows, sheet = source.workbook_rows(raw, sheet)
        return (
            layout.find_grid([row for row in rows[skip:] if row[1] != [""]]),
            f"sheet {sheet!r} of a workbook",
            None,
        )
    if sheet is not None:
        raise InputError("a sheet was named, but the file is not a workbook")
    text, encoding = source.decode(raw, encoding)
    rows, delimiter, comments = delimited.text_rows(text, delimiter, decimal, skip)
    if len(rows) == 1 and len(rows[0][1]) > 3 and all(values.is_number(cell.strip()) for cell in rows[0][1]):
        rows = [(rows[0][0], [cell]) for cell in rows[0][1]]  # a list of times on one line
    grid = layout.find_grid(rows, delimiter in delimited.BLANKS)
    grid.skipped["comment"] = comments
    separated = f", separated by {delimited.NAMES.get(delimiter, repr(delimiter))}" if delimiter else ""
    return grid, f"text ({encoding}){separated}", delimiter


def _counts(column: columns.Column, rows: list[int], decimal: str | None, commas_likely: bool) -> np.ndarray:
    counts, _ = values.parse_numbers("count", column.cells, rows, decimal, commas_likely)
    if (bad := (counts < 0) | (counts != np.floor(counts))).any():
        raise InputError(
            f"the count {counts[bad][0]:g} in row {rows[int(bad.argmax())]} is not a whole number of units"
        )
    if not 0 < (total := np.minimum(counts, 1e18).sum()) <= limits.UNITS:
        raise InputError(
            f"the counts add up to {total:,.0f} units: a sample needs between 1 and the limit of"
            f" {limits.UNITS:,}"
        )
    return counts.astype(int)


def read_sample(
    path: FilePath | IO[str] | IO[bytes] | Frame,
    *,
    time: str | int | None = None,
    event: str | int | None = None,
    count: str | int | None = None,
    group: str | int | None = None,
    failed: str | float | Sequence[str | float] | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip: int = 0,
) -> Sample:
    """Read lifetimes from a text file, an xlsx workbook, "-" (standard input) or a data frame.

    The result has one of `times` and `event` for each unit, with counts expanded, and a `description`
    of how the file was read. Nothing ambiguous is guessed: the error names an option such as --failed,
    which is the keyword of the same name here.

    Parameters
    ----------
    path
        A file's name, an open file, "-" or a data frame.
    time, event, count, group
        A column by its heading, or by its number from 1. All but `time` may be "none".
    failed
        The status, or the statuses, that mean a failure.
    decimal
        The decimal mark: "point" or "comma".
    delimiter
        What separates the columns: a character, "tab" or "space".
    encoding
        The text's encoding, such as "cp1251".
    sheet
        The name of a workbook's sheet.
    skip
        The number of leading lines to pass over.

    Examples
    --------
    >>> import mcgof
    >>> print(mcgof.read_sample(mcgof.datasets.path("melanoma")).description)
    Read 76 units, 42 failures from text (UTF-8), separated by commas:
    times in 'time', status in 'event' (1 = failed).
    """
    if decimal is not None and decimal not in DECIMALS:
        raise unknown("decimal mark", decimal, DECIMALS)
    decimal, delimiter = DECIMALS.get(decimal or ""), DELIMITERS.get(delimiter or "", delimiter)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(f"a delimiter is one character, or tab or space, not {delimiter!r}")
    grid, form, delimiter = _grid(path, sheet, encoding, delimiter, decimal, whole("skip", skip, 0))
    found, unused = columns.assign(grid, {"time": time, "event": event, "count": count, "group": group})
    assert found["time"] is not None
    rows, texts, said = grid.rows, found["time"].cells, [f"times in {found['time']}"]

    marked = np.zeros(len(rows), bool)
    if any(sign in "".join(texts) for sign in "+>"):
        marked = np.array([text.endswith("+") or text.startswith(">") for text in texts])
        texts = [text.removesuffix("+").removeprefix(">").strip() for text in texts]
    events = ~marked
    if found["event"]:
        wanted = [] if failed is None else list(failed) if isinstance(failed, list | tuple) else [failed]
        events, meaning = read_events(found["event"], rows, list(map(str, wanted)))
        if (clash := events & marked).any():
            raise InputError(
                f"in row {rows[int(clash.argmax())]} the time is marked as still running, but the status says"
                " failed"
            )
        said.append(f"status in {found['event']} ({meaning})")
    elif failed is not None:
        raise InputError("--failed was given, but no status column was found: name it with --event")
    else:
        said.append(
            "+ marks a unit still running" if marked.any() else "no status column, so all are failures"
        )
    times, mark = values.parse_numbers("time", texts, rows, decimal, delimiter == ";")
    said += ["decimal commas"] * (mark == ",")

    counts = (
        _counts(found["count"], rows, decimal, delimiter == ";")
        if found["count"]
        else np.ones(len(rows), int)
    )
    if counts.sum() > limits.UNITS:
        raise InputError(f"the file has more than the limit of {limits.UNITS:,} units")
    groups = None
    if column := found["group"]:
        if "" in column.distinct:
            raise InputError(
                f"the group in row {rows[column.cells.index('')]} is missing: fill it in, or give --group"
                " none"
            )
        labels = {cell: unicodedata.normalize("NFC", cell) for cell in column.distinct}
        groups = np.repeat(np.array([labels[cell] for cell in column.cells], object), counts)
    said += [f"{role}s in {found[role]}" for role in ("count", "group") if found[role]]
    notes = (
        [f" Not used: {', '.join(map(str, unused[:12]))}{', ...' * (len(unused) > 12)}."] if unused else []
    )
    if skipped := +grid.skipped:
        notes.append(f" Passed over: {', '.join(plural(number, kind) for kind, number in skipped.items())}.")
    events = np.repeat(events, counts)
    description = (
        f"Read {plural(len(events), 'unit')}, {plural(int(events.sum()), 'failure')} from {form}:"
        f" {', '.join(said)}.{''.join(notes)}"
    )
    return Sample(np.repeat(times, counts), events, groups, np.repeat(rows, counts), description)
