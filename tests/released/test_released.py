"""A program written against a release keeps working, and keeps its numbers."""

import json
import math
import re

import pytest
from released import survey

RECORDS = {path.stem: json.loads(path.read_text()) for path in sorted(survey.HERE.glob("*.json"))}
each_release = pytest.mark.parametrize("record", RECORDS.values(), ids=RECORDS)


@each_release
def test_every_call_that_bound_still_binds(record):
    now = survey.signatures()
    for path, old in record["signatures"].items():
        assert path in now
        if old:
            positional = [p for p in old if p[1] == "POSITIONAL_OR_KEYWORD"]
            assert now[path][: len(positional)] == positional, path
            assert [p for p in old if p not in now[path]] == [], path
            added = [p for p in now[path] if p not in old and not p[1].startswith("VAR")]
            assert [p for p in added if p[2] == "required"] == [], path


@each_release
def test_every_flag_is_still_taken_and_no_new_one_is_required(record):
    now = survey.flags()
    assert {flag: now.get(flag) for flag in record["flags"]} == record["flags"]
    commands = {flag.rpartition(" ")[0] for flag in record["flags"]}
    assert not [f for f in now if f not in record["flags"] and now[f][0] and f.rpartition(" ")[0] in commands]


@each_release
def test_every_json_key_is_still_printed(record):
    now = survey.json_keys()
    assert {name: set(keys) - set(now[name]) for name, keys in record["json_keys"].items()} == {
        name: set() for name in record["json_keys"]
    }


def slack(old, where):
    """Samples with random withdrawals may be drawn in another way, and a histogram's bins may move."""
    if re.fullmatch(r"tested: (.*, censored (ad|ttt)|nbua) 1", where):
        return 4 * math.sqrt(2 * old * (1 - old) / 199) + 0.02
    if re.fullmatch(r"limited: .* [12]", where):
        return 0.03 * abs(old)  # the ends of an interval are simulated
    if where.startswith(("observed", "opened")):
        return 1e-6 * abs(old)  # a numerical search finds about eight digits
    return 3e-4 if re.fullmatch(r"stored: new study .: (stderr|low|high|critical_upper)", where) else 1e-10


def assert_same(old, new, where):
    if isinstance(old, dict):
        for key in old:
            assert_same(old[key], new[key], f"{where}: {key}")
    elif isinstance(old, list):
        for k, pair in enumerate(zip(old, new, strict=True)):
            assert_same(*pair, f"{where} {k}")
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=1e-9, abs=slack(old, where), nan_ok=True), where
    else:
        assert new == old, where


@pytest.mark.parametrize("part", survey.VALUES, ids=lambda part: part.__name__)
def test_the_same_seed_gives_the_same_numbers(part):
    name, now = part.__name__, survey.plain(part)
    recorded = [record[name] for record in RECORDS.values() if name in record]
    assert recorded
    for old in recorded:
        assert_same(old, now, name)
