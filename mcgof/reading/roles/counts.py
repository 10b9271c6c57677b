"""Find the columns that count units: all of them, the survivors, or the failures among those tested."""

import numpy as np

from ...errors import InputError
from ..cells import vocabulary as known
from ..table.columns import InputColumn
from .assignment import FEW, ColumnRoles, is_identifier, only


def _role_beside_survivors(
    failures: InputColumn, survivors: InputColumn, numeric: list[InputColumn]
) -> str | None:
    """Return "count" if the two columns count units, "time" if they list times, and otherwise None."""
    others = any(c not in (failures, survivors) and not is_identifier(c) for c in numeric)
    timed = failures.heading.time or survivors.heading.time
    if not timed and others and failures.is_whole and survivors.is_whole:
        return "count"
    if others or survivors.is_binary:
        return None
    if "" not in survivors.distinct + failures.distinct and "cens" in str(survivors).lower():
        raise InputError(
            f"every row has both {failures} and {survivors}. If they are two lists of units, give"
            f" --time {failures.option} --survivors {survivors.option}. If each row is one unit, keep"
            " its earlier time, and add a column that says which it was."
        )
    return "time"


def find_survivors(roles: ColumnRoles) -> None:
    """Find failures beside suspensions: as two lists of times, or as two counts beside one time."""
    if not roles.is_open("survivors") or not roles.is_open("event") or roles.wide:
        return
    given = [roles.found[role] for role in ("time", "count") if role in roles.found]
    numeric = [*given, *roles.where(lambda c: c.is_numeric)]
    running = roles.where(lambda c: c.is_numeric and c.heading.means_running)
    failing = [c for c in numeric if c.heading.has(known.FAILURE) and not c.heading.means_running]
    if len(running) != 1 or len(failing) != 1 or roles.where(lambda c: c.is_worded):
        return
    [failures], [survivors] = failing, running
    role = _role_beside_survivors(failures, survivors, numeric)
    if role and (roles.found.get(role) is failures or (roles.is_open(role) and failures not in given)):
        roles.take("survivors", survivors)
        roles.take(role, None if failures in given else failures)


def _are_serial_numbers(column: InputColumn) -> bool:
    """Whether a column headed as counts holds a run of numbers that counts would hardly make by chance."""
    if column.heading.has(known.COUNT):
        return column.is_serial and column.ascends and len(column.cells) > FEW
    return column.is_serial and (column.is_running or max(len(column.cells), column.values.min()) > FEW)


def find_count(roles: ColumnRoles) -> None:
    """Find the column that says how many units each row stands for."""

    def supported(column: InputColumn) -> bool:
        heading, x = column.heading, column.values
        if not heading.counts_units or column.counts_rows or column.kind in ("text", "date", "range"):
            return False
        if heading.has(known.FAILURE) and "event" in roles.found and (x == 0).any():
            return False  # it would leave out the units that did not fail
        if _are_serial_numbers(column):
            return False
        if set(heading.words) <= {"number", "num", "nombre"}:  # which may be a name
            return not (column.ascends and x[0] > FEW) and not (x >= 1000).all()
        if column.is_numeric and any(word.startswith("freq") for word in heading.words):  # perhaps in hertz
            return column.is_whole and (np.nanmin(x) < 10 or 2 * len(column.distinct) > len(x))
        return True

    found = roles.where(supported)
    roles.take("count", only("count", [c for c in found if c.heading.has(known.COUNT)] or found))


def find_failures_among_tested(roles: ColumnRoles) -> None:
    """Find the count of failures that goes with --tested, and close the roles that cannot go with it."""
    others = {"event", "mode", "survivors", "lower", "upper", "start", "end", "entry"}
    for role in sorted(others & roles.found.keys()):
        raise InputError(f"--tested goes with --time and --count, not with --{role}")
    roles.settled |= others
    if roles.is_open("count"):
        failing = roles.where(lambda c: c.is_whole and c.heading.has(known.FAILURE) and not c.heading.time)
        roles.take("count", only("count", failing))
    if "count" not in roles.found:
        raise InputError(
            f"name with --count the column that says how many of {roles.found['tested']} had failed"
        )
