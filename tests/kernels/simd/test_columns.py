"""A function compiled for columns gives what NumPy gives, sample by sample, or does not compile."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba.core.errors import NumbaError

from mcgof_kernels import LANES
from mcgof_kernels.simd import formulas, jit
from mcgof_kernels.statistics import formula

RNG = np.random.default_rng(0)
TILE = np.sort(RNG.uniform(0.05, 0.95, (2, 9, LANES)), axis=1)
EVENT = (RNG.random(TILE.shape) < 0.6).astype(float)


def compiled(function):
    loop = jit.kernel(formula.on_lanes(formulas.guarded(function)), None)

    def run(*arguments, tile=TILE, event=None):
        out = np.empty((1, len(tile), LANES))
        loop((tile,), event, arguments, np.ones(out.shape[1:], bool), out)
        return out.ravel()

    return run


def samples(tile):
    return tile.transpose(0, 2, 1).reshape(-1, tile.shape[1]).copy()


def loops(x):
    total, count, low = 0, 0, 1.0
    for i, value in enumerate(x):
        total += (
            math.exp(-value) * i + math.log1p(value) ** 3 + value**0.7 + 2**value + abs(value - 0.5) ** -2
        )
        count += value > 0.5
        low = min(low, max(value, 0.2), 0.9)
    for a, b in zip(x[1:], x[:-1]):  # noqa: B905
        total += math.sqrt(a - b) + math.asin(a) + math.erf(b) + math.lgamma(a) + math.atan2(a, b)
    return float(total + count + low + x[-1] + x.size + x.shape[0])


def expressions(x):
    ranks = np.arange(1, len(x) + 1)
    z = (x - x.mean()) / x.std(ddof=1)
    picked = np.where((z > 0) & ~(x > 0.8), np.log(x), -z) + np.maximum(ranks / len(x) - x, 0) + ranks * x[0]
    return (
        np.sum(picked * x[::-1]) + np.cumsum(z) @ ranks + np.abs(np.diff(x - x[:1]) - 0.1).max() + np.var(x)
    )


def counts(x):
    return (
        (x > 0.5).sum() + np.mean(x < x.mean()) + np.prod(1 + x) + np.ptp(x) + 1.0 * np.any(x > 0.9) + sum(x)
    )


def assignments(x):
    alias, y = x, np.zeros_like(x)
    x -= 0.5
    x[1:] = x[:-1]
    y[::2] = x.copy()[::2] ** 3
    y[-2] = np.min(np.clip(alias, -0.2, 0.2))
    y[0] += 1
    return np.dot(y, np.sin(alias))


@pytest.mark.parametrize("function", [loops, expressions, counts, assignments], ids=lambda f: f.__name__)
def test_lanes_agree_with_numpy_and_leave_the_tile_alone(function):
    before = TILE.copy()
    np.testing.assert_allclose(compiled(function)(), [function(x) for x in samples(TILE)], rtol=1e-12)
    np.testing.assert_array_equal(TILE, before)


def test_events_are_truth_values():
    def function(x, event):
        return (event * x).sum() / event.sum() + x @ (1 - event) + np.sum(~event) + event[0] * x[0]

    expected = [function(x, e == 1) for x, e in zip(samples(TILE), samples(EVENT), strict=True)]
    np.testing.assert_allclose(compiled(function)(event=EVENT), expected, rtol=1e-13)


def test_powers_and_extremes_treat_special_values_as_numpy_does():
    values = np.array([0.0, 1, -1, 2.5, -2.5, np.inf, np.nan, 1e-310] * 2)
    tile = np.stack([values, values[::-1]])[None]
    power, mutual = compiled(lambda x, p: x[0] ** p), compiled(lambda x: x[0] ** x[1])
    with np.errstate(all="ignore"):
        for p in 0.0, 3.0, -2.0, 0.5, 1.5, -0.3, 101.0:
            np.testing.assert_allclose(power(p, tile=tile), values**p, rtol=1e-12)
        np.testing.assert_allclose(mutual(tile=tile), values ** values[::-1], rtol=1e-12)
    np.testing.assert_array_equal(compiled(lambda x: x.max())(tile=tile), tile[0].max(axis=0))


SLICED = compiled(lambda x, start, stop, step: x[start:stop:step].sum() + len(x[start:stop:step]))
INDEXED = compiled(lambda x, i: x[::2][i])


@given(st.integers(-12, 12), st.integers(-12, 12), st.integers(-4, 4).filter(bool))
def test_slices_are_pythons(start, stop, step):
    expected = [x[start:stop:step].sum() + len(x[start:stop:step]) for x in samples(TILE)]
    np.testing.assert_allclose(SLICED(start, stop, step), expected, rtol=1e-13)


@given(st.integers(-8, 8) | st.sampled_from([2**62, -(2**63)]))
def test_a_bad_index_is_an_error(i):
    if -5 <= i < 5:
        np.testing.assert_array_equal(INDEXED(i), samples(TILE)[:, ::2][:, i])
    else:
        with pytest.raises(IndexError):
            INDEXED(i)


def writes_past_the_end(x):
    x[len(x)] = 0.0
    return x[0]


@pytest.mark.parametrize(
    "function",
    [
        writes_past_the_end,
        lambda x: (x + x[1:]).sum(),
        lambda x: x @ np.ones(3),
        lambda x: np.ones(2)[len(x)],
    ],
)
def test_so_is_a_bad_write_or_a_mismatch(function):
    with pytest.raises((IndexError, ValueError)):
        compiled(function)()


@pytest.mark.parametrize(
    "function",
    [
        lambda x: 1.0 if x[0] > 0.1 else 0.0,
        lambda x: 1.0 if x[0] else 0.0,
        lambda x: 1.0 if (x > 0.5).any() else 0.0,
        lambda x: 1.0 if x[0] == x[1] else 0.0,
        lambda x: not x[0] > 0.1,
        lambda x: x[int(x[0] * 3)],
        lambda x: x[x > 0.5].sum(),
        lambda x: ((x > 0.2) + (x > 0.5)).sum(),
        lambda x: [v + 1 for v in x][-1],
        lambda x: x,
    ],
)
def test_what_lanes_cannot_do_fails_to_compile(function):
    with pytest.raises(NumbaError):
        compiled(function)()
