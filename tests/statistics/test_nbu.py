import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcgof
from mcgof_kernels.statistics import nbu


def by_definition(x):
    signs = [np.sign(a - (b + c)) for a, b, c in itertools.permutations(x, 3)]
    return np.mean(signs) / 2 + 0.5


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(3, 12), st.integers(1, 30), st.integers(0, 999))
def test_unlike_samples_side_by_side_each_get_their_own_count_with_ties_and_zeros(n, top, seed):
    rows = np.random.default_rng(seed).integers(0, top + 1, (5, n)).astype(float)
    rows[:, :2] = 0, top
    found = mcgof.statistic("exponential", "nbu", np.vstack([rows, rows + 1]))
    assert found == pytest.approx([by_definition(x) for x in (*rows, *(rows + 1))], abs=1e-14)


def test_long_samples_are_merged_to_the_same_values(monkeypatch):
    on_lanes = mcgof.simulate("exponential", "nbu", 60, replicates=100)["nbu"]
    monkeypatch.setattr(nbu, "SHORT", 0)
    np.testing.assert_array_equal(mcgof.simulate("exponential", "nbu", 60, replicates=100)["nbu"], on_lanes)
