"""Whether a sample can tell two families apart: each is tested against the other by the likelihood ratio."""

import math
from dataclasses import dataclass

from ..engine.cell import find_seed
from ..engine.runner import Workers
from ..families import Family
from ..sample import Sample
from ..schemes import Scheme
from ..statistics import Statistic, rival
from ..tables.lookup import PValue
from .observing import observe
from .testing.bootstrap import Simulated, staged_pvalues
from .testing.request import Request
from .testing.scoring import evaluate

MARGIN = 3.0  # standard errors from the level, at which a simulation may stop
SHARE = 5  # by default it takes at most one in so many of the replicates that a test of fit does


@dataclass(frozen=True)
class Direction:
    """The test of one `family` against a `rival`."""

    family: Family
    rival: Family
    statistic: float
    outcome: Simulated

    def rejects(self, alpha: float) -> bool:
        """Return whether the family is rejected in favour of its rival.

        A rival with fewer parameters may be a special case of the family, so it must also fit better.
        """
        is_simpler = self.rival.standard.parameters < self.family.standard.parameters
        return self.outcome.p.pvalue <= alpha and (self.statistic > 0 or not is_simpler)


@dataclass(frozen=True)
class Comparison:
    """Two families, each tested against the other at the level `alpha`. The better by AIC comes first."""

    directions: tuple[Direction, ...]
    alpha: float

    @property
    def rejected(self) -> list[Direction]:
        return [direction for direction in self.directions if direction.rejects(self.alpha)]

    @property
    def favoured(self) -> Family | None:
        """The family that stands while the other is rejected, if there is one."""
        return self.rejected[0].rival if len(self.rejected) == 1 else None


def compare(
    pair: tuple[Family, Family], sample: Sample, scheme: Scheme, alpha: float, request: Request
) -> Comparison:
    """Test each of two families against the other. Raises InputError if either test cannot be made.

    Only the verdict is wanted, so a simulation stops once its p-value is clearly on one side of `alpha`.
    """

    def settled(p: PValue, _: Statistic, replicates: int) -> bool:
        error = max(p.pvalue_stderr, math.sqrt(alpha * (1 - alpha) / replicates))
        return abs(p.pvalue - alpha) > MARGIN * error

    seed, workers = find_seed(request.rng), Workers(request.n_jobs, request.progress)
    most, directions = request.count, []
    if request.replicates is None:  # but enough to reject at this level, with one replicate to spare
        most = min(most, max(most // SHARE, math.ceil(2 / alpha) - 1))
    for family, other in pair, pair[::-1]:
        observed, value = evaluate(observe(family, sample, scheme), statistic := rival.against(other))
        [outcome] = staged_pvalues(observed, {statistic: value}, most, seed, workers, settled)
        directions.append(Direction(family, other, value, outcome))
    return Comparison(tuple(directions), alpha)
