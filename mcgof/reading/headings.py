"""What a column's heading says it holds."""

import re

from .values import is_number

WORDS = {
    "time": (
        "time times t ttf tbf life lifetime lifetimes lives age duration survival futime stime hours hour hrs"
        " hr h days day weeks months years minutes min mins seconds sec secs ms cycles kilocycles miles"
        " mileage km kilometers kilometres distance zeit stunden lebensdauer temps heures durée duree tiempo"
        " horas tempo ore"
    ),
    "censored": (
        "censored censoring censor cens censure censura zensiert suspended suspension suspensions susp"
        " running survived alive"
    ),
    "event": (
        "event events status failed failure failures fail state dead death died delta observed outcome fustat"
        " ausfall estado statut"
    ),
    "count": (
        "count counts freq frequency frequencies qty quantity weight weights multiplicity anzahl cantidad"
    ),
    "number": "n number num units items nombre",
    "id": "id serial sn index unit item no nr row obs specimen sample patient unnamed",
    "group": "group groups grp batch lot treatment arm cohort supplier gruppe groupe grupo",
}
ROLES = {role: set(words.split()) for role, words in WORDS.items()}
OTHER_THINGS = {"mode", "date", "cause", "id", "description"}
INTERVAL_ENDS = ({"lower", "upper"}, {"left", "right"}, {"start", "end"}, {"start", "stop"}, {"from", "to"})
# Under one of these alone, "yes" and "true" can only mean that the unit is still running.
PLAINLY_RUNNING = {"censored", "suspended", "running", "survived", "alive"}


def words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower())


def roles(heading: str) -> list[str]:
    """The roles that a heading suggests, likeliest first."""
    found = set(words(heading))
    named = [role for role, vocabulary in ROLES.items() if found & vocabulary]
    if found & {"not", "no", "non"} and "event" in named:
        named.insert(0, "censored")
    if heading.startswith("#") and found:
        named.insert(named.index("id") if "id" in named else len(named), "number")
    return named or ([] if found else ["id"])


def is_known(cells: list[str]) -> bool:
    """Whether this row reads as a heading: it names the time, or two other things."""
    named = [set(roles(cell)) - {"id"} for cell in cells if len(words(cell)) < 6]
    return not any(map(is_number, cells)) and (
        any("time" in found for found in named) or sum(map(bool, named)) > 1
    )
