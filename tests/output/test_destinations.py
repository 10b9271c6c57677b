"""An output replaces only a file of its own kind, and a name that will fail does so at once."""

import os
import shutil
import sys
from pathlib import Path

import h5py
import pytest

import mcgof
from mcgof.engine import pipeline

RECIPE = 'family = "weibull"\nstatistics = ["ad"]\nn = [10]\nreplicates = 20_000\n'
STUDY = 'family = "weibull"\nstatistics = ["ad"]\nagainst = ["lognormal"]\nn = [10]\nreplicates = 2000\n'
BUILD, POWER = "table build recipe.toml -o", "power study.toml -o"
REPORT = "test data.csv --family weibull --report"


@pytest.fixture
def folder(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    for name, text in {"recipe.toml": RECIPE, "study.toml": STUDY, "other.csv": "statistic,n\n1,2\n"}.items():
        Path(name).write_text(text)
    Path("photo.png").write_bytes(b"\x89PNG\r\n\x1a\n a photograph")
    shutil.copy(mcgof.datasets.path("leukemia"), "data.csv")
    with h5py.File("lab.h5", "w") as file:
        file["readings"] = [1.0, 2.0]
    cli(*BUILD.split(), "table.h5")
    return tmp_path


def contents():
    return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"{BUILD} lab.h5", "--force"),
        (f"{POWER} table.h5", "no mcgof study"),
        (f"{REPORT} other.csv", "--force"),
        ("table export table.h5 -o recipe.toml", "--force"),
        ("table export table.h5 -o other.csv", "--force"),
        ("power study.toml --plot photo.png", "--force"),
        (f"{BUILD} recipe.toml --force", "reads"),
        (f"{REPORT} table.h5 --table table.h5 --force", "reads"),
        ("test ~/data.csv --report data.csv --force", "reads"),
        ("test - --report data.csv --force", "reads"),
        (f"{POWER} both.png --plot both.png --force", "already writes"),
        (f"{BUILD} {'x' * 300}.h5", "too long"),
        (f"{BUILD} {'x' * 250}.h5", "too long"),
        (f"power study.toml --plot {'x' * 300}.png", "too long"),
    ],
    ids=lambda text: text[:60],
)
def test_a_bad_output_is_refused_before_any_work(folder, cli, monkeypatch, command, cause):
    before = contents()
    monkeypatch.setattr(pipeline, "tiles", lambda *_: pytest.fail("the work began"))
    with open("data.csv") as behind:
        monkeypatch.setattr(sys, "stdin", behind)
        assert cause in cli(*command.split(), status=2).err
    assert contents() == before


@pytest.mark.parametrize(
    "command",
    [
        f"{BUILD} out.h5",
        f"{BUILD} {'x' * 240}.h5",
        f"{POWER} out.h5",
        f"{REPORT} out.html",
        *(f"table export table.h5 -o out.{ending}" for ending in ("csv", "md", "tex", "txt")),
        *(f"power study.toml --plot ~/out.{ending}" for ending in ("png", "pdf", "svg")),
    ],
    ids=lambda text: text[:60],
)
def test_force_replaces_a_stranger_and_a_file_of_the_same_kind_needs_none(folder, cli, command):
    path = Path(os.path.expanduser(command.split()[-1]))
    path.write_text("a stranger")
    path.chmod(0o640)
    cli(*command.split(), "--force")
    first = path.stat().st_ino
    cli(*command.split())
    assert path.stat().st_ino != first
    assert path.stat().st_mode & 0o777 == 0o640
    assert b"a stranger" not in path.read_bytes()


def test_the_python_functions_follow_the_same_rule(folder):
    study, before = mcgof.power_study("weibull", "ad", "lognormal", 10, replicates=2000), contents()
    for number, write in enumerate((study.save, study.to_csv, study.to_markdown, study.to_latex)):
        with pytest.raises(mcgof.InputError, match="force=True"):
            write("lab.h5")
        assert before.items() <= contents().items()
        write(f"own{number}")
        write(f"own{number}")
    mcgof.build_table("recipe.toml", "lab.h5", force=True)
    assert Path("lab.h5").read_bytes() == Path("table.h5").read_bytes()


def test_a_truncated_table_can_be_built_again(folder):
    whole = Path("table.h5").read_bytes()
    Path("table.h5").write_bytes(whole[: len(whole) // 2])
    assert mcgof.build_table("recipe.toml", "table.h5").read_bytes() == whole


def test_a_label_that_cannot_be_stored_is_refused_at_once():
    with pytest.raises(mcgof.InputError, match="label"):
        mcgof.power_study("weibull", "ad", {"a\0b": "lognormal"}, 10)


def test_a_table_reads_while_it_is_open_elsewhere(folder):
    with h5py.File("table.h5"):
        assert 0.6 < mcgof.critical_value("weibull", "ad", n=10, table="table.h5") < 0.8
