"""The errors and warnings that users see, and the checks on plain arguments."""

import math
import numbers
import sys
import warnings
from collections.abc import Iterable
from typing import TypeGuard


class InputError(ValueError):
    """The request, the data or a file cannot be used. The message names the cause."""


class FitError(InputError):
    """The likelihood of this sample has no maximum."""


class NotTabulatedError(InputError):
    """No exact distribution or table answers this lookup. With `simulate=True`, it is simulated."""


class McgofWarning(UserWarning):
    """A result stands, with a caveat."""


def warn(message: str) -> None:
    """Warn at the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "mcgof":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, McgofWarning, stacklevel=level)


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among `choices`, with the nearest that is."""
    import difflib

    choices = list(choices)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"unknown {kind} {name!r}.{hint} Choose from: {', '.join(choices) or 'none'}.")


def is_number(value: object) -> TypeGuard[float]:
    if isinstance(value, int) and value.bit_length() > 1023:
        raise InputError(f"a number of about {value.bit_length() * math.log10(2):,.0f} digits is too large")
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def whole(name: str, value: object, least: int, most: float = math.inf) -> int:
    """Return a user's value as an int, or raise InputError unless it is whole and in range. 1e6 is whole."""
    if not is_number(value) or not abs(value) < math.inf or value != int(value):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if value < least:
        raise InputError(f"{name} must be at least {least:,}, not {int(value):,}")
    if value > most:
        raise InputError(f"{name} = {int(value):,} is above the limit of {int(most):,}")
    return int(value)


def positive(name: str, value: object) -> float:
    if not is_number(value) or not 0 < value < math.inf:
        raise InputError(f"{name} must be a positive, finite number, not {value!r}")
    return float(value)


def fraction(name: str, value: object) -> float:
    if not is_number(value) or not 0 < value < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, not {value!r}")
    return float(value)
