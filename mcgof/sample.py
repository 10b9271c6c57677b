"""One sample of lifetimes."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .errors import InputError
from .hints import CensoredData, Frame, Numbers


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
    description: str = ""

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


Data: TypeAlias = Sample | Numbers | CensoredData | Frame  # what users may pass as a sample
