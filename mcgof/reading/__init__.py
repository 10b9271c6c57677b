"""Read a sample from the file that an engineer really has."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import IO, TypeAlias

from .._util.hints import FilePath, Frame
from ..errors import InputError, unknown, warn, whole
from ..output.rendering import plural
from ..sample import Sample
from . import delimited, layout, source, values, workbook
from .columns import Column
from .leftovers import account
from .roles import Roles
from .rows import without_summaries
from .times import TimeReader
from .units import Assembly

Name: TypeAlias = str | int | None  # of a column
DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}
DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "blank": " ", "comma": ",", "semicolon": ";"}


def _grid(
    file: object,
    sheet: str | None,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    skip: int,
) -> tuple[layout.Grid, str, str | None]:
    """The table, its form in words, and its delimiter."""
    if source.is_frame(file):
        names, cells = source.frame_columns(file)
        return layout.Grid(names, cells, list(range(len(cells[0])))), "a data frame", None
    raw = source.read_bytes(file)
    if workbook.is_workbook(raw):
        rows, sheet = workbook.workbook_rows(raw, sheet)
        grid = layout.find_grid([row for row in rows[skip:] if any(row[1]) or len(row[1]) > 1])
        gaps = (
            sorted(set(range(grid.rows[0], grid.rows[-1])) - set(grid.rows))
            if not raw.startswith(b"PK")
            else []
        )
        if gaps:
            grid.warnings.append(
                f"Row {gaps[0]} seems empty. In an .xls file a cell with an error does too: check it."
            )
        return grid, f"sheet {sheet!r} of a workbook", None
    if sheet is not None:
        raise InputError("a sheet was named, but the file is not a workbook")
    text, encoding = source.decode(raw, encoding)
    rows, delimiter, comments = delimited.text_rows(text, delimiter, decimal, skip)
    if len(rows) == 1 and len(rows[0][1]) > 3 and all(values.is_measure(cell.strip()) for cell in rows[0][1]):
        rows = [(rows[0][0], [cell]) for cell in rows[0][1]]  # a list of times on one line
    grid = layout.find_grid(rows, delimiter in delimited.BLANKS)
    grid.skipped["comment"] = comments
    separated = f", separated by {delimited.NAMES.get(delimiter, repr(delimiter))}" if delimiter else ""
    return grid, f"text ({encoding}){separated}", delimiter


def _columns(grid: layout.Grid) -> list[Column]:
    """What lies beyond an empty column, and fills only a few rows, is aside too."""
    width, columns = len(grid.columns) - grid.aside, []
    beyond = False
    for j, cells in enumerate(grid.columns):
        name = grid.names[j] if grid.names and j < width else None
        aside = j >= width or (beyond and 2 * cells.count("") > len(cells))
        columns.append(Column(j + 1, name, cells, aside))
        beyond = beyond or (not name and not any(cells) and any(any(c.cells) for c in columns))
    return columns


def _several(given: object) -> list[object]:
    return (
        []
        if given is None
        else list(given)
        if isinstance(given, Iterable) and not isinstance(given, str)
        else [given]
    )


def _description(sample: Sample, form: str, said: list[str], unused: list[Column], grid: layout.Grid) -> str:
    size = f"{plural(sample.n, 'unit')}, {plural(sample.failures, 'failure')}"
    text = f"Read {size} from {form}: {', '.join(said)}."
    if unused:
        text += f" Not used: {', '.join(map(str, unused[:12]))}{', ...' * (len(unused) > 12)}."
    if skipped := +grid.skipped:
        text += f" Passed over: {', '.join(plural(number, kind) for kind, number in skipped.items())}."
    return text


def read_sample(
    path: FilePath | IO[str] | IO[bytes] | Frame,
    *,
    time: Name = None,
    event: Name = None,
    count: Name = None,
    group: Name = None,
    failed: str | float | Sequence[str | float] | None = None,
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
    failed
        The status, or the statuses, that mean a failure. "blank" is an empty cell.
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
    grid, form, delimiter = _grid(path, sheet, encoding, delimiter, decimal, whole("skip", skip, 0))
    columns, rows, about_rows = without_summaries(
        _columns(grid), grid.rows, None if drop is None else _several(drop)
    )
    grid.skipped["row"] = len(grid.rows) - len(rows)
    chosen = {
        "time": time, "event": event, "count": count, "group": group, "entry": entry, "lower": lower,
        "upper": upper, "survivors": survivors, "start": start, "end": end,
    }  # fmt: skip
    roles, failing = Roles(columns, chosen, _several(ignore)), list(map(str, _several(failed)))
    roles.assign(wide, failing)
    if failing and "event" not in roles.found:
        raise InputError("--failed was given, but no status column was found: name it with --event")
    if as_of is not None and "end" not in roles.found:
        raise InputError(
            "--as-of was given, but the times are not read from dates: name those with --start and --end"
        )
    reader = TimeReader(rows, decimal, delimiter == ";")
    assembly = Assembly(roles, reader, failing, as_of, date_order)
    sample, reading = assembly.sample()
    warnings = (
        *grid.warnings,
        *about_rows,
        *roles.warnings,
        *assembly.warnings,
        *reader.warnings,
        *account(roles, reading),
    )
    for message in warnings:
        warn(message)
    unused = [column for column in columns if column in roles.free + roles.ignored]
    description = _description(sample, form, [*assembly.said, *reader.said], unused, grid)
    return replace(sample, description=description, warnings=warnings, time_label=assembly.time_label())
