"""A model that is fitted by a general search, from its density and its hazard alone."""

import itertools
import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mcgof_kernels import LANES, LOCATION, RATE, SHAPE, pointwise

from ..errors import InputError, is_number, unknown
from ..hints import Shape
from .base import REAL_LINE, Estimate, Fitted, Model, Parameter
from .likelihood import Coordinates, Problem, Rows, room_for, settle
from .search import Summit, search

EDGES = "", "limit", "spacings"
# Free coordinates from which to try a shape, the most likely first
BOUNDED_STARTS, REAL_STARTS = (0.1, 1.2, -1.1, 2.5, 4.0, -2.5), (0.1, -0.3, 0.4, -0.9, 2.0, -2.5)
MOST_STARTS = 250


class Sketch(NamedTuple):
    """Five `points` (point, replicate) of each sample, from lowest to highest, and their `hazards`."""

    points: np.ndarray
    hazards: np.ndarray
    failures: np.ndarray

    @classmethod
    def of(
        cls, y: np.ndarray, failed: np.ndarray, ends: tuple[np.ndarray, np.ndarray], units: np.ndarray
    ) -> "Sketch":
        """From sorted times with their numbers of failures. `ends` and `units` are (group, lane)."""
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
    def of_rows(cls, rows: Rows) -> "Sketch":
        lower, upper = rows.y[:, rows.lower], rows.y[:, rows.upper]
        failed = np.where(upper < np.inf, np.maximum(rows.count, 0), 0)
        middles = np.where(failed > 0, np.where(lower > -np.inf, (lower + upper) / 2, upper), np.inf)
        order, shape = np.argsort(middles, axis=1, kind="stable"), (-1, LANES)
        middles, failed = (np.take_along_axis(tile, order, 1) for tile in (middles, failed))
        return cls.of(
            middles, failed, (middles[:, 0], rows.survey.top.reshape(shape)), rows.survey.units.reshape(shape)
        )


def _spacings(y: np.ndarray, failed: np.ndarray, running: np.ndarray) -> Rows:
    """Each failure lies anywhere since the row before, and one more unit outlasts them all.

    The likelihood of that is Cheng and Amin's product of spacings, which is bounded.
    """
    rows = Rows.right_censored(y, failed, running, 0)
    rows.lower[1 : y.shape[1] + 1] -= 1
    last = np.argmax(np.cumsum(failed + running, axis=1), axis=1)[:, None] + y.shape[1] + 1
    np.put_along_axis(rows.count, last, np.take_along_axis(rows.count, last, 1) + 1, 1)
    return rows


