"""The sum of squares of some components, corrected for the fit at each replicate's own shapes."""

import itertools
import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mcgof_kernels import SHAPE, pointwise

from .._util.hints import Shape
from .._util.steady import steadied
from ..batches.batch import Batch
from ..families import StandardForm
from ..families.parameters import REAL_LINE, Parameter
from ..families.shapes import NamedShapes, as_shape

NODES_PER_UNIT = 64  # of asinh(ln(shape) / 2), between which a correction is interpolated
AROUND = range(-1, 3)  # the nodes of a cubic, counted from the one below
FARTHEST = 7.0  # the coordinate of a named shape beyond which its correction is taken to be constant
SPENT = 1e-12  # a component with less variance left is fixed by the fit, as the first is by the logistic's

Factors = tuple[np.ndarray, np.ndarray]  # corrections at nodes, and each replicate's position among those


class Correction(NamedTuple):
    """How to find F (component, parameter), where F F' = C V^-1 C'.

    `moments(standard, size, shape)` gives C, the covariances of the components with the orthonormal scores,
    and V = 1 - C'C. `factor(C, V)` gives F.
    """

    moments: Callable[[StandardForm, int, Shape | None], tuple[np.ndarray, np.ndarray]]
    factor: Callable[[np.ndarray, np.ndarray], np.ndarray]


@lru_cache(4096)
def _factor_at(correction: Correction, standard: StandardForm, size: int, shape: float | None) -> np.ndarray:
    return steadied(correction.factor(*correction.moments(standard, size, shape)), 34)


@lru_cache(32768)
def _moments_at(correction: Correction, standard: StandardForm, size: int, shape: Shape) -> np.ndarray:
    with np.errstate(all="ignore"):
        return steadied(np.nan_to_num(np.vstack(correction.moments(standard, size, shape))), 34)


def _whitened(moments: np.ndarray, size: int) -> np.ndarray:
    """Return F for each replicate's C above its V, by Cholesky's method. A spent direction is left out."""
    for k in range(moments.shape[2]):
        pivot = moments[:, size + k, k]
        moments[..., k] /= np.sqrt(np.where(pivot > 1e3 * SPENT, pivot, np.inf))[:, None]
        moments[..., k + 1 :] -= moments[..., k, None] * moments[:, None, size + k + 1 :, k]
    return np.ascontiguousarray(moments[:, :size])


def _along_one_shape(batch: Batch, size: int, correction: Correction) -> Factors:
    from mcgof_kernels.statistics import chi_squared

    standard, position = batch.family.standard, np.zeros(batch.params[:, SHAPE].shape)
    if standard.has_shape:
        shapes = np.clip(np.nan_to_num(batch.params[:, SHAPE], nan=1.0), *standard.shapes.reach)
        half = pointwise.log(shapes) / 2
        position = NODES_PER_UNIT * pointwise.log(half + np.sqrt(half * half + 1))
    first = math.floor(position.min()) - chi_squared.BEFORE
    nodes = range(first, math.floor(position.max()) + chi_squared.ORDER)
    at = (math.exp(2 * math.sinh(k / NODES_PER_UNIT)) if standard.has_shape else None for k in nodes)
    return np.array([_factor_at(correction, standard, size, shape) for shape in at]), position - first


def _coordinate(term: Parameter, values: np.ndarray) -> np.ndarray:
    if (term.low, term.high) == REAL_LINE:
        return np.sign(values) * pointwise.log(4 * abs(values) + np.sqrt(16 * values * values + 1))
    above = pointwise.log(values - term.low) if term.low > -math.inf else 0 * values
    return above - pointwise.log(term.high - values) if term.high < math.inf else above


def _value(term: Parameter, coordinate: float) -> float:
    real = (term.low, term.high) == REAL_LINE
    return float(f"{math.sinh(coordinate) / 4 if real else float(term.at(np.array(coordinate))):.12g}")


def _across_named_shapes(
    batch: Batch, size: int, correction: Correction, terms: tuple[Parameter, ...]
) -> Factors:
    """Give each replicate a node of its own. C and V are interpolated by cubics, since F can have poles."""
    standard, step = batch.family.standard, 1 / 16 if len(terms) == 1 else 1 / 4
    found = [_coordinate(term, batch.params[:, SHAPE + k].ravel()) for k, term in enumerate(terms)]
    position = np.clip(np.nan_to_num(found), -FARTHEST, FARTHEST) / step
    t, (cells, which) = position % 1, np.unique(np.floor(position).T, axis=0, return_inverse=True)
    weights = {a: np.prod([(t - b) / (a - b) for b in AROUND if b != a], axis=0) for a in AROUND}
    total = np.zeros((position.shape[1], size + standard.parameters, standard.parameters))
    for offsets in itertools.product(weights, repeat=len(terms)):
        nodes = (as_shape(list(map(_value, terms, step * (cell + offsets)))) for cell in cells)
        moments = np.array([_moments_at(correction, standard, size, shape) for shape in nodes])
        weight = np.prod([weights[a][k] for k, a in enumerate(offsets)], axis=0)
        total += weight[:, None, None] * moments[which.ravel()]
    return _whitened(total, size), np.arange(len(total), dtype=float).reshape(len(batch.params), -1)


def corrected(batch: Batch, components: np.ndarray, correction: Correction) -> np.ndarray:
    """Return |x|^2 + |F' x|^2 for each replicate's components x."""
    from mcgof_kernels.statistics import chi_squared

    shapes, size, out = batch.family.standard.shapes, components.shape[1], batch.results(1)
    if isinstance(shapes, NamedShapes) and shapes.terms:
        factors, position = _across_named_shapes(batch, size, correction, shapes.terms)
    else:
        factors, position = _along_one_shape(batch, size, correction)
    chi_squared.corrected(components, factors, position, out)
    return out[0]
