"""Quantiles as smooth functions of the sample size, and of the shape or the share censored."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._util.hints import Shape
from ..families import StandardForm
from ..nulls.base import logit
from ..nulls.key import TableKey
from ..statistics import Statistic

Quantiles = tuple[np.ndarray, np.ndarray]  # quantiles and their standard errors
# The scale on which standardised quantiles are fitted, and the way back
Map = Callable[[np.ndarray], np.ndarray]
TRANSFORMS: dict[str, tuple[Map, Map]] = {
    "plain": (lambda q: q, lambda q: q),
    "log": (np.log, np.exp),
    "gap": (lambda q: -np.log1p(-q), lambda q: -np.expm1(-q)),
}


def size_of(key: TableKey) -> float:
    """Return a surface's first coordinate: the number of failures under type II censoring, or else n."""
    return key.failures or key.n


def second_coordinate(key: TableKey, standard: StandardForm) -> float:
    """Return a surface's second coordinate.

    It is a transform of the share that fails under type II censoring, or else of the shape.
    """
    if key.failures:
        return standard.tables.share_coordinate(key.failures / (key.n + 1))
    return 0.0 if key.shape is None else float(standard.shapes.coordinate(np.array(key.shape)))


def _chebyshev(x: np.ndarray, span: Sequence[float], degree: int) -> np.ndarray:
    terms, t = [np.ones(len(x))], (2 * x - span[0] - span[1]) / (span[1] - span[0] or 1)
    for k in range(degree):
        terms.append(2 * t * terms[k] - terms[k - 1] if k else t)
    return np.transpose(terms)


class SurfaceForm(NamedTuple):
    """Which cells a surface serves, and its terms.

    It serves `sizes` from the first to the last, in the statistic's `phase`, and of one `parity` if that is
    not None. A size is the number of failures if `censored`. A `shape` of None means any whose coordinate is
    in `span`.

    The terms are products of Chebyshev polynomials up to `degrees`: in size^-1/2 or, if `slow`, in 1 /
    ln(size), with ln(size) besides; and in the second coordinate.
    """

    censored: bool
    sizes: Sequence[float]
    phase: float
    parity: int | None
    shape: Shape | None
    span: Sequence[float]
    degrees: Sequence[int]
    slow: bool
    transform: str
    smallest: float  # of the sizes that were fitted

    def serves(self, key: TableKey, statistic: Statistic, standard: StandardForm) -> bool:
        size = size_of(key)
        if self.censored != bool(key.failures) or key.grid or not self.sizes[0] <= size <= self.sizes[1]:
            return False
        if size < math.inf and (
            statistic.phase_of(size) != self.phase or self.parity not in (None, size % 2)
        ):
            return False
        inside = self.span[0] - 1e-12 <= second_coordinate(key, standard) <= self.span[1] + 1e-12
        return self.shape in (None, key.shape) and (inside or self.censored)

    def terms(self, sizes: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """Return the terms (point, term) at some points. High orders in both coordinates are left out."""
        x, top = (1 / np.log(s + 2) if self.slow else s**-0.5 for s in (sizes, self.smallest))
        first = _chebyshev(x, (0, top), self.degrees[0])
        second = _chebyshev(seconds, self.span, self.degrees[1])
        if self.slow:
            first = np.column_stack([first[:, 0], np.log(sizes), first[:, 1:]])
        kept = [
            (i, j)
            for i in range(first.shape[1])
            for j in range(second.shape[1])
            if j <= max(self.degrees[1] - i, 2)
        ]
        return np.transpose([first[:, i] * second[:, j] for i, j in kept])


class Surface(NamedTuple):
    """One statistic's quantiles, smoothed across a table's cells. `coefficients` is (term, probability).

    The variance of a probability p is p (1 - p) (|`root` terms|^2 + `excess`). The first part is the cells'
    noise, as one over a number of replicates. The second, for each probability, is any lack of fit.
    """

    form: SurfaceForm
    coefficients: np.ndarray
    root: np.ndarray
    excess: np.ndarray

    def _terms(self, key: TableKey, standard: StandardForm) -> np.ndarray:
        size, second = np.array([size_of(key)], float), np.array([second_coordinate(key, standard)])
        return self.form.terms(size, second)[0]

    def worth(self, key: TableKey, standard: StandardForm) -> float:
        """Return the replicates of a cell that would be as noisy as the surface is at this key."""
        return float(1 / np.sum((self.root @ self._terms(key, standard)) ** 2))

    def quantiles_at(
        self, key: TableKey, statistic: Statistic, standard: StandardForm, probabilities: np.ndarray
    ) -> Quantiles:
        terms, (centre, factor) = self._terms(key, standard), scaling(statistic, standard, key)
        values = centre + TRANSFORMS[self.form.transform][1](terms @ self.coefficients) / factor
        known, stderrs = np.isfinite(values), np.full(len(values), np.nan)
        values[known], p = np.sort(values[known]), probabilities[known]
        variance = np.sum((self.root @ terms) ** 2) + self.excess[known]
        stderrs[known] = slopes(logit(p), values[known]) * np.sqrt(variance / (p * (1 - p)))
        return values, stderrs


def slopes(odds: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the slope of quantiles against log-odds, each over a stretch long enough not to be noisy."""
    reach = 0.15 * np.maximum(abs(odds), 1)
    low, high = np.maximum(odds - reach, odds[0]), np.minimum(odds + reach, odds[-1])
    return (np.interp(high, odds, values) - np.interp(low, odds, values)) / (high - low)


def scaling(statistic: Statistic, standard: StandardForm, key: TableKey) -> tuple[float, float]:
    """Return the centre and factor that remove most of a statistic's change with size and censoring."""
    centre, factor = statistic.affine(size_of(key), standard)
    if key.failures:
        factor = factor * (key.n / key.failures) ** statistic.tabulation.share_power
    return centre, factor
