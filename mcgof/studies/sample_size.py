"""How many units a test needs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from .._util import caps
from .._util.hints import DistributionLike, FamilyLike, Option, ShapeLike, Tail
from .._util.progress import part, shown
from .._util.seeds import Seed
from ..engine.cell import check_work, find_seed
from ..engine.runner import Workers
from ..errors import InputError, fraction, warn, whole
from ..families import find_family
from ..output.rendering import fields_to_html
from ..schemes.finding import find_scheme
from ..statistics import find_statistic
from .conditions import NESTED_REPLICATES, least_replicates
from .design import DEFAULT_REPLICATES, own_options, read_design
from .power import outcomes_of
from .preparing import study_work
from .rules import DEFAULT_RULE, Rule

GLANCE = 2000  # replicates that settle a sample size far from the answer


@dataclass(frozen=True, repr=False)
class SampleSize:
    """The smallest `n` whose power reaches `target`, with that power and its standard error.

    If none up to `max_n` does, `n` is None and the power is that at `max_n`.
    """

    n: int | None
    power: float
    stderr: float
    target: float
    max_n: int

    def _repr_html_(self) -> str:
        return fields_to_html({**vars(self), "n": self.n or "none up to max_n"})

    def __repr__(self) -> str:
        power = f"{self.power:.3f} +- {self.stderr:.3f}"
        if self.n is None:
            return (
                f"No n up to {self.max_n:,} reaches a power of {self.target:g}: at that limit it is {power}."
            )
        return f"n = {self.n:,} reaches a power of {power} (target {self.target:g})."


@shown("Sample size")
def sample_size(
    family: FamilyLike,
    statistic: str,
    against: DistributionLike,
    power: float = 0.8,
    alpha: float = 0.05,
    *,
    known_params: Mapping[str, float] | None = None,
    fit_by: str | None = None,
    max_n: int = 5000,
    replicates: int = 100_000,
    rng: Seed = None,
    n_jobs: int | None = -1,
    censoring: str | None = None,
    shape: ShapeLike | None = None,
    alternative: Tail | None = None,
    critical: Rule | Mapping[str, object] = DEFAULT_RULE,
    progress: bool | None = None,
    **options: Option,
) -> SampleSize:
    """Return the smallest n at which a test reaches a power against one alternative.

    The search doubles n and then bisects, so it takes power to grow with n. Sample sizes whose power
    is within a few standard errors of the target cannot be told apart.

    Parameters
    ----------
    family
        A name, such as "weibull" or "weibull(shape=2)"; a SciPy family; or a fully specified SciPy
        distribution.
    statistic
        A name, such as "ad" or "lorenz(p=0.3)". `mcgof list` shows them all.
    against
        The alternative: a name, a SciPy distribution or a function of (rng, size).
    power
        The power to reach.
    alpha
        The level of the test.
    known_params
        Parameters that are known and so not estimated, such as {"loc": 0}.
    fit_by
        The estimator: "ml" by default, "moments", "lmoments" or one that you have registered.
    max_n
        The largest sample to consider.
    replicates
        The samples simulated at each n near the answer.
    rng
        A seed or a NumPy generator. The default is a fixed seed.
    n_jobs
        The number of workers, or -1 for one a core. It changes no result.
    censoring
        A scheme, such as "type1(censored=0.3)".
    shape
        What the null distribution depends on, if anything: the shape of a gamma, for one. `mcgof list` says.
    alternative
        The tail that rejects: "greater", "less" or "two-sided". By default it is the statistic's own.
    critical
        Where critical values come from, as for `power_study`.
    progress
        Whether to show progress on standard error. By default only long jobs do.
    **options
        Options of the statistic, such as p=0.3.

    Examples
    --------
    >>> import mcgof
    >>> mcgof.sample_size("exponential", "ttt", against="weibull(shape=2)", power=0.85).n
    13
    """
    own = own_options([statistic], {"fit_by": fit_by})
    tested = find_family(family, known_params, fit_by=None if own else fit_by)
    found = find_statistic(statistic, options | own)
    scheme, seed = find_scheme(censoring), find_seed(rng)
    target, alpha = fraction("power", power), fraction("alpha", alpha)
    max_n = whole("max_n", max_n, 2, caps.UNITS)
    source = {
        "family": tested,
        "statistics": [found],
        "against": [against],
        "alpha": alpha,
        "seed": seed,
        "censoring": censoring,
        "shape": shape,
        "alternative": alternative,
        "critical": critical,
    }
    checked = read_design(source | {"n": max_n, "replicates": replicates})
    if checked.nests(checked.cells[0][1]) and replicates == DEFAULT_REPLICATES:
        replicates = NESTED_REPLICATES
    check_work(study_work(checked, [replicates]))

    glance = min(max(GLANCE, least_replicates([alpha]) * (checked.rule == "warp")), replicates)
    doubts = {}

    @cache
    def estimate(n: int, count: int) -> tuple[float, float]:
        _, outcome, doubts[n, count] = outcomes_of(
            [read_design(source | {"n": n, "replicates": count})], Workers(n_jobs, progress)
        )
        # A sample that cannot be fitted rejects nothing.
        share = outcome.valid.item() / count
        return (0.0, 0.0) if math.isnan(share) else (share * outcome.power.item(), outcome.stderr.item())

    def best_estimate(n: int) -> tuple[float, float]:
        value, stderr = estimate(n, glance)
        return (value, stderr) if abs(value - target) > 5 * stderr else estimate(n, replicates)

    def is_valid(n: int) -> bool:
        try:
            found.check(tested, n, scheme.for_units(n))
        except InputError:
            return False
        return scheme.expected_failures(n) >= tested.smallest_n

    high = next((n for n in range(2, max_n) if is_valid(n)), max_n)
    low = high - 1
    with part() as steps:
        # Until a size is enough, the time left is what it would be if the present one were.
        while True:
            steps.step(high, later=high * math.log2(high))
            if (reached := best_estimate(high))[0] >= target:
                break
            if high == max_n:
                warn(repr(result := SampleSize(None, *reached, target, max_n)))
                return result
            low, high = high, min(2 * high, max_n)
    with part() as steps:
        while high - low > 1:
            middle = (low + high) // 2
            steps.step(later=math.log2(high - low) - 1)
            low, high = (middle, high) if best_estimate(middle)[0] < target else (low, middle)
    result = SampleSize(high, *estimate(high, replicates), target, max_n)
    for doubt in doubts[high, replicates]:
        warn(doubt)
    return result
