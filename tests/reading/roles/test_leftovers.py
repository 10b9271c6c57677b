"""Whatever is added to a table or renamed in it, the reading is the same or the column is named."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcgof

pytestmark = pytest.mark.filterwarnings("ignore::mcgof.McgofWarning")

UNKNOWN = st.text("bcdfgjkqvwxz", min_size=4, max_size=8).map(lambda letters: f"Q{letters}")
# Headings with words that the reader knows, for things that are none of its business
LURES = st.sampled_from(
    [
        "Load (N)", "Part Number", "Number of Users", "Serial", "Age of operator", "Cost", "Temperature",
        "Frequency (Hz)", "Weight (kg)", "Order number", "Lead time", "Failure cost", "State of sale",
        "Upper deck", "Left bearing", "Entry fee", "Pin count", "Event hall", "Start button", "Year",
    ]
)  # fmt: skip
CONTENTS = [
    lambda rng, n: rng.integers(1, 6, n),
    lambda rng, n: rng.integers(0, 2, n),
    lambda rng, n: rng.integers(1000, 9999, n),
    lambda rng, n: np.arange(1, n + 1),
    lambda rng, n: rng.uniform(0, 10 ** rng.integers(4), n).round(2),
    lambda rng, n: np.full(n, 7),
    lambda rng, n: rng.choice(["red", "green", "blue"], n),
    lambda rng, n: rng.choice(["yes", "no"], n),
    lambda rng, n: rng.choice(["F", "M"], n),
    lambda rng, n: rng.choice(["", "see photo"], n),
    lambda rng, n: [f"AB-{k}" for k in rng.integers(10**6, size=n)],
    lambda rng, n: [f"2024-03-{k:02}" for k in rng.integers(1, 29, n)],
]
ROLES = st.sets(st.sampled_from(["status", "count", "group", "entry", "last inspected"]), max_size=3)


def clean_table(rng, roles):
    n = int(rng.integers(4, 30))
    hours, failed = rng.weibull(2, n).round(3) * 1000 + 10, np.resize([1, 0, 1], n)
    words = [("0", "1"), ("S", "F"), ("running", "failed")][rng.integers(3)]
    columns = {
        "hours": hours.round(),
        "status": np.array(words)[failed],
        "count": np.r_[1, 3, rng.integers(1, 6, n - 2)],
        "group": np.resize(["north", "south"], n),
        "entry": (hours * rng.uniform(0.1, 0.6, n)).round(),
        "last inspected": (hours * rng.uniform(0.7, 0.9, n)).round(),
    }
    return {name: cells for name, cells in columns.items() if name in {"hours", *roles}}


def reading(table, rng):
    """The units, or None, and all that was said against the table."""
    names = list(rng.permutation(list(table)))
    rows = [names, *zip(*(table[name] for name in names), strict=True)]
    try:
        sample = mcgof.read_sample(io.StringIO("".join(",".join(map(str, row)) + "\n" for row in rows)))
    except mcgof.InputError as error:
        return None, str(error)
    parts = sample.lower, sample.upper, sample.entry, sample.group
    return [None if part is None else part.tolist() for part in parts], " ".join(sample.warnings)


@settings(max_examples=1500)
@given(
    st.integers(0), ROLES, st.dictionaries(UNKNOWN | LURES, st.sampled_from(CONTENTS), min_size=1, max_size=3)
)
def test_unrelated_columns_change_nothing_in_silence(seed, roles, extras):
    rng = np.random.default_rng(seed)
    table = clean_table(rng, roles)
    expected, said = reading(table, rng)
    assert expected
    assert not said
    more = {name: make(rng, len(table["hours"])) for name, make in extras.items()}
    found, said = reading(table | more, rng)
    assert found == expected or any(repr(name) in said for name in extras)


@settings(max_examples=700)
@given(st.integers(0), ROLES, UNKNOWN)
def test_a_needed_column_under_an_unknown_word_is_used_or_named(seed, roles, word):
    rng = np.random.default_rng(seed)
    table = clean_table(rng, roles)
    expected, _ = reading(table, rng)
    table[word] = table.pop(rng.choice(list(table)))
    found, said = reading(table, rng)
    assert found == expected or repr(word) in said
