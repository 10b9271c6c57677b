"""The hint about ties."""

import contextlib
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcgof
from mcgof.analysis.inputs import as_sample
from mcgof.schemes.ties import likely_recording

STEPS = st.sampled_from([0.001, 0.05, 0.1, 0.25, 1 / 3, 1, 24, 3.6e6])


@given(STEPS, st.sampled_from([0, 0.5]), st.integers(0, 99), st.sampled_from([np.float32, np.float64]))
def test_ties_name_a_step_that_is_then_accepted(step, offset, seed, kind):
    times = ((np.random.default_rng(seed).choice([3, 5, 10, 17, 40, 341], 200) + offset) * step).astype(kind)
    with pytest.warns(mcgof.McgofWarning, match='Which way.*rounding="up".*rounding="down"') as caught:
        mcgof.gof_test("exponential", "ks", times)
    named = float(re.search(r"resolution=(\S+?)\. ", str(caught[0].message))[1])
    assert named == pytest.approx(step, rel=1e-5 if step == 1 / 3 else 0)
    for way in "nearest", "up", "down":
        mcgof.fit("exponential", times, resolution=named, rounding=way)


@given(st.lists(st.integers(1, 30) | st.floats(0.01, 1e4), min_size=3, max_size=12), st.integers(1, 5))
def test_no_step_is_named_that_would_be_refused(values, repeats):
    if found := likely_recording(as_sample(values * repeats)):
        with contextlib.suppress(mcgof.FitError):
            mcgof.fit("exponential", values * repeats, **found._asdict())


@pytest.mark.parametrize(
    "times",
    [
        [100, 100, 100, 300, 845.1234567, 1290.7654321, 2750],
        np.repeat(np.round(np.random.default_rng(1).weibull(2, 30) * 1000, 1), 2),
        np.round(np.random.default_rng(1).weibull(2, 400) * 1000),
        mcgof.datasets.blood_cancer(),
    ],
)
def test_a_step_too_fine_to_matter_is_not_mentioned(times, recwarn):
    mcgof.gof_test("weibull", "ad", times)
    assert not recwarn
