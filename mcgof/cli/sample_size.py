"""mcgof sample-size"""

import warnings
from dataclasses import asdict
from typing import Annotated, Any, cast

import typer

from .._util.hints import Tail
from .common import (
    Alternative,
    Family,
    FitByOption,
    Jobs,
    Json,
    Known,
    Plugins,
    Seed,
    Shape,
    Statistic,
    known_params,
    load_plugins,
    print_json,
)


def _critical(context: typer.Context, statistic: str, text: str) -> Any:
    """Return --critical as `sample_size` takes it."""
    from ..studies.rules import DEFAULT_RULE

    if (source := context.get_parameter_source("critical")) and source.name == "DEFAULT":
        return DEFAULT_RULE
    try:
        return {statistic: [float(part) for part in text.split(",")]}
    except ValueError:
        return text


def command(
    context: typer.Context,
    family: Family,
    statistic: Statistic,
    against: Annotated[str, typer.Option(help='The alternative, such as "lognormal(sigma=1)".')],
    power: Annotated[float, typer.Option(help="The power to reach.")] = 0.8,
    alpha: Annotated[float, typer.Option(help="The level of the test.")] = 0.05,
    max_n: Annotated[int, typer.Option(help="The largest sample to consider.")] = 5000,
    replicates: Annotated[int, typer.Option(help="Replicates at each n near the answer.")] = 100_000,
    censoring: Annotated[str | None, typer.Option(help='A plan, such as "type1(censored=0.3)".')] = None,
    shape: Shape = None,
    alternative: Alternative = None,
    critical: Annotated[
        str,
        typer.Option(help="Critical values: exact, asymptotic, bootstrap, warp, a number, or LOWER,UPPER."),
    ] = "exact",
    known: Known = None,
    fit_by: FitByOption = None,
    seed: Seed = None,
    jobs: Jobs = -1,
    plugin: Plugins = None,
    json: Json = False,
) -> None:
    """Find the smallest sample that reaches a power."""
    from ..studies.sample_size import sample_size

    load_plugins(plugin)
    warnings.filterwarnings("ignore", "No n up to")  # that is the answer here
    result = sample_size(
        family,
        statistic,
        against,
        power,
        alpha,
        known_params=known_params(known),
        critical=_critical(context, statistic, critical),
        fit_by=fit_by,
        max_n=max_n,
        replicates=replicates,
        rng=seed,
        n_jobs=jobs,
        censoring=censoring,
        shape=shape,
        alternative=cast(Tail | None, alternative),
    )
    if json:
        print_json(asdict(result))
    else:
        print(result)
