"""Confidence limits for the quantities of a fit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np

from mcgof_kernels import LANES, LOCATION, RATE

from ..._util.lazy import lazy
from ..._util.tiles import Workspace
from ...alternatives import Distribution
from ...batches.batch import Batch
from ...engine.cell import Cell
from ...errors import warn
from ...families import Estimate, Family
from ...families.fitting.likelihood import Observations, Problem
from ...sample import Sample, has_intervals, is_truncated
from ...schemes import Scheme
from ...schemes.finding import Observation, recognise
from .profile import Profile, Space
from .quantities import Quantity

LARGE = 2000  # failures, from which the likelihood ratio needs no calibration
HUGE = 20_000  # failures, from which its root is a straight line
PIVOTS, CALIBRATION = (1e7, 10_000, 100_000), (5e4, 400, 2000)  # observations; the fewest and most replicates
NARROW = 0.1  # of the fitted scale: intervals of this width lose a thousandth of the information
NEAR = 6  # of a limit's trial distances. The others are slow to fit, so are tried only if it lies beyond.


@dataclass(frozen=True, repr=False)
class Interval:
    """An estimate, with two-sided confidence limits at some `level`.

    A limit that the data do not set is infinite.
    `method` is "pivot", "calibrated likelihood ratio", "likelihood ratio", "percentile" or "known".
    """

    value: float
    low: float
    high: float
    level: float
    method: str

    def __repr__(self) -> str:
        limits = f"{100 * self.level:g}% limits {self.low:.5g} to {self.high:.5g}"
        return f"{self.value:.5g} ({limits}; {self.method})"


def _heights(family: Family, rows: Observations, params: np.ndarray) -> np.ndarray:
    problem = Problem.of_observations(
        family.standard.kernels, rows, np.zeros(len(params) * LANES), lambda *_: ()
    )
    return problem.height(params, *problem.tiles).ravel()


@dataclass(frozen=True, eq=False)
class Bounds:
    """Of one fit. `replicates` overrides the number that each method would take."""

    family: Family
    estimate: Estimate
    sample: Sample
    scheme: Scheme
    seed: int
    replicates: int | None = None
    _centres: dict[Quantity, float] = field(default_factory=dict, init=False, repr=False)

    def _batches(self, law: Distribution | None, budget: tuple[float, int, int]) -> Iterator[Batch]:
        """Yield replicates from a law, or with no law those of the pivot."""
        scheme = self.scheme if law else self._pivotal_scheme or self.scheme
        shape = self.estimate.shape if self.family.standard.has_shape else None
        cell, space = (
            Cell(self.family, (), self.sample.n, self.seed, shape, scheme, law=law, role="bootstrap"),
            Workspace(),
        )
        count, step = (
            self.replicates or int(np.clip(budget[0] / cell.rows, *budget[1:])),
            max(1, 2**13 // cell.rows),
        )
        for first in range(0, count, step * LANES):
            yield cell.batch(first, min(step, -(-(count - first) // LANES)), space)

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
    def method(self) -> str:
        standard = self.family.standard
        if not standard.parameters:
            return "known"
        if self.estimate.edge or not standard.estimator.has_ratio_limits:
            return "percentile"
        if self._pivotal_scheme and self.sample.failures < LARGE:
            return "pivot"
        return "likelihood ratio" if self.sample.failures >= LARGE else "calibrated likelihood ratio"

    @lazy
    def _draws(self) -> np.ndarray:
        """Params whose quantiles are the limits: the fit less each replicate's error, or else the refits."""
        if self.method != "pivot":
            fitted = Distribution.fitted(self.family.standard, self.estimate)
            return np.concatenate([batch.params.copy() for batch in self._batches(fitted, CALIBRATION)])
        standard, (location, scale) = self.family.standard, self.family.standard.member
        if (errors := standard.estimator.pivots(self.sample.failures)) is None:
            errors = np.hstack(
                [
                    b.params[:, :2].transpose(1, 0, 2).reshape(2, -1).copy()
                    for b in self._batches(None, PIVOTS)
                ]
            )
        rate = self.estimate.rate / (errors[RATE] * scale)
        rows = [
            self.estimate.location - (errors[LOCATION] - location) / (scale * rate),
            rate,
            np.ones(len(rate)),
        ]
        padded = np.pad(rows, ((0, 0), (0, -len(rate) % LANES)), constant_values=np.nan)
        return np.ascontiguousarray(padded.reshape(3, -1, LANES).transpose(1, 0, 2))

    @lazy
    def _own(self) -> tuple[Profile, Observations, float]:
        """The sample's profile, its rows, and the height of its likelihood."""
        whole, known = self.family.estimated()
        space, rows = Space(whole, known), self.scheme.batch(self.family, self.sample).observations
        profile = Profile(space, rows, space.freed(self.family.natural(self.estimate)))
        return profile, rows, float(_heights(self.family, rows, self.estimate.params)[0])

    def held(self, quantity: Quantity, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sample's own signed roots at 16 values, and its fits there."""
        profile, rows, highest = self._own
        return profile.held(quantity, self.centre(quantity), rows, np.full(LANES, highest), u)

    def centre(self, quantity: Quantity) -> float:
        if quantity not in self._centres:
            self._centres[quantity] = float(quantity.of(self.family, self.estimate.params)[0, 0])
        return self._centres[quantity]

    def critical_root(self, quantity: Quantity, u: float, z: float) -> tuple[float, float]:
        """The root's quantile at the normal score z if u is the truth, and the share of replicates lost.

        They are drawn from the best fit with that u. The root is nearly normal, so their mean and deviation
        serve.
        """
        space, (roots, free) = self._own[0].space, self.held(quantity, np.full(LANES, u))
        params = space.point(free)[0]
        if not math.isfinite(roots[0] + (truth := float(quantity.of(space.family, params)[0, 0]))):
            return z, 0.0
        standard, profile, found = space.family.standard, self._own[0].about(free[:, 0, 0]), []
        estimate = space.family.standard.estimate(params[0, :, 0].tolist())
        for batch in self._batches(Distribution.fitted(standard, estimate), CALIBRATION):
            rows = batch.observations
            highest = np.where(batch.fitted.ravel(), _heights(self.family, rows, batch.params), np.nan)
            found.append(profile.held(quantity, truth, rows, highest, np.full(len(highest), truth))[0])
        usable = (roots := np.concatenate(found))[np.isfinite(roots)]
        lost = 1 - len(usable) / len(roots)
        critical = float(usable.mean() + z * usable.std()) if len(usable) > 1 else z
        # Those that were lost are the extreme ones, so the rest must not narrow the limits.
        return z if lost > 0.02 and critical / z < 1 else critical, lost

    def _limit(self, quantity: Quantity, side: int, level: float) -> tuple[float, float]:
        """Calibrated where the plain limit lies. With the share of replicates lost."""
        z = -side * NormalDist().inv_cdf((1 + level) / 2)
        if self.method == "likelihood ratio":
            return self._crossing(quantity, side, z), 0.0
        plain = self._crossing(quantity, side, z, rounds=1)
        critical, lost = self.critical_root(
            quantity, plain if math.isfinite(plain) else self.centre(quantity), z
        )
        return self._crossing(quantity, side, critical), lost

    def deviation(self, quantity: Quantity) -> float:
        """The standard error of u in the normal approximation."""
        profile = self._own[0]
        gradient, by_u = profile.slopes(quantity, self.centre(quantity))
        return math.sqrt(gradient @ gradient / profile.failures) / abs(by_u)

    def _crossing(self, quantity: Quantity, side: int, critical: float, rounds: int = 3) -> float:
        """The u on one side of the estimate at which the root reaches a critical value."""
        centre, deviation = self.centre(quantity), self.deviation(quantity)
        if self.sample.failures >= HUGE:
            return centre - critical * deviation
        if critical * side > 0:  # so biased that the limit lies on the other side
            side = -side
        gaps, inner, outer = (
            deviation * 2.0 ** ((np.arange(LANES) - 2) / 1.5),
            (0.0, 0.0),
            (math.inf, math.nan),
        )
        for _ in range(rounds):
            for reach in (NEAR, LANES) if outer[0] == math.inf else (LANES,):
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
            gaps = np.linspace(inner[0], outer[0], LANES + 2)[1:-1]
        if math.isnan(outer[1]):
            return side * math.inf
        return centre + side * float(np.interp(abs(critical), [inner[1], outer[1]], [inner[0], outer[0]]))

    def intervals(self, quantities: Sequence[Quantity], level: float) -> list[Interval]:
        found, lost = [], 0.0
        with np.errstate(all="ignore"):
            for quantity in quantities:
                method, centre = self.method, self.centre(quantity)
                if method == "known":
                    limits = [centre, centre]
                elif "ratio" in method and math.isfinite(centre):  # an infinite one has no likelihood ratio
                    ends = [self._limit(quantity, side, level) for side in (-1, 1)]
                    limits, lost = [end[0] for end in ends], max(lost, *(end[1] for end in ends))
                else:
                    levels = [(1 - level) / 2, (1 + level) / 2]
                    limits = list(quantity.deciding(self.family, self._draws, levels))
                    method = "pivot" if method == "pivot" else "percentile"
                value, low, high = quantity.shown(self.family, np.array([centre, *limits])).tolist()
                found.append(Interval(value, low, high, level, method))
        for doubt in self._doubts(found, lost):
            warn(doubt)
        return found

    def _doubts(self, found: list[Interval], lost: float) -> Iterator[str]:
        """Yield what stands against these limits. `lost` is the share of replicates that had no fit."""
        if lost > 0.1:
            yield f"up to {lost:.0%} of the simulated samples could not be fitted, so these limits are rough"
        if edge := self.estimate.edge:
            yield (
                f"the fit lies on the {edge} edge of the family, where the likelihood has no ordinary"
                " maximum, so its estimates and their limits can be far out: compare them with a simpler"
                " family's"
            )
        elif any(interval.method == "percentile" for interval in found):
            yield "percentile limits are rough: in a small sample they can miss the truth far too often"
        if any(math.isnan(x.value) or math.isnan(x.low) or math.isnan(x.high) for x in found):
            yield "a value that is shown as NaN could not be found, since no refitted sample gave one"
