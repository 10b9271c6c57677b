"""The elementary functions, against references from outside the project.

Those are mpmath for accuracy, and NumPy for special values.
"""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcgof_kernels import pointwise

RNG = np.random.default_rng(1)
SMALL = np.exp(RNG.uniform(-744, 0, 1500)) * RNG.choice([-1, 1], 1500)
EXPONENTS = [
    *RNG.uniform(-745, 709.78, 2500),
    *RNG.uniform(-2, 2, 2500),
    *SMALL,
    706.9,
    707.1,
    708.1,
    -708.1,
    -64.5,
]
POSITIVE = np.exp([*RNG.uniform(-744.4, 709.7, 2500), *RNG.uniform(-1, 1, 2500), *RNG.normal(0, 1e-8, 500)])
POINTS = {
    "exp": EXPONENTS,
    "expm1": EXPONENTS,
    "log": POSITIVE,
    "log1p": [*POSITIVE, *SMALL, *RNG.uniform(-1, 1, 2500)],
}
SPECIAL = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    -2.0,
    np.inf,
    -np.inf,
    np.nan,
    5e-324,
    -5e-324,
    709.79,
    -746.0,
    1.7e308,
    -1.7e308,
]


@pytest.mark.parametrize("name", POINTS)
def test_within_two_ulp_over_the_whole_range(name):
    with mpmath.workdps(40):
        for x, value in zip(POINTS[name], getattr(pointwise, name)(POINTS[name]), strict=True):
            exact = getattr(mpmath, name)(mpmath.mpf(float(x)))
            assert abs(mpmath.mpf(float(value)) - exact) <= 2 * np.spacing(abs(float(exact))), x


@pytest.mark.parametrize("name", POINTS)
def test_special_values_follow_the_c_library(name):
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(SPECIAL)
    values = getattr(pointwise, name)(SPECIAL)
    np.testing.assert_allclose(values, expected, rtol=5e-16)
    assert (np.signbit(values) == np.signbit(expected))[expected == 0].all()


@pytest.mark.parametrize("name", POINTS)
@given(x=st.floats(), neighbour=st.floats())
def test_a_lane_does_not_depend_on_its_neighbours(name, x, neighbour):
    function = getattr(pointwise, name)
    np.testing.assert_array_equal(function([x, neighbour])[0], function([x])[0])
