"""Users' own statistics."""

import functools
import inspect
import math
import re
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from mcgof_kernels import LANES

from .. import calls
from ..batch import Batch, Form
from ..errors import InputError, is_number, unknown
from ..hints import Settings, Tail
from ..snapshot import Snapshot
from . import REGISTERED, RESERVED, find_tail
from .base import Function, Option, Statistic
from .formula import Loop, compiled_loop, run, wanted

View = Literal["standardised", "raw", "cdf", "log_cdf", "hazard", "spacings"]
EVENT = "event"
PYTHON_CALL = 400  # the nominal cost of one, in Weibull observations


def _literal(name: str, default: object, value: object) -> object:
    """An option's value, of its default's type where that loses nothing."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    value = value.name if isinstance(value, calls.Call) and not value.args + tuple(value.keywords) else value
    if isinstance(value, list | tuple | range) and isinstance(default, tuple | None):
        return tuple(_literal(name, 0.0, item) for item in value)
    if is_number(value) and abs(value) < 1e308 and (default is None or is_number(default)):
        return int(value) if not isinstance(default, float) and value == int(value) else float(value)
    if isinstance(value, bool | str) and isinstance(default, type(value) | None):
        return value
    kind = {bool: "True or False", str: "text", tuple: "a list of numbers"}.get(
        type(default), "a finite number"
    )
    raise InputError(f"the option {name} must be {kind}, not {value!r}")


def _option(name: str, default: object) -> Option | None:
    default = default.item() if isinstance(default, np.generic) else default
    if isinstance(default, list | tuple) and all(map(is_number, default)):
        default = tuple(default)
    elif not isinstance(default, int | float | str | None):
        return None
    return Option(default, functools.partial(_literal, name, default))


@dataclass(frozen=True)
class _Parameters:
    """What a function takes after its samples: `event`, and arguments with defaults."""

    event: bool
    defaults: Settings

    @classmethod
    def of(cls, name: str, function: Callable[..., object], samples: int) -> "_Parameters":
        try:
            signature = inspect.signature(function)
        except ValueError:  # some compiled functions do not tell
            return cls(False, {})
        later = list(signature.parameters.values())[samples:]
        named = {p.name: p.default for p in later if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
        event = {EVENT: None} if EVENT in named else {}
        try:
            signature.bind(*range(samples), **event)
        except TypeError as error:
            raise InputError(
                f"{name} must take one sample for each view in `on`, perhaps `event`, and then only arguments"
                f" with defaults: {error}"
            ) from None
        return cls(bool(event), {key: value for key, value in named.items() if key != EVENT})


def _by_position(
    function: Callable[..., object], samples: int, parameters: _Parameters, options: Settings
) -> Callable[..., object]:
    """The function with its samples, events and options in that order. Numba cannot unpack keywords."""
    bound: list[object] = []
    while isinstance(function, functools.partial):
        bound, function = [*function.args, *bound], function.func
    names = [f"x{i}" for i in range(samples)]
    keywords = [*[EVENT] * parameters.event, *options]
    fixed = {key: value for key, value in parameters.defaults.items() if key not in options}
    passed = [f"b{i}" for i in range(len(bound))] + names + [f"{key}=k_{key}" for key in (*keywords, *fixed)]
    space = {
        "f": function,
        **{f"b{i}": b for i, b in enumerate(bound)},
        **{f"k_{k}": v for k, v in fixed.items()},
    }
    return eval(
        f"lambda {', '.join(names + [f'k_{key}' for key in keywords])}: f({', '.join(passed)})", space
    )


@dataclass(eq=False)
class Registered:
    """A user's function, as it was when registered. It travels with each block, and compiles once a
    worker."""

    name: str
    views: tuple[str, ...]
    compiled: bool
    snapshot: Snapshot | None
    function: Callable[..., object]
    parameters: _Parameters
    declared: dict[str, Option]
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def _settle(self) -> None:
        if snapshot := self.snapshot:
            snapshot.settle()
            self.snapshot = None

    def __getstate__(self) -> dict[str, object]:
        self._settle()
        return vars(self)

    def _compile(self, inputs: tuple[object, ...]) -> Loop:
        try:
            function = _by_position(self.function, len(self.views), self.parameters, self.declared)
            return compiled_loop(function, None, inputs)
        except Exception as error:
            lines = [line for line in re.sub(r"\x1b\[\d*m", "", str(error)).splitlines() if line.strip()]
            reason = "\n".join(line for line in lines[:8] if "Failed in nopython" not in line)
            raise InputError(
                f"Numba cannot compile {self.name} as a function from a float array to one number:\n"
                f"{reason}\nRewrite it with loops and NumPy, or register it with compile=False, which is"
                " slower."
            ) from error

    def score(
        self, tiles: tuple[np.ndarray, ...], event: np.ndarray | None, options: Settings, which: np.ndarray
    ) -> np.ndarray:
        self._settle()
        out = np.full((1, *which.shape), math.nan)
        if self.compiled:
            run(self.token, self._compile, (tiles, event, tuple(options.values()), which, out))
            return out[0]
        chosen = {key: value for key, value in options.items() if value != self.declared[key].default}
        rows = [tile.transpose(0, 2, 1)[which] for tile in tiles]
        events = None if event is None else event.transpose(0, 2, 1)[which] != 0
        out[0, which] = [
            float(self.function(*samples, **chosen, **({} if events is None else {EVENT: events[i]})))  # type: ignore[arg-type]
            for i, samples in enumerate(zip(*rows, strict=True))
        ]
        return out[0]

    def __call__(self, batch: Batch, options: Settings) -> np.ndarray:
        tiles, event = tuple(map(batch.view, self.views)), None
        if self.parameters.event:
            tiles, event = batch.by_unit(tiles)
        try:
            return self.score(tiles, event, options, wanted(batch))
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"the statistic {self.name} failed on a sample of {batch.units}: {error!r}"
            ) from error


def register_statistic(
    name: str,
    *,
    alternative: Tail = "greater",
    on: View | Sequence[View] = "standardised",
    compile: bool = True,
) -> Callable[[Function], Function]:
    """Make a function of one sorted sample a statistic, for every family and command.

    The function returns one number. Its arguments with defaults are options, set as in "bh(a=2)". If it has
    an argument named `event`, it takes right-censored samples too, and gets True there for each failure.
    What it refers to is copied when it is registered: changing a global afterwards has no effect.

    Parameters
    ----------
    name
        Letters, digits and underscores. Registering a name again replaces its function.
    alternative
        The tail that rejects: "greater", "less" or "two-sided".
    on
        What the function gets, or a list of these for as many arguments. "standardised" is the sample freed
        of the fitted location and scale: of ln x for the Weibull, lognormal and log-logistic; x / scale for
        the exponential and gamma; the cumulative hazards for the Weibull extension; F(x) for a fully
        specified law. "raw" is the times as recorded. "cdf", "log_cdf" and "hazard" are F(x), ln F(x) and
        -ln(1 - F(x)) at the fit. "spacings" are the gaps between those hazards, times the units at risk.
    compile
        Whether to compile it with Numba. If it does not branch on its data, it then runs on 16 samples at
        a time.

    Returns
    -------
    A decorator, which returns the function unchanged.

    Examples
    --------
    >>> import mcgof
    >>> @mcgof.register_statistic("my_range", alternative="greater")
    ... def my_range(x, trim=0):
    ...     return x[-1 - trim] - x[trim]
    >>> [mcgof.statistic("normal", name, [1, 2, 3]) for name in ("my_range", "my_range(trim=1)")]
    [2.0, 0.0]
    """
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_]\w{0,63}", name, re.ASCII):
        raise InputError(
            "a statistic needs a name of letters, digits and underscores, as in"
            f' @register_statistic("my_range"), not {name!r}'
        )
    if name.lower() in RESERVED:
        raise InputError(f"{name} is a built-in statistic: choose another name")
    views: tuple[str, ...] = tuple(on) if isinstance(on, list | tuple) and on else (str(on),)
    for view in set(views) - set(get_args(View)):
        raise unknown("value of on:", view, get_args(View))
    tail = find_tail(alternative, "greater")

    def register(function: Function) -> Function:
        if not callable(function):
            raise InputError(f"the statistic {name} must be a function, not {function!r}")
        snapshot = Snapshot(getattr(function, "py_func", function))
        parameters = _Parameters.of(name, snapshot.function, len(views))
        if parameters.event and "spacings" in views:
            raise InputError(f'{name} cannot take both event and "spacings", which need a complete sample')
        declared = {
            key: found for key, value in parameters.defaults.items() if (found := _option(key, value))
        }
        scorer = Registered(name, views, compile, snapshot, snapshot.function, parameters, declared)
        statistic = Statistic(
            name=name,
            title="Registered statistic",
            source="",
            tail=tail,
            scorers=dict.fromkeys([Form.COMPLETE, *[Form.CENSORED] * parameters.event], scorer),
            declared=declared,
            cost=None if compile else lambda _: PYTHON_CALL,
            identity=f"{views}{compile}{snapshot.digest or scorer.token}",
            pivotal="raw" not in views,
        )
        if compile:  # now, so that a fault is reported beside the function
            none = np.empty((0, 0, LANES))
            event = none if parameters.event else None
            scorer.score((none,) * len(views), event, statistic.options, np.empty((0, LANES), bool))
        REGISTERED[name] = statistic
        return function

    return register
