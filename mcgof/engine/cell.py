"""One simulated experiment, and the random stream that belongs to it."""

import hashlib
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from .._util import caps
from .._util.hints import Shape, Stream
from .._util.lazy import lazy
from .._util.tiles import DOUBLE, Precision, Workspace, unpack
from ..alternatives import Distribution
from ..batches.batch import Batch
from ..errors import InputError, warn, whole
from ..families import Estimate, Family, StandardForm
from ..families.parameters import spread_out
from ..nulls.process import Paths
from ..schemes import COMPLETE, Scheme
from ..schemes.finding import scheme_for
from ..schemes.lifetimes import Lifetimes
from ..statistics import Statistic

GENERATOR = "Philox4x32-10"
DEFAULT_SEED = 1978
CONTINUOUS_GRID = 255  # the grid under the continuous limit process


@dataclass(frozen=True)
class Cell:
    """One simulated experiment: samples of n are drawn, observed by a scheme, fitted and scored.

    They come from the `distribution`, or by default from the family's own standard member at `shape`.
    """

    family: Family
    statistics: tuple[Statistic, ...]
    n: float
    seed: int
    shape: Shape | None = None
    scheme: Scheme = COMPLETE
    grid: int | None = None
    distribution: Distribution | None = None
    role: Literal["null", "alternative", "bootstrap"] = "null"
    precision: Precision = DOUBLE

    def __post_init__(self) -> None:
        if self.against and self.n < math.inf:
            object.__setattr__(self, "scheme", scheme_for(self.scheme, self.against, int(self.n)))

    @lazy
    def stream(self) -> Stream:
        """The key of the cell's random numbers, which depends on the cell alone and not on what else runs.

        A bootstrap leaves out the fitted parameters: their last bits change with the unit of time.
        """
        alternative = self.against and self.against.text
        shape = self.shape if self.role == "null" else None
        words = (
            self.seed,
            self.role,
            self.family.standard.name,
            float(self.n),
            self.scheme.text,
            self.grid,
            shape,
            alternative,
        )
        digest = hashlib.blake2b(repr(words).encode(), digest_size=12).digest()
        first, second, third = np.frombuffer(digest, "<u4").tolist()
        return first, second, third

    @property
    def against(self) -> Distribution | None:
        """The alternative that the samples come from, or None if the null hypothesis holds."""
        return self.distribution if self.role == "alternative" else None

    @lazy
    def truth(self) -> Distribution:
        """The distribution that the samples come from."""
        standard, (location, scale) = self.family.standard, self.family.standard.member
        return self.distribution or Distribution(
            standard.name, standard=standard, location=location, scale=scale, shape=self.shape
        )

    @property
    def is_built_in(self) -> bool:
        """Whether the cell runs no user's code, so that its description settles its values and cost."""
        parts: list[StandardForm | Statistic] = [
            self.family.standard,
            *self.truth.standards,
            *self.statistics,
        ]
        return self.scheme.is_built_in and not (self.truth.sampler or any(part.identity for part in parts))

    @lazy
    def rows(self) -> int:
        """About how many rows of a tile one replicate takes."""
        if self.n == math.inf:
            return self.grid or CONTINUOUS_GRID
        return self.scheme.rows(int(self.n), self.truth, self.family)

    @lazy
    def cost(self) -> float:
        """The nominal work of one replicate, in Weibull observations. It is the same on every machine."""
        extras = {statistic.cost for statistic in self.statistics if statistic.cost}
        return self.rows * self.family.standard.cost * self.scheme.cost + sum(
            cost(self.rows) for cost in extras
        )

    def lifetimes(
        self, first: int, groups: int, space: Workspace, given: np.ndarray | None = None
    ) -> Lifetimes:
        return Lifetimes(
            self.family, self.truth, self.against is not None, int(self.n), self.stream, first, groups, space,
            None, self.precision, given,
        )  # fmt: skip

    def batch(self, first: int, groups: int, space: Workspace, given: np.ndarray | None = None) -> Batch:
        """Draw and observe the samples of some groups of replicates, from number `first` on."""
        (batch := self.scheme.draw(self.lifetimes(first, groups, space, given))).start = self.start
        return batch

    @lazy
    def start(self) -> Estimate | None:
        """Where each replicate's fit starts, if that helps: at the truth, or at a typical fit of the first
        few."""
        standard, truth = self.family.standard, self.truth
        if not standard.estimator.takes_start:
            return None
        if truth.standard == standard and not self.against:
            return Estimate(truth.location, 1 / truth.scale, math.nan if truth.shape is None else truth.shape)
        first = self.scheme.draw(self.lifetimes(0, 1, Workspace()))
        fits = map(standard.estimate, unpack(first.params)[first.fitted.ravel()].tolist())
        ordinary = sorted(
            (fit for fit in fits if not fit.edge), key=lambda fit: (spread_out(fit.shape), fit.rate)
        )
        return ordinary[len(ordinary) // 2] if ordinary else None

    def paths(self, first: int, groups: int, space: Workspace, given: np.ndarray | None = None) -> Paths:
        """Draw paths of the limit process for some groups of replicates, from number `first` on."""
        standard, continuous = self.family.standard, self.grid is None
        return Paths(
            standard,
            self.shape,
            self.rows,
            continuous,
            self.stream,
            first,
            groups,
            space,
            given,
            self.precision,
        )

    def checked(self) -> "Cell":
        """Return the cell, or raise InputError if its parts cannot go together."""
        _check_statistics(self.family, self.statistics, self.n, self.scheme)
        self.scheme.check(self.family, self.truth)
        if self.against:
            self._check_alternative(self.against)
        if self.n == math.inf:
            self.family.standard.check_regular(self.shape)
        if self.n < math.inf:
            self._check_lifetimes(self.lifetimes(0, 1, Workspace()))
        return self

    def _check_lifetimes(self, lifetimes: Lifetimes) -> None:
        self.scheme.check_lifetimes(lifetimes)
        if self.distribution is None and self.scheme.varies_within(self.family):
            warn(
                f"under {self.scheme.text} the null distribution varies within the {self.family.name} family,"
                f" and these null samples come from {lifetimes.source}: name a member as the alternative to"
                " choose it yourself"
            )

    def _check_alternative(self, truth: Distribution) -> None:
        if self.n == math.inf:
            raise InputError(
                "the limit process exists under the null only: give a finite n with an alternative"
            )
        low, high = self.family.support
        stated = truth.has_quantiles or any(map(math.isfinite, truth.support))
        if stated and not (low <= truth.support[0] and truth.support[1] <= high):
            raise InputError(
                f"the alternative {truth.text} takes values from {truth.support[0]:g} to"
                f" {truth.support[1]:g}, outside the support of the {self.family.name} family ({low:g} to"
                f" {high:g})"
            )


@lru_cache(256)  # a study has many cells that differ only in their alternative
def _check_statistics(family: Family, statistics: tuple[Statistic, ...], n: float, scheme: Scheme) -> None:
    for statistic in statistics:
        statistic.check(family, n, scheme)
        if n == math.inf and not (statistic.null.limit and statistic.null.limit.functional()):
            raise InputError(
                f"the limiting distribution of {statistic.name} needs no simulation: look it up with n = inf"
            )


def find_seed(rng: object) -> int:
    """Return an integer seed for a user's `rng`: None, an integer, or a NumPy generator or seed sequence."""
    if rng is None:
        return DEFAULT_SEED
    if isinstance(rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator):
        return int(np.random.default_rng(rng).integers(2**63))
    return whole("the seed", rng, 0)


def check_work(work: float) -> None:
    """Raise InputError if a job would simulate more observations than the limit allows."""
    if work > caps.WORK:
        raise InputError(
            f"this job would simulate {work:.1e} observations, above the limit of {caps.WORK:.0e}: "
            "lower the replicates or n, or split it"
        )
