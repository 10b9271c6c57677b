"""Build a sample from a table whose columns have their roles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ..._util import caps
from ...errors import InputError
from ...sample import Sample, with_entry
from ..cells import dates
from ..cells import vocabulary as known
from ..roles.assignment import ColumnRoles, listed
from ..roles.leftovers import RowOutcomes
from ..table.columns import InputColumn
from .events import RowStatuses, read_events
from .labels import events_of_modes, read_covariate, read_groups, read_modes
from .times import TimeBounds, TimeReader


@dataclass
class SampleBuilder:
    """Builds the sample of one table. It collects `warnings`, and in `said` phrases for its description."""

    roles: ColumnRoles
    reader: TimeReader
    failed: Sequence[str]
    left: Sequence[str]
    as_of: str | date | None
    date_order: str | None

    def __post_init__(self) -> None:
        self.found, self.rows = self.roles.found, self.reader.rows
        self.said: list[str] = []
        self.warnings: list[str] = []

    def _refuse(self, bad: np.ndarray, problem: str) -> None:
        """Raise InputError if any row is `bad`, with the first such row in place of ROW in the message."""
        if bad.any():
            raise InputError(problem.replace("ROW", f"row {self.rows[int(bad.argmax())]}", 1))

    def _events(self) -> RowStatuses | None:
        if (column := self.found.get("event")) is None:
            modes = self.found.get("mode")
            return events_of_modes(modes, self.rows, self.failed) if modes else None
        timed = "time" in self.found and "lower" not in self.found
        times = self.found["time"].values if timed else np.full(len(self.rows), np.nan)
        events = read_events(column, self.rows, self.failed, self.left, times)
        self.warnings += events.warnings
        return events

    def _moments(self, columns: Sequence[InputColumn]) -> list[np.ndarray]:
        """Return each column's dates as days, or else its plain numbers. An empty cell is NaN."""
        if all(
            c.kind != "date" or all(map(re.compile(r"\d{1,6}(\.\d+)?").fullmatch, c.filled)) for c in columns
        ):
            return [self.reader.read("time", replace(c, name=None), True).lower for c in columns]
        places: dict[str, str] = {}
        for column in columns:
            for cell, row in zip(column.cells, self.rows, strict=True):
                if cell not in places and cell.lower() not in known.OPEN_ENDED:
                    places[cell] = f"in row {row}"
        days = dates.read_dates(places, self.date_order)
        return [np.array([days.get(cell, np.nan) for cell in column.cells]) for column in columns]

    def _between(self, events: RowStatuses | None) -> TimeBounds:
        """Return the lives between the start and end columns. A unit with no end runs until `as_of`."""
        first, last = self.found["start"], self.found["end"]
        start, end = self._moments([first, last])
        self.said.append(f"{'days' if first.kind == 'date' else 'times'} from {first} to {last}")
        self._refuse(np.isnan(start), f"the start in ROW is missing, under {first}")
        if (unended := np.isnan(end)).any():
            if events:
                self._refuse(
                    unended & events.failed, f"the unit in ROW has failed, but has nothing under {last}"
                )
            if self.as_of is None:
                self._refuse(
                    unended,
                    f"the unit in ROW has nothing under {last}: if it was still running, give the day on"
                    " which the data were taken with --as-of, as in 2024-12-31",
                )
            assert self.as_of is not None
            today = (
                dates.as_of_day(self.as_of)
                if first.kind == "date"
                else self.reader.number("--as-of", self.as_of)
            )
            self._refuse(np.floor(end) > today, "the unit in ROW ends after the --as-of date")
            end = np.where(unended, today, end)
            self.said.append(f"those with no end running until {self.as_of}")
        if events is None and not last.heading.has(known.FAILURE) and self.roles.is_open("event"):
            self.warnings.append(
                f"Every unit with an entry under {last} is taken to have failed then. If so, give --event"
                " none."
            )
        self._refuse(end < start, "the unit in ROW ends before it starts")
        life = np.round(end - start, 9)  # a day number near 45,000 has noise beyond that
        return TimeBounds(life, np.where(unended, np.inf, life))

    def _ends(self, events: RowStatuses | None) -> TimeBounds:
        """Return each row's interval, from the column of lower ends and that of upper ends or of times."""
        first, last = self.found["lower"], self.found.get("upper") or self.found["time"]
        self.said.append(f"intervals from {first} to {last}")
        lower, upper = (
            self.reader.read(what, column, True) for what, column in (("lower end", first), ("time", last))
        )
        a, b = lower.lower, upper.upper
        running = np.zeros(len(self.rows), bool) if events is None else ~events.failed
        self._refuse(np.isnan(a) & np.isnan(b), "both ends of the time in ROW are missing")
        self._refuse(a > upper.lower, f"in ROW, {first} is above {last}")
        if "upper" in self.found:
            if events is None:
                return TimeBounds(np.where(np.isnan(a), -np.inf, a), np.where(np.isnan(b), np.inf, b))
            seen = np.where(np.isnan(a) | (a == 0), np.fmax(a, upper.lower), a)
            b = np.where(events.left & np.isnan(b), a, b)
            self._refuse(
                events.failed & np.isnan(b), f"the unit in ROW has failed, but has nothing under {last}"
            )
        else:
            self._refuse(np.isnan(b), f"the time in ROW is missing, under {last}")
            seen, running = upper.lower, running | (b == np.inf)
            unsure = np.isnan(a) & ~running & (~events.left if events else True)
            self._refuse(
                unsure,
                f"{first} is empty in ROW: write 0 if the unit was never seen working, or its time if that is"
                " exact",
            )
        return TimeBounds(
            np.where(running, seen, np.where(np.isnan(a), -np.inf, a)), np.where(running, np.inf, b)
        )

    def _with_events(self, times: TimeBounds, events: RowStatuses | None) -> TimeBounds:
        lower, upper = times
        if events is None:
            if (upper < np.inf).all() and not self.found.keys() & {"survivors", "signs"}:
                self.said.append("no status column, so all are failures")
            return times
        self.said.append(f"status in {self.found.get('event') or self.found['mode']} ({events.meaning})")
        self._refuse(
            events.failed & (upper == np.inf),
            "in ROW the time is marked as still running, but the status says failed",
        )
        self._refuse(
            ~events.failed & (lower < upper) & (upper < np.inf),
            "in ROW the time is an interval, but the status says still running",
        )
        if "lower" not in self.found:
            self._refuse(
                events.interval & (lower == upper),
                "ROW is interval-censored, but has only one time: name its other end with --lower or --upper",
            )
        self._refuse(
            events.left & (lower > 0) & (lower < upper) & ("entry" not in self.found),
            "ROW is left-censored, but has two different ends",
        )
        return TimeBounds(np.where(events.left, -np.inf, lower), np.where(events.failed, upper, np.inf))

    def _counts(self, role: str) -> np.ndarray:
        if (column := self.found.get(role)) is None:
            return np.ones(len(self.rows))
        paired = "survivors" in self.found
        counts = self.reader.numbers(
            "count", [cell or "0" for cell in column.cells] if paired else column.cells
        )
        if (bad := (counts < 0) | (counts % 1 != 0)).any():
            self._refuse(
                bad,
                f"the count {counts[bad][0]:g} in ROW is not a whole number of units. If {column} is no"
                f" count, give --{role} none.",
            )
        return counts

    def _times(self) -> TimeBounds:
        """Return the times in the one column that has them, with any signs that stand beside it."""
        column = self.found["time"]
        self.said.append(f"times in {column}")
        if signs := self.found.get("signs"):
            self.said.append(f"their signs in {signs}")
            if error := signs.first_of(self.rows, known.ERRORS | {"?"}):
                raise InputError(f"the sign in row {error[1]} is missing ({error[0]}), under {signs}")
            pairs = zip(signs.cells, column.cells, strict=True)
            column = replace(
                column, cells=[sign * (sign in known.SIGNS and sign != "=") + cell for sign, cell in pairs]
            )
        return self.reader.read("time", column)

    def _inspected_once(self, times: TimeBounds) -> list[tuple[TimeBounds, np.ndarray]]:
        """Return the units that were found failed at each time, and those that were found working."""
        failures, tested = self._counts("count"), self._counts("tested")
        self.said.append(
            f"units inspected once in {self.found['tested']}, of which {self.found['count']} had failed"
        )
        self._refuse(
            times.lower != times.upper, "with --tested, the time in ROW must be the one age of inspection"
        )
        self._refuse(failures > tested, f"in ROW, {self.found['count']} is above {self.found['tested']}")
        never = np.full(len(self.rows), np.inf)
        return [
            (TimeBounds(-never, times.upper), failures),
            (TimeBounds(times.lower, never), tested - failures),
        ]

    def _lists(
        self, columns: Sequence[InputColumn], running: InputColumn | None
    ) -> list[tuple[TimeBounds, np.ndarray]]:
        """Read columns that are each a list of times. Return their times, and 1 or 0 units for each cell."""
        parts = []
        for column in columns:
            lower, upper = self.reader.read("time", column, True)
            self._refuse(
                np.isnan(lower) & np.array([cell != "" for cell in column.cells]),
                f"the time in ROW is missing, under {column}: fill it in, or leave the cell empty",
            )
            upper = np.full(len(lower), np.inf) if column is running else upper
            parts.append((TimeBounds(lower, upper), 1.0 * ~np.isnan(lower)))
        return parts

    def _parts(self) -> list[tuple[TimeBounds, np.ndarray]]:
        """Return one or more sets of units, each as a time and a number of units for every row."""
        found, survivors = self.found, self.found.get("survivors")
        if self.roles.wide:
            self.said.append(f"a group of times in each of {listed(self.roles.wide, 'and')}")
            return self._lists(self.roles.wide, None)
        if survivors and "event" in found:
            raise InputError("give --survivors or --event, not both")
        if survivors and "count" not in found:
            if "time" not in found or "lower" in found:
                raise InputError(
                    "--survivors goes with one column of times, or of counts: name it with --time or --count"
                )
            self.said.append(f"failure times in {found['time']}, survivors' times in {survivors}")
            return self._lists([found["time"], survivors], survivors)
        events = self._events()
        if "end" in found:
            times = self._between(events)
        elif "lower" in found:
            times = self._ends(events)
        else:
            times = self._times()
        if "tested" in found:
            return self._inspected_once(times)
        times = self._with_events(times, events)
        self._refuse(times.lower > times.upper, "the interval in ROW runs backwards")
        if survivors is None:
            self.said += [f"counts in {found['count']}"] if "count" in found else []
            return [(times, self._counts("count"))]
        self.said.append(f"counts of failures in {found['count']} and of survivors in {survivors}")
        leaving = TimeBounds(
            np.where(times.upper < np.inf, times.upper, times.lower), np.full(len(self.rows), np.inf)
        )
        return [(times, self._counts("count")), (leaving, self._counts("survivors"))]

    def time_label(self) -> str:
        """Return a label for the time axis: the words that the times' headings share, and their unit."""
        if "end" in self.found:
            return "Days" if self.found["start"].kind == "date" else ""
        columns = [self.found[role] for role in ("lower", "upper", "time") if role in self.found]
        first, *others = [(column.name or "").replace("_", " ").split() for column in columns] or [[]]
        label = " ".join(word for word in first if all(word in words for words in others))
        named = bool(label) and columns[0].heading.unit_of_life == self.reader.unit
        return label if named or not self.reader.unit else f"{label or 'Time'} ({self.reader.unit})"

    def _with_labels(self, sample: Sample, row: np.ndarray) -> Sample:
        """Return the sample with its units' covariates and modes. `row` is each unit's place in the table."""
        covariates, mode = {}, None
        for column in self.roles.covariates:
            name = column.name if column.name and column.name not in covariates else f"column {column.number}"
            covariates[name] = read_covariate(column, self.reader)[row]
        self.said += [f"covariates in {listed(self.roles.covariates, 'and')}"] if covariates else []
        if modes := self.found.get("mode"):
            self.said.append(f"failure modes in {modes}")
            mode = read_modes(modes, sample, row, self.warnings)
        return replace(sample, covariates=covariates, mode=mode)

    def sample(self) -> tuple[Sample, RowOutcomes]:
        """Return the sample, and the time and status that were read from each row."""
        parts, groups, entry = self._parts(), None, None
        if column := self.found.get("group"):
            self.said.append(f"groups in {column}")
            groups = read_groups(column, self.rows, self.warnings)
        lower, upper = (np.concatenate([times[end] for times, _ in parts]) for end in (0, 1))
        counts, failed = np.concatenate([number for _, number in parts]), upper < np.inf
        if not 0 < (total := np.minimum(counts, 1e18).sum()) <= caps.UNITS:
            raise InputError(
                f"the file has {total:,.0f} units: a sample needs between 1 and the limit of {caps.UNITS:,}"
            )
        if column := self.found.get("entry"):
            self.said.append(f"entry ages in {column}")
            entry = np.nan_to_num(self.reader.read("entry age", column, True).lower)
            if "" in column.distinct:
                self.warnings.append(
                    f"Units with nothing under {column} are taken to have been watched from age 0."
                )
        each = np.repeat(np.arange(len(counts)), counts.astype(int))
        row, size = each % len(self.rows), len(self.rows)
        labels = None if groups is None else groups[row]
        if self.roles.wide:
            names = [column.name or str(column) for column in self.roles.wide]
            if len(set(names)) < len(names):
                raise InputError("two columns have the same heading, so their groups cannot be told apart")
            labels = np.array(names, object)[each // size]
        times = np.where(failed, upper, lower)
        after = lower[each] if (lower[each] < times[each]).any() else None
        sample = Sample(times[each], failed[each], labels, np.array(self.rows)[row], _after=after)
        sample, more = self._with_labels(sample, row), [column.cells for column in self.roles.covariates]
        keys = zip(
            lower.tolist(), upper.tolist(), *more, *(() if groups is None else (groups,)), strict=False
        )
        distinct = size < 10**4 and len(set(keys)) >= size
        outcomes = RowOutcomes(np.where(lower > -np.inf, lower, upper)[:size], failed[:size], distinct)
        return with_entry(sample, None if entry is None else entry[row]), outcomes
