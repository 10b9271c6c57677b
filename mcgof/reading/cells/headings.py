"""What a column's heading says it holds."""

import re

from . import vocabulary as known
from .values import is_number
from .vocabulary import words

ROLES = {
    "time": known.TIME | {"age"},
    "censored": known.CENSORED,
    "event": known.FAILURE | known.STATUS,
    "count": known.COUNT | known.WEIGHT,
    "number": known.NUMBER,
    "id": known.IDENTIFIER,
    "group": known.GROUP,
}
SURELY, PERHAPS, AN_AGE = 3, 2, 1  # how firmly a heading names the time


def roles(heading: str) -> list[str]:
    """The roles that a heading's words suggest. That is enough to tell a heading from a title."""
    found = set(words(heading))
    return [role for role, vocabulary in ROLES.items() if found & vocabulary] or ([] if found else ["id"])


def is_known(cells: list[str]) -> bool:
    """Whether a row reads as a heading: it names the time, or two other things."""
    named = [
        set(roles(cell)) - {"id"}
        for cell in cells
        if len(words(cell)) < 6 and cell.lower() not in known.MISSING
    ]
    return not any(map(is_number, cells)) and (
        any("time" in found for found in named) or sum(map(bool, named)) > 1
    )


class Heading:
    """A column's heading, judged as a whole: one word settles nothing if the others change its sense."""

    def __init__(self, text: str) -> None:
        self.words = words(text)
        # Brackets hold a unit, as in "Load (N)", or a legend.
        self.bare = ["number"] * text.startswith("#") + words(re.sub(r"\(.*?\)|\[.*?\]", " ", text))
        self.unit = " ".join(re.findall(r"[(\[](.*?)[)\]]", text))

    def has(self, *vocabularies: frozenset[str]) -> bool:
        return any(not vocabulary.isdisjoint(self.words) for vocabulary in vocabularies)

    @property
    def time(self) -> int:
        """How firmly the heading names the time: SURELY, PERHAPS, AN_AGE, or 0 if it does not."""
        found = set(self.words)
        measures = set(self.bare) & (known.CONDITIONS - {"age", "year"} | known.LABEL)
        if self.has(known.DATE) or (measures and "/" in self.unit) or "per" in found:
            return 0
        if self.bare == ["t"] and self.unit and not set(words(self.unit)) & known.UNITS_OF_LIFE.keys():
            return 0
        if found & known.TIME or (found & known.MAYBE_TIME and self.has(known.COUNT)):
            return SURELY
        if found & known.MAYBE_TIME or any(word.endswith(known.TIME_ENDINGS) for word in found):
            return PERHAPS
        return AN_AGE if "age" in found else 0

    @property
    def unit_of_life(self) -> str | None:
        units = [
            word
            for word in self.words
            if word in known.UNITS_OF_LIFE and (len(word) > 1 or word in self.unit)
        ]
        return units[0] if len(units) == 1 else None

    @property
    def status(self) -> bool:
        return self.has(known.FAILURE, known.STATUS, known.CENSORED) and not self.has(known.ENTRY)

    @property
    def is_only_status(self) -> bool:
        """Whether the heading has no word that could make it the state or failure of something else."""
        about = known.FAILURE | known.STATUS | known.CENSORED | known.NEGATIONS | known.PREPOSITIONS
        fillers = known.STATUS_FILLERS | known.UNITS | known.TIME | known.END | {"test", "still"}
        return set(self.bare) <= about | fillers

    @property
    def means_running(self) -> bool:
        return self.has(known.CENSORED) or (
            self.has(known.FAILURE) and not known.NEGATIONS.isdisjoint(self.bare)
        )

    @property
    def yes_means_failed(self) -> bool | None:
        """Whether a yes or 1 under the heading means a failure. None if some word might turn that round."""
        if self.means_running:
            plain = known.PLAINLY_RUNNING | known.NEGATIONS | {"is", "right", "still"}
            negated = not known.NEGATIONS.isdisjoint(self.words)
            one_sense = not (negated and self.has(known.CENSORED))
            return (
                False
                if one_sense and set(self.words) <= plain | (known.FAILURE if negated else set())
                else None
            )
        names = known.FAILURE | known.STATUS
        after = next((self.bare[i + 1 :] for i, word in enumerate(self.bare) if word in names), [])
        understood = set(after) <= names | known.STATUS_FILLERS or after[0] in known.PREPOSITIONS
        return True if understood else None

    @property
    def counts(self) -> bool:
        """Whether the heading names a number of something."""
        first = self.bare[0] if self.bare else ""
        leads = first in known.NUMBER or (first in ("no", "nr") and "of" in self.bare)
        return leads or not (known.COUNT | known.WEIGHT | {"units", "items"}).isdisjoint(self.bare)

    @property
    def counts_units(self) -> bool:
        """Whether the heading names a number of the units on test."""
        understood = known.COUNT | known.NUMBER | known.UNITS | known.FAILURE | {"no", "nr"}
        return self.counts and set(self.words) <= understood

    @property
    def is_harmless(self) -> bool:
        """Whether the heading is empty, or names an identifier, a name or a cost."""
        numbered = len(self.bare) > 1 and self.bare[-1] in ("number", "num") and not self.counts
        return (
            not self.words
            or numbered
            or self.has(known.LABEL)
            or (self.has(known.IDENTIFIER) and not self.counts)
        )

    @property
    def names_units(self) -> bool:
        """Whether the heading names the units themselves, as "Serial" and "Pump ID" do."""
        return (
            bool(self.words)
            and not self.counts
            and set(self.words) <= known.IDENTIFIER | known.UNITS | known.NUMBER
        )

    @property
    def is_other(self) -> bool:
        """Whether the heading names a condition, a note, a failure mode, a date, a group or a label."""
        return self.has(known.CONDITIONS, known.NOTES, known.MODE, known.DATE, known.GROUP, known.LABEL)

    @property
    def is_entry(self) -> bool:
        """Whether the heading names the age at which units came under watch, and nothing else."""
        allowed = known.ENTRY | known.ENTRY_FILLERS | known.TIME | known.MAYBE_TIME
        return self.has(known.ENTRY) and set(self.words) <= allowed

    @property
    def last_seen(self) -> bool:
        """Whether the heading names the last time that a unit was seen working."""
        return not {"last", "previous"}.isdisjoint(self.words) and self.has(known.LAST_SEEN)
