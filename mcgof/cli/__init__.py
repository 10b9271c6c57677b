"""The mcgof command."""

import atexit
import errno
import gc
import os
import sys
import warnings
from concurrent.futures import BrokenExecutor
from typing import Annotated

import typer

from mcgof_kernels import NumbaError

from .._version import __version__
from ..errors import InputError
from . import catalog, lookup, power, reproduce, sample_size, table, test, warm
from .common import say

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
app.command("test")(test.command)
app.command("lookup")(lookup.command)
app.add_typer(table.app, name="table")
app.command("power")(power.command)
app.command("sample-size")(sample_size.command)
app.command("reproduce")(reproduce.command)
app.command("warm")(warm.command)
app.command("list")(catalog.command)

RESUME = "A table build or a study with an output resumes when you run the same command again."


def _version(wanted: bool) -> None:
    if wanted:
        print(f"mcgof {__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Goodness-of-fit and ageing tests for lifetime data."""


def _show_warning(message: object, *_: object, **__: object) -> None:
    say(f"warning: {message}")


def _fail(message: str, status: int) -> None:
    say(f"error: {message}")
    sys.exit(status)


def main(arguments: list[str] | None = None) -> None:
    """Run the command. Bad input exits with 2, and trouble with the machine with 1, with no traceback."""
    if arguments is None:
        # Imports and large files make many objects and no garbage: collecting them is wasted time.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="mcgof")
        except InputError as error:
            _fail(str(error), 2)
        except ConnectionError as error:
            _fail(f"{error.strerror or error}. {RESUME}", 1)
        except BrokenExecutor:
            _fail(f"a worker process died, perhaps for lack of memory. {RESUME}", 1)
        except NumbaError as error:
            _fail(str(error), 1)
        except MemoryError:
            _fail("out of memory", 1)
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else str(error)
            where = f": {error.filename}" if error.filename else ""
            _fail(
                f"{reason}{where}."
                f" {RESUME if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT) else ''}",
                1,
            )
