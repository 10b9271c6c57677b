"""Options and output that the commands share."""

import contextlib
import functools
import inspect
import json
import logging
import math
import runpy
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import InputError, unknown, whole
from ..output.destinations import as_path
from ..output.rendering import visible

Family = Annotated[str, typer.Argument(help="A family, such as weibull. See mcgof list.", show_default=False)]
Statistic = Annotated[
    str, typer.Argument(help='A statistic, such as ad or "lorenz(p=0.3)".', show_default=False)
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Jobs = Annotated[int, typer.Option("--jobs", "-j", help="Workers; -1 is one for each core.")]
Backend = Annotated[
    str | None, typer.Option(help="threading (the default), loky, or dask on a local cluster.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin", metavar="FILE.py", help="Run this file, which registers statistics or families."
    ),
]
Alternative = Annotated[str | None, typer.Option(help="The tail that rejects: greater, less or two-sided.")]
Shape = Annotated[
    float | None,
    typer.Option(help="What the null distribution depends on, if anything. See mcgof list."),
]
Known = Annotated[
    list[str] | None,
    typer.Option("--known-params", metavar="NAME=VALUE", help="A parameter that is known. May be repeated."),
]
FitByOption = Annotated[
    str | None,
    typer.Option("--fit-by", metavar="NAME", help="The estimator: ml (the default), moments or lmoments."),
]
Seed = Annotated[int | None, typer.Option(help="The seed. The default is fixed.")]
Format = Annotated[str | None, typer.Option("--format", help="csv, markdown, latex or text.")]

Force = Annotated[bool, typer.Option("--force", help="Replace an output even if it is another kind of file.")]

BACKENDS = ("threading", "loky", "dask")


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Decorate a command so that Typer sees each dataclass among its parameters as that class's fields."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(group := parameter.annotation):
            groups[name] = group
            parameters += [
                parameter.replace(name=f.name, default=f.default, annotation=f.type) for f in fields(group)
            ]
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def expanded(**given: object) -> None:
        for name, group in groups.items():
            given[name] = group(**{f.name: given.pop(f.name) for f in fields(group)})
        command(**given)

    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded


def say(message: str) -> None:
    """Write to standard error, if it can be written to, and never with a terminal's escape codes."""
    if sys.stderr is None:
        return
    try:
        print(*map(visible, message.split("\n")), sep="\n", file=sys.stderr, flush=True)
    except (OSError, ValueError):
        sys.stderr = None  # or Python would try again as it exits, and change the status


def _plain(value: object) -> object:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def print_json(data: object) -> None:
    """Print data as strict JSON, in which NaN is null and infinity is "inf"."""
    print(json.dumps(_plain(data), indent=2, allow_nan=False))


def known_params(given: list[str] | None) -> dict[str, float] | None:
    """Return the values that --known-params gives, by parameter's name, or None if it gives none."""
    pairs = [pair.partition("=") for text in given or () for pair in text.split(",")]
    try:
        return {name.strip(): float(value) for name, _, value in pairs} or None
    except ValueError:
        raise InputError(f"--known-params takes a name and a number, as in loc=0, not {given}") from None


def load_plugins(paths: list[Path] | None) -> None:
    for path in paths or ():
        try:
            # Under a name that cannot be imported, so that workers are sent the code itself.
            runpy.run_path(str(as_path(path)), run_name="mcgof plug-in")
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"the plug-in {path} failed: {type(error).__name__}: {error}") from error


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Ignore Ctrl-C within the block. Workers started in it always will, so this process stops them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@contextlib.contextmanager
def _dask_client(jobs: int, scheduler: str | None) -> Iterator[object]:
    try:
        import distributed
    except ImportError:
        raise InputError('Dask needs the dask extra: pip install "mcgof[dask]"') from None
    from joblib import effective_n_jobs

    for handler in logging.getLogger("distributed").handlers:
        handler.setLevel(logging.CRITICAL + 1)  # it logs tracebacks; whatever ends the job is raised too

    if scheduler is None:
        options = {
            "host": "127.0.0.1",
            "dashboard_address": None,
            "silence_logs": logging.CRITICAL,
            "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        }
        with contextlib.ExitStack() as stack:
            with _interrupts_held():
                cluster = stack.enter_context(
                    distributed.LocalCluster(
                        n_workers=effective_n_jobs(jobs), threads_per_worker=1, **options
                    )
                )
            yield stack.enter_context(distributed.Client(cluster))
        return
    try:
        client = distributed.Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from error
    with client:
        if not client.nthreads():
            say("The cluster has no workers yet: waiting for one.")
            client.wait_for_workers(1)
        yield client


@contextlib.contextmanager
def running_on(jobs: int, backend: str | None, scheduler: str | None) -> Iterator[None]:
    """Select the joblib back end for a long job."""
    from joblib import parallel_config

    if backend not in (None, *BACKENDS):
        raise unknown("back end", backend, BACKENDS)
    if scheduler and backend not in (None, "dask"):
        raise InputError(f"--scheduler is for Dask, not for --backend {backend}")
    if whole("--jobs", jobs, -4096, 4096) == 0:
        raise InputError("--jobs cannot be 0: give a number of workers, or -1 for all cores")
    on_dask = bool(scheduler) or backend == "dask"
    try:
        with (
            _dask_client(jobs, scheduler) if on_dask else contextlib.nullcontext(),
            parallel_config("dask" if on_dask else backend or "threading"),
        ):
            yield
    except KeyboardInterrupt:
        say("\nInterrupted. With an output file, the same command resumes.")
        raise typer.Exit(130) from None
