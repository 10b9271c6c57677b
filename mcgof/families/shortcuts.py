"""Better ways to fit a few of the catalog's families than a search in their own parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mcgof_kernels import LOCATION, RATE, SHAPE, pointwise

from .._util import tiles
from .._util.hints import FrozenDistribution, Shape
from . import exponential
from .family import Family
from .fitting.estimator import Counts, Estimator, failures_first
from .fitting.from_formula import LIMIT, FormulaEstimator
from .fitting.likelihood import Observations
from .parameters import Estimate, Parameter, spread_out
from .scales import LINEAR, Scale

LARGEST_LOG = 300.0  # of a scale that is to be held in a float, and squared


def _median(y: np.ndarray, counts: np.ndarray | None) -> np.ndarray:
    """Return the median of each replicate's values, which are in order unless they have `counts`."""
    if counts is None:
        return 0.5 * (y[:, (y.shape[1] - 1) // 2] + y[:, y.shape[1] // 2])
    order = y.argsort(axis=1, kind="stable")
    y, reached = np.take_along_axis(y, order, 1), np.take_along_axis(counts, order, 1).cumsum(axis=1)
    half = reached[:, -1:] / 2
    lower, upper = (np.where(past, y, np.inf).min(axis=1) for past in (reached >= half, reached > half))
    return 0.5 * (lower + upper)


class LaplaceEstimator(FormulaEstimator):
    """The location is the median, and the scale is the total distance from that for each failure.

    That holds if any unit that is censored lies beyond the median. Other samples are searched.
    """

    def fit(self, y: np.ndarray, failed: Counts, running: Counts, params: np.ndarray) -> None:
        units = None if failed is None or running is None else failed + running
        middle = _median(y, units) if LOCATION in self.free else np.full(y[:, 0].shape, self.member[0])
        distances, failures, plain = abs(y - middle[:, None]), y.shape[1], np.ones(middle.shape, bool)
        if failed is not None and running is not None:
            distances, failures = np.where(units != 0, distances, 0) * units, failed.sum(axis=1)
            plain = ((running == 0) | ((running > 0) & (y > middle[:, None]))).all(axis=1) & (failures > 0)
        total = distances.sum(axis=1)
        rate = failures / np.where((total > 0) & (total < np.inf), total, np.nan)
        found = middle, rate if RATE in self.free else 1 / self.member[1], 1, 0
        for row, values in zip((LOCATION, RATE, SHAPE, -1), found, strict=True):
            params[:, row] = values
        if failed is not None and running is not None and len(others := np.flatnonzero(~plain)):
            searched, every = (
                tiles.empty(tiles.groups_for(len(others)), self.width),
                tiles.unpack(params).copy(),
            )
            y, failed, running = (tiles.select(tile, others) for tile in (y, failed, running))
            super().fit(y, failed, running, searched)
            every[others] = tiles.unpack(searched)[: len(others)]
            params[:] = tiles.pack(every)


@dataclass(frozen=True)
class PrenticeEstimator(Estimator):
    """Fits the generalised gamma beyond a known `start` by `inner`, in Prentice's mu, sigma and q.

    Near q = 0 SciPy's scale would overflow, so the fit stops short of the lognormal, on the "limit" edge.
    """

    inner: Estimator
    start: float
    width, edge_names, takes_start = 5, FormulaEstimator.edge_names, True
    arranged = staticmethod(failures_first)

    def starting_from(self, start: Estimate) -> Estimator:
        a, c = spread_out(start.shape)
        mu = pointwise.log(a) / c - pointwise.log(start.rate)
        near = Estimate(float(mu), abs(c) * math.sqrt(a), math.copysign(1 / math.sqrt(a), c))
        return replace(self, inner=self.inner.starting_from(near))

    def _logs(self, y: np.ndarray) -> np.ndarray:
        return pointwise.log(np.maximum(y - self.start, 0))

    def _convert(self, found: np.ndarray, params: np.ndarray) -> None:
        mu, rate, q = (found[:, row] for row in (LOCATION, RATE, SHAPE))
        least = np.full(q.shape, 0.01)
        for _ in range(8):  # the q at which the scale's logarithm, 2 ln(1/q) / (q rate), is at its largest
            least = np.clip(0.5 * least - pointwise.log(least) / (rate * LARGEST_LOG), 1e-3, 0.3)
        edge, q = np.where(abs(q) < least, LIMIT, found[:, -1]), np.copysign(np.maximum(abs(q), least), q)
        a, c = 1 / (q * q), q * rate
        values = 0 * a + self.start, pointwise.exp(pointwise.log(a) / c - mu), a, c, edge
        params[:] = np.stack(values, axis=1)

    def fit(self, y: np.ndarray, failed: Counts, running: Counts, params: np.ndarray) -> None:
        self.inner.fit(self._logs(y), failed, running, found := tiles.empty(len(y), self.inner.width))
        self._convert(found, params)

    def fit_observations(self, data: Observations, params: np.ndarray) -> None:
        found = tiles.empty(len(data.y), self.inner.width)
        self.inner.fit_observations(replace(data, y=self._logs(data.y)), found)
        self._convert(found, params)


@dataclass(frozen=True)
class ParetoScale(Scale):
    """ln((x - loc) / scale), which is exponential for a Pareto with these two known."""

    loc: float
    scale: float

    @property
    def frame(self) -> tuple[float, float]:
        return self.loc, self.scale

    def to_working(self, x: np.ndarray) -> np.ndarray:
        z = x if self.frame == LINEAR.frame else (x - self.loc) / self.scale
        return pointwise.log(np.maximum(z, 1))

    def from_working(self, y: np.ndarray) -> np.ndarray:
        z = pointwise.exp(y)
        return z if self.frame == LINEAR.frame else self.loc + self.scale * z

    def log_slope(self, y: np.ndarray) -> np.ndarray:
        return -y - math.log(self.scale)


@dataclass(frozen=True)
class KnownPareto(Family):
    """The Pareto with only its exponent b estimated: the exponential on another scale, with that one's
    tables."""

    scale: ParetoScale

    @classmethod
    def of(cls, name: str, known: Mapping[str, float]) -> "KnownPareto":
        scale = ParetoScale(known["loc"], known["scale"])
        return cls(name, exponential.STANDARD, "pareto", scale, (scale.loc + scale.scale, math.inf))

    @property
    def terms(self) -> tuple[Parameter, ...]:
        return (Parameter("b", role=RATE),)

    def to_params(self, *natural: np.ndarray) -> tuple[np.ndarray | float, ...]:
        return 0.0, natural[0], 1.0

    def natural(self, estimate: Estimate) -> dict[str, float]:
        return {"b": estimate.rate, "loc": self.scale.loc, "scale": self.scale.scale}

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        return self._scipy(**self.natural(estimate))

    def overflows(self, estimate: Estimate) -> bool:
        return False

    def mean(self, params: np.ndarray) -> np.ndarray:
        b = params[:, RATE]
        return self.scale.loc + self.scale.scale * np.where(b > 1, b / (b - 1), np.inf)

    def null_shape(self, shape: object) -> Shape | None:
        """Accept b as a shape, though no null distribution depends on it."""
        return None
