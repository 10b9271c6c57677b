"""Confidence limits for a regression: from pivots where they exist, and else a calibrated likelihood ratio.

Whatever is asked is a quantity of the distribution at one row of the design. Holding it to a value holds the
parameters to a line, or for the mean to a curve that its tangent stands for.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from statistics import NormalDist

import numpy as np

from mcgof_kernels import LOCATION, RATE

from ..._util import tiles
from ..._util.tails import LOWER, UPPER
from ...batches.levels import AtLevels
from ...engine.runner import Job, Workers, gather
from ...families import Family
from ...families.fitting.regression import LinearFit, LinearModel
from ..limits.bounds import LARGE, Limits, critical_root
from ..limits.interval import Confidence, Interval
from ..limits.quantities import Life, MeanLife, Quantity, Reliability, Term
from .fitted import Solved

PIVOTS, CALIBRATION = (5e6, 10_000, 40_000), (2e5, 500, 2000)  # observations; the fewest and most replicates
REACHES = -13, 3  # the powers of two, of sigma, from which a limit is sought in turn


class Location(Quantity):
    """The location itself. At a row that is 1 in one place only, it is a coefficient."""

    def of(self, family: Family, params: np.ndarray) -> np.ndarray:
        return params[:, LOCATION]

    def shown(self, family: Family, u: np.ndarray) -> np.ndarray:
        return u

    def range(self, family: Family) -> tuple[float, float]:
        return -math.inf, math.inf


class Sigma(Quantity):
    """The scale on the working scale."""

    def of(self, family: Family, params: np.ndarray) -> np.ndarray:
        return -np.log(params[:, RATE])

    def shown(self, family: Family, u: np.ndarray) -> np.ndarray:
        return np.exp(u)

    def range(self, family: Family) -> tuple[float, float]:
        return 0.0, math.inf


@dataclass(frozen=True, eq=False)
class Asked:
    """A `quantity` of the distribution whose location is `origin` - row . a / b."""

    family: Family
    quantity: Quantity
    row: np.ndarray
    origin: float

    @property
    def of_rate_alone(self) -> bool:
        quantity = self.quantity
        return isinstance(quantity, Sigma) or (isinstance(quantity, Term) and quantity.parameter.role == RATE)

    def params(self, theta: np.ndarray) -> np.ndarray:
        """Return the distribution's params (group, row, lane), for a tile of the model's parameters."""
        rate = theta[:, -1]
        return np.stack(
            [self.origin - (theta[:, :-1] * self.row[:, None]).sum(axis=1) / rate, rate, 1 + 0 * rate], 1
        )

    def at(self, theta: np.ndarray) -> np.ndarray:
        params = self.params(theta)
        if isinstance(self.quantity, Life):
            return params[:, LOCATION] + self._z / params[:, RATE]
        return self.quantity.of(self.family, params)

    @cached_property
    def _z(self) -> float:
        """The standard value at a life, or 0 for the location."""
        failed = self.quantity.failed if isinstance(self.quantity, Life) else None
        return float(self.family.standard.value(-np.log1p([-failed]))[0]) if failed else 0.0

    def _at_rate(self, rate: np.ndarray) -> np.ndarray:
        return self.quantity.of(self.family, np.stack([0 * rate, rate, 1 + 0 * rate], axis=1))

    def line(self, u: np.ndarray, rate: np.ndarray) -> np.ndarray:
        """Return the line (group, row, lane) on which the quantity is u. Below the line, u is higher."""
        family, weight, zero = self.family, 1.0, 0 * u
        if self.of_rate_alone:
            sign = float(np.sign(self._at_rate(zero + 2))[0, 0])  # u is ln b, or minus that
            weight, slope, level = 0.0, -sign * np.exp(-sign * u), zero - sign
        elif isinstance(self.quantity, Reliability):
            slope = family.scale.to_working(zero + self.quantity.age) - self.origin
            level = family.standard.value(np.exp(-u))
        elif isinstance(self.quantity, MeanLife):
            (low, high), here = (self._at_rate(rate * k) for k in (0.9999, 1.0001)), self._at_rate(rate)
            level = -rate * (high - low) / 0.0002
            slope = u - self.origin - here + level / rate
        else:
            slope, level = u - self.origin, zero + self._z
        return np.stack([*(zero + weight * x for x in self.row), slope, level], axis=1)


def _signed_roots(model: LinearModel, theta: np.ndarray, line: np.ndarray, batch: AtLevels) -> np.ndarray:
    """Return each replicate's signed root of the likelihood ratio, on a line that holds the truth."""
    best, held = (
        model.fit(batch.rows, theta),
        model.fit(batch.rows, theta, tiles.repeated(line, batch.groups)),
    )
    side = np.sign(line[-1] - (best.theta * line[:-1, None]).sum(axis=1))
    return np.where(best.settled, side * np.sqrt(np.maximum(2 * (best.height - held.height), 0)), np.nan)


