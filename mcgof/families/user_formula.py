"""Evaluate a user's log density or log survival function on tiles, to the values that plain Python gives."""

import contextlib
import inspect
import math
import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._util.tiles import (
    NOT_WANTED,
    ONE_GROUP,
    as_row,
)
from ..errors import InputError
from ..usercode.function import INTEGERS, CannotCompile, Loop, UserFunction, agree, compile_loop

TRIALS = (1.3, 0.7, 1.9, 0.4, 2.6)  # values of the parameters at which a family is checked
# Tables store what a function gives at these points, so they must never change.
PROBE_TIMES = (-30, -2.5, -0.4, 0.004, 0.06, 0.35, 0.6, 0.93, 1.5, 2.7, 6, 14, 45, 170, 1100, 9000)
PROBE_PARAMETERS = TRIALS, (0.45, 2.2, 0.8, 1.6, 0.3), (3.0, 1.0, 2.0, 4.0, 1.0), (0.02, 80, 0.6, 9, 0.1)
MODERATE = 12.0  # beyond this size a logarithm may have lost its digits to cancellation

_lock = threading.Lock()
_loops: dict[str, Loop] = {}


def same_formula(first: np.ndarray, second: np.ndarray) -> bool:
    """Return whether two sets of log densities or log survivals agree wherever the first are moderate."""
    return bool((agree(first, second, 1e-7) | (abs(first - second) < 1e-8))[abs(first) < MODERATE].all())


def _on_arrays(
    function: Callable[..., object], x: np.ndarray, parameters: tuple[np.ndarray, ...], out: np.ndarray
) -> None:
    out[:] = function(x.copy(), *map(np.copy, parameters))


def _on_numbers(
    function: Callable[..., object], x: np.ndarray, parameters: tuple[np.ndarray, ...], out: np.ndarray
) -> None:
    """Where Python raises an error on a number, such as the logarithm of 0, the value is NaN."""
    out[:] = math.nan
    for k, values in enumerate(np.broadcast(x, *parameters)):
        with contextlib.suppress(ArithmeticError, ValueError):
            out.flat[k] = function(*values)


def _filled(loop: Loop, x: np.ndarray, parameters: tuple[object, ...]) -> np.ndarray:
    loop(x, parameters, out := np.empty_like(x))
    return out


