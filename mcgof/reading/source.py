"""From a path or standard input to text, or to the cells of a workbook."""

import codecs
import io
import re
import sys
import zipfile
from typing import Any

from .. import limits
from ..errors import InputError, unknown
from ..storage import as_path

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


def read_bytes(source: Any) -> bytes:
    """The contents of a path, an open file, or standard input for "-"."""
    too_large = InputError(f"the file is larger than the limit of {limits.FILE_BYTES // 2**20} MB")
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if hasattr(source, "read"):
        raw = source.read(limits.FILE_BYTES + 1)
    else:
        path = as_path(source)
        try:
            if path.stat().st_size > limits.FILE_BYTES:
                raise too_large
            with open(path, "rb") as file:
                raw = file.read(limits.FILE_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(raw) > limits.FILE_BYTES:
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


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _check_workbook(raw: bytes) -> None:
    """A sheet is read as a full rectangle, so a small file can stand for a vast one."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise zipfile.BadZipFile("it has no xl/workbook.xml")
        if sum(member.file_size for member in archive.infolist()) > 4 * limits.FILE_BYTES:
            raise InputError(
                f"the workbook unpacks to more than the limit of {4 * limits.FILE_BYTES // 2**20} MB"
            )
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                xml = archive.read(name)
                rows = max(map(int, re.findall(rb'row [^>]*?\br="(\d{4,9})"', xml)), default=1000)
                letters = max(
                    set(re.findall(rb' r="([A-Z]{2,4})\d', xml)),
                    key=lambda text: (len(text), text),
                    default=b"Z",
                )
                if (
                    rows * sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
                    > limits.SHEET_CELLS
                ):
                    raise InputError(
                        f"a sheet spans more than the limit of {limits.SHEET_CELLS:,} cells: delete its stray"
                        " cells"
                    )


def cell_text(value: Any) -> str:
    """A cell of a workbook or a data frame. A number is written so that it can be read in only one way."""
    if isinstance(value, float):
        return "" if value != value else repr(value).removesuffix(".0")
    return "" if value is None else str(value).strip()


def workbook_rows(raw: bytes, sheet: str | None) -> tuple[list[Row], str]:
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:
        raise InputError('reading a workbook needs the excel extra: pip install "mcgof[excel]"') from None
    if not raw.startswith(b"PK"):
        raise InputError("this is an old-style or password-protected Office file: save it as xlsx or CSV")
    try:
        _check_workbook(raw)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        if sheet is not None and sheet not in book.sheet_names:
            raise unknown("sheet", sheet, book.sheet_names)
        names = book.sheet_names if sheet is None else [sheet]
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"the file is not a readable xlsx workbook: {error}") from error
    numeric = [
        name
        for name, rows in sheets.items()
        if any(isinstance(value, int | float) for row in rows for value in row)
    ]
    filled = numeric or [name for name, rows in sheets.items() if rows] or names
    if len(filled) != 1:
        raise InputError(
            f"the workbook has data on several sheets ({', '.join(map(repr, filled))}): choose one with"
            " --sheet"
        )
    return [(number, list(map(cell_text, row))) for number, row in enumerate(sheets[filled[0]], 1)], filled[0]
