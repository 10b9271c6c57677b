"""Made-up files of the kinds that are easily misread. Each gives its right reading, or a question.

The files and their expected readings are all the project's own.
"""

import math
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import mcgof

FILES = Path(__file__).with_name("files")
pytestmark = pytest.mark.filterwarnings("ignore::mcgof.McgofWarning")

# The units, the failures and the sum of the times
READINGS = {
    "advice_failure_suspension_times.csv": (8, 5, 4005),
    "advice_two_spellings.csv": (5, 4, 2285),
    "advice_units_split.csv": (4, 3, 1775),
    "blank_means_failed.csv": (5, 3, 2175),
    "calc.ods": (4, 3, 1675),
    "count_at_risk.csv": (4, 3, 1000),
    "count_load_newtons.csv": (4, 4, 148500),
    "count_missed_menge.csv": (12, 3, 8000),
    "count_missed_n_events.csv": (12, 6, 4590),
    "count_missed_weibullpp.csv": (10, 4, 6015),
    "count_number_of_users.csv": (4, 4, 816),
    "count_part_number.csv": (4, 3, 1485),
    "cycle_count_as_time.csv": (4, 3, 14850),
    "dashes_for_units.csv": (4, 3, 1430),
    "open_ends.csv": (6, 3, 151),
    "operators.csv": (8, 8, 731),
    "repairs.csv": (10, 6, 4047),
    "serial_from_21.csv": (5, 5, 2720),
    "subset_id.csv": (8, 8, 731),
    "failed_suspended_counts_01.csv": (15, 3, 4700),
    "failures_beside_suspensions.csv": (8, 5, 4005),
    "first_row_lost_unit.csv": (4, 4, 1775),
    "first_rows_short.csv": (6, 4, 3035),
    "group_nbsp.csv": (4, 3, 1675),
    "hmmss.csv": (4, 3, 37.0125),
    "hmmss.xlsx": (4, 3, 41.04),
    "interval_weibullpp.csv": (4, 3, 900),
    "merged_group_cells.xlsx": (6, 6, 2905),
    "mode_beside_status.csv": (4, 3, 1675),
    "note_beside_table.xlsx": (6, 4, 3085),
    "old.xls": (4, 3, 1675),
    "one_failure.csv": (10, 1, 3750),
    "status_de.csv": (4, 3, 1675),
    "status_fr.csv": (4, 3, 1675),
    "status_inverted_failure_free.csv": (4, 3, 1675),
    "status_missed_de.csv": (5, 3, 2475),
    "status_missed_de_ja_nein.csv": (5, 3, 2475),
    "status_missed_es.csv": (5, 3, 2475),
    "status_missed_runout_x.csv": (5, 3, 4875000),
    "status_suspend.csv": (3, 2, 1260),
    "stress_levels_pooled.csv": (12, 12, 46965),
    "time_beside_age.csv": (4, 3, 1485),
    "time_is_id_dates.xlsx": (4, 3, 2260),
    "time_is_id_hmmss.csv": (4, 3, 37.0125),
    "time_is_serial_dates.csv": (5, 4, 2719),
    "total_row.csv": (4, 4, 1485),
    "total_row.xlsx": (4, 4, 1485),
    "truncation_entry.csv": (4, 3, 1675),
    "units_after.csv": (4, 3, 1775),
    "wide_control_treatment.csv": (8, 8, 3205),
    "wide_suppliers.csv": (11, 11, 3780),
}
# Each question with the answer to it, and the reading at the end
DIALOGUES = {
    "advice_codes_1_2.dat": (
        [("--time", {"time": 1}), ("column 2.*--event 2 and --failed", {"event": 2, "failed": 1})],
        (5, 3, 291500),
    ),
    "advice_n_fails.csv": ([("'days'.*--time", {"time": "days"})], (4, 2, 3116)),
    "advice_week_age.csv": ([("--event arrest", {"event": "arrest", "failed": 1})], (4, 3, 114)),
    "count_cycle_count.csv": ([("'Hours' or 'Cycle count'.*--time", {})], None),
    "event_log.csv": ([("clock times.*--time Downtime", {"time": "Downtime"})], (24, 24, 531.1)),
    "frequency_table.csv": (
        [("--time class --count observed", {"time": "class", "count": "observed"})],
        (300, 300, 1455),
    ),
    "go_no_go.csv": (
        [("--time Voltage --event Result --left 1", {"time": "Voltage", "event": "Result", "left": 1})],
        (8, 4, 199),
    ),
    "inspected_once.csv": (
        [("--tested Inspected --count Cracked", {"tested": "Inspected", "count": "Cracked"})],
        (142, 29, 726),
    ),
    "non_detects.csv": ([("--left TRUE", {"left": "TRUE"})], (30, 30, 35.924)),
    "open_end_error.xls": (
        [("#ERROR!.*--drop 4", {"drop": 4}), ("#ERROR!.*--drop 5", {"drop": [4, 5]})],
        (3, 2, 70),
    ),
    "running_day.csv": ([('running numbers.*--time "wind speed"', {"time": "wind speed"})], (31, 31, 229.2)),
    "tested_failed.csv": (
        [("--tested Tested --count Failed", {"tested": "Tested", "count": "Failed"})],
        (80, 29, 20000),
    ),
    "two_modes.csv": ([('--mode "Failure Mode"', {"mode": "Failure Mode"})], (8, 8, 5690)),
    "dates_only.csv": ([("--as-of", {"as_of": "2024-01-01"})], (4, 3, 2260)),
    "error_cells.xlsx": ([("row 6.*#DIV/0!", {})], None),
    "mixed_units_column.csv": ([("'Unit'.*'hours', 'days'", {})], None),
    "mode_none.csv": (
        [("'failure mode'", {"event": "failure mode", "failed": ["seal", "bearing"]})],
        (6, 4, 3280),
    ),
    "status_missed_notes.csv": (
        [("'Notes'.*'still running'", {"event": "Notes", "failed": "blank"})],
        (5, 3, 2175),
    ),
    "t_and_e.csv": ([("--event E and --failed", {"event": "E", "failed": 1})], (4, 3, 60)),
}


