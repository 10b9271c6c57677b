import contextlib
import csv
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcgof
from mcgof._util import caps


def read(content, **options):
    return mcgof.read_sample(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("text", "options", "times", "event"),
    [
        ("5\n7.5\n9\n", {}, [5, 7.5, 9], "111"),
        ("time,\n5,\n7.5,\n", {}, [5, 7.5], "11"),
        ("Time, hours\n5\n7.5\n", {}, [5, 7.5], "11"),
        ("time,n\n5,1\n6,2\n7,3\n", {}, [5, 6, 6, 7, 7, 7], "111111"),
        ("5, 7, 9+, 11\n", {}, [5, 7, 9, 11], "1101"),
        ("hours\n5,5\n7,25+\n", {}, [5.5, 7.25], "10"),
        ("5,5\n7\n8,1\n", {}, [5.5, 7, 8.1], "111"),
        ("5,1\n7,0\n8,1\n", {}, [5, 7, 8], "101"),
        ("time\n1 234,5\n17\n", {}, [1234.5, 17], "11"),
        ('time,event\n"1,234.5",1\n"2,000",0\n', {}, [1234.5, 2000], "10"),
        ("time\n1,234\n2,500\n", {"decimal": "point"}, [1234, 2500], "11"),
        ("time\n1,234\n2,500\n", {"decimal": "comma"}, [1.234, 2.5], "11"),
        ("Hours,Censoring Indicator,Count\n5,Censored  ,2\n7,Failure,1\n9,Right,0\n", {}, [5, 5, 7], "001"),
        ("# time status\n5 F\n7 S # removed\n", {}, [5, 7], "10"),
        ("sep=;\nZeit;Status\n5,5;1\n7;0\n", {}, [5.5, 7], "10"),
        ("Pump test 2024\nBatch,12\n\nname,hours\nA,5\nB,7\n,\n", {}, [5, 7], "11"),
        (",time,event\n0,5,1.0\n1,7,0.0\n2,9,1.0\n", {}, [5, 7, 9], "101"),
        ("Time (h)   Status\n5   Failed\n7   Right censored\n", {}, [5, 7], "10"),
        ("Time (h) Status\n5 F\n7 S\n", {}, [5, 7], "10"),
        ("time,status\n(h),\n5,F\n7,C\n", {}, [5, 7], "10"),
        (
            "RIVETS, 1983\nSKIP 5\nFAILURE FAILURE PART\n TIME MODE ID\n------\n 90 1 1\n 96 0 2\n 30 1 3\n",
            {},
            [90, 96, 30],
            "101",
        ),
        (
            "N = 2\n X  Y CENS\n-------\n 25 2 1\n 75 1 0\n",
            {"time": "x", "count": "Y", "failed": 1},
            [25, 25, 75],
            "110",
        ),
        ("time,censored\n5,true\n7,false\n", {}, [5, 7], "01"),
        ("time,censored\n5,1\n7,0\n", {"failed": 0}, [5, 7], "01"),
        ("time,status\n5,2\n7,1\n", {"failed": 2}, [5, 7], "10"),
        (
            "time,mode\n5,wear\n7,crack\n9,ok\n",
            {"event": "mode", "failed": ["wear", "crack"]},
            [5, 7, 9],
            "110",
        ),
        ("number,time,sex\n1,5,F\n2,7,M\n3,9,F\n", {}, [5, 7, 9], "111"),
        ('time,note\n5,"one\ntwo"\n7,x\n', {}, [5, 7], "11"),
        ("Endurance test of 12 March 2024\n\n  1  5.5\n  0  7.5\n", {}, [5.5, 7.5], "10"),
        ("Endurance test of 12 March  2024\n\n  5.5  F\n  7.5  S\n", {}, [5.5, 7.5], "10"),
        ("1,102.00\n0,12.00\n1,100.00\n", {}, [102, 12, 100], "101"),
        ("Load, Cycles\n250, 12000\n250, 34000\n", {}, [12000, 34000], "11"),
        ("Status,Hours\n,120\nS,415\n,500\n", {}, [120, 415, 500], "101"),
        ("Unit,Hours\nA,120\nB,340\n C ,415\n", {}, [120, 340, 415], "111"),
        ("Heures;Statut\n$;\n120;panne\n800;intakt\n", {}, [120, 800], "10"),
        ("unit,time\n#1,5\n#2,7\n", {}, [5, 7], "11"),
    ],
)
def test_files_as_people_write_them(text, options, times, event):
    sample = read(text, **options)
    assert (sample.times.tolist(), "".join(map(str, sample.event.astype(int)))) == (times, event)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("time\n", "no numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (b"PK\x03\x04junk", "workbook"),
        ("time,censored\n5,1\n7,0\n", "--failed 1 or --failed 0"),
        ("time,status\n5,1\n7,2\n", "--failed"),
        ("time,event\n5,\n7,\n", "status in row 2 is missing"),
        ("time,event\n5\n7\n", "row 2"),
        ("time,code\n5,1\n7,2\n9,1\n", "--event code and --failed"),
        ("a,5,F\nb,7,S\nlate life,NA,F\nb,9,F\na,4,F\na,6,F\n", "row 3 is missing"),
        ("time,flag\n5,1\n7,0\n", "--event"),
        ("hours,cycles\n5,100\n7,300\n", "--time"),
        ("5 3\n7 2\n9 4\n", "--time"),
        ("time\n1,234\n2,500\n", "'1,234' in row 2.*--decimal"),
        ("5,25\n7,5\n", "--decimal"),
        ("time;event\n1.234;1\n", "--decimal"),
        ("time,status\n1,Left\n2,Interval\n", "row 3 is interval-censored"),
        ("lower,upper\n0,1\n3,2\n", "row 3, 'lower' is above"),
        ("time\n500\n700\n900\n2100\n", "--drop 5"),
        ("time,event\n5,1\n,1\n7,0\n", "row 3 is missing"),
        ("time,event\nNA,1\n5,1\n7,0\n", "row 2 is missing"),
        ("NA\n5\n7\n", "row 1 is missing"),
        ("time\n5\n#N/A\n7\n", "row 3 is missing"),
        ('time\n5\n""\n7\n', "row 3 is missing"),
        ("time\nabc\n5\n7\n", "row 2 is not a number"),
        ("1O,1\n5,1\n7,0\n", "row 1 is not a number"),
        ("time,event\n5,1\n7,\n9,0\n", "status in row 3 is missing"),
        ("time,status\n5,F\n6,S\n7,lost?\n", "row 4"),
        ("time,event\n5+,1\n7,0\n", "row 2"),
        ("time,count\n5,1.5\n", "row 2 is not a whole"),
        ("time,count\n5,-1\n", "row 2"),
        ("time,count\n5,1e12\n", "limit"),
        ("time,event\n5,1\n7,5,1\n9,0\n8,1\n", "row 3 has 3 cells"),
        ("time\n5\n7\nTotal 12\n", "row 4"),
        ("time\n5\n1_0\n", "row 3"),
        ("time\n5\n1e999\n", "row 3"),
        ('time,note\n5,"a\n6,b\n7,c"\n', "quotation mark in row 2"),
        ("Hours,Status\nn/a,Failed\n340,Failed\n415,Failed\n", "row 2 is missing"),
        ("Laufzeit;Zustand\nabout 120;defekt\n340;defekt\n", "row 2 is not a number"),
        ("n,hours\n23,5\n21,7\n22,9\n", "--count n"),
        ("Hours,Units,Failures\n100,20,2\n200,20,4\n300,20,9\n", "--tested Units --count Failures"),
        ("hours,x,sign\n5,3.5,<\n7,2.5,\n9,4.5,\n", "--event sign --left"),
        ("count,time\n1,30\n2,45\n3,70\n", "--count count"),
        ("hours,note\nNaN,seal\n340,seal\n610,\n900,\n", "row 2 is missing"),
        ("hours,Failure Mode\n5,Wear\n7,Surge\n9,Censored\n", '--mode "Failure Mode"'),
        ("5,good\n6,bad\n7,bad\n", "--group"),
    ],
)
def test_doubt_and_damage_name_the_row_or_the_option(text, cause):
    with pytest.raises(mcgof.InputError, match=cause):
        read(text)


