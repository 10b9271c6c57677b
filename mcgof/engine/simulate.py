"""Simulated values of statistics."""

from typing import Any

import numpy as np

from .. import limits
from ..catalog.alternatives import find_law
from ..catalog.families import find_family
from ..catalog.plans import find_plan
from ..catalog.statistics import check_size, find_statistics
from ..errors import InputError, warn, whole
from .cell import Cell, check_work, find_seed
from .runner import Workers, collect


def simulate(
    family: Any,
    statistics: Any,
    n: float,
    *,
    replicates: int = 100_000,
    rng: Any = None,
    n_jobs: int | None = None,
    against: Any = None,
    grid: int | None = None,
    shape: float | None = None,
    failures: int | None = None,
    censoring: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> dict[str, np.ndarray]:
    """Draw samples of n, fit the family to each, and return every statistic's values by name.

    Samples come from the null, or from the alternative `against`. With n = math.inf the values are
    functionals of the limit process, on `grid` points or continuous. `shape` fixes the null law of
    the gamma and the Weibull extension. `failures` asks for type II censoring, and `censoring` for
    any plan. A replicate whose fit fails is NaN, and a warning counts them.

    One seed gives the same bits for any `n_jobs` and joblib back end.

    >>> import mcgof, numpy as np
    >>> values = mcgof.simulate("weibull", ["ks", "ad"], n=50, replicates=100_000, rng=1)
    >>> print(f"{np.quantile(values['ad'], 0.95):.2f}")
    0.75
    """
    family, found = find_family(family), find_statistics(statistics, options)
    n, grid = check_size(n, grid)
    replicates = whole("replicates", replicates, 1, limits.REPLICATES)
    if replicates * len(found) > limits.VALUES:
        raise InputError(
            f"more than {limits.VALUES:,} values would be returned: build_table needs no memory for them"
        )
    plan = find_plan(censoring, failures)
    plan = plan.for_units(int(n)) if np.isfinite(n) else plan
    if against is None:
        cell = Cell(family, found, n, find_seed(rng), family.null_shape(shape), plan, grid)
    elif shape is None:
        cell = Cell(family, found, n, find_seed(rng), None, plan, grid, find_law(against), role="alternative")
    else:
        raise InputError("shape sets the null law, so it cannot go with against")
    check_work(cell.checked().cost * replicates)
    values = collect(cell, replicates, Workers(n_jobs, progress))
    if np.isnan(values.min()):
        warn(
            f"{np.isnan(values).any(axis=0).sum():,} of {replicates:,} replicates could not be fitted or"
            " scored: they are NaN"
        )
    names = [statistic.name for statistic in found]
    return {
        s.name if names.count(s.name) == 1 else s.label: row for s, row in zip(found, values, strict=True)
    }