class Numerical(Model):
    """Its location and rate are estimated if they are in `free`, and are otherwise those of its `member`.

    The last row of its params is the number of the edge.
    """

    def __init__(self, name: str, free: tuple[int, ...], shapes: tuple[Parameter, ...]) -> None:
        self.name, self.free, self.shapes = name, free, shapes
        self.parameters, self.width = len(free) + len(shapes), 3 + max(1, len(shapes))
        self.shape_meaning = ", ".join(shape.name for shape in shapes) or None

    @property
    def another_member(self) -> tuple[float, float]:  # type: ignore[override]
        return self.member[0] + 0.5 * (LOCATION in self.free), self.member[1] / (1 + (RATE in self.free))

    @property
    def shape_count(self) -> int:
        return len(self.shapes)

    def kept_share(self, failures: float) -> float:
        """With all of them, a 5% test of 20 units of the generalised Pareto has a size of 4.0%."""
        return 0.9 if failures < 1000 and len(self.shapes) == 1 else 1.0

    def _coordinates(self, free: np.ndarray, which: np.ndarray) -> tuple[np.ndarray | float, ...]:
        """They are z at the anchor, the logarithm of the rate, and the shapes spread over the whole line."""
        rest = list(free)
        z = rest.pop(0) if LOCATION in self.free else 0.0
        rate = pointwise.exp(rest.pop(0)) if RATE in self.free else 1 / self.member[1]
        shapes = [shape.at(value) for shape, value in zip(self.shapes, rest, strict=True)]
        return -z / rate, rate, *shapes, *[1.0] * (not shapes)

    def _anchor(self, sketch: Sketch) -> np.ndarray:
        return sketch.points[2] if LOCATION in self.free else np.full(len(sketch.failures), self.member[0])

    def _times(self, y: np.ndarray) -> np.ndarray:
        """Working values in the unit that the shapes may have."""
        return y

    def _starts(self, sketch: Sketch) -> list[list[np.ndarray | float]]:
        """For each shape, the free coordinates to try. With no location or rate, a shape may be either."""
        x = self._times(sketch.points)
        sizes = [pointwise.log(size) for size in (abs(x[2]), x[4] - x[0])]
        starts: list[list[np.ndarray | float]] = []
        for shape in self.shapes:
            real = (shape.low, shape.high) == REAL_LINE
            first, *others = REAL_STARTS if real else BOUNDED_STARTS
            fitted = [x[2], sketch.points[2]] if real else [sizes[0], -sizes[0], sizes[1], -sizes[1]]
            starts.append([first, *fitted * (not self.free), *others[: 2 if not self.free else None]])
        each = max(2, int(MOST_STARTS ** (1 / max(len(starts), 1)) / (1 + bool(self.free))))
        return [values[:each] for values in starts]

    def _candidates(self, sketch: Sketch) -> np.ndarray:
        """For each set of shapes, the location and rate that put points of the sample at their quantiles."""
        x, found = sketch.points - self._anchor(sketch), []
        for free in itertools.product(*self._starts(sketch)):
            if not self.free:
                found.append(free)
                continue
            z = self._rough_quantiles(tuple(map(float, free)), sketch.hazards)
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
        ladder = _ladder(self, free)
        place = np.clip(np.nan_to_num(2 * pointwise.log(hazards)) + 40, 0, len(ladder) - 1.001)
        below = place.astype(int)
        return ladder[below] + (place - below) * (ladder[below + 1] - ladder[below])

    def _search(self, problem: Problem, sketch: Sketch, which: np.ndarray | None = None) -> Summit:
        unbounded = [row == LOCATION for row in self.free] + [
            (shape.low, shape.high) == REAL_LINE and not self.free for shape in self.shapes
        ]
        chosen = np.s_[:] if which is None else which
        return search(
            problem if which is None else problem.only(which), self._candidates(sketch)[..., chosen],
            sketch.failures[chosen], np.where(unbounded, np.inf, 1.0),
        )  # fmt: skip

    def _settle(self, params: np.ndarray, sketch: Sketch, summit: Summit, spaced: np.ndarray | bool) -> None:
        coordinates: Coordinates = self._coordinates
        settle(params, self._anchor(sketch), coordinates, summit.free)
        params[:, -1] = np.where(spaced, 2, summit.flat * self.has_shape).reshape(-1, LANES)

    def fit(
        self, y: np.ndarray, failed: np.ndarray | None, running: np.ndarray | None, params: np.ndarray
    ) -> None:
        """Where the likelihood rises until the support ends, the product of spacings takes its place."""

        def height(params: np.ndarray, y: np.ndarray) -> np.ndarray:
            self.kernels.log_density(y, params, density[: len(y)])
            return density[: len(y)].sum(axis=1)

        with np.errstate(all="ignore"):
            if failed is None or running is None:
                failed, running, density = np.ones_like(y), np.zeros_like(y), room_for(y)
                sketch = Sketch.of(y, failed, (y[:, 0], y[:, -1]), failed.sum(axis=1))
                tiles = (y - self._anchor(sketch).reshape(-1, 1, LANES),)
                problem = Problem(height, tiles, self._coordinates, np.arange(len(sketch.failures)))
            else:
                sketch = Sketch.of_rows(rows := Rows.right_censored(y, failed, running, 0))
                problem = Problem.of_rows(self.kernels, rows, self._anchor(sketch), self._coordinates)
            summit = self._search(problem, sketch)
            spaced = np.isnan(summit.free[0]) & (sketch.points[0] < sketch.points[4])
            if len(lost := np.flatnonzero(spaced)):
                rows = _spacings(y, failed, running)
                problem = Problem.of_rows(self.kernels, rows, self._anchor(sketch), self._coordinates)
                summit.free[:, lost] = self._search(problem, sketch, lost).free
            self._settle(params, sketch, summit, spaced)

    def fit_rows(self, rows: Rows, params: np.ndarray) -> None:
        with np.errstate(all="ignore"):
            sketch = Sketch.of_rows(rows)
            problem = Problem.of_rows(self.kernels, rows, self._anchor(sketch), self._coordinates)
            self._settle(params, sketch, self._search(problem, sketch), False)

    def shape_of(self, values: list[float]) -> Shape:
        return tuple(values) if len(values) > 1 else values[0] if values else math.nan

    def estimate(self, params: list[float]) -> Estimate:
        shape = self.shape_of(params[SHAPE : SHAPE + len(self.shapes)])
        return Estimate(params[LOCATION], params[RATE], shape, EDGES[int(params[-1])])

    def standardised(self, samples: Fitted) -> np.ndarray:
        return super().standardised(samples) if self.free else samples.view("hazard")

    def standardised_log_density(self, samples: Fitted) -> np.ndarray:
        return super().standardised_log_density(samples) if self.free else -samples.view("hazard")

    def checked_shape(self, shape: object) -> Shape:
        names = [term.name for term in self.shapes]
        if isinstance(shape, Mapping):
            for name in shape.keys() - set(names):
                raise unknown("parameter in shape:", name, names)
            shape = [shape[name] for name in names if name in shape]
        values = (
            [shape] if is_number(shape) or not np.iterable(shape) or isinstance(shape, str) else list(shape)
        )
        if len(values) != len(names):
            raise InputError(f"shape must give {', '.join(names)}, as a list or by name")
        return self.shape_of([term.checked(value) for term, value in zip(self.shapes, values, strict=True)])

    def shape_coordinate(self, shape: np.ndarray) -> np.ndarray:
        low, high = self.shapes[0].low, self.shapes[0].high
        if (low, high) == REAL_LINE:
            return np.arcsinh(4 * shape) / 2
        above, below = (
            np.log(np.nan_to_num(np.maximum(gap, 1e-300), posinf=1)) for gap in (shape - low, high - shape)
        )
        return above - below

    def round_shape(self, shape: float) -> float:
        rounded, [term] = round(8 * float(self.shape_coordinate(np.array(shape)))) / 8, self.shapes
        value = (
            math.sinh(2 * rounded) / 4 if (term.low, term.high) == REAL_LINE else term.at(np.array(rounded))
        )
        return float(f"{value:.10g}")


@lru_cache(1024)
def _ladder(model: Numerical, free: tuple[float, ...]) -> np.ndarray:
    """The quantiles at which the cumulative hazard is e^-20, e^-19.5, and so on to e^3.5."""
    shape = model.shape_of(
        [float(term.at(np.array(value))) for term, value in zip(model.shapes, free, strict=True)]
    )
    hazards = pointwise.exp(np.arange(-40, 8) / 2).reshape(1, -1, LANES)
    return model.quantiles(hazards, np.empty_like(hazards), shape if model.has_shape else None).ravel()
