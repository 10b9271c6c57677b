"""A Sample from whatever the caller holds."""

from typing import Any

import numpy as np

from .._util import caps
from ..errors import InputError
from ..reading import read_sample
from ..reading.source import is_frame
from ..sample import Sample, as_floats, locate, with_entry


def carries_events(data: object) -> bool:
    """Return whether data say which units failed: a Sample, SciPy's CensoredData or a data frame."""
    return isinstance(data, Sample) or hasattr(data, "num_censored") or is_frame(data)


def _from_censored_data(data: Any) -> Sample:
    exact, left, right, (after, by) = data._uncensored, data._left, data._right, data._interval.T
    lower = np.concatenate([exact, right, np.full(len(left), -np.inf), after])
    return Sample.from_intervals(lower, np.concatenate([exact, np.full(len(right), np.inf), left, by]))


def as_sample(times: object, event: object = None, entry: object = None) -> Sample:
    """Return a checked Sample from a Sample, SciPy's CensoredData, a data frame, or an array of times."""
    return with_entry(_as_sample(times, event), entry)


def _as_sample(times: Any, event: object) -> Sample:
    whole = carries_events(times)
    if whole and event is not None:
        raise InputError(
            f"a {type(times).__name__} carries its own events: leave event out, or pass the times alone"
        )
    if is_frame(times):
        times = read_sample(times)
    if isinstance(times, Sample):
        if times.group is not None and len(names := times.groups()) > 1:
            raise InputError(
                f"the sample has {len(names)} groups: take one from .groups(), or pool them by reading it"
                ' with group="none"'
            )
        return times
    if whole:
        return _from_censored_data(times)
    times = as_floats("the times", times)
    if times.ndim != 1:
        raise InputError(f"the times must be one list of numbers, not an array of shape {times.shape}")
    if not 0 < len(times) <= caps.UNITS:
        raise InputError(f"the sample has {len(times):,} times: it needs between 1 and {caps.UNITS:,}")
    flags = np.ones(len(times)) if event is None else as_floats("the events", event)
    if flags.shape != times.shape:
        raise InputError(f"there are {len(times)} times but {flags.size} events")
    sample = Sample(times, flags == 1)
    for bad, what in (np.isnan(times), "NaN or missing"), (np.isinf(times), "infinite"):
        if bad.any():
            raise InputError(f"the time at {locate(sample, bad)} is {what}")
    if (bad := (flags != 0) & (flags != 1)).any():
        raise InputError(
            f"the event at {locate(sample, bad)} is {flags[bad][0]:g}: use 1 for a failure and 0 for a unit"
            " still running"
        )
    return sample
