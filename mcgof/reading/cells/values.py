"""What the text in a cell means: a number, a duration, an interval, or a unit's status."""

import numbers
import re
from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal

import numpy as np

from ...errors import InputError
from .dates import DATE
from .vocabulary import MISSING, UNITS_OF_LIFE, folded

NUMBER = re.compile(
    r"(?:[<>]=?|[\u2264\u2265])? ?[-+]?(\d+([.,]\d*)?|[.,]\d+|\d{1,3}([., ]\d{3})+([.,]\d*)?)"
    r"([eE][-+]?\d+)? ?\+?",
    re.ASCII,
)
CLOCK = re.compile(r"\d{1,9}:[0-5]\d(:[0-5]\d)?(\.\d+)?", re.ASCII)
_PLAIN = r"-?\d[\d.,]*(?:[eE][-+]?\d+)?"
RANGE = re.compile(rf"[(\[]?({_PLAIN}) ?(?:-|\u2013|to|;|, ) ?({_PLAIN})[)\]]?|[(\[]([\d.]+),([\d.]+)[)\]]")
SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": " ", "'": " ", "\u2212": "-"})


def _duration(nanoseconds: int) -> str:
    (seconds, fraction), sign = divmod(abs(nanoseconds), 10**9), "-" * (nanoseconds < 0)
    return f"{sign}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}.{fraction:09}".removesuffix(
        "000"
    )


def cell_text(value: object, decimal: str | None = None) -> str:
    """Return the value of a workbook's or data frame's cell as text, with the decimal mark that is in use."""
    if isinstance(value, str | int):
        return str(value).strip()
    if isinstance(value, np.timedelta64) and not np.isnat(value):
        if np.datetime_data(value.dtype)[0] in ("Y", "M", "generic", "ps", "fs", "as"):
            raise InputError(f"the duration {value} cannot be read as hours: convert the column to numbers")
        seconds, rest = divmod(value, np.timedelta64(1, "s"))
        return _duration(int(seconds) * 10**9 + int(rest // np.timedelta64(1, "ns")))
    if isinstance(value, timedelta):
        micro = (value.days * 86400 + value.seconds) * 10**6 + value.microseconds
        return _duration(1000 * micro + getattr(value, "nanoseconds", 0))
    if isinstance(value, float | Decimal | numbers.Real) and not isinstance(value, numbers.Integral):
        return "" if value != value else repr(float(value)).removesuffix(".0").replace(".", decimal or ".")
    return "" if value is None or (text := str(value).strip()) in ("NaT", "<NA>") else text


def is_number(text: str) -> bool:
    return len(text) < 400 and NUMBER.fullmatch(text.translate(SPACES)) is not None


def is_measure(text: str) -> bool:
    """Whether a text is a number, perhaps with a unit of life after it, or a duration such as 1:30."""
    if is_number(text):
        return True
    with_unit = len(text) < 400 and re.fullmatch(r"(.*\d\.?) ?([^\W\d_]+)\.?\+?", text)
    if with_unit:
        return folded(with_unit[2]) in UNITS_OF_LIFE and with_unit[2] != "S" and is_number(with_unit[1])
    return CLOCK.fullmatch(text.strip("<>+")) is not None


def is_value(text: str) -> bool:
    """Whether a text is a number, a duration, an interval or a date."""
    return is_measure(text) or (len(text) < 400 and bool(RANGE.fullmatch(text) or DATE.fullmatch(text)))


def bounds(text: str) -> tuple[str, str, bool, bool]:
    """Return the two ends that a cell gives, as text, and whether it is open below and open above."""
    if len(text) < 400 and (ends := RANGE.fullmatch(text)):
        return ends[1] or ends[3], ends[2] or ends[4], False, False
    below, beyond = text.startswith(("<", "\u2264")), text.startswith((">", "\u2265"))
    if text.lower() in MISSING or (below and text.endswith("+")):
        return text, text, False, False
    plain = re.sub(r"^([<>]=?|[\u2264\u2265]) ?| ?\+$", "", text)
    return plain, plain, below, beyond or text.endswith("+")


def status_word(text: str) -> str:
    """A status in one spelling: lower case, and 1.0 as 1."""
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", re.sub(r"(?<=[a-z])[-_\s]+", " ", folded(text)))


def _grouped(mark: str) -> re.Pattern[str]:
    return re.compile(rf"[-+]?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+", re.ASCII)


def _decimal_mark(texts: Sequence[str], rows: Sequence[int], commas_likely: bool) -> str:
    """Return a column's decimal mark. Raises InputError if it has only numbers like 1,234 to go by."""
    doubtful, thousands = None, {mark: _grouped(mark) for mark in ".,"}
    for text, row in zip(texts, rows, strict=True):
        marks = [mark for mark in ".," if mark in text]
        if len(marks) == 2:
            return max(marks, key=text.rindex)
        if marks:
            if not thousands[marks[0]].fullmatch(text):
                return marks[0]
            if text.count(marks[0]) > 1:
                return "," if marks == ["."] else "."
            if marks == [","] or commas_likely:
                doubtful = doubtful or (text, row)
    if doubtful:
        text, row = doubtful
        raise InputError(
            f"{text!r} in row {row} could be {text.replace(',', '.')} or {re.sub('[.,]', '', text)}: "
            "name the decimal mark with --decimal point or --decimal comma"
        )
    return "."


def _not_a_number(what: str, text: str, row: int) -> InputError:
    if text.lower() in MISSING:
        return InputError(
            f"the {what} in row {row} is missing"
            + (f" ({text})" if text else "")
            + f": fill it in, or leave the row out with --drop {row}"
        )
    return InputError(f"the {what} {text[:40]!r} in row {row} is not a number: mend it, or give --drop {row}")


def _with_points(texts: Sequence[str], joined: str, decimal: str) -> Sequence[str]:
    """Rewrite numbers with a decimal point and no thousands' marks. A stray mark becomes "?"."""
    other = "," if decimal == "." else "."
    if other in joined or " " in joined:
        grouping = re.compile(rf"[-+]?[1-9]\d{{0,2}}([ {other}]\d{{3}})+({re.escape(decimal)}\d*)?")
        texts = [
            re.sub(f"[ {other}]", "", text) if grouping.fullmatch(text) else text.replace(other, "?")
            for text in texts
        ]
    return [text.replace(",", ".") for text in texts] if decimal == "," else texts


def parse_numbers(
    what: str, texts: Sequence[str], rows: Sequence[int], decimal: str | None, commas_likely: bool
) -> tuple[np.ndarray, str]:
    """Return a column's numbers and the decimal mark used. `what` and `rows` name a bad cell in an error."""
    joined = "".join(texts)
    if not joined.isascii() or "'" in joined:
        texts = [text.translate(SPACES) for text in texts]
        joined = "".join(texts)
    if decimal is None:
        in_doubt = "," in joined or (commas_likely and "." in joined)
        decimal = _decimal_mark(texts, rows, commas_likely) if in_doubt else "."
    plain = _with_points(texts, joined, decimal)
    try:
        if re.search(r"[^-+.\deE]", "".join(plain), re.ASCII):  # float() would take "nan" and "1_0"
            raise ValueError
        values = np.fromiter(map(float, plain), float, len(plain))
    except ValueError:
        valid = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
        bad = next(i for i, text in enumerate(plain) if not valid.fullmatch(text))
        raise _not_a_number(what, texts[bad], rows[bad]) from None
    if np.isinf(values).any():
        raise InputError(
            f"the {what} in row {rows[int(np.isinf(values).argmax())]} is too large to be a number"
        )
    return values, decimal
