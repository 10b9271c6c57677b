"""The families that can be tested: a module for each model, with the families that share it."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from .. import calls
from ..errors import InputError, unknown
from . import exponential, extension, extreme, gamma, inverse_gaussian, logistic, normal, specified, weibull3
from .base import Estimate, Model, Trait
from .family import Family
from .frozen import as_frozen, frozen_name

__all__ = [
    "ALIASES", "FAMILIES", "REGISTERED", "Estimate", "Family", "Model", "Trait", "as_frozen", "find_family",
    "frozen_name",
]  # fmt: skip

FAMILIES = {
    family.name: family
    for family in (
        extreme.WEIBULL,
        exponential.EXPONENTIAL,
        extreme.GUMBEL_R,
        extreme.GUMBEL_L,
        normal.NORMAL,
        normal.LOGNORMAL,
        logistic.LOGISTIC,
        logistic.LOGLOGISTIC,
        gamma.GAMMA,
        extension.WEIBULL_EXTENSION,
        specified.UNIFORM,
        weibull3.WEIBULL3,
        inverse_gaussian.INVERSE_GAUSSIAN,
        extreme.FRECHET,
    )
}
ALIASES = {family.scipy_name: name for name, family in FAMILIES.items() if family.scipy_name != name}
REGISTERED: dict[str, Family] = {}
RESERVED = {*FAMILIES, *ALIASES, "mixture", "null"}


def parse_named(text: str, kind: str) -> calls.Call:
    """Python's parser will not take lambda as a parameter's name."""
    call = calls.parse(re.sub(r"\blambda\s*=", "lambda_=", text), kind)
    return call._replace(keywords={"lambda" if k == "lambda_" else k: v for k, v in call.keywords.items()})


def _in_scipy(name: str) -> Any:
    from scipy import stats

    return law if hasattr(law := getattr(stats, name, None), "numargs") else None


def _from_scipy(law: Any, known: Mapping[str, object] | None) -> tuple[Family, Mapping[str, object]]:
    """A built-in family takes its place where they are the same. It is faster, and has tables."""
    from .from_scipy import scipy_family

    same = FAMILIES.get(ALIASES.get(law.name, law.name))
    if same and (
        known is None or (same.terms and dict(known) == ({"loc": 0} if same.support[0] == 0 else {}))
    ):
        return same, {}
    if same is extreme.WEIBULL and not known:
        return weibull3.WEIBULL3, {}
    return scipy_family(law), known or {}


def _by_name(text: str) -> tuple[Family, dict[str, object]]:
    bare = text.strip().removeprefix("scipy.").removeprefix("stats.")
    call, family = parse_named(bare, "family"), None
    if bare == text.strip():
        family = REGISTERED.get(call.name) or FAMILIES.get(ALIASES.get(call.name.lower(), call.name.lower()))
    if family is None:
        from .from_scipy import scipy_family

        if (law := _in_scipy(call.name)) is None:
            raise unknown("family", call.name.lower(), [*FAMILIES, *REGISTERED])
        family = scipy_family(law)
    return family, calls.arguments(call, [term.name for term in family.terms])


@lru_cache(256)
def _held(family: Family, known: tuple[tuple[str, object], ...]) -> Family:
    from .known import holding

    return holding(family, dict(known))


def find_family(family: object, known: object = None) -> Family:
    """By name or from SciPy, with any parameters that are `known`. A frozen law is a simple hypothesis."""
    if known is None and isinstance(family, str) and family in FAMILIES:
        return FAMILIES[family]
    if known is not None and not isinstance(known, Mapping):
        raise InputError(f'known_params gives values by name, as in {{"loc": 0}}, not {known!r}')
    given: Mapping[str, object] = known or {}
    if isinstance(family, Family):
        found = family
    elif law := as_frozen(family):
        found = specified.hypothesis(law)
    elif isinstance(family, str):
        found, named = _by_name(family)
        for name in named.keys() & given.keys():
            raise InputError(f"{name} is given twice: in the family's name, and in known_params")
        given = {**named, **given}
    elif hasattr(family, "numargs") and not isinstance(family, type):
        found, given = _from_scipy(family, known)
    else:
        kind = f"the class {family.__name__}" if isinstance(family, type) else type(family).__name__
        raise InputError(f"a family is a name or a SciPy distribution, not {kind}")
    if not given:
        return found.simpler(found.name, {})[0]
    return _held(found, tuple((key, _hashable(value)) for key, value in given.items()))


def _hashable(value: object) -> object:
    return value if isinstance(value, int | float | str) or hasattr(value, "is_integer") else repr(value)
