"""Give a column a role when its heading and its contents both support it."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from ..errors import InputError, unknown
from . import values
from . import vocabulary as known
from .columns import Column
from .headings import AN_AGE

OPTIONAL = ("event", "count", "group", "entry", "lower", "upper", "survivors")
FEW = 5  # counts of units nearly always include one this small


def listed(columns: Sequence[Column], joint: str = "or") -> str:
    return f" {joint} ".join(map(str, columns[:6]))


def named(columns: Sequence[Column], role: str, wanted: object) -> Column:
    """A column by its heading in any letter case, or by its number from 1."""
    text = str(wanted).strip()
    for matches in (lambda name: name == text), (lambda name: name.lower() == text.lower()):
        found = [column for column in columns if column.name and matches(column.name)]
        if len(found) > 1:
            raise InputError(f"several columns are headed {text!r}: give --{role} a column number")
        if found:
            return found[0]
    for column in columns:
        if text == str(column.number):
            return column
    raise unknown(f"{role} column", text, [column.name or str(column.number) for column in columns])


def _only(role: str, candidates: Sequence[Column], hint: str = "") -> Column | None:
    if len(candidates) > 1:
        raise InputError(f"the {role} could be in {listed(candidates)}: choose with --{role}{hint}")
    return candidates[0] if candidates else None


def is_identifier(column: Column) -> bool:
    return column.counts_rows or (
        column.name is not None and column.heading.is_harmless and not column.heading.time
    )


class Roles:
    """The column `found` for each role, and those left `free`. A role that the user `settled` is not open."""

    def __init__(self, columns: list[Column], chosen: Mapping[str, object], ignore: Iterable[object]) -> None:
        self.found: dict[str, Column] = {}
        self.settled = {role for role, wanted in chosen.items() if wanted is not None}
        self.wide: list[Column] = []
        self.warnings: list[str] = []
        self.ignored = [named(columns, "ignore", wanted) for wanted in ignore]
        # An empty column that should hold times, statuses or counts stays, so that it is reported.
        needed = known.TIME | known.STATUS | known.COUNT | known.CENSORED | {"event"}
        self.free = [
            c
            for c in columns
            if c not in self.ignored
            and (any(c.cells) or (c.heading.words and set(c.heading.words) <= needed))
        ]
        for role, wanted in chosen.items():
            if wanted is not None and not (role in OPTIONAL and str(wanted).lower() == "none"):
                self.take(role, named(columns, role, wanted))
        if {"time", "upper"} <= self.found.keys():  # the time is then where its interval starts
            if "lower" in self.found:
                raise InputError("give two of --lower, --upper and --time, not all three")
            self.found["lower"] = self.found.pop("time")

    def take(self, role: str, column: Column | None) -> None:
        if column is None:
            return
        if column in self.found.values() or column in self.ignored:
            raise InputError(f"{column} cannot be both the {role} and something else")
        self.found[role] = column
        if column in self.free:
            self.free.remove(column)

    def is_open(self, role: str) -> bool:
        return role not in self.found and role not in self.settled

    def where(self, test: Callable[[Column], object]) -> list[Column]:
        return [column for column in self.free if not column.aside and test(column)]

    @property
    def has_time(self) -> bool:
        return bool(self.wide or self.found.keys() & {"time", "upper", "end"})

    def assign(self, wide: bool, failed: Sequence[str]) -> None:
        if wide:
            self._take_wide(self.where(lambda c: c.is_numeric and not is_identifier(c)))
        self._find_survivors()
        self._find_ends()
        if self.is_open("entry") and (len(self.free) > 1 or self.has_time):
            entries = self.where(lambda c: c.heading.is_entry and c.is_numeric)
            self.take("entry", _only("entry", entries, ", or give --entry none"))
        if self.is_open("event") and not self.wide and "survivors" not in self.found:
            self._find_event(failed)
        if not self.has_time:
            self._find_time()
        if self.found.keys() & {"start", "end", "time"} not in ({"start", "end"}, {"time"}, set()):
            raise InputError("--start and --end go together, in place of --time")
        if self.is_open("count") and not self.wide:
            self._find_count()
        if self.is_open("group") and not self.wide:
            self._find_group()

    def _take_wide(self, columns: list[Column]) -> None:
        if self.found or not columns:
            raise InputError(
                "--wide takes each column of numbers as a group of times: name no other column with it"
            )
        self.wide, self.free = columns, [column for column in self.free if column not in columns]

    def _find_survivors(self) -> None:
        """Failures beside suspensions: as two lists of times, or as two counts beside one time."""
        if not self.is_open("survivors") or not self.is_open("event") or self.wide:
            return
        given = [self.found[role] for role in ("time", "count") if role in self.found]
        numeric = [*given, *self.where(lambda c: c.is_numeric)]
        running = [c for c in self.where(lambda c: c.is_numeric) if c.heading.means_running]
        failing = [c for c in numeric if c.heading.has(known.FAILURE) and not c.heading.means_running]
        if len(running) != 1 or len(failing) != 1 or self.where(lambda c: c.is_worded):
            return
        [failures], [survivors] = failing, running
        others = [c for c in numeric if c not in (failures, survivors) and not is_identifier(c)]
        timed = failures.heading.time or survivors.heading.time
        if not timed and others and failures.is_whole and survivors.is_whole:
            role = "count"
        elif not others and not survivors.is_binary:
            role = "time"
            if "" not in survivors.distinct + failures.distinct and "cens" in str(survivors).lower():
                raise InputError(
                    f"every row has both {failures} and {survivors}. If they are two lists of units, give"
                    f" --time {failures.option} --survivors {survivors.option}. If each row is one unit, keep"
                    " its earlier time, and add a column that says which it was."
                )
        else:
            return
        if self.found.get(role) is failures or (self.is_open(role) and failures not in given):
            self.take("survivors", survivors)
            self.take(role, None if failures in given else failures)

    def _find_ends(self) -> None:
        def end(words: frozenset[str], role: str) -> list[Column]:
            if role in self.found:
                return [self.found[role]]
            return self.where(
                lambda c: (
                    self.is_open(role)
                    and c.heading.has(words)
                    and c.kind in ("number", "empty")
                    and not c.heading.has(known.ENTRY, known.CENSORED, known.CONDITIONS - {"age"})
                )
            )

        lower, upper = end(known.LOWER, "lower"), end(known.UPPER, "upper")
        # Limits of something else may stand beside a plain time.
        timed = "time" in self.found or any(
            c not in lower + upper
            for c in self.where(lambda c: c.heading.time and c.is_numeric and not c.heading.has(known.ENTRY))
        )
        if len(lower) == len(upper) == 1 and lower != upper and not timed:
            self.take("lower", None if "lower" in self.found else lower[0])
            self.take("upper", None if "upper" in self.found else upper[0])
        elif self.is_open("lower"):
            last_seen = self.where(lambda c: c.heading.last_seen and c.is_numeric)
            if self.has_time or self.where(lambda c: c.heading.time and c.is_numeric and c not in last_seen):
                self.take("lower", _only("lower", last_seen))
        if "upper" in self.found and "lower" not in self.found:
            raise InputError(f"{self.found['upper']} holds upper ends: name the lower ones with --lower")

    def _find_event(self, failed: Sequence[str]) -> None:
        if not self.has_time and len(self.free) == 1:
            return
        # "Failure time" is not a status, unless its values say so. Nor is "failure mode" or "failure date".
        headed = self.where(lambda c: c.heading.status)
        readable = self.where(
            lambda c: (
                (c in headed and c.is_binary) or (c.is_worded and not c.heading.has(known.GROUP, known.ENTRY))
            )
        )
        plain = [
            c
            for c in headed
            if not (
                c.heading.time
                or c.heading.is_other
                or c.heading.has(known.IDENTIFIER - {"unit", "no"})
                or c.kind == "date"
                or (c.heading.counts and c.is_whole)
            )
        ]
        if not self.has_time and all(
            c in plain or is_identifier(c)
            for c in self.where(lambda c: c.kind in ("number", "date", "range"))
        ):
            plain = [c for c in plain if not c.is_numeric or c.is_binary]
        unheaded = self.where(lambda c: c.name is None and c.is_binary)
        wanted = set(map(values.status_word, failed))
        tiers = (
            [c for c in readable if c in plain],
            [c for c in readable if not c.heading.has(known.NOTES) and not c.heading.counts]
            or [c for c in readable if c in headed],
            plain,
            [c for c in unheaded if len(c.statuses) > 1] or unheaded[:1],
            self.where(
                lambda c: wanted and wanted <= c.statuses and len(c.statuses) <= 3 and not c.heading.time
            ),
        )
        self.take("event", found := _only("event", next((tier for tier in tiers if tier), [])))
        if found and found.name and not failed:
            lettered = found not in headed and max(map(len, found.statuses)) == 1
            if lettered or (found.is_binary and not found.heading.is_only_status):
                self.warnings.append(
                    f"{found} is taken as the status. If it is, give --event {found.option}; if not, --event"
                    " none."
                )

    def _find_dates(self) -> tuple[Column, Column] | None:
        dated = self.where(lambda c: c.kind == "date")
        starts = [c for c in dated if c.heading.has(known.START) and not c.heading.has(known.END)]
        ends = [c for c in dated if c.heading.has(known.END)]
        return (starts[0], ends[0]) if len(starts) == len(ends) == 1 else None

    def _find_time(self) -> None:
        numeric = self.where(lambda c: c.is_numeric or (c.kind == "range" and c.heading.time))
        rank = max((c.heading.time for c in numeric), default=0)
        headed = [c for c in numeric if rank and c.heading.time == rank]
        possible = [
            c for c in numeric if not c.heading.time and not c.heading.counts and not is_identifier(c)
        ]
        unexplained = [c for c in possible if not c.heading.is_other and not c.is_constant]
        if rank == AN_AGE:
            headed += [c for c in unexplained if 2 * len(c.distinct) > len(c.cells)]
        dated, pair = self.where(lambda c: c.kind == "date"), self._find_dates()
        if pair and rank <= AN_AGE and all(c.ascends for c in unexplained) and "start" not in self.found:
            self.take("start", pair[0])
            self.take("end", pair[1])
            return
        if not headed and (len(dated) > 1 or (dated and not possible)):
            other = f", or choose {listed(unexplained)} with --time" if unexplained else ""
            raise InputError(
                f"there are dates in {listed(dated, 'and')}: name the columns between which life is counted"
                f" with --start and --end{other}"
            )
        table = self.where(lambda c: not is_identifier(c))
        if (
            len(table) > 1
            and not self.found
            and all(
                c in possible and (c.heading.has(known.GROUP) or c.heading.words == ["control"])
                for c in table
            )
        ):
            self._take_wide(table)
            return
        candidates = (
            headed
            or self.where(lambda c: c.heading.time > AN_AGE)
            or unexplained
            or possible
            or self.where(lambda c: c.kind == "range" or len(self.free) == 1)
        )
        self.take("time", _only("time", candidates, self._time_hint(candidates)))
        if "time" not in self.found:
            seen = f" among {listed(self.free, 'and')}" if self.free else ""
            raise InputError(f"no column of times was found{seen}: name it with --time")
        if (time := self.found["time"]).heading.last_seen:
            self.warnings.append(
                f"{time} is taken as the time of failure, not the start of an interval. If so, give --time"
                f" {time.option}."
            )

    def _time_hint(self, candidates: list[Column]) -> str:
        hint = ", and name a column of counts with --count"
        if len(candidates) == 2:
            first, second = (column.option for column in candidates)
            hint += (
                f". If they are the ends of intervals, give --lower {first} --upper {second}; if a unit's age"
                f" when first and last watched, --entry {first} --time {second}; if moments between which"
                f" life is counted, --start {first} --end {second}; if failures and survivors, --time {first}"
                f" --survivors {second}"
            )
        if not self.found:
            hint += ". If each column is a group, give --wide"
        if (event := self.found.get("event")) and event.is_binary and event.heading.means_running:
            hint += f". Under {event}, the value that means failed must be given with --failed"
        return hint

    def _find_count(self) -> None:
        def supported(column: Column) -> bool:
            heading, x = column.heading, column.values
            if not heading.counts_units or column.counts_rows or column.kind in ("text", "date", "range"):
                return False
            if heading.has(known.FAILURE) and "event" in self.found and (x == 0).any():
                return False  # it would leave out the units that did not fail
            if set(heading.words) <= {"number", "num", "nombre"}:  # which may be a name
                return not (column.ascends and x[0] > FEW) and not (x >= 1000).all()
            if (
                any(word.startswith("freq") for word in heading.words) and column.is_numeric
            ):  # which may be in hertz
                return column.is_whole and (np.nanmin(x) < 10 or 2 * len(column.distinct) > len(x))
            return True

        found = self.where(supported)
        self.take("count", _only("count", [c for c in found if c.heading.has(known.COUNT)] or found))

    def _find_group(self) -> None:
        def supported(column: Column) -> bool:
            about = set(column.heading.words) <= known.GROUP | known.IDENTIFIER | {
                "number",
                "code",
                "test",
                "type",
            }
            shared = column.repeats or len(column.cells) < 4 or "count" in self.found
            return (
                column.heading.has(known.GROUP)
                and not column.heading.time
                and shared
                and (about or column.kind == "text")
            )

        unheaded = self.where(
            lambda c: c.name is None and c.kind == "text" and c.repeats and not self.is_open("event")
        )
        self.take("group", _only("group", self.where(supported) or unheaded, ", or give --group none"))
