"""Find the table among a file's rows: past its titles, under its heading."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from ..._util import caps
from ...errors import InputError
from ..cells import headings
from ..cells.dates import DATE
from ..cells.values import is_measure, is_number, is_value, status_word
from ..cells.vocabulary import MISSING, STATUSES
from ..source import Row

SAMPLE = 300  # rows at each end that decide the layout
RULE = re.compile(r"[-=_*+|:\s]*")


@dataclass
class InputTable:
    """The table in a user's file: the columns' names and cells, and each row's number in the file.

    `names` is None when the table has no heading. `skipped` counts lines that are not data, by kind.
    The last `aside` columns lie outside the table, as notes do.
    """

    names: list[str] | None
    columns: list[list[str]]
    rows: list[int]
    skipped: Counter[str] = field(default_factory=Counter)
    aside: int = 0
    warnings: list[str] = field(default_factory=list)


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def _is_rule(cells: list[str]) -> bool:
    text = "".join(cells).strip()
    return len(text) > 2 and RULE.fullmatch(text) is not None


def _is_odd_number(cell: str) -> bool:
    """Whether a cell is a missing value, or a number that was mistyped."""
    return cell.lower() in MISSING or re.fullmatch(r"[<>~]?\d\S*", cell) is not None


def _is_units(cells: list[str]) -> bool:
    bracketed = [re.fullmatch(r"[(\[].*[)\]]|-?", cell) is not None for cell in cells]
    named = [headings.roles(cell) == ["time"] and cell.isalpha() for cell in cells]
    return any(cell.strip("-") for cell in cells) and all(map(max, bracketed, named))


@dataclass(frozen=True)
class _DataPattern:
    """What the rows of data look like. With `blanks` they were cut at blanks, so a name may be in pieces."""

    width: int
    numeric: list[int]
    blanks: bool
    holds: Callable[[str], bool]  # whether a cell is of the kind that the `numeric` columns have
    dated: list[int]

    @classmethod
    def of(cls, rows: list[Row], blanks: bool) -> "_DataPattern":
        ends = [_trimmed(raw) for _, raw in rows[-SAMPLE:]]
        # Titles often hold dates, so those count only in a table that has little else.
        measured, valued = (
            [cells for cells in ends if any(map(test, cells))] for test in (is_measure, is_value)
        )
        tail, holds = (measured, is_measure) if 2 * len(measured) > len(valued) else (valued, is_value)
        if not tail:
            raise InputError("no numbers were found in the file")
        tail = tail[-max(1, len(tail) // 3) :]  # titles come first
        width = Counter(map(len, tail)).most_common(1)[0][0]
        found = Counter(j for cells in tail for j, cell in enumerate(cells[:width]) if holds(cell))
        dated = sorted({j for cells in tail for j, cell in enumerate(cells[:width]) if DATE.fullmatch(cell)})
        return cls(
            width, sorted(j for j, count in found.items() if 2 * count >= len(tail)), blanks, holds, dated
        )

    def is_data(self, cells: list[str]) -> bool:
        fits = not self.blanks or len(cells) <= self.width
        return fits and all(j < len(cells) and self.holds(cells[j]) for j in self.numeric)

    def is_damaged_data(self, cells: list[str]) -> bool:
        """Whether a row is data with a bad or missing cell, to be reported and not taken for a title."""
        values = [cells[j] for j in self.numeric if j < len(cells)]
        if not self.blanks and any(cells) and all(map(self.holds, filter(None, cells))):
            return True
        if _is_rule(cells) or not values or headings.is_known(cells):
            return False
        if len(cells) != self.width:
            return self.holds(cells[0]) and (not self.blanks or all(map(self.holds, values)))
        dates = any(DATE.fullmatch(cells[j]) for j in self.dated)
        return dates or any(map(self.holds, values)) or all(map(_is_odd_number, values))

    def is_worded_data(self, cells: list[str], heading: list[str]) -> bool:
        """Whether a row has words about its numbers, as in "about 120", under a heading with no digit."""
        worded = [cells[j] for j in self.numeric if j < len(cells) and re.search(r"(^|\s)\d", cells[j])]
        return (
            bool(worded)
            and all(heading)
            and not re.search(r"\d", "".join(heading))
            and not any(map(headings.roles, worded))
        )

    def names(self, cells: list[str]) -> list[str] | None:
        """Return the columns' names that a row gives, or None if it cannot be their heading."""
        if not self.blanks:
            return cells if len(cells) > 1 or self.width == 1 else None
        merged: list[str] = []
        for i, cell in enumerate(cells):
            # "Time (h)", "Failure time" and "Censoring indicator" are each one name.
            continues = cell[:1] in "([" or headings.roles(cell) in ([], ["id"], ["time"])
            if merged and continues and len(merged) + len(cells) - i > self.width:
                merged[-1] += " " + cell
            else:
                merged.append(cell)
        if len(cells) > self.width and any(is_value(name) or len(name.split()) > 4 for name in merged):
            merged = []  # only a title has so many words, or a number left over
        if len(merged) == self.width:
            return merged
        if any("censored" in headings.roles(cell) for cell in cells):
            raise InputError(
                f"the heading {' '.join(cells)!r} cannot be matched to the {self.width} columns: "
                "join the words of each name, or separate the columns with commas"
            )
        return None


