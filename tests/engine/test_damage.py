"""State on disk is checked before it is trusted."""

import errno
from pathlib import Path

import numpy as np
import pytest

import mcgof
from mcgof.engine.checkpoints import Checkpoints, packed


@pytest.fixture
def store(tmp_path):
    store = Checkpoints(tmp_path)
    store.save("cell", packed(7, {"counts": np.arange(5000) ** 2}))
    return store


def test_no_flipped_bit_in_a_checkpoint_goes_unnoticed(store):
    path = store.folder / "cell.npz"
    whole = path.read_bytes()
    for place in [*range(400), *range(len(whole) - 200, len(whole))]:
        damaged = bytearray(whole)
        damaged[place] ^= 1 << place % 8
        path.write_bytes(damaged)
        with pytest.warns(mcgof.McgofWarning, match="damaged"):
            assert store.load("cell") == (0, None)


def test_small_tallies_share_a_sealed_file(tmp_path):
    store = Checkpoints(tmp_path)
    for digest, done in ("a", 5), ("b", 6), ("a", 9):
        store.save(digest, packed(done, {"counts": np.arange(done)}))
    store.flush()
    [path] = tmp_path.iterdir()
    assert [Checkpoints(tmp_path).load(digest)[1]["counts"][-1] for digest in "ab"] == [8, 5]
    path.write_bytes(path.read_bytes().replace(b"4", b"7", 1))
    with pytest.warns(mcgof.McgofWarning, match="damaged"):
        assert Checkpoints(tmp_path).load("a") == (0, None)


def test_a_passing_error_leaves_a_checkpoint_alone(store, monkeypatch):
    def fail(_):
        raise OSError(errno.EIO, "the disk hiccuped")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", fail)
        with pytest.raises(OSError, match="hiccuped"):
            store.load("cell")
    assert store.load("cell")[0] == 7


def test_a_damaged_kernel_is_compiled_again(tmp_path, python):
    code = "import mcgof; print(mcgof.fit('exponential', [1.0, 2.0, 6.0]).params)"
    first = python(code, MCGOF_CACHE_DIR=str(tmp_path))
    entries = {path: path.read_bytes() for path in tmp_path.rglob("*.nbc")}
    assert entries
    for path, whole in entries.items():
        start = whole.index(b"\x7fELF") + 64 if b"\x7fELF" in whole else 500  # the machine code
        path.write_bytes(whole[:start] + bytes(4096) + whole[start + 4096 :])
    assert python(code, MCGOF_CACHE_DIR=str(tmp_path)).stdout == first.stdout
    assert not any(bytes(4096) in path.read_bytes() for path in entries)
