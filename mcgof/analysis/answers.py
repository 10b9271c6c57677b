"""What the families that survive an assessment say of life, and how far to trust it."""

import math
import re
import warnings
from dataclasses import dataclass

from .._util.hints import Record
from .._util.seeds import Seed
from ..errors import InputError, McgofWarning, fraction
from ..output.rendering import listed, number_text, share_text
from .assessment import Assessment, Candidate
from .limits.bounds import Interval
from .limits.quantities import Life, MeanLife, Quantity

FAR = 1.25  # times the greatest age seen, or as much below the first failure
APART = 1.25  # the ratio of two lives, or of two cumulative hazards, from which families disagree
UNSEEN = 0.25  # the share of lives beyond the data from which the mean rests on the family


def share_failed(text: str) -> float:
    """From "B10", "10%" or "0.1"."""
    found = re.fullmatch(r"([BbLl]?)(\d*\.?\d+(?:e-\d+)?)(%?)", text.strip())
    share = float(found[2]) / (100 if found[1] or found[3] else 1) if found else math.nan
    if not 0 < share < 1:
        raise InputError(f"--life takes the share that has failed, as B10, 10% or 0.1, not {text!r}")
    return share


@dataclass(frozen=True)
class Questions:
    """The shares failed whose lives are wanted, and the ages whose reliabilities are."""

    shares: tuple[float, ...] = ()
    ages: tuple[float, ...] = ()
    level: float = 0.95

    def __post_init__(self) -> None:
        fraction("level", self.level)
        if bad := [age for age in self.ages if not math.isfinite(age)]:
            raise InputError(f"--at takes a finite age, not {bad[0]}")


@dataclass(frozen=True)
class Answer:
    """`kind` is "life", "reliability", "mean_life" or "parameter". `at` is the share, age or name."""

    candidate: Candidate
    kind: str
    at: float | str | None
    interval: Interval

    @property
    def label(self) -> str:
        if isinstance(self.at, str) or self.at is None:
            return self.at or "mean life"
        return f"B{100 * self.at:.9g} life" if self.kind == "life" else f"reliability at {self.at:,.9g}"

    def text(self, value: float) -> str:
        return share_text(value) if self.kind == "reliability" else number_text(value)

    def as_data(self) -> Record:
        return {"family": self.candidate.family, "quantity": self.kind, "at": self.at, **vars(self.interval)}


@dataclass(frozen=True)
class Answers:
    """Those to one question stand together, and the parameters come last."""

    found: list[Answer]
    notes: list[str]
    level: float


def _of_family(candidate: Candidate, questions: Questions, rng: Seed, notes: list[str]) -> list[Answer]:
    fit = candidate.fit
    assert fit is not None
    asked: dict[tuple[str, float | str | None], Quantity] = {
        ("life", share): Life(share) for share in questions.shares or (0.1,)
    }
    asked |= {("reliability", age): fit._reliability(age) for age in questions.ages}
    asked["mean_life", None] = MeanLife.around(fit._family, fit._estimate)
    asked |= {("parameter", term.parameter.name): term for term in fit._terms}
    with warnings.catch_warnings(record=True, action="always", category=McgofWarning) as caught:
        intervals = fit._intervals(list(asked.values()), questions.level, None, rng)
    notes += (f"For the {candidate.title}, {warning.message}." for warning in caught)
    return [Answer(candidate, *key, interval) for key, interval in zip(asked, intervals, strict=True)]


def _is_far(answer: Answer, assessment: Assessment) -> bool:
    sample, fit = assessment.sample, answer.candidate.fit
    first, last = float(sample.times[sample.event].min()), float(sample.times.max())
    if answer.at is None:
        return fit is not None and fit._family.hazard(sample.times.max(keepdims=True), fit._estimate)[
            0
        ] < -math.log(UNSEEN)
    age = answer.interval.value if answer.kind == "life" else float(answer.at)
    if first > 0:
        return not first / FAR <= age <= FAR * last
    return abs(age - (first + last) / 2) > (FAR - 0.5) * (last - first)


def _doubt(same: list[Answer], assessment: Assessment) -> str | None:
    """Of the answers to one question."""
    if not any(_is_far(answer, assessment) for answer in same):
        return None
    opening = (
        f"The {same[0].label} {'lies' if same[0].at is not None else 'rests on ages'} far beyond the data"
    )
    if len(same) == 1:
        return f"{opening}, so it is right only if the {same[0].candidate.title} goes on holding there."
    ends = [f(same, key=lambda answer: answer.interval.value) for f in (min, max)]
    low, high = (answer.interval.value for answer in ends)
    if same[0].kind == "reliability":
        low, high = (-math.log(value) if value else math.inf for value in (high, low))
    if high - low <= (APART - 1) * abs(low):
        return None
    values = " to ".join(
        f"{answer.text(answer.interval.value)} ({answer.candidate.title})" for answer in ends
    )
    return f"{opening}, and the families disagree: from {values}. No one family's limits allow for that."


def answer(assessment: Assessment, questions: Questions, rng: Seed) -> Answers:
    """If every family is rejected, only a question that was asked outright is answered."""
    chosen, notes = assessment.survivors, list[str]()
    if not chosen and (questions.shares or questions.ages):
        chosen = [candidate for candidate in assessment.candidates if candidate.fit]
        names = listed([candidate.title for candidate in chosen])
        notes.append(f"These answers assume the {names}, which the test rejects. Treat them as rough.")
    groups: dict[tuple[str, object], list[Answer]] = {}
    for candidate in chosen:
        for found in _of_family(candidate, questions, rng, notes):
            key = candidate.family if found.kind == "parameter" else found.at
            groups.setdefault((found.kind, key), []).append(found)
    notes += filter(None, (_doubt(g, assessment) for (kind, _), g in groups.items() if kind != "parameter"))
    return Answers([found for group in groups.values() for found in group], notes, questions.level)
