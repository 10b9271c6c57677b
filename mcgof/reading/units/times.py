"""A column of times: numbers, perhaps with units, h:mm:ss, or marks of censoring."""

import re
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..cells import values
from ..cells.vocabulary import HOURS, OPEN_ENDED, UNITS_OF_LIFE, folded
from ..table.columns import InputColumn


class TimeBounds(NamedTuple):
    """Each cell's bounds, which are equal for a plain time and NaN for an empty cell."""

    lower: np.ndarray
    upper: np.ndarray


def _are_units(suffixes: list[str], bare: bool, size: int) -> bool:
    """Whether the distinct words after `size` times are units. With `bare`, some times have no such word."""
    # A letter after only some times may be a slip of the keyboard, or say that the unit was suspended.
    if not suffixes or (bare and "s" in suffixes):
        return False
    return set(suffixes) <= UNITS_OF_LIFE.keys() or (not bare and len(suffixes) == 1 and size > 1)


class TimeReader:
    """Reads a table's columns of times in one unit. `said` collects phrases for the sample's description."""

    def __init__(self, rows: list[int], decimal: str | None, commas_likely: bool) -> None:
        self.rows, self.decimal, self.commas_likely = rows, decimal, commas_likely
        self.said: dict[str, None] = {}
        self.warnings: list[str] = []
        self.unit: str | None = None

    def numbers(self, what: str, texts: list[str]) -> np.ndarray:
        found, mark = values.parse_numbers(what, texts, self.rows, self.decimal, self.commas_likely)
        if mark == ",":
            self.said["decimal commas"] = None
        return found

    def number(self, what: str, given: object) -> float:
        try:
            return float(str(given))
        except ValueError:
            raise InputError(f"{what} must be a number here, not {given!r}") from None

    def _clock(self, what: str, texts: list[str]) -> np.ndarray:
        parts = [[*map(float, text.split(":"))] if values.CLOCK.fullmatch(text) else [] for text in texts]
        size = max(map(len, parts))
        for text, row, numbers in zip(texts, self.rows, parts, strict=True):
            if len(numbers) != size and text != "0":
                raise InputError(f"the {what} {text[:40]!r} in row {row} is not written as the others are")
        self.said["h:mm:ss as hours" if size == 3 else "in the unit before the colon"] = None
        self.unit = self.unit or ("hours" if size == 3 else None)
        return np.array([numbers or [0] * size for numbers in parts]) @ 60.0 ** -np.arange(size)

    def _with_units(self, what: str, column: InputColumn, texts: list[str]) -> np.ndarray:
        pairs = [re.fullmatch(r"(.*\d\.?) ?([^\W\d_]+)\.?", text) for text in texts]
        units = [folded(pair[2]) if pair else "" for pair in pairs]
        named = [*dict.fromkeys(filter(None, units))]
        bare = any(not unit and text != "0" for unit, text in zip(units, texts, strict=True))
        if not _are_units(named, bare, len(texts)):
            return self.numbers(what, texts)
        numbers = self.numbers(
            what, [pair[1] if pair else text for pair, text in zip(pairs, texts, strict=True)]
        )
        return numbers * self._factors(what, column, units, named, bare)

    def _factors(
        self, what: str, column: InputColumn, units: list[str], named: list[str], bare: bool
    ) -> list[float]:
        """Return what converts each cell to the table's unit. With `bare`, some times name no unit."""
        heading = column.heading.unit_of_life
        self.unit = self.unit or heading or named[0]
        default = heading or (named[0] if len({UNITS_OF_LIFE.get(u) for u in named}) == 1 else None)
        if bare and not heading and default:
            self.warnings.append(
                f"Only some times in {column} have a unit. All are taken to be in {default}."
            )
        factors = {"": 1.0} if not bare else {}
        for unit, row in zip(units, self.rows, strict=True):
            if unit not in factors:
                factors[unit] = self._factor(unit or default, f"the {what} in row {row}")
        self.said[f"in {self.unit}"] = None
        return [factors[unit] for unit in units]

    def _factor(self, unit: str | None, where: str) -> float:
        assert self.unit is not None
        if unit and UNITS_OF_LIFE.get(unit, unit) == UNITS_OF_LIFE.get(self.unit, self.unit):
            return 1.0
        if unit not in HOURS or self.unit not in HOURS:
            raise InputError(
                f"{where} is in {unit or 'no unit'}, and others are in {self.unit}: write all in one unit"
            )
        self.said[f"converted to {self.unit}"] = None
        return HOURS[unit] / HOURS[self.unit]

    def _plain(self, what: str, column: InputColumn, texts: list[str], joined: str) -> np.ndarray:
        if ":" in joined and any(map(values.CLOCK.fullmatch, texts)):
            return self._clock(what, texts)
        if re.search(r"[^\W\d_eE]", joined):
            return self._with_units(what, column, texts)
        numbers, unit = self.numbers(what, texts), column.heading.unit_of_life
        self.unit = self.unit or unit
        return numbers * self._factor(unit, f"{column}") if unit else numbers

    def read(self, what: str, column: InputColumn, may_be_empty: bool = False) -> TimeBounds:
        texts, empty = column.cells, np.zeros(len(self.rows), bool)
        if column.kind == "date":
            raise InputError(f"{column} holds dates, not times: name the two columns with --start and --end")
        if may_be_empty:
            empty = np.array([text.lower() in OPEN_ENDED for text in texts])
            texts = ["0" if blank else text for text, blank in zip(texts, empty, strict=True)]
        joined = "\n".join(texts)
        if not re.search(r"[<>\u2264\u2265\u2013(\[]|\+$|\d ?(-|to)", joined, re.MULTILINE):
            lower = upper = self._plain(what, column, texts, joined)
        else:
            first, second, below, beyond = zip(*map(values.bounds, texts), strict=True)
            lower, upper = (self._plain(what, column, list(ends), joined) for ends in (first, second))
            lower, upper = np.where(below, -np.inf, lower), np.where(beyond, np.inf, upper)
            if any(beyond):
                self.said["+ or > marks a unit still running"] = None
        return TimeBounds(np.where(empty, np.nan, lower), np.where(empty, np.nan, upper))
