"""On a machine's first run, a second process compiles the kernels that the examination will need last."""

import contextlib
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace

from ..analysis.ageing import examine
from ..analysis.assessment import assess
from ..analysis.gof import unstated_step
from ..analysis.request import Request
from ..engine.backends import cores_for
from ..sample import Sample

FEW_KERNELS = 12  # in a cache that counts as empty


@contextlib.contextmanager
def compiling_ahead(sample: Sample, request: Request) -> Iterator[None]:
    """The two meet only in the cache, so nothing is lost if the second fails."""
    from mcgof_kernels.simd.jit import cache_folder

    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            if cores_for(request.n_jobs) > 1 and len(list(cache_folder().glob("*.nbi"))) < FEW_KERNELS:
                pickle.dump(
                    (sample, replace(request, n_jobs=1, fallback=1)),
                    given := stack.enter_context(tempfile.TemporaryFile()),
                )
                given.seek(0)
                command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
                helper = stack.enter_context(
                    subprocess.Popen(command, stdin=given, stdout=quiet, stderr=quiet)
                )
                stack.callback(helper.kill)
        yield


if __name__ == "__main__":
    sample, request = pickle.load(sys.stdin.buffer)
    quick = replace(request, replicates=1, table=None)
    [candidate] = assess(sample, ["gamma"], [], 0.05, quick).candidates
    examine(sample, 0.05, request, unstated_step(sample, request))
    if candidate.fit:
        candidate.fit.life(replicates=50)