def _first_row_of_data(head: list[list[str]], start: int, pattern: _DataPattern) -> int:
    """Return where the data begin: at `start`, the first sound row, or at damaged or short rows above it."""
    while start and pattern.is_damaged_data(head[start - 1]):
        start -= 1
    # Rows that lack their last cells are data too, if a whole heading stands over them.
    first = start
    while first and not pattern.blanks and any(map(is_value, head[first - 1])) and len(head[first - 1]) > 1:
        first -= 1
    if first and len(head[first - 1]) >= 2 and headings.is_known(head[first - 1]):
        start = first
    return start


def _heading_above(
    head: list[list[str]], start: int, pattern: _DataPattern, known: list[int]
) -> tuple[list[str] | None, int]:
    """Return the names in the one or two rows above `start`, if any, and where the data then begin.

    `known` lists the rows whose words read as a heading.
    """
    above = [i for i in range(start) if not _is_rule(head[i])]
    if not above:
        return None, start
    last, before = head[above[-1]], head[above[-2]] if len(above) > 1 else []
    if (
        len(before) == len(last) == pattern.width > 1
        and _is_rule(head[start - 1])
        and not any(map(is_number, before))
    ):
        return [f"{upper} {lower}" for upper, lower in zip(before, last, strict=True)], start
    if not pattern.blanks and len(before) == len(last) > 1 and pattern.is_worded_data(last, before):
        return before, above[-1]
    if len(above) > 1 and above[-2] in known and (pattern.width > 1 or len(headings.words(before[0])) == 1):
        if _is_units(last) and (
            len(last) < len(before) or not headings.is_known(last) or last[0][:1] in "(["
        ):
            return pattern.names(before), start
        if above[-1] not in known and len(before) in (pattern.width, len(last) * (not pattern.blanks)):
            return pattern.names(before), above[-1]  # what stands under a clear heading is data, however odd
    return pattern.names(last), start