class UserFormula:
    """A user's function of the parameters with these `names`, which follow x if there is a `leading` one."""

    def __init__(
        self, title: str, function: Callable[..., object], names: tuple[str, ...], leading: int = 1
    ) -> None:
        if not callable(function):
            raise InputError(f"{title} must be a function of (x, {', '.join(names)}), not {function!r}")
        self.function, self.names, self.leading = UserFunction(title, function), names, leading

    def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
        import cloudpickle

        return _revived, (cloudpickle.dumps(vars(self)),)

    def in_order(self) -> Callable[..., Any]:
        """Parameters go by name if the function has their names, and otherwise by position."""
        function = self.function.settled()
        with contextlib.suppress(ValueError):  # some compiled functions have no signature
            if set(self.names) <= set(list(inspect.signature(function.plain).parameters)[self.leading :]):
                return function.by_position(self.leading, self.names)
        return function.by_position(self.leading + len(self.names))

    def _on_probes(self, loop: Loop, start: float = 0.0) -> np.ndarray:
        """Return a loop's values (parameters, time) at the fixed points, whose times count from `start`."""
        x = np.tile(np.add(PROBE_TIMES, start), (len(PROBE_PARAMETERS), 1, 1))
        columns = np.transpose(PROBE_PARAMETERS)[: len(self.names)]
        loop(x, tuple(as_row(np.repeat(column, ONE_GROUP)) for column in columns), out := np.empty_like(x))
        return out[:, 0]

    def _plainly(self, run: Callable[[Loop], np.ndarray]) -> np.ndarray:
        """Run the function as Python, value by value: on numbers, or else on arrays of one number."""
        function = self.in_order()
        with np.errstate(all="ignore"):
            with contextlib.suppress(TypeError, AttributeError, IndexError):
                if not np.isnan(values := run(partial(_on_numbers, function))).all():
                    return values
            return run(partial(_on_numbers, lambda *each: np.ravel(function(*np.reshape(each, (-1, 1))))[0]))

    def probed(self, start: float = 0.0) -> np.ndarray:
        """Return plain Python's values (parameters, time) at the fixed points, whose times count from
        `start`."""
        return self._plainly(lambda loop: self._on_probes(loop, start))

    def check_repeatable(self) -> None:
        """Refuse a function that fails, or that could give other values for the same arguments."""
        with self._explaining():
            if not agree(self.probed(), self.probed(), 1e-13).all() or self.function.draws:
                raise InputError(
                    f"{self.function.title} draws random numbers, so no seed could repeat its results"
                )

    def _ways(self) -> Iterator[tuple[Loop, bool]]:
        """Yield the loops that could run it, the fastest first, each with whether it is compiled."""
        from mcgof_kernels.families import formula

        function, tile = self.in_order(), NOT_WANTED
        with contextlib.suppress(CannotCompile):
            inputs = tile, (tile,) * len(self.names), tile
            yield compile_loop(function, [formula.on_lanes, formula.on_numbers], inputs), True
        yield partial(_on_arrays, function), False

    def _chosen_loop(self) -> Loop:
        """Return the fastest loop that gives plain Python's values at the fixed points."""
        from mcgof_kernels.simd.formulas import IntegerError

        plain, function = self.probed(), self.function
        for loop, compiled in self._ways():
            fault = "its compiled form gives other values"
            try:
                if same_formula(plain, self._on_probes(loop)):
                    return loop
            except Exception as error:  # on arrays, a function that branches on x fails in many ways
                fault = INTEGERS if isinstance(error, IntegerError) else f"it fails when compiled: {error!r}"
            if compiled:
                function.say_why_plain(fault)
        function.say_why_plain("Numba cannot compile it, and it does not work on whole NumPy arrays")
        return partial(_on_numbers, self.in_order())

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        """Turn any failure of the function into an InputError that names it."""
        from mcgof_kernels.simd.formulas import IntegerError

        title, taken = self.function.title, ", ".join(["x"] * self.leading + list(self.names))
        try:
            with np.errstate(all="ignore"):
                yield
        except InputError:
            raise
        except IntegerError:
            raise InputError(f"{title} cannot be compiled rightly, because {INTEGERS}") from None
        except Exception as error:
            wanted = "a number" if self.leading else "two numbers"
            raise InputError(
                f"{title} failed: {error!r}. It must take ({taken}), and return {wanted}."
            ) from error

    def __call__(self, x: np.ndarray, parameters: tuple[np.ndarray, ...], out: np.ndarray) -> None:
        """Fill `out` with the function at a tile of times, given a tile of one row for each parameter."""
        with self._explaining():
            if (token := self.function.token) not in _loops:
                with _lock:
                    _loops[token] = _loops.get(token) or self._chosen_loop()
            _loops[token](x, parameters, out)

    def at(self, x: ArrayLike, values: tuple[float, ...]) -> np.ndarray:
        """Return plain Python's values at some times, for one set of parameters."""
        times = np.asarray(x, float)
        with self._explaining():
            return self._plainly(lambda loop: _filled(loop, times, tuple(map(np.float64, values))))

    def pair(self, values: tuple[float, ...]) -> tuple[float, float]:
        """Return the two numbers that a function of the parameters alone gives."""
        with self._explaining():
            low, high = map(float, self.in_order()(*values))
        return low, high


def _revived(pickled: bytes) -> UserFormula:
    import cloudpickle

    vars(formula := UserFormula.__new__(UserFormula)).update(cloudpickle.loads(pickled))
    return formula
