"""The life of a unit that fails by the first of several independent modes, with confidence limits.

The likelihood is the product of the modes' own, so each is integrated apart and their draws are paired at
random. Each pairing is one possible unit, whose cumulative hazard is the sum of its modes'. A limit leaves
its share of those units beyond it. For exponential modes that gives the limits of all the failures pooled.

With few failures, a mode's likelihood leaves much room for a wide spread of lives, and so for early failures.
Over m modes that adds up, so each is weighted by its rate (the Weibull's shape, or 1 / sigma) to the power
1 - 1 / m. That power was set by simulation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mcgof_kernels import RATE

from ..._util.tails import LOWER, UPPER
from ..._util.tiles import ONE_GROUP, full, pack, padded, repeated, unpack
from ...engine.cell import check_work
from ...families import Family
from ...families.fitting.likelihood import Observations
from .bounds import DRAWS, INTEGRATED, MOST_DRAWS, Bounds, Limits
from .doubts import sampling_doubts
from .importance import PILOT, Proposal, effective, weighted_points
from .integrated import Integrand
from .interval import Confidence, Interval
from .profile import Profile, Space
from .quantities import Life, Reliability, hazards
from .shape_path import shape_path

Question = Life | Reliability | None  # None asks for the mean life
STEPS = 400  # of the sum that gives each draw's mean. The estimate has 16 times as many.
AT_ONCE = 32  # groups of draws in that sum
REACH = 700.0  # the logarithm of the greatest age


@dataclass(frozen=True)
class Units:
    """Possible units: for each mode, its family and a tile of params. All have the same support."""

    modes: list[tuple[Family, np.ndarray]]

    def _ages(self, x: np.ndarray) -> np.ndarray:
        """Return the ages at points of a line that covers every size of age."""
        x = np.clip(x, -REACH, REACH)
        return np.exp(x) if self.modes[0][0].support[0] >= 0 else np.sinh(x)

    def hazard(self, ages: np.ndarray, groups: slice = np.s_[:]) -> np.ndarray:
        """Return each unit's cumulative hazard at an age (group, lane), or at a tile of ages."""
        each = [
            hazards(family, family.scale.to_working(ages), params[groups]) for family, params in self.modes
        ]
        return np.asarray(sum(each))

    def _reaching(self, hazard: float) -> np.ndarray:
        high = full(REACH, len(self.modes[0][1]))
        for k in range(52):
            lower = high - REACH / 2**k
            high = np.where(self.hazard(self._ages(lower)) < hazard, high, lower)
        return high

    def _mean(self, fitted: "Units") -> np.ndarray:
        """Return the area under each unit's reliability, by steps that are finest near the fitted median."""
        low, middle, high = (fitted._reaching(hazard)[0, 0] for hazard in (0.2, 0.7, 1.7))
        steps = np.sinh(np.linspace(-5, 5, STEPS * (16 if self is fitted else 1)))
        if self.modes[0][0].support[0] >= 0:
            ages = self._ages(middle + (high - low) * steps)
        else:
            ages = np.sinh(middle) + (np.sinh(high) - np.sinh(low)) * steps
        means, groups = [], len(self.modes[0][1])
        for first in range(0, groups, AT_ONCE):
            tile = repeated(ages, min(AT_ONCE, groups - first))
            surviving = np.exp(-self.hazard(tile, np.s_[first : first + AT_ONCE]))
            areas = (surviving[:, 1:] + surviving[:, :-1]) / 2 * np.diff(ages)[:, None]
            total = areas.sum(axis=1)
            means.append(np.where(areas[:, -1] > 1e-4 * total, np.inf, ages[0] + total))
        return np.concatenate(means)

    def values(self, question: Question, fitted: "Units") -> np.ndarray:
        """Return each unit's answer (group, lane) to a question."""
        if isinstance(question, Life):
            x = self._reaching(-math.log1p(-question.failed))
            least = self.modes[0][0].support[0]
            return np.where(abs(x) < REACH - 1, self._ages(x), np.where(x > 0, np.inf, least))
        return np.exp(-self.hazard(np.full(1, question.age))) if question else self._mean(fitted)


def _evenly_weighted(
    mode: Bounds, data: Observations, count: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return params (draw, row) and weights for a likelihood weighted evenly in its free coordinates."""
    space = Space(*mode.family.estimated())
    profile = Profile(space, data, space.freed(mode.family.natural(mode.estimate)))
    problem, size = space.problem(data), len(profile.free)

    def free(points: np.ndarray) -> np.ndarray:
        moved = profile.free + points @ profile.axes.T / math.sqrt(profile.failures)
        return moved[padded(np.arange(len(points)))].T.reshape(size, -1, ONE_GROUP)

    def heights(points: np.ndarray) -> np.ndarray:
        found = problem.heights(free(points)).ravel()[None, : len(points)]
        return np.where(np.isfinite(found), found, -np.inf)

    points, [weights] = weighted_points(
        heights, Proposal(np.zeros((1, size)), np.eye(size)[None]), count, seed
    )
    rows = np.broadcast_arrays(*mode.family.params_at(space.natural(free(points))))
    return unpack(np.stack(rows, axis=1))[: len(points)], weights


def _draws(mode: Bounds, power: float, count: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """Return a tile of params that stand equally for a mode's integrated likelihood, and their worth."""
    family, seed = mode.family, int(rng.integers(2**63))
    data = mode.scheme.batch(family, mode.sample).observations
    if path := shape_path(family):
        drawn = Integrand(family, path, data).draws(count, seed)
        weights = drawn.weights.mean(axis=0)
        rows = unpack(drawn.params)[: len(weights)]
        # With one failure the integral needs a power above 0, or it is infinite as the rate falls.
        weights = weights * rows[:, RATE] ** (1 if mode.sample.failures == 1 else power)
    else:
        rows, weights = _evenly_weighted(mode, data, count, seed)
    chosen = np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count * weights.sum())
    return pack(rows[rng.permutation(chosen)]), effective(weights)


def whole_unit_limits(
    modes: Sequence[Bounds], questions: Sequence[Question], confidence: Confidence
) -> Limits:
    """Return the answers to some questions about the whole unit, given the `Bounds` of each mode."""
    first, (observations, fewest, most) = modes[0], DRAWS
    count = min(first.replicates or int(np.clip(observations / first.sample.n, fewest, most)), MOST_DRAWS)
    check_work(float(first.sample.n) * len(modes) * (count + PILOT))
    rng, sides, found = np.random.default_rng(first.seed), confidence.normal_scores, []
    with np.errstate(all="ignore"):
        draws, worths = zip(*(_draws(mode, 1 - 1 / len(modes), count, rng) for mode in modes), strict=True)
        fitted = Units([(mode.family, mode.estimate.params) for mode in modes])
        possible = Units([(mode.family, tile) for mode, tile in zip(modes, draws, strict=True)])
        for question in questions:
            values = possible.values(question, fitted).ravel()[:count]
            low, high = np.quantile(values, confidence.shares, method="nearest").tolist()
            least, greatest = question.range(first.family) if question else first.family.support
            ends = low if LOWER in sides else least, high if UPPER in sides else greatest
            value = float(fitted.values(question, fitted)[0, 0])
            found.append(Interval(value, *ends, confidence.level, INTEGRATED, confidence.side))
    doubts = list(sampling_doubts(min(worths), confidence))
    if any(mode.family.standard.has_shape for mode in modes):
        doubts.append(
            "the whole unit's limits are rough, since a mode's family is not one of location and scale"
        )
    return Limits(found, doubts)
