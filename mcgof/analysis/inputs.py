"""A Sample from whatever the caller holds."""

from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError
from ..reading import read_sample
from ..sample import Sample, locate


def carries_events(data: object) -> bool:
    """Whether it is a Sample, SciPy's CensoredData or a data frame."""
    return isinstance(data, Sample) or hasattr(data, "num_censored") or hasattr(data, "columns")


def as_floats(name: str, values: Any) -> np.ndarray:
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        array = np.asarray(values)
        if array.dtype.kind in "mM":
            raise InputError(f"{name} are dates or durations: convert them to numbers in one unit of time")
        if array.dtype.kind != "c":
            if hasattr(values, "to_numpy") and array.dtype.kind == "O":
                return values.to_numpy(dtype=float, na_value=np.nan)
            return array.astype(float)
    except (TypeError, ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{name} must be numbers in a list or array: {error}") from None
    raise InputError(f"{name} must be real numbers")


def _from_censored_data(data: Any) -> tuple[np.ndarray, np.ndarray]:
    if len(data._left) or len(data._interval):
        raise InputError("the data are left- or interval-censored: mcgof handles right censoring only")
    times = np.concatenate([data._uncensored, data._right])
    return times, np.arange(len(times)) < len(data._uncensored)


def as_sample(times: Any, event: Any = None) -> Sample:
    """From a Sample, SciPy's CensoredData, a pandas DataFrame, or anything like an array."""
    whole = carries_events(times)
    if whole and event is not None:
        raise InputError(
            f"a {type(times).__name__} carries its own events: leave event out, or pass the times alone"
        )
    if hasattr(times, "columns"):
        times = read_sample(times)
    if isinstance(times, Sample):
        if times.group is not None and len(names := times.groups()) > 1:
            raise InputError(
                f"the sample has {len(names)} groups: take one from .groups(), or pool them by passing .times"
                " and .event"
            )
        return times
    if whole:
        times, event = _from_censored_data(times)
    times = as_floats("the times", times)
    if times.ndim != 1:
        raise InputError(f"the times must be one list of numbers, not an array of shape {times.shape}")
    if not 0 < len(times) <= limits.UNITS:
        raise InputError(f"the sample has {len(times):,} times: it needs between 1 and {limits.UNITS:,}")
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
