"""Find a text file's encoding, and decode it."""

import codecs
import re

from ...errors import InputError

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


def _code_page(raw: bytes) -> str:
    """Guess the code page of bytes that are not UTF-8. A wrong guess can garble names, but not numbers."""
    from charset_normalizer import from_bytes

    lines = [line for line in raw[: 2**20].splitlines() if not line.isascii()]
    sample = b"\n".join(dict.fromkeys(lines))[:20_000]
    # A few accented letters say too little to tell pages apart. Other scripts come in runs.
    if re.search(rb"[\x80-\xff]{3}", sample) and (best := from_bytes(sample, cp_isolation=CODE_PAGES).best()):
        return best.encoding
    if not re.search(rb"[\x81\x8d\x8f\x90\x9d]", raw):
        return "cp1252"
    return "latin-1" if re.search(rb"[\x81\x83\x88\x90\x98]", raw) else "cp1250"


def decode(raw: bytes, encoding: str | None) -> tuple[str, str]:
    """Return a file's text, and its encoding in words. With no `encoding`, it is found or guessed."""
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
