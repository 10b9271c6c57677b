"""Users' own statistics."""

import hashlib
import inspect
import re
import threading
import types
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from mcgof_kernels import LANES, LOCATION, RATE

from ..catalog.statistics import CDF, DATA, HAZARD, STATISTICS, Statistic, find_tail
from ..errors import InputError, unknown

Function = TypeVar("Function", bound=Callable[..., Any])
NEEDS = {"standardised": DATA, "cdf": CDF, "hazard": HAZARD}

_loops: dict[str, Any] = {}
_compiling = threading.Lock()


def _identity(thing: Any, seen: set[int]) -> str:
    """A function's code and all that it refers to, as text that changes when its results could."""
    thing = getattr(thing, "py_func", thing)
    if isinstance(thing, types.CodeType):
        return (
            thing.co_code.hex() + repr(thing.co_names) + "".join(_identity(c, seen) for c in thing.co_consts)
        )
    if isinstance(thing, types.FunctionType) and id(thing) not in seen:
        seen.add(id(thing))
        used = inspect.getclosurevars(thing)
        parts = [thing.__code__, *(thing.__defaults__ or ()), *used.nonlocals.values()]
        parts += [
            value
            for value in used.globals.values()
            if getattr(value, "__module__", thing.__module__) == thing.__module__
        ]
        return "".join(_identity(part, seen) for part in parts)
    if isinstance(thing, np.ndarray):
        return thing.tobytes().hex()
    return repr(thing) if isinstance(thing, int | float | str | tuple | list) else type(thing).__name__


def _loop_over(function: Callable[[np.ndarray], float]) -> Callable[..., None]:
    def loop(tile: np.ndarray, params: np.ndarray, out: np.ndarray) -> None:
        samples = np.empty((LANES, tile.shape[1]))
        for g in range(len(tile)):
            for i in range(tile.shape[1]):
                for lane in range(LANES):
                    samples[lane, i] = (tile[g, i, lane] - params[g, LOCATION, lane]) * params[g, RATE, lane]
            for lane in range(LANES):
                out[g, lane] = np.nan if np.isnan(samples[lane, 0]) else function(samples[lane])

    return loop


@dataclass(frozen=True)
class Plugin:
    """A registered function. It travels to workers with each block, and is compiled once in each."""

    name: str
    identity: str
    on: str
    compiled: bool
    function: Callable[[np.ndarray], float] = field(compare=False)
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def loop(self) -> Any:
        import numba

        with _compiling:
            if self.token not in _loops:
                options = {"nogil": True, "error_model": "numpy"}
                inner = numba.njit("float64(float64[::1])", boundscheck=True, **options)(self.function)
                signature = "void(float64[:, :, ::1], float64[:, :, ::1], float64[:, ::1])"
                _loops[self.token] = numba.njit(signature, **options)(_loop_over(inner))
            return _loops[self.token]

    def score(self, tile: np.ndarray, params: np.ndarray | None = None) -> np.ndarray:
        if params is None:
            params = np.zeros((len(tile), 3, LANES))
            params[:, RATE] = 1
        out = np.empty((len(tile), LANES))
        try:
            if self.compiled:
                self.loop()(tile, params, out)
            else:
                samples = ((tile - params[:, None, LOCATION]) * params[:, None, RATE]).transpose(0, 2, 1)
                rows = np.ascontiguousarray(samples).reshape(out.size, -1)
                out.flat[:] = [np.nan if np.isnan(x[0]) else float(self.function(x)) for x in rows]
        except Exception as error:
            raise InputError(
                f"the statistic {self.name} failed on a sample of {tile.shape[1]}: {error!r}"
            ) from error
        return out[None]


def register_statistic(
    name: str, *, alternative: str = "greater", on: str = "standardised", compile: bool = True
) -> Callable[[Function], Function]:
    """Make a function of one sorted, complete sample a statistic, for every family and command.

    The function gets the sample standardised by the family's fit: (x - location) / scale, taken on
    ln x for the Weibull, lognormal and log-logistic; x / scale for the exponential and gamma; the
    cumulative hazards for the Weibull extension; F(x) for a fully specified law. With on="cdf" or
    on="hazard" it gets F(x) or -ln(1 - F(x)) at the fit, whatever the family.

    It returns one number, and `alternative` is the tail that rejects. It is compiled with Numba
    unless `compile` is false.

    >>> import mcgof
    >>> @mcgof.register_statistic("my_range", alternative="greater")
    ... def my_range(x):
    ...     return x[-1] - x[0]
    >>> mcgof.statistic("normal", "my_range", [1, 2, 3])
    2.0
    """
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_]\w{0,63}", name, re.ASCII):
        raise InputError(
            "a statistic needs a name of letters, digits and underscores, as in"
            f' @register_statistic("my_range"), not {name!r}'
        )
    if name.lower() in STATISTICS and not STATISTICS[name.lower()].plugin:
        raise InputError(f"{name} is a built-in statistic: choose another name")
    if on not in NEEDS:
        raise unknown("value of on:", on, NEEDS)
    tail = find_tail(alternative, "greater")

    def register(function: Function) -> Function:
        plain = getattr(function, "py_func", function)
        identity = hashlib.sha256(f"{on}{compile}{_identity(plain, set())}".encode()).hexdigest()[:16]
        plugin = Plugin(name, identity, on, compile, plain)
        if compile:
            try:
                plugin.loop()
            except Exception as error:
                lines = [line for line in re.sub(r"\x1b\[\d*m", "", str(error)).splitlines() if line.strip()]
                reason = "\n".join(line for line in lines[:8] if "Failed in nopython" not in line)
                raise InputError(
                    f"Numba cannot compile {name} as a function from a float array to one number:\n{reason}\n"
                    "Rewrite it with loops and NumPy, or register it with compile=False, which is slower."
                ) from error
        STATISTICS[name] = Statistic(
            name, "Registered statistic", tail, "plugin", needs=NEEDS[on], plugin=plugin
        )
        return function

    return register
