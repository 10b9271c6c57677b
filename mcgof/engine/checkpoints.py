"""Tallies on disk, so that a job resumes where it stopped."""

import contextlib
import glob
import os
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from ..errors import InputError, warn
from ..storage import replacing
from .reducers import Tally


class Checkpoints:
    """One file a cell, named by a digest of all that its bits depend on."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def load(self, digest: str) -> tuple[int, Tally | None]:
        """The replicates done so far, and their tally."""
        path = self.folder / f"{digest}.npz"
        try:
            with open(path, "rb") as file, np.load(file) as saved:
                tally = dict(saved)
            if tally.pop("digest") != digest:
                raise KeyError(digest)
            return int(tally.pop("done")), tally
        except FileNotFoundError:
            return 0, None
        except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error):
            warn(f"the checkpoint {path} is damaged, so its cell starts again")
            path.unlink()
            return 0, None

    def save(self, digest: str, done: int, tally: Tally) -> None:
        arrays = {**tally, "done": np.array(done), "digest": np.array(digest)}
        with (
            replacing(self.folder / f"{digest}.npz") as temporary,
            zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            for name, array in arrays.items():
                with archive.open(f"{name}.npy", "w") as member:
                    np.save(member, array)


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
            *output.parent.glob(f".{glob.escape(output.name)}.????????.partial"),
        ]:
            os.remove(leftover)
        yield Checkpoints(folder)
    finally:
        lock.release()
