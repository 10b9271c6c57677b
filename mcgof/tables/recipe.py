"""A table's recipe, checked and laid out as cells."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from .._util import caps
from .._util.hints import Record, Settings
from ..engine.cell import Cell, check_work, find_seed
from ..engine.precision import find_precision
from ..engine.splitting import tail_work
from ..errors import InputError, fraction, whole
from ..families import Family, find_family
from ..nulls.key import TableKey, check_size
from ..parsing import settings
from ..schemes.finding import find_scheme
from ..statistics import Statistic, find_statistics

SECTION_KEYS = ("statistics", "n", "replicates", "failures", "shape", "grid", "censored", "tail")
FEWEST_REPLICATES = 100
DEEPEST, SHALLOWEST = 1e-14, 1e-4
MOST_NULLS = 100_000  # statistics times cells: each takes 4 kB of memory


@dataclass(frozen=True)
class RecipeEntry:
    """One cell of a recipe. `closed` are the statistics whose limiting distribution needs no simulation."""

    key: TableKey
    cell: Cell
    replicates: int
    closed: tuple[Statistic, ...]
    tail: float | None


@dataclass(frozen=True)
class Recipe:
    """A checked recipe for a table. `source` is what the user wrote, with the seed filled in."""

    source: Record
    family: Family
    seed: int
    entries: list[RecipeEntry]
    precision: str
    tails: list[RecipeEntry]  # the cells that are to be carried far into their rejecting tails


def _by_share(section: Settings) -> list[tuple[int, int]]:
    """Return pairs (n, failures), in which n leaves about each share `censored` running, and at least one."""
    if "failures" not in section:
        raise InputError("censored goes with failures, in place of n")
    shares = [fraction("censored", share) for share in settings.listed("censored", section["censored"])]
    counts = [whole("failures", count, 1) for count in settings.sizes("failures", section["failures"])]
    return sorted(
        {(whole("n", max(round(r / (1 - c)), r + 1), 2, caps.UNITS), r) for r in counts for c in shares}
    )


def _keys(section: Settings, family: Family, least: int) -> Iterator[TableKey]:
    shapes = [
        family.null_shape(math.inf if shape == "inf" else shape)
        for shape in settings.listed("shape", section.get("shape"))
    ]
    if any(isinstance(shape, tuple) for shape in shapes):
        raise InputError(f"a table has one shape, and {family.name} has several: give the others as known")
    if "censored" in section:
        yield from (TableKey(n, r, shape) for shape in dict.fromkeys(shapes) for n, r in _by_share(section))
        return
    sizes = settings.sizes("n", section["n"])
    grids = [check_size(max(sizes), grid)[1] for grid in settings.listed("grid", section.get("grid"))]
    wanted = section.get("failures")
    everything = isinstance(wanted, str) and wanted == "all"
    counts = (
        []
        if wanted is None or everything
        else [int(min(k, caps.UNITS + 1)) for k in settings.sizes("failures", wanted)]
    )
    if wanted is not None and (math.inf in sizes or (not everything and max(counts) > max(sizes))):
        raise InputError("failures needs a finite n, and cannot exceed the largest n")
    for shape, n in itertools.product(dict.fromkeys(shapes), sizes):
        if n == math.inf:
            yield from (TableKey(n, None, shape, grid) for grid in dict.fromkeys(grids))
        else:
            for failures in range(least, int(n)) if everything else counts or [int(n)]:
                if failures <= n:
                    yield TableKey(n, None if failures == n else failures, shape)


def _entries(section: Settings, family: Family, seed: int) -> Iterator[RecipeEntry]:
    statistics = find_statistics(section["statistics"])
    replicates = whole("replicates", section["replicates"], FEWEST_REPLICATES, caps.REPLICATES)
    tail = fraction("tail", section["tail"]) if "tail" in section else None
    if tail and not DEEPEST <= tail <= SHALLOWEST:
        raise InputError(f"tail must lie between {DEEPEST:g} and {SHALLOWEST:g}, not {tail:g}")
    for key in _keys(section, family, max(family.smallest_n, *(s.scope.smallest_n for s in statistics))):
        cell = Cell(family, statistics, key.n, seed, key.shape, find_scheme(failures=key.failures), key.grid)
        continuous = statistics if key.n == math.inf and not key.grid else ()
        closed = tuple(
            s for s in continuous if (limit := s.null.limit) and limit.closed and limit.holds(family.standard)
        )
        cell = replace(cell, statistics=tuple(s for s in statistics if s not in closed))
        yield RecipeEntry(key, cell.checked(), replicates, closed, tail)


def read_recipe(source: object) -> Recipe:
    """Return a checked recipe, from a TOML file or a dict.

    Each [[also]] section adds cells, and takes what it does not state from the top.
    """
    recipe = settings.load(source, "recipe")
    settings.check_keys(
        recipe,
        "recipe",
        ("family", "statistics", "censored" if "censored" in recipe else "n", "replicates"),
        ("seed", "known_params", "fit_by", "precision", *SECTION_KEYS, "also"),
    )
    if not isinstance(recipe["family"], str):
        raise InputError(
            "a recipe's family is a name. The tables for uniform serve every fully specified distribution."
        )
    family = find_family(recipe["family"], recipe.get("known_params"), fit_by=recipe.get("fit_by"))
    seed = find_seed(recipe.get("seed"))
    entries: list[RecipeEntry] = []
    tails: list[RecipeEntry] = []
    seen: set[tuple[TableKey, str]] = set()
    sections = settings.listed("also", recipe["also"]) if "also" in recipe else []
    for section in [dict[str, object](), *sections]:
        if not isinstance(section, Mapping):
            raise InputError("also must be a section, written [[also]]")
        settings.check_keys(section, "[[also]]", (), SECTION_KEYS)
        inherited = {
            name: value for name, value in recipe.items() if name != "censored" or "n" not in section
        }
        for entry in _entries({**inherited, **section}, family, seed):
            asked = [(entry.key, s.label) for s in (*entry.cell.statistics, *entry.closed)]
            tails += [entry] * bool(entry.tail)
            if seen.issuperset(asked) and (section.keys() & {"tail", "censored"}):
                continue  # it only adds a tail, or a share has led to a cell that is there already
            for key, label in filter(seen.__contains__, asked):
                raise InputError(f"the recipe asks twice for {label} at {key}")
            seen.update(asked)
            if len(seen) > MOST_NULLS:
                raise InputError(
                    f"the recipe is above the limit of {MOST_NULLS:,} statistics times cells: split it"
                )
            entries.append(entry)
    if not entries:
        raise InputError("the recipe has no cells: n is too small to be censored")
    check_work(
        sum(entry.cell.cost * entry.replicates for entry in entries)
        + sum(tail_work(entry.cell, entry.replicates, entry.tail or 1) for entry in tails)
    )
    precision = find_precision(recipe.get("precision", "double"))
    return Recipe({**recipe, "seed": seed}, family, seed, entries, precision, tails)
