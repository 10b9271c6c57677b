"""From an alternative's name and arguments to its distribution."""

import difflib
import inspect
from dataclasses import replace

from ..errors import InputError, is_number, positive, unknown
from ..families import ALIASES, FAMILIES, REGISTERED, Family, formula_families
from ..families.distribution import Distribution
from ..families.naming import SYNONYMS, warn_of_positions
from ..parsing import calls
from . import from_scipy
from .combined import COMBINED
from .hazards import OTHERS

MAY_BE_ZERO = {
    ("lfr", "theta"),
    ("makeham", "theta"),
    ("dhillon", "a"),
    ("tilted_pareto", "a"),
    ("benini", "a"),
}
REQUIRED = inspect.Parameter.empty  # in place of a parameter's default
ALTERNATIVES = list(dict.fromkeys([*FAMILIES, *OTHERS]))


def _keyword(name: str) -> str:
    """Return a parameter's name as an alternative spells it, since Python reserves the word lambda."""
    return "lam" if name == "lambda" else name


def parameter_names(name: str) -> dict[str, float]:
    """Return a built-in alternative's parameters in their order, with their defaults or `REQUIRED`."""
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
    if name in ("loc", "mu", "threshold") or (value == 0 and (distribution, name) in MAY_BE_ZERO):
        if not is_number(value) or not abs(value) < 1e300:
            raise InputError(f"{name} of {distribution} must be a finite number, not {value!r}")
        return float(value)
    size = positive(f"{name} of {distribution}", min(value, 1e301) if is_number(value) else value)
    if not 1e-300 < size < 1e300:
        raise InputError(f"{name} of {distribution} is too extreme to simulate")
    return size


def spellings() -> list[str]:
    """Return how to write each alternative, with the defaults of those parameters that have one."""
    every = {name: parameter_names(name) for name in ALTERNATIVES}
    found = {
        name: [key if value is REQUIRED else f"{key}={value:g}" for key, value in defaults.items()]
        for name, defaults in every.items()
    }
    for name, family in formula_alternatives().items():
        found[name] = [t.name if t.role is None else f"{t.name}={int(t.low == 0)}" for t in family.terms]
    return [
        *(f"{name}({', '.join(terms)})" for name, terms in found.items()),
        "mixture(LAW, LAW, weights=[0.5, 0.5])",
        "shifted(LAW, by)",
        "scipy.NAME(SHAPES, loc=0, scale=1)",
    ]


def _built_in(name: str, call: calls.Call) -> Distribution:
    names = parameter_names(name)
    if call.keywords.keys() - names.keys() and from_scipy.takes(call):
        raise InputError(
            f"the alternative {call.name} is built in, and its parameters are {', '.join(names)}. For SciPy's"
            f' parameters, write "scipy.{calls.written(call)}".'
        )
    given = calls.arguments(call, names)
    if missing := [key for key, default in names.items() if default is REQUIRED and key not in given]:
        raise InputError(f"give the alternative {call.name} its parameters: {', '.join(missing)}")
    values = {key: _parameter(name, key, given[key]) for key in names if key in given}
    warn_of_positions(call, list(names), FAMILIES.get(name), "an alternative")
    if name in OTHERS:
        found = OTHERS[name](**values)
    else:
        family, every = FAMILIES[name], names | values
        found = family.distribution({term.name: every[_keyword(term.name)] for term in family.terms})
    return replace(found, text=calls.spell(name, values))


def named_distribution(call: calls.Call) -> Distribution:
    """Return the distribution that a call names. A user's family comes first, and SciPy's come last."""
    if call.name in REGISTERED:
        return _member(REGISTERED[call.name], call)
    name = ALIASES.get(call.name.lower(), call.name.lower())
    if name in COMBINED:
        return COMBINED[name](call, named_distribution)
    if name in ALTERNATIVES:
        return _built_in(name, call)
    others = formula_alternatives()
    if family := (others | {family.name: family for family in others.values()}).get(SYNONYMS.get(name, name)):
        return _member(family, call)
    if found := from_scipy.scipy_distribution(call):
        return found
    ours = [*ALTERNATIVES, *others, *REGISTERED, *COMBINED]
    nearest = difflib.get_close_matches(name.removeprefix("scipy."), from_scipy.names(), n=1, cutoff=0.8)
    error = unknown("alternative", call.name, [*ours, *(f"scipy.{n}" if n in ours else n for n in nearest)])
    raise InputError(f"{error} Any continuous distribution of scipy.stats can be named too.")
