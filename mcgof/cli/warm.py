"""mcgof warm: compile ahead of time."""

import contextlib
import time
from typing import Annotated

import typer

from .._util import progress
from ..errors import InputError
from .common import Jobs, running_on, say


def command(
    family: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help='Only this family, such as weibull or "genpareto(c=0.1)". May be repeated.',
        ),
    ] = None,
    statistic: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this statistic. May be repeated. By default, every one."),
    ] = None,
    jobs: Jobs = -1,
) -> None:
    """Compile the built-in families and statistics now, so that later runs need not."""
    from ..engine.ahead import Helpers, writable_cache
    from ..engine.backends import cores_for
    from .rehearsals import repertoire

    began, compiled, failures = time.monotonic(), 0, []
    with running_on(jobs, None, None):
        titles, rehearsals = zip(*repertoire(family or [], statistic or []), strict=True)
        try:
            folder = writable_cache()
        except OSError as error:
            raise InputError(
                f"the compile cache cannot be written ({error}): set MCGOF_CACHE_DIR to another folder"
            ) from None
        with (
            contextlib.closing(Helpers(rehearsals)) as helpers,
            progress.showing("Compiling"),
            progress.part(len(titles)) as part,
        ):
            for _ in range(cores_for(jobs)):
                helpers.add()
            for _ in titles:
                outcome = helpers.next_outcome()
                compiled += outcome.compiled
                failures += [f"error: {titles[outcome.number]}: {outcome.error}"] * bool(outcome.error)
                part.advance(1)
    if failures:
        say("\n".join(failures))
        raise typer.Exit(1)
    print(f"Compiled {compiled:,} kernels in {time.monotonic() - began:.0f} s. They are in {folder}")
