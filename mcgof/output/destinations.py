"""The one place that decides whether a file may be written, and the one way to write it."""

import contextlib
import hashlib
import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError

HEAD = 2**16  # the bytes at each end of a file that show its kind


class FileKind(NamedTuple):
    """A kind of output file: its `name`, and a test of whether a file's first and last bytes are of it."""

    name: str
    is_same: Callable[[bytes], object]


def _starting(pattern: bytes) -> Callable[[bytes], object]:
    return lambda head: re.match(pattern, head, re.DOTALL)


def _stored(name: str) -> FileKind:
    """Return a kind of HDF5 file. It is known by its bytes, so that a damaged one can still be replaced."""
    return FileKind(f"mcgof {name}", _starting(rb"\x89HDF.*?GCOL\x01.{27}mcgof " + name.encode()))


def _headed(name: str, heading: str) -> FileKind:
    """Return a kind of text table, in any format, whose heading starts with the pattern `heading`.

    A blank in the pattern stands for whatever parts the columns.
    """
    start = rb"(\\begin\{tabular\}\S*\s+\\toprule\s+)?\W*"
    return FileKind(name, _starting(start + heading.replace(" ", r"[^\w\n]+").encode() + rb"\b"))


TABLE, STUDY = _stored("table"), _stored("study")
TABLE_TEXT = _headed(
    "export of a table", r"statistic n (failures |shape |grid )*(probability|0\.\d+|[\d.]+e-\d+)"
)
STUDY_TEXT = _headed("export of a study", "(statistic,)?against n (censoring )?alpha")
REPORT = FileKind("mcgof report", _starting(rb"<!doctype html>.{,400}<title>Lifetime analysis of "))
PICTURE = FileKind("Matplotlib picture", _starting(rb"(\x89PNG|%PDF|<\?xml).*?Matplotlib v"))


def as_path(path: object) -> Path:
    """Return a user's path, with ~ expanded. A name such as ~data.csv, which is no user's home, stays."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {path!r}")
    if "\0" in os.fsdecode(path):
        raise InputError(f"a file's name cannot hold a NUL character, as {os.fsdecode(path)!r} does")
    return Path(os.path.expanduser(path))


def _temporary(path: Path) -> Path:
    return path.with_name(f"{partial_prefix(path)}{os.urandom(4).hex()}.partial")


def partial_prefix(path: Path) -> str:
    """Return the start of the names of a path's temporary files, short enough for any file system."""
    name = os.fsencode(path.name)
    return f".{path.name if len(name) < 200 else hashlib.sha256(name).hexdigest()}."


def _is_same_file(output: Path, other: object) -> bool:
    if not isinstance(other, str | os.PathLike):
        return False
    try:
        if other == "-":
            return os.path.samestat(output.stat(), os.fstat(sys.stdin.fileno()))
        return output.resolve() == as_path(other).resolve() or output.samefile(as_path(other))
    except (OSError, ValueError, AttributeError):  # one does not exist
        return False


def _ends(path: Path) -> bytes:
    with open(path, "rb") as file:
        head = file.read(HEAD)
        file.seek(max(HEAD, path.stat().st_size - HEAD))
        return head + file.read()


def checked(path: object, kind: FileKind, others: Iterable[object] = (), force: bool = False) -> Path:
    """Return an output's path, if it can be written and will destroy nothing. Call it before work starts.

    `others` are the job's inputs and its other outputs, which not even `force` replaces.
    """
    output = as_path(path)
    try:
        output = Path(os.path.realpath(output)) if output.is_symlink() else output
        if output.is_dir():
            raise InputError(f"{output} is a folder: give the name of a file")
        if not output.parent.is_dir():
            raise InputError(f"the folder {output.parent} does not exist")
        if output.exists() and not output.is_file():
            raise InputError(f"{output} is not an ordinary file")
        if any(_is_same_file(output, other) for other in others):
            raise InputError(f"this job reads or already writes {output}, and will not replace it")
        if output.exists() and output.stat().st_size and not force:
            if not kind.is_same(_ends(output)):
                raise InputError(
                    f"{output} exists and is no {kind.name}, so mcgof will not replace it: choose another"
                    " name, or give --force (force=True)"
                )
            if not output.stat().st_mode & 0o222:
                raise InputError(f"{output} is read-only: choose another name, or give --force (force=True)")
        probe = _temporary(output)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}") from error
    return output


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary file, which replaces `path` and takes its permissions once it is whole on disk."""
    temporary, exists = _temporary(path), path.exists()
    try:
        temporary.touch(0o600 if exists else 0o666)
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())
        if exists:
            old = path.stat()
            for owner in -1, old.st_uid:  # as far as this user may, where files have owners
                with contextlib.suppress(OSError, AttributeError):
                    os.chown(temporary, owner, old.st_gid)
            temporary.chmod(stat.S_IMODE(old.st_mode))
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace", newline="")
