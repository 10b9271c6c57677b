"""Account for each column that got no role: it is harmless, brings a warning, or stops the reader."""

from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..cells import vocabulary as known
from ..table.columns import InputColumn
from .assignment import FEW, ColumnRoles, comparable, is_identifier
from .questions import tested_beside

MEANINGS = {
    "event": "say which units failed (--event {0} and --failed VALUE)",
    "count": "hold counts of units (--count {0})",
    "entry": "hold the ages at which units came under watch (--entry {0})",
    "lower": "hold the last ages at which units were known to work (--lower {0})",
    "upper": "hold the ages by which units were found failed (--time {1} --upper {0})",
    "group": "divide the units into groups that should not be pooled (--group {0})",
    "mode": "name each failure's mode (--mode {0})",
    "time": "hold the times (--time {0})",
}


class RowOutcomes(NamedTuple):
    """The time and the status that were read from each row. A time is NaN where a row has no single one."""

    times: np.ndarray
    event: np.ndarray
    distinct: bool  # whether no row repeats another, as in a table of counts


def _code_doubt(column: InputColumn) -> bool | None:
    """Return what `_status_doubt` does, for a column of few values whose heading names no status."""
    heading, is_text = column.heading, column.kind == "text"
    coded = is_text or column.is_binary or column.statuses in ({"1", "2"}, {"-1", "1"}, {"0", "1", "2"})
    if not coded or not (column.repeats or column.is_binary or column.is_numeric):
        return None
    explained = column.aside or heading.is_other or (column.name is not None and heading.is_harmless)
    return len(column.distinct) <= (2 if is_text else 3) and not explained and column.statuses != {"f", "m"}


def _status_doubt(column: InputColumn) -> bool | None:
    """Return True if a column looks like a status, False if it only could be one, and None if it cannot."""
    heading, size = column.heading, len(column.distinct)
    if column.is_signs or (
        column.kind == "text"
        and any(known.RUNNING_HINTS.search(known.folded(cell)) for cell in column.filled[:1000])
    ):
        return True
    if column.kind in ("date", "range") or size > 12 or column.is_constant or heading.time:
        return None
    if heading.status and not (heading.counts and column.is_whole):
        return True
    return _code_doubt(column)


def _count_doubt(column: InputColumn, outcomes: RowOutcomes) -> bool | None:
    """Return True if a column looks like counts, False if it only could be, and None if it cannot."""
    heading = column.heading
    if not column.is_whole or column.is_binary or heading.time or column.aside:
        return None
    if heading.is_other or heading.unit:
        return None
    if column.is_serial and column.ascends:
        return heading.has(known.COUNT)  # more likely the rows' numbers
    if column.name is None or heading.counts_units or heading.has(known.WEIGHT):
        return True
    if column.ascends and column.values[0] > FEW and not heading.counts:
        return None  # serial numbers
    levels = np.unique(column.values, return_counts=True)[1]
    coded = len(levels) <= 4 and levels.min() >= max(3, len(column.cells) / 10)
    return bool(np.nanmin(column.values) <= FEW and (heading.counts or (outcomes.distinct and not coded)))


def _interleaves(x: np.ndarray, t: np.ndarray) -> bool:
    """Whether values x, none above its time t, come near enough to the times to be ages of the same units."""
    return x.max() >= t.min() or (x.min() == 0 and x.max() >= 0.2 * t.min() and len(np.unique(x)) > 1)


def _adjoins(x: np.ndarray, t: np.ndarray) -> bool:
    """Whether the intervals from t to x mostly meet end to end, or all have one width."""
    return len(x) > 2 and (np.isin(x, t).mean() >= 0.5 or np.ptp(x - t) == 0)


def _end_doubts(column: InputColumn, outcomes: RowOutcomes) -> dict[str, bool]:
    """Return which of entry, lower and upper a column could be, and for each whether it looks like one.

    Entry ages and lower ends never exceed the times. That shows little if they are all much smaller.
    """
    x, t, heading = column.values, outcomes.times, column.heading
    seen = ~np.isnan(x) & ~np.isnan(t)
    if not seen.any() or column.is_binary or column.aside or (heading.is_other and not heading.time):
        return {}
    x, t, event = x[seen], t[seen], outcomes.event[seen]
    if (x <= t).all() and (x < t).any() and x.min() >= 0:
        said = heading.has(known.START, known.LOWER, known.ENTRY) or heading.last_seen
        return dict.fromkeys(
            ("entry", "lower"), bool(said or (_interleaves(x, t) and heading.words != ["age"]))
        )
    if (x >= t).all() and (x > t)[event].all():
        open_ended = not seen.all() and (seen == outcomes.event).all()
        named = heading.has(known.UPPER, known.END - known.FAILURE)
        return {"upper": bool(open_ended or (event.all() and _adjoins(x, t)) or named)}
    return {}


def _doubts(column: InputColumn, roles: ColumnRoles, outcomes: RowOutcomes) -> dict[str, bool]:
    """Return the roles that a column could have, and for each whether it looks like one."""
    found = {
        "event": _status_doubt(column),
        "count": _count_doubt(column, outcomes),
        **_end_doubts(column, outcomes),
    }
    if "survivors" in roles.found:
        found["event"] = None
    time = roles.found.get("time")
    if "lower" in roles.found or time is None:
        found["upper"] = None
    if time and not comparable([column, time]):
        found |= {"lower": None, "upper": None}
    if (entry := roles.found.get("entry")) and (column.values < entry.values).any():
        found["lower"] = None
    if column.repeats and len(column.distinct) <= max(len(column.cells) / 2, 2) and not column.aside:
        found["group"] = None if column.heading.has(known.MODE, known.NOTES, known.FAILURE) else False
    if (
        column.is_numeric
        and "time" not in roles.settled
        and not column.heading.is_other
        and not column.is_binary
    ):
        found["time"] = False
    return {role: strong for role, strong in found.items() if strong is not None}