def _critical(roots: np.ndarray | None, z: float) -> tuple[float, float]:
    """As `critical_root`, but never inside the roots' own quantile: with a failure or two they are lumpy."""
    critical, lost = critical_root(roots, z)
    if roots is not None and len(usable := roots[np.isfinite(roots)]):
        own = float(np.quantile(usable, NormalDist().cdf(z)))
        critical = own if own / z > critical / z else critical
    return critical, lost


def _refitted(model: LinearModel, theta: np.ndarray, batch: AtLevels) -> np.ndarray:
    fit = model.fit(batch.rows, theta)
    return np.where(fit.settled[:, None], fit.theta, np.nan)


@dataclass(frozen=True, eq=False)
class RegressionLimits:
    """Works out the limits of one fit. `replicates` overrides the number that each method would take."""

    solved: Solved
    seed: int
    replicates: int | None = None

    @property
    def method(self) -> str:
        scheme = self.solved.experiment.scheme
        if scheme.sample.failures >= LARGE:
            return "likelihood ratio"
        return "pivot" if scheme.pivotal else "calibrated likelihood ratio"

    def _count(self, effort: tuple[float, int, int]) -> int:
        return self.replicates or int(
            np.clip(effort[0] / self.solved.experiment.batch.y.shape[1], *effort[1:])
        )

    def held(self, asked: Asked, u: np.ndarray) -> tuple[np.ndarray, LinearFit]:
        """Return the size of the real sample's signed root, and its best fit, at one group's worth of u."""
        solved, fit = self.solved, self.solved.fit
        for _ in range(5 if isinstance(asked.quantity, MeanLife) else 1):
            fit = solved.model.fit(
                solved.experiment.batch.rows, fit.theta, asked.line(tiles.by_group(u), fit.theta[:, -1])
            )
        return np.sqrt(np.maximum(2 * (solved.height - fit.height[0]), 0)), fit

    def crossing(self, asked: Asked, side: int, critical: float) -> float:
        """Return the u on one side of the estimate at which the signed root reaches a critical value."""
        centre, side = float(asked.at(self.solved.fit.theta)[0, 0]), -side if critical * side > 0 else side
        unit = (
            1.0
            if asked.of_rate_alone or isinstance(asked.quantity, Reliability)
            else np.linalg.norm(asked.row) / self.solved.theta[-1]
        )
        inner, outer = (0.0, 0.0), (math.inf, math.nan)
        for attempt in range(len(REACHES) + 2):
            if outer[0] < math.inf:
                gaps = np.linspace(inner[0], outer[0], tiles.ONE_GROUP + 2)[1:-1]
            elif attempt < len(REACHES):
                gaps = unit * 2.0 ** (REACHES[attempt] + tiles.lanes() / (1 + attempt))
            else:
                break
            roots = self.held(asked, centre + side * gaps)[0]
            k = int(np.append(roots < abs(critical), False).argmin())
            inner = (gaps[k - 1], roots[k - 1]) if k else inner
            outer = (gaps[k], roots[k]) if k < len(gaps) else outer
            if outer[0] - inner[0] < 0.004 * inner[0]:
                break
        if math.isnan(outer[1]):
            return side * math.inf
        return centre + side * float(np.interp(abs(critical), [inner[1], outer[1]], [inner[0], outer[0]]))

    def _calibration(self, asked: Asked, side: int, z: float) -> Job:
        """Return the job that simulates signed roots where a plain limit lies, or else at the estimate."""
        solved, fit = self.solved, self.solved.fit
        if math.isfinite(plain := self.crossing(asked, side, z)):
            held = self.held(asked, tiles.full(plain))[1]
            fit = held if np.isfinite(held.height[0, 0]) else fit
        theta, line = fit.theta[0, :, 0].copy(), asked.line(asked.at(fit.theta), fit.theta[:, -1])[0, :, 0]
        roots = partial(_signed_roots, solved.model, theta, line)
        return solved.experiment.job(solved.model, theta, roots, self._count(CALIBRATION), self.seed)

    def _pivotal_draws(self, refits: np.ndarray) -> np.ndarray:
        """Return parameters whose quantiles are the limits: those that would turn each refit into the fit."""
        theta = self.solved.theta[:, None]
        ratio = theta[-1] / refits[:, -1:]
        return np.hstack([theta[:-1] + ratio * (theta[:-1] - refits[:, :-1]), theta[-1] * ratio])

    def _between(self, asked: Asked, ends: Sequence[float], confidence: Confidence) -> Interval:
        drift = 0.0 if asked.of_rate_alone else self.solved.drift(asked.row)
        centre, sides = float(asked.at(self.solved.fit.theta)[0, 0]) + drift, confidence.normal_scores
        value, low, high = asked.quantity.shown(asked.family, np.array([centre, *ends])).tolist()
        least, most = asked.quantity.range(asked.family)
        low, high = (
            (low if LOWER in sides and drift >= 0 else least),
            (high if UPPER in sides and drift <= 0 else most),
        )
        return Interval(value, low, high, confidence.level, self.method, confidence.side)

    def limits(self, wanted: Sequence[Asked], confidence: Confidence, workers: Workers | None) -> Limits:
        """Return the intervals of some quantities, from one run of the engine for them all."""
        solved, scores = self.solved, confidence.normal_scores
        with np.errstate(all="ignore"):
            if self.method == "pivot":
                job = solved.job(
                    partial(_refitted, solved.model, solved.theta), self._count(PIVOTS), self.seed
                )
                draws = self._pivotal_draws(gather([job], workers)[0])
                ends = [
                    list(a.quantity.deciding(a.family, a.params(draws), confidence.shares)) for a in wanted
                ]
                return Limits(
                    [self._between(*pair, confidence) for pair in zip(wanted, ends, strict=True)], []
                )
            # An infinite mean has no ratio. It is at least the median, whose lower limit serves.
            ratios = [
                a
                if np.isfinite(a.at(solved.fit.theta)[0, 0])
                else Asked(a.family, Life(0.5), a.row, a.origin)
                for a in wanted
            ]
            purposes = [
                (asked, side) for asked in ratios for side in scores if self.method != "likelihood ratio"
            ]
            jobs = [self._calibration(asked, side, scores[side]) for asked, side in purposes]
            roots, found, most_lost = dict(zip(purposes, gather(jobs, workers), strict=True)), [], 0.0
            for asked, ratio in zip(wanted, ratios, strict=True):
                own = [-math.inf, math.inf]
                for side, z in scores.items():
                    critical, lost = _critical(roots.get((ratio, side)), z)
                    if ratio is asked or side == LOWER:
                        own[side == UPPER], most_lost = (
                            self.crossing(ratio, side, critical),
                            max(most_lost, lost),
                        )
                found.append(self._between(asked, own, confidence))
        doubt = (
            f"up to {most_lost:.0%} of the simulated samples could not be fitted, so these limits are rough"
        )
        return Limits(found, [doubt] * (most_lost > 0.1))
