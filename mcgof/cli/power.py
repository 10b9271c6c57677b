"""mcgof power"""

from pathlib import Path
from typing import Annotated

import typer

from .._util import progress
from ..errors import InputError, unknown
from ..output import destinations, rendering
from .common import (
    Backend,
    Force,
    Format,
    Jobs,
    Json,
    Plugins,
    Scheduler,
    load_plugins,
    print_json,
    running_on,
)


def _checked_picture(plot: Path, kind: str | None, others: list[Path | None], force: bool) -> Path:
    from ..plot._studies import KINDS
    from ..plot.drawing import need_matplotlib

    need_matplotlib()
    if plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"a picture's name ends in .png, .pdf or .svg, unlike {plot}")
    picture = destinations.checked(plot, destinations.PICTURE, others, force)
    if kind not in (None, *KINDS):
        raise unknown("kind of plot", kind, KINDS)
    return picture


def command(
    study: Annotated[
        Path,
        typer.Argument(
            help="A TOML study file, or the .h5 results of one to print again.", show_default=False
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The HDF5 file for results. It makes the study resumable."),
    ] = None,
    form: Format = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE.png", help="Also draw the results.")] = None,
    kind: Annotated[
        str | None, typer.Option(help="The picture: n, parameter, size-power or heatmap.")
    ] = None,
    percent: Annotated[bool, typer.Option("--percent", help="Print percentages.")] = False,
    digits: Annotated[int | None, typer.Option(help="The decimals to print.")] = None,
    summary: Annotated[bool, typer.Option("--summary", help="Add mean powers and ranks.")] = False,
    transpose: Annotated[bool, typer.Option("--transpose", help="Give each statistic a row.")] = False,
    across: Annotated[
        str | None, typer.Option(help="Give each n, alpha, censoring or fit_by a group of columns.")
    ] = None,
    caption: Annotated[str | None, typer.Option(help="A caption for the table.")] = None,
    fit_by: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="An estimator, in place of the file's. May be repeated."),
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE.h5", help="Take critical values from this table.")
    ] = None,
    join: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE.h5", help="Join these results to the first. May be repeated."),
    ] = None,
    jobs: Jobs = -1,
    backend: Backend = None,
    scheduler: Scheduler = None,
    plugin: Plugins = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Run a power study."""
    from ..engine.runner import Workers
    from ..output.storage import is_hdf5
    from ..output.tabular import table_text
    from ..parsing import settings
    from ..studies.design import read_designs
    from ..studies.joining import join_studies
    from ..studies.layout import check_across
    from ..studies.power import run_study
    from ..studies.results import read_study, study_text

    if form is not None:
        rendering.check_format(form)
    check_across(across)
    study = destinations.as_path(study)
    flags = {key: value for key, value in {"table": table, "fit_by": fit_by}.items() if value}
    inputs = [study, *(plugin or ()), *(join or ()), table]
    if output:
        output = destinations.checked(output, destinations.STUDY, inputs, force)
    if plot:
        picture = _checked_picture(plot, kind, [*inputs, output], force)
    if is_hdf5(study):
        if flags:
            raise InputError(f"{study} holds results already: --table and --fit-by are for a study file")
        results = join_studies(study, *join) if join else read_study(study)
        if output:
            results.save(output, force=force)
    else:
        source = settings.load(study, "study file")
        if join:
            raise InputError(f"--join joins results: first run {study} with --output")
        if isinstance(source.get("table"), str):
            source["table"] = study.parent / Path(source["table"]).expanduser()
        load_plugins(plugin)
        with progress.showing("Checking the study"):
            designs = read_designs(source | flags)
        with running_on(jobs, backend, scheduler), progress.showing("Power", True):
            results = run_study(designs, output, Workers(jobs, True), force)
    if json:
        print_json(
            {"provenance": results.provenance, "rows": results.rows, "differences": results.differences}
        )
    elif percent or summary or transpose or across or caption or digits is not None:
        printed = results.table(
            percent=percent,
            digits=digits,
            summary=summary,
            transpose=transpose,
            across=across,
            caption=caption,
        )
        print(table_text(printed, form or "text"), end="")
    else:
        print(study_text(results, form) if form else f"{results}\n", end="")
    if plot:
        import numpy as np

        from ..plot._studies import plot_study

        figure = np.array(plot_study(results.rows, kind, None, {}), object).ravel()[0].figure
        with destinations.replacing(picture) as temporary:
            figure.savefig(temporary, format=plot.suffix[1:].lower(), dpi=150)
