"""The report's account of one sample, and of several groups under one family."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

from .._util import progress
from ..analysis import summary
from ..analysis.answers import Answers, Questions, answer
from ..analysis.assessment import Assessment, Candidate
from ..analysis.testing.request import Request
from ..errors import InputError
from ..output.rendering import capital, listed
from ..statistics import find_statistic
from . import pictures
from .account import Account, TitledTable, life_sentence, limits_text


def _tests(assessment: Assessment, statistic: str, where: str = "") -> TitledTable:
    fitted, rows = [(c, c.fit) for c in assessment.candidates if c.fit and c.fit.failures], []
    for candidate, fit in fitted:
        found, verdict, value, source = "", "Not tested", "", ""
        for test in (test for test in candidate.tests if test.name == statistic):
            found, value = summary.pvalue_text(test), f"{test.statistic:.4g}"
            verdict = "Rejected" if test.pvalue <= assessment.alpha else "Not rejected"
            error = f" (\u00b1{test.pvalue_stderr:.1g})" * (test.pvalue_stderr > 0)
            source = summary.source_text(test) + error
        gap = f"{fit.aic - fitted[0][1].aic:.1f}"
        rows.append(
            [capital(candidate.title), found, verdict, summary.parameters_text(fit), gap, value, source]
        )
    header = ["Family", "p-value", "Verdict", "Parameters", "AIC gap", "Statistic", "p-value from"]
    return TitledTable(f"{where}Test of fit: {find_statistic(statistic).full_name}", header, rows)


def _all_limits(answers: Answers, where: str = "") -> TitledTable:
    rows = [
        [
            capital(found.label), capital(found.candidate.title), found.text(found.interval.value),
            limits_text(found, answers.confidence), found.interval.method,
        ]
        for found in answers.found
    ]  # fmt: skip
    header = ["Quantity", "Family", "Estimate", answers.confidence.label, "Limits from"]
    title = f"{where}All estimates and their limits"
    return TitledTable(title, header, rows, folded=True, notes=answers.notes)


def _asked(answers: Answers) -> Answers:
    """Return the brief answers that are lives or reliabilities."""
    brief = answers.brief or answers
    return replace(brief, found=[found for found in brief.found if found.kind in ("life", "reliability")])


def _disagreements(asked: Answers, best: Candidate) -> list[str]:
    """Return a sentence on each answer about which the families disagree, unless a note says so already."""
    others: dict[str, list[str]] = {}
    for x in asked.found:
        if x.candidate is not best and not any(f"{x.label} lies" in note for note in asked.notes):
            limits = f"{asked.confidence.label} {limits_text(x, asked.confidence)}"
            others.setdefault(x.label, []).append(
                f"the {x.candidate.title} gives {x.text(x.interval.value)} ({limits})"
            )
    return [f"The families disagree about the {label}: {listed(own)}." for label, own in others.items()]


def of_sample(assessment: Assessment, answers: Answers, questions: Questions, request: Request) -> Account:
    """Return the account of a sample, whose first picture is of its best family."""
    best = (assessment.survivors or assessment.candidates)[0]
    if not answers.found:  # only a test was asked for, but the picture has a life on it
        answers = answer(replace(assessment, candidates=[best]), questions, request.rng, request.n_jobs)
    asked = _asked(answers)
    own = [found for found in asked.found if found.candidate is best]
    lives = [life_sentence(found, asked.confidence, f"under the {best.title}") for found in own]
    lead = partial(pictures.of_lives, {"": (assessment, best, own)}, questions, request)
    drawings = [(pictures.of_limits(assessment.sample.failures, bool(own), questions.confidence), lead)]
    return Account(
        [" ".join(summary.verdict(assessment))],
        [*summary.caveats(assessment), *asked.notes, *_disagreements(asked, best)],
        [*(_tests(assessment, name) for name in assessment.statistics), _all_limits(answers)],
        {},
        drawings + (pictures.of_sample(assessment, request) if assessment.sample.failures else []),
        lives,
        [" ".join([summary.headline(assessment), *summary.evidence(assessment)])]
        * bool(assessment.sample.failures),
    )


def _shared_family(assessments: Iterable[Assessment]) -> str:
    """Return the family that was fitted to most groups, and of those the one with the lowest AIC in all."""
    aics: dict[str, list[float]] = {}
    for candidate in (c for found in assessments for c in found.candidates):
        if candidate.fit:
            aics.setdefault(candidate.family, []).extend([candidate.fit.aic] * bool(candidate.fit.failures))
    return min(aics, key=lambda name: (-len(aics[name]), sum(aics[name])))


def _side_by_side(
    assessments: Mapping[str, Assessment], fits: Mapping[str, Candidate], answers: Mapping[str, Answers]
) -> TitledTable:
    """Return the table of each group's test and lives under the family that they share."""
    labels = dict.fromkeys(found.label for own in answers.values() for found in own.found)
    rows, confidence = [], next(iter(answers.values())).confidence
    for name, assessment in assessments.items():
        test = assessment.deciding(fits[name]) if name in fits else None
        lives = {
            x.label: f"{x.text(x.interval.value)} ({limits_text(x, confidence)})"
            + f", if {x.candidate.title}" * (name not in fits)
            for x in (answers[name].found if name in answers else ())
        }
        rows.append(
            [
                name, f"{assessment.sample.failures:,} of {assessment.sample.n:,}",
                *(lives.get(label, "no fit") for label in labels),
                summary.pvalue_text(test) if test else "not tested",
            ]
        )  # fmt: skip
    title = f"Each group under the {next(iter(fits.values())).title}, with {confidence.label}"
    return TitledTable(title, ["Group", "Failed", *labels, "p-value of fit"], rows, detail=False)


