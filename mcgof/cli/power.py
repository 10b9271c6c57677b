"""mcgof power"""

from pathlib import Path
from typing import Annotated

import typer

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
    caption: Annotated[str | None, typer.Option(help="A caption for the table.")] = None,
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
    from ..studies.design import read_design
    from ..studies.power import run_study
    from ..studies.results import read_study, study_text

    if form is not None:
        rendering.check_format(form)
    study = destinations.as_path(study)
    inputs = [study, *(plugin or ())]
    if output:
        output = destinations.checked(output, destinations.STUDY, inputs, force)
    if plot:
        picture = _checked_picture(plot, kind, [*inputs, output], force)
    if is_hdf5(study):
        results = read_study(study)
        if output:
            results.save(output, force=force)
    else:
        load_plugins(plugin)
        design = read_design(study)
        with running_on(jobs, backend, scheduler):
            results = run_study(design, output, Workers(jobs, True), force)
    if json:
        print_json(
            {"provenance": results.provenance, "rows": results.rows, "differences": results.differences}
        )
    elif percent or summary or transpose or caption or digits is not None:
        table = results.table(
            percent=percent, digits=digits, summary=summary, transpose=transpose, caption=caption
        )
        print(table_text(table, form or "text"), end="")
    else:
        print(study_text(results, form) if form else f"{results}\n", end="")
    if plot:
        import numpy as np

        from ..plot._studies import plot_study

        figure = np.array(plot_study(results.rows, kind, None, {}), object).ravel()[0].figure
        with destinations.replacing(picture) as temporary:
            figure.savefig(temporary, format=plot.suffix[1:].lower(), dpi=150)
