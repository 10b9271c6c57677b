"""The families that can be tested: a module for each standard form, with the families that share it."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from ..errors import InputError, unknown
from ..parsing import calls
from . import (
    exponential,
    extension,
    extreme,
    gamma,
    inverse_gaussian,
    logistic,
    naming,
    normal,
    specified,
    weibull3,
)
from .base import StandardForm, Trait
from .family import LIKELIHOOD, Family
from .frozen import as_frozen, frozen_name
from .parameters import LIFETIMES, Estimate

__all__ = [
    "ALIASES", "FAMILIES", "LIKELIHOOD", "REGISTERED", "RESERVED", "Estimate", "Family", "StandardForm",
    "Trait", "as_frozen", "find_family", "formula_families", "frozen_name",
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
    """Parse a name with arguments, among which may be `lambda`, which Python's parser would refuse."""
    call = calls.parse(re.sub(r"\blambda\s*=", "lambda_=", text), kind)
    return call._replace(keywords={"lambda" if k == "lambda_" else k: v for k, v in call.keywords.items()})


def formula_families() -> list[Family]:
    """Return the built-in families that are formulas. Users may register their own under these names."""
    from .with_formula import CATALOG, catalog_family, limited_weibull

    return [*map(catalog_family, CATALOG), limited_weibull()]


def _of_scipy(law: Any) -> Family:
    """Return a SciPy object as a family: by its formula, if the catalog has that."""
    from .from_scipy import scipy_family
    from .with_formula import CATALOG, catalog_family

    return (
        catalog_family(law.name) if law.name in CATALOG and naming.is_scipys_own(law) else scipy_family(law)
    )


def _scipy_named(name: str) -> Family | None:
    """Return SciPy's family of this name, if it has one. One with a formula here does not import SciPy."""
    from .with_formula import CATALOG, catalog_family

    if name in CATALOG:
        return catalog_family(name)
    from scipy import stats

    return _of_scipy(law) if hasattr(law := getattr(stats, name, None), "numargs") else None


def _from_scipy(law: Any, known: Mapping[str, object] | None) -> tuple[Family, Mapping[str, object]]:
    """Return the family for a SciPy object, and what is still to be held. Built-in ones come first."""
    same = FAMILIES.get(ALIASES.get(law.name, law.name)) if naming.is_scipys_own(law) else None
    if same and known is None:
        naming.warn_of_held(law, same)
        return same, {}
    if same and same.terms and dict(known or {}) == ({"loc": 0} if same.support[0] == 0 else {}):
        return same, {}
    if same is extreme.WEIBULL and not known:
        return weibull3.WEIBULL3, {}
    return _of_scipy(law), known or {}


def _with_known(
    call: calls.Call, family: Family, known: Mapping[str, object]
) -> tuple[Family, Mapping[str, object]]:
    named = calls.arguments(call, [term.name for term in family.terms])
    for name in named.keys() & known.keys():
        raise InputError(f"{name} is given twice: in the family's name, and in known_params")
    return family, {**named, **known}


def _built_in(
    call: calls.Call, family: Family, known: Mapping[str, object]
) -> tuple[Family, Mapping[str, object]]:
    """Return a built-in family and what is to be held. It takes loc = 0, and SciPy's parameters too."""
    names, given = [term.name for term in family.terms], {**call.keywords, **known}
    foreign = given.keys() - set(names)
    if foreign == {"loc"} and given["loc"] == 0 and family.support == LIFETIMES:
        keywords = {key: value for key, value in call.keywords.items() if key != "loc"}
        call, known = call._replace(keywords=keywords), {k: v for k, v in known.items() if k != "loc"}
    elif foreign and not call.args and call.name == family.scipy_name:
        theirs = _scipy_named(call.name)
        if theirs and given.keys() <= {term.name for term in theirs.terms}:
            naming.warn_of_location(call.name, theirs, given)
            return _with_known(call, theirs, known)
    found = _with_known(call, family, known)
    naming.warn_of_positions(call, names, family, "a family")
    return found


def _by_name(
    text: str, known: Mapping[str, object], users: Mapping[str, Family]
) -> tuple[Family, Mapping[str, object]]:
    bare = text.strip().removeprefix("scipy.").removeprefix("stats.")
    call, prefixed = parse_named(bare, "family"), bare != text.strip()
    if not prefixed and call.name in users:
        return _with_known(call, users[call.name], known)
    if not prefixed and (ours := FAMILIES.get(ALIASES.get(call.name.lower(), call.name.lower()))):
        return _built_in(call, ours, known)
    from .with_formula import limited_weibull

    if not prefixed and call.name.lower() == limited_weibull().name:
        return _with_known(call, limited_weibull(), known)
    if (theirs := _scipy_named(naming.SYNONYMS.get(call.name.lower(), call.name))) is None:
        raise unknown(
            "family",
            call.name.lower(),
            [*FAMILIES, *users, *(f.scipy_name for f in formula_families() if f.scipy_name not in RESERVED)],
        )
    family, given = _with_known(call, theirs, known)
    if not prefixed:
        naming.warn_of_location(call.name, theirs, given)
    return family, given


@lru_cache(256)
def _held(family: Family, known: tuple[tuple[str, object], ...]) -> Family:
    from .known import holding

    return holding(family, dict(known))


def find_family(
    family: object, known: object = None, users: Mapping[str, Family] = REGISTERED, fit_by: object = None
) -> Family:
    """Return a family by name or from SciPy, with any `known` parameters held, as `fit_by` estimates it.

    A frozen distribution is a simple hypothesis. `users` are the users' families, whose names come first.
    """
    if fit_by is not None:
        from .estimators import fitted_by

        return fitted_by(find_family(family, known, users), fit_by)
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
        found, given = _by_name(family, given, users)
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
