"""Tests of the Weibull and Gumbel distributions by v(s) = sqrt(n) (mean exp(-s z) - Gamma(1 - s)).

Their constants come from mpmath, because they cancel, and because its bits are the same on every machine.
"""

from functools import lru_cache

import numpy as np

from mcgof_kernels import pointwise

from ..errors import InputError, whole
from ..families import Trait
from ..nulls.limiting import ChiSquared
from .base import Option, Statistic
from .declaring import as_declared, statistic
from .facts import POSITIVE
from .options import between, items, number_in
from .views import ESTIMATOR, z_tile

Points = tuple[float, ...]
Matrix = tuple[Points, ...]
LOWEST, HIGHEST = -10, 0.499  # of s: the variance is infinite at 1/2


@lru_cache(64)
def _means(s: Points) -> np.ndarray:
    import mpmath

    precise = mpmath.MPContext()
    precise.dps = 30
    return np.array([float(precise.gamma(1 - precise.mpf(point))) for point in s])


@lru_cache(64)
def _whitening(s: Points, matrix: Matrix | None) -> np.ndarray:
    """Return the matrix W for which W'W is the inverse of the covariance of v at the fit."""
    import mpmath

    mp = mpmath.MPContext()
    mp.dps = 60

    def covariance(a: float, b: float) -> object:
        a, b = mp.mpf(a), mp.mpf(b)
        both = (mp.digamma(1 - a) - mp.digamma(2)) * (mp.digamma(1 - b) - mp.digamma(2))
        return mp.gamma(1 - a - b) - mp.gamma(1 - a) * mp.gamma(1 - b) * (
            1 + a * b * (1 + 6 * both / mp.pi**2)
        )

    if matrix and len(matrix) != len(s):
        raise InputError(f"matrix needs a row and a column for each of the {len(s)} values of s")
    try:
        root = np.array(
            (mp.cholesky(mp.matrix(matrix or [[covariance(a, b) for a in s] for b in s])) ** -1).tolist(),
            float,
        )
    except (ValueError, ZeroDivisionError):
        root = np.array([np.inf])
    if abs(root).max() > 1e8:
        raise InputError(
            "matrix must be positive definite"
            if matrix
            else "the values of s lie too near each other, or 0 or -1"
        )
    return root


def _checked_points(value: object) -> Points:
    return tuple(number_in("each s", point, LOWEST, HIGHEST) for point in items("s", value))


def _checked_matrix(value: object) -> Matrix:
    rows = [items("each row of matrix", row) for row in items("matrix", value)]
    matrix = tuple(tuple(number_in("each entry of matrix", x, -1e100, 1e100) for x in row) for row in rows)
    if any(len(row) != len(matrix) for row in matrix) or matrix != tuple(zip(*matrix, strict=True)):
        raise InputError("matrix must be square and symmetric")
    return matrix


def _for_matrix(statistic: Statistic) -> Statistic:
    plain = as_declared(statistic)
    return plain.changed(limit=None) if "matrix" in plain.chosen else plain


@statistic(
    "Cabana-Quiroz Laplace transform",
    source="Cabana and Quiroz (2005)",
    formula=(
        "The quadratic form in v(s) at the points `s`, with the inverse of their covariance or of `matrix`"
    ),
    tail="greater",
    on="standardised",
    tiles=z_tile,
    given=lambda batch, s, matrix: (np.array(s), _means(s), _whitening(s, matrix)),
    requires=Trait.EXTREME_VALUE,
    declared={"s": Option((-0.1, 0.02), _checked_points), "matrix": Option(None, _checked_matrix)},
    limit=ChiSquared(lambda standard, s, matrix: len(s), estimated=2),
    validate=lambda failures, s, matrix: _whitening(s, matrix),
    adjust=_for_matrix,
    mirror="cabana_quiroz",
    span=POSITIVE,
)
def cabana_quiroz(z: np.ndarray, s: np.ndarray, means: np.ndarray, whitening: np.ndarray) -> float:
    total = 0.0
    for j in range(len(s)):
        component = 0.0
        for k in range(j + 1):
            component += whitening[j, k] * (np.expm1(-s[k] * z).mean() - (means[k] - 1))
        total += component * component
    return len(z) * total


def _checked_grid(value: object) -> tuple[float, float, int]:
    if len(listed := items("grid", value)) != 3:
        raise InputError("the grid of krit is [first, last, points]")
    first, last = (number_in("each end of grid", end, LOWEST, HIGHEST) for end in listed[:2])
    if not first < last:
        raise InputError("the grid of krit must rise from its first point to its last")
    return first, last, whole("the points of grid", listed[2], 2, 10_000)


@lru_cache(64)
def _on_grid(a: float, grid: tuple[float, float, int]) -> tuple[float, float, np.ndarray, np.ndarray]:
    """Return a grid's last point and step, and the mean and weight at each point from the last down.

    In that order, a running product that underflows is never needed again.
    """
    first, last, points = grid
    s = last - np.arange(points) * (step := (last - first) / (points - 1))
    return last, step, _means(tuple(s.tolist())), pointwise.exp(a * s - pointwise.exp(a * s))


@statistic(
    "Krit's Laplace transform",
    source="Krit (2014)",
    formula="sum exp(a s - exp(a s)) v(s)^2, over a `grid` of s: its first, its last and their number",
    tail="greater",
    on="standardised",
    tiles=z_tile,
    given=lambda batch, a, grid, estimator: _on_grid(a, grid),
    requires=Trait.EXTREME_VALUE,
    declared={
        "a": between("a", -5.0, -50, 50),
        "grid": Option((-1.0, -0.01, 100), _checked_grid),
        **ESTIMATOR,
    },
    cost=lambda rows: 3 * rows,
    mirror="krit",
    span=POSITIVE,
)
def krit(z: np.ndarray, last: float, step: float, means: np.ndarray, weights: np.ndarray) -> float:
    n, power, factor, total = len(z), np.exp(-last * z), np.exp(step * z), 0.0
    for k in range(len(means)):
        transform = 0.0
        for i in range(n):
            transform += power[i]
            power[i] *= factor[i]
        total += weights[k] * (transform / n - means[k]) ** 2
    return n * total
