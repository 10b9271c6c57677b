"""Give a column a role when its heading and its contents both support it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..cells import values
from ..cells import vocabulary as known
from ..cells.headings import AN_AGE
from ..table.columns import InputColumn
from .assignment import ColumnRoles, comparable, is_identifier, listed, only
from .counts import find_count, find_failures_among_tested, find_survivors
from .questions import question_counts, question_time


def _take_wide(roles: ColumnRoles, columns: list[InputColumn]) -> None:
    if roles.found or roles.covariates or not columns:
        raise InputError(
            "--wide takes each column of numbers as a group of times: name no other column with it"
        )
    roles.wide, roles.free = columns, [column for column in roles.free if column not in columns]


def _find_ends(roles: ColumnRoles) -> None:
    """Find the two ends of intervals, or a time of last inspection beside the time of failure."""

    def end(words: frozenset[str], role: str) -> list[InputColumn]:
        if role in roles.found:
            return [roles.found[role]]
        return roles.where(
            lambda c: (
                roles.is_open(role)
                and c.heading.has(words)
                and c.kind in ("number", "empty")
                and not c.heading.has(known.ENTRY, known.CENSORED, known.CONDITIONS - {"age"})
            )
        )

    lower, upper = end(known.LOWER, "lower"), end(known.UPPER, "upper")
    # Limits of something else may stand beside a plain time.
    timed = "time" in roles.found or any(
        c not in lower + upper
        for c in roles.where(lambda c: c.heading.time and c.is_numeric and not c.heading.has(known.ENTRY))
    )
    if len(lower) == len(upper) == 1 and lower != upper and not timed:
        roles.take("lower", None if "lower" in roles.found else lower[0])
        roles.take("upper", None if "upper" in roles.found else upper[0])
    elif roles.is_open("lower"):
        last_seen = roles.where(lambda c: c.heading.last_seen and c.is_numeric)
        if roles.has_time or roles.where(lambda c: c.heading.time and c.is_numeric and c not in last_seen):
            roles.take("lower", only("lower", last_seen))
    if "upper" in roles.found and "lower" not in roles.found:
        raise InputError(f"{roles.found['upper']} holds upper ends: name the lower ones with --lower")


def _is_headed_as_status(column: InputColumn) -> bool:
    """Whether a heading names a status, and not a "failure time", "failure mode" or "failure date"."""
    heading = column.heading
    return heading.status and not (
        heading.time
        or heading.is_other
        or heading.has(known.IDENTIFIER - {"unit", "no"})
        or column.kind == "date"
        or (heading.counts and column.is_whole)
    )


def _holds_statuses(column: InputColumn) -> bool:
    """Whether a column holds flags under a heading that speaks of status, or statuses in words."""
    flags = column.heading.status and column.is_binary
    return flags or (column.is_worded and not column.heading.has(known.GROUP, known.ENTRY))


def _headed_statuses(roles: ColumnRoles) -> list[InputColumn]:
    """Return the free columns headed as statuses, less any whose numbers are needed as the times."""
    headed = roles.where(_is_headed_as_status)
    measured = roles.where(lambda c: c.kind in ("number", "date", "range"))
    if roles.has_time or any(c not in headed and not is_identifier(c) for c in measured):
        return headed
    return [c for c in headed if not c.is_numeric or c.is_binary]


def _status_candidates(roles: ColumnRoles, failed: Sequence[str]) -> list[InputColumn]:
    """Return the free columns that have the best claim to be the status."""
    headed, readable = _headed_statuses(roles), roles.where(_holds_statuses)
    unheaded = roles.where(lambda c: c.name is None and c.is_binary)
    wanted = set(map(values.status_word, failed))
    tiers = (
        roles.where(lambda c: c.is_signs and wanted & c.statuses),
        [c for c in readable if c in headed],
        [c for c in readable if not c.heading.has(known.NOTES) and not c.heading.counts],
        [c for c in readable if c.heading.status],
        headed,
        [c for c in unheaded if len(c.statuses) > 1],
        unheaded[:1],
        roles.where(
            lambda c: wanted and wanted <= c.statuses and len(c.statuses) <= 3 and not c.heading.time
        ),
    )
    return next(filter(None, ([c for c in tier if failed or not c.is_signs] for tier in tiers)), [])


def _find_event(roles: ColumnRoles, failed: Sequence[str]) -> None:
    if not roles.has_time and len(roles.free) == 1:
        return
    roles.take("event", found := only("event", _status_candidates(roles, failed)))
    if found and found.name and not failed:
        lettered = not found.heading.status and max(map(len, found.statuses)) == 1
        if lettered or (found.is_binary and not found.heading.is_only_status):
            roles.warnings.append(
                f"{found} is taken as the status. If it is, give --event {found.option}; if not, --event"
                " none."
            )


def _take_dates(roles: ColumnRoles) -> bool:
    """Take a column of starting dates and one of ending dates, if there is one of each. Say whether so."""
    dated = roles.where(lambda c: c.kind == "date")
    starts = [c for c in dated if c.heading.has(known.START) and not c.heading.has(known.END)]
    ends = [c for c in dated if c.heading.has(known.END)]
    if "start" in roles.found or not len(starts) == len(ends) == 1:
        return False
    roles.take("start", starts[0])
    roles.take("end", ends[0])
    return True


class _TimeCandidates(NamedTuple):
    """The free columns of numbers that might hold the times."""

    rank: int  # how firmly the best heading names a time
    headed: list[InputColumn]  # those that name it so firmly
    possible: list[InputColumn]  # those that name no time, count or identifier
    unexplained: list[InputColumn]  # the possible ones that vary, and name nothing else that is known


def _time_candidates(roles: ColumnRoles) -> _TimeCandidates:
    numeric = roles.where(lambda c: c.is_numeric or (c.kind == "range" and c.heading.time))
    rank = max((c.heading.time for c in numeric), default=0)
    headed = [c for c in numeric if rank and c.heading.time == rank]
    possible = [c for c in numeric if not c.heading.time and not c.heading.counts and not is_identifier(c)]
    unexplained = [c for c in possible if not c.heading.is_other and not c.is_constant]
    if rank == AN_AGE:
        headed += [c for c in unexplained if 2 * len(c.distinct) > len(c.cells)]
    return _TimeCandidates(rank, headed, possible, unexplained)


def _names_group(column: InputColumn) -> bool:
    return column.heading.has(known.GROUP) or column.heading.words == ["control"]


def _time_hint(roles: ColumnRoles, candidates: list[InputColumn]) -> str:
    """Return the other ways to read the candidates for the time, as far as their contents allow them."""
    hint = ", and name a column of counts with --count"
    alike = comparable(candidates) and not any(np.max(c.values) <= 2 and c.is_whole for c in candidates)
    if len(candidates) == 2 and alike:
        a, b = candidates[::-1] if (candidates[0].values > candidates[1].values).any() else candidates
        if not (a.values > b.values).any():
            hint += (
                f". If they are the ends of intervals, give --lower {a.option} --upper {b.option}; if a"
                f" unit's age when first and last watched, --entry {a.option} --time {b.option}; if moments"
                f" between which life is counted, --start {a.option} --end {b.option}"
            )
        if not roles.found:
            first, second = (column.option for column in candidates)
            hint += f". If they are failures and survivors, give --time {first} --survivors {second}"
    if not roles.found and alike:
        hint += ". If each column is a group, give --wide"
    if (event := roles.found.get("event")) and event.is_binary and event.heading.means_running:
        hint += f". Under {event}, the value that means failed must be given with --failed"
    return hint


def _take_time(roles: ColumnRoles, candidates: list[InputColumn]) -> None:
    """Take the one candidate as the times. With none, take a column of ranges or the only free column."""
    candidates = candidates or roles.where(lambda c: c.kind == "range" or len(roles.free) == 1)
    roles.take("time", only("time", candidates, _time_hint(roles, candidates)))
    if "time" not in roles.found:
        seen = f" among {listed(roles.free, 'and')}" if roles.free else ""
        raise InputError(f"no column of times was found{seen}: name it with --time")
    if (time := roles.found["time"]).heading.last_seen:
        roles.warnings.append(
            f"{time} is taken as the time of failure, not the start of an interval. If so, give --time"
            f" {time.option}."
        )


def _find_time(roles: ColumnRoles) -> None:
    """Find the times: in one column, between two columns of dates, or in a column for each group."""
    rank, headed, possible, unexplained = _time_candidates(roles)
    if rank <= AN_AGE and all(c.ascends for c in unexplained) and _take_dates(roles):
        return
    dated = roles.where(lambda c: c.kind == "date")
    if not headed and (len(dated) > 1 or (dated and not possible)):
        other = f", or choose {listed(unexplained)} with --time" if unexplained else ""
        raise InputError(
            f"there are dates in {listed(dated, 'and')}: name the columns between which life is counted"
            f" with --start and --end{other}"
        )
    table = roles.where(lambda c: not is_identifier(c))
    if len(table) > 1 and not roles.found and all(c in possible and _names_group(c) for c in table):
        _take_wide(roles, table)
    else:
        named = headed or roles.where(lambda c: c.heading.time > AN_AGE)
        _take_time(roles, named or unexplained or possible)


def _find_group(roles: ColumnRoles) -> None:
    understood = known.GROUP | known.IDENTIFIER | {"number", "code", "test", "type"}

    def supported(column: InputColumn) -> bool:
        heading = column.heading
        about = set(heading.words) <= understood or column.kind == "text"
        shared = column.repeats or len(column.cells) < 4 or "count" in roles.found
        return heading.has(known.GROUP) and not heading.time and shared and about

    unheaded = roles.where(
        lambda c: c.name is None and c.kind == "text" and c.repeats and not roles.is_open("event")
    )
    roles.take("group", only("group", roles.where(supported) or unheaded, ", or give --group none"))


def _find_signs(roles: ColumnRoles) -> None:
    """Find signs such as < just before the times, or just after them if no other number follows."""
    place, numeric = roles.found["time"].number, {c.number for c in roles.free if c.is_numeric}
    signs = roles.where(lambda c: c.is_signs and abs(c.number - place) == 1 and c.number + 1 not in numeric)
    roles.take("signs", signs[0] if signs else None)


def assign(roles: ColumnRoles, wide: bool, failed: Sequence[str]) -> None:
    """Give each open role its column, if it has one. `failed` has the statuses that the user named."""
    if wide:
        _take_wide(roles, roles.where(lambda c: c.is_numeric and not is_identifier(c)))
    if "tested" in roles.found:
        find_failures_among_tested(roles)
    find_survivors(roles)
    _find_ends(roles)
    if roles.is_open("entry") and (len(roles.free) > 1 or roles.has_time):
        entries = roles.where(lambda c: c.heading.is_entry and c.is_numeric)
        roles.take("entry", only("entry", entries, ", or give --entry none"))
    if roles.is_open("event") and not roles.wide and "survivors" not in roles.found:
        _find_event(roles, failed)
    if not roles.has_time:
        _find_time(roles)
    if roles.found.keys() & {"start", "end", "time"} not in ({"start", "end"}, {"time"}, set()):
        raise InputError("--start and --end go together, in place of --time")
    if roles.is_open("count") and not roles.wide:
        find_count(roles)
    if "time" in roles.found:
        question_counts(roles, bool(failed))
    if "time" in roles.found and not roles.found.keys() & {"lower", "survivors"}:
        if "time" not in roles.settled:
            question_time(roles)
        _find_signs(roles)
    if roles.is_open("group") and not roles.wide:
        _find_group(roles)
