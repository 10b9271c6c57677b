"""Estimators other than maximum likelihood: moments, L-moments, and users' own."""

from functools import lru_cache

from ...errors import InputError, unknown
from ..family import LIKELIHOOD, Family
from .matching import MATCHED, Matching
from .refitted import Method, refitted

REGISTERED: dict[str, dict[Family, Method]] = {}  # by its name, and then by the family that it fits


@lru_cache(256)
def _built_in(family: Family, name: str) -> Family:
    return refitted(family, Matching.of(family, name))


def check_estimable(family: Family) -> None:
    """Raise InputError if a family has nothing for an estimator to estimate."""
    if not family.standard.parameters:
        raise InputError(f"{family.name} has no parameter to estimate, so it takes no estimator")


def fitted_by(family: Family, name: object) -> Family:
    """Return a family as the estimator of this name fits it. A user's estimator comes before a built-in."""
    family = family.by_likelihood
    if not isinstance(name, str):
        raise InputError(f'fit_by is the name of an estimator, such as "moments", not {name!r}')
    if name == LIKELIHOOD:
        return family
    if own := REGISTERED.get(name, {}).get(family):
        return refitted(family, own)
    if name in MATCHED:
        check_estimable(family)
        return _built_in(family, name)
    if name in REGISTERED:
        theirs = " and ".join(sorted({other.name for other in REGISTERED[name]}))
        again = ": register it again, as the family has been" * (family.name in theirs.split(" and "))
        raise InputError(f"the estimator {name} was registered for {theirs}, not this {family.name}{again}")
    raise unknown("estimator", name, [LIKELIHOOD, *MATCHED, *REGISTERED])
