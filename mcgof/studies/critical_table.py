"""Critical values, ready to print."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._util import tails
from .._util.hints import FamilyLike, FilePath, Numbers, Option, Shape, ShapeLike, Tail
from .._util.progress import each as in_turn
from .._util.progress import shown
from .._util.seeds import Seed
from ..engine.cell import DEFAULT_SEED, check_work, find_seed
from ..engine.runner import Workers
from ..errors import InputError, is_number, whole
from ..families import Family, find_family
from ..nulls.key import TableKey
from ..output import rendering
from ..output.tabular import Tabular
from ..parsing import settings
from ..parsing.sweeps import points
from ..schemes import Scheme
from ..schemes.finding import find_scheme
from ..statistics import Statistic
from ..statistics.base import AS_IT_IS
from ..tables.cache import RunSettings, find_replicates
from ..tables.lookup import critical_value_of, with_warnings
from ..tables.resolving import Sought
from ..tables.table import Table, read_table
from .critical import COLUMN, Condition, Critical, critical_of, critical_values
from .design import Design, own_options, read_design
from .layout import NULL, DisplayNames, stored_labels, without_constants

SIDE_NAMES = {tails.LOWER: "lower", tails.UPPER: "upper"}
ANY_SIZE = 1000  # a design needs a finite n, even if only the limit is wanted


class CriticalSources(NamedTuple):
    """Where critical values come from: the user's `table`, a `run` that is kept, or as in a study."""

    table: Table | None
    run: RunSettings | None
    workers: Workers

    def _looked_up(self, design: Design, statistic: Statistic, key: TableKey) -> Critical:
        question = statistic.tail, design.alphas
        run = self.run and self.run._replace(seed=None if design.seed == DEFAULT_SEED else design.seed)
        null = Sought(design.family, statistic, key, self.table).null(run, critical_value_of, *question)
        critical_value_of(with_warnings(null), *question)  # which warns of a level that is out of reach
        return critical_of(null, statistic, design.alphas)

    def values(self, design: Design, conditions: list[Condition]) -> dict[Condition, list[Critical]]:
        """Return the critical values of each statistic under each condition."""
        keys = {(n, scheme): scheme.table_key(n, design.shape) for n, scheme in conditions}
        held = {condition: key for condition, key in keys.items() if key and (self.table or self.run)}
        rest = [condition for condition in conditions if condition not in held]
        if rest and self.table and not self.run:
            raise InputError("a table serves samples that are complete or type II censored: leave table out")
        wanted = dict.fromkeys(rest, self.run.replicates if self.run else design.null_replicates)
        found = critical_values(design, wanted, self.workers) if rest else {}
        for condition, key in in_turn(held.items()):
            found[condition] = [self._looked_up(design, s, key) for s in in_turn(design.statistics)]
        return {condition: found[condition] for condition in conditions}


def _shapes(family: Family, shape: object) -> list[Shape | None]:
    """Return the distinct shapes that are asked for. If a family has several, a list of numbers is one."""
    listed = settings.listed("shape", shape.tolist() if isinstance(shape, np.ndarray) else shape)
    is_one = family.standard.shapes.count > 1 and all(map(is_number, listed))
    return list(dict.fromkeys(map(family.null_shape, [listed] if is_one else listed)))


def _conditions(design: Design, sizes: list[float]) -> list[Condition]:
    """Return each sample size with its scheme, and last the limit, if that is among the sizes."""
    conditions = list(dict.fromkeys((cell.n, cell.scheme) for _, cell in design.cells))
    if math.inf not in sizes:
        return conditions
    schemes = dict.fromkeys(map(find_scheme, settings.listed("censoring", design.source.get("censoring"))))
    for statistic, scheme in itertools.product(design.statistics, schemes):
        statistic.check(design.family, math.inf, scheme)
    design.family.standard.check_regular(design.shape)
    return [condition for condition in conditions if condition[0] in sizes] + [(math.inf, s) for s in schemes]


def _shape_text(shape: Shape | None) -> object:
    if isinstance(shape, tuple):
        return ", ".join(f"{value:.12g}" for value in shape)
    return None if shape is None else _number(shape)


def _number(value: float) -> object:
    return (
        rendering.Figure("inf")
        if value == math.inf
        else value
        if isinstance(value, int)
        else rendering.Figure(f"{value:.12g}")
    )


def _limit_note(statistics: Iterable[Statistic], names: DisplayNames) -> list[object]:
    """Return, for each statistic T whose limit is that of a rescaled T, a clause that says so."""
    return [
        rendering.joined(
            [names.whole(s.label), f" at n = inf is the limit of {s.null.standardised.text}"], ""
        )
        for s in statistics
        if s.null.standardised.text != AS_IT_IS.text
    ]


