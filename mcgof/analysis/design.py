"""How a sample was observed: its censoring plan and its rounding."""

from typing import Any

import numpy as np

from ..catalog.plans import COMPLETE, TITLES, Plan, plan_kind
from ..errors import InputError, positive
from .sample import Sample, locate

ON_GRID = 1e-6  # of a step


def recognise_plan(sample: Sample, censoring: Any = None) -> Plan:
    """Type II if all survivors leave at the last failure, type I if at one later time, else random."""
    told = None if censoring is None else plan_kind(censoring)
    if sample.event.all():
        return COMPLETE
    leaving, last = np.unique(sample.times[~sample.event]), sample.times[sample.event].max(initial=-np.inf)
    kinds = ["random"]
    if len(leaving) == 1 and leaving[0] >= last:
        kinds = ["type2", "type1", "random"] if leaving[0] == last else ["type1", "random"]
    if told is not None and told not in kinds:
        needs = {
            "complete": "every unit to fail",
            "type1": "all survivors to leave at one time, after the failures",
        }
        raise InputError(
            f"this sample is not {TITLES[told]}: that needs"
            f" {needs.get(told, 'all survivors to leave at the last failure')}. It fits {' or '.join(kinds)}."
        )
    kind = told or kinds[0]
    return Plan(kind, sample.failures if kind == "type2" else None)


def _off_grid(times: np.ndarray, origin: float, step: float) -> np.ndarray:
    steps = (times - origin) / step
    return abs(steps - np.round(steps)) > ON_GRID + 1e-14 * abs(times / step)


def grid_origin(sample: Sample, resolution: Any) -> float:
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
