"""Schemes to simulate with stated ages: a test that ends at a time, or withdrawals by a distribution."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mcgof_kernels import pointwise

from .._util.hints import Settings
from .._util.tiles import as_one_group
from ..alternatives import Distribution, find_distribution
from ..alternatives.named import named_distribution
from ..batches.batch import Batch
from ..errors import InputError, fraction, is_number
from ..families import Family
from ..families.scales import LINEAR, Scale
from ..parsing import calls
from .base import Scheme
from .lifetimes import DrawnTimes, Lifetimes

POINTS = 2**14  # quantiles over which a share is summed, evenly spaced in the log of their cumulative hazard
LOG_HAZARDS = -25.0, 3.25  # the first and last of them
NO_FAILURE = 1e-3  # the mean number of failures in a sample, below which a scheme is refused
NEGATIVE = 1e-3  # the share of withdrawals at negative ages, above which a family of lifetimes refuses them


@lru_cache(1)
def _points() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return some cumulative hazards, the cdf at each, and the probability that each stands for."""
    first, last = LOG_HAZARDS
    hazard = pointwise.exp(first + np.arange(POINTS) * ((last - first) / POINTS))
    cdf = -pointwise.expm1(-hazard)
    return hazard, cdf, np.diff((cdf[1:] + cdf[:-1]) / 2, prepend=0, append=1)


def _quantiles(distribution: Distribution, scale: Scale = LINEAR) -> np.ndarray:
    """Return the times at those points, of a distribution of times or of values on a working `scale`."""
    hazard = as_one_group(_points()[0].copy())
    values = distribution.quantiles(hazard, np.empty_like(hazard)).ravel()
    return np.clip(
        pointwise.exp(values) if distribution.logged else scale.from_working(values), -1e300, 1e300
    )


def _lives(lifetimes: Lifetimes) -> np.ndarray:
    return _quantiles(lifetimes.distribution, LINEAR if lifetimes.foreign else lifetimes.family.scale)


def _failing(lives: np.ndarray, ages: np.ndarray | float) -> float:
    """Return the chance that a life ends before an independent withdrawal, given the quantiles of each."""
    _, cdf, weights = _points()
    return float((weights * np.interp(ages, lives, cdf, left=0, right=1)).sum())


def _working(family: Family, ages: np.ndarray) -> np.ndarray:
    """Return ages on the working scale. Any before the support move just inside it, where all survive too."""
    low, high = family.support
    start = low + max(1e-12 * abs(low), 1e-100) if math.isfinite(low) else low
    return family.scale.to_working(np.clip(ages, start, high))


class _StatedAges(Scheme):
    """What these schemes share. They need the quantiles of the lifetimes only to rescale the ages."""

    def varies_within(self, family: Family) -> bool:
        standard = family.standard
        moving = standard.parameters - standard.shapes.count  # of the location and the rate
        if self.absolute_ages or moving != 1:
            return moving > 0
        # Rescaled ages follow the unit of time, which is the location of ln x, or the rate of x about 0.
        location, other = standard.member[0], standard.tables.another_member[0]
        return not (
            location != other if family.scale.logged else family.scale == LINEAR and location == other == 0
        )

    def check(self, family: Family, distribution: Distribution) -> None:
        if not self.absolute_ages:
            super().check(family, distribution)

    def _ages(self, lifetimes: Lifetimes) -> np.ndarray | float:
        """Return the quantiles of the age at which a unit leaves, or the one age at which all do."""
        raise NotImplementedError

    def check_lifetimes(self, lifetimes: Lifetimes) -> None:
        ages, distribution = self._ages(lifetimes), lifetimes.distribution
        if distribution.has_quantiles and lifetimes.n * _failing(_lives(lifetimes), ages) < NO_FAILURE:
            raise InputError(
                f"{self.text} leaves no failure in samples of {lifetimes.n} from {lifetimes.source}:"
                " the units leave too early"
            )


@dataclass(frozen=True)
class AtTime(_StatedAges):
    """Type I censoring: every unit still running at the age `time` leaves."""

    time: float
    name, title, absolute_ages = "type1", "type I censored", True

    @property
    def text(self) -> str:
        return calls.spell(self.name, {"time": self.time})

    def _ages(self, lifetimes: Lifetimes) -> float:
        return self.time

    def draw(self, lifetimes: Lifetimes) -> Batch:
        (y, recorded), end = (
            lifetimes.smallest(lifetimes.n),
            _working(lifetimes.family, np.array([self.time])),
        )
        failed, running = lifetimes.tile("failed", lifetimes.n), lifetimes.tile("running", lifetimes.n)
        np.less_equal(y, end, out=failed)
        np.subtract(1, failed, out=running)
        recorded = None if recorded is None else np.minimum(recorded, self.time)
        return self._censored(lifetimes, DrawnTimes(np.minimum(y, end, out=y), recorded), failed, running)


