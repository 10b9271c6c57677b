"""Tallies on disk, so that a job resumes where it stopped."""

import contextlib
import glob
import hashlib
import io
import os
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from ..errors import InputError, warn
from ..outputs import partial_prefix, replacing
from .reducers import Tally

SEAL = 32  # bytes


def _seal(digest: str, content: bytes) -> bytes:
    return hashlib.sha256(digest.encode() + content).digest()


class Checkpoints:
    """One file a cell, named by a digest of all that its bits depend on, and sealed with one of its bytes."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def load(self, digest: str) -> tuple[int, Tally | None]:
        """The replicates done so far, and their tally. A file that cannot be read now is left alone."""
        path = self.folder / f"{digest}.npz"
        try:
            sealed = path.read_bytes()
        except FileNotFoundError:
            return 0, None
        if sealed[-SEAL:] != _seal(digest, content := sealed[:-SEAL]):
            warn(f"the checkpoint {path} is damaged, so its cell starts again")
            path.unlink()
            return 0, None
        with np.load(io.BytesIO(content)) as saved:
            tally = dict(saved)
        return int(tally.pop("done")), tally

    def save(self, digest: str, done: int, tally: Tally) -> None:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, array in {**tally, "done": np.array(done)}.items():
                with archive.open(f"{name}.npy", "w") as member:
                    np.save(member, array)
        with replacing(self.folder / f"{digest}.npz") as temporary:
            temporary.write_bytes(content.getvalue() + _seal(digest, content.getvalue()))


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
