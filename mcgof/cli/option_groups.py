"""The options of `mcgof test`, in groups. Its help lists them in this order."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from .common import Alternative, FitByOption, Force, Jobs, Json, Known, Plugins, Seed


def _text(help: str, metavar: str) -> typer.models.OptionInfo:
    return typer.Option(help=help, metavar=metavar)


@dataclass
class WhatToTest:
    """The families and statistics to use in place of the usual ones."""

    family: Annotated[
        list[str] | None, _text("Test this family, not the usual five. May be repeated.", "NAME")
    ] = None
    statistic: Annotated[
        list[str] | None, _text("Use this statistic, not ad or ad_expected. May be repeated.", "NAME")
    ] = None


@dataclass
class HowToRead:
    """How to read the file. Each field is the keyword of `read_sample` with the same name.

    There, `covariate` takes the columns of the terms.
    """

    time: Annotated[str | None, _text("The column of times: a heading, or a number from 1.", "COLUMN")] = None
    event: Annotated[str | None, _text("The column that says which units failed, or none.", "COLUMN")] = None
    count: Annotated[str | None, _text("The column of counts, or none.", "COLUMN")] = None
    group: Annotated[str | None, _text("The column of groups, each tested apart, or none.", "COLUMN")] = None
    covariate: Annotated[
        list[str] | None,
        _text('A stress on which life depends: a column, or as in "log(Volts)". May be repeated.', "TERM"),
    ] = None
    mode: Annotated[str | None, _text("The column that names each failure's mode.", "COLUMN")] = None
    failed: Annotated[
        list[str] | None, _text("The status that means a failure. May be repeated.", "VALUE")
    ] = None
    left: Annotated[
        list[str] | None,
        _text("The status that means below, or failed before, the time. May be repeated.", "VALUE"),
    ] = None
    tested: Annotated[
        str | None,
        typer.Option(
            "--tested",
            metavar="COLUMN",
            help="The column of units inspected once, of which --count had failed, or none.",
        ),
    ] = None
    entry: Annotated[
        str | None, _text("The column of ages at which units came under watch, or none.", "COLUMN")
    ] = None
    lower: Annotated[str | None, _text("The column with the lower ends of intervals, or none.", "COLUMN")] = (
        None
    )
    upper: Annotated[str | None, _text("The column with their upper ends, or none.", "COLUMN")] = None
    survivors: Annotated[
        str | None,
        _text("A column of survivors: their counts beside --count, or else their times.", "COLUMN"),
    ] = None
    start: Annotated[str | None, _text("The column of dates from which life is counted.", "COLUMN")] = None
    end: Annotated[str | None, _text("The column of dates at which it ends.", "COLUMN")] = None
    as_of: Annotated[str | None, _text("The day on which units with no end were still running.", "DATE")] = (
        None
    )
    date_order: Annotated[str | None, _text("dmy, mdy or ymd, if the dates do not show it.", "ORDER")] = None
    wide: Annotated[bool, typer.Option("--wide", help="Each column of numbers is a group of times.")] = False
    ignore: Annotated[
        list[str] | None, _text("A column that does not matter. May be repeated.", "COLUMN")
    ] = None
    drop: Annotated[list[str] | None, _text("A row to leave out, or none. May be repeated.", "ROW")] = None
    decimal: Annotated[str | None, _text("The decimal mark: point or comma.", "MARK")] = None
    delimiter: Annotated[str | None, _text("A character, tab or space.", "MARK")] = None
    encoding: Annotated[str | None, _text("The text's encoding, such as cp1251.", "NAME")] = None
    sheet: Annotated[str | None, _text("The workbook's sheet.", "NAME")] = None
    skip: Annotated[int, typer.Option(help="Leading lines to pass over.")] = 0


@dataclass
class HowObserved:
    """How the sample was observed: its rounding, inspections and censoring."""

    resolution: Annotated[float | None, typer.Option(help="The step to which times were rounded.")] = None
    significant: Annotated[
        int | None, typer.Option(help="The number of significant digits to which times were written.")
    ] = None
    rounding: Annotated[str | None, _text("Which way: nearest (the default), up or down.", "WAY")] = None
    inspections: Annotated[
        str | None, _text("The ages at which all units were inspected, as in 1,2,4,8.", "AGES")
    ] = None
    censoring: Annotated[
        str | None, _text("type1, type2, random or progressive, if not as recognised.", "PLAN")
    ] = None


@dataclass
class WhatToEstimate:
    """The lives and reliabilities to estimate, and the confidence of their limits."""

    life: Annotated[
        list[str] | None,
        _text("A life to estimate, such as B1 or 0.01, in place of B10. May be repeated.", "SHARE"),
    ] = None
    at: Annotated[
        list[float] | None, _text("An age at which to estimate reliability. May be repeated.", "AGE")
    ] = None
    use: Annotated[
        list[str] | None, _text("A covariate's value in use. May be repeated.", "COLUMN=VALUE")
    ] = None
    level: Annotated[float, typer.Option(help="The confidence of the limits: one-sided with --side.")] = 0.95
    side: Annotated[str, _text("The limits to give: both, or only the lower or the upper.", "SIDE")] = "both"


@dataclass
class HowToTest:
    """The tail that rejects, the known parameters, the estimator, and where p-values come from."""

    alternative: Alternative = None
    replicates: Annotated[int | None, typer.Option(help="Simulate each p-value, with this many samples.")] = (
        None
    )
    known: Known = None
    fit_by: FitByOption = None
    seed: Seed = None
    table: Annotated[Path | None, typer.Option(help="Take p-values from a table of your own.")] = None


@dataclass
class HowToRun:
    """The outputs, the number of workers, and the plug-ins to load."""

    report: Annotated[
        Path | None, typer.Option(metavar="OUT.html", help="Also write a page with pictures.")
    ] = None
    jobs: Jobs = -1
    plugin: Plugins = None
    force: Force = False
    json: Json = False
