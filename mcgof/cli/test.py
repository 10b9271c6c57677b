"""The `mcgof test` command: read a file, assess each group in it, and print what was found."""

import contextlib
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from .._util import progress
from ..errors import InputError, McgofWarning, fraction
from ..output import destinations, rendering
from .common import known_params, load_plugins, print_json, with_option_groups
from .option_groups import HowObserved, HowToRead, HowToRun, HowToTest, WhatToEstimate, WhatToTest

if TYPE_CHECKING:
    from ..analysis.answers import Answers, Questions
    from ..analysis.assessment import Assessment
    from ..analysis.testing.request import Request
    from ..families import Family
    from ..sample import Sample
    from .account import Account

MOST_GROUPS = 50
LIMITS, BETWEEN_GROUPS, REPORT = 0.5, 0.1, 1.0  # about their times, over that of the tests before them


class GroupFindings(NamedTuple):
    """By group's name: the tests, the estimates, and the reason why any group could not be tested."""

    assessments: dict[str, "Assessment"]
    answers: dict[str, "Answers"]
    problems: dict[str, InputError]


def _checked_report(file: str, testing: HowToTest, run: HowToRun) -> Path | None:
    """Return the report's path, if one is wanted. Raises InputError at once if it could not be written."""
    if not run.report:
        return None
    from ..plot.drawing import need_matplotlib

    need_matplotlib()
    inputs = [file, testing.table, *(run.plugin or ())]
    return destinations.checked(run.report, destinations.REPORT, inputs, run.force)


def _check_options(
    chosen: WhatToTest, reading: HowToRead, estimates: WhatToEstimate, testing: HowToTest
) -> None:
    """Raise InputError if some options cannot apply together."""
    stress, modes, fit_by = reading.covariate, reading.mode, testing.fit_by not in (None, "ml")
    for clash, reason in (
        (estimates.use and not stress, "--use gives the value of a --covariate, but there is none"),
        (stress and modes, "--mode cannot go with --covariate. To model one mode, name it with --failed."),
        ((stress or modes) and testing.table, "--table cannot apply: these tests are simulated"),
        (modes and len(chosen.statistic or ()) > 1, "--mode takes one --statistic at a time"),
        ((stress or modes) and fit_by, "--fit-by cannot apply: --covariate and --mode fit by likelihood"),
        (
            stress and not estimates.use and (estimates.life or estimates.at),
            "with --covariate, --life and --at need the conditions: give --use COLUMN=VALUE",
        ),
    ):  # fmt: skip
        if clash:
            raise InputError(reason)


def _read(file: str, reading: HowToRead, json: bool) -> "Sample":
    """Return the file's sample. Unless the output is JSON, print how it was read."""
    from ..reading import read_sample

    if reading.covariate:
        from .stress import columns_of

        reading = replace(reading, covariate=columns_of(reading.covariate))
    with warnings.catch_warnings(action=None if json else "ignore", category=McgofWarning):  # printed below
        sample = read_sample(file, **vars(replace(reading, drop=reading.drop or None)))
    if not json:
        paragraphs = sample.description, *(f"Warning: {message}" for message in sample.warnings)
        with progress.paused():
            print(*map(rendering.paragraph, paragraphs), sep="\n\n", flush=True)
    return sample


def _groups(sample: "Sample") -> dict[str, "Sample"]:
    if sample.group is not None and (sample.covariates or sample.mode is not None):
        factor = ', and --covariate "factor(COLUMN)" lets life differ between them' * bool(sample.covariates)
        raise InputError(
            f"groups are each tested apart, but --{'covariate' if factor else 'mode'} fits all units"
            f" together: --group none pools them{factor}"
        )
    if len(groups := sample.groups()) > MOST_GROUPS:
        raise InputError(
            f"the file has {len(groups):,} groups, above the limit of {MOST_GROUPS}: --group none pools them"
        )
    return groups


def _families(names: list[str] | None, known: list[str] | None, fit_by: str | None) -> list["Family"]:
    from ..analysis.assessment import USUAL_FAMILIES
    from ..families import find_family

    if known and not names:
        raise InputError("--known-params needs the --family that has them")
    found = [find_family(name, known_params(known), fit_by=fit_by) for name in names or USUAL_FAMILIES]
    return [] if not names and found[0].is_by_likelihood else found