@shown("Critical values")
def critical_table(
    family: FamilyLike,
    statistics: str | Iterable[str] | Mapping[str, str],
    n: float | str | Sequence[float | str] | Numbers,
    alpha: float | Numbers = (0.1, 0.05, 0.01),
    *,
    known_params: Mapping[str, float] | None = None,
    fit_by: str | None = None,
    replicates: int | None = None,
    rng: Seed = None,
    n_jobs: int | None = -1,
    censoring: str | Sequence[str] | None = None,
    shape: ShapeLike | Sequence[ShapeLike] | None = None,
    alternative: Tail | Mapping[str, Tail] | None = None,
    table: FilePath | None = None,
    simulate: bool | float | None = None,
    digits: int | None = None,
    caption: str | None = None,
    labels: Mapping[str, str] | None = None,
    progress: bool | None = None,
    **options: Option,
) -> Tabular:
    """Return critical values for printing: exact or from a table where possible, and otherwise simulated.

    Parameters
    ----------
    family
        A name, such as "weibull" or "weibull(shape=2)"; a SciPy family; or a fully specified SciPy
        distribution.
    statistics
        As for `power_study`.
    n
        Sample sizes: numbers, or ranges such as "10..100:10". With math.inf, the last row is the limit of the
        standardised statistic, and the note says which that is.
    alpha
        The levels, which each get a column.
    known_params
        Parameters that are known and so not estimated, such as {"loc": 0}.
    fit_by
        The estimator: "ml" (the default), "moments", "lmoments" or a registered one.
    replicates
        The length of each null run, which is by default at least 100,000. Giving it bypasses the tables.
    rng
        A seed or a NumPy generator. The default is a fixed seed.
    n_jobs
        The number of workers, or -1 for one a core. It changes no result.
    censoring
        A scheme, such as "type2(censored=0.3)", or several.
    shape
        What the null distribution depends on, if anything: the shape of a gamma, for one. `mcgof list` says.
        Several shapes each get their rows.
    alternative
        The tail that rejects, for all statistics or in a dict by name.
    table
        A file from `build_table`, to read in place of simulating.
    simulate
        True, or a number of replicates in place of 1e6: keep what is simulated in the cache, as lookups do.
    digits
        The decimals. By default they reach the first digit of the typical standard error.
    caption
        Text, or `Latex`.
    labels
        Your own text or `Latex` for any statistic, option or heading, by its name.
    progress
        Whether to show progress on standard error. By default only long jobs do.
    **options
        Options of the statistic, such as p=0.3.

    Examples
    --------
    >>> import mcgof
    >>> mcgof.critical_table("weibull", "ad", [20, 50], digits=2)
    statistic = ad
     n   0.1  0.05  0.01
    20  0.63  0.74  1.01
    50  0.63  0.75  1.03
    """
    statistics = list(statistics) if isinstance(statistics, Iterator) else statistics  # it is read again
    named = statistics.values() if isinstance(statistics, Mapping) else statistics
    newer = {"simulate": simulate, "fit_by": fit_by}
    own = {name: newer.pop(name) for name in own_options(named, newer)}
    length = find_replicates(newer.get("simulate"))
    if replicates is not None and (table is not None or length):
        raise InputError(f"give replicates or {'simulate' if length else 'a table'}, not both")
    tested, sizes = find_family(family, known_params, fit_by=newer.get("fit_by")), settings.sizes("n", n)
    source = {
        "family": tested, "statistics": statistics, "against": NULL, "alpha": alpha, "seed": find_seed(rng),
        "n": [size for size in sizes if size < math.inf] or ANY_SIZE, "censoring": censoring,
        "alternative": alternative, "null_replicates": replicates,
    }  # fmt: skip
    designs = [read_design({**source, "shape": each}, {**options, **own}) for each in _shapes(tested, shape)]
    sources = CriticalSources(
        None if table is None else read_table(table),
        RunSettings(length, None, n_jobs, progress) if length else None,
        Workers(n_jobs, progress),
    )
    # With `simulate`, each statistic has a run of its own.
    runs = length * len(designs[0].statistics) if length else designs[0].null_replicates or 0
    check_work(runs * sum(cell.cost for design in designs for _, cell in design.cells))
    wanted = [(design, _conditions(design, sizes)) for design in designs]
    found = {
        (design.shape, *condition): tests
        for design, conditions in in_turn(wanted)
        for condition, tests in sources.values(design, conditions).items()
    }
    order = [designs[0].alphas.index(level) for level in dict.fromkeys(settings.listed("alpha", alpha))]
    return _laid_out(designs[0], found, order, digits, caption, labels or {})


def _laid_out(
    design: Design,
    found: Mapping[tuple[Shape | None, float, Scheme], list[Critical]],
    order: list[int],
    digits: int | None,
    caption: str | None,
    labels: Mapping[str, str],
) -> Tabular:
    """Return the critical values of each shape, size and scheme, with the design's levels in this `order`."""
    named = [s.label for s in design.statistics]
    names = DisplayNames(
        {**stored_labels(design.source), **labels}, points(named, design.source.get("defaults"))
    )
    headings, cells = names.columns("statistic", named)
    several = len({shape for shape, *_ in found}) > 1
    keys, values, errors = [], [], []
    for s, statistic in enumerate(design.statistics):
        for (shape, size, scheme), tests in found.items():
            place = _shape_text(shape) if several else None, _number(size), scheme.text
            for side in tails.sides(statistic.tail):
                keys.append([*cells[statistic.label], *place, SIDE_NAMES[side]])
                values.append(tests[s].bounds[order, 0, COLUMN[side]])
                errors.append(tests[s].stderr[order, COLUMN[side]])
    if digits is None:
        digits = rendering.even_decimals(np.ravel(values).tolist(), np.ravel(errors).tolist())
    header = [*headings, *map(names, ("shape", "n", "censoring", "tail"))]
    usual, decimals = [None] * (len(headings) + 2) + ["complete", "upper"], whole("digits", digits, 0, 15)
    kept = [k for k, value in enumerate(usual) if any(key[k] != value for key in keys)]
    lines = [
        [*(key[k] for k in kept), *(rendering.Figure(f"{x:.{decimals}f}") for x in line)]
        for key, line in zip(keys, values, strict=True)
    ]
    levels = [names(f"{design.alphas[k]:.12g}") for k in order]
    printed = without_constants([*(header[k] for k in kept), *levels], lines, caption, len(kept))
    clauses: list[object] = [printed.note] if printed.note else []
    if not design.family.is_by_likelihood:
        clauses.append(rendering.joined(["fitted by ", names(design.family.fit_by)], ""))
    if any(size == math.inf for _, size, _ in found):
        clauses += _limit_note(design.statistics, names)
    printed.note = rendering.joined(clauses, "; ")
    return printed
