"""The quantile function of any law with a cumulative hazard, as a piecewise polynomial."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Protocol

import numpy as np

from mcgof_kernels import pointwise

# Near Chebyshev's points, but exact in binary.
NODES = [Fraction(k, 256) for k in (-126, -106, -71, -25, 25, 71, 106, 126)]
CHECKS = (-0.5, 0.0, 0.5)
TOLERANCE = 1e-11
SIGN = np.int64(2**63 - 1)


class Curve(Protocol):
    """A cumulative hazard of y, where |y| is at most `reach`. Equal curves share one table."""

    @property
    def reach(self) -> float: ...
    def hazard(self, y: np.ndarray) -> np.ndarray: ...
    def __hash__(self) -> int: ...


def _ordinal(bits: np.ndarray) -> np.ndarray:
    """Maps the bits of floats to integers in the same order, and back."""
    return np.where(bits < 0, bits ^ SIGN, bits)


def solve(law: Curve, hazards: np.ndarray) -> np.ndarray:
    """The points with these cumulative hazards, by bisection over the floats themselves."""
    low, high = (
        np.full(hazards.shape, _ordinal(np.array(end).view(np.int64))) for end in (-law.reach, law.reach)
    )
    for _ in range(64):
        middle = (low >> 1) + (high >> 1) + (low & high & 1)
        under = law.hazard(_ordinal(middle).view(float)) < hazards
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    return _ordinal(high).view(float)


@lru_cache(1)
def _lagrange() -> np.ndarray:
    """Coefficients (node, power) of the basis polynomials, highest power first."""
    rows = []
    for node in NODES:
        terms = [Fraction(1)]
        for other in NODES:
            if other != node:
                terms = [
                    (a - other * b) / (node - other)
                    for a, b in zip([*terms, Fraction(0)], [Fraction(0), *terms], strict=True)
                ]
        rows.append([float(term) for term in terms])
    return np.array(rows)


@lru_cache(256)
def _table(law: Curve) -> np.ndarray:
    """Pieces that miss the tolerance, as at a gap in a mixture, are NaN."""
    from mcgof_kernels.schemes.draw import DENSITY, PIECES, START, TERMS

    offsets = np.array([*map(float, NODES), *CHECKS])
    exact = solve(law, pointwise.exp(START + (np.arange(PIECES) + 0.5 + offsets[:, None]) / DENSITY))
    base = exact[TERMS + 1]
    table = np.zeros((TERMS, PIECES))
    for values, basis in zip(exact, _lagrange(), strict=False):  # not BLAS, whose sums vary with the CPU
        table += basis[:, None] * (values - base)
    table[-1] += base
    spread = exact[-1, int((0.5 - START) * DENSITY)] - exact[-1, int((-1.5 - START) * DENSITY)]
    for offset, values in zip(CHECKS, exact[TERMS:], strict=True):
        table[:, ~(abs(np.polyval(table, offset) - values) <= TOLERANCE * spread + 1e-14 * abs(values))] = (
            np.nan
        )
    return table.T.ravel()


def tabulated_quantiles(
    law: Curve, hazard: np.ndarray, y: np.ndarray, kernel: Callable[..., bool] | None = None
) -> np.ndarray:
    """Fill y with the law's values for a tile of cumulative hazards."""
    from mcgof_kernels.schemes import draw

    if (kernel or draw.tabulated_quantiles)(hazard, _table(law), y):
        missed = np.isnan(y)
        y[missed] = solve(law, hazard[missed])
    return y
