"""Cut text into rows of cells."""

import csv
import re

import numpy as np

from .._util import caps
from ..errors import InputError
from . import headings
from .dates import DATE
from .source import Row
from .values import is_number, is_value
from .vocabulary import MISSING

NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "blanks", "  ": "wide blanks"}
BLANKS = (" ", "  ")
SAMPLE = 300  # lines, from the end, that decide the delimiter
Line = tuple[int, str]


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [line.strip().strip('"').strip()]
    if delimiter == "  ":
        return re.split(r"\s{2,}|\t", line.strip())
    if delimiter == " ":
        if '"' not in line and " +" not in line:
            return line.split()
        line = re.sub(r"(?<=\d) \+(?= |$)", "+", line)
        return [part.strip('"') for part in re.findall(r'"[^"]*"|[^ \t]+', line)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def _alone(lines: list[str]) -> list[bool]:
    """Which lines hold a single value. "7 s" may be a time and a status, unless every line is like it."""
    cells = [_split(line, None)[0] for line in lines]
    values, numbered = list(map(is_value, cells)), [cell for cell in cells[1:] if cell[:1].isdigit()]
    seconds = [cell.endswith(" s") for cell in numbered]
    plain = not all(map(is_value, numbered)) or (any(seconds) and not all(seconds))
    return list(map(is_number, cells)) if plain else values


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether lines such as 12,5 or 1 234 hold one number each, and not two cells."""
    numbers = _alone(lines)
    if not any(numbers):
        return False
    start = numbers.index(True)
    data = [line.strip() for line, number in zip(lines, numbers, strict=True) if number]
    heading = lines[start - 1] if start else None
    if sum(bool(re.search(r"\d", line)) for line in lines[start:]) > 2 * len(data):
        return False
    cut = [
        line for line in data if re.search(r"\d[, ]\d", line) and is_number(line) and not line.startswith('"')
    ]
    if not cut:
        # "Time, hours" heads one column. "time,event" heads two, of which one is empty.
        others = {role for cell in re.split(r"[,;\t]", heading or "")[1:] for role in headings.roles(cell)}
        return not others & {"event", "censored", "count"} and not all(line.endswith(",") for line in data)
    if "," not in cut[0]:
        return len(cut) < len(data) or (heading is not None and len(heading.split()) == 1)
    if decimal == ",":
        return True
    if heading is not None and "," in heading:
        return False
    titled = heading is not None and len(headings.words(heading)) > 2
    if (heading is None or titled) and all(re.search(r",[01](\.0*)?$", line) for line in cut):
        return False
    if len(cut) < len(data) or (heading is not None and not titled):
        return True
    raise InputError(
        f"{cut[0]!r} could be one number or two columns: give --decimal comma, or --delimiter , with --time"
    )


def _find_delimiter(lines: list[str], decimal: str | None) -> str | None:
    """The delimiter that finds numbers in the most lines. None for a single column."""

    def score(delimiter: str) -> tuple[int, int]:
        cut = [_split(line, delimiter) for line in lines[-SAMPLE:]]
        numbers = [sum(map(is_value, cells)) for cells in cut if len(cells) > 1]
        return sum(map(bool, numbers)), sum(numbers)

    scores = {delimiter: score(delimiter) for delimiter in NAMES}
    alone = sum(_alone(lines[-SAMPLE:]))
    best = max(alone, *(covered for covered, _ in scores.values()))
    # These never stand inside a number, so they need not win outright.
    for delimiter in "\t;|":
        if 2 * scores[delimiter][0] > best:
            return delimiter
    if _is_one_column(lines[:SAMPLE], decimal):
        return None
    if not any(covered for covered, _ in scores.values()):  # only the heading can show it
        return next((mark for mark in "\t;," if mark in lines[0]), None) if lines else None
    # Titles hold numbers between blanks too, so the last lines settle it.
    lines = [line for line in lines[-SAMPLE:] if re.search(r"\d", line)]
    lines = lines[-max(1, len(lines) // 3) :]
    delimiter = max(("\t", ";", ",", " "), key=score)
    if score(",")[0] == len(lines) and any(DATE.fullmatch(c) and " " in c for c in _split(lines[-1], ",")):
        return ","  # the blanks stand inside dates
    # Commas that stand only inside numbers, with blanks between the numbers, are decimal marks.
    with_commas = [part for line in lines for part in line.split() if "," in part]
    if score(" ")[0] >= score(delimiter)[0] and all(
        is_number(part) and part[-1] != "," for part in with_commas
    ):
        delimiter = " "
    if delimiter == " ":
        narrow, wide = ({len(_split(line, blank)) for line in lines} for blank in BLANKS)
        if len(wide) == 1 and 1 < min(wide) < max(narrow) and score("  ")[1] == score(" ")[1]:
            return "  "
    return delimiter if score(delimiter)[0] else None


def _cells(lines: list[Line], delimiter: str | None) -> list[Row]:
    if delimiter is None or delimiter in BLANKS:
        return [(number, _split(line, delimiter)) for number, line in lines]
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
        return [(number, _split(line, delimiter)) for number, line in lines]
    return rows


def _check_cells(count: int) -> None:
    if count > caps.TEXT_CELLS:
        raise InputError(f"the file has more than the limit of {caps.TEXT_CELLS:,} cells")


def _blank_runs(text: str) -> int:
    """How many cells blanks would cut it into, without cutting it."""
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
    """The other lines, and the comments. #N/A is a missing value, and #1, #2, ... may name units."""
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


def text_rows(
    text: str, delimiter: str | None, decimal: str | None, skip: int
) -> tuple[list[Row], str | None, int]:
    """The rows of a text file, its delimiter, and the number of comment lines."""
    lines = _lines(text, skip)
    if lines and (declared := re.fullmatch(r'"?sep=([^"])"?[,;\s]*', lines[0][1], re.IGNORECASE)):
        delimiter, lines = delimiter or declared[1], lines[1:]
    lines, comments = (
        _without_comments(lines) if any(mark in text for mark in ("#", "%", "//")) else (lines, [])
    )
    delimiter = delimiter or _find_delimiter([line for _, line in lines], decimal)
    if delimiter and len(text) > caps.TEXT_CELLS:
        _check_cells(_blank_runs(text) if delimiter in BLANKS else text.count(delimiter))
    rows = _cells(lines, delimiter)
    # A heading may itself be written as a comment.
    above = [pair for pair in comments if rows and pair[0] < rows[0][0]]
    if above and any(is_number(cell.strip()) for cell in rows[0][1]):
        number, line = above[-1]
        cells = _split(line.lstrip()[1:].lstrip("#/%") or " ", delimiter)
        if len(cells) == len(rows[0][1]) and headings.is_known(cells):
            return [(number, cells), *rows], delimiter, len(comments) - 1
    return rows, delimiter, len(comments)
