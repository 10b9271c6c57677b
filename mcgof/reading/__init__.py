"""Read a sample from the file that an engineer really has.

`text` and `sheets` get cells out of a file, and `table` finds the table among them. `roles` decides what each
column holds, and `units` builds the sample. All of them ask `cells` what a piece of text means.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import IO, TypeAlias

from .._util.hints import FilePath, Frame
from .._util.progress import opening, shown
from ..errors import InputError, unknown, warn, whole
from ..output.rendering import plural
from ..sample import Sample
from . import source
from .cells import values
from .roles.assignment import ColumnRoles
from .roles.finding import assign
from .roles.leftovers import account
from .sheets import frames, workbook
from .table.columns import InputColumn
from .table.layout import InputTable, find_table
from .table.summaries import without_summaries
from .text import delimiters, encodings, lines
from .units.building import SampleBuilder
from .units.times import TimeReader

Name: TypeAlias = str | int | None  # of a column
DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}
DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "blank": " ", "comma": ",", "semicolon": ";"}


def _load_table(
    file: object,
    sheet: str | None,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    skip: int,
) -> tuple[InputTable, str, str | None]:
    """Return the table in a file or frame, the file's form in words, and its delimiter if it has one."""
    if source.is_frame(file):
        names, cells = frames.frame_columns(file, decimal)
        return InputTable(names, cells, list(range(len(cells[0])))), "a data frame", None
    raw = source.read_bytes(file)
    if workbook.is_workbook(raw):
        with opening(0.8):
            rows, sheet = workbook.workbook_rows(raw, sheet, decimal)
        table = find_table([row for row in rows[skip:] if any(row[1]) or len(row[1]) > 1])
        return table, f"sheet {sheet!r} of a workbook", None
    if sheet is not None:
        raise InputError("a sheet was named, but the file is not a workbook")
    text, encoding = encodings.decode(raw, encoding)
    with opening(0.6):
        rows, delimiter, comments = lines.text_rows(text, delimiter, decimal, skip)
    if len(rows) == 1 and len(rows[0][1]) > 3 and all(values.is_measure(cell.strip()) for cell in rows[0][1]):
        rows = [(rows[0][0], [cell]) for cell in rows[0][1]]  # a list of times on one line
    table = find_table(rows, delimiter in delimiters.BLANKS)
    table.skipped["comment"] = comments
    separated = f", separated by {delimiters.NAMES.get(delimiter, repr(delimiter))}" if delimiter else ""
    return table, f"text ({encoding}){separated}", delimiter


def _columns(table: InputTable) -> list[InputColumn]:
    """Return the table's columns. A mostly empty one beyond an empty column is marked as `aside`."""
    width, columns = len(table.columns) - table.aside, []
    beyond = False
    for j, cells in enumerate(table.columns):
        name = table.names[j] if table.names and j < width else None
        aside = j >= width or (beyond and 2 * cells.count("") > len(cells))
        columns.append(InputColumn(j + 1, name, cells, aside))
        beyond = beyond or (not name and not any(cells) and any(any(c.cells) for c in columns))
    return columns


