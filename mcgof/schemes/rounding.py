"""Times that were recorded to a step."""

from dataclasses import dataclass, replace

import numpy as np

from ..alternatives import Law
from ..batch import Batch
from ..errors import InputError, positive
from ..families import Family
from ..sample import Sample, locate
from .base import Scheme
from .source import Source

ON_GRID = 1e-6  # of a step


@dataclass(frozen=True)
class Grid:
    """Times are recorded as origin + k step."""

    step: float
    origin: float

    def rounded(self, family: Family, x: np.ndarray) -> np.ndarray:
        """One that lands on an end of the support moves a quarter of a step inside it."""
        step, (low, high) = self.step, family.support
        x = np.floor((x - self.origin) / step + 0.5) * step + self.origin
        slack = 1e-9 * step
        return np.where(x <= low + slack, low + step / 4, np.where(x >= high - slack, high - step / 4, x))


class Rounded(Scheme):
    """Another scheme, with its failure times on a grid."""

    exact_spacings = False

    def __init__(self, inner: Scheme, grid: Grid) -> None:
        self.inner, self.grid = inner, grid
        self.name, self.title, self.forms, self.cost = inner.name, inner.title, inner.forms, inner.cost

    @property
    def text(self) -> str:
        return self.inner.text

    def failures(self, n: int) -> int | None:
        return self.inner.failures(n)

    def rows(self, n: int, law: Law, family: Family) -> int:
        return self.inner.rows(n, law, family)

    def draw(self, source: Source) -> Batch:
        return self.inner.draw(replace(source, record=lambda x: self.grid.rounded(source.family, x)))

    def batch(self, family: Family, sample: Sample) -> Batch:
        return self.inner.batch(family, sample)


def _off_grid(times: np.ndarray, origin: float, step: float) -> np.ndarray:
    steps = (times - origin) / step
    return abs(steps - np.round(steps)) > ON_GRID + 1e-14 * abs(times / step)


def grid_origin(sample: Sample, resolution: object) -> float:
    """0 if failures are multiples of the resolution, or their common offset, as for class midpoints."""
    step, times = positive("resolution", resolution), sample.times[sample.event]
    for origin in 0.0, float(times[0] % step):
        if not _off_grid(times, origin, step).any():
            return origin
    bad = _off_grid(sample.times, 0, step) & sample.event
    raise InputError(
        f"the time {sample.times[bad][0]:.10g} at {locate(sample, bad)} is not a multiple of the resolution"
        f" {step:g}: give the step to which the failure times were really rounded"
    )


def likely_resolution(sample: Sample) -> float | None:
    """The coarsest grid that holds the failure times, if enough of them tie to matter."""
    times = np.unique(sample.times[sample.event])
    repeats = sample.failures - len(times)
    if len(times) < 2 or repeats < 2 or repeats <= 0.05 * sample.failures:
        return None
    gaps = np.diff(times)
    # Euclid's algorithm: the step divides every gap.
    step = gaps.min()
    while step > 1e-5 * gaps.min():
        rest = abs(gaps - step * np.round(gaps / step))
        if not (rest > 1e-5 * step).any():
            span = times[-1] - times[0]
            return float(f"{span / round(span / step):.12g}")
        step = rest[rest > 1e-5 * step].min()
    return float(f"{gaps.min():.6g}")


def ties_warning(sample: Sample, option: str = "resolution=") -> str | None:
    if (step := likely_resolution(sample)) is None:
        return None
    repeats = sample.failures - len(np.unique(sample.times[sample.event]))
    return (
        f"{repeats:,} of the {sample.failures:,} failure times repeat another, so they look rounded, probably"
        f" to {step:.12g}. Rounding makes a test reject too often: give {option}{step:.12g} to allow for it."
    )
