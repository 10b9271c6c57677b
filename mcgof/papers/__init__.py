"""The tables and examples of the four source papers, recomputed. The CSV files hold their printed figures."""

import warnings
from collections.abc import Callable
from functools import partial

from ..errors import McgofWarning, unknown
from . import barlow_proschan, chandra, hendi, treidi
from .comparison import Reproduction

ITEMS: dict[str, Callable[[int], Reproduction]] = {
    "chandra-2.6.1": chandra.limit_table,
    "chandra-2.7.1": chandra.stephens_table,
    **{f"chandra-3.4.{number}": partial(chandra.power_table, number) for number in (1, 2, 3)},
    "chandra-brakes": chandra.brakes,
    "chandra-leukemia": chandra.leukemia,
    "barlow-proschan-1": barlow_proschan.percentiles,
    "hendi-2.1": hendi.efficacies,
    "hendi-2.2": hendi.relative_efficiencies,
    "hendi-2.3": hendi.critical_values,
    "hendi-3.1": hendi.censored_critical_values,
    "hendi-blood-cancer": hendi.blood_cancer,
    "hendi-melanoma": hendi.melanoma,
    "treidi-1": treidi.estimates,
    "treidi-2": treidi.levels,
    "treidi-4": treidi.edf_tests,
    "treidi-aarset": treidi.aarset,
}


def matching(name: str | None) -> list[str]:
    """Return the names of the items that a user asks for: one, all of one paper's, or all if None."""
    names = [item for item in ITEMS if name is None or f"-{name.lower()}-" in f"-{item}-"]
    if not names:
        raise unknown("table or example", name, ITEMS)
    return names


def reproduce(name: str, replicates: int) -> Reproduction:
    with warnings.catch_warnings():
        # The papers treat their rounded data as exact, and the comparison has to do the same.
        warnings.filterwarnings("ignore", ".*look rounded", McgofWarning)
        return ITEMS[name](replicates)
