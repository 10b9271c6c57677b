"""An account of an analysis, from which the terminal, the JSON and the report all draw."""

import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from .._util.hints import Record
from ..analysis.answers import Answer
from ..analysis.assessment import Candidate
from ..analysis.limits.interval import Confidence
from ..analysis.regression.examination import Limited
from ..analysis.regression.terms import described
from ..analysis.testing.gof import GofResult
from ..output import rendering

Picture = tuple[str, Callable[..., object]]  # its caption, and the function that draws it on an `ax`
NARROWEST = 20  # characters, of a column that wraps. No number is longer, so none is split.


class TitledTable(NamedTuple):
    """A table of text, which comes after the warnings if it is `detail`.

    The report puts it last if it is `folded`, with its `notes`.
    """

    title: str
    header: list[str]
    rows: list[list[str]]
    detail: bool = True
    folded: bool = False
    notes: Sequence[str] = ()

    def text(self) -> str:
        """Return the title and the table, whose widest cells wrap if it is too wide for the terminal."""
        lines = [[rendering.cell_text(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(1, *map(len, column)) for column in zip(*lines, strict=True)]
        while sum(widths) + 2 * (len(widths) - 1) > rendering.line_width() and max(widths) > NARROWEST:
            widths[widths.index(max(widths))] -= 1
        (header, *more), *rows = (
            [*zip_longest(*(_wrapped(*pair) for pair in zip(line, widths, strict=True)), fillvalue="")]
            for line in lines
        )
        table = rendering.to_text(header, [*more, *(line for row in rows for line in row)])
        return f"{rendering.paragraph(self.title + ':')}\n\n{table.rstrip()}"


def _wrapped(cell: str, width: int) -> list[str]:
    return textwrap.wrap(cell, width, break_on_hyphens=False) or [""]


@dataclass
class Account:
    """The `verdict` in paragraphs, any warnings, the tables, the same as `data`, and pictures by caption.

    The report opens with the verdict, the `lives` and the first picture. The `evidence` leads its detail.
    """

    verdict: list[str]
    notes: list[str]
    tables: list[TitledTable]
    data: Record
    pictures: Sequence[Picture] = ()
    lives: Sequence[str] = ()
    evidence: Sequence[str] = ()

    def as_data(self) -> Record:
        return self.data | {"conclusion": " ".join(self.verdict), "notes": self.notes}

    def text(self) -> str:
        """Return the account for a terminal: the verdict, the main tables, the warnings, and the detail."""
        main, detail = ([t.text() for t in self.tables if t.rows and t.detail == d] for d in (False, True))
        warnings = (rendering.paragraph(f"Warning: {note}") for note in self.notes)
        return "\n" + "\n\n".join([*map(rendering.paragraph, self.verdict), *main, *warnings, *detail])


def limits_text(found: Answer, confidence: Confidence) -> str:
    return " to ".join(map(found.text, confidence.wanted(found.interval.low, found.interval.high)))


def life_sentence(found: Answer, confidence: Confidence, where: str) -> str:
    """Return one estimate and its limits as a sentence. `where` says to what it applies."""
    subject, limits = f"{rendering.capital(found.label)} {where}", limits_text(found, confidence)
    if math.isnan(found.interval.value):
        return f"{subject}: no estimate ({confidence.label} {limits})."
    return f"{subject}: {found.text(found.interval.value)} ({confidence.label} {limits})."


def as_answer(found: Limited) -> Answer:
    return Answer(Candidate("", None, [], []), found.kind, found.at, found.interval)


def limits_table(
    title: str, found: Sequence[Limited], confidence: Confidence, detail: bool = True
) -> TitledTable:
    """Return a table of estimates and their limits. Its title says how those were found."""
    rows, methods = [], dict.fromkeys(each.interval.method for each in found)
    for each in found:
        answer, interval, where = as_answer(each), each.interval, each.where
        values = interval.value, *confidence.wanted(interval.low, interval.high)
        texts = ("none" if value != value else answer.text(value) for value in values)
        rows.append([answer.label, *[described(where)] * bool(where), *texts])
    sides = [confidence.side] if confidence.one_sided else ["lower", "upper"]
    header = ["quantity", *["for"] * any(each.where for each in found), "estimate", *sides]
    return TitledTable(f"{title}, with {confidence.label} ({', '.join(methods)})", header, rows, detail, True)


def sentence(text: object) -> str:
    return str(text).rstrip(".") + "."


def outcome_data(test: object) -> Record:
    """Return a test's result as plain data, or else the reason that stands in its place."""
    keys = "statistic", "pvalue", "pvalue_stderr", "alternative", "replicates", "failed_fits", "undefined"
    return (
        {key: getattr(test, key) for key in keys} if isinstance(test, GofResult) else {"problem": str(test)}
    )


def limit_data(found: Limited) -> Record:
    return {"quantity": found.kind, "at": found.at, **vars(found.interval)}
