"""The general estimator: a search for the maximum that needs only a density and a hazard."""

import itertools
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from mcgof_kernels import LOCATION, RATE, pointwise

from ..._util.hints import Shape
from ..._util.tiles import (
    as_one_group,
    as_row,
    by_group,
)
from ..parameters import REAL_LINE, Parameter
from ..shapes import as_shape
from .estimator import Counts, Estimator
from .likelihood import Coordinates, Kernels, Observations, Problem, room_for, settle
from .search import Maximum, search

# Free coordinates from which to try a shape, the most likely first
BOUNDED_STARTS, REAL_STARTS = (0.1, 1.2, -1.1, 2.5, 4.0, -2.5), (0.1, -0.3, 0.4, -0.9, 2.0, -2.5)
MOST_STARTS = 250


class Landmarks(NamedTuple):
    """Five `points` (point, replicate) of each sample, with their `hazards`, from which a search starts."""

    points: np.ndarray
    hazards: np.ndarray
    failures: np.ndarray

    @classmethod
    def of(
        cls, y: np.ndarray, failed: np.ndarray, ends: tuple[np.ndarray, np.ndarray], units: np.ndarray
    ) -> "Landmarks":
        """Find them from sorted times with counts of failures. `ends` and `units` are (group, lane)."""
        passed = np.cumsum(failed, axis=1)
        total = passed[:, -1]
        places = [np.argmax(passed >= share * total[:, None], axis=1) for share in (0.25, 0.5, 0.75)]
        quartiles = [np.take_along_axis(y, place[:, None], 1)[:, 0] for place in places]
        shares = np.array(
            [0.5 + 0 * total, 0.25 * total + 0.5, 0.5 * total + 0.5, 0.75 * total + 0.5, total + 0.5]
        )
        hazards = -pointwise.log1p(-shares / (units + 1))
        return cls(np.reshape([ends[0], *quartiles, ends[1]], (5, -1)), hazards.reshape(5, -1), total.ravel())

    @classmethod
    def of_observations(cls, data: Observations) -> "Landmarks":
        lower, upper = data.y[:, data.lower], data.y[:, data.upper]
        failed = np.where(upper < np.inf, np.maximum(data.count, 0), 0)
        middles = np.where(failed > 0, np.where(lower > -np.inf, (lower + upper) / 2, upper), np.inf)
        order = np.argsort(middles, axis=1, kind="stable")
        middles, failed = (np.take_along_axis(tile, order, 1) for tile in (middles, failed))
        return cls.of(
            middles,
            failed,
            (middles[:, 0], by_group(data.summary.top)),
            by_group(data.summary.units),
        )


def as_spacings(y: np.ndarray, failed: np.ndarray, running: np.ndarray) -> Observations:
    """Return observations whose likelihood is Cheng and Amin's product of spacings, which is bounded.

    Each failure lies anywhere since the row before, and one more unit outlasts them all.
    """
    data = Observations.right_censored(y, failed, running, 0)
    data.lower[1 : y.shape[1] + 1] -= 1
    last = np.argmax(np.cumsum(failed + running, axis=1), axis=1)[:, None] + y.shape[1] + 1
    np.put_along_axis(data.count, last, np.take_along_axis(data.count, last, 1) + 1, 1)
    return data


class Searchable(Protocol):
    """What the general search needs of a standard form.

    Its location and rate are estimated if they are in `free`, and are otherwise those of its `member`.
    """

    free: tuple[int, ...]
    terms: tuple[Parameter, ...]  # the shapes
    member: tuple[float, float]

    @property
    def kernels(self) -> Kernels: ...
    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None = None) -> np.ndarray: ...
    def times(self, y: np.ndarray) -> np.ndarray: ...
    def __hash__(self) -> int: ...


