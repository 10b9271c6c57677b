"""A column of the user's table, and what its contents show."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import InputError
from ..cells import dates, values
from ..cells import vocabulary as known
from ..cells.headings import Heading

SAMPLE = 200  # distinct cells that decide a column's kind
MOST_STATUSES = 50


@dataclass(eq=False)
class InputColumn:
    """A column of the user's table, with its cells as text and its `number` from 1.

    `name` is None in a table with no heading. A column `aside` lies outside the table, as notes do.
    """

    number: int
    name: str | None
    cells: list[str]
    aside: bool = False

    def __str__(self) -> str:
        return repr(self.name) if self.name else f"column {self.number}"

    @property
    def option(self) -> str:
        """The column's name or number, as it would be typed on the command line."""
        if not self.name or not self.name.isprintable() or set('"$`\\') & set(self.name):
            return str(self.number)
        return self.name if self.name.isalnum() else f'"{self.name}"'

    @cached_property
    def heading(self) -> Heading:
        return Heading(self.name or "")

    @cached_property
    def distinct(self) -> list[str]:
        return list(dict.fromkeys(self.cells))

    @cached_property
    def filled(self) -> list[str]:
        """The distinct cells that are not missing."""
        return [cell for cell in self.distinct if len(cell) > 9 or cell.lower() not in known.MISSING]

    @cached_property
    def kind(self) -> str:
        """What most of the cells are: "number" (durations too), "date", "range", "text" or "empty"."""
        leading = [cell for cell in self.cells[:SAMPLE] if cell.lower() not in known.MISSING]
        sample = leading or self.filled[:SAMPLE]
        if not sample:
            return "empty"
        if all(map(dates.COMPACT.fullmatch, sample)) and (len(sample) > 2 or self.heading.has(known.DATE)):
            return "number" if self.heading.time else "date"
        tests: dict[str, Callable[[str], object]] = {
            "number": values.is_measure,
            "date": dates.DATE.fullmatch,
            "range": values.is_value,
        }
        kind = next(
            (k for k, test in tests.items() if 2 * sum(map(bool, map(test, sample))) >= len(sample)), "text"
        )
        return "date" if kind == "number" and self.heading.has(known.DATE) else kind

    @property
    def is_numeric(self) -> bool:
        return self.kind == "number"

    @cached_property
    def values(self) -> np.ndarray:
        """The cells as numbers, or NaN where they cannot be read. They serve only to judge the column."""
        with contextlib.suppress(ValueError):  # most long columns hold nothing but plain numbers
            if self.is_numeric and len(self.cells) > 10**4:
                return np.nan_to_num(np.array(self.cells, float), False, np.nan, np.nan, np.nan)
        numbers = dict.fromkeys(self.distinct, np.nan)
        if self.is_numeric:
            texts = self.filled
            for attempt in range(3):
                with contextlib.suppress(InputError):
                    found, _ = values.parse_numbers(
                        "", texts, range(len(texts)), [None, None, ","][attempt], False
                    )
                    numbers.update(zip(texts, found.tolist(), strict=True))
                    break
                texts = [text for text in texts if values.is_number(text) and text.strip("<>+") == text]
        return np.fromiter(map(numbers.__getitem__, self.cells), float, len(self.cells))

    @cached_property
    def is_whole(self) -> bool:
        """Whether the column holds only numbers that could be counts."""
        x = self.values[~np.isnan(self.values)]
        return (
            len(x) > 0
            and len(x) >= len(self.cells) - self.cells.count("")
            and bool(((x >= 0) & (x % 1 == 0)).all())
        )

    @property
    def is_constant(self) -> bool:
        return len(self.cells) > 1 and self.cells[0] == self.cells[1] and len(self.distinct) == 1

    @property
    def repeats(self) -> bool:
        return len(self.distinct) < len(self.cells)

    @property
    def ascends(self) -> bool:
        """Whether the column holds whole numbers that only rise, as serial numbers do."""
        return self.is_whole and len(self.cells) > 2 and bool((np.diff(self.values) > 0).all())

    @cached_property
    def is_running(self) -> bool:
        """Whether the column holds running numbers: nearly every one is 1 more than the one before."""
        return len(self.cells) > 4 and self.is_whole and bool(np.mean(np.diff(self.values) == 1) >= 0.8)

    @property
    def is_serial(self) -> bool:
        """Whether the column holds distinct whole numbers, in any order, with few gaps between them."""
        size = len(self.cells)
        return size > 2 and self.is_whole and not self.repeats and bool(np.ptp(self.values) < 1.25 * size)

    @property
    def is_clock(self) -> bool:
        """Whether every cell could be a time of day."""
        return self.is_numeric and all(
            values.CLOCK.fullmatch(cell) and int(cell.partition(":")[0]) < 24 for cell in self.filled
        )

    @property
    def is_signs(self) -> bool:
        """Whether the column holds only signs such as <, which belong to the numbers beside them."""
        return self.kind == "text" and known.SIGNS.issuperset(self.filled)

    @property
    def counts_rows(self) -> bool:
        """Whether this is a first column of row numbers."""
        return (
            self.number == 1 and self.ascends and self.values[0] <= 1 and self.values[-1] <= len(self.cells)
        )

    @cached_property
    def statuses(self) -> set[str]:
        """The values as status words, if there are few enough to be statuses."""
        few = len(set(self.cells[:SAMPLE])) < MOST_STATUSES and len(self.distinct) < MOST_STATUSES
        return set(map(values.status_word, self.filled)) if few else set()

    @property
    def is_binary(self) -> bool:
        return bool(self.statuses) and self.statuses <= known.TRUE | known.FALSE

    @property
    def is_worded(self) -> bool:
        """Whether the column holds statuses in words. F and M alone are not, nor are left and right."""
        found = self.statuses & known.STATUSES
        if self.statuses <= {"left", "right"} and not self.heading.status:
            return False
        return any(len(word) > 1 for word in found) or (
            "f" in found and (found == self.statuses or len(found) > 1)
        )

    @cached_property
    def words(self) -> dict[str, str]:
        """The status word of each distinct cell."""
        return {cell: values.status_word(cell) for cell in self.distinct}

    def marks(self, words: frozenset[str] | set[str]) -> np.ndarray:
        """Return which rows have a status among `words`."""
        if not (cells := {cell for cell, word in self.words.items() if word in words}):
            return np.zeros(len(self.cells), bool)
        return np.fromiter(map(cells.__contains__, self.cells), bool, len(self.cells))

    def first_of(self, rows: list[int], words: frozenset[str] | set[str]) -> tuple[str, int] | None:
        """Return the first cell whose status is among `words`, and its row; or None if there is none."""
        cell = next((cell for cell, word in self.words.items() if word in words), None)
        return None if cell is None else (cell, rows[self.cells.index(cell)])

    def examples(self, most: int = 4) -> str:
        shown = ", ".join(repr(cell[:30]) if cell else "blanks" for cell in self.distinct[:most])
        return shown + ", ..." * (len(self.distinct) > most)
