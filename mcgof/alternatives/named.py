"""The distributions that can be named as alternatives: every family, and some others by their hazards."""

import inspect
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mcgof_kernels.pointwise import exp, expm1, log, log1p

from ..errors import InputError, is_number, positive, unknown
from ..families import (
    ALIASES,
    FAMILIES,
    REGISTERED,
    Family,
    formula_families,
    gamma,
    normal,
)
from ..families.distribution import Distribution
from ..families.naming import SYNONYMS, warn_of_positions
from ..families.parameters import LIFETIMES
from ..parsing import calls


def _by_hazard(hazard: Callable[[np.ndarray], np.ndarray], scale: float) -> Distribution:
    """Return a distribution of lifetimes, given its cumulative hazard as a function of ln(x / scale)."""
    return Distribution("", True, LIFETIMES, function=lambda y: hazard(y - log(scale)))


def _from_tails(cdf: np.ndarray, survival: np.ndarray) -> np.ndarray:
    return np.where(cdf < 0.5, -log1p(-cdf), -log(np.maximum(survival, 0)))


def _linear_rate(theta: float = 1.0, scale: float = 1.0) -> Distribution:
    return _by_hazard(lambda y: exp(y) + (theta / 2 * exp(2 * y) if theta else 0), scale)


def _makeham(theta: float = 1.0, scale: float = 1.0) -> Distribution:
    return _by_hazard(lambda y: exp(y) + theta * (exp(y) + expm1(-exp(y))), scale)


def _exponentiated_weibull(shape: float = 1.0, power: float = 1.0, scale: float = 1.0) -> Distribution:
    def hazard(y: np.ndarray) -> np.ndarray:
        h = exp(shape * y)
        log_cdf = power * np.where(h < 1e-17, shape * y, -_from_tails(exp(-h), -expm1(-h)))
        return _from_tails(exp(log_cdf), -expm1(log_cdf))

    return _by_hazard(hazard, scale)


def _inverse_gaussian(mean: float = 1.0, shape: float = 1.0) -> Distribution:
    def hazard(y: np.ndarray) -> np.ndarray:
        ratio = shape / mean
        up, down = math.sqrt(ratio) * exp(y / 2), math.sqrt(ratio) * exp(-y / 2)
        below, above = (exp(-normal.STANDARD.hazard(z)) for z in (down - up, up - down))
        extra = exp(2 * ratio - normal.STANDARD.hazard(up + down))
        return np.where(y < -600, 0.0, _from_tails(below + extra, above - extra))

    return _by_hazard(hazard, mean)


def _pareto(shape: float = 2.0, scale: float = 1.0) -> Distribution:
    return replace(_by_hazard(lambda y: shape * np.maximum(y, 0), scale), support=(scale, math.inf))


def _halfnormal(scale: float = 1.0) -> Distribution:
    return _by_hazard(lambda y: gamma.STANDARD.hazard(2 * y, 0.5), scale)


def _uniform(loc: float = 0.0, scale: float = 1.0) -> Distribution:
    return Distribution(
        "", support=(loc, loc + scale), function=lambda x: -log1p(-np.clip((x - loc) / scale, 0, 1))
    )


# Those that are not families, or are drawn in a way of their own
OTHERS: dict[str, Callable[..., Distribution]] = {
    "uniform": _uniform,
    "lfr": _linear_rate,
    "makeham": _makeham,
    "exponentiated_weibull": _exponentiated_weibull,
    "inverse_gaussian": _inverse_gaussian,
    "pareto": _pareto,
    "halfnormal": _halfnormal,
}
ALTERNATIVES = list(dict.fromkeys([*FAMILIES, *OTHERS]))


def _keyword(name: str) -> str:
    """Return a parameter's name as an alternative spells it, since Python reserves the word lambda."""
    return "lam" if name == "lambda" else name


def parameter_names(name: str) -> dict[str, float]:
    """Return a built-in alternative's parameters in their order, with their defaults."""
    if name in OTHERS:
        return {p.name: p.default for p in inspect.signature(OTHERS[name]).parameters.values()}
    defaults = {_keyword(term.name): float(term.low == 0) for term in FAMILIES[name].terms}
    return {key: defaults[key] for key in FAMILIES[name].alternative_order or defaults}


