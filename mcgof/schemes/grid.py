"""The grid to which times were rounded: one step throughout, or a number of significant digits."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import InputError, positive, unknown, whole
from ..output.rendering import plural
from ..sample import Sample, locate, unit_ends

BELOW = {"nearest": 0.5, "up": 1.0, "down": 0.0}  # the share of a class that lies below its recorded time
ON_GRID = 1e-6  # of a step
MOST_DIGITS, FINEST_STEP = 9, 1e-100  # the second serves when no resolution comes with the digits


def noise(times: np.ndarray) -> float:
    """How far these times may lie from what was written down, since they may have passed through float32."""
    with np.errstate(over="ignore"):
        single = (times.astype(np.float32) == times).all() and (times != np.round(times)).any()
    return (2.4e-7 if single else 1e-14) * abs(times).max()


def find_origin(times: np.ndarray, step: float) -> float | None:
    """Return 0 if times are multiples of the step, their offset if they share one, and otherwise None."""
    slack = ON_GRID + min(noise(times) / step, 0.1 if noise(times) > 1e-10 * abs(times).max() else 1)
    for origin in 0.0, float(times[abs(times).argmin()] % step):
        steps = (times - origin) / step
        if (abs(steps - np.round(steps)) <= slack).all():
            return origin
    return None


def exact_failures(sample: Sample) -> np.ndarray:
    return sample.event & (unit_ends(sample)[0] == sample.times)


@dataclass(frozen=True)
class Grid:
    """Even classes. Class k is recorded as origin + k step, with the share `below` of it below that."""

    step: float
    origin: float
    below: float

    def position(self, times: np.ndarray) -> np.ndarray:
        """Return the place of each time among the recorded values, which are at whole numbers."""
        return (times - self.origin) / self.step

    def at(self, positions: np.ndarray) -> np.ndarray:
        """Return the times at these positions."""
        return self.origin + positions * self.step

    def recorded(self, times: np.ndarray) -> np.ndarray:
        """Return the classes of times that are already on the grid."""
        return np.round(self.position(times))

    def holding(self, times: np.ndarray) -> np.ndarray:
        """Return the classes of true times."""
        return np.floor(self.position(times) + self.below)

    def start(self, k: np.ndarray) -> np.ndarray:
        """Return the lower limits of classes."""
        boundaries = self.at(k - self.below)
        return np.where(abs(boundaries) < ON_GRID * self.step, 0.0, boundaries)

    def _slack(self, times: np.ndarray) -> np.ndarray | float:
        """Return how far from a value of the grid these times may lie, in steps, and still count as on it."""
        return min(ON_GRID + noise(times) / self.step, 0.1)

    def snapped(self, times: np.ndarray) -> np.ndarray:
        """Return the times, with any that differ from a limit only in their last digits made equal to it."""
        finite = np.isfinite(times)
        if not finite.any():
            return times
        known = np.where(finite, times, 0)
        k = np.round(place := self.position(known) + self.below)
        return np.where(finite & (abs(place - k) <= self._slack(known)), self.start(k), times)


@dataclass(frozen=True)
class Digits(Grid):
    """Times are written to some significant `digits`, but never more finely than `step`, a power of ten."""

    digits: int

    @cached_property
    def _steps(self) -> np.ndarray:
        """The step in each decade, from the finest upwards."""
        return np.array([float(f"1e{k}") for k in range(round(math.log10(self.step)), 308 - self.digits)])

    def position(self, times: np.ndarray) -> np.ndarray:
        first = 10.0 ** (self.digits - 1)  # the position of the least time that has every digit
        decade = np.maximum(np.searchsorted(first * self._steps, abs(times), "right") - 1, 0)
        return np.sign(times) * (9 * first * decade + abs(times) / self._steps[decade])

    def at(self, positions: np.ndarray) -> np.ndarray:
        first = 10.0 ** (self.digits - 1)
        decade = np.clip(
            np.nan_to_num(np.floor((abs(positions) - first) / (9 * first))), 0, len(self._steps) - 1
        )
        with np.errstate(over="ignore"):
            return (
                np.sign(positions) * (abs(positions) - 9 * first * decade) * self._steps[decade.astype(int)]
            )

    def _slack(self, times: np.ndarray) -> np.ndarray | float:
        relative = noise(times) / (abs(times).max() or 1) + 1e-13
        return min(ON_GRID + relative * 10.0**self.digits, 0.1)

    def misses(self, times: np.ndarray) -> np.ndarray:
        """Return which times have more digits than this."""
        return abs(self.position(times) - self.recorded(times)) > self._slack(times)


def _steps(sample: Sample, which: np.ndarray, step: float, below: float) -> Grid:
    if (origin := find_origin(sample.times[which], step)) is None:
        steps = sample.times / step
        off = abs(steps - np.round(steps)) * which
        bad = off > min(ON_GRID + noise(sample.times[which]) / step, off.max() / 2)
        raise InputError(
            f"the time {sample.times[bad][0]:.10g} at {locate(sample, bad)} is not a multiple of the"
            f" resolution {step:g}: give the step to which the failure times were really rounded"
        )
    return Grid(step, origin, below)


def _digits(sample: Sample, which: np.ndarray, digits: int, step: float | None, below: float) -> Grid:
    if step and not math.isclose(math.log10(step), round(math.log10(step)), abs_tol=1e-9):
        raise InputError(f"with significant digits, the resolution must be a power of ten, not {step:g}")
    if not step and (bad := which & (sample.times == 0)).any():
        raise InputError(
            f"the time at {locate(sample, bad)} is zero, which has no significant digits: give the resolution"
            " too, which is the finest step to which times were written"
        )
    grid, bad = Digits(step or FINEST_STEP, 0.0, below, digits), which.copy()
    bad[which] = grid.misses(sample.times[which])
    if bad.any():
        finer = f", or is not a multiple of the resolution {step:g}" if step else ""
        raise InputError(
            f"the time {sample.times[bad][0]:.10g} at {locate(sample, bad)} has more than"
            f" {plural(digits, 'significant digit')}{finer}: give the number to which failures were written"
        )
    return grid


def find_grid(sample: Sample, resolution: object, significant: object, rounding: object) -> Grid:
    """Return the grid of a resolution, of significant digits or of both, once the failures are seen on it."""
    step, which = None if resolution is None else positive("resolution", resolution), exact_failures(sample)
    if not isinstance(rounding, str) or rounding not in BELOW:
        raise unknown("rounding", rounding, BELOW)
    if not which.any():
        given = "significant" if step is None else "resolution"
        raise InputError(f"no failure has a single time that could have been rounded: leave {given} out")
    if significant is None and step:
        return _steps(sample, which, step, BELOW[rounding])
    return _digits(sample, which, whole("significant", significant, 1, MOST_DIGITS), step, BELOW[rounding])
