"""mcgof sample-size"""

import warnings
from dataclasses import asdict
from typing import Annotated, Literal, cast

import typer

from .._util.hints import Tail
from .common import (
    Alternative,
    Family,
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


def command(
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
    critical: Annotated[str, typer.Option(help="Critical values: exact, asymptotic or bootstrap.")] = "exact",
    known: Known = None,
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
        critical=cast(Literal["exact", "asymptotic", "bootstrap"], critical),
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
