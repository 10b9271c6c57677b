"""What `mcgof test` prints about one sample: the verdict, the life, and then the families' tests."""

from ..analysis import summary
from ..analysis.answers import Answers
from ..analysis.assessment import Assessment
from ..output.rendering import paragraph
from .account import TitledTable


def _estimates(answers: Answers) -> TitledTable:
    """Return the table of some answers. Its title says how their limits were found."""
    confidence = answers.confidence
    rows = [
        [
            found.label, found.candidate.family, found.text(found.interval.value),
            *map(found.text, confidence.wanted(found.interval.low, found.interval.high)),
        ]
        for found in answers.found
    ]  # fmt: skip
    kind, side = ("one", f"{confidence.side} ") if confidence.one_sided else ("two", "")
    methods = summary.by_source((found.candidate.family, found.interval.method) for found in answers.found)
    title = f"Estimates, with {kind}-sided {100 * confidence.level:g}% {side}confidence limits ({methods})"
    sides = [confidence.side] if confidence.one_sided else ["lower", "upper"]
    return TitledTable(title, ["quantity", "family", "estimate", *sides], rows)


def of_sample(name: str, assessment: Assessment, answers: Answers) -> str:
    """Return the text for a sample, or for the group with this name."""
    brief = answers.brief or answers
    opening = f"Group {name}: " * bool(name) + summary.headline(assessment)
    words = opening, " ".join(summary.verdict(assessment)), *summary.caveats(assessment)
    parts = [*map(paragraph, words)]
    if brief.found:
        parts.append(_estimates(brief).text())
    parts += (paragraph(f"Warning: {note}") for note in brief.notes)
    if assessment.sample.failures:
        parts.append(TitledTable("The families, by AIC", *summary.table(assessment)).text())
        parts.append(paragraph(" ".join([*summary.evidence(assessment), *summary.sources(assessment)])))
    return "\n" + "\n\n".join(filter(None, parts))
