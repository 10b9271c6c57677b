"""Critical values, ready to print."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from .._util import tails
from .._util.hints import FamilyLike, FilePath, Numbers, Option, ShapeLike, Tail
from .._util.seeds import Seed
from ..engine.runner import Workers
from ..errors import InputError, whole
from ..families import find_family
from ..output import rendering
from ..output.tabular import Tabular
from ..parsing import settings
from ..parsing.sweeps import points
from ..tables.lookup import find_null
from ..tables.table import read_table
from .critical import COLUMN, Condition, Critical, critical_of, critical_values
from .design import Design, read_design
from .layout import NULL, DisplayNames, stored_labels, without_constants

SIDE_NAMES = {tails.LOWER: "lower", tails.UPPER: "upper"}


def _from_file(design: Design, condition: Condition, table: FilePath) -> list[Critical]:
    if (key := condition[1].table_key(condition[0], design.shape)) is None:
        raise InputError("a table serves samples that are complete or type II censored: leave table out")
    nulls = [find_null(design.family, s, key, read_table(table)) for s in design.statistics]
    return [critical_of(null, s, design.alphas) for null, s in zip(nulls, design.statistics, strict=True)]


def critical_table(
    family: FamilyLike,
    statistics: str | Iterable[str] | Mapping[str, str],
    n: float | str | Sequence[float | str] | Numbers,
    alpha: float | Numbers = (0.1, 0.05, 0.01),
    *,
    known_params: Mapping[str, float] | None = None,
    replicates: int | None = None,
    rng: Seed = None,
    n_jobs: int | None = -1,
    censoring: str | Sequence[str] | None = None,
    shape: ShapeLike | None = None,
    alternative: Tail | Mapping[str, Tail] | None = None,
    table: FilePath | None = None,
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
        Sample sizes: numbers, or ranges such as "10..100:10".
    alpha
        The levels, which each get a column.
    known_params
        Parameters that are known and so not estimated, such as {"loc": 0}.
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
    alternative
        The tail that rejects, for all statistics or in a dict by name.
    table
        A file from `build_table`, to read in place of simulating.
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
    if replicates is not None and table is not None:
        raise InputError("give replicates or a table, not both")
    (tested := find_family(family, known_params)).null_shape(shape)
    source = {
        "family": tested, "statistics": statistics, "against": NULL, "n": n, "alpha": alpha, "seed": rng,
        "censoring": censoring, "shape": shape, "alternative": alternative, "null_replicates": replicates,
    }  # fmt: skip
    design = read_design(source, options)
    wanted = {(cell.n, cell.scheme): design.null_replicates for _, cell in design.cells}
    if table is None:
        found = critical_values(design, wanted, Workers(n_jobs, progress))
    else:
        found = {condition: _from_file(design, condition, table) for condition in wanted}
    order = [design.alphas.index(level) for level in dict.fromkeys(settings.listed("alpha", alpha))]
    named = [s.label for s in design.statistics]
    names = DisplayNames(
        {**stored_labels(design.source), **(labels or {})}, points(named, design.source.get("defaults"))
    )
    headings, cells = names.columns("statistic", named)
    keys, values, errors = [], [], []
    for s, statistic in enumerate(design.statistics):
        for (size, scheme), tests in found.items():
            for side in tails.sides(statistic.tail):
                keys.append([*cells[statistic.label], size, scheme.text, SIDE_NAMES[side]])
                values.append(tests[s].bounds[order, 0, COLUMN[side]])
                errors.append(tests[s].stderr[order, COLUMN[side]])
    if digits is None:
        digits = rendering.even_decimals(np.ravel(values).tolist(), np.ravel(errors).tolist())
    header, decimals = [*headings, *map(names, ("n", "censoring", "tail"))], whole("digits", digits, 0, 15)
    usual = [None] * (len(headings) + 1) + ["complete", "upper"]
    kept = [k for k, value in enumerate(usual) if any(key[k] != value for key in keys)]
    lines = [
        [*(key[k] for k in kept), *(rendering.Figure(f"{x:.{decimals}f}") for x in line)]
        for key, line in zip(keys, values, strict=True)
    ]
    levels = [names(f"{design.alphas[k]:.12g}") for k in order]
    return without_constants([*(header[k] for k in kept), *levels], lines, caption, len(kept))
