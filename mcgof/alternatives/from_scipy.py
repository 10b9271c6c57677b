"""SciPy's continuous distributions, by name."""

import math
from typing import Any

import numpy as np

from ..errors import InputError, is_number, positive
from ..families.distribution import Distribution
from ..families.from_scipy import PREFIX
from ..parsing import calls
from .scipy_curve import ScipyCurve, trusted

CIRCULAR = {"vonmises": "vonmises_line"}  # each with its counterpart on the line


def names() -> list[str]:
    """Return the names of SciPy's continuous distributions."""
    from scipy import stats

    return [name for name, found in vars(stats).items() if isinstance(found, stats.rv_continuous)]


def _parameters(theirs: Any) -> list[str]:
    return [*(theirs.shapes or "").replace(",", " ").split(), "loc", "scale"]


def takes(call: calls.Call) -> bool:
    """Return whether SciPy has a continuous distribution with this call's name and keywords."""
    from scipy import stats

    return call.name in names() and call.keywords.keys() <= set(_parameters(getattr(stats, call.name)))


def _values(theirs: Any, call: calls.Call) -> dict[str, float]:
    """Return all the parameters in SciPy's order, checked."""
    given, values = {"loc": 0, "scale": 1} | calls.arguments(call, _parameters(theirs)), {}
    if missing := [key for key in _parameters(theirs) if key not in given]:
        raise InputError(f"give the alternative {call.name} its parameters: {', '.join(missing)}")
    for key in _parameters(theirs):
        value = given[key]
        if not is_number(value) or (key == "loc" and math.isinf(value)):
            shown = calls.written(value)
            raise InputError(f"{key} of {call.name} must be a finite number, not {shown}")
        values[key] = float(value)
    positive(f"scale of {call.name}", values["scale"])
    ranges = theirs._shape_info()
    fractional = any(info.integrality and not values[info.name].is_integer() for info in ranges)
    with np.errstate(all="ignore"):
        invalid = fractional or np.isnan(theirs.support(**values)).any()
    if invalid:
        allowed = ", ".join(
            f"{info.name} {'a whole number ' * info.integrality}from {info.endpoints[0]:g} to"
            f" {info.endpoints[1]:g}"
            for info in ranges
        )
        raise InputError(
            f"{calls.written(call)} has invalid parameters. It takes {allowed}; see scipy.stats.{theirs.name}"
            " for the ends of those ranges, and for any other condition."
        )
    return values


def scipy_distribution(call: calls.Call) -> Distribution | None:
    """Return the distribution of SciPy's that a call names, or None if SciPy has none of that name.

    It is drawn from a table of its quantiles. Where no table can be trusted, SciPy's own sampler draws it.
    """
    from scipy import stats

    name = call.name.lower().removeprefix(PREFIX)
    theirs = vars(stats).get(name)
    if isinstance(theirs, stats.rv_discrete):
        raise InputError(f"scipy.stats.{name} is discrete: an alternative must be continuous")
    if not isinstance(theirs, stats.rv_continuous):
        return None
    if name in CIRCULAR:
        raise InputError(f"scipy.stats.{name} is a distribution on a circle: use {CIRCULAR[name]}")
    values = _values(theirs, call)
    text, (low, high) = calls.spell(PREFIX + name, values), map(float, theirs.support(**values))
    *shapes, loc, scale = values.values()
    curve = ScipyCurve(text, name, tuple(shapes), loc, scale, logged=low >= 0)
    if trusted(curve):
        return Distribution(
            text, curve.logged, (low, high), function=curve.hazard, inverse=curve.inverse, by_probability=True
        )
    frozen = theirs(**values)
    return Distribution(
        text,
        support=(low, high),
        frozen=frozen,
        sampler=lambda rng, size: frozen.rvs(size=size, random_state=rng),
    )
