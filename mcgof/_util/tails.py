"""The tail in which a test rejects: "greater", "less" or "two-sided"."""

from ..errors import unknown

LOWER, UPPER = -1, 1
_SIDES = {"greater": (UPPER,), "less": (LOWER,), "two-sided": (LOWER, UPPER)}


def find_tail(alternative: object, default: str) -> str:
    """Return the tail that a user's `alternative` names, or the default if it is None."""
    if alternative is None:
        return default
    if not isinstance(alternative, str) or alternative not in _SIDES:
        raise unknown("alternative", alternative, _SIDES)
    return alternative


def sides(tail: str) -> tuple[int, ...]:
    """Return the sides on which a test rejects, the lower first. They share its level equally."""
    return _SIDES[tail]