def summary(sample):
    return sample.n, sample.failures, sample.times.sum()


def test_every_file_has_an_expectation():
    assert {file.name for file in FILES.iterdir()} == {*READINGS, *DIALOGUES}


@pytest.mark.parametrize("name", READINGS)
def test_a_file_reads_rightly_with_no_option(name):
    assert summary(mcgof.read_sample(FILES / name)) == pytest.approx(READINGS[name], rel=1e-12)


@pytest.mark.parametrize("name", DIALOGUES)
def test_answering_each_question_leads_to_the_right_reading(name):
    (steps, expected), options = DIALOGUES[name], {}
    for question, answer in steps:
        with pytest.raises(mcgof.InputError, match=question):
            mcgof.read_sample(FILES / name, **options)
        options |= answer
    if expected:
        assert summary(mcgof.read_sample(FILES / name, **options)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("group_nbsp.csv", [4]),
        ("merged_group_cells.xlsx", [3, 3]),
        ("wide_control_treatment.csv", [4, 4]),
        ("wide_suppliers.csv", [3, 4, 4]),
    ],
)
def test_groups(name, sizes):
    assert sorted(part.n for part in mcgof.read_sample(FILES / name).groups().values()) == sizes


def test_a_warning_reaches_the_terminal_the_json_and_the_report(tmp_path, cli):
    command = ["test", FILES / "stress_levels_pooled.csv", "--replicates", "200"]
    warning = cli(*command, "--report", tmp_path / "a.html").out
    assert "--group DegreesC" in (tmp_path / "a.html").read_text()
    assert "--group DegreesC" in cli(*command, "--json").data["warnings"][0]
    options = re.findall(r"--(\w+)\s+DegreesC", warning)
    assert options == ["group", "ignore"]
    for option in options:
        assert cli(*command, "--json", f"--{option}", "DegreesC").data["warnings"] == []


CLASHES = (
    "cannot be both|unknown|was given|go(es)? (with|together)|not both|name no other|give two|name the lower"
)
REPEATED = {"failed", "left", "ignore", "drop"}
OPTION = r"""--[a-z-]+(?: (?:"[^"]*"|(?!--|if\b|and\b|or\b|with\b|for\b)[\w]+))?"""


