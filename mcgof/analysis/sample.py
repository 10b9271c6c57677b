"""One sample of lifetimes, from whatever the caller holds."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError


@dataclass(frozen=True, eq=False)
class Sample:
    """One time for each unit, and whether it failed then (`event`) or was still running.

    A sample from a file also has each unit's `rows` there, its `group` if the file has groups, and
    a `description` of how the file was read.
    """

    times: np.ndarray
    event: np.ndarray
    group: np.ndarray | None = None
    rows: np.ndarray | None = None
    description: str = field(default="")

    @property
    def n(self) -> int:
        return len(self.times)

    @property
    def failures(self) -> int:
        return int(self.event.sum())

    def groups(self) -> dict[str, "Sample"]:
        """A sample for each group, in order of appearance. Without groups the only key is ""."""
        if self.group is None:
            return {"": self}
        names, first, index = np.unique(self.group, return_index=True, return_inverse=True)
        members = np.split(np.argsort(index, kind="stable"), np.cumsum(np.bincount(index))[:-1])
        return {
            str(names[k]): Sample(
                self.times[members[k]],
                self.event[members[k]],
                None,
                None if self.rows is None else self.rows[members[k]],
            )
            for k in np.argsort(first)
        }

    def __repr__(self) -> str:
        return f"<Sample of {self.n:,} units, {self.failures:,} failures>"


def locate(sample: Sample, which: np.ndarray) -> str:
    """Where the first of these units is, as the user would look for it."""
    found = np.flatnonzero(which)
    place = f"index {found[0]}" if sample.rows is None else f"row {sample.rows[found[0]]}"
    return place if len(found) == 1 else f"{place} (and {len(found) - 1:,} more)"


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
    whole = isinstance(times, Sample) or hasattr(times, "num_censored") or hasattr(times, "columns")
    if whole and event is not None:
        raise InputError(
            f"a {type(times).__name__} carries its own events: leave event out, or pass the times alone"
        )
    if hasattr(times, "columns"):
        from .reading import read_sample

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


def life_table(sample: Sample) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct times, with the numbers that fail and that are withdrawn at each."""
    times, index = np.unique(sample.times, return_inverse=True)
    failed = np.bincount(index, sample.event, len(times))
    return times, failed, np.bincount(index) - failed


def check_lifetimes(sample: Sample) -> None:
    if (bad := sample.times < 0).any():
        raise InputError(f"the time {sample.times[bad][0]:g} at {locate(sample, bad)} is negative")
    if not sample.times.any():
        raise InputError("every time is 0")
