"""The quantile function of any cumulative hazard, as a piecewise polynomial in its logarithm."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from mcgof_kernels import pointwise

from .._util.stages import Chain, Stage

# Near Chebyshev's points, but exact in binary.
NODES, UNIT = (-126, -106, -71, -25, 25, 71, 106, 126), 256
CHECKS = (-0.5, 0.0, 0.5)
TOLERANCE = 1e-11
IN_PROBABILITY, IN_TAIL = 1e-10, 1e-3  # a table's error as a probability, and as a share of the nearer tail
MARGINS = (-64, 10)  # pieces that are made beyond those needed, for the next tile
RARE = -14.0  # below this ln(hazard), a piece that misses is not worth splitting
DEPTH, MOST_SPLIT = 7, 12  # a piece is split again unless more than so many of its parts miss at once
SIGN = np.int64(2**63 - 1)


@dataclass(frozen=True)
class HazardCurve:
    """A cumulative hazard, `function(y, *arguments)`, of values y whose size is at most `reach`.

    Curves with equal arguments and an equal `owner` share one table of quantiles. An `inverse` spares
    the search for a quantile, wherever it does not give NaN.

    A table's error is measured beside the distribution's spread. If the curve has `ends`, it is measured as a
    probability instead, which suits poles and functions with fewer good digits, and no value passes an end.
    """

    function: Callable[..., np.ndarray] = field(compare=False)
    arguments: tuple[Hashable, ...]
    reach: float
    owner: Hashable
    inverse: Callable[[np.ndarray], np.ndarray] | None = field(default=None, compare=False)
    ends: tuple[float, float] | None = None

    def hazard(self, y: np.ndarray) -> np.ndarray:
        return self.function(y, *self.arguments)


def _ordinal(bits: np.ndarray) -> np.ndarray:
    """Maps the bits of floats to integers in the same order, and back."""
    return np.where(bits < 0, bits ^ SIGN, bits)


def allowed_error(hazard: np.ndarray) -> np.ndarray:
    """Return the relative error in each cumulative hazard that a curve with `ends` allows."""
    return np.minimum(
        IN_PROBABILITY * pointwise.exp(np.minimum(hazard, 100)) / hazard, IN_TAIL / np.maximum(hazard, 1)
    )


def solve(curve: HazardCurve, hazards: np.ndarray) -> np.ndarray:
    """Return the points that have these cumulative hazards."""
    if curve.inverse is None:
        y = _bisect(curve, hazards)
    elif (unknown := np.isnan(y := curve.inverse(hazards))).any():
        y[unknown] = _bisect(curve, hazards[unknown])
    return y.clip(*curve.ends) if curve.ends else y  # which rounding may have passed


def _bisect(curve: HazardCurve, hazards: np.ndarray) -> np.ndarray:
    """The points with these cumulative hazards, by bisection over the floats themselves."""
    low, high = (
        np.full(hazards.shape, _ordinal(np.array(end).view(np.int64))) for end in (-curve.reach, curve.reach)
    )
    for _ in range(64):
        middle = (low >> 1) + (high >> 1) + (low & high & 1)
        under = curve.hazard(_ordinal(middle).view(float)) < hazards
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    return _ordinal(high).view(float)


@lru_cache(1)
def _lagrange() -> np.ndarray:
    """Coefficients (node, power) of the basis polynomials, highest power first."""
    rows = []
    for node in NODES:
        terms, divisor = [1], 1  # whole numbers, so that only the last division rounds
        for other in set(NODES) - {node}:
            terms = [UNIT * a - other * b for a, b in zip([*terms, 0], [0, *terms], strict=True)]
            divisor *= node - other
        rows.append([term / divisor for term in terms])
    return np.array(rows)


def _rounding(y: np.ndarray, ends: tuple[float, float], logged: bool) -> np.ndarray:
    """Return the error that rounding may leave in y.

    Near 0, a logarithm has no more good digits than its argument, nor an end than the support's width.
    """
    low, high = ends
    at_end = high - low < np.inf and np.minimum(y - low, high - y) < 1e-6 * (high - low)
    return 2e-15 * np.maximum(abs(y), 1.0 if logged else np.where(at_end, high - low, 0.0))


def _keep_within(table: np.ndarray, ends: tuple[float, float], flat: np.ndarray, middle: np.ndarray) -> None:
    """Make the `flat` pieces constant, so that rounding cannot pass an end, and others that pass one NaN."""
    table[:-1, flat], table[-1, flat] = 0.0, middle[flat]
    values = np.polyval(table, np.linspace(-0.5, 0.5, 33)[:, None])
    table[:, ((values < ends[0]) | (values > ends[1])).any(axis=0)] = np.nan


def _pieces(curve: HazardCurve, starts: np.ndarray, width: float) -> np.ndarray:
    """Return the coefficients (piece, power) of some pieces. One that misses the tolerance is NaN."""
    from mcgof_kernels.schemes.draw import DENSITY, START, TERMS

    # Two more pieces give the distribution's spread, so that no piece depends on which others are made with
    # it.
    pieces = np.append(starts, (np.array([0.5, -1.5]) - START) * DENSITY)
    offsets = np.array([*(node / UNIT for node in NODES), *CHECKS])
    hazards = pointwise.exp(START + (pieces + 0.5 * width + offsets[:, None] * width) / DENSITY)
    exact = solve(curve, hazards)
    base, spread = exact[TERMS + 1], exact[-1, -2] - exact[-1, -1]
    table = np.zeros((TERMS, len(pieces)))
    for values, basis in zip(exact, _lagrange(), strict=False):  # not BLAS, whose sums vary with the CPU
        table += basis[:, None] * (values - base)
    table[-1] += base
    allowed = TOLERANCE * spread
    if curve.ends:
        slope = np.min(np.diff(exact[:TERMS], axis=0) / np.diff(offsets[:TERMS])[:, None], axis=0)
        rounding = _rounding(base, curve.ends, logged=curve.reach < 1e100)
        allowed = np.maximum(slope, 0) * DENSITY / width * allowed_error(hazards[TERMS + 1]) + rounding
        _keep_within(table, curve.ends, exact[-1] - exact[TERMS] <= rounding, base)
    for offset, values in zip(CHECKS, exact[TERMS:], strict=True):
        close = abs(np.polyval(table, offset) - values) <= allowed + 1e-14 * abs(values)
        table[:, ~close] = np.nan
    return table.T[:-2]


def _split(curve: HazardCurve, table: np.ndarray, made: range) -> np.ndarray:
    """Return the table with any piece that missed split into parts, as `finer_quantiles` reads them."""
    from mcgof_kernels.schemes.draw import DENSITY, PARTS, START

    rows = np.array([k for k in made if np.isnan(table[k, 1]) and k > (RARE - START) * DENSITY], int)
    starts, width = rows.astype(float), 1.0
    for _ in range(DEPTH):
        owners = starts.astype(int)
        kept = np.bincount(owners)[owners] <= MOST_SPLIT
        if not len(rows := rows[kept]):
            break
        starts = starts[kept]
        table[rows, 1], width = len(table) + PARTS * np.arange(len(rows)), width / PARTS
        parts = _pieces(curve, starts := (starts[:, None] + width * np.arange(PARTS)).ravel(), width)
        missed = np.flatnonzero(np.isnan(parts[:, 0]))
        rows, starts, table = len(table) + missed, starts[missed], np.vstack([table, parts])
    return table


@lru_cache(256)
def _table(curve: HazardCurve) -> list[tuple[range, np.ndarray]]:
    """Return a list that holds a curve's range of pieces made so far, and their table, as one item."""
    from mcgof_kernels.schemes.draw import PIECES, TERMS

    return [(range(0), np.full((PIECES, TERMS), np.nan))]


