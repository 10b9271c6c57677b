"""Get the bytes of a path, an open file or standard input, and tell those from a data frame."""

import sys

from .._util import caps
from ..errors import InputError
from ..output.destinations import as_path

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


def is_frame(data: object) -> bool:
    """Whether an object is a data frame. A lazy frame is not asked for its columns."""
    return hasattr(type(data), "columns") or hasattr(type(data), "read_next_batch")
