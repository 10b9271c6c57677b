"""A user's function, and what it takes to run it compiled in place of plain Python."""

import functools
import re
import uuid
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import warn
from .snapshot import Snapshot

Loop = Callable[..., None]
THIS_PROCESS = "this process only: "  # marks an identity that no other process can arrive at
INTEGERS = "an integer in it overflows 64 bits or has a negative power (write 2.0 ** -k, not 2 ** -k)"


class CannotCompile(Exception):
    """Numba refused a function. The message is its reason, in one line."""


def agree(first: np.ndarray, second: np.ndarray, tolerance: float) -> np.ndarray:
    """Return whether each pair of values differs by rounding alone. NaN agrees only with NaN."""
    return np.isclose(first, second, tolerance, 1e-11, equal_nan=True)


def _reason(error: Exception) -> str:
    lines = (line.strip() for line in re.sub(r"\x1b\[\d*m", "", str(error)).splitlines())
    said = [line for line in lines if line and "Failed in nopython" not in line]
    text = " ".join(said[: 2 if said and said[0].endswith(":") else 1]) or type(error).__name__
    return re.sub(r" at 0x[0-9a-f]+", "", text)[:200]


class UserFunction:
    """A private copy of a user's function, as it was when registered. Messages call it by its `title`.

    It travels to workers with each block. `token` tells it from every other registration, so that a worker
    compiles it once. `identity` changes whenever its results could.
    """

    def __init__(self, title: str, function: Callable[..., object]) -> None:
        self._snapshot: Snapshot | None = Snapshot(getattr(function, "py_func", function))
        self.title, self.token, self.plain = title, uuid.uuid4().hex, self._snapshot.function
        self.identity, self._warned = self._snapshot.digest or THIS_PROCESS + self.token, False

    def settled(self) -> "UserFunction":
        """Take in any names that did not exist at registration. Call this before each use.

        It sets `digest`, which is of the code alone, and `draws`: whether that refers to random numbers.
        """
        if snapshot := self._snapshot:
            snapshot.settle()
            self.digest, self.draws = snapshot.code_digest, snapshot.draws
            self._snapshot = None
        return self

    def __getstate__(self) -> dict[str, object]:
        return vars(self.settled())

    def by_position(
        self, count: int, keywords: Sequence[str] = (), fixed: Mapping[str, object] = {}
    ) -> Callable[..., Any]:
        """Return it as a function of `count` arguments and then its `keywords`, all by position.

        Numba cannot unpack keywords, nor see through a partial. Those in `fixed` keep their values.
        """
        function, bound = self.plain, list[object]()
        while isinstance(function, functools.partial):
            bound, fixed, function = [*function.args, *bound], {**function.keywords, **fixed}, function.func
        fixed = {key: value for key, value in fixed.items() if key not in keywords}
        constants = {f"b{i}": value for i, value in enumerate(bound)}
        names = [f"x{i}" for i in range(count)]
        passed = [*constants, *names, *(f"{key}=k_{key}" for key in (*keywords, *fixed))]
        taken = [*names, *(f"k_{key}" for key in keywords)]
        space = {"f": function, **constants, **{f"k_{key}": value for key, value in fixed.items()}}
        return eval(f"lambda {', '.join(taken)}: f({', '.join(passed)})", space)

    def say_why_plain(self, reason: str) -> None:
        """Warn, once for each registration, that it runs as plain Python."""
        if not self._warned:
            self._warned = True
            warn(f"{self.title} runs as plain Python, which is much slower, because {reason}")


def compile_loop(
    function: Callable[..., object],
    loops: Sequence[Callable[[Any], Loop]],
    inputs: tuple[object, ...],
    identity: str | None = None,
) -> Loop:
    """Compile a function inside the first of `loops` that will take it with these `inputs`.

    A built-in formula has an `identity`, under which its loop is cached on disk.
    """
    import numba

    from mcgof_kernels.simd import formulas, jit

    try:
        compiled = Snapshot(function, formulas.built_in if identity else formulas.guarded).function
    except Exception as error:
        raise CannotCompile(_reason(error)) from error
    signature = tuple(map(numba.typeof, inputs))
    *faster, last = kernels = [jit.kernel(loop(compiled), identity) for loop in loops]
    for kernel in [last] if identity and faster and jit.is_cached(last, signature) else kernels:
        try:
            kernel.compile(signature)
            return kernel
        except Exception as error:  # Numba refuses in many ways
            refusal = error
    raise CannotCompile(_reason(refusal)) from refusal
