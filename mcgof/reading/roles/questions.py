"""Ask when the contents of the columns speak against the roles that they were given."""

import numpy as np

from ...errors import InputError
from ..cells import vocabulary as known
from ..table.columns import InputColumn
from .assignment import FEW, ColumnRoles, is_identifier


def _seldom_life(column: InputColumn, dated: bool) -> str:
    """Return what a column holds, if that seldom is a lifetime. With `dated`, the table has dates too."""
    if column.is_binary and len(column.statuses) > 1:
        return "only zeros and ones"
    if column.is_running:
        return "running numbers"
    return "clock times" if column.is_clock and (dated or column.heading.words in ([], ["time"])) else ""


def _is_histogram(column: InputColumn) -> bool:
    """Whether a column could count the units in consecutive classes: neighbouring counts are then alike."""
    x, heading = column.values, column.heading
    if heading.time or not column.is_whole or not x.min() <= FEW or (np.diff(x) >= 0).all():
        return False
    return heading.status or bool(len(x) > FEW and np.mean(np.diff(x) ** 2) < x.var())


def question_time(roles: ColumnRoles) -> None:
    """Raise InputError if a column beside the one that was found for the times is likelier to hold them."""
    time, dated = roles.found["time"], bool(roles.where(lambda c: c.kind == "date"))
    for classes in roles.where(lambda c: c.is_running and not c.heading.has(known.IDENTIFIER)):
        if roles.is_open("count") and "event" not in roles.found and _is_histogram(time):
            raise InputError(
                f"{time} may count the units at each value of {classes}: if so, give --time {classes.option}"
                f" --count {time.option}; if it holds the times, --time {time.option}"
            )
    if not (held := _seldom_life(time, dated)) or (time.is_running and "count" in roles.found):
        return
    problem = f"{time} holds {held}, which seldom are lifetimes"
    for other in roles.where(lambda c: c.is_numeric and not (is_identifier(c) or c.heading.counts)):
        if _seldom_life(other, dated) or len(other.distinct) <= (
            1 if time.is_binary else len(time.cells) / 2
        ):
            continue
        choice = f"--time {other.option}"
        if time.is_binary:
            choice += (
                f" --event {time.option} --left 1 if 1 marks a unit that had already failed when it was tried"
                f" once, or {choice} --event {time.option} --failed VALUE if failures were timed"
            )
        elif time.is_running and other.is_whole and roles.is_open("count"):
            choice += f", or --time {time.option} --count {other.option} if it counts the units at each time"
        raise InputError(f"{problem}. To use {other}, give {choice}. Otherwise give --time {time.option}.")
    if time.is_binary or (time.is_clock and dated):
        roles.warnings.append(f"{problem}. If these are, give --time {time.option}.")


def tested_beside(failures: InputColumn, roles: ColumnRoles) -> InputColumn | None:
    """Return a column that could count the units among which `failures` were found, or None."""
    if (
        not roles.is_open("tested")
        or not failures.is_whole
        or roles.found.keys() & {"survivors", "upper", "end"}
    ):
        return None
    guessed = [c for role, c in roles.found.items() if role == "count" and role not in roles.settled]
    for column in (
        *guessed,
        *roles.where(lambda c: c.is_whole and not c.heading.time and not is_identifier(c)),
    ):
        heading, spare = column.heading, column.values - failures.values
        plain = heading.is_other or heading.unit or column.is_running or failures.heading.has(known.COUNT)
        if (heading.counts or not plain) and (spare >= 0).all() and spare.any():
            return column
    return None


def question_counts(roles: ColumnRoles, told: bool) -> None:
    """Raise InputError if failures seem to be counted beside the units tested. `told`: a status was named."""
    failures = roles.found.get("event") or roles.found.get("count")
    if failures is None or told or not (tested := tested_beside(failures, roles)):
        return
    if "event" in roles.found and (failures.is_binary or not failures.heading.has(known.FAILURE)):
        return
    raise InputError(
        f"{tested} may count the units among which those in {failures} failed. If each row has its own units,"
        f" inspected once, give --tested {tested.option} --count {failures.option}. If the same units stay at"
        " risk from row to row, put in its place a column of the survivors that leave at each time. If"
        " neither, give --tested none."
    )