def suggestions(message):
    """Each run of options in a message, as keywords. An option with no value is only a mention."""
    for run in re.findall(rf"{OPTION}(?: (?:and )?{OPTION})*", message):
        options = {}
        for option in re.findall(OPTION, run):
            flag, *value = shlex.split(option)
            options[flag[2:].replace("-", "_")] = value[0] if value else flag == "--wide" or None
        yield options


def follow(name, options, said_before=()):
    """Return the readings that a file's advice leads to. Fails if any advice is refused, or does nothing."""
    try:
        sample = mcgof.read_sample(FILES / name, **options)
        messages, readings = sample.warnings, [summary(sample)]
    except mcgof.InputError as error:
        messages, readings = [str(error)], []
        assert not options or "--" in str(error), options  # no advice leads to a dead end
        assert not re.search(CLASHES, str(error)), options
    assert not set(said_before) & set(messages), options
    for message in messages:
        for advice in suggestions(message):
            for filled in fill_in(name, advice, options):
                more = {
                    k: [*options.get(k, []), *np.ravel(v)] if k in REPEATED else v for k, v in filled.items()
                }
                readings += follow(name, options | more, [*said_before, message])
    return readings


def fill_in(name, advice, given):
    """The advice with its blanks filled in as the file's owner would; or nothing, if it does not apply."""
    known = {k: v for _, answer in DIALOGUES.get(name, ([],))[0] for k, v in answer.items()} | ALSO.get(
        name, {}
    )
    filled = {
        k: (None if k in given else known.get(k)) if v in (None, "VALUE") else v for k, v in advice.items()
    }
    return [] if None in filled.values() else [filled]


REREAD = {"count_number_of_users.csv", "total_row.csv", "total_row.xlsx"}  # advice here can add units
ALSO = {"count_cycle_count.csv": {"time": "Hours"}, "go_no_go.csv": {"failed": 1}}


@pytest.mark.parametrize("name", [*READINGS, *DIALOGUES])
def test_every_suggestion_settles_its_doubt_and_one_leads_to_the_right_reading(name):
    readings, expected = follow(name, {}), READINGS.get(name) or DIALOGUES[name][1]
    if expected:
        assert pytest.approx(expected, rel=1e-12) in readings
    if name in READINGS and name not in REREAD:
        assert {failures for _, failures, _ in readings} == {expected[1]}


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("operators.csv", {}, '--group "Operator Number"'),
        ("subset_id.csv", {}, '--group "Subset ID"'),
        ("repairs.csv", {}, "Units recur in 'Engine'.* not lifetimes"),
        ("two_modes.csv", {"group": "Failure Mode"}, '--mode "Failure Mode"'),
    ],
)
def test_groups_repairs_and_modes_are_named(name, options, words):
    assert re.search(words, *mcgof.read_sample(FILES / name, **options).warnings)


@pytest.mark.parametrize(
    ("name", "options", "family", "expected"),
    [
        ("non_detects.csv", {"left": "TRUE"}, "lognormal", [math.log(0.830041), 0.797116]),
        ("tested_failed.csv", {"tested": "Tested"}, "weibull", [2.514205, 357.8248]),
        ("inspected_once.csv", {"tested": "Inspected", "count": "Cracked"}, "weibull", [2.585998, 10.09447]),
    ],
)
def test_left_censored_files_give_the_reference_fits(name, options, family, expected):
    fit = mcgof.fit(family, mcgof.read_sample(FILES / name, **options))
    assert list(fit.params.values()) == pytest.approx(expected, rel=5e-6)


def test_tested_is_an_option_of_the_command(cli):
    options = "--tested", "Tested", "--count", "Failed", "--family", "weibull", "--replicates", "200"
    assert "80 units, 29 failures" in cli("test", FILES / "tested_failed.csv", *options).out


def test_one_failure_has_fits_but_no_test(cli):
    shown = cli("test", FILES / "one_failure.csv").out
    assert "3750" in shown  # the exponential's mean: the total time over one failure
    assert "nothing can be tested" in shown.lower()
