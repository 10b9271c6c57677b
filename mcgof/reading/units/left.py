"""Left censoring: statuses which say that a unit failed, or a value lies, below the time beside them."""

import math

import numpy as np

from ..cells import vocabulary as known
from ..table.columns import InputColumn

SIDELESS = known.TRUE | known.FALSE | {"c", "cens", "censor", "censored"}  # none says "right" or "left"


def _are_lowest(flagged: np.ndarray, others: np.ndarray, running: bool) -> bool:
    """Whether flagged values lie at a few low limits or, if read as `running`, below all the others."""
    if len(flagged) < 2 or len(others) < 3 or not flagged.min() <= others.min():
        return False
    tied = 2 * len(np.unique(flagged)) <= len(flagged) and 2 * len(np.unique(others)) > len(others)
    if tied and flagged.max() <= np.median(others) and (running or len(flagged) > 3):
        return True
    orders = math.comb(len(flagged) + len(others), min(len(flagged), len(others), 9))
    return running and flagged.max() <= others.min() and orders >= 100  # or else it may well be chance


def lowest_flag(column: InputColumn, times: np.ndarray, failing: frozenset[str]) -> str | None:
    """Return the status, of a column's two, whose times look like limits of detection; or else None."""
    if len(words := set(column.words.values())) != 2:
        return None
    for word in sorted(words & (SIDELESS | known.MARKS)):
        # Failures are often the lowest values, so those count only if no heading says what they are.
        if word not in failing or not column.heading.status:
            flagged = column.marks({word})
            if _are_lowest(times[flagged], times[~flagged], word not in failing):
                return next(cell for cell, said in column.words.items() if said == word)
    return None


def others_are_exact(column: InputColumn, times: np.ndarray, left: set[str]) -> bool | None:
    """Return whether the rows with no `left` status hold exact values. None if nothing shows it.

    If they do not, they are units that were found working at their one inspection.
    """
    if column.heading.has(known.CENSORED) or left <= known.SIGNS | known.LEFT:
        return True
    if column.heading.has(known.FAILURE):
        return False
    # Among units inspected once, it is the older ones that are found failed.
    flagged = column.marks(left)
    return True if not flagged.any() or np.median(times[flagged]) < np.median(times[~flagged]) else None
