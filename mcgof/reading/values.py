"""What the text in a cell means: a number, a missing value, or a unit's status."""

import re
from collections.abc import Sequence

import numpy as np

from ..errors import InputError

NUMBER = re.compile(
    r"[<>]? ?[-+]?(\d+([.,]\d*)?|[.,]\d+|\d{1,3}([., ]\d{3})+([.,]\d*)?)([eE][-+]?\d+)? ?\+?", re.ASCII
)
MISSING = {
    "",
    "na",
    "n/a",
    "nan",
    "null",
    "none",
    "<na>",
    "-",
    "--",
    "?",
    ".",
    "inf",
    "-inf",
    "#n/a",
    "#value!",
    "#div/0!",
    "#ref!",
    "#num!",
    "#name?",
    "#null!",
}
FAILED = {
    "f",
    "fail",
    "failed",
    "fails",
    "failure",
    "exact",
    "event",
    "dead",
    "death",
    "died",
    "uncensored",
    "observed",
    "broken",
}
RUNNING = {
    "s", "c", "cens", "censor", "censored", "susp", "suspended", "suspension", "right", "right censored",
    "rightcensored", "survived", "survivor", "surviving", "running", "alive", "unfailed", "not failed",
    "withdrawn", "runout", "run out",
}  # fmt: skip
UNSUPPORTED = {"left", "interval", "left censored", "interval censored", "leftcensored", "intervalcensored"}
TRUE, FALSE = {"1", "true", "t", "yes", "y"}, {"0", "false", "f", "no", "n"}
SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": " ", "'": " ", "\u2212": "-"})


def is_number(text: str) -> bool:
    return len(text) < 400 and NUMBER.fullmatch(text.translate(SPACES)) is not None


def status_word(text: str) -> str:
    """A status in one spelling: lower case, and 1.0 as 1."""
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", re.sub(r"(?<=[a-z])[-_\s]+", " ", text.lower()))


def _grouped(mark: str) -> re.Pattern[str]:
    return re.compile(rf"[-+]?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+", re.ASCII)


def _decimal_mark(texts: Sequence[str], rows: Sequence[int], commas_likely: bool) -> str:
    """A point or a comma, if the column shows which. 1,234 alone does not."""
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
            + ": fill it in, or remove the row"
        )
    if text.startswith("<") or re.fullmatch(r"[(\[]?[\d.]+ ?(-|\u2013|to|;|, ) ?[\d.]+[)\]]?", text):
        return InputError(
            f"the {what} {text[:40]!r} in row {row} is left- or interval-censored: mcgof handles right"
            " censoring only"
        )
    return InputError(f"the {what} {text[:40]!r} in row {row} is not a number")


def parse_numbers(
    what: str, texts: Sequence[str], rows: Sequence[int], decimal: str | None, commas_likely: bool
) -> tuple[np.ndarray, str]:
    """The column's numbers, and the decimal mark that was used."""
    joined = "".join(texts)
    if not joined.isascii() or "'" in joined:
        texts = [text.translate(SPACES) for text in texts]
        joined = "".join(texts)
    if decimal is None:
        decimal = (
            _decimal_mark(texts, rows, commas_likely)
            if "," in joined or (commas_likely and "." in joined)
            else "."
        )
    other = "," if decimal == "." else "."
    plain = list(texts)
    if other in joined or " " in joined:
        grouping = re.compile(rf"[-+]?[1-9]\d{{0,2}}([ {other}]\d{{3}})+({re.escape(decimal)}\d*)?")
        plain = [
            re.sub(f"[ {other}]", "", text) if grouping.fullmatch(text) else text.replace(other, "?")
            for text in texts
        ]
    if decimal == ",":
        plain = [text.replace(",", ".") for text in plain]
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
