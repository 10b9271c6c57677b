"""The tree that picks an observed interval for each lifetime, against a walk along all the intervals."""

import numpy as np
import pytest

from mcgof_kernels.schemes import intervals

KNOTS = 30


def walked(gap, chance, entry, lower, reported, upper, weight, exactly):
    held = weight * (lower <= gap) * (upper > gap)
    direct, bounded = held * (lower >= entry), held * (upper < KNOTS)
    rest = 0 if exactly or not bounded.any() else max(1 - direct.sum(), 0) / bounded.sum()
    j = np.searchsorted(np.cumsum(direct + rest * bounded), chance * max(direct.sum(), 1), "right")
    if j < len(lower):
        return [max(reported[j], entry), upper[j]]
    return [intervals.EXACT] * 2 if exactly else [gap, gap + 1]


@pytest.mark.parametrize("exactly", [False, True])
@pytest.mark.parametrize("classes", [0, 1, 16, 45])
def test_each_lifetime_gets_the_interval_that_a_plain_walk_finds(classes, exactly):
    rng = np.random.default_rng(classes)
    lower = np.sort(rng.integers(0, KNOTS - 3, classes))
    upper = np.minimum(lower + rng.integers(1, 15, classes), KNOTS)
    pool = lower, lower * (rng.random(classes) < 0.8), upper, rng.exponential(0.15, classes)
    entry = np.sort(rng.integers(0, KNOTS, 20)) * (np.arange(20) > 5)
    gaps, chance = rng.integers(entry[:, None], KNOTS, (2, 20, 16)), rng.random((2, 20, 16))
    out = np.empty((2, *gaps.shape), np.int64)
    orders = np.argsort(upper), np.searchsorted(lower, entry)
    intervals.donate(gaps, chance, entry, *pool, *orders, KNOTS, exactly, out)
    expected = [walked(gaps[at], chance[at], entry[at[1]], *pool, exactly) for at in np.ndindex(gaps.shape)]
    assert out.reshape(2, -1).T.tolist() == expected
