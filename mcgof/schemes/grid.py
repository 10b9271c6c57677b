"""The grid to which times were rounded: checking one that is given, and noticing one that is not."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError, positive, unknown
from ..sample import Sample, locate, unit_ends

BELOW = {"nearest": 0.5, "up": 1.0, "down": 0.0}  # the share of a class that lies below its recorded time
ON_GRID = 1e-6  # of a step
FINEST = 200  # steps in the smallest gap between times: a finer grid could not matter
MATTERS = 0.002  # a rise in the Anderson-Darling statistic, which is near 0.75 at the 5% level


def _noise(times: np.ndarray) -> float:
    """How far these times may lie from what was written down, since they may have passed through float32."""
    with np.errstate(over="ignore"):
        single = (times.astype(np.float32) == times).all() and (times != np.round(times)).any()
    return (2.4e-7 if single else 1e-14) * abs(times).max()


def _origin(times: np.ndarray, step: float) -> float | None:
    """0 if the times are multiples of the step, or their common offset, as for class midpoints."""
    slack = ON_GRID + min(_noise(times) / step, 0.1 if _noise(times) > 1e-10 * abs(times).max() else 1)
    for origin in 0.0, float(times[abs(times).argmin()] % step):
        steps = (times - origin) / step
        if (abs(steps - np.round(steps)) <= slack).all():
            return origin
    return None


def exact_failures(sample: Sample) -> np.ndarray:
    return sample.event & (unit_ends(sample)[0] == sample.times)


@dataclass(frozen=True)
class Grid:
    """Class k is recorded as origin + k step. The share `below` of it lies below that."""

    step: float
    origin: float
    below: float

    @classmethod
    def of(cls, sample: Sample, resolution: object, rounding: object) -> "Grid":
        step, which = positive("resolution", resolution), exact_failures(sample)
        if not isinstance(rounding, str) or rounding not in BELOW:
            raise unknown("rounding", rounding, BELOW)
        if not which.any():
            raise InputError(
                "no failure has a single time that could have been rounded: leave resolution out"
            )
        if (origin := _origin(sample.times[which], step)) is None:
            steps = sample.times / step
            off = abs(steps - np.round(steps)) * which
            bad = off > min(ON_GRID + _noise(sample.times[which]) / step, off.max() / 2)
            raise InputError(
                f"the time {sample.times[bad][0]:.10g} at {locate(sample, bad)} is not a multiple of the"
                f" resolution {step:g}: give the step to which the failure times were really rounded"
            )
        return cls(step, origin, BELOW[rounding])

    def recorded(self, times: np.ndarray) -> np.ndarray:
        """The classes of times that are already on the grid."""
        return np.round((times - self.origin) / self.step)

    def holding(self, times: np.ndarray) -> np.ndarray:
        """The classes of true times."""
        return np.floor((times - self.origin) / self.step + self.below)

    def start(self, k: np.ndarray) -> np.ndarray:
        """The lower limits of classes."""
        limits = self.origin + (k - self.below) * self.step
        return np.where(abs(limits) < ON_GRID * self.step, 0.0, limits)

    def snapped(self, times: np.ndarray) -> np.ndarray:
        """Times that differ from a limit only in their last digits, made equal to it."""
        finite = np.isfinite(times)
        if not finite.any():
            return times
        limits = self.start(np.round((np.where(finite, times, 0) - self.origin) / self.step + self.below))
        slack = min(ON_GRID * self.step + _noise(times[finite]), 0.1 * self.step)
        return np.where(abs(times - limits) <= slack, limits, times)


def _common_step(times: np.ndarray) -> float | None:
    """The coarsest step that holds these distinct times, with as few digits as will do."""
    gaps = np.diff(times)
    smallest, noise = np.sort(gaps)[:20], 2 * _noise(times)
    for parts in range(1, FINEST + 1):
        step = smallest[0] / parts
        counts = smallest / step
        if (abs(counts - np.round(counts)) <= (1 + counts) * (ON_GRID + noise / step)).all():
            step = (times[-1] - times[0]) / np.round(gaps / step).sum()
            for digits in range(1, 16):
                short = float(f"{step:.{digits}g}")
                if abs(short / step - 1) < 1e-3 and _origin(times, short) is not None:
                    return short
    return None


def likely_resolution(sample: Sample) -> float | None:
    """The step of the failure times, if they tie and it is coarse enough to disturb a test."""
    times, counts = np.unique(sample.times[exact_failures(sample)], return_counts=True)
    failures = counts.sum()
    if (
        len(times) < 2
        or failures - len(times) < max(2, 0.05 * failures + 1e-9)
        or (step := _common_step(times)) is None
    ):
        return None
    # A class that holds the share p, at the level u, adds about n p^3 / (12 u (1 - u)) to the statistic.
    share, level = counts / failures, (np.cumsum(counts) - counts / 2) / failures
    within = share * np.minimum(step / np.gradient(times), 1)
    return step if failures * np.sum(share * within**2 / (12 * level * (1 - level))) > MATTERS else None


def ties_warning(sample: Sample, step: float, flags: bool = False) -> str:
    """With the keywords that allow for the step, or the command line's `flags`."""
    times = sample.times[exact_failures(sample)]
    text = repr(step).removesuffix(".0")
    resolution, up, down = (
        (f"--resolution {text}", "--rounding up", "--rounding down")
        if flags
        else (f"resolution={text}", 'rounding="up"', 'rounding="down"')
    )
    return (
        f"{len(times) - len(np.unique(times)):,} of the {len(times):,} failure times repeat another, so they"
        f" look rounded to steps of {text}, which misleads both fits and tests. Which way were they rounded?"
        f" If to the nearest step, give {resolution}. Add {up} if each is the end of the period in which the"
        f" unit failed, or {down} if it is the start."
    )