@dataclass(frozen=True)
class ByDistribution(_StatedAges):
    """Each unit leaves at an independent age from the distribution `law`, unless it has failed by then.

    With `censored`, those ages are multiplied by the factor that leaves that share running on average.
    """

    law: Distribution
    censored: float | None = None
    name, title = "random", "randomly censored"
    is_built_in = False  # the distribution may be a user's family, or a mixture with one

    @property
    def absolute_ages(self) -> bool:  # type: ignore[override]
        return self.censored is None

    @property
    def text(self) -> str:
        share = "" if self.censored is None else f", censored={self.censored!r}"
        return f"{self.name}(law={self.law.text}{share})"

    def expected_failures(self, n: int) -> float:
        return n * (1 - (self.censored or 0))

    def check(self, family: Family, distribution: Distribution) -> None:
        super().check(family, distribution)
        if family.support[0] >= 0 and (share := _points()[2][_quantiles(self.law) < 0].sum()) > NEGATIVE:
            raise InputError(
                f"{self.text} withdraws {100 * share:.2g}% of the units at negative ages, which the"
                f" {family.name} family does not have"
            )

    def _factor(self, lifetimes: Lifetimes) -> float:
        if self.censored is None:
            return 1.0
        distribution, scale = lifetimes.distribution, LINEAR if lifetimes.foreign else lifetimes.family.scale
        factor = _rescaling(self.law, self.censored, distribution, distribution.frozen, scale)
        if factor is None:
            raise InputError(
                f"no rescaling of {self.law.text} leaves {100 * self.censored:g}% of {lifetimes.source}"
                " running: choose another law, or leave censored out"
            )
        return factor

    def _ages(self, lifetimes: Lifetimes) -> np.ndarray:
        with np.errstate(over="ignore"):
            return self._factor(lifetimes) * _quantiles(self.law)

    def _withdrawals(self, lifetimes: Lifetimes) -> np.ndarray:
        """Return a tile of the age at which each unit would leave, on the working scale."""
        hazard, factor = lifetimes.independent_exponentials(), self._factor(lifetimes)
        ages = self.law.quantiles(hazard, lifetimes.tile("ages", lifetimes.n))
        if self.law.logged:
            if lifetimes.family.scale.logged and not lifetimes.family.support[0]:
                return np.add(ages, pointwise.log(factor), out=ages)
            pointwise.exp_in_place(ages)
        with np.errstate(over="ignore"):
            return _working(lifetimes.family, np.multiply(ages, factor, out=ages))

    def draw(self, lifetimes: Lifetimes) -> Batch:
        y, ages = lifetimes.smallest(lifetimes.n).y, self._withdrawals(lifetimes)
        failed, running = lifetimes.tile("failed", lifetimes.n), lifetimes.tile("running", lifetimes.n)
        leaves = ages < y
        # Each time carries its status through the sort in its last bit, which is far quicker than an argsort.
        bits = np.minimum(y, ages, out=y).view(np.int64)
        bits &= -2
        bits |= leaves
        y.sort(axis=1)
        np.bitwise_and(bits, 1, out=running, casting="unsafe")
        np.subtract(1, running, out=failed)
        return self._censored(lifetimes, DrawnTimes(y), failed, running)


@lru_cache(256)
def _rescaling(
    law: Distribution, censored: float, distribution: Distribution, frozen: object, scale: Scale
) -> float | None:
    """Return the factor on the ages from `law` that leaves a share of the lives running, if there is one.

    `frozen` is only for the cache: it tells apart SciPy distributions that have one text.
    """
    lives, ages = _quantiles(distribution, scale), _quantiles(law)

    def too_many(factor: float) -> bool:
        with np.errstate(over="ignore"):
            return 1 - _failing(lives, factor * ages) > censored

    low, high = 2.0**-500, 2.0**500
    if (at_low := too_many(low)) == too_many(high):
        return None
    for _ in range(50):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if too_many(middle) == at_low else (low, middle)
    return float(f"{high:.8e}")  # so that the last bits of a sum, which may vary with the CPU, do not matter


def at_time(given: Settings) -> Scheme:
    """Return the scheme `type1(time=...)`."""
    if not is_number(time := given["time"]) or not math.isfinite(time):
        raise InputError(f"the time of type1 must be a finite number, not {time!r}")
    return AtTime(float(time))


def by_distribution(given: Settings) -> Scheme:
    """Return the scheme `random(law=...)`, perhaps with a share that is `censored`."""
    if not isinstance(law := given["law"], calls.Call | str):
        raise InputError(f"the law of random must name a distribution, such as uniform(scale=3), not {law!r}")
    try:
        found = named_distribution(law) if isinstance(law, calls.Call) else find_distribution(law)
    except InputError as error:
        raise InputError(f"the law of random is named as an alternative is: {error}") from None
    return ByDistribution(found, fraction("censored", given["censored"]) if "censored" in given else None)
