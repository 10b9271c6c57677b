"""Confidence limits for the quantities of a fit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist

import numpy as np

from mcgof_kernels import LANES, LOCATION, RATE

from ..alternatives import Law
from ..batch import Batch, Workspace
from ..engine.cell import Cell
from ..errors import warn
from ..families import Estimate, Family
from ..families.likelihood import Problem, Rows
from ..lazy import lazy
from ..sample import Sample
from ..schemes import Scheme
from .profile import Profile, Space
from .quantities import Quantity, as_params

LARGE = 2000  # failures, from which the likelihood ratio needs no calibration
HUGE = 20_000  # failures, from which its root is a straight line
SIDES = -1, 1
PIVOTS, CALIBRATION = (1e7, 10_000, 100_000), (1e5, 400, 4000)  # observations; the fewest and most replicates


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


def _heights(family: Family, rows: Rows, params: np.ndarray) -> np.ndarray:
    problem = Problem.of_rows(family.model.kernels, rows, np.zeros(len(params) * LANES), lambda *_: ())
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

    def _batches(self, law: Law | None, budget: tuple[float, int, int]) -> Iterator[Batch]:
        shape = self.estimate.shape if self.family.model.has_shape else None
        cell, space = (
            Cell(self.family, (), self.sample.n, self.seed, shape, self.scheme, law=law, role="bootstrap"),
            Workspace(),
        )
        count, step = (
            self.replicates or int(np.clip(budget[0] / cell.rows, *budget[1:])),
            max(1, 2**13 // cell.rows),
        )
        for first in range(0, count, step * LANES):
            yield cell.batch(first, min(step, -(-(count - first) // LANES)), space)

    def _refits(self) -> Iterator[Batch]:
        return self._batches(Law.fitted(self.family.model, self.estimate), CALIBRATION)

    @lazy
    def method(self) -> str:
        model = self.family.model
        if not model.parameters:
            return "known"
        if self.estimate.edge or not model.is_regular:
            return "percentile"
        if self.scheme.pivotal and not model.has_shape and self.sample.failures < LARGE:
            return "pivot"
        return "likelihood ratio" if self.sample.failures >= LARGE else "calibrated likelihood ratio"

    @lazy
    def _draws(self) -> np.ndarray:
        """Params whose quantiles are the limits: the fit less each replicate's error, or else the refits."""
        if self.method != "pivot":
            return np.concatenate([batch.params.copy() for batch in self._refits()])
        model, (location, scale) = self.family.model, self.family.model.member
        if (errors := model.pivots(self.sample.failures)) is None:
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
    def _own(self) -> tuple[Profile, Rows, float]:
        """The sample's profile, its rows, and the height of its likelihood."""
        whole, known = self.family.estimated()
        space, rows = Space(whole, known), self.scheme.batch(self.family, self.sample).likelihood_rows
        profile = Profile(space, rows, space.freed(self.family.natural(self.estimate)))
        return profile, rows, float(_heights(self.family, rows, as_params(self.estimate))[0])

    def roots(self, quantity: Quantity, u: np.ndarray) -> np.ndarray:
        """The sample's own signed roots, at 16 values."""
        profile, rows, highest = self._own
        return profile.roots(quantity, self.centre(quantity), rows, np.full(LANES, highest), u)

    def centre(self, quantity: Quantity) -> float:
        return float(quantity.of(self.family, as_params(self.estimate))[0, 0])

    def critical_roots(self, quantities: Sequence[Quantity], level: float) -> np.ndarray:
        """(quantity, 2). The root is nearly normal, so the mean and the deviation of its replicates serve."""
        z = NormalDist().inv_cdf((1 + level) / 2) * np.array([1, -1])
        if self.sample.failures >= LARGE:
            return np.tile(z, (len(quantities), 1))
        profile, centres, found = self._own[0], list(map(self.centre, quantities)), []
        for batch in self._refits():
            rows = batch.likelihood_rows
            highest = np.where(batch.fitted.ravel(), _heights(self.family, rows, batch.params), np.nan)
            found.append(
                [
                    profile.roots(q, u, rows, highest, np.full(len(highest), u))
                    for q, u in zip(quantities, centres, strict=True)
                ]
            )
        roots = np.ma.masked_invalid(np.hstack(found))
        if (lost := roots.mask.mean(axis=1).max()) > 0.1:
            warn(f"{lost:.0%} of the simulated samples could not be fitted, so these limits are rough")
        critical = roots.mean(axis=1).filled(0)[:, None] + roots.std(axis=1).filled(1)[:, None] * z
        # Those that were lost are the extreme ones, so the rest must not narrow the limits.
        return np.where((lost > 0.02) & (critical / z < 1), z, critical)

    def _critical(self, quantities: Sequence[Quantity], level: float) -> list[float]:
        """For each quantity's lower limit, and then its upper."""
        z = NormalDist().inv_cdf((1 + level) / 2)
        wanted = [
            (quantity.standing_in(partial(self._crossing, quantity, side, -side * z)), side)
            for quantity in quantities
            for side in SIDES
        ]
        distinct = list({id(quantity): quantity for quantity, _ in wanted}.values())
        found = dict(zip(map(id, distinct), self.critical_roots(distinct, level), strict=True))
        return [found[id(quantity)][SIDES.index(side)] for quantity, side in wanted]

    def deviation(self, quantity: Quantity) -> float:
        """The standard error of u in the normal approximation."""
        profile = self._own[0]
        gradient, by_u = profile.slopes(quantity, self.centre(quantity))
        return math.sqrt(gradient @ gradient / profile.failures) / abs(by_u)

    def _crossing(self, quantity: Quantity, side: int, critical: float) -> float:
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
        for _ in range(3):
            roots = abs(self.roots(quantity, centre + side * gaps))
            if (within := roots < abs(critical)).all():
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
        with np.errstate(all="ignore"):
            centres, found = list(map(self.centre, quantities)), []
            # A quantity that is infinite at the fit has no likelihood ratio.
            ratios = [
                q
                for q, u in zip(quantities, centres, strict=True)
                if "ratio" in self.method and math.isfinite(u)
            ]
            critical = iter(self._critical(ratios, level) if ratios else ())
            for quantity, centre in zip(quantities, centres, strict=True):
                method = self.method
                if method == "known":
                    limits = [centre, centre]
                elif any(quantity is other for other in ratios):
                    limits = [self._crossing(quantity, side, next(critical)) for side in SIDES]
                else:
                    limits = list(
                        quantity.deciding(self.family, self._draws, [(1 - level) / 2, (1 + level) / 2])
                    )
                    method = "pivot" if method == "pivot" else "percentile"
                value, low, high = quantity.shown(self.family, np.array([centre, *limits])).tolist()
                found.append(Interval(value, low, high, level, method))
        return found
