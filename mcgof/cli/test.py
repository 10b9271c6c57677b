"""mcgof test"""

import contextlib
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError, McgofWarning, fraction
from ..output import destinations, rendering
from .common import (
    Alternative,
    Force,
    Jobs,
    Json,
    Known,
    Plugins,
    Seed,
    known_params,
    load_plugins,
    print_json,
)

if TYPE_CHECKING:
    from ..analysis.answers import Answers
    from ..analysis.assessment import Assessment

MOST_GROUPS = 50


def _text(help: str, metavar: str) -> typer.models.OptionInfo:
    return typer.Option(help=help, metavar=metavar)


def _ages(text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(age) for age in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--inspections takes ages with commas between them, not {text!r}") from None


def _print_group(name: str, assessment: "Assessment", answers: "Answers") -> None:
    from ..analysis import summary

    print(
        "", rendering.paragraph(f"Group {name}: " * bool(name) + summary.headline(assessment)), "", sep="\n"
    )
    print(rendering.to_text(*summary.table(assessment)))
    words = " ".join(summary.conclusion(assessment)), *summary.caveats(assessment)
    print(*map(rendering.paragraph, words), sep="\n\n")
    if answers.found:
        print(f"\nEstimates, with two-sided {100 * answers.level:g}% confidence limits:\n")
        print(rendering.to_text(*summary.limits_table(answers)), end="")
    for note in answers.notes:
        print("\n" + rendering.paragraph(f"Warning: {note}"))


def command(
    file: Annotated[
        str,
        typer.Argument(
            help="CSV, TSV, blank-aligned text, xlsx, xls or ods; - for standard input.", show_default=False
        ),
    ],
    family: Annotated[
        list[str] | None, _text("Test this family, not the usual five. May be repeated.", "NAME")
    ] = None,
    statistic: Annotated[
        list[str] | None, _text("Use this statistic, not ad or ad_expected. May be repeated.", "NAME")
    ] = None,
    time: Annotated[
        str | None, _text("The column of times: a heading, or a number from 1.", "COLUMN")
    ] = None,
    event: Annotated[str | None, _text("The column that says which units failed, or none.", "COLUMN")] = None,
    count: Annotated[str | None, _text("The column of counts, or none.", "COLUMN")] = None,
    group: Annotated[str | None, _text("The column of groups, each tested apart, or none.", "COLUMN")] = None,
    failed: Annotated[
        list[str] | None, _text("The status that means a failure. May be repeated.", "VALUE")
    ] = None,
    entry: Annotated[
        str | None, _text("The column of ages at which units came under watch, or none.", "COLUMN")
    ] = None,
    lower: Annotated[
        str | None, _text("The column with the lower ends of intervals, or none.", "COLUMN")
    ] = None,
    upper: Annotated[str | None, _text("The column with their upper ends, or none.", "COLUMN")] = None,
    survivors: Annotated[
        str | None,
        _text("A column of survivors: their counts beside --count, or else their times.", "COLUMN"),
    ] = None,
    start: Annotated[str | None, _text("The column of dates from which life is counted.", "COLUMN")] = None,
    end: Annotated[str | None, _text("The column of dates at which it ends.", "COLUMN")] = None,
    as_of: Annotated[
        str | None, _text("The day on which units with no end were still running.", "DATE")
    ] = None,
    date_order: Annotated[str | None, _text("dmy, mdy or ymd, if the dates do not show it.", "ORDER")] = None,
    wide: Annotated[bool, typer.Option("--wide", help="Each column of numbers is a group of times.")] = False,
    ignore: Annotated[
        list[str] | None, _text("A column that does not matter. May be repeated.", "COLUMN")
    ] = None,
    drop: Annotated[list[str] | None, _text("A row to leave out, or none. May be repeated.", "ROW")] = None,
    decimal: Annotated[str | None, _text("The decimal mark: point or comma.", "MARK")] = None,
    delimiter: Annotated[str | None, _text("A character, tab or space.", "MARK")] = None,
    encoding: Annotated[str | None, _text("The text's encoding, such as cp1251.", "NAME")] = None,
    sheet: Annotated[str | None, _text("The workbook's sheet.", "NAME")] = None,
    skip: Annotated[int, typer.Option(help="Leading lines to pass over.")] = 0,
    resolution: Annotated[float | None, typer.Option(help="The step to which times were rounded.")] = None,
    significant: Annotated[
        int | None, typer.Option(help="The number of significant digits to which times were written.")
    ] = None,
    rounding: Annotated[str | None, _text("Which way: nearest (the default), up or down.", "WAY")] = None,
    inspections: Annotated[
        str | None, _text("The ages at which all units were inspected, as in 1,2,4,8.", "AGES")
    ] = None,
    censoring: Annotated[
        str | None, _text("type1, type2, random or progressive, if not as recognised.", "PLAN")
    ] = None,
    alpha: Annotated[float, typer.Option(help="The level for the conclusion.")] = 0.05,
    life: Annotated[
        list[str] | None,
        _text("A life to estimate, such as B1 or 0.01, in place of B10. May be repeated.", "SHARE"),
    ] = None,
    at: Annotated[
        list[float] | None, _text("An age at which to estimate reliability. May be repeated.", "AGE")
    ] = None,
    level: Annotated[float, typer.Option(help="The confidence of the two-sided limits.")] = 0.95,
    alternative: Alternative = None,
    replicates: Annotated[
        int | None, typer.Option(help="Simulate each p-value, with this many samples.")
    ] = None,
    known: Known = None,
    seed: Seed = None,
    table: Annotated[Path | None, typer.Option(help="Take p-values from a table of your own.")] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Also write a page with pictures.")
    ] = None,
    jobs: Jobs = -1,
    plugin: Plugins = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Fit, rank and test lifetime families on the data in a file, test for ageing, and estimate life."""
    from ..reading import read_sample

    if report:
        from ..plot._axes import need_matplotlib

        need_matplotlib()
        report = destinations.checked(report, destinations.REPORT, [file, table, *(plugin or ())], force)

    with warnings.catch_warnings(action=None if json else "ignore", category=McgofWarning):  # printed below
        sample = read_sample(
            file, time=time, event=event, count=count, group=group, failed=failed, entry=entry, lower=lower,
            upper=upper, survivors=survivors, start=start, end=end, as_of=as_of, date_order=date_order,
            wide=wide,
            ignore=ignore, drop=drop or None, decimal=decimal, delimiter=delimiter, encoding=encoding,
            sheet=sheet,
            skip=skip,
        )  # fmt: skip
    if not json:
        paragraphs = sample.description, *(f"Warning: {message}" for message in sample.warnings)
        print(*map(rendering.paragraph, paragraphs), sep="\n\n", flush=True)
    if len(groups := sample.groups()) > MOST_GROUPS:
        raise InputError(
            f"the file has {len(groups):,} groups, above the limit of {MOST_GROUPS}: --group none pools them"
        )

    from ..analysis import summary
    from ..analysis.answers import Answers, Questions, answer, share_failed
    from ..analysis.assessment import Assessment, assess
    from ..analysis.testing.request import Request
    from ..families import find_family
    from .warming import compiling_ahead

    load_plugins(plugin)
    if known and not family:
        raise InputError("--known-params needs the --family that has them")
    families = [find_family(name, known_params(known)) for name in family or ()]
    request = Request(
        resolution=resolution, censoring=censoring, alternative=alternative, replicates=replicates, rng=seed,
        table=table, n_jobs=jobs, rounding=rounding, inspections=_ages(inspections), significant=significant,
    )  # fmt: skip
    questions = Questions(tuple(map(share_failed, life or ())), tuple(at or ()), level)
    assessments: dict[str, Assessment] = {}
    answers: dict[str, Answers] = {}
    problems: dict[str, InputError] = {}
    usual = not families and not statistic
    with compiling_ahead(next(iter(groups.values())), request) if usual else contextlib.nullcontext():
        for name, members in groups.items():
            try:
                assessments[name] = assess(
                    members, families, statistic or (), fraction("alpha", alpha), request
                )
            except InputError as error:
                problems[name] = error
        for name, found in assessments.items():
            wanted = life or at or not statistic
            answers[name] = answer(found, questions, seed) if wanted else Answers([], [], level)
    if not assessments:
        raise next(iter(problems.values()))

    if json:
        tested = [
            {"group": name or None, **summary.as_data(assessments[name], answers[name])} for name in answers
        ]
        untested = [{"group": name, "problem": str(error)} for name, error in problems.items()]
        print_json(
            {
                "file": file,
                "reading": sample.description,
                "warnings": sample.warnings,
                "n": sample.n,
                "failures": sample.failures,
                "alpha": alpha,
                "resolution": resolution,
                "significant": significant,
                "rounding": (rounding or "nearest") if request.is_rounded else None,
                "groups": tested,
                "untested": untested,
            }
        )
    else:
        for name, found in assessments.items():
            _print_group(name, found, answers[name])
        for name, problem in problems.items():
            print("\n" + rendering.paragraph(f"Group {name} was not tested: {problem}"))
    if report:
        from .report import write_report

        write_report(
            report,
            "standard input" if file == "-" else Path(file).name,
            sample,
            assessments,
            answers,
            problems,
            request,
        )
