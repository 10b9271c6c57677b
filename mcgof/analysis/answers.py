"""What the families that survive an assessment say of life, and how far to trust it."""

import math
import re
from dataclasses import dataclass, field

from .._util.hints import Record
from .._util.seeds import Seed
from ..engine.runner import Workers
from ..errors import InputError
from ..output.rendering import listed, number_text, share_text
from .assessment import Assessment, Candidate
from .fitting import bounds_of, fitted_hazard
from .limits.bounds import Bounds, confidence_limits
from .limits.doubts import parameter_doubts
from .limits.interval import NO_FAILURES, Confidence, Interval
from .limits.quantities import Life, MeanLife, Quantity, Reliability, estimated_terms

FAR = 1.25  # times the greatest age seen, or as much below the first failure
APART = 1.25  # the ratio of two lives, or of two cumulative hazards, from which families disagree
UNSEEN = 0.25  # the share of lives beyond the data from which the mean rests on the family


def share_failed(text: str) -> float:
    """Return the share failed that a text such as "B10", "10%" or "0.1" stands for."""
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
    confidence: Confidence = field(default_factory=Confidence)

    def __post_init__(self) -> None:
        if bad := [age for age in self.ages if not math.isfinite(age)]:
            raise InputError(f"--at takes a finite age, not {bad[0]}")


@dataclass(frozen=True)
class Answer:
    """One family's estimate of one quantity, with its confidence limits.

    `kind` is "life", "reliability", "mean_life" or "parameter". `at` is the share, age or name.
    """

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
        if math.isnan(value) and self.interval.method == NO_FAILURES:
            return "none"
        return share_text(value) if self.kind == "reliability" else number_text(value)

    def as_data(self) -> Record:
        return {"family": self.candidate.family, "quantity": self.kind, "at": self.at, **vars(self.interval)}


@dataclass(frozen=True)
class Answers:
    """All the answers for a sample. Those to one question stand together, and parameters come last.

    `brief` is the part of them that a reader is shown first, with only the notes that bear on that part.
    """

    found: list[Answer]
    notes: list[str]
    confidence: Confidence
    brief: "Answers | None" = None


def _quantities(bounds: Bounds, questions: Questions) -> dict[tuple[str, float | str | None], Quantity]:
    """Return all that is asked of one fit, by the `kind` and `at` of each answer."""
    family = bounds.family
    return {
        **{("life", share): Life(share) for share in questions.shares or (0.1,)},
        **{("reliability", age): Reliability.checked(family, age) for age in questions.ages},
        ("mean_life", None): MeanLife.around(family, bounds.estimate),
        **{("parameter", name): term for name, term in estimated_terms(family).items()},
    }


def _is_far(answer: Answer, assessment: Assessment) -> bool:
    """Return whether an answer rests on ages far beyond those in the data."""
    sample, fit = assessment.sample, answer.candidate.fit
    if not sample.failures:  # it is the lower limit that may lie beyond the data
        age = answer.at if answer.kind == "reliability" else answer.interval.low
        return isinstance(age, int | float) and age > FAR * sample.times.max() > 0
    first, last = float(sample.times[sample.event].min()), float(sample.times.max())
    if answer.at is None:
        return fit is not None and fitted_hazard(fit, last) < -math.log(UNSEEN)
    age = answer.interval.value if answer.kind == "life" else float(answer.at)
    if first > 0:
        return not first / FAR <= age <= FAR * last
    return abs(age - (first + last) / 2) > (FAR - 0.5) * (last - first)


def _are_apart(kind: str, first: float, second: float) -> bool:
    """Return whether two values of one quantity disagree. Reliabilities are compared by their hazards."""
    if kind == "reliability":
        first, second = (-math.log(value) if value else math.inf for value in (first, second))
    low, high = sorted([first, second])
    return not (low == high or high - low <= (APART - 1) * abs(low))


def _extremes(same: list[Answer]) -> list[Answer]:
    return [f(same, key=lambda answer: answer.interval.value) for f in (min, max)]


