"""Cut delimited text into rows of cells, past its comments and within the limits on size."""

import csv
import re

import numpy as np

from ..._util import caps
from ..._util.progress import opening
from ...errors import InputError
from ..cells import headings
from ..cells.values import is_number
from ..cells.vocabulary import MISSING
from ..source import Row
from .delimiters import BLANKS, find_delimiter, split_line

Line = tuple[int, str]  # its number in the file, and its text


def _cells(lines: list[Line], delimiter: str | None) -> list[Row]:
    if delimiter is None or delimiter in BLANKS:
        return [(number, split_line(line, delimiter)) for number, line in lines]
    if not any('"' in line for _, line in lines):
        return [(number, line.split(delimiter)) for number, line in lines]
    texts = (line + "\n" for _, line in lines)
    reader, rows, first = csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True), [], 0
    try:
        for cells in reader:
            # A quoted cell may span lines, but one that swallows a row of data has a stray quote.
            for _, line in lines[first + 1 : reader.line_num]:
                if any(is_number(cell.strip()) for cell in line.partition('"')[0].split(delimiter)[:-1]):
                    raise InputError(f"the quotation mark in row {lines[first][0]} is not closed in that row")
            rows.append((lines[first][0], cells))
            first = reader.line_num
    except csv.Error:
        return [(number, split_line(line, delimiter)) for number, line in lines]
    return rows


def _check_cells(count: int) -> None:
    if count > caps.TEXT_CELLS:
        raise InputError(f"the file has more than the limit of {caps.TEXT_CELLS:,} cells")


def _blank_runs(text: str) -> int:
    """Count the cells that blanks would cut a text into, without cutting it."""
    if not text.isascii():
        text = text.translate(
            dict.fromkeys(
                [0x85, 0xA0, 0x1680, *range(0x2000, 0x200B), 0x2028, 0x2029, 0x202F, 0x205F, 0x3000], " "
            )
        )
    blank = np.frombuffer(text.encode(errors="replace"), np.uint8) <= ord(" ")
    return int(np.count_nonzero(blank[1:] & ~blank[:-1]))


def _lines(text: str, skip: int) -> list[Line]:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > caps.ROWS:
        raise InputError(f"the file has more than the limit of {caps.ROWS:,} rows")
    _check_cells(max(map(text.count, "\t;,|")))
    lines = [
        (number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip() and number > skip
    ]
    if lines and max(len(line) for _, line in lines) > caps.LINE:
        raise InputError(f"a line is longer than the limit of {caps.LINE:,} characters: put one unit on each")
    return lines


def _without_comments(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    """Return the lines that are not comments, and those that are. #N/A is a value, and #1 may name a unit."""
    marked = [pair for pair in lines if pair[1].lstrip().startswith(("#", "//", "%"))]
    comments = [pair for pair in marked if re.split(r"[,;\t ]", pair[1].lower())[0] not in MISSING]
    if sum(bool(re.match(r"#\d+[,;\t ]", line)) for _, line in comments) > len(lines) / 2:
        comments = [pair for pair in comments if not re.match(r"#\d", pair[1])]
    numbers = {number for number, _ in comments}
    trailing = re.compile(r"^([^\"#]*\d[^\"#]*?) +# [^\t;,]*$")
    kept = [
        (n, trailing.sub(r"\1", line) if " # " in line else line) for n, line in lines if n not in numbers
    ]
    return kept, comments


def _commented_heading(rows: list[Row], comments: list[Line], delimiter: str | None) -> Row | None:
    """Return the last comment above the data as a row, if it is really the table's heading."""
    above = [pair for pair in comments if rows and pair[0] < rows[0][0]]
    if not above or not any(is_number(cell.strip()) for cell in rows[0][1]):
        return None
    number, line = above[-1]
    cells = split_line(line.lstrip()[1:].lstrip("#/%") or " ", delimiter)
    return (number, cells) if len(cells) == len(rows[0][1]) and headings.is_known(cells) else None


def text_rows(
    text: str, delimiter: str | None, decimal: str | None, skip: int
) -> tuple[list[Row], str | None, int]:
    """The rows of a text file, its delimiter, and the number of comment lines."""
    with opening(0.25):
        lines = _lines(text, skip)
    if lines and (declared := re.fullmatch(r'"?sep=([^"])"?[,;\s]*', lines[0][1], re.IGNORECASE)):
        delimiter, lines = delimiter or declared[1], lines[1:]
    lines, comments = (
        _without_comments(lines) if any(mark in text for mark in ("#", "%", "//")) else (lines, [])
    )
    delimiter = delimiter or find_delimiter([line for _, line in lines], decimal)
    if delimiter and len(text) > caps.TEXT_CELLS:
        _check_cells(_blank_runs(text) if delimiter in BLANKS else text.count(delimiter))
    rows = _cells(lines, delimiter)
    if heading := _commented_heading(rows, comments, delimiter):
        return [heading, *rows], delimiter, len(comments) - 1
    return rows, delimiter, len(comments)
