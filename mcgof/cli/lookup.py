"""mcgof lookup"""

import math
from pathlib import Path
from typing import Annotated

import typer

from .._util import tails
from .._util.hints import Record
from ..errors import InputError
from ..output import rendering
from .common import (
    Alternative,
    Family,
    Json,
    Known,
    Plugins,
    Shape,
    Statistic,
    known_params,
    load_plugins,
    print_json,
)

KEYS = "pvalue", "pvalue_stderr", "method", "pvalue_bound"


def command(
    family: Family,
    statistic: Statistic,
    n: Annotated[
        float, typer.Option("--n", "-n", metavar="N", help="The sample size, or inf for the limit law.")
    ],
    alpha: Annotated[
        list[float] | None,
        typer.Option(help="A level: print its critical value. The default is 0.1, 0.05 and 0.01."),
    ] = None,
    value: Annotated[
        list[float] | None, typer.Option(help="A value of the statistic: print its p-value.")
    ] = None,
    alternative: Alternative = None,
    grid: Annotated[int | None, typer.Option(help="With --n inf, the points of the limit process.")] = None,
    shape: Shape = None,
    failures: Annotated[int | None, typer.Option(help="The failures seen, under type II censoring.")] = None,
    table: Annotated[Path | None, typer.Option(help="A table of your own.")] = None,
    known: Known = None,
    plugin: Plugins = None,
    json: Json = False,
) -> None:
    """Look up critical values or p-values."""
    from .._util.tails import find_tail
    from ..nulls.base import log_odds, numbers
    from ..tables.lookup import Query, describe_pvalue, resolve

    if alpha and value:
        raise InputError("give --alpha or --value, not both")
    load_plugins(plugin)
    law, own = resolve(Query(family, statistic, grid, shape, failures, table, {}, known_params(known)), n)
    tail = find_tail(alternative, own)
    results: list[Record] = [
        {"value": x, **dict(zip(KEYS, describe_pvalue(law, numbers("--value", x), tail), strict=False))}
        for x in value or ()
    ]
    for level in [] if value else alpha or (0.1, 0.05, 0.01):
        log_odds("alpha", level)
        sides = tails.sides(tail)
        odds = [-side * log_odds("alpha", level / len(sides)) for side in sides]
        found, errors = (
            [
                (law.value_at if side > 0 else law.lower_critical)(x)
                for side, x in zip(sides, odds, strict=True)
            ],
            [law.stderr_at(x) for x in odds],
        )
        single = len(sides) == 1
        results.append(
            {
                "alpha": level,
                "critical_value": found[0] if single else found,
                "stderr": errors[0] if single else errors,
                "method": law.method_at_odds(odds[0]),
            }
        )
    if json:
        print_json(
            {
                "family": family,
                "statistic": statistic,
                "n": n if n == math.inf else int(n),
                "alternative": tail,
                "results": results,
            }
        )
        return

    def text(numbers: float | list[float], form: str) -> str:
        return ", ".join(
            "" if math.isnan(x) else format(x, form)
            for x in (numbers if isinstance(numbers, list) else [numbers])
        )

    print(f"{law.description} (rejects: {tail})")
    if value:
        rows = [
            [
                r["value"],
                f"< {r['pvalue_bound']:.0e}" if r["pvalue_bound"] else text(r["pvalue"], ".4g"),
                text(r["pvalue_stderr"], ".1g"),
                r["method"],
            ]
            for r in results
        ]
    else:
        rows = [
            [r["alpha"], text(r["critical_value"], ".6g"), text(r["stderr"], ".1g"), r["method"]]
            for r in results
        ]
    print(
        rendering.to_text(
            ["value", "p-value", "+-", "from"] if value else ["alpha", "critical value", "+-", "from"], rows
        ),
        end="",
    )