class GeneralEstimator(Estimator):
    """Maximum likelihood from a density and a hazard alone, by a search from many starts."""

    edge_names = "", "limit", "spacings"

    def __init__(self, standard: Searchable) -> None:
        self.standard, self.free, self.shapes, self.member = (
            standard,
            standard.free,
            standard.terms,
            standard.member,
        )
        self.width = 3 + max(1, len(self.shapes))

    def kept_share(self, failures: float) -> float:
        """Keep 90%: with all replicates, a 5% test of 20 generalised Pareto units has a size of 4.0%."""
        return 0.9 if failures < 1000 and len(self.shapes) == 1 else 1.0

    def _coordinates(self, free: np.ndarray, which: np.ndarray) -> tuple[np.ndarray | float, ...]:
        """Return params for free coordinates: z at the anchor, ln of the rate, and the shapes' own."""
        rest = list(free)
        z = rest.pop(0) if LOCATION in self.free else 0.0
        rate = pointwise.exp(rest.pop(0)) if RATE in self.free else 1 / self.member[1]
        shapes = [shape.at(value) for shape, value in zip(self.shapes, rest, strict=True)]
        return -z / rate, rate, *shapes, *[1.0] * (not shapes)

    def _anchor(self, landmarks: Landmarks) -> np.ndarray:
        return (
            landmarks.points[2] if LOCATION in self.free else np.full(len(landmarks.failures), self.member[0])
        )

    def _starts(self, landmarks: Landmarks) -> list[list[np.ndarray | float]]:
        """For each shape, the free coordinates to try. With no location or rate, a shape may be either."""
        x = self.standard.times(landmarks.points)
        sizes = [pointwise.log(size) for size in (abs(x[2]), x[4] - x[0])]
        starts: list[list[np.ndarray | float]] = []
        for shape in self.shapes:
            real = (shape.low, shape.high) == REAL_LINE
            first, *others = REAL_STARTS if real else BOUNDED_STARTS
            fitted = [x[2], landmarks.points[2]] if real else [sizes[0], -sizes[0], sizes[1], -sizes[1]]
            starts.append([first, *fitted * (not self.free), *others[: 2 if not self.free else None]])
        each = max(2, int(MOST_STARTS ** (1 / max(len(starts), 1)) / (1 + bool(self.free))))
        return [values[:each] for values in starts]

    def _candidates(self, landmarks: Landmarks) -> np.ndarray:
        """For each set of shapes, the location and rate that put points of the sample at their quantiles."""
        x, found = landmarks.points - self._anchor(landmarks), []
        for free in itertools.product(*self._starts(landmarks)):
            if not self.free:
                found.append(free)
                continue
            z = self._rough_quantiles(tuple(map(float, free)), landmarks.hazards)
            if len(self.free) == 2:
                rates = {k: (z[-1 - k] - z[k]) / (x[-1 - k] - x[k]) for k in (0, 1)}
                found += [(z[k] - x[k] * rate, pointwise.log(rate), *free) for k, rate in rates.items()]
            elif RATE in self.free:
                found += [(pointwise.log(z[k] / x[k]), *free) for k in (0, 2, 4)]
            else:
                found += [(z[k] - x[k] / self.member[1], *free) for k in (0, 2, 4)]
        return np.array([[np.broadcast_to(value, x[0].shape) for value in row] for row in found]).transpose(
            1, 0, 2
        )

    def _rough_quantiles(self, free: tuple[float, ...], hazards: np.ndarray) -> np.ndarray:
        ladder = _ladder(self.standard, free)
        place = np.clip(np.nan_to_num(2 * pointwise.log(hazards)) + 40, 0, len(ladder) - 1.001)
        below = place.astype(int)
        return ladder[below] + (place - below) * (ladder[below + 1] - ladder[below])

    def _search(self, problem: Problem, landmarks: Landmarks, which: np.ndarray | None = None) -> Maximum:
        unbounded = [row == LOCATION for row in self.free] + [
            (shape.low, shape.high) == REAL_LINE and not self.free for shape in self.shapes
        ]
        chosen = np.s_[:] if which is None else which
        return search(
            problem if which is None else problem.only(which), self._candidates(landmarks)[..., chosen],
            landmarks.failures[chosen], np.where(unbounded, np.inf, 1.0),
        )  # fmt: skip

    def _settle(
        self, params: np.ndarray, landmarks: Landmarks, maximum: Maximum, spaced: np.ndarray | bool
    ) -> None:
        coordinates: Coordinates = self._coordinates
        settle(params, self._anchor(landmarks), coordinates, maximum.free)
        params[:, -1] = by_group(np.where(spaced, 2, maximum.flat * bool(self.shapes)))

    def fit(self, y: np.ndarray, failed: Counts, running: Counts, params: np.ndarray) -> None:
        """Maximise the likelihood, or the product of spacings where that rises until the support ends."""

        def height(params: np.ndarray, y: np.ndarray) -> np.ndarray:
            self.standard.kernels.log_density(y, params, density[: len(y)])
            return density[: len(y)].sum(axis=1)

        with np.errstate(all="ignore"):
            if failed is None or running is None:
                failed, running, density = np.ones_like(y), np.zeros_like(y), room_for(y)
                landmarks = Landmarks.of(y, failed, (y[:, 0], y[:, -1]), failed.sum(axis=1))
                shifted = (y - as_row(self._anchor(landmarks)),)
                problem = Problem(height, shifted, self._coordinates, np.arange(len(landmarks.failures)))
            else:
                landmarks = Landmarks.of_observations(
                    data := Observations.right_censored(y, failed, running, 0)
                )
                problem = Problem.of_observations(
                    self.standard.kernels, data, self._anchor(landmarks), self._coordinates
                )
            maximum = self._search(problem, landmarks)
            spaced = np.isnan(maximum.free[0]) & (landmarks.points[0] < landmarks.points[4])
            if len(lost := np.flatnonzero(spaced)):
                data = as_spacings(y, failed, running)
                problem = Problem.of_observations(
                    self.standard.kernels, data, self._anchor(landmarks), self._coordinates
                )
                maximum.free[:, lost] = self._search(problem, landmarks, lost).free
            self._settle(params, landmarks, maximum, spaced)

    def fit_observations(self, data: Observations, params: np.ndarray) -> None:
        with np.errstate(all="ignore"):
            landmarks = Landmarks.of_observations(data)
            problem = Problem.of_observations(
                self.standard.kernels, data, self._anchor(landmarks), self._coordinates
            )
            self._settle(params, landmarks, self._search(problem, landmarks), False)


@lru_cache(1024)
def _ladder(standard: Searchable, free: tuple[float, ...]) -> np.ndarray:
    """The quantiles at which the cumulative hazard is e^-20, e^-19.5, and so on to e^3.5."""
    shape = as_shape(
        [float(term.at(np.array(value))) for term, value in zip(standard.terms, free, strict=True)]
    )
    hazards = as_one_group(pointwise.exp(np.arange(-40, 8) / 2))
    return standard.quantiles(hazards, np.empty_like(hazards), shape if standard.terms else None).ravel()
