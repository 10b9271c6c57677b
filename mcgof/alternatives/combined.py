"""Alternatives that are made from others: mixtures and shifts."""

import math
from collections.abc import Callable

import numpy as np

from mcgof_kernels.pointwise import exp, expm1, log

from ..errors import InputError, is_number
from ..families.distribution import Distribution
from ..parsing import calls
from .hazards import from_tails
from .scipy_curve import LARGEST, NEGLIGIBLE

Finder = Callable[[calls.Call], Distribution]


def _part(call: calls.Call, find: Finder) -> Distribution:
    if (part := find(call)).sampler:
        raise InputError(
            f"{part.text} cannot be mixed or shifted, since its quantiles cannot be tabulated: give it a loc,"
            " or write a sampling function"
        )
    return part


def _hazard_at(part: Distribution, x: np.ndarray) -> np.ndarray:
    """Return a distribution's cumulative hazard at times x, whatever scale it works on."""
    return np.where(x > 0, part.hazard(log(np.maximum(x, 1e-300))), 0.0) if part.logged else part.hazard(x)


def _shares(given: object, count: int) -> list[float]:
    """Return a mixture's weights, checked. If the last is left out, it is what the others leave."""
    weights = given if isinstance(given, tuple) else (given,)
    if len(weights) not in (count - 1, count):
        raise InputError(f"a mixture of {count} distributions needs {count} weights, or all but the last")
    shares = []
    for weight in weights:
        if not is_number(weight) or not 0 <= weight < math.inf:
            raise InputError(f"a mixture's weight must be 0 or a positive, finite number, not {weight!r}")
        shares.append(float(weight))
    if len(shares) < count:
        shares.append(max(0.0, round(1 - math.fsum(shares), 15)))
    if abs(sum(shares) - 1) > 1e-9:
        raise InputError(
            f"a mixture's weights must add to 1, not {sum(shares):g}. The last may be left out, and is then"
            " what the others leave."
        )
    return shares


def _mixture(call: calls.Call, find: Finder) -> Distribution:
    given = calls.arguments(call._replace(args=()), ["weights"])
    named = [part for part in call.args if isinstance(part, calls.Call)]
    if len(named) < max(2, len(call.args)):
        raise InputError(
            "a mixture needs two or more distributions: mixture(weibull(shape=0.5), weibull(shape=3),"
            " weights=[0.3, 0.7])"
        )
    parts = tuple(_part(part, find) for part in named)
    shares = _shares(given["weights"], len(parts)) if given else [1.0] * len(parts)
    shares = [share / math.fsum(shares) for share in shares]
    drawn = [(part, share) for part, share in zip(parts, shares, strict=True) if share]
    support = min(part.support[0] for part, _ in drawn), max(part.support[1] for part, _ in drawn)
    logged = support[0] >= 0

    def hazard(y: np.ndarray) -> np.ndarray:
        cdf, survival = np.zeros(np.shape(y)), np.zeros(np.shape(y))
        for part, share in drawn:
            h = part.hazard(y) if part.logged == logged else _hazard_at(part, exp(y) if logged else y)
            cdf, survival = cdf - share * expm1(-h), survival + share * exp(-h)
        return from_tails(cdf, survival)

    listed = ", ".join(f"{share:.12g}" for share in shares)
    return Distribution(
        f"mixture({', '.join(part.text for part in parts)}, weights=[{listed}])",
        logged,
        support,
        function=hazard,
        by_probability=any(part.by_probability for part in parts),
        parts=parts,
    )


def _shifted(call: calls.Call, find: Finder) -> Distribution:
    given = calls.arguments(call, ["law", "by"])
    named, by = given.get("law"), given.get("by")
    if not isinstance(named, calls.Call) or by is None:
        raise InputError("shifted needs a distribution and a distance: shifted(gamma(shape=2), by=1)")
    if not is_number(by) or not abs(by) < 1e100:
        raise InputError(f"by of shifted must be a number between -1e100 and 1e100, not {by!r}")
    part = _part(named, find)
    low, high = (end + by for end in part.support)
    text = f"shifted({part.text}, by={calls.written(by)})"
    if low < 0 and exp(-_hazard_at(part, np.array([LARGEST])))[0] > NEGLIGIBLE:
        raise InputError(f"{text} is too extreme to simulate: its values would overflow")
    return Distribution(
        text,
        low >= 0,
        (low, high),
        function=lambda y: _hazard_at(part, (exp(y) if low >= 0 else y) - by),
        by_probability=True,
        parts=(part,),
    )


COMBINED = {"mixture": _mixture, "shifted": _shifted}