def _by_group(notes: Mapping[str, list[str]]) -> list[str]:
    """Return each note once, with the groups to which it applies."""
    groups: dict[str, list[str]] = {}
    for name, own in notes.items():
        for note in own:
            groups.setdefault(note, []).append(name)
    return [f"Group{'s' * (len(names) > 1)} {listed(names)}: {note}" for note, names in groups.items()]


def of_groups(
    assessments: Mapping[str, Assessment], answers: Mapping[str, Answers], problems: Mapping[str, InputError],
    between: Account, questions: Questions, request: Request,
) -> Account:  # fmt: skip
    """Return the account of some groups. Their family is that under which they were compared, if any."""
    fitted = {c.family for found in assessments.values() for c in found.candidates if c.fit}
    family = compared if (compared := between.data.get("family")) in fitted else None
    family = family or _shared_family(assessments.values())
    fits = {name: c for name, x in assessments.items() for c in x.candidates if c.family == family and c.fit}
    wanted, shared = replace(questions, shares=questions.shares or (0.1,)), {}
    for name, fit in progress.each(fits.items()):
        alone = replace(assessments[name], candidates=[fit])
        shared[name] = _asked(answer(alone, wanted, request.rng, request.n_jobs))
    # With no failure, a family with a free shape has no limits. Such a group keeps its own.
    shared |= {n: _asked(answers[n]) for n, x in assessments.items() if not (x.sample.failures or n in fits)}
    title, level = next(iter(fits.values())).title, f"{100 * next(iter(assessments.values())).alpha:g}%"
    tested = [name for name, fit in fits.items() if assessments[name].deciding(fit)]
    if rejected := [name for name in tested if assessments[name].rejects(fits[name])]:
        verdict = f"At the {level} level, the {title} is rejected for {listed(rejected)}."
    else:
        verdict = f"At the {level} level, the {title} is rejected for no group, which is no proof of fit."
    notes = {
        name: [*summary.caveats(found), *(shared[name].notes if name in shared else ())]
        for name, found in assessments.items()
    }
    tables = [_side_by_side(assessments, fits, shared)]
    for name, found in assessments.items():
        evidence = [" ".join([summary.headline(found), *summary.evidence(found)])]
        for statistic in found.statistics:
            tables.append(_tests(found, statistic, f"Group {name}. ")._replace(folded=True, notes=evidence))
    tables += (_all_limits(own, f"Group {name}. ") for name, own in answers.items())
    lines = {name: (assessments[name], fit, shared[name].found) for name, fit in fits.items()}
    caption = pictures.of_limits(
        sum(x.sample.failures for x in assessments.values()), True, wanted.confidence
    )
    return Account(
        [" ".join([*between.verdict, *[verdict] * bool(tested)])],
        [*(f"Group {name} was not tested: {error}" for name, error in problems.items()), *_by_group(notes)],
        tables,
        {},
        [
            (f"Each group has its own fit. {caption}", partial(pictures.of_lives, lines, wanted, request)),
            *pictures.of_groups(assessments, fits, request),
        ],
        evidence=[
            " ".join([f"Group {name}, taken alone:", *summary.verdict(found)])
            for name, found in assessments.items()
        ],
    )
