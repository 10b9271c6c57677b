"""Tallies on disk, so that a job resumes where it stopped."""

import contextlib
import glob
import hashlib
import io
import json
import os
import zipfile
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from ..errors import InputError, warn
from ..output.destinations import partial_prefix, replacing
from .reducers import Tally

SEAL = 32  # bytes
SMALL = 5000  # counts


def _seal(digest: str, content: bytes) -> bytes:
    return hashlib.sha256(digest.encode() + content).digest()


def packed(done: int, tally: Tally) -> bytes:
    """Return a checkpoint's bytes: a line of JSON for a few counts, and otherwise a NumPy archive."""
    if sum(array.size for array in tally.values()) < SMALL and all(
        a.dtype.kind == "i" for a in tally.values()
    ):
        return json.dumps({"done": done, **{name: array.tolist() for name, array in tally.items()}}).encode()
    content = io.BytesIO()
    try:
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, array in {**tally, "done": np.array(done)}.items():
                with archive.open(f"{name}.npy", "w") as member:
                    np.save(member, array)
    except ValueError as error:  # an archive that Ctrl-C caught with a member open refuses to close
        raise error.__context__ or error from None
    return content.getvalue()


def _unpacked(content: bytes) -> tuple[int, Tally]:
    if content.startswith(b"{"):
        tally = {name: np.array(values, np.int64) for name, values in json.loads(content).items()}
    else:
        with np.load(io.BytesIO(content)) as saved:
            tally = dict(saved)
    return int(tally.pop("done")), tally


class Checkpoints:
    """A folder of tallies, each under its job's digest. Each file is sealed with a digest of its bytes.

    A large tally has a file of its own. Small ones wait for `flush`, and then share one.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._waiting: dict[str, bytes] = {}

    def _read(self, path: Path) -> bytes | None:
        """Return a file's content, or None if it is missing or damaged. Only a damaged one is deleted."""
        try:
            sealed = path.read_bytes()
        except FileNotFoundError:
            return None
        if sealed[-SEAL:] == _seal(path.stem, sealed[:-SEAL]):
            return sealed[:-SEAL]
        warn(f"the checkpoint {path} is damaged, so its work starts again")
        path.unlink()
        return None

    def _write(self, path: Path, content: bytes) -> None:
        with replacing(path) as temporary:
            temporary.write_bytes(content + _seal(path.stem, content))

    @cached_property
    def _small(self) -> dict[str, list[bytes]]:
        found: dict[str, list[bytes]] = {}
        for path in self.folder.glob("*.counts"):
            for line in (self._read(path) or b"").splitlines():
                digest, _, content = line.partition(b" ")
                found.setdefault(digest.decode(), []).append(content)
        return found

    @cached_property
    def _large(self) -> set[str]:
        return {path.stem for path in self.folder.glob("*.npz")}

    def load(self, digest: str) -> tuple[int, Tally | None]:
        """Return the most replicates saved under a job's digest, and their tally; or 0 and None."""
        own = self._read(self.folder / f"{digest}.npz") if digest in self._large else None
        saved = map(_unpacked, [own] if own else self._small.get(digest, ()))
        return max(saved, key=lambda state: state[0], default=(0, None))

    def save(self, digest: str, content: bytes) -> None:
        if content.startswith(b"{"):
            self._waiting[digest] = content
            self._small.setdefault(digest, []).append(content)
        else:
            self._write(self.folder / f"{digest}.npz", content)
            self._large.add(digest)

    def flush(self) -> None:
        if self._waiting:
            content = b"\n".join(digest.encode() + b" " + line for digest, line in self._waiting.items())
            self._write(self.folder / f"{hashlib.sha256(content).hexdigest()[:32]}.counts", content)
            self._waiting.clear()


@contextlib.contextmanager
def checkpoints_for(output: Path | None) -> Iterator[Checkpoints | None]:
    """Hold the folder OUTPUT.work against other runs. The lock dies with its process."""
    if output is None:
        yield None
        return
    folder = output.with_name(output.name + ".work")
    try:
        folder.mkdir(exist_ok=True)
        lock = FileLock(folder / "lock", timeout=0)
        lock.acquire()
    except Timeout:
        raise InputError(f"another run is writing {output}: wait for it, or choose another output") from None
    except OSError as error:
        raise InputError(f"cannot write beside {output}: {error.strerror}") from error
    try:
        for leftover in [
            *folder.glob(".*.partial"),
            *output.parent.glob(f"{glob.escape(partial_prefix(output))}????????.partial"),
        ]:
            os.remove(leftover)
        yield Checkpoints(folder)
    finally:
        lock.release()