def _member(family: Family, call: calls.Call) -> Distribution:
    """Return a member of a family that is a formula or a user's. Only a location and a scale have
    defaults."""
    given = calls.arguments(call, [_keyword(term.name) for term in family.terms])
    if missing := [t.name for t in family.terms if t.role is None and _keyword(t.name) not in given]:
        raise InputError(f"give the alternative {call.name} its parameters: {', '.join(missing)}")
    values = {
        term.name: term.checked(given.get(_keyword(term.name), float(term.low == 0))) for term in family.terms
    }
    return replace(family.distribution(values), text=calls.spell(family.name, values))


def formula_alternatives() -> dict[str, Family]:
    """Return the families that are formulas, each under its shortest name that no other alternative has."""
    return {
        f.name if f.scipy_name in (*ALTERNATIVES, *ALIASES) else f.scipy_name: f for f in formula_families()
    }


def _parameter(distribution: str, name: str, value: object) -> float:
    if name in ("loc", "mu", "threshold") or (name == "theta" and value == 0):
        if not is_number(value) or not abs(value) < 1e300:
            raise InputError(f"{name} of {distribution} must be a finite number, not {value!r}")
        return float(value)
    size = positive(f"{name} of {distribution}", min(value, 1e301) if is_number(value) else value)
    if not 1e-300 < size < 1e300:
        raise InputError(f"{name} of {distribution} is too extreme to simulate")
    return size


def _mixture(call: calls.Call) -> Distribution:
    weights = calls.arguments(call._replace(args=()), ["weights"]).get("weights", (1,) * len(call.args))
    named = [part for part in call.args if isinstance(part, calls.Call)]
    if len(named) < max(2, len(call.args)):
        raise InputError(
            "a mixture needs two or more laws: mixture(weibull(shape=0.5), weibull(shape=3), weights=[0.3,"
            " 0.7])"
        )
    parts = [named_distribution(part) for part in named]
    if not isinstance(weights, tuple) or len(weights) != len(parts):
        raise InputError(f"a mixture of {len(parts)} laws needs {len(parts)} weights")
    shares = [positive("a mixture's weight", weight) for weight in weights]
    if "weights" in call.keywords and abs(sum(shares) - 1) > 1e-9:
        raise InputError(f"a mixture's weights must add to 1, not {sum(shares):g}")
    shares = [share / math.fsum(shares) for share in shares]
    support = min(part.support[0] for part in parts), max(part.support[1] for part in parts)
    logged = support[0] >= 0

    def hazard(y: np.ndarray) -> np.ndarray:
        cdf, survival = np.zeros(np.shape(y)), np.zeros(np.shape(y))
        for part, share in zip(parts, shares, strict=True):
            h = part.hazard(y if part.logged == logged else exp(y) if logged else log(np.maximum(y, 1e-300)))
            cdf, survival = cdf - share * expm1(-h), survival + share * exp(-h)
        return _from_tails(cdf, survival)

    listed = ", ".join(f"{share:.12g}" for share in shares)
    return Distribution(
        f"mixture({', '.join(part.text for part in parts)}, weights=[{listed}])",
        logged,
        support,
        function=hazard,
    )


def named_distribution(call: calls.Call) -> Distribution:
    if call.name in REGISTERED:
        return _member(REGISTERED[call.name], call)
    name = ALIASES.get(call.name.lower(), call.name.lower())
    if name == "mixture":
        return _mixture(call)
    if name not in ALTERNATIVES:
        others = formula_alternatives()
        if family := (others | {family.name: family for family in others.values()}).get(
            SYNONYMS.get(name, name)
        ):
            return _member(family, call)
        raise unknown("alternative", call.name, [*ALTERNATIVES, *others, *REGISTERED, "mixture"])
    given = calls.arguments(call, names := parameter_names(name))
    values = {key: _parameter(name, key, given[key]) for key in names if key in given}
    warn_of_positions(call, list(names), FAMILIES.get(name), "an alternative")
    if name in OTHERS:
        found = OTHERS[name](**values)
    else:
        family, every = FAMILIES[name], names | values
        found = family.distribution({term.name: every[_keyword(term.name)] for term in family.terms})
    return replace(found, text=calls.spell(name, values))
