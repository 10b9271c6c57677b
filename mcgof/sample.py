"""One sample of lifetimes."""

from dataclasses import dataclass, field, replace
from datetime import date, time, timedelta
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._util import caps
from ._util.hints import CensoredData, Floats, Frame, Numbers
from .errors import InputError


class DistinctIntervals(NamedTuple):
    """A sample's distinct intervals with their counts.

    Each entry age is one more interval, to infinity, with a negative count.
    """

    lower: np.ndarray
    upper: np.ndarray
    units: np.ndarray


@dataclass(frozen=True, eq=False)
class Sample:
    """Lifetimes as they were observed: exact, censored, inspected or truncated.

    Each unit was watched from the age `entry`, and fails after `lower` and by `upper`. `event` says whether
    it is known to have failed. `times` is when it was found failed, or last seen running. A sample from a
    file also has each unit's `rows` there, its `group` if the file has groups, and a `description` of how the
    file was read, with any `warnings` that were given. `time_label` is what the file calls its times, such as
    "Hours". If the reader was asked for them, `covariates` has each unit's values by column, and `mode` has
    each failure's mode, with None for a unit still running.
    """

    times: Floats
    event: NDArray[np.bool_]
    group: np.ndarray | None = None
    rows: np.ndarray | None = None
    description: str = ""
    warnings: tuple[str, ...] = ()
    time_label: str = field(default="", kw_only=True)
    covariates: dict[str, np.ndarray] = field(default_factory=dict, kw_only=True)
    mode: np.ndarray | None = field(default=None, kw_only=True)
    # None when every time is exact, and when all units were watched from the start. The start is -inf here.
    _after: Floats | None = field(default=None, kw_only=True)
    _entered: Floats | None = field(default=None, kw_only=True)

    @classmethod
    def from_intervals(
        cls,
        lower: Numbers,
        upper: Numbers,
        entry: Numbers | float | None = None,
        count: Numbers | None = None,
    ) -> Self:
        """A sample of units that each failed after `lower` and no later than `upper`.

        Parameters
        ----------
        lower
            The last age at which each was known to work. For a unit found failed at its first inspection it
            is 0, or -inf if the values can be negative.
        upper
            The first age at which it was known to have failed: `lower` for an exact time, and inf for a unit
            still running.
        entry
            The age from which each was watched. Units that failed before then would never have been seen.
        count
            The number of units in each row. By default it is one.

        Examples
        --------
        >>> import math, mcgof
        >>> mcgof.Sample.from_intervals([0, 1, 2, 3], [1, 2, 3, math.inf], count=[100, 90, 81, 729])
        <Sample of 1,000 units, 271 failures>
        """
        a = as_column("lower", lower)
        b = as_column("upper", upper, len(a))
        counts = np.ones(len(a)) if count is None else as_column("count", count, len(a))
        for bad, problem in (
            (a > b, "has its lower end above its upper end"),
            ((a == np.inf) | (b == -np.inf) | ((a == -np.inf) & (b == np.inf)), "has no finite end"),
            ((counts < 0) | (counts != np.floor(counts)), "has a count that is not a whole number of units"),
        ):
            if bad.any():
                raise InputError(f"the interval at {_where(None, bad)} {problem}")
        if not 0 < (total := counts.sum()) <= caps.UNITS:
            raise InputError(f"the sample has {total:,.0f} units: it needs between 1 and {caps.UNITS:,}")
        failed = b < np.inf
        rows = cls(np.where(failed, b, a), failed, _after=a if (failed & (a < b)).any() else None)
        return rows._entering(entry)._take(np.repeat(np.arange(len(a)), counts.astype(int)))

    def _entering(self, entry: object) -> Self:
        """Return the sample with a user's entry ages, once they are checked."""
        if entry is None:
            return self
        if self._entered is not None:
            raise InputError("the sample has its own entry ages: leave entry out")
        ages = as_column("entry", np.full(self.n, entry) if np.ndim(entry) == 0 else entry, self.n)  # type: ignore[arg-type]
        ages = np.where((ages == 0) & (self._start == 0) & (ages >= 0).all(), -np.inf, ages)
        after = (
            None
            if self._after is None
            else np.where(self._from_start, np.maximum(self._after, ages), self._after)
        )
        late = (ages > (self.times if after is None else after)) | (self.event & (ages >= self.times))
        if late.any():
            raise InputError(
                f"the unit at {locate(self, late)} enters at {ages[late][0]:g}, when it was no longer known"
                " to work: it must enter before it fails, and by the start of its interval"
            )
        return replace(self, _after=after, _entered=ages) if (ages > -np.inf).any() else self

    def _take(self, which: np.ndarray) -> Self:
        """Return a sample of the units with these numbers, with no groups."""
        times, event = self.times[which], self.event[which]
        after, entered, rows = (
            None if x is None else x[which] for x in (self._after, self._entered, self.rows)
        )
        return type(self)(
            times, event, None, rows, time_label=self.time_label,
            _after=after if after is not None and (after < times).any() else None,
            _entered=entered if entered is not None and (entered > -np.inf).any() else None,
        )  # fmt: skip

    @property
    def n(self) -> int:
        """The number of units."""
        return len(self.times)

    @property
    def failures(self) -> int:
        """The number of units known to have failed."""
        return int(self.event.sum())

    @cached_property
    def _start(self) -> float:
        """The least value that a unit could have: 0, or -inf if any value is negative."""
        given = (x for x in (self.times, self._after, self._entered) if x is not None)
        return -np.inf if any(((x < 0) & (x > -np.inf)).any() for x in given) else 0.0

    @property
    def _from_start(self) -> np.ndarray:
        """The failures that may have come at any earlier time."""
        return self.event & (self.lower <= self.entry) & (self.lower < self.times)

    @property
    def lower(self) -> Floats:
        """The last age at which each unit was known to work."""
        return self.times if self._after is None else np.maximum(self._after, self._start)

    @property
    def upper(self) -> Floats:
        """The first age at which each was known to have failed, or inf."""
        return np.where(self.event, self.times, np.inf)

    @property
    def entry(self) -> Floats:
        """The age from which each was watched."""
        return (
            np.full(self.n, self._start) if self._entered is None else np.maximum(self._entered, self._start)
        )

    @cached_property
    def _classes(self) -> DistinctIntervals:
        lower, entry = unit_ends(self)
        pairs, counts = np.unique(lower + _imaginary(self.upper), return_counts=True)
        ages, entered = np.unique(entry, return_counts=True)
        upper = np.append(pairs.imag, np.full(len(ages), np.inf))
        return DistinctIntervals(
            np.append(pairs.real, ages), upper, np.append(counts, -entered).astype(float)
        )

    def groups(self) -> dict[str, "Sample"]:
        """A sample for each group, in order of appearance. Without groups the only key is ""."""
        if self.group is None:
            return {"": self}
        names, first, index = np.unique(self.group, return_index=True, return_inverse=True)
        members = np.split(np.argsort(index, kind="stable"), np.cumsum(np.bincount(index))[:-1])
        return {str(names[k]): self._take(members[k]) for k in np.argsort(first)}

    def __repr__(self) -> str:
        return f"<Sample of {self.n:,} units, {self.failures:,} failures>"


