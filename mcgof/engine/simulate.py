"""The public `simulate`, which returns every simulated value of some statistics."""

from collections.abc import Iterable, Mapping
from typing import Literal

import numpy as np

from .._util import caps
from .._util.hints import DistributionLike, FamilyLike, Floats, Option, ShapeLike
from .._util.progress import shown
from .._util.seeds import Seed
from ..alternatives import find_distribution
from ..errors import InputError, warn, whole
from ..families import find_family
from ..nulls.key import check_size
from ..schemes.finding import find_scheme
from ..statistics import find_statistics
from ..statistics.keywords import offer_keyword
from .cell import Cell, check_work, find_seed
from .losses import count_failed_fits, describe_losses
from .precision import find_precision, in_precision
from .runner import Workers, collect


class Simulation(dict[str, Floats]):
    """Each statistic's values, by its name. `precision` is the one that was used."""

    precision = "double"


@shown("Simulating")
def simulate(
    family: FamilyLike,
    statistics: str | Iterable[str],
    n: float,
    *,
    known_params: Mapping[str, float] | None = None,
    fit_by: str | None = None,
    replicates: int = 100_000,
    rng: Seed = None,
    n_jobs: int | None = None,
    against: DistributionLike | None = None,
    grid: int | None = None,
    shape: ShapeLike | None = None,
    failures: int | None = None,
    censoring: str | None = None,
    precision: Literal["double", "single"] = "double",
    progress: bool | None = None,
    **options: Option,
) -> Simulation:
    """Draw samples of n, fit the family to each, and return every statistic's values by name.

    One seed gives the same bits for any `n_jobs` and joblib back end.

    Parameters
    ----------
    family
        A name, such as "weibull" or "weibull(shape=2)"; a SciPy family; or a fully specified SciPy
        distribution.
    statistics
        A name, such as "ad" or "lorenz(p=0.3)", or several, which then share their samples.
    n
        The sample size, or math.inf for functionals of the limit process.
    known_params
        Parameters that are known and so not estimated, such as {"loc": 0}.
    fit_by
        The estimator: "ml" (maximum likelihood, the default), "moments", "lmoments", or one of your own.
    replicates
        The number of samples.
    rng
        A seed or a NumPy generator. The default is a fixed seed.
    n_jobs
        The number of workers, or -1 for one a core. It changes no result.
    against
        A distribution to draw from in place of the null: a name, a SciPy distribution or a function of (rng,
        size), which may return (times, event).
    grid
        With n = math.inf, the points on which the limit process is seen. By default it is continuous.
    shape
        What the null distribution depends on, if anything: the shape of a gamma, for one. `mcgof list` says.
    failures
        The number of failures seen, under type II censoring.
    censoring
        Any scheme, such as "type1(censored=0.3)".
    precision
        "single" is faster, for the limit process and for complete samples of the Weibull, exponential and
        normal. Where it could harm a result, double is used, with a warning.
    progress
        Whether to show progress on standard error. By default only long jobs do.
    **options
        Options of the statistic, such as p=0.3.

    Returns
    -------
    An array of values for each statistic. A replicate whose fit fails is NaN, and a warning counts them.

    Examples
    --------
    >>> import mcgof, numpy as np
    >>> values = mcgof.simulate("weibull", ["ks", "ad"], n=50, replicates=100_000, rng=1)
    >>> print(f"{np.quantile(values['ad'], 0.95):.2f}")
    0.75
    """
    found, fit_by = offer_keyword(find_statistics(statistics, options), "fit_by", fit_by)
    tested = find_family(family, known_params, fit_by=fit_by)
    n, grid = check_size(n, grid)
    replicates = whole("replicates", replicates, 1, caps.REPLICATES)
    if replicates * len(found) > caps.VALUES:
        raise InputError(
            f"more than {caps.VALUES:,} values would be returned: build_table needs no memory for them"
        )
    scheme = find_scheme(censoring, failures)
    scheme = scheme.for_units(int(n)) if np.isfinite(n) else scheme
    if against is None:
        cell = Cell(tested, found, n, find_seed(rng), tested.null_shape(shape), scheme, grid)
    elif shape is None:
        cell = Cell(
            tested,
            found,
            n,
            find_seed(rng),
            None,
            scheme,
            grid,
            find_distribution(against),
            role="alternative",
        )
    else:
        raise InputError("shape sets the null distribution, so it cannot go with against")
    check_work(cell.checked().cost * replicates)
    [cell] = in_precision([(cell, replicates)], find_precision(precision))
    values = collect(cell, replicates, Workers(n_jobs, progress))
    if np.isnan(values.min()):
        failed_fits = count_failed_fits(values[0])
        undefined = {
            s.label: int(np.isnan(row).sum()) - failed_fits for s, row in zip(found, values, strict=True)
        }
        warn(f"{describe_losses(replicates, failed_fits, undefined)}: those values are NaN")
    infinite = {s.label: int(np.isinf(row).sum()) for s, row in zip(found, values, strict=True) if s.identity}
    if any(infinite.values()):
        warn(describe_losses(replicates, 0, infinite, "infinite"))
    names = [statistic.name for statistic in found]
    simulated = Simulation(
        zip((s.name if names.count(s.name) == 1 else s.label for s in found), values, strict=True)
    )
    simulated.precision = cell.precision.name
    return simulated
