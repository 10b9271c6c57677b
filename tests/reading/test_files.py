"""Made-up files of the kinds that are easily misread. Each gives its right reading, or a question.

The files and their expected readings are all the project's own.
"""

import re
from pathlib import Path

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
    "dates_only.csv": ([("--as-of", {"as_of": "2024-01-01"})], (4, 3, 2260)),
    "error_cells.xlsx": ([("row 6.*#DIV/0!", {})], None),
    "mixed_units_column.csv": ([("'Unit'.*'hours', 'days'", {})], None),
    "mode_none.csv": ([("'failure mode'", {"event": "failure mode", "failed": "seal"})], (6, 3, 3280)),
    "status_missed_notes.csv": ([("'Notes'.*'still running'", {})], None),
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
        assert summary(mcgof.read_sample(FILES / name, **options)) == expected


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


def test_one_failure_has_fits_but_no_test(cli):
    shown = cli("test", FILES / "one_failure.csv").out
    assert "3750" in shown  # the exponential's mean: the total time over one failure
    assert "nothing can be tested" in shown.lower()
