"""The families that can be tested: a module for each model, with the families that share it."""

from ..errors import InputError, unknown
from . import exponential, extension, extreme, gamma, logistic, normal, specified
from .base import Estimate, Family, Model, Trait
from .specified import frozen_name, is_frozen

__all__ = [
    "ALIASES",
    "FAMILIES",
    "Estimate",
    "Family",
    "Model",
    "Trait",
    "find_family",
    "frozen_name",
    "is_frozen",
]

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
    )
}
ALIASES = {family.scipy_name: name for name, family in FAMILIES.items() if family.scipy_name != name}


def find_family(family: object) -> Family:
    """A family by its name or SciPy's, or the simple hypothesis that a frozen SciPy law states."""
    if isinstance(family, Family):
        return family
    if is_frozen(family):
        return specified.hypothesis(family)
    if isinstance(family, type):
        raise InputError(
            f"a family is a name or a frozen SciPy distribution, not the class {family.__name__}"
        )
    given = family.lower() if isinstance(family, str) else getattr(family, "name", None)
    if not isinstance(given, str):
        raise InputError(f"a family is a name or a frozen SciPy distribution, not {type(family).__name__}")
    if (name := ALIASES.get(given, given)) not in FAMILIES:
        raise unknown("family", name, FAMILIES)
    return FAMILIES[name]