def test_the_description_says_how_the_file_was_read():
    sample = read("Trial\n# note\nLot;Hours;State;Qty;Load\nMüller;5,5;F;2;9\nB;7;S;3;9\n".encode("cp1252"))
    for words in (
        "5 units, 2 failures",
        "CP1252",
        "times in 'Hours'",
        "F = failed",
        "counts in 'Qty'",
        "Not used: 'Load'",
        "1 comment",
    ):
        assert words in sample.description
    assert {name: group.n for name, group in sample.groups().items()} == {"Müller": 2, "B": 3}
    with pytest.raises(ValueError, match="2 groups"):
        mcgof.fit("weibull", sample)


def test_a_cyrillic_code_page_is_recognised():
    text = "Испытания насосов на долговечность\ntime,group\n5,первая партия\n7,вторая партия\n"
    assert list(read(text.encode("cp1251")).groups()) == ["первая партия", "вторая партия"]


def test_workbooks():
    two = workbook([["Notes"]], [[], ["Hours"], [1.234], [5]], [["Hours"], [9]])
    with pytest.raises(ValueError, match="--sheet"):
        read(two)
    sample = read(two, sheet="Sheet2")
    assert (sample.times.tolist(), sample.rows.tolist()) == ([1.234, 5], [3, 4])
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(file)
    with pytest.raises(ValueError, match="limit"):
        read(file.getvalue())