def tabulated_quantiles(
    curve: HazardCurve, hazard: np.ndarray, y: np.ndarray, kernel: Callable[..., bool] | None = None
) -> np.ndarray:
    """Fill y with the values that have a tile of cumulative hazards, and return it."""
    from mcgof_kernels.schemes import draw

    def is_filled(table: np.ndarray) -> bool:
        missed = (kernel or draw.tabulated_quantiles)(hazard, table.ravel(), y)
        return not missed or (len(table) > draw.PIECES and not draw.finer_quantiles(hazard, table, y))

    [(made, table)] = held = _table(curve)
    if is_filled(table):
        return y
    missed = hazard[np.isnan(y)]
    reach = (
        np.nan_to_num(pointwise.log([missed.min(), missed.max()])).clip(-99, 99) - draw.START
    ) * draw.DENSITY
    first, stop = np.clip(reach + MARGINS, 0, draw.PIECES).astype(int).tolist()
    if first < stop and not (first in made and stop - 1 in made):
        made, table = made or range(first, first), table.copy()
        for low, high in (first, made.start), (made.stop, stop):
            if low < high:
                table[low:high] = _pieces(curve, np.arange(low, high), 1.0)
                table = _split(curve, table, range(low, high))
        held[0] = range(min(first, made.start), max(stop, made.stop)), table
        is_filled(table)
    if (unknown := np.isnan(y)).any():
        y[unknown] = solve(curve, hazard[unknown])
    return y


def tabulated_chain(
    curve: HazardCurve, hazard: np.ndarray, y: np.ndarray, kernel: Callable[..., bool] | None = None
) -> Chain:
    """Return `tabulated_quantiles` as a kernel's call, which gives up beyond the pieces made so far."""
    from mcgof_kernels.schemes import draw

    [(_, table)] = _table(curve)
    return Chain([Stage(kernel or draw.tabulated_quantiles, (hazard, table.ravel(), y))], y)