def _find_heading(rows: list[Row], blanks: bool) -> tuple[list[str] | None, int]:
    """Return the columns' names, or None if there is no heading, and the index of the first row of data."""
    pattern, head = _DataPattern.of(rows, blanks), [_trimmed(cells) for _, cells in rows[:SAMPLE]]
    tests = pattern.is_data, pattern.is_damaged_data  # among open intervals, no row may be whole
    start = next((i for test in tests for i, cells in enumerate(head) if test(cells)), None)
    if start is None:
        raise InputError(
            "no table of numbers was found near the top of the file: --skip passes over leading lines"
        )
    known = [
        i
        for i, cells in enumerate(head[: start + 12])
        if len(cells) >= pattern.width and headings.is_known(cells)
    ]
    if pattern.width > 1 and known and start < known[0] < len(head) - 1:
        # Lines such as "Batch, 12" can look like data, but they come before the heading.
        labelled = not any(is_number(cells[0]) for cells in head[: known[0]])
        if labelled and not any(map(_is_odd_number, head[known[0]])):
            return pattern.names(head[known[0]]), known[0] + 1
    return _heading_above(head, _first_row_of_data(head, start, pattern), pattern, known)


def _check_widths(data: list[Row], width: int, blanks: bool) -> int:
    """Pad the rows to one width, and return it. Beyond the table there may be notes, but no spilt numbers."""
    whole = next((cells for _, cells in data if len(cells) == width), [])
    full = width
    for number, cells in data:
        extra = [cell.strip() for cell in cells[width:]]
        # Between blanks, an empty cell leaves no trace: only words at the end of a row can safely be missing.
        lacking = blanks and (
            any(map(is_value, whole[len(cells) :]))
            or not all(is_value(a) == is_value(b) for a, b in zip(cells, whole, strict=False))
        )
        spilt = any(extra) and (
            blanks or (bool(extra[0]) and (any(map(is_value, extra)) or status_word(extra[0]) in STATUSES))
        )
        if spilt or (lacking and len(cells) < width):
            raise InputError(
                f"row {number} has {len(_trimmed(cells))} cells where the table has {width}:"
                f" {' '.join(cells)[:60]!r}"
            )
        full = max(full, len(_trimmed(cells))) if any(extra) else full
    for _, cells in data:
        cells += [""] * (full - len(cells))
    return full


def _columns_of(data: list[Row], names: list[str] | None, blanks: bool) -> InputTable:
    """Turn the rows of data into columns, without any row that holds only notes beside the table."""
    widths = Counter(len(cells) for _, cells in data)
    if max(widths) * len(data) > caps.SHEET_CELLS:
        raise InputError(f"the table spans more than the limit of {caps.SHEET_CELLS:,} cells")
    width = len(names) if names else widths.most_common(1)[0][0]
    full = _check_widths(data, width, blanks) if set(widths) != {width} else width
    if full > width:
        data = [row for row in data if "".join(row[1][:width]).strip() or not "".join(row[1]).strip()]
    columns = [[cells[j].strip() for _, cells in data] for j in range(full)]
    return InputTable(names, columns, [number for number, _ in data], aside=full - width)


def find_table(rows: list[Row], blanks: bool = False) -> InputTable:
    """Return the table among a file's rows. `blanks` says that the rows were cut at blanks."""
    # A lone "" is how a missing value is written in a file of one column.
    filled = [row for row in rows if "".join(row[1]).strip() or len(row[1]) == 1]
    if not filled:
        raise InputError("the file is empty")
    for i, (_, cells) in enumerate(filled[:SAMPLE]):  # a row of units may have only dashes and signs
        if any(is_value(cell.strip()) for cell in cells):
            break
        if i and len(cells) > 1 and not _is_rule(_trimmed(cells)) and not re.search(r"[\w?]", "".join(cells)):
            del filled[i]
            break
    names, start = _find_heading(filled, blanks)
    data = filled[start:]
    while len(data) > 1 and _is_rule(data[-1][1]):
        data.pop()
    table = _columns_of(data, names, blanks)
    table.skipped.update({"title line": start - (names is not None), "empty row": len(rows) - len(filled)})
    if start and names is None and not blanks:
        number, cells = filled[start - 1]
        if any(is_value(cell.strip()) for cell in cells):
            table.warnings.append(
                f"Row {number} is passed over as a title, though it holds a number: {' '.join(cells)[:60]!r}."
            )
    return table