def test_oversized_files_are_refused(tmp_path):
    with open(tmp_path / "big.csv", "wb") as file:
        file.truncate(caps.FILE_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 100 MB"):
        mcgof.read_sample(tmp_path / "big.csv")
    with pytest.raises(ValueError, match="rows"):
        read(b"1\n" * (caps.ROWS + 1))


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


def read_with_answers(content, answers, **options):
    try:
        return read(content, **options)
    except mcgof.InputError as error:
        for question in [question for question in answers if question in str(error)]:
            return read_with_answers(content, answers, **options, **answers.pop(question))
        raise


ROWS = st.lists(
    st.tuples(
        st.integers(1, 10**7).map(lambda k: k / 100),
        st.booleans(),
        st.integers(1, 4),
        st.sampled_from(["A", "Süd", "b2"]),
    ),
    min_size=2,
    max_size=12,
)
CODINGS = [
    "1/0",
    "true/false",
    "F/S",
    "F/C",
    "Failed/Censored",
    "exact/right",
    "failed/survived",
    "FAILED/suspended",
    "+",
]


@settings(max_examples=400)
@given(
    rows=ROWS,
    coding=st.sampled_from(CODINGS),
    order=st.permutations(range(4)),
    extras=st.sets(st.sampled_from([2, 3])),
    form=st.sampled_from([",", ";", "\t", "blanks", "xlsx"]),
    comma=st.booleans(),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    clutter=st.sets(st.sampled_from(["title", "comment", "empty", "quotes", "headless"])),
    heading=st.sampled_from(["Endurance test of 12 March 2024", "Endurance test of 12 March  2024"]),
)
def test_any_table_in_any_form_reads_back_the_same(
    rows, coding, order, extras, form, comma, case, encoding, ending, clutter, heading
):
    rows[0] = (rows[0][0] + 2, True, *rows[0][2:])
    headless = "headless" in clutter and not extras and not comma and coding != "+"
    kept = [j for j in order if j == 0 or j in extras or (j == 1 and coding != "+")]
    table = [] if headless else [[case(("time", "status", "count", "group")[j]) for j in kept]]
    for time, failed, count, group in rows:
        text = f"{time:.2f}".replace(".", "," if comma else ".") + "+" * (coding == "+" and not failed)
        table.append([(text, coding.split("/")[failed - 1], str(count), group)[j] for j in kept])
    if "empty" in clutter:
        table.insert(2, [])
    title = [[heading], []] if "title" in clutter else []
    if form == "xlsx":
        content = workbook(title + table)
    else:
        out = io.StringIO()
        if form == "blanks":
            out.writelines("".join(cell.rjust(12) for cell in row) + "\n" for row in table)
        else:
            csv.writer(
                out,
                delimiter=form,
                lineterminator="\n",
                quoting=csv.QUOTE_ALL if "quotes" in clutter else csv.QUOTE_MINIMAL,
            ).writerows(table)
        lines = ["".join(row) for row in title] + out.getvalue().splitlines()
        if "comment" in clutter:
            lines.insert(-1, "# checked, 3 times")
        content = ending.join(lines).encode(encoding)
    # Chance can make a table ambiguous. Each question is allowed only in the tables that can raise it.
    answers = {"the lowest values": {"failed": coding.split("/")[0]}} if len(rows) > 4 else {}
    if [row[2] for row in rows] == [1, 2, 3, 4][: len(rows)]:
        answers["may hold counts"] = {"count": "count"}
    if headless and form == "," and coding == "1/0":
        answers["one number or two columns"] = {"delimiter": ","}
    sample = read_with_answers(content, answers)
    counts = [row[2] if 2 in extras else 1 for row in rows]
    np.testing.assert_allclose(sample.times, np.repeat([row[0] for row in rows], counts), rtol=1e-14)
    assert sample.event.tolist() == np.repeat([row[1] for row in rows], counts).tolist()
    if 3 in extras:
        assert sample.group.tolist() == np.repeat([row[3] for row in rows], counts).tolist()


PIECES = [
    "1",
    "0",
    "25",
    "1,5",
    "2.5",
    "1,234",
    "-",
    "---",
    "+",
    "e9",
    "F",
    "S",
    "NA",
    "time",
    "event",
    "count",
    "group",
    "cens",
    "#",
    '"',
    "(h)",
    "é",
    "sep=",
    *",;\t |\n\n\n\n",
]


@settings(max_examples=1500)
@given(st.binary(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=30).map("".join))
def test_arbitrary_bytes_give_a_sample_or_a_plain_error(content):
    with contextlib.suppress(mcgof.InputError):
        sample = read(content)
        assert np.isfinite(sample.times).all()
        assert len(sample.times) == len(sample.event) > 0
