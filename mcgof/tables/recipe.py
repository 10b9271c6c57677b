"""A table's recipe, checked and laid out as cells."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from .. import limits, recipes
from ..engine.cell import Cell, check_work, find_seed
from ..errors import InputError, whole
from ..families import Family, find_family
from ..hints import Record, Settings
from ..laws.place import Place, check_size
from ..schemes.finding import find_scheme
from ..statistics import Statistic, find_statistics

SECTION_KEYS = ("statistics", "n", "replicates", "failures", "shape", "grid")
FEWEST_REPLICATES = 100
MOST_LAWS = 100_000  # statistics times cells: each takes 4 kB of memory


@dataclass(frozen=True)
class Entry:
    """One cell of a recipe. `closed` are the statistics whose limit law needs no simulation."""

    place: Place
    cell: Cell
    replicates: int
    closed: tuple[Statistic, ...]


@dataclass(frozen=True)
class Recipe:
    source: Record
    family: Family
    seed: int
    entries: list[Entry]


def _places(section: Settings, family: Family, least: int) -> Iterator[Place]:
    sizes = recipes.sizes("n", section["n"])
    shapes = [
        family.null_shape(math.inf if shape == "inf" else shape)
        for shape in recipes.listed("shape", section.get("shape"))
    ]
    if any(isinstance(shape, tuple) for shape in shapes):
        raise InputError(f"a table has one shape, and {family.name} has several: give the others as known")
    grids = [check_size(max(sizes), grid)[1] for grid in recipes.listed("grid", section.get("grid"))]
    wanted = section.get("failures")
    everything = isinstance(wanted, str) and wanted == "all"
    counts = (
        []
        if wanted is None or everything
        else [int(min(k, limits.UNITS + 1)) for k in recipes.sizes("failures", wanted)]
    )
    if wanted is not None and (math.inf in sizes or (not everything and max(counts) > max(sizes))):
        raise InputError("failures needs a finite n, and cannot exceed the largest n")
    for shape, n in itertools.product(dict.fromkeys(shapes), sizes):
        if n == math.inf:
            yield from (Place(n, None, shape, grid) for grid in dict.fromkeys(grids))
        else:
            for failures in range(least, int(n)) if everything else counts or [int(n)]:
                if failures <= n:
                    yield Place(n, None if failures == n else failures, shape)


def _entries(section: Settings, family: Family, seed: int) -> Iterator[Entry]:
    statistics = find_statistics(section["statistics"])
    replicates = whole("replicates", section["replicates"], FEWEST_REPLICATES, limits.REPLICATES)
    for place in _places(section, family, max(family.smallest_n, *(s.smallest_n for s in statistics))):
        cell = Cell(
            family, statistics, place.n, seed, place.shape, find_scheme(failures=place.failures), place.grid
        )
        closed = tuple(
            s
            for s in statistics
            if place.n == math.inf
            and not place.grid
            and s.limit
            and s.limit.closed
            and s.limit.holds(family.model)
        )
        cell = replace(cell, statistics=tuple(s for s in statistics if s not in closed))
        yield Entry(place, cell.checked(), replicates, closed)


def read_recipe(source: object) -> Recipe:
    """Each [[also]] section adds cells, and takes what it does not state from the top."""
    recipe = recipes.load(source, "recipe")
    recipes.check_keys(
        recipe,
        "recipe",
        ("family", "statistics", "n", "replicates"),
        ("seed", "known_params", *SECTION_KEYS[3:], "also"),
    )
    if not isinstance(recipe["family"], str):
        raise InputError(
            "a recipe's family is a name. The tables for uniform serve every fully specified law."
        )
    family, seed = find_family(recipe["family"], recipe.get("known_params")), find_seed(recipe.get("seed"))
    entries: list[Entry] = []
    seen: set[tuple[Place, str]] = set()
    sections = recipes.listed("also", recipe["also"]) if "also" in recipe else []
    for section in ({"n": recipe["n"]}, *sections):
        if not isinstance(section, Mapping):
            raise InputError("also must be a section, written [[also]]")
        recipes.check_keys(section, "[[also]]", (), SECTION_KEYS)
        for entry in _entries({**recipe, **section}, family, seed):
            for statistic in (*entry.cell.statistics, *entry.closed):
                if (entry.place, statistic.label) in seen:
                    raise InputError(f"the recipe asks twice for {statistic.label} at {entry.place}")
                seen.add((entry.place, statistic.label))
            if len(seen) > MOST_LAWS:
                raise InputError(
                    f"the recipe is above the limit of {MOST_LAWS:,} statistics times cells: split it"
                )
            entries.append(entry)
    if not entries:
        raise InputError("the recipe has no cells: n is too small to be censored")
    check_work(sum(entry.cell.cost * entry.replicates for entry in entries))
    return Recipe({**recipe, "seed": seed}, family, seed, entries)
