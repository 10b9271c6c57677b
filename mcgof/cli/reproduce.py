"""mcgof reproduce"""

import math
from collections import Counter
from dataclasses import asdict
from typing import Annotated

import typer

from .._util import progress
from ..errors import whole
from ..output import rendering
from .common import Json, print_json


@progress.shown("Reproducing")
def command(
    name: Annotated[
        str | None,
        typer.Argument(help="A paper, such as chandra, or one item, such as hendi-2.3. The default is all."),
    ] = None,
    replicates: Annotated[int, typer.Option(help="Replicates for each simulated figure, at most.")] = 200_000,
    json: Json = False,
) -> None:
    """Recompute the tables and examples of the four source papers."""
    from .. import papers

    results = []
    for item in progress.each(papers.matching(name)):
        found = papers.reproduce(item, whole("--replicates", replicates, 1000, 10**7))
        outcome = Counter(figure.verdict for figure in found.figures if not math.isnan(figure.printed))
        figures = [asdict(figure) | {"verdict": figure.verdict} for figure in found.figures]
        results.append(
            {
                "name": item,
                "title": found.title,
                "note": found.note,
                "outcome": dict(outcome),
                "figures": figures,
            }
        )
        if json:
            continue
        names = [
            "item",
            "printed",
            "as_printed",
            *["variant"] * any(not math.isnan(f.variant) for f in found.figures),
            "correct",
        ]
        rows = [
            [
                *(figure[key] for key in names),
                f"{figure['stderr']:.1g}" if figure["stderr"] else "",
                figure["verdict"],
            ]
            for figure in figures
        ]
        with progress.paused():
            print(f"{found.title} [{item}]\n{rendering.paragraph(found.note)}\n")
            print(rendering.to_text([*(key.replace("_", " ") for key in names), "+-", "verdict"], rows))
            print(
                "; ".join(f"{count} {verdict}" for verdict, count in outcome.most_common()),
                end=".\n\n",
                flush=True,
            )
    if json:
        with progress.paused():
            print_json(results)
