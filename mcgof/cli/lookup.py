"""mcgof lookup"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .._util import tails
from .._util.hints import Record
from ..errors import InputError
from ..output import rendering
from .common import (
    Alternative,
    Family,
    FitByOption,
    Json,
    Known,
    Plugins,
    Shape,
    Statistic,
    known_params,
    load_plugins,
    print_json,
)

if TYPE_CHECKING:
    from ..nulls.base import Null

KEYS = "pvalue", "pvalue_stderr", "method", "pvalue_bound"


def _critical(null: "Null", tail: str, alpha: float) -> Record:
    """Return the critical value at a level with its standard error, or a pair of each if two sides reject."""
    from ..nulls.base import log_odds

    log_odds("alpha", alpha)
    sides = tails.sides(tail)
    odds = [-side * log_odds("alpha", alpha / len(sides)) for side in sides]
    found = [
        null.value_at(x) if side == tails.UPPER else null.lower_critical(x)
        for side, x in zip(sides, odds, strict=True)
    ]
    errors, single = [null.stderr_at(x) for x in odds], len(sides) == 1
    return {
        "alpha": alpha,
        "critical_value": found[0] if single else found,
        "stderr": errors[0] if single else errors,
        "method": "extrapolated" if "extrapolated" in map(null.method_at_odds, odds) else null.method,
    }


def _text(numbers: float | list[float], form: str) -> str:
    listed = numbers if isinstance(numbers, list) else [numbers]
    return ", ".join("" if math.isnan(x) else format(x, form) for x in listed)


def _pvalue_row(result: Record) -> list[object]:
    pvalue = f"< {result['pvalue_bound']:.0e}" if result["pvalue_bound"] else _text(result["pvalue"], ".4g")
    return [result["value"], pvalue, _text(result["pvalue_stderr"], ".1g"), result["method"]]


def _critical_row(result: Record) -> list[object]:
    value, stderr = _text(result["critical_value"], ".6g"), _text(result["stderr"], ".1g")
    return [result["alpha"], value, stderr, result["method"]]


def command(
    family: Family,
    statistic: Statistic,
    n: Annotated[
        float, typer.Option("--n", "-n", metavar="N", help="The sample size, or inf for the limit.")
    ],
    # Typer has no option whose value may be left out, so the number after --simulate is read as an argument.
    replicates: Annotated[float | None, typer.Argument(metavar="[REPLICATES]", hidden=True)] = None,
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
    simulate: Annotated[
        bool,
        typer.Option(
            "--simulate",
            help="Simulate what no table holds, and keep it. The replicates may follow: 1e6 by default.",
        ),
    ] = False,
    known: Known = None,
    fit_by: FitByOption = None,
    plugin: Plugins = None,
    json: Json = False,
) -> None:
    """Look up critical values or p-values."""
    from ..nulls.base import numbers
    from ..tables.lookup import critical_value_of, describe_pvalue, pvalue_of
    from ..tables.resolving import NullReader, Query, resolve

    if alpha and value:
        raise InputError("give --alpha or --value, not both")
    if replicates is not None and not simulate:
        raise InputError(
            f"the number {replicates:g} follows no option: put it after --simulate, or leave it out"
        )
    load_plugins(plugin)
    wanted = (True if replicates is None else replicates) if simulate else None
    query = Query(family, statistic, grid, shape, failures, table, {}, known_params(known), wanted, fit_by)
    levels = alpha or [0.1, 0.05, 0.01]
    answer: NullReader = pvalue_of if value else critical_value_of
    null, tail = resolve(query, n, alternative, answer, value or levels)
    if simulate:
        answer(null, tail, value or levels)  # which warns of any that is out of reach
    results: list[Record] = [
        {"value": x, **dict(zip(KEYS, describe_pvalue(null, numbers("--value", x), tail), strict=False))}
        for x in value or ()
    ]
    if not value:
        results = [_critical(null, tail, level) for level in levels]
    if json:
        asked = {"family": family, "statistic": statistic, "n": n if n == math.inf else int(n)}
        asked |= {} if fit_by is None else {"fit_by": fit_by}
        print_json({**asked, "alternative": tail, "results": results})
        return
    header = ["value", "p-value"] if value else ["alpha", "critical value"]
    rows = [_pvalue_row(result) if value else _critical_row(result) for result in results]
    print(f"{null.description} (rejects: {tail})")
    print(rendering.to_text([*header, "+-", "from"], rows), end="")
