"""Account for each column that got no role: it is harmless, or it stops the reader, or it brings a
warning."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from . import vocabulary as known
from .columns import Column
from .roles import FEW, Roles, is_identifier

MEANINGS = {
    "event": "say which units failed (--event {0} and --failed VALUE)",
    "count": "hold counts of units (--count {0})",
    "entry": "hold the ages at which units came under watch (--entry {0})",
    "lower": "hold the last ages at which units were known to work (--lower {0})",
    "upper": "hold the ages by which units were found failed (--upper {0})",
    "group": "divide the units into groups that should not be pooled (--group {0})",
    "time": "hold the times (--time {0})",
}


class Reading(NamedTuple):
    """What was made of each row. A time is NaN where a row has no single one."""

    times: np.ndarray
    event: np.ndarray
    distinct: bool  # whether no row repeats another, as in a table of counts


def _status_doubt(column: Column) -> bool | None:
    """True if it looks like a status, False if it only could be one, and None if it could not."""
    heading, size = column.heading, len(column.distinct)
    if column.kind == "text" and any(
        known.RUNNING_HINTS.search(known.folded(cell)) for cell in column.filled[:1000]
    ):
        return True
    if column.kind in ("date", "range") or size > 12 or column.is_constant or heading.time:
        return None
    if heading.status and not (heading.counts and column.is_whole):
        return True
    coded = (
        column.kind == "text"
        or column.is_binary
        or column.statuses in ({"1", "2"}, {"-1", "1"}, {"0", "1", "2"})
    )
    if not coded or not (column.repeats or column.is_binary or column.is_numeric):
        return None
    explained = column.aside or heading.is_other or (column.name is not None and heading.is_harmless)
    return size <= (2 if column.kind == "text" else 3) and not explained and column.statuses != {"f", "m"}


def _count_doubt(column: Column, reading: Reading) -> bool | None:
    heading = column.heading
    if not column.is_whole or column.is_binary or heading.time or column.aside:
        return None
    if heading.is_other or heading.unit:
        return None
    if column.ascends and (np.diff(column.values) == 1).all():
        return False  # more likely the rows' numbers
    if column.name is None or heading.counts_units or heading.has(known.WEIGHT):
        return True
    levels = np.unique(column.values, return_counts=True)[1]
    coded = len(levels) <= 4 and levels.min() >= max(3, len(column.cells) / 10)
    return bool(np.nanmin(column.values) <= FEW and (heading.counts or (reading.distinct and not coded)))


def _end_doubts(column: Column, reading: Reading) -> dict[str, bool]:
    """Entry ages and lower ends never exceed the times. That shows little if they are all much smaller."""
    x, t, heading = column.values, reading.times, column.heading
    seen = ~np.isnan(x) & ~np.isnan(t)
    if not seen.any() or column.is_binary or column.aside or (heading.is_other and not heading.time):
        return {}
    x, t, event = x[seen], t[seen], reading.event[seen]
    if (x <= t).all() and (x < t).any() and x.min() >= 0:
        interleaved = x.max() >= t.min() or (
            x.min() == 0 and x.max() >= 0.2 * t.min() and len(np.unique(x)) > 1
        )
        said = heading.has(known.START, known.LOWER, known.ENTRY) or heading.last_seen
        return dict.fromkeys(("entry", "lower"), bool(said or (interleaved and heading.words != ["age"])))
    if (x >= t).all() and (x > t)[event].all():
        open_ended = not seen.all() and (seen == reading.event).all()
        chained = event.all() and len(x) > 2 and (np.isin(x, t).mean() >= 0.5 or np.ptp(x - t) == 0)
        return {"upper": bool(open_ended or chained or heading.has(known.UPPER, known.END - known.FAILURE))}
    return {}


def _doubts(column: Column, roles: Roles, reading: Reading) -> dict[str, bool]:
    """The roles that it could have, and for each whether it looks like one."""
    found = {
        "event": _status_doubt(column),
        "count": _count_doubt(column, reading),
        **_end_doubts(column, reading),
    }
    if "survivors" in roles.found:
        found["event"] = None
    if "lower" in roles.found:
        found["upper"] = None
    if column.repeats and len(column.distinct) <= max(len(column.cells) / 2, 2) and not column.aside:
        found["group"] = None if column.heading.has(known.MODE, known.NOTES) else False
    if (
        column.is_numeric
        and "time" not in roles.settled
        and not column.heading.is_other
        and not column.is_binary
    ):
        found["time"] = False
    return {role: strong for role, strong in found.items() if strong is not None}


def _is_harmless(column: Column, roles: Roles, reading: Reading) -> bool:
    heading = column.heading
    if column.kind == "empty" or column.is_constant:
        return True
    if column.is_binary and np.array_equal(column.values, reading.event) and "event" in roles.found:
        return True
    if heading.has(known.ENTRY) and "entry" in roles.found:  # it says which units entered late
        return column.statuses <= known.LEFT | {"exact"} or column.is_binary
    if column.kind == "date":
        return "time" in roles.settled or any(
            c.heading.time for role, c in roles.found.items() if role == "time"
        )
    if column.kind == "text" and _status_doubt(column) and roles.is_open("event"):
        return False
    if is_identifier(column) and not column.aside and not heading.status:
        return not (heading.has(known.CONDITIONS, known.GROUP) and column.repeats) and not (
            column.is_binary and roles.is_open("event")
        )
    return (
        column.kind == "text"
        and not column.repeats
        and not column.aside
        and not heading.time
        and not heading.status
    )


def _refuse(column: Column, roles: Roles, reading: Reading) -> None:
    """What no role could put right."""
    units = {known.UNITS_OF_LIFE.get(word) for word in column.statuses}
    if (
        len(units) > 1
        and None not in units
        and (column.heading.has(frozenset(["unit", "units", "uom"])) or max(map(len, column.statuses)) > 1)
    ):
        problem = f"{column} gives several units ({column.examples()}): write all the times in one unit"
    elif column.heading.has(known.ENTRY) and "right" in column.statuses:
        problem = f"{column} says that some units are right-truncated, which mcgof cannot allow for"
    elif (
        (count := roles.found.get("count"))
        and count.heading.has(known.FAILURE)
        and reading.event.all()
        and column.heading.counts
        and column.is_whole
        and (column.values >= count.values).all()
    ):
        problem = (
            f"{column} may count the units at risk beside the failures in {count}: add a column of the"
            " survivors that leave at each time, and name it with --survivors"
        )
    else:
        return
    raise InputError(f"{problem}. If it has no bearing on the times, give --ignore {column.option}.")


def account(roles: Roles, reading: Reading) -> list[str]:
    """The warnings. Raises InputError for a column that looks like a role which is still open."""
    warnings = []
    for column in roles.free:
        _refuse(column, roles, reading)
        if _is_harmless(column, roles, reading):
            continue
        doubts = _doubts(column, roles, reading)
        left = {role: strong for role, strong in doubts.items() if role == "time" or roles.is_open(role)}
        strong = [role for role in left if left[role]]
        shown = [role for role in left if role in strong or role == "group"] if strong else list(left)
        meanings = ", or ".join(MEANINGS[role].format(column.option) for role in shown)
        if strong:
            nothing = " ".join(f"--{role} none" for role in strong)
            raise InputError(
                f"{column}, which holds {column.examples()}, may {meanings}. If not, give {nothing}, or"
                f" --ignore {column.option}."
            )
        if left.keys() - {"time"} or not doubts.keys() & (roles.settled - roles.found.keys()):
            could = f" It may {meanings}." if left else ""
            warnings.append(
                f"{column} was not used, though it varies ({column.examples(3)}).{could} If it does not"
                f" matter, give --ignore {column.option}."
            )
    return warnings
