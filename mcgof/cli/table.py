"""mcgof table"""

import json as jsonlib
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .._util import progress
from .._util.hints import Record
from ..errors import InputError, whole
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

if TYPE_CHECKING:
    from ..tables.table import Table
    from ..tables.verify import CellCheck

app = typer.Typer(no_args_is_help=True, help="Build, show, export and verify tables.", rich_markup_mode=None)
File = Annotated[
    Path, typer.Argument(help="An HDF5 table, or the name of a shipped one.", show_default=False)
]
SUFFIXES = {".csv": "csv", ".md": "markdown", ".tex": "latex", ".txt": "text"}


def _read(file: Path) -> "Table":
    from mcgof_tables import FOLDER

    from ..tables.table import read_table

    shipped = FOLDER / f"{file}.h5"
    return read_table(
        shipped if not file.exists() and shipped.parent == FOLDER and shipped.exists() else file
    )


def _summary(table: "Table") -> Record:
    arrays, simulated = table.arrays, table.arrays["replicates"][table.arrays["replicates"] > 0]
    return {
        **table.attributes,
        "recipe": table.recipe,
        "versions": jsonlib.loads(table.attributes["versions"]),
        "statistics": table.statistics,
        "cells": len(table.cell_keys),
        "n": sorted({key.n for key in table.cell_keys}),
        "replicates": sorted(set(simulated.tolist())),
        "failed_fits": int(arrays["failed_fits"].max(axis=0).sum()),
        "probabilities": arrays["probability"][[0, -1]].tolist(),
    }


@app.command()
def build(
    recipe: Annotated[Path, typer.Argument(help="A TOML recipe.", show_default=False)],
    output: Annotated[Path, typer.Option("--output", "-o", help="The HDF5 file to write.")],
    jobs: Jobs = -1,
    backend: Backend = None,
    scheduler: Scheduler = None,
    plugin: Plugins = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Simulate a table. The same command resumes an interrupted build."""
    from ..tables.build import write_table
    from ..tables.recipe import read_recipe

    load_plugins(plugin)
    with progress.showing("Checking the recipe"):
        checked = read_recipe(recipe)  # before a cluster is started
    path = destinations.checked(output, destinations.TABLE, [recipe, *(plugin or ())], force)
    with running_on(jobs, backend, scheduler), progress.showing("Building", True):
        write_table(checked, path, jobs, progress=True)
    summary = _summary(_read(path))
    if json:
        print_json({"output": str(output), **summary})
    else:
        name = rendering.visible(str(output))
        print(f"Wrote {name}: {', '.join(summary['statistics'])} in {summary['cells']} cells.")
        print(f"{name}.work lets a larger build reuse this one's work, and is safe to delete.")


@app.command()
def show(file: File, json: Json = False) -> None:
    """Say what a table holds, and how it was made."""
    summary = _summary(_read(file))
    if json:
        print_json(summary)
        return
    summary["versions"] = [f"{name} {version}" for name, version in summary["versions"].items()]
    summary["probabilities"] = "{:.12g} to {:.12g}".format(*summary["probabilities"])
    summary["recipe"] = jsonlib.dumps(summary["recipe"])
    first = "family", "statistics", "n", "cells", "replicates", "failed_fits", "probabilities"
    for key in dict.fromkeys([*first, *summary]):
        value = summary[key]
        print(
            rendering.paragraph(
                f"{key.replace('_', ' ')}: {', '.join(map(str, value)) if isinstance(value, list) else value}"
            )
        )


@app.command()
def export(
    file: File,
    form: Format = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write here; its ending sets the format.")
    ] = None,
    statistic: Annotated[list[str] | None, typer.Option(help="Only this statistic.")] = None,
    probability: Annotated[
        list[float] | None, typer.Option("--probability", "-p", help="A quantile's probability.")
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Every stored probability, not only the usual levels.")
    ] = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Print a table's quantiles as CSV, Markdown or LaTeX."""
    from ..tables.export import quantile_rows, render

    rows = quantile_rows(_read(file), statistic or (), [] if everything else probability or None)
    if json:
        if output:
            raise InputError("--json prints to standard output: leave --output out")
        print_json(rows)
    elif output:
        if output.suffix in (".h5", ".hdf5"):
            raise InputError(f"an export is text, and will not be written to {output}")
        path = destinations.checked(output, destinations.TABLE_TEXT, [file], force)
        destinations.write_text(path, render(rows, form or SUFFIXES.get(output.suffix.lower(), "csv")))
    else:
        print(render(rows, form or "csv"), end="")


def _check_record(check: "CellCheck") -> Record:
    fields = asdict(check) | {"key": check.key._asdict()}
    return {"place" if name == "key" else name: value for name, value in fields.items()}


@app.command()
def verify(
    file: File,
    cells: Annotated[int, typer.Option(help="How many cells to simulate again.")] = 3,
    replicates: Annotated[int, typer.Option(help="Fresh replicates for each, at most.")] = 200_000,
    jobs: Jobs = -1,
    plugin: Plugins = None,
    json: Json = False,
) -> None:
    """Check a table's checksums, and simulate a few of its cells again. Exits with 1 if they disagree."""
    from ..engine.runner import Workers
    from ..tables.verify import verify as simulate_again

    load_plugins(plugin)
    checks = simulate_again(
        _read(file), whole("--cells", cells, 0), whole("--replicates", replicates, 1000, 10**7), Workers(jobs)
    )
    passed = all(check.passed for check in checks)
    if json:
        print_json({"passed": passed, "checks": [_check_record(check) for check in checks]})
    else:
        rows = [
            [
                str(c.key),
                c.statistic,
                "same" if c.same_bits else "differ",
                f"{c.worst:.1f}",
                "ok" if c.passed else "FAILED",
            ]
            for c in checks
        ]
        print(
            rendering.to_text(["cell", "statistic", "first bits", "largest gap (standard errors)", ""], rows),
            end="",
        )
        print(
            "The checksums hold, and the cells agree with the kernels."
            if passed
            else "The checksums hold, but the table disagrees with the kernels."
        )
    raise typer.Exit(0 if passed else 1)
