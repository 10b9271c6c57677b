"""Intervals, entry ages, dates, durations, data frames, and the reader's limits."""

import io
import re
import zipfile
from datetime import UTC, date, datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import mcgof
from mcgof._util import caps

INF = np.inf


def read(text, **options):
    return mcgof.read_sample(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("lower,upper\n0,5\n5,10\n12,12\n20,\n", {}),
        ("left,right\nNA,5\n5,10\n12,12\n20,Inf\n", {}),
        (
            "Hours L,Hours U,Type\n5,5,Left\n5,10,Interval\n12,12,Exact\n20,20,Right\n",
            {"lower": 1, "upper": 2},
        ),
        ("Last inspected,State,Time\n0,F,5\n5,F,10\n12,F,12\n20,S,20\n", {}),
        ("hours\n<5\n5-10\n12\n>20\n", {}),
        ('hours\n<=5\n"(5, 10]"\n12\n20+\n', {}),
    ],
)
def test_each_layout_of_intervals_gives_the_same_fit(text, options):
    expected = mcgof.fit("weibull", mcgof.Sample.from_intervals([0, 5, 12, 20], [5, 10, 12, INF]))
    assert mcgof.fit("weibull", read(text, **options)).loglik == pytest.approx(expected.loglik, rel=1e-12)


def test_entry_ages_are_kept_or_asked_about():
    body = "\n0,10,1\n4,12,1\n11,30,0\n9,21,1\n"
    assert read("entry,time,event" + body).entry.tolist() == [0, 4, 11, 9]
    with pytest.raises(mcgof.InputError, match="--entry xq"):
        read("xq,time,event" + body)
    assert read("xq,time,event" + body, entry="xq").entry.tolist() == [0, 4, 11, 9]


def test_an_option_settles_its_own_doubt_and_no_other():
    text = "hours,aa,bb\n105,1,3\n250,0,7\n310,1,2\n400,0,5\n"
    with pytest.raises(mcgof.InputError, match="--count bb"):
        read(text, event="aa", failed=1, time="hours")
    with pytest.raises(mcgof.InputError, match="--event aa"):
        read(text, count="bb", time="hours")
    assert read(text, count="bb", event="aa", failed=1).failures == 5


@pytest.mark.parametrize(
    ("start", "end", "options", "days"),
    [
        ("2024-02-27", "2024-03-02", {}, 4),
        ("27.02.2024", "02.03.2024", {}, 4),
        ("2/27/24", "3/2/24", {"date_order": "mdy"}, 4),
        ("27-Feb-2024", "2 March 2024", {}, 4),
        ("01/02/2024", "03/02/2024", {"date_order": "dmy"}, 2),
        ("01/02/2024", "03/02/2024", {"date_order": "mdy"}, 60),
        ("2024-03-30T12:00:00+01:00", "2024-03-31T19:00:00+02:00", {}, 1.25),
        ("2024-01-01 11:00 AM", "2024-01-01 5:00 PM", {}, 0.25),
    ],
)
def test_life_between_dates(start, end, options, days):
    sample = read("Installed,Failed on\n" + f"{start},{end}\n" * 3, **options)
    assert (sample.times.tolist(), sample.failures) == ([days] * 3, 3)


def test_a_unit_with_no_end_runs_until_the_day_given():
    sample = read("Installed,Failed on\n2024-01-01,\n2024-01-02,2024-01-09\n", as_of=date(2024, 2, 1))
    assert (sample.times.tolist(), sample.event.tolist()) == ([31, 7], [False, True])


def test_a_first_row_of_dates_is_not_taken_for_a_heading():
    rows = "Serial,Installed,Failed on\nNaN,2024-01-01,2024-01-05\n" + "1041,2024-01-01,2024-01-09\n" * 3
    assert read(rows, ignore="Serial").times.tolist() == [4, 8, 8, 8]


def test_a_day_and_month_that_could_be_swapped_are_asked_about():
    with pytest.raises(mcgof.InputError, match=r"--date-order dmy \(2024-02-01\) or --date-order mdy"):
        read("Installed,Failed on\n01/02/2024,03/04/2024\n02/02/2024,05/06/2024\n")


def test_units_after_numbers_are_converted_or_refused():
    assert read("life\n2 h\n90 min\n1 day\n").times.tolist() == [2, 1.5, 24]
    with pytest.raises(mcgof.InputError, match="one unit"):
        read("life\n2 h\n90 km\n")


MOMENTS = [datetime(2024, 1, 1) + timedelta(days=k * k) for k in range(1, 9)]
ZONED = [moment.replace(tzinfo=UTC) for moment in MOMENTS]


@pytest.mark.parametrize(
    "dates",
    [
        MOMENTS,
        np.array(MOMENTS, "datetime64[ns]"),
        pd.Series(MOMENTS),
        pd.Series(ZONED),
        pd.DatetimeIndex(ZONED),
        pd.DataFrame({"time": ZONED}),
        pl.Series(ZONED),
        pl.Series([moment.date() for moment in MOMENTS]),
        pl.DataFrame({"time": MOMENTS}),
        pa.array(ZONED),
        pa.table({"time": ZONED}),
    ],
    ids=lambda dates: type(dates).__name__,
)
def test_dates_are_never_fitted_as_numbers(dates):
    with pytest.raises(mcgof.InputError, match="date"):
        mcgof.fit("weibull", dates)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_any_data_frame_is_read_as_a_file_is(frame):
    times, failed = [11.5, 20.25, 31.0, 47.0, 52.5, 80.0], [True, True, False, True, True, False]
    table = frame({"hours": times, "failed": failed, "volts": [5, 5, 5, 9, 9, 9]})
    with pytest.warns(mcgof.McgofWarning, match="'volts'.*--group"):
        result = mcgof.gof_test("weibull", "ad", table, replicates=200)
    assert result.pvalue == mcgof.gof_test("weibull", "ad", times, event=failed, replicates=200).pvalue
    dated = frame({"installed": ZONED[:4], "failure date": ZONED[4:]})
    assert mcgof.read_sample(dated).times.tolist() == [24, 32, 40, 48]
    with pytest.raises(mcgof.InputError, match="missing"):
        mcgof.read_sample(frame({"hours": [1.0, None, 3.0]}))


def test_the_limit_on_cells_holds_between_blanks(monkeypatch):
    monkeypatch.setattr(caps, "TEXT_CELLS", 1000)
    with pytest.raises(mcgof.InputError, match="cells"):
        read(("1 " * 50 + "\n") * 30)


def test_the_limit_on_a_sheet_does_not_need_row_numbers(monkeypatch):
    book, plain, stripped = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in [["hours"], *([k] for k in range(1, 300))]:
        book.active.append(row)
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(stripped, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb' r="\w+"|<dimension[^>]*>', b"", old.read(name)))
    assert mcgof.read_sample(io.BytesIO(stripped.getvalue())).n == 299
    monkeypatch.setattr(caps, "SHEET_CELLS", 100)
    with pytest.raises(mcgof.InputError, match="limit"):
        mcgof.read_sample(io.BytesIO(stripped.getvalue()))
