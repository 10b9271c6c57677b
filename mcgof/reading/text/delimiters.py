"""Find the delimiter of a text file, and cut one line at it."""

import csv
import re
from functools import partial

from ...errors import InputError
from ..cells import headings
from ..cells.dates import DATE
from ..cells.values import is_number, is_value

NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "blanks", "  ": "wide blanks"}
BLANKS = (" ", "  ")
SAMPLE = 300  # lines, from the end, that decide the delimiter


def split_line(line: str, delimiter: str | None) -> list[str]:
    """Return a line's cells. None leaves it whole, " " cuts at any blanks, and "  " at two or more."""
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
    cells = [split_line(line, None)[0] for line in lines]
    values = [is_value(cell) and not re.match(r"[\d.]+, ", cell) for cell in cells]  # 5, 10 is no interval
    numbered = [cell for cell in cells[1:] if cell[:1].isdigit()]
    seconds = [cell.endswith(" s") for cell in numbered]
    plain = not all(map(is_value, numbered)) or (any(seconds) and not all(seconds))
    return list(map(is_number, cells)) if plain else values


def _has_empty_column(heading: str | None) -> bool:
    """Whether lone numbers have an empty column beside them: under "time,event", but not "Time, hours"."""
    others = {role for cell in re.split(r"[,;\t]", heading or "")[1:] for role in headings.roles(cell)}
    return bool(others & {"event", "censored", "count"})


def _commas_are_decimal(cut: list[str], some_uncut: bool, heading: str | None) -> bool:
    """Whether the lines in `cut`, such as 12,5, are one number each. Raises InputError if nothing tells."""
    if heading is not None and "," in heading:
        return False
    named = heading is not None and len(headings.words(heading)) <= 2  # anything longer is a title
    if not named and all(re.search(r",[01](\.0*)?$", line) for line in cut):
        return False
    if some_uncut or named:
        return True
    raise InputError(
        f"{cut[0]!r} could be one number or two columns: give --decimal comma, or --delimiter , with --time"
    )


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
    if decimal != "," and any(line != line.strip(",") for line in data):  # 18, and ,21 have an empty cell
        return False
    rest = [line.split(",") for line, number in zip(lines, numbers, strict=True) if not number][start:]
    if any(len(cells) > 1 and all(map(is_number, cells)) for cells in rest):  # such as 0,12.5
        return False
    cut = [
        line for line in data if re.search(r"\d[, ]\d", line) and is_number(line) and not line.startswith('"')
    ]
    if not cut:
        return not _has_empty_column(heading)
    some_uncut = len(cut) < len(data)
    if "," not in cut[0]:
        return some_uncut or (heading is not None and len(heading.split()) == 1)
    return decimal == "," or _commas_are_decimal(cut, some_uncut, heading)


def _score(lines: list[str], delimiter: str) -> tuple[int, int]:
    """Count the lines that a delimiter cuts into cells that include a value, and count those values."""
    cut = [split_line(line, delimiter) for line in lines[-SAMPLE:]]
    numbers = [sum(map(is_value, cells)) for cells in cut if len(cells) > 1]
    return sum(map(bool, numbers)), sum(numbers)


def _delimiter_of_last_lines(lines: list[str]) -> str | None:
    """Choose a delimiter by the last third of the lines, since titles hold numbers between blanks too."""
    lines = [line for line in lines[-SAMPLE:] if re.search(r"\d", line)]
    lines = lines[-max(1, len(lines) // 3) :]
    score = partial(_score, lines)
    delimiter = max(("\t", ";", ",", " "), key=score)
    if score(",")[0] == len(lines) and any(
        DATE.fullmatch(c) and " " in c for c in split_line(lines[-1], ",")
    ):
        return ","  # the blanks stand inside dates
    if score(" ")[0] >= score(delimiter)[0] and _has_commas_only_in_numbers(lines):
        delimiter = " "
    if delimiter == " ":
        narrow, wide = ({len(split_line(line, blank)) for line in lines} for blank in BLANKS)
        if len(wide) == 1 and 1 < min(wide) < max(narrow) and score("  ")[1] == score(" ")[1]:
            return "  "
    return delimiter if score(delimiter)[0] else None


def _has_commas_only_in_numbers(lines: list[str]) -> bool:
    """Whether every comma stands inside a number that has blanks around it, and so is no delimiter."""
    return all(
        is_number(part) and part == part.strip(",") for line in lines for part in line.split() if "," in part
    )


def find_delimiter(lines: list[str], decimal: str | None) -> str | None:
    """Return the delimiter that finds numbers in the most lines, or None for a single column."""
    covered = {delimiter: _score(lines, delimiter)[0] for delimiter in NAMES}
    best = max(sum(_alone(lines[-SAMPLE:])), *covered.values())
    # These never stand inside a number, so they need not win outright.
    for delimiter in "\t;|":
        if 2 * covered[delimiter] > best:
            return delimiter
    if _is_one_column(lines[:SAMPLE], decimal):
        return None
    if not any(covered.values()):  # only the heading can show it
        return next((mark for mark in "\t;," if mark in lines[0]), None) if lines else None
    return _delimiter_of_last_lines(lines)
