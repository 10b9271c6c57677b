"""The record of which column has which role, starting from those that the user named."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from ...errors import InputError, unknown
from ..cells import vocabulary as known
from ..table.columns import InputColumn

OPTIONAL = ("event", "count", "group", "entry", "lower", "upper", "survivors", "tested")
FEW = 5  # counts of units nearly always include one this small


def listed(columns: Sequence[InputColumn], joint: str = "or") -> str:
    return f" {joint} ".join(map(str, columns[:6]))


def only(role: str, candidates: Sequence[InputColumn], hint: str = "") -> InputColumn | None:
    """Return the one candidate for a role, or None. Raises InputError if there are several."""
    if len(candidates) > 1:
        raise InputError(f"the {role} could be in {listed(candidates)}: choose with --{role}{hint}")
    return candidates[0] if candidates else None


def named(columns: Sequence[InputColumn], role: str, wanted: object) -> InputColumn:
    """Return the column that has this heading, in any letter case, or this number from 1."""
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


def comparable(columns: Sequence[InputColumn]) -> bool:
    """Whether the units that the columns' headings name can be converted to one another."""
    units = filter(None, (column.heading.unit_of_life for column in columns))
    return len({known.OTHER_UNITS.get(unit, "hours") for unit in units}) < 2


def is_identifier(column: InputColumn) -> bool:
    heading = column.heading
    if heading.has(known.COUNT) and heading.counts_units and len(column.cells) <= FEW:
        return False  # a few counts can run 1, 2, 3 by chance
    serial = heading.counts and not heading.has(known.COUNT) and column.is_running and column.values[0] > FEW
    return column.counts_rows or (
        column.name is not None and (heading.is_harmless or serial) and not heading.time
    )


class ColumnRoles:
    """The column `found` for each role, such as "time" or "event", and the columns still `free`.

    A role is open until a column is found for it, unless the user has `settled` it with an option.
    """

    def __init__(
        self, columns: list[InputColumn], chosen: Mapping[str, object], ignore: Iterable[object],
        covariates: Iterable[object],
    ) -> None:  # fmt: skip
        self.found: dict[str, InputColumn] = {}
        self.settled = {role for role, wanted in chosen.items() if wanted is not None}
        self.wide: list[InputColumn] = []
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
                column = named(columns, role, wanted)
                if role == "mode" and self.found.get("event") is column:  # the modes then give the statuses
                    self.found[role] = self.found.pop("event")
                else:
                    self.take(role, column)
        self.covariates: list[InputColumn] = []
        for column in (named(columns, "covariate", wanted) for wanted in covariates):
            if column in self.covariates:
                raise InputError(f"{column} is named twice as a covariate: name it in one way")
            self.take("covariate", column)
            self.covariates.append(self.found.pop("covariate"))
        if {"time", "upper"} <= self.found.keys():  # the time is then where its interval starts
            if "lower" in self.found:
                raise InputError("give two of --lower, --upper and --time, not all three")
            self.found["lower"] = self.found.pop("time")

    def take(self, role: str, column: InputColumn | None) -> None:
        if column is None:
            return
        if column in self.found.values() or column in self.ignored:
            raise InputError(f"{column} cannot be both the {role} and something else")
        self.found[role] = column
        if column in self.free:
            self.free.remove(column)

    def is_open(self, role: str) -> bool:
        return role not in self.found and role not in self.settled

    def where(self, test: Callable[[InputColumn], object]) -> list[InputColumn]:
        """Return the free columns within the table that pass a test."""
        return [column for column in self.free if not column.aside and test(column)]

    @property
    def has_time(self) -> bool:
        return bool(self.wide or self.found.keys() & {"time", "upper", "end"})
