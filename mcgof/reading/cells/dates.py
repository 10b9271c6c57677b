"""Read dates as numbers of days. Where the order of day and month is in doubt, the user is asked."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta

from ...errors import InputError, unknown

ORDERS = ("dmy", "mdy", "ymd")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
_ZONE = r"(?P<zone>z|utc|[-+]\d\d:?\d\d)"
_CLOCK = rf"(?:,?[ T](?P<clock>\d\d?:\d\d(?::\d\d(?:\.\d+)?)?) ?(?P<half>[ap]m)? ?{_ZONE}?)?"
DATE = re.compile(
    rf"(?P<day>\d{{1,4}}([-/.])\d{{1,2}}\2(?:\d{{4}}|\d{{1,2}})|\d{{1,2}}[- ]{_MONTH}[- ]\d{{2,4}}"
    rf"|{_MONTH} \d{{1,2}},? \d{{4}}){_CLOCK}",
    re.IGNORECASE | re.ASCII,
)
COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
EPOCH = datetime(1899, 12, 30)  # from which spreadsheets count


def _calendar_day(text: str, order: str) -> tuple[int, int, int]:
    """Return a date's year, month and day. A month's name, or a leading year, overrides `order`."""
    parts = re.findall(r"\d+|[a-z]+", text.lower())
    if names := [part for part in parts if part.isalpha()]:
        order, parts = "mdy", [str(MONTHS.index(names[0][:3]) + 1), *filter(str.isdigit, parts)]
    elif len(parts[0]) == 4:
        order = "ymd"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4):
        raise ValueError(text)
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    return century + int(year), int(month), int(day)


def _moment(text: str, order: str) -> datetime:
    """Return the date and time that a text gives. Raises ValueError if it is no date in this order."""
    if COMPACT.fullmatch(text):
        return datetime.fromisoformat(text)
    if not (found := DATE.fullmatch(text)):
        raise ValueError(text)
    hours, minutes, seconds = (*map(float, (found["clock"] or "0:0").split(":")), 0)[:3]
    if hours >= 24 or minutes >= 60 or seconds >= 61:
        raise ValueError(text)
    hours = hours % 12 + 12 * (found["half"].lower() == "pm") if found["half"] else hours
    zone = found["zone"] and (
        UTC if found["zone"].isalpha() else datetime.strptime(found["zone"], "%z").tzinfo
    )
    start = datetime(*_calendar_day(found["day"], order), tzinfo=zone or None)
    return start + timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _days(moment: datetime) -> float:
    return (moment - (EPOCH.replace(tzinfo=UTC) if moment.tzinfo else EPOCH)) / timedelta(days=1)


def read_dates(places: dict[str, str], order: str | None) -> dict[str, float]:
    """Return the day number of each key of `places`, whose values say where it stands, for messages."""
    if order not in (None, *ORDERS):
        raise unknown("order of dates", order, ORDERS)
    readings: dict[str, dict[str, datetime]] = {}
    farthest = 0, ""
    for way in [order] if order else ORDERS if _needs_order(places) else ORDERS[:1]:
        found: dict[str, datetime] = {}
        try:
            for text in places:
                found[text] = _moment(text, way)
            readings[way] = found
        except (ValueError, OverflowError):
            farthest = max(farthest, (len(found), text))
    if not readings:
        raise InputError(
            f"{farthest[1][:40]!r} {places[farthest[1]]} is not a date that agrees with the others"
        )
    first, *others = readings.values()
    if unsure := next((text for text in places for other in others if other[text] != first[text]), None):
        choices = " or ".join(
            f"--date-order {way} ({found[unsure]:%Y-%m-%d})" for way, found in readings.items()
        )
        raise InputError(f"the day and month of {unsure!r} {places[unsure]} could be swapped: give {choices}")
    if len({moment.tzinfo is None for moment in first.values()}) > 1:
        bare = next(text for text, moment in first.items() if moment.tzinfo is None)
        raise InputError(f"{bare!r} {places[bare]} has no time zone, though other dates have one")
    return {text: _days(moment) for text, moment in first.items()}


def _needs_order(texts: Iterable[str]) -> bool:
    return any(re.match(r"\d{1,2}[-/.]\d", text) for text in texts)


def as_of_day(given: str | date) -> float:
    """Return the day number of an --as-of date in ISO form. Beside dates with zones, one with none is UTC."""
    try:
        return _days(datetime.fromisoformat(given if isinstance(given, str) else given.isoformat()))
    except (ValueError, AttributeError):
        raise InputError(f"--as-of must be a date such as 2024-12-31, not {given!r}") from None
