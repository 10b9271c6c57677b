"""Notice that failure times were rounded, when the user has not said so and it would mislead a test."""

import math
from typing import NamedTuple

import numpy as np

from ..output.rendering import plural
from ..sample import Sample
from .grid import FINEST_STEP, ON_GRID, Digits, Grid, exact_failures, find_origin, noise

FINEST = 200  # steps in the smallest gap between times: a finer grid could not matter
MATTERS = 0.005  # a rise in the Anderson-Darling statistic, which is near 0.75 at the 5% level
MOST_DIGITS = 4  # more would take millions of failures to matter


class Recording(NamedTuple):
    """How times seem to have been written down: to a step, to significant digits, or to both."""

    resolution: float | None
    significant: int | None = None


def _common_step(times: np.ndarray) -> float | None:
    """The coarsest step that holds these distinct times, with as few digits as will do."""
    gaps = np.diff(times)
    smallest, slack = np.sort(gaps)[:20], 2 * noise(times)
    for parts in range(1, FINEST + 1):
        step = smallest[0] / parts
        counts = smallest / step
        if (abs(counts - np.round(counts)) <= (1 + counts) * (ON_GRID + slack / step)).all():
            step = (times[-1] - times[0]) / np.round(gaps / step).sum()
            for digits in range(1, 16):
                short = float(f"{step:.{digits}g}")
                if abs(short / step - 1) < 1e-3 and find_origin(times, short) is not None:
                    return short
    return None


def _disturbance(grid: Grid, times: np.ndarray, counts: np.ndarray) -> float:
    """Return about how much a grid adds to the Anderson-Darling statistic of distinct times with counts.

    A class that holds the share p, at the level u, adds n p^3 / (12 u (1 - u)). That share is taken from the
    neighbouring times too, since a chance tie would otherwise pass for a crowded class.
    """
    failures, passed, k = counts.sum(), np.append(0, np.cumsum(counts)), grid.recorded(times)
    middle, reach = passed[1:] - counts / 2, math.sqrt(failures) / 2
    first, last = (
        np.clip(np.searchsorted(passed, middle + side) - 1, 0, len(times) - 1) for side in (-reach, reach)
    )
    share, level = (passed[last + 1] - passed[first]) / (k[last] - k[first] + 1) / failures, middle / failures
    return float(np.sum(counts * share**2 / (12 * level * (1 - level))))


def _common_digits(times: np.ndarray, step: float | None) -> Digits | None:
    """Return the fewest significant digits that hold these distinct times, unless chance explains it."""
    for digits in range(1, MOST_DIGITS + 1):
        if not (grid := Digits(FINEST_STEP, 0.0, 0.5, digits)).misses(times).any():
            break
    else:
        return None
    power = 10.0 ** math.floor(math.log10(step) + 1e-9) if step else 0.0
    shortened = abs(times) >= power * 10**digits  # by the digits, more than by the step
    if shortened.sum() < 3:
        return None
    finer = abs(times) < power * 10 ** (digits - 1)  # which the digits alone would let be written more finely
    if finer.any() and not (coarser := Digits(power, 0.0, 0.5, digits)).misses(times).any():
        return coarser
    return grid if times.all() else None


def likely_recording(sample: Sample) -> Recording | None:
    """Return how the failure times seem to be rounded, if they tie and that is enough to disturb a test."""
    times, counts = np.unique(sample.times[exact_failures(sample)], return_counts=True)
    failures = counts.sum()
    if len(times) < 2 or failures - len(times) < max(2, 0.05 * failures + 1e-9):
        return None
    step, found = _common_step(times), []
    if step:
        found.append((_disturbance(Grid(step, times[0], 0.5), times, counts), Recording(step)))
    if digits := _common_digits(times, step):
        finest = None if digits.step == FINEST_STEP else digits.step
        found.append((_disturbance(digits, times, counts), Recording(finest, digits.digits)))
    harm, recording = max(found, key=lambda pair: pair[0], default=(0.0, None))
    return recording if harm > MATTERS else None


def ties_warning(sample: Sample, recording: Recording, flags: bool = False) -> str:
    """Return the warning, with the keywords that allow for the rounding, or the command line's `flags`."""
    times, (step, digits) = sample.times[exact_failures(sample)], recording
    given = {key: repr(value).removesuffix(".0") for key, value in recording._asdict().items() if value}
    options = (" " if flags else ", ").join(f"--{k} {v}" if flags else f"{k}={v}" for k, v in given.items())
    up, down = (f"--rounding {way}" if flags else f'rounding="{way}"' for way in ("up", "down"))
    seen = [f"steps of {given['resolution']}"] if step else []
    seen += [plural(digits, "significant digit")] if digits else []
    return (
        f"{len(times) - len(np.unique(times)):,} of the {len(times):,} failure times repeat another, so they"
        f" look rounded to {' and '.join(seen)}, which misleads both fits and tests. Which way were they"
        f" rounded? If to the nearest step, give {options}. Add {up} if each is the end of the period in"
        f" which the unit failed, or {down} if it is the start."
    )
