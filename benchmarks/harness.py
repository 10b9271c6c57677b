"""Time rivals side by side."""

import ctypes
import math
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

ROUNDS = 7


class Result(NamedTuple):
    """`ours` and `theirs` are in `unit`. The ratio is theirs over ours."""

    case: str
    ours: float
    peer: str = ""
    theirs: float = math.nan
    unit: str = "s"


def favour_numpy() -> None:
    """Stop glibc from returning freed memory. Otherwise page faults can halve the baseline's speed."""
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "mallopt"):
        libc.mallopt(-1, 2**30)  # M_TRIM_THRESHOLD
        libc.mallopt(-3, 2**25)  # M_MMAP_THRESHOLD


def race(*rivals: tuple[Callable[[int], Any], int], rounds: int = ROUNDS) -> list[float]:
    """Seconds for one item of each rival(count): its best of several interleaved rounds."""
    best = [math.inf] * len(rivals)
    for _ in range(rounds):
        for i, (rival, count) in enumerate(rivals):
            start = time.perf_counter()
            rival(count)
            best[i] = min(best[i], (time.perf_counter() - start) / count)
    return best


def python(code: str, **options: Any) -> str:
    """The output of a new interpreter."""
    return subprocess.run(
        [sys.executable, "-c", code], check=True, capture_output=True, text=True, **options
    ).stdout
