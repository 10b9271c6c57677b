"""Intervals, entry ages, dates and durations."""

import io
from datetime import date

import numpy as np
import pytest

import mcgof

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


@pytest.mark.parametrize(
    ("text", "options", "others"),
    [
        ("sign,value\n<,2\n,5\n<,3\n=,7\n", {}, [5, 7]),
        ("value,Status\n2,<\n5,\n3,<\n7,\n", {}, [5, 7]),
        ("value,sign\n2,<\n5,\n3,<\n7,\n", {"left": "<"}, [5, 7]),
        ("sign,hours,status\n<,2,F\n,5,F\n<,3,F\n,7,S\n", {}, [5, INF]),
        ("value,flag\n2,ND\n5,\n3,ND\n7,\n", {"left": "ND"}, [5, 7]),
        ("hours,status\n2,2\n5,1\n3,2\n7,0\n", {"left": 2, "failed": 1}, [5, INF]),
        ("hours,status\n2,early\n5,F\n3,early\n7,S\n", {"left": "early"}, [5, INF]),
        ("hours,failed\n2,1\n5,0\n3,1\n7,0\n", {"left": 1}, [INF, INF]),
        ("hours,flag\n2,1\n5,0\n3,1\n7,0\n", {"left": 1, "failed": "none"}, [INF, INF]),
    ],
)
def test_each_way_to_say_left_censored(text, options, others):
    sample = read(text, **options)
    assert sample.lower.tolist() == [0, 5, 0, 7]
    assert sample.upper.tolist() == [2, others[0], 3, others[1]]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tested": "a", "count": "b"}, "row 3, 'b' is above 'a'"),
        ({"tested": "a"}, "--count"),
        ({"tested": "a", "event": "b"}, "not with --event"),
        ({"event": "b", "left": 1, "failed": 1}, "both --left and --failed"),
        ({"event": "b", "left": 1}, "--failed VALUE"),
        ({"event": "none", "left": 1}, "no status column"),
    ],
)
def test_left_and_tested_refuse_what_cannot_be(options, cause):
    with pytest.raises(mcgof.InputError, match=cause):
        read("hours,a,b\n5,4,1\n7,4,6\n9,4,2\n", **options)


@pytest.mark.filterwarnings("ignore::mcgof.McgofWarning")
def test_a_unit_recurs_only_within_its_group():
    text = "hours,serial,group\n5,A1,x\n7,A2,x\n9,A1,y\n4,A2,y\n"
    assert "recur" not in str(read(text).warnings)
    assert "Units recur in 'serial'" in str(read(text, group="none").warnings)
