"""Odd text, odd numbers and a broken terminal end in a plain message or a right result."""

import csv
import io
import re
import shutil
import sys
from datetime import timedelta

import pytest
from scipy import stats

import mcgof
from mcgof.reading.cells.values import cell_text

STUDY = 'family = "weibull"\nstatistics = ["ad"]\nn = [10]\n'


def test_a_carriage_return_in_a_label_starts_no_row():
    text = mcgof.power_study("weibull", "ad", {"ok\r=3+3": "lognormal"}, 10, replicates=1000).to_csv()
    assert [row["against"] for row in csv.DictReader(io.StringIO(text, newline=None))] == ["ok =3+3"]


def test_escape_codes_do_not_reach_the_terminal(tmp_path, cli):
    assert "\x1b" not in cli("test", tmp_path / "\x1b[2J.csv", status=2).err
    (tmp_path / "s.toml").write_text(STUDY + 'replicates = 1000\n[against]\n"\\u001b[2J" = "lognormal"\n')
    for form in ("csv", "text", "markdown", "latex"):
        assert "\x1b" not in cli("power", tmp_path / "s.toml", "--format", form).out


def test_a_name_with_a_tilde_is_a_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(mcgof.datasets.path("melanoma"), "~data.csv")
    assert mcgof.read_sample("~data.csv").n == 76


def test_the_longest_duration_is_read():
    assert cell_text(timedelta.min) == "-23999999976:00:00.000000"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f'against = ["gamma(shape={"9" * 400})"]', "digits"),
        (f'against = ["lognormal"]\ncensoring = "type2(failures={"9" * 400})"', "digits"),
        (f'against = ["lognormal"]\nalpha = {"9" * 400}', "digits"),
        (f'against = ["lognormal"]\nreplicates = {"9" * 5000}', "digits"),
        (f'against = ["lognormal"]\nreplicates = 0x{"f" * 5000}', "digits"),
        ('against = ["lognormal"] # für Müller', "line 4 .* save it as UTF-8"),
    ],
    ids=range(6),
)
def test_odd_study_files(tmp_path, cli, text, cause):
    (tmp_path / "s.toml").write_text(STUDY + text, encoding="cp1252")
    assert re.search(cause, cli("power", tmp_path / "s.toml", status=2).err)


@pytest.mark.parametrize("kind", [type(stats.gamma), stats.rv_continuous, stats.Normal, type(stats.gamma(2))])
def test_a_class_is_not_a_law(kind):
    for call in (
        lambda: mcgof.gof_test(kind, "ad", [1.0, 2.0, 4.0]),
        lambda: mcgof.power_study("weibull", "ad", kind, 10),
        lambda: mcgof.curves.ttt(kind),
    ):
        with pytest.raises(mcgof.InputError):
            call()


class Full(io.StringIO):
    def write(self, text):
        raise OSError(28, "No space left on device")


@pytest.mark.parametrize("stream", [None, Full()])
def test_a_job_outlives_its_standard_error(monkeypatch, cli, stream):
    expected = mcgof.power_study("weibull", "ad", "lognormal", 50, replicates=50_000).rows
    monkeypatch.setattr(sys, "stderr", stream)
    assert (
        mcgof.power_study("weibull", "ad", "lognormal", 50, replicates=50_000, progress=True).rows == expected
    )
    assert cli("test", "no such file", status=2).out == ""
