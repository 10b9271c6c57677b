"""Interrupted work resumes, and ends with the bytes of an unbroken run."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import mcgof
from mcgof.engine import pipeline, runner
from mcgof.engine.checkpoints import checkpoints_for

RECIPE = {"family": "weibull", "statistics": ["ks", "ad"], "n": [10, 20], "replicates": 40_000, "seed": 3}
STUDY = {
    "family": "weibull",
    "statistics": ["ad", "nrr"],
    "against": ["lognormal", "gamma(2)"],
    "n": [15],
    "null_replicates": 20_000,
}


@pytest.fixture
def simulated(monkeypatch):
    """The sizes of the blocks that are run."""
    sizes, reduce = [], runner._reduce

    def counting(job, start, stop):
        sizes.append(stop - start)
        return reduce(job, start, stop)

    monkeypatch.setattr(runner, "_reduce", counting)
    return sizes


def build(path, **changes):
    return mcgof.build_table(RECIPE | changes, path, n_jobs=1).read_bytes()


def test_more_replicates_and_sizes_reuse_the_work_done(tmp_path, simulated):
    first = build(tmp_path / "a.h5", replicates=25_001, n=[10])
    simulated.clear()
    extended = build(tmp_path / "a.h5")
    assert sum(simulated) == 80_000 - 25_001
    assert extended == build(tmp_path / "b.h5")
    assert build(tmp_path / "a.h5", replicates=25_001, n=[10]) == first


def test_a_study_reuses_its_null_run_and_its_cells(tmp_path, simulated):
    mcgof.power_study(**STUDY, replicates=3000, output=tmp_path / "s.h5", n_jobs=1)
    simulated.clear()
    extended = mcgof.power_study(**STUDY, replicates=5000, output=tmp_path / "s.h5", n_jobs=1)
    assert sum(simulated) == 2 * 2000
    assert extended.rows == mcgof.power_study(**STUDY, replicates=5000).rows


def test_other_recipes_and_other_kernels_start_afresh(tmp_path, simulated, monkeypatch):
    build(tmp_path / "a.h5")
    build(tmp_path / "a.h5", seed=4)
    monkeypatch.setattr(runner, "kernel_version", lambda: "another")
    build(tmp_path / "a.h5")
    assert sum(simulated) == 3 * 80_000


def test_a_damaged_checkpoint_is_reported_and_redone(tmp_path):
    expected = build(tmp_path / "a.h5")
    checkpoint = next((tmp_path / "a.h5.work").glob("*.npz"))
    checkpoint.write_bytes(checkpoint.read_bytes()[:-200])
    with pytest.warns(mcgof.McgofWarning, match="damaged"):
        assert build(tmp_path / "a.h5") == expected


def test_ctrl_c_inside_a_cell_keeps_the_old_table_and_the_new_work(tmp_path, simulated, monkeypatch):
    old, tiles = build(tmp_path / "a.h5", seed=9), pipeline.tiles

    def interrupted(cell, start, stop, out=None):
        if cell.n == 20 and start > 10_000:
            raise KeyboardInterrupt
        return tiles(cell, start, stop, out)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(pipeline, "tiles", interrupted)
        build(tmp_path / "a.h5")
    assert (tmp_path / "a.h5").read_bytes() == old
    simulated.clear()
    resumed = build(tmp_path / "a.h5")
    assert 0 < sum(simulated) < 30_000
    assert resumed == build(tmp_path / "b.h5")


@pytest.mark.parametrize("writes", [0, 1, 2])
def test_a_full_disk_loses_nothing(tmp_path, monkeypatch, writes):
    old, allowed = build(tmp_path / "a.h5", seed=9), iter(range(writes))

    def fsync(_):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(os, "fsync", fsync)
        build(tmp_path / "a.h5")
    assert (tmp_path / "a.h5").read_bytes() == old
    assert not list(tmp_path.rglob("*.partial"))
    assert build(tmp_path / "a.h5") == build(tmp_path / "b.h5")


def test_a_second_run_on_one_output_is_refused(tmp_path):
    with checkpoints_for(tmp_path / "a.h5"), pytest.raises(ValueError, match="another run"):
        build(tmp_path / "a.h5")


LONG = 'family = "weibull"\nstatistics = ["ad"]\nn = [50]\nreplicates = 4_000_000\n'
EAGER = "from mcgof.engine import runner; runner.SAVE_INTERVAL = 0; from mcgof.cli import main; main()"


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("long")
    (folder / "r.toml").write_text(LONG)
    return folder / "r.toml", mcgof.build_table(folder / "r.toml", folder / "t.h5").read_bytes()


@pytest.mark.skipif(sys.platform != "linux", reason="finds workers through /proc")
@pytest.mark.parametrize("blow", ["interrupt", "kill", "worker"])
def test_a_real_process_resumes(blow, unbroken, tmp_path, cli):
    arguments = ["table", "build", str(unbroken[0]), "-o", str(tmp_path / "t.h5"), "--jobs", "2"]
    backend = ["--backend", "loky" if blow == "worker" else "threading"]
    prelude = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    with subprocess.Popen(
        [sys.executable, "-c", prelude + EAGER, *arguments, *backend], stderr=subprocess.PIPE, text=True
    ) as process:
        while not list(tmp_path.glob("*.work/*.npz")) and process.poll() is None:
            time.sleep(0.005)
        if blow == "worker":
            children = [
                pid
                for file in Path(f"/proc/{process.pid}/task").glob("*/children")
                for pid in file.read_text().split()
            ]
            os.kill(
                next(
                    int(pid) for pid in children if "LokyProcess" in Path(f"/proc/{pid}/cmdline").read_text()
                ),
                signal.SIGKILL,
            )
        else:
            process.send_signal(signal.SIGINT if blow == "interrupt" else signal.SIGKILL)
        errors = process.communicate(timeout=120)[1]
    assert process.returncode == {"interrupt": 130, "kill": -9, "worker": 1}[blow], errors
    assert "Traceback" not in errors
    with np.load(next(tmp_path.glob("*.work/*.npz"))) as saved:
        assert 0 < saved["done"] < 4_000_000
    cli(*arguments)
    assert (tmp_path / "t.h5").read_bytes() == unbroken[1]
