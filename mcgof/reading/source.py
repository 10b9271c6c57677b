"""From a path or standard input to text, or to the cells of a workbook."""

import codecs
import re
import sys
from datetime import timedelta
from typing import Any

from .._util import caps
from ..errors import InputError
from ..output.destinations import as_path

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
]
CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
Row = tuple[int, list[str]]  # its number in the file, and its cells


def read_bytes(source: object) -> bytes:
    """The contents of a path, an open file, or standard input for "-"."""
    too_large = InputError(f"the file is larger than the limit of {caps.FILE_BYTES // 2**20} MB")
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if hasattr(source, "read"):
        raw = source.read(caps.FILE_BYTES + 1)
    else:
        path = as_path(source)
        try:
            if path.stat().st_size > caps.FILE_BYTES:
                raise too_large
            with open(path, "rb") as file:
                raw = file.read(caps.FILE_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(raw) > caps.FILE_BYTES:
        raise too_large
    return raw.encode(errors="replace") if isinstance(raw, str) else raw


def _code_page(raw: bytes) -> str:
    """Numbers read alike in all of these, so a wrong guess can only garble names."""
    from charset_normalizer import from_bytes

    lines = [line for line in raw[: 2**20].splitlines() if not line.isascii()]
    sample = b"\n".join(dict.fromkeys(lines))[:20_000]
    # A few accented letters say too little to tell pages apart. Other scripts come in runs.
    if re.search(rb"[\x80-\xff]{3}", sample) and (best := from_bytes(sample, cp_isolation=CODE_PAGES).best()):
        return best.encoding
    return (
        "cp1252"
        if not re.search(rb"[\x81\x8d\x8f\x90\x9d]", raw)
        else "cp1250"
        if not re.search(rb"[\x81\x83\x88\x90\x98]", raw)
        else "latin-1"
    )


def decode(raw: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and its encoding in words."""
    guessed = ""
    if encoding is None:
        encoding = next((name for mark, name in MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:1000].count(0) > len(raw[:1000]) / 4:
        encoding = "utf-16-le" if raw[1:1000:2].count(0) > raw[0:1000:2].count(0) else "utf-16-be"
    if encoding is None:
        try:
            raw.decode(encoding := "utf-8")
        except UnicodeDecodeError:
            encoding, guessed = _code_page(raw), ", a guess that --encoding overrides"
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError:
        raise InputError(
            f"the file is not {encoding} text: if it is text, name its encoding with --encoding"
        ) from None
    if CONTROL.search(text):
        raise InputError("the file is not text or a workbook: save it as CSV or xlsx")
    return text.replace("\ufeff", "").rstrip("\x1a"), encoding.removesuffix("-sig").upper() + guessed


def _duration(value: timedelta) -> str:
    micro = (value.days * 86400 + value.seconds) * 10**6 + value.microseconds
    (seconds, fraction), sign = divmod(abs(micro), 10**6), "-" * (micro < 0)
    return f"{sign}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}.{fraction:06}"


def cell_text(value: object) -> str:
    """A cell of a workbook or a data frame. A number is written so that it can be read in only one way."""
    if isinstance(value, float):
        return "" if value != value else repr(value).removesuffix(".0")
    if isinstance(value, timedelta):
        return _duration(value)
    text = str(value).strip()
    return "" if value is None or (not isinstance(value, str) and text in ("NaT", "<NA>")) else text


def is_frame(data: object) -> bool:
    """Without asking a lazy frame for its columns."""
    return hasattr(type(data), "columns")


def frame_columns(frame: Any) -> tuple[list[str] | None, list[list[str]]]:
    """The names, if it has any, and the cells of a pandas, polars or Arrow table."""
    if hasattr(frame, "iloc"):  # unlike the others, its names can repeat or be numbers
        names, series = list(frame.columns), [frame.iloc[:, j] for j in range(frame.shape[1])]
    else:
        import narwhals

        try:
            table = narwhals.from_native(frame).lazy().head(caps.ROWS + 1).collect()
        except TypeError as error:
            raise InputError(f"a {type(frame).__name__} is not a data frame that mcgof can read") from error
        names, series = table.columns, list(table.iter_columns())
    if not 0 < (size := len(series[0]) if series else 0) <= caps.ROWS:
        raise InputError(f"the data frame has {size:,} rows: it needs between 1 and {caps.ROWS:,}")
    cells = [list(map(cell_text, column.to_list())) for column in series]
    return None if all(isinstance(name, int) for name in names) else list(map(str, names)), cells
