"""Users' own statistics."""

import functools
import inspect
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from .._util.hints import Settings, Tail
from .._util.tails import find_tail
from ..batches.batch import SampleKind
from ..errors import InputError, is_number, unknown
from ..parsing import calls
from ..usercode.function import UserFunction
from . import REGISTERED, RESERVED
from .base import Function, Option, Statistic
from .user_scorer import EVENT, PARAMETERS, WEIGHTS, UserScorer

View = Literal["standardised", "raw", "cdf", "log_cdf", "hazard", "spacings", "km_weights", "parameters"]
PYTHON_CALL = 400  # the nominal cost of one, in Weibull observations


def _literal(name: str, default: object, value: object) -> object:
    """Return a user's value for an option, in the type of its default where that loses nothing."""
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


def options_of(defaults: Settings) -> dict[str, Option]:
    """Return the options of a function whose arguments have these defaults."""
    return {key: found for key, value in defaults.items() if (found := _option(key, value))}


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
        the exponential and gamma; ln(x / mean) for the inverse Gaussian; the cumulative hazards for the
        Weibull extension; F(x) for a fully specified distribution. "raw" is the times as recorded. "cdf",
        "log_cdf" and "hazard" are F(x), ln F(x) and -ln(1 - F(x)) at the fit. "spacings" are the gaps between
        those hazards, times the units at risk. "km_weights" is the mass that the Kaplan-Meier estimate gives
        each unit; like `event`, it admits right-censored samples. "parameters" holds the values of the fit's
        `params`, in their order.
    compile
        Whether to compile it with Numba. If it does not branch on its data, it then runs on 16 samples at
        a time. Where Numba refuses it, or would give other values, it runs as Python with a warning.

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
        copied = UserFunction(f"the statistic {name}", function)
        parameters = _Parameters.of(name, copied.plain, len(views))
        censored = EVENT if parameters.event else WEIGHTS if WEIGHTS in views else ""
        if censored and "spacings" in views:
            raise InputError(
                f'{name} cannot take both {censored} and "spacings", which need a complete sample'
            )
        scorer = UserScorer(copied, views, parameters.event, parameters.defaults, compile)
        statistic = Statistic(
            name=name,
            title="Registered statistic",
            source="",
            tail=tail,
            scorers=dict.fromkeys([SampleKind.COMPLETE, *[SampleKind.CENSORED] * bool(censored)], scorer),
            declared=options_of(parameters.defaults),
            cost=None if compile else lambda _: PYTHON_CALL,
            identity=f"{views}{compile}{copied.identity}",
            pivotal=not {"raw", PARAMETERS} & set(views),
        )
        if compile:
            scorer.check(statistic.options)
        REGISTERED[name] = statistic
        return function

    return register
