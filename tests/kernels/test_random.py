"""Random numbers and the draws made from them.

Philox's known answers come from outside the project, from Random123. The twins are the project's own.
"""

import naive
import numba
import numpy as np
import pytest
from scipy import stats

from mcgof_kernels import LANES
from mcgof_kernels.schemes import censoring, draw
from mcgof_kernels.simd.lanes import from_bits, replicates, store
from mcgof_kernels.simd.philox import normal_pair, random_bits, squared_radius

STREAM = (0x12345678, 0xFEDCBA98, 0x80000001)


@numba.njit
def raw(stream, first, position, out):
    left, right = random_bits(stream, replicates(first, 0), position)
    store(out, 0, 0, from_bits(left))
    store(out, 0, 1, from_bits(right))
    a, b = normal_pair(left, squared_radius(left))
    store(out, 0, 2, a)
    store(out, 0, 3, b)


# The known-answer vectors of Random123 for philox4x32-10.
@pytest.mark.parametrize(
    ("counter", "key", "answer"),
    [
        ((0, 0, 0, 0), (0, 0), (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
        ((0xFFFFFFFF,) * 4, (0xFFFFFFFF,) * 2, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
        (
            (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
            (0xA4093822, 0x299F31D0),
            (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
        ),
    ],
)
def test_philox_known_answers(counter, key, answer):
    out = np.empty((1, 4, LANES))
    raw((*key, counter[3]), int(np.uint64(counter[1] << 32 | counter[0]).astype(np.int64)), counter[2], out)
    assert out[0, :2, 0].view(np.uint64).tolist() == [
        answer[0] << 32 | answer[1],
        answer[2] << 32 | answer[3],
    ]
    assert naive.philox(counter, key) == answer


def test_normals_equal_their_twin_and_are_independent_normals():
    out = np.empty((4000, 4, LANES))
    for g in range(len(out)):
        raw(STREAM, g * LANES, 0, out[g : g + 1])
    np.testing.assert_allclose(out[0, 2:].T, [naive.normals(STREAM, r, 2) for r in range(LANES)], atol=1e-14)
    a, b = out[:, 2].ravel(), out[:, 3].ravel()
    for values in a, b, (a + b) / np.sqrt(2), (a - b) / np.sqrt(2):
        assert stats.kstest(values, "norm").pvalue > 1e-4


@pytest.mark.parametrize(("n", "rows", "first"), [(1, 1, 0), (7, 7, 2**32 - 16), (50, 20, 160)])
def test_sorted_exponentials_equal_their_twin(n, rows, first):
    tile = np.empty((2, rows, LANES))
    draw.exponentials(tile, n, STREAM, first, False)
    expected = [naive.sorted_exponentials(STREAM, first + r, n)[:rows] for r in range(2 * LANES)]
    np.testing.assert_allclose(tile.transpose(0, 2, 1).reshape(-1, rows), expected, rtol=1e-13)


@pytest.mark.parametrize(("units", "unit"), [(30, 1.0), (100_000, 1e-4)])
def test_a_scheduled_life_test_has_the_counts_of_independent_units(units, unit):
    stops, chances = np.array([0.2, 0.5, 1.0]) * unit, np.array([0.3, 0.8, 1.0])
    hazard, failed, running, place = tiles = np.empty((4, 1000, 60, LANES))
    assert 0 < censoring.scheduled(stops, chances, np.zeros(len(stops)), units, STREAM, 0, *tiles) <= 60
    assert ((failed + running).sum(axis=1) == units).all()
    assert (np.diff(hazard, axis=1) >= 0).all()
    present = np.cumprod([1, *(1 - chances[:-1])])
    counts = [(running * (place == k)).sum(axis=1) for k in range(3)] + [failed.sum(axis=1)]
    shares = [*(present * np.exp(-stops) * chances), present @ -np.diff(np.exp(-np.append(0, stops)))]
    for count, share in zip(counts, shares, strict=True):
        variance = units * share * (1 - share)
        assert abs(count.mean() - units * share) < 4 * np.sqrt(variance / count.size)
        assert abs(count.var() / variance - 1) < 4 * np.sqrt((2 + 1 / variance) / count.size)


def test_a_scheduled_life_test_says_when_it_runs_out_of_rows():
    assert (
        censoring.scheduled(
            np.array([np.inf]), np.ones(1), np.zeros(1), 10, STREAM, 0, *np.empty((4, 1, 9, LANES))
        )
        == -1
    )