def _only_names_units(column: InputColumn, needs_status: bool) -> bool:
    """Whether a column only identifies the units, and could not be their status, group or condition."""
    heading = column.heading
    if column.aside or heading.status or (needs_status and column.kind == "text" and _status_doubt(column)):
        return False
    if is_identifier(column):
        return not (column.is_binary and needs_status)
    return column.kind == "text" and not column.repeats and not heading.time


def _recurs(column: InputColumn, roles: ColumnRoles, outcomes: RowOutcomes) -> bool:
    """Whether a column names units with several rows: by its heading, or as each ends still running."""
    if (
        column.aside
        or not column.repeats
        or column.is_binary
        or len(column.filled) < 2
        or "count" in roles.found
    ):
        return False
    apart = [c.cells for c in (roles.found.get("group"), *roles.covariates) if c]
    keys = list(zip(column.cells, *apart, strict=True))
    if column.heading.names_units:
        named = [key for key in keys if key[0].lower() not in known.MISSING]
        return len(set(named)) < len(named)
    ends = {keys[i]: outcomes.times[i] for i in np.flatnonzero(~outcomes.event)}
    return (
        2 < len(ends) == (~outcomes.event).sum() < len(keys)
        and not column.heading.has(known.CONDITIONS - known.UNITS, known.GROUP)
        and all(key in ends and time <= ends[key] for key, time in zip(keys, outcomes.times, strict=True))
    )


def _meaning(role: str, column: InputColumn, roles: ColumnRoles) -> str:
    """Return what a column would say in a role, with the options that give it that role."""
    meaning = MEANINGS[role].format(column.option, time.option if (time := roles.found.get("time")) else "")
    if role == "event" and column.is_signs:
        return f'mark values that are only limits (--event {column.option} --left "<")'
    if role == "count" and "event" not in roles.found and (tested := tested_beside(column, roles)):
        options = f"--tested {tested.option} --count {column.option}"
        return f"count the failures among units inspected once ({options}), or {meaning}"
    return meaning


def _is_harmless(column: InputColumn, roles: ColumnRoles, outcomes: RowOutcomes) -> bool:
    heading = column.heading
    if column.is_signs:
        return False
    if column.kind == "empty" or column.is_constant:
        return True
    if column.is_binary and np.array_equal(column.values, outcomes.event) and "event" in roles.found:
        return True
    if heading.has(known.ENTRY) and "entry" in roles.found:  # it says which units entered late
        return column.statuses <= known.LEFT | {"exact"} or column.is_binary
    if column.kind == "date":
        time = roles.found.get("time")
        return "time" in roles.settled or bool(time and time.heading.time)
    return False


def _refuse(column: InputColumn) -> None:
    """Raise InputError for an unused column that shows mixed units or right truncation."""
    units = {known.UNITS_OF_LIFE.get(word) for word in column.statuses}
    if (
        len(units) > 1
        and None not in units
        and (column.heading.has(frozenset(["unit", "units", "uom"])) or max(map(len, column.statuses)) > 1)
    ):
        problem = f"{column} gives several units ({column.examples()}): write all the times in one unit"
    elif column.heading.has(known.ENTRY) and "right" in column.statuses:
        problem = f"{column} says that some units are right-truncated, which mcgof cannot allow for"
    else:
        return
    raise InputError(f"{problem}. If it has no bearing on the times, give --ignore {column.option}.")


def account(roles: ColumnRoles, outcomes: RowOutcomes) -> list[str]:
    """Return warnings about unused columns. Raises InputError for one that looks like a role still open."""
    warnings = []
    for column in roles.free:
        _refuse(column)
        if _is_harmless(column, roles, outcomes):
            continue
        doubts = _doubts(column, roles, outcomes)
        if _only_names_units(column, roles.is_open("event")) and not column.is_signs:
            doubts = {"group": False} if "group" in doubts and len(column.filled) > 1 else {}
            if not (doubts or _recurs(column, roles, outcomes)):
                continue
        left = {role: strong for role, strong in doubts.items() if role == "time" or roles.is_open(role)}
        strong = [role for role in left if left[role]]
        shown = [role for role in left if role in strong or role == "group"] if strong else list(left)
        shown = ["mode"] * (column.heading.has(known.MODE) and roles.is_open("mode")) + shown
        meanings = ", or ".join(_meaning(role, column, roles) for role in shown)
        if strong:
            nothing = " ".join(f"--{role} none" for role in strong)
            raise InputError(
                f"{column}, which holds {column.examples()}, may {meanings}. If not, give {nothing}, or"
                f" --ignore {column.option}."
            )
        if _recurs(column, roles, outcomes):
            apart = f" If it names groups of units, give --group {column.option}." * roles.is_open("group")
            warnings.append(
                f"Units recur in {column}, but each row is read as a new unit. Ages at successive repairs are"
                f" not lifetimes: keep only each unit's first row.{apart} If every row is a life of its own,"
                f" give --ignore {column.option}."
            )
        elif left.keys() - {"time"} or not doubts.keys() & (roles.settled - roles.found.keys()):
            could = f" It may {meanings}." if shown else ""
            warnings.append(
                f"{column} was not used, though it varies ({column.examples(3)}).{could} If it does not"
                f" matter, give --ignore {column.option}."
            )
    return warnings
