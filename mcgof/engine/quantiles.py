"""The quantile function of any law with a cumulative hazard, as a piecewise polynomial."""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from mcgof_kernels import draw, pointwise
from mcgof_kernels.draw import DENSITY, PIECES, START, TERMS

from ..catalog import models
from ..catalog.alternatives import Law, standard_law

# Near Chebyshev's points, but exact in binary.
NODES = [Fraction(k, 256) for k in (-126, -106, -71, -25, 25, 71, 106, 126)]
CHECKS = (-0.5, 0.0, 0.5)
TOLERANCE = 1e-11
SIGN = np.int64(2**63 - 1)


def _ordinal(bits: np.ndarray) -> np.ndarray:
    """Maps the bits of floats to integers in the same order, and back."""
    return np.where(bits < 0, bits ^ SIGN, bits)


def solve(law: Law, hazards: np.ndarray) -> np.ndarray:
    """The points with these cumulative hazards, by bisection over the floats themselves."""
    reach = 1e6 if law.logged or law.model else 1e150
    low, high = (np.full(hazards.shape, _ordinal(np.array(end).view(np.int64))) for end in (-reach, reach))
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
def _table(law: Law) -> np.ndarray:
    """Pieces that miss the tolerance, as at a gap in a mixture, are NaN."""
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


def quantiles(law: Law, hazard: np.ndarray, spare: np.ndarray) -> np.ndarray:
    """The law's values for a tile of cumulative hazards, in that tile or in `spare`."""
    if law.frozen is not None:
        lower = hazard < 0.5
        spare[lower], spare[~lower] = (
            law.frozen.ppf(-np.expm1(-hazard[lower])),
            law.frozen.isf(np.exp(-hazard[~lower])),
        )
        return spare
    y = hazard
    if law.model == models.SMALLEST_EXTREME:
        pointwise.log_in_place(y)
    elif law.model not in (models.EXPONENTIAL, models.SPECIFIED):
        y, plain = spare, standard_law(law.model, law.shape) if law.model else law
        kernel = draw.normal_quantiles if law.model == models.NORMAL else draw.tabulated_quantiles
        if kernel(hazard, _table(plain), y):
            missed = np.isnan(y)
            y[missed] = solve(plain, hazard[missed])
    if law.scale != 1:
        y *= law.scale
    if law.location:
        y += law.location
    return y