def _doubt(same: list[Answer], assessment: Assessment) -> str | None:
    """Return a caution if the families' answers to one question lie far beyond the data, or else None."""
    if not any(_is_far(answer, assessment) for answer in same):
        return None
    opening = (
        f"The {same[0].label} {'lies' if same[0].at is not None else 'rests on ages'} far beyond the data"
    )
    if len(same) == 1:
        return f"{opening}, so it is right only if the {same[0].candidate.title} goes on holding there."
    if not assessment.sample.failures:
        return f"{opening}, so each limit is right only if its family goes on holding there."
    ends = _extremes(same)
    if not _are_apart(same[0].kind, *(answer.interval.value for answer in ends)):
        return None
    values = " to ".join(
        f"{answer.text(answer.interval.value)} ({answer.candidate.title})" for answer in ends
    )
    return f"{opening}, and the families disagree: from {values}. No one family's limits allow for that."


def _shown(same: list[Answer], assessment: Assessment, confidence: Confidence) -> list[Answer]:
    """Return the best family's answer to a question, and those of the others that disagree with it.

    Estimates are compared, and so is a limit if it is the only one, since that is then what gets used.
    """

    def figures(answer: Answer) -> list[float]:
        found = answer.interval
        limits = confidence.wanted(found.low, found.high)
        return [found.value, *limits * confidence.one_sided] if assessment.sample.failures else limits

    best, quoted = same[0], _extremes(same) if _doubt(same, assessment) else []
    return [
        each
        for each in same
        if any(each is other for other in (best, *quoted))
        or any(_are_apart(best.kind, *pair) for pair in zip(figures(best), figures(each), strict=True))
    ]


def answer(assessment: Assessment, questions: Questions, rng: Seed, n_jobs: int | None = None) -> Answers:
    """Return lives, reliabilities and parameters, with limits, for each family that is not rejected.

    If every family is rejected, they answer only if a question was asked outright.
    """
    chosen, notes = assessment.survivors, list[str]()
    if not chosen and (questions.shares or questions.ages):
        chosen = [candidate for candidate in assessment.candidates if candidate.fit]
        names = listed([candidate.title for candidate in chosen])
        notes.append(f"These answers assume the {names}, which the test rejects. Treat them as rough.")
    fits = [bounds_of(candidate.fit, None, rng) for candidate in chosen if candidate.fit]
    asked = {bounds: _quantities(bounds, questions) for bounds in fits}
    limits = confidence_limits(
        {bounds: list(own.values()) for bounds, own in asked.items()}, questions.confidence, Workers(n_jobs)
    )
    groups: dict[tuple[str, object], list[Answer]] = {}
    for candidate, own, (intervals, _) in zip(chosen, asked.values(), limits, strict=True):
        for (kind, at), interval in zip(own, intervals, strict=True):
            key = kind, candidate.family if kind == "parameter" else at
            groups.setdefault(key, []).append(Answer(candidate, kind, at, interval))
    far = {key: _doubt(same, assessment) for key, same in groups.items() if key[0] != "parameter"}
    # Nobody asks for the mean life or the parameters. The best family's are shown, unless the mean is far.
    wanted = [key for key in far if key[0] != "mean_life"]
    shown = [each for key in wanted for each in _shown(groups[key], assessment, questions.confidence)]
    shown += (each for each in groups.get(("mean_life", None), [])[:1] if not _is_far(each, assessment))
    shown += groups.get(("parameter", chosen[0].family), []) if chosen else []
    brief_notes = notes.copy()
    for candidate, (bounds, own), (_, doubts) in zip(chosen, asked.items(), limits, strict=True):
        sentences = {doubt: f"For the {candidate.title}, {doubt}." for doubt in doubts}
        notes += sentences.values()
        if kinds := {each.kind for each in shown if each.candidate is candidate}:
            unasked = [] if "parameter" in kinds else [*parameter_doubts(bounds.family, [*own.values()])]
            brief_notes += (words for doubt, words in sentences.items() if doubt not in unasked)
    brief = Answers(shown, [*brief_notes, *filter(None, map(far.get, wanted))], questions.confidence)
    found = [each for same in groups.values() for each in same]
    return Answers(found, [*notes, *filter(None, far.values())], questions.confidence, brief)
