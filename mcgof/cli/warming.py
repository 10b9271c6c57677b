"""On a machine's first run, a second process compiles the kernels that the examination will need last."""

import contextlib
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator

from ..analysis.observing import checked_fit, observe, scheme_of
from ..analysis.testing.request import Request
from ..engine.backends import cores_for
from ..errors import InputError
from ..families import find_family
from ..sample import Sample

FEW_KERNELS = 12  # in a cache that counts as empty


@contextlib.contextmanager
def compiling_ahead(
    rehearsal: Callable[[], object], jobs: int | None, kernels: str = "*", few: int = FEW_KERNELS
) -> Iterator[None]:
    """Run a rehearsal in a second process while the context lasts, if under `few` such `kernels` are cached.

    The two processes meet only in the cache, so nothing is lost if the second fails.
    """
    from mcgof_kernels.simd.jit import cache_folder

    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            if cores_for(jobs) > 1 and len(list(cache_folder().glob(f"{kernels}.nbi"))) < few:
                pickle.dump(rehearsal, given := stack.enter_context(tempfile.TemporaryFile()))
                given.seek(0)
                command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
                helper = stack.enter_context(
                    subprocess.Popen(command, stdin=given, stdout=quiet, stderr=quiet)
                )
                stack.callback(helper.kill)
        yield


def rehearse(sample: Sample, request: Request) -> None:
    """Compile the kernels of the usual fits and limits, in an order that seldom meets the main process's."""
    scheme = scheme_of(sample, request)
    for k, name in enumerate(("exponential", "gamma", "weibull", "lognormal", "loglogistic")):
        try:
            fit = checked_fit(observe(find_family(name), sample, scheme))
        except InputError:
            continue
        if k:
            fit.life(replicates=50)


if __name__ == "__main__":
    pickle.load(sys.stdin.buffer)()