Data: TypeAlias = Sample | Numbers | CensoredData | Frame  # what users may pass as a sample


def _imaginary(values: np.ndarray) -> np.ndarray:
    """Return i times some values, even infinite ones. Complex numbers sort much faster than pairs do."""
    made = np.zeros(len(values), complex)
    made.imag = values
    return made


def unit_ends(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """Return each unit's lower end and entry age, with -inf for the start."""
    lower = sample.times if sample._after is None else sample._after
    return lower, np.full(sample.n, -np.inf) if sample._entered is None else sample._entered


def classes(sample: Sample) -> DistinctIntervals:
    return sample._classes


def has_intervals(sample: Sample) -> bool:
    return sample._after is not None


def is_truncated(sample: Sample) -> bool:
    return sample._entered is not None


def is_plain(sample: Sample) -> bool:
    """Return whether a sample has no intervals and no late entries, so is at most right-censored."""
    return not has_intervals(sample) and not is_truncated(sample)


def with_intervals(sample: Sample, lower: np.ndarray, upper: np.ndarray) -> Sample:
    """Return the same units, known to fail between these ends, though not before they entered."""
    failed = upper < np.inf
    lower = np.maximum(lower, unit_ends(sample)[1])
    after = lower if (failed & (lower < upper)).any() else None
    return replace(sample, times=np.where(failed, upper, lower), event=failed, _after=after)


def _where(rows: np.ndarray | None, which: np.ndarray) -> str:
    found = np.flatnonzero(which)
    place = f"index {found[0]}" if rows is None else f"row {rows[found[0]]}"
    return place if len(found) == 1 else f"{place} (and {len(found) - 1:,} more)"


def locate(sample: Sample, which: np.ndarray) -> str:
    """Return the row or index of the first of some units, for a message."""
    return _where(sample.rows, which)


def as_floats(name: str, values: object) -> np.ndarray:
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        array = np.asarray(values)
        moments = date | time | timedelta | np.datetime64 | np.timedelta64
        if array.dtype.kind in "mM" or (
            array.dtype.kind == "O" and any(isinstance(v, moments) for v in array.flat)
        ):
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


def as_column(name: str, values: object, length: int | None = None) -> np.ndarray:
    """Return a user's values as one array of numbers, or raise InputError if any is missing."""
    column = as_floats(name, values)
    if column.ndim != 1 or length not in (None, len(column)):
        many = "" if length is None else f" {length}"
        raise InputError(f"{name} must be one list of{many} numbers, not an array of shape {column.shape}")
    if (missing := np.isnan(column)).any():
        raise InputError(
            f"{name} at {_where(None, missing)} is NaN or missing: an open end is written as inf"
        )
    return column


def life_table(sample: Sample) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct times, with the numbers that fail and that are withdrawn at each."""
    times, index = np.unique(sample.times, return_inverse=True)
    failed = np.bincount(index, sample.event, len(times))
    return times, failed, np.bincount(index) - failed


def check_lifetimes(sample: Sample) -> None:
    for what, values in (
        ("time", sample.times),
        *zip(("lower end", "entry age"), unit_ends(sample), strict=True),
    ):
        if (bad := (values < 0) & (values > -np.inf)).any():
            raise InputError(f"the {what} {values[bad][0]:g} at {locate(sample, bad)} is negative")
    if not sample.times.any():
        raise InputError("every time is 0")


def start_of(sample: Sample) -> float:
    """Return the least value that a unit of the sample could have: 0, or -inf if any value is negative."""
    return sample._start


def failed_from_start(sample: Sample) -> np.ndarray:
    """Return which units were found failed at their first inspection."""
    return sample._from_start


def with_entry(sample: Sample, entry: object) -> Sample:
    """Return the sample with a user's entry ages, once they are checked. With None it is unchanged."""
    return sample._entering(entry)


def with_entries_moved(sample: Sample, entry: np.ndarray) -> Sample:
    """Return a truncated sample with entry ages that differ from its own only in their last digits."""
    return replace(sample, _entered=entry)


def subsample(sample: Sample, which: np.ndarray) -> Sample:
    """Return a sample of the units with these numbers, with no groups."""
    return sample._take(which)
