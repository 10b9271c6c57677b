"""An account of an analysis, from which the terminal, the JSON and the report all draw."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .._util.hints import Record
from ..analysis.answers import Answer
from ..analysis.assessment import Candidate
from ..analysis.limits.interval import Confidence
from ..analysis.regression.examination import Limited
from ..analysis.regression.terms import described
from ..analysis.testing.gof import GofResult
from ..output import rendering


class TitledTable(NamedTuple):
    """A table of text. The report folds it away if it is `detail`."""

    title: str
    header: list[str]
    rows: list[list[str]]
    detail: bool = True


@dataclass
class Account:
    """The `verdict` in paragraphs, any warnings, the tables, the same as `data`, and pictures by caption."""

    verdict: list[str]
    notes: list[str]
    tables: list[TitledTable]
    data: Record
    pictures: Sequence[tuple[str, Callable[..., object]]] = ()

    def as_data(self) -> Record:
        return self.data | {"conclusion": " ".join(self.verdict), "notes": self.notes}

    def text(self) -> str:
        words = [*self.verdict, *(f"Warning: {note}" for note in self.notes)]
        tables = (
            f"{rendering.paragraph(table.title)}:\n\n{rendering.to_text(table.header, table.rows).rstrip()}"
            for table in self.tables
            if table.rows
        )
        return "\n" + "\n\n".join([*map(rendering.paragraph, words), *tables])


def limits_table(
    title: str, found: Sequence[Limited], confidence: Confidence, detail: bool = True
) -> TitledTable:
    """Return a table of estimates and their limits. Its title says how those were found."""
    rows, methods = [], dict.fromkeys(each.interval.method for each in found)
    for kind, at, interval, where in found:
        answer = Answer(Candidate("", None, [], []), kind, at, interval)
        values = interval.value, *confidence.wanted(interval.low, interval.high)
        texts = ("none" if value != value else answer.text(value) for value in values)
        rows.append([answer.label, *[described(where)] * bool(where), *texts])
    sides = [confidence.side] if confidence.one_sided else ["lower", "upper"]
    header = ["quantity", *["for"] * any(each.where for each in found), "estimate", *sides]
    return TitledTable(f"{title}, with {confidence.label} ({', '.join(methods)})", header, rows, detail)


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
