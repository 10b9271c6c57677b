"""Confidence limits for the quantities of a fit."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from mcgof_kernels import LOCATION, RATE

from ..._util.lazy import lazy
from ..._util.tails import LOWER, UPPER
from ..._util.tiles import ONE_GROUP, by_group, lanes, pack, replicates_in, unpack
from ...alternatives import Distribution
from ...batches.batch import Batch
from ...engine.cell import Cell, check_work
from ...engine.reducers import PerReplicate
from ...engine.runner import Job, Workers, gather
from ...families import Estimate, Family
from ...families.fitting.likelihood import Observations, Problem
from ...sample import Sample, has_intervals, is_truncated
from ...schemes import Scheme
from ...schemes.finding import Observation, recognise
from .doubts import parameter_doubts, sample_doubts, sampling_doubts
from .importance import PILOT
from .integrated import Integrand, WeightedDraws
from .interval import Confidence, Interval
from .profile import Profile, Space
from .quantities import Quantity
from .shape_path import ShapePath, has_threshold, shape_path

LARGE = 2000  # failures, from which the likelihood ratio needs no calibration
HUGE = 20_000  # failures, from which its root is a straight line
PIVOTS, CALIBRATION = (1e7, 10_000, 100_000), (5e4, 400, 2000)  # observations; the fewest and most replicates
SEARCH = 30.0  # about the cost of a replicate's search for its signed root, over that of its fit
NARROW = 0.1  # of the fitted scale: intervals of this width lose a thousandth of the information
NEAR = 6  # of a limit's trial distances. The others are slow to fit, so are tried only if it lies beyond.
FOLLOWED = 1.96  # the signed root to which the profile of a family with a threshold must be followed
INTEGRATED = "integrated likelihood"
DRAWS = 2e7, 4000, 20_000  # of the integrated likelihood: observations; the fewest and most draws
MOST_DRAWS = 100_000  # that `replicates` can ask for, since all are held at once

Purpose = tuple[Quantity, int] | None  # of a simulation: the quantity and side that it calibrates, if any


class Limits(NamedTuple):
    """The intervals of some quantities of one fit, and sentences that say what stands against them."""

    intervals: list[Interval]
    doubts: list[str]


def _heights(family: Family, rows: Observations, params: np.ndarray) -> np.ndarray:
    unused = np.zeros(replicates_in(len(params)))
    problem = Problem.of_observations(family.standard.kernels, rows, unused, lambda *_: ())
    return problem.height(params, *problem.tiles).ravel()


def _signed_roots(profile: Profile, quantity: Quantity, truth: float, batch: Batch) -> np.ndarray:
    """Return each replicate's signed root of the likelihood ratio (group, lane) at the quantity's true u."""
    rows = batch.observations
    highest = np.where(batch.fitted.ravel(), _heights(batch.family, rows, batch.params), np.nan)
    return by_group(profile.held(quantity, truth, rows, highest, np.full(len(highest), truth))[0])


def critical_root(roots: np.ndarray | None, z: float) -> tuple[float, float]:
    """Return the quantile of simulated signed roots at the normal score z, and the share of them lost.

    The root is nearly normal, so its mean and deviation serve. With no roots, the quantile is z itself.
    """
    if roots is None:
        return z, 0.0
    usable = roots[np.isfinite(roots)]
    lost = 1 - usable.size / roots.size
    critical = float(usable.mean() + z * usable.std()) if len(usable) > 1 else z
    # Those that were lost are the extreme ones, so the rest must not narrow the limits.
    return z if lost > 0.02 and critical / z < 1 else critical, lost


@dataclass(frozen=True, eq=False)
class Bounds:
    """Works out the confidence limits of one fit: `jobs` says what to simulate, and `limits` uses it.

    A value u is on its Quantity's own scale. `replicates` overrides the number that each method would take.
    """

    family: Family
    estimate: Estimate
    sample: Sample
    scheme: Scheme
    seed: int
    replicates: int | None = None
    reported: Estimate | None = None  # another estimator's, whose values are shown between the limits
    _centres: dict[Quantity, float] = field(default_factory=dict, init=False, repr=False)
    _ratios: dict[Quantity, bool] = field(default_factory=dict, init=False, repr=False)

    def _job(
        self, truth: Distribution | None, function: Callable[[Batch], np.ndarray], weight: float = 1.0
    ) -> Job:
        """Return the job that applies a function to samples from `truth`, or with None to the pivot's."""
        scheme = self.scheme if truth else self._pivotal_scheme or self.scheme
        shape = self.estimate.shape if self.family.standard.has_shape else None
        cell = Cell(
            self.family, (), self.sample.n, self.seed, shape, scheme, distribution=truth, role="bootstrap"
        )
        observations, fewest, most = CALIBRATION if truth else PIVOTS
        count = self.replicates or int(np.clip(observations / cell.rows, fewest, most))
        step = replicates_in(max(1, 2**13 // cell.rows))
        return Job(cell, count, PerReplicate(function, step), weight=weight)

    @lazy
    def _pivotal_scheme(self) -> Scheme | None:
        """A scheme under which the fit's errors are free of the parameters, if one describes the sample.

        Intervals that are narrow beside the fitted scale say as much as exact times do.
        """
        if self.family.standard.has_shape:
            return None
        seen, scheme = self.scheme.seen(self.sample), self.scheme
        if has_intervals(seen) and not is_truncated(seen):
            ends = np.clip([seen.lower[seen.event], seen.upper[seen.event]], *self.family.support)
            if (np.diff(self.family.scale.to_working(ends), axis=0) * self.estimate.rate <= NARROW).all():
                scheme = recognise(Sample(self.sample.times, self.sample.event), Observation())
        return scheme if scheme.pivotal else None

    @lazy
    def _path(self) -> ShapePath | None:
        """The family's shapes, if its likelihood can be integrated and is not regular enough for a ratio."""
        irregular = has_threshold(self.family) or not self.family.standard.estimator.has_ratio_limits
        return shape_path(self.family) if irregular else None

    @lazy
    def weighted(self) -> WeightedDraws:
        """The draws that integrate the likelihood, if that is the `method`."""
        assert self._path
        data = self.scheme.batch(self.family, self.sample).observations
        rows, (observations, fewest, most) = np.count_nonzero(data.count[0, :, 0]), DRAWS
        count = min(self.replicates or int(np.clip(observations / rows, fewest, most)), MOST_DRAWS)
        check_work(float(rows) * (count + PILOT))
        return Integrand(self.family, self._path, data).draws(count, self.seed)

    @lazy
    def method(self) -> str:
        """How the limits are found: one of the names that `Interval.method` can have."""
        standard = self.family.standard
        if not standard.parameters:
            return "known"
        if self._path and (self.estimate.edge or not self._pivotal_scheme):
            return INTEGRATED
        if self.estimate.edge or not standard.estimator.has_ratio_limits:
            return "percentile"
        if self._pivotal_scheme and self.sample.failures < LARGE:
            return "pivot"
        return "likelihood ratio" if self.sample.failures >= LARGE else "calibrated likelihood ratio"

    @lazy
    def _exact_pivots(self) -> np.ndarray | None:
        return self.family.standard.estimator.pivots(self.sample.failures)

    def _refitting(self) -> Job | None:
        """Return the job that gives the params of refitted samples, unless the pivot is known exactly."""
        if self.method != "pivot":
            return self._job(Distribution.fitted(self.family.standard, self.estimate), attrgetter("params"))
        return self._job(None, attrgetter("params")) if self._exact_pivots is None else None

    def _draws(self, refits: np.ndarray | None) -> np.ndarray:
        """Return params whose quantiles are the limits: the fit less each refit's error, or the refits."""
        if refits is not None and self.method != "pivot":
            return refits
        errors = self._exact_pivots if refits is None else unpack(refits[:, :2]).T
        assert errors is not None
        location, scale = self.family.standard.member
        rate = self.estimate.rate / (errors[RATE] * scale)
        shifted = self.estimate.location - (errors[LOCATION] - location) / (scale * rate)
        draws = np.column_stack([shifted, rate, np.ones(len(rate))])
        return pack(np.pad(draws, ((0, -len(rate) % ONE_GROUP), (0, 0)), constant_values=np.nan))

    @lazy
    def _own(self) -> tuple[Profile, Observations, float]:
        """The real sample's profile likelihood, its observations, and its log-likelihood at the fit."""
        whole, known = self.family.estimated()
        space, rows = Space(whole, known), self.scheme.batch(self.family, self.sample).observations
        profile = Profile(space, rows, space.freed(self.family.natural(self.estimate)))
        return profile, rows, float(_heights(self.family, rows, self.estimate.params)[0])

    def held(self, quantity: Quantity, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the real sample's signed roots, and its best fits, at one group's worth of values u."""
        profile, rows, highest = self._own
        return profile.held(quantity, self.centre(quantity), rows, np.full(ONE_GROUP, highest), u)

    def centre(self, quantity: Quantity) -> float:
        """Return a quantity's u at the fit."""
        if quantity not in self._centres:
            self._centres[quantity] = float(quantity.of(self.family, self.estimate.params)[0, 0])
        return self._centres[quantity]

    def calibration(self, quantity: Quantity, u: float) -> Job | None:
        """Return the job that simulates signed roots from the best fit with this u, if there is one."""
        profile, (roots, free) = self._own[0], self.held(quantity, np.full(ONE_GROUP, u))
        family, params = profile.space.family, profile.space.point(free)[0]
        if not math.isfinite(roots[0] + (truth := float(quantity.of(family, params)[0, 0]))):
            return None
        best = Distribution.fitted(family.standard, family.standard.estimate(params[0, :, 0].tolist()))
        return self._job(best, partial(_signed_roots, profile.about(free[:, 0, 0]), quantity, truth), SEARCH)

    def deviation(self, quantity: Quantity) -> float:
        """Return the standard error of a quantity's u in the normal approximation."""
        profile = self._own[0]
        gradient, by_u = profile.slopes(quantity, self.centre(quantity))
        return math.sqrt(gradient @ gradient / profile.failures) / abs(by_u)

    def _crossing(self, quantity: Quantity, side: int, critical: float, rounds: int = 3) -> float:
        """Return the u on one side of the estimate at which the signed root reaches a critical value."""
        centre, deviation = self.centre(quantity), self.deviation(quantity)
        if self.sample.failures >= HUGE:
            return centre - critical * deviation
        if critical * side > 0:  # so biased that the limit lies on the other side
            side = -side
        gaps = deviation * 2.0 ** ((lanes() - 2) / 1.5)
        inner, outer = (0.0, 0.0), (math.inf, math.nan)
        for _ in range(rounds):
            for reach in (NEAR, ONE_GROUP) if outer[0] == math.inf else (ONE_GROUP,):
                roots = abs(self.held(quantity, centre + side * np.minimum(gaps, gaps[reach - 1]))[0])
                if not (within := roots < abs(critical)).all():
                    break
            if within.all():
                inner = gaps[-1], roots[-1]
            else:
                k = int(within.argmin())
                inner, outer = (gaps[k - 1], roots[k - 1]) if k else inner, (gaps[k], roots[k])
            if outer[0] == math.inf or outer[0] - inner[0] < 0.03 * outer[0]:
                break
            gaps = np.linspace(inner[0], outer[0], ONE_GROUP + 2)[1:-1]
        if math.isnan(outer[1]):
            return side * math.inf
        return centre + side * float(np.interp(abs(critical), [inner[1], outer[1]], [inner[0], outer[0]]))

    def _has_ratio(self, quantity: Quantity) -> bool:
        """Return whether a quantity's limits come from the likelihood ratio. An infinite one has none.

        Nor has one whose profile cannot be followed to both limits, as when a threshold leaves no maximum.
        """
        if quantity not in self._ratios:
            usable = self.method.endswith(" ratio") and math.isfinite(self.centre(quantity))
            if usable and has_threshold(self.family):
                ends = (self._crossing(quantity, side, -side * FOLLOWED, 1) for side in (LOWER, UPPER))
                usable = all(map(math.isfinite, ends))
            self._ratios[quantity] = usable
        return self._ratios[quantity]

    def jobs(self, quantities: Sequence[Quantity], confidence: Confidence) -> dict[Purpose, Job]:
        """Return the simulations that some limits need. Each is calibrated where its plain limit lies."""
        jobs: dict[Purpose, Job | None] = {}
        if self.method not in ("known", INTEGRATED) and not all(map(self._has_ratio, quantities)):
            jobs[None] = self._refitting()
        if self.method == "calibrated likelihood ratio":
            for quantity in filter(self._has_ratio, quantities):
                for side, z in confidence.normal_scores.items():
                    plain = self._crossing(quantity, side, z, rounds=1)
                    u = plain if math.isfinite(plain) else self.centre(quantity)
                    jobs[quantity, side] = self.calibration(quantity, u)
        return {purpose: job for purpose, job in jobs.items() if job}

    def _integrated(self, quantity: Quantity, shares: list[float]) -> list[float]:
        """Return a quantity's two u from the integrated likelihood, reaching any infinite estimate."""
        low, high = self.weighted.deciding(self.family, quantity, shares)
        centre = self.centre(quantity)
        return [centre if centre == -math.inf else low, centre if centre == math.inf else high]

    def limits(
        self, quantities: Sequence[Quantity], confidence: Confidence, simulated: Mapping[Purpose, np.ndarray]
    ) -> Limits:
        """Return the limits of some quantities, given the results of their `jobs`."""
        found, most_lost, draws, scores = [], 0.0, None, confidence.normal_scores
        for quantity in quantities:
            method, centre = self.method, self.centre(quantity)
            ends = [centre, centre]
            if method == INTEGRATED:
                ends = self._integrated(quantity, confidence.shares)
            elif self._has_ratio(quantity):
                for side, z in scores.items():
                    critical, lost = critical_root(simulated.get((quantity, side)), z)
                    ends[side == UPPER] = self._crossing(quantity, side, critical)
                    most_lost = max(most_lost, lost)
            elif method != "known":
                draws = self._draws(simulated.get(None)) if draws is None else draws
                ends = list(quantity.deciding(self.family, draws, confidence.shares))
                method = "pivot" if method == "pivot" else "percentile"
            if self.reported:
                centre = float(quantity.of(self.family, self.reported.params)[0, 0])
            value, low, high = quantity.shown(self.family, np.array([centre, *ends])).tolist()
            least, most = quantity.range(self.family)
            low, high = low if LOWER in scores else least, high if UPPER in scores else most
            found.append(Interval(value, low, high, confidence.level, method, confidence.side))
        return Limits(found, list(self._doubts(quantities, found, confidence, most_lost)))

    def _doubts(
        self, quantities: Sequence[Quantity], found: list[Interval], confidence: Confidence, lost: float
    ) -> Iterator[str]:
        """Yield what stands against these limits. `lost` is the share of replicates that had no fit."""
        if self.reported and any(x.value < x.low or x.value > x.high for x in found):
            yield "an estimate lies outside its limits, which come from the likelihood and not its estimator"
        if self.sample.failures == 1 and self.method == "calibrated likelihood ratio":
            yield "limits from one failure are rough: a lower limit can miss over twice as often as stated"
        elif lost > 0.1:
            yield f"up to {lost:.0%} of the simulated samples could not be fitted, so these limits are rough"
        if integrated := self.method == INTEGRATED:
            yield from sampling_doubts(self.weighted.worth, confidence)
            yield from sample_doubts(self.family, self.estimate, self.scheme.seen(self.sample))
            yield from parameter_doubts(self.family, quantities)
        if (edge := self.estimate.edge) and (edge == "limit" or not integrated):
            yield (
                f"the fit lies on the {edge} edge of the family, where the likelihood has no ordinary"
                " maximum, so its estimates and their limits can be far out: compare them with a simpler"
                " family's"
            )
        elif any(interval.method == "percentile" for interval in found):
            yield "percentile limits are rough: in a small sample they can miss the truth far too often"
        elif self.method.endswith(" ratio") and has_threshold(self.family):
            yield "likelihood ratio limits are rough when a threshold is estimated"
        if any(math.isnan(x.value) or math.isnan(x.low) or math.isnan(x.high) for x in found):
            yield "a value that is shown as NaN could not be found, since no refitted sample gave one"


def confidence_limits(
    asked: Mapping[Bounds, Sequence[Quantity]], confidence: Confidence, workers: Workers | None
) -> list[Limits]:
    """Return the limits of each fit's quantities, from one run of the engine for them all."""
    with np.errstate(all="ignore"):
        jobs = {bounds: bounds.jobs(quantities, confidence) for bounds, quantities in asked.items()}
    results = iter(gather([job for own in jobs.values() for job in own.values()], workers))
    with np.errstate(all="ignore"):
        return [
            bounds.limits(quantities, confidence, {purpose: next(results) for purpose in jobs[bounds]})
            for bounds, quantities in asked.items()
        ]