def _ages(text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(age) for age in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--inspections takes ages with commas between them, not {text!r}") from None


def _request(observed: HowObserved, testing: HowToTest, jobs: int) -> "Request":
    from ..analysis.testing.request import Request

    return Request(
        resolution=observed.resolution,
        significant=observed.significant,
        rounding=observed.rounding,
        inspections=_ages(observed.inspections),
        censoring=observed.censoring,
        alternative=testing.alternative,
        replicates=testing.replicates,
        rng=testing.seed,
        table=testing.table,
        n_jobs=jobs,
    )


def _questions(estimates: WhatToEstimate) -> "Questions":
    from ..analysis.answers import Questions, share_failed
    from ..analysis.limits.interval import Confidence

    confidence = Confidence.checked(estimates.level, estimates.side)
    return Questions(tuple(map(share_failed, estimates.life or ())), tuple(estimates.at or ()), confidence)


def _check_work(
    groups: dict[str, "Sample"], families: list["Family"], statistics: list[str], request: "Request"
) -> None:
    """Raise InputError if the tests of all groups, modes and families are together past the work limit."""
    from ..analysis.assessment import USUAL_FAMILIES
    from ..analysis.testing.effort import check_tests
    from ..families import find_family
    from ..statistics import find_statistic

    if request.replicates is not None:
        tested = families or list(map(find_family, USUAL_FAMILIES))
        check_tests(groups.values(), tested, list(map(find_statistic, statistics)), request)


def _examine(
    groups: dict[str, "Sample"], families: list["Family"], statistics: list[str], alpha: float,
    questions: "Questions", request: "Request",
) -> GroupFindings:  # fmt: skip
    """Test each group and estimate its life. Raises the first group's InputError if none can be tested."""
    from ..analysis.answers import Answers, answer
    from ..analysis.assessment import assess
    from ..engine.ahead import compiling_ahead
    from .warming import rehearse

    assessments, answers, problems = findings = GroupFindings({}, {}, {})
    usual, wanted = not families and not statistics, questions.shares or questions.ages or not statistics
    rehearsal = partial(rehearse, next(iter(groups.values())), request)
    with (
        compiling_ahead(lambda: [rehearsal], request.n_jobs) if usual else contextlib.nullcontext(),
        progress.part(1 + LIMITS * bool(wanted)) as stages,
    ):
        stages.step(1)
        for name, members in progress.each(groups.items()):
            try:
                assessments[name] = assess(members, families, statistics, alpha, request)
            except InputError as error:
                problems[name] = error
        stages.step(LIMITS * bool(wanted))
        for name, found in progress.each(assessments.items()):
            answers[name] = (
                answer(found, questions, request.rng, request.n_jobs)
                if wanted
                else Answers([], [], questions.confidence)
            )
    if not assessments:
        raise next(iter(problems.values()))
    return findings


def _as_data(
    file: str, sample: "Sample", alpha: float, request: "Request", findings: GroupFindings
) -> dict[str, object]:
    """Return what --json prints."""
    from ..analysis import summary

    assessments, answers, problems = findings
    return {
        "file": file,
        "reading": sample.description,
        "warnings": sample.warnings,
        "n": sample.n,
        "failures": sample.failures,
        "alpha": alpha,
        "resolution": request.resolution,
        "significant": request.significant,
        "rounding": (request.rounding or "nearest") if request.is_rounded else None,
        "groups": [
            {"group": name or None, **summary.as_data(assessments[name], answers[name])} for name in answers
        ],
        "untested": [{"group": name, "problem": str(error)} for name, error in problems.items()],
    }


def _print_findings(findings: GroupFindings) -> None:
    from .terminal import of_sample

    for name, assessment in findings.assessments.items():
        print(of_sample(name, assessment, findings.answers[name]))
    for name, problem in findings.problems.items():
        print("\n" + rendering.paragraph(f"Group {name} was not tested: {problem}"))


def _reported(
    findings: GroupFindings, accounts: dict[str, "Account"], questions: "Questions", request: "Request"
) -> "Account":
    """Return the one account that the report gives."""
    from . import samples

    if between := accounts.get("between_groups"):
        return samples.of_groups(*findings, between, questions, request)
    if accounts:
        return next(iter(accounts.values()))
    [assessment], [answers] = findings.assessments.values(), findings.answers.values()
    return samples.of_sample(assessment, answers, questions, request)


@with_option_groups
@progress.shown("Testing")
def command(
    file: Annotated[
        str,
        typer.Argument(
            help="CSV, TSV, blank-aligned text, xlsx, xls or ods; - for standard input.", show_default=False
        ),
    ],
    *,
    chosen: WhatToTest,
    reading: HowToRead,
    observed: HowObserved,
    alpha: Annotated[float, typer.Option(help="The level for the conclusion.")] = 0.05,
    estimates: WhatToEstimate,
    testing: HowToTest,
    run: HowToRun,
) -> None:
    """Fit, rank and test lifetime families on the data in a file, test for ageing, and estimate life."""
    report = _checked_report(file, testing, run)
    _check_options(chosen, reading, estimates, testing)
    sample = _read(file, reading, run.json)
    groups = _groups(sample)
    load_plugins(run.plugin)
    families = _families(chosen.family, testing.known, testing.fit_by)
    request = _request(observed, testing, run.jobs)
    level, questions = fraction("alpha", alpha), _questions(estimates)
    asked = families, chosen.statistic or [], level, questions, request
    _check_work(groups, families, chosen.statistic or [], request)
    findings, accounts = GroupFindings({}, {}, {}), {}
    with progress.part(1 + BETWEEN_GROUPS * (len(groups) > 1) + REPORT * bool(report)) as stages:
        stages.step(1)
        if reading.covariate:
            from .stress import of_stress

            accounts["regression"] = of_stress(sample, reading.covariate, estimates.use or [], *asked)
        elif sample.mode is not None:
            from .modes import of_modes

            accounts["modes"] = of_modes(sample, *asked)
        else:
            findings = _examine(groups, *asked)
        if len(groups) > 1:
            stages.step(BETWEEN_GROUPS)
            from .stress import of_groups

            accounts["between_groups"] = of_groups(
                sample, families, [*findings.assessments.values()], alpha, request
            )
        with progress.paused():
            if run.json:
                more = {key: account.as_data() for key, account in accounts.items()}
                print_json(_as_data(file, sample, alpha, request, findings) | more)
            else:
                for account in accounts.values():
                    print(account.text())
                _print_findings(findings)
        if report:
            from .report import write_report

            stages.step(REPORT)
            account = _reported(findings, accounts, questions, request)
            write_report(
                report, "standard input" if file == "-" else Path(file).name, sample, request, account
            )
