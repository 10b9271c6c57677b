"""Warnings for names that mean something else elsewhere: what was assumed, and how to ask otherwise."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import warn
from ..parsing import calls
from .family import Family

# Names that other software gives to families of SciPy's
SYNONYMS = {"gev": "genextreme", "gpd": "genpareto"}
OTHER_MEANINGS = {
    "powerlaw": "It is SciPy's bounded distribution, F = x^a up to 1: for a heavy tail, use pareto(loc=0).",
    "pareto": "The alternative of this name has no location.",
}


def is_scipys_own(law: Any) -> bool:
    """Return whether a distribution is SciPy's, and not a user's subclass that has taken its name."""
    from scipy import stats

    return type(law) is type(getattr(stats, str(law.name), None))


def warn_of_positions(call: calls.Call, names: Sequence[str], family: Family | None, role: str) -> None:
    """Warn if arguments without names would mean other parameters in another place, or to SciPy.

    `names` are the parameters as they were read, and `role` is "a family" or "an alternative".
    """
    if not call.args or family is None:
        return
    read = calls.spell(call.name, dict(zip(names, call.args, strict=False)))
    # SciPy's lifetime distributions have a location before their scale.
    as_scipy = call.name.lower() != family.name and family.support[0] == 0 and len(call.args) == len(names)
    if family.order_elsewhere or as_scipy:
        elsewhere = family.order_elsewhere or "SciPy takes the last of them as a location"
        warn(
            f"as {role}, {call.name} with these arguments was read as {read}. {elsewhere}: give their names."
        )


def warn_of_held(law: Any, family: Family) -> None:
    """Warn if a SciPy object was taken as a built-in family that estimates fewer parameters."""
    if family.standard.parameters < law.numargs + 2:
        held = {"loc": 0} if family.standard.parameters else {"loc": 0, "scale": 1}
        warn(
            f"scipy.stats.{law.name} was taken with {' and '.join(f'{k} = {v}' for k, v in held.items())},"
            f' which SciPy would fit. To fit that too, name it "scipy.{law.name}"; to hold it without this'
            f' warning, name it "{family.name}".'
        )


def warn_of_location(name: str, family: Any, known: Mapping[str, object]) -> None:
    """Warn if a bare SciPy name fits the start of its support, which lifetime analysis holds at 0."""
    if "loc" not in known and math.isfinite(family.standard.ends({})[0]):
        warn(
            f'"{name}" is SciPy\'s family, whose location is fitted too. For the usual lifetime'
            " distribution, write"
            f' "{name}(loc=0)"; to fit the location without this warning, write "scipy.{family.scipy_name}".'
            f" {OTHER_MEANINGS.get(family.scipy_name, '')}".rstrip()
        )
    elif family.scipy_name == "powerlaw":
        warn(f'"{name}" may not be the family that you mean. {OTHER_MEANINGS[name]} Or write "scipy.{name}".')