def _several(given: object) -> list[object]:
    """Return an option that may be None, one value or several as a list."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _description(
    sample: Sample, form: str, said: list[str], unused: list[InputColumn], table: InputTable
) -> str:
    size = f"{plural(sample.n, 'unit')}, {plural(sample.failures, 'failure')}"
    text = f"Read {size} from {form}: {', '.join(said)}."
    if unused:
        text += f" Not used: {', '.join(map(str, unused[:12]))}{', ...' * (len(unused) > 12)}."
    if skipped := +table.skipped:
        text += f" Passed over: {', '.join(plural(number, kind) for kind, number in skipped.items())}."
    return text


@shown("Reading")
def read_sample(
    path: FilePath | IO[str] | IO[bytes] | Frame,
    *,
    time: Name = None,
    event: Name = None,
    count: Name = None,
    group: Name = None,
    covariate: Name | Sequence[str | int] = None,
    mode: Name = None,
    failed: str | float | Sequence[str | float] | None = None,
    left: str | float | Sequence[str | float] | None = None,
    tested: Name = None,
    entry: Name = None,
    lower: Name = None,
    upper: Name = None,
    survivors: Name = None,
    start: Name = None,
    end: Name = None,
    as_of: str | date | None = None,
    date_order: str | None = None,
    wide: bool = False,
    ignore: Name | Sequence[str | int] = None,
    drop: int | str | Sequence[int | str] | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip: int = 0,
) -> Sample:
    """Read lifetimes from a text file, a workbook, "-" (standard input) or a data frame.

    The result has one entry for each unit, with counts expanded, and a `description` of how the file was
    read. Nothing ambiguous is guessed: an error or a warning names an option such as --as-of, which is the
    keyword of the same name here. A column is named by its heading, or by its number from 1.

    Parameters
    ----------
    path
        A file's name, an open file, "-", or a pandas, polars or Arrow table.
    time
        The column of times.
    event, count, group, entry
        The columns of statuses, numbers of units, groups and entry ages. "none" says that there is none.
    covariate
        Columns of stresses or other conditions, which the sample keeps in `covariates`.
    mode
        The column that names each failure's mode. With no other status, a blank or a word such as "suspended"
        there marks a unit still running.
    failed
        The status, or the statuses, that mean a failure. "blank" is an empty cell.
    left
        The status, or the statuses, that mean a value below its time, or a unit found already failed. Beside
        it, `failed` names the status of exact values, or is "none" if all other units were still running.
    tested
        The column of the numbers of units inspected once, of which those in `count` had failed; or "none".
    lower, upper
        The columns with the ends of intervals, or "none". One of them may go with `time`.
    survivors
        A column of units still running: their numbers, beside the failures in `count`, or else their times.
    start, end
        The columns of dates, or other moments, between which life is counted.
    as_of
        The day on which units with no end were still running.
    date_order
        "dmy", "mdy" or "ymd", if the dates do not show it.
    wide
        Whether each column of numbers is a group of times.
    ignore
        Columns that do not matter.
    drop
        The numbers of rows to leave out, or "none". By default only totals and other summaries are.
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
    with opening(0.7):
        table, form, delimiter = _load_table(
            path, sheet, encoding, delimiter, decimal, whole("skip", skip, 0)
        )
    columns, rows, about_rows = without_summaries(
        _columns(table), table.rows, None if drop is None else _several(drop)
    )
    table.skipped["row"] = len(table.rows) - len(rows)
    chosen = {
        "time": time, "event": event, "count": count, "group": group, "entry": entry, "lower": lower,
        "upper": upper, "survivors": survivors, "start": start, "end": end, "mode": mode,
        "tested": tested,
    }  # fmt: skip
    roles = ColumnRoles(columns, chosen, _several(ignore), _several(covariate))
    failing, below = (list(map(str, _several(given))) for given in (failed, left))
    assign(roles, wide, below or failing)
    if failing and not roles.found.keys() & {"event", "mode"}:
        raise InputError("--failed was given, but no status column was found: name it with --event")
    if below and "event" not in roles.found:
        raise InputError("--left was given, but no status column was found: name it with --event")
    if as_of is not None and "end" not in roles.found:
        raise InputError(
            "--as-of was given, but the times are not read from dates: name those with --start and --end"
        )
    reader = TimeReader(rows, decimal, delimiter == ";")
    builder = SampleBuilder(roles, reader, failing, below, as_of, date_order)
    sample, outcomes = builder.sample()
    warnings = (
        *table.warnings,
        *about_rows,
        *roles.warnings,
        *builder.warnings,
        *reader.warnings,
        *account(roles, outcomes),
    )
    for message in warnings:
        warn(message)
    unused = [column for column in columns if column in roles.free + roles.ignored]
    description = _description(sample, form, [*builder.said, *reader.said], unused, table)
    return replace(sample, description=description, warnings=warnings, time_label=builder.time_label())
