"""Chi-squared tests that are corrected for the fit: on equiprobable cells, and on Legendre's polynomials."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from mcgof_kernels import SHAPE, pointwise

from ..batches.batch import Batch
from ..families import StandardForm, Trait
from ..nulls.limiting import ChiSquared
from ..nulls.scores import score_rule, steadied
from .base import POSITIVE, Kernel, Statistic, complete, declare
from .options import count
from .views import by_spacings

NODES_PER_UNIT = 64  # of asinh(ln(shape) / 2), between which a correction is interpolated
SPENT = 1e-12  # a component with less variance left is fixed by the fit, as the first is by the logistic's

# A correction is F (component, parameter), where F F' = C (1 - C'C)^-1 C', and C holds the covariances of the
# components with the orthonormal scores.
Correction = Callable[[StandardForm, int, float | None], np.ndarray]


@lru_cache(4096)
def _at_node(correction: Correction, standard: StandardForm, size: int, node: int) -> np.ndarray:
    shape = math.exp(2 * math.sinh(node / NODES_PER_UNIT)) if standard.has_shape else None
    return steadied(correction(standard, size, shape), 34)


def _corrected(batch: Batch, components: np.ndarray, correction: Correction) -> np.ndarray:
    from mcgof_kernels.statistics import chi_squared

    standard, out = batch.family.standard, batch.results(1)
    position = np.zeros(out.shape[1:])
    if standard.has_shape:
        half = (
            pointwise.log(np.clip(np.nan_to_num(batch.params[:, SHAPE], nan=1.0), *standard.shapes.reach)) / 2
        )
        position = NODES_PER_UNIT * pointwise.log(half + np.sqrt(half * half + 1))
    first = math.floor(position.min()) - chi_squared.BEFORE
    nodes = range(first, math.floor(position.max()) + chi_squared.ORDER)
    factors = np.array(
        [_at_node(correction, standard, components.shape[1], k * standard.has_shape) for k in nodes]
    )
    chi_squared.corrected(components, factors, position - first, out)
    return out[0]


def _for_cells(standard: StandardForm, cells: int, shape: float | None) -> np.ndarray:
    rule = score_rule(standard, shape, np.arange(1, cells) / cells)
    grouped = math.sqrt(cells) * rule.by_cell(rule.scores)
    lost = np.eye(standard.parameters) - grouped.T @ grouped
    return np.linalg.solve(np.linalg.cholesky(lost), grouped.T).T


def _nrr(batch: Batch, cells: int) -> np.ndarray:
    from mcgof_kernels.statistics import chi_squared

    chi_squared.cell_counts(batch.cdf, counts := batch.space("components", len(batch.y), cells))
    return _corrected(batch, counts, _for_cells) * cells / batch.units


def _atoms_are_small(n: float, cells: int) -> bool:
    """Return whether chi-squared will do for `nrr`. It errs by n^(1/cells - 1), or more if sparse."""
    return n >= 200 * cells and n ** (1 / cells - 1) < 1e-3


declare(
    Statistic.of(
        name="nrr",
        span=POSITIVE,
        title="Nikulin-Rao-Robson Y2",
        source="Nikulin (1973); Rao and Robson (1974)",
        formula=("Pearson's chi-squared on equiprobable `cells`, plus the term that corrects it for the fit"),
        tail="greater",
        scorers=complete(Kernel(_nrr, ("cdf",))),
        requires=Trait.SCORES,
        declared={"cells": count("cells", 5, 2, 1000)},
        limit=ChiSquared(lambda standard, cells: cells - 1, suffices=_atoms_are_small),
        discrete=True,
        mirror="nrr",
    )
)


def _left_by_polynomials(standard: StandardForm, order: int, shape: float | None) -> tuple[np.ndarray, ...]:
    """Return the scores' coefficients C on the polynomials, and the eigensystem of 1 - C'C.

    That is taken from residuals, so that nothing cancels.
    """
    rule = score_rule(standard, shape, np.arange(1, 64) / 64)
    basis = np.polynomial.legendre.legvander(2 * rule.u - 1, order)[:, 1:] * np.sqrt(
        np.arange(3, 2 * order + 2, 2)
    )
    covariances = (basis.T * rule.weights) @ rule.scores.T
    residuals = rule.scores - (basis @ covariances).T
    return covariances, *np.linalg.eigh((residuals * rule.weights) @ residuals.T)


def _for_polynomials(standard: StandardForm, order: int, shape: float | None) -> np.ndarray:
    covariances, variances, axes = _left_by_polynomials(standard, order, shape)
    return (
        covariances @ (axes * np.where(variances > SPENT, np.maximum(variances, SPENT) ** -0.5, 0)) @ axes.T
    )


def _neyman(batch: Batch, order: int) -> np.ndarray:
    from mcgof_kernels.statistics import chi_squared

    chi_squared.legendre_sums(batch.cdf, sums := batch.space("components", len(batch.y), order))
    return _corrected(batch, sums, _for_polynomials) / batch.units


declare(
    Statistic.of(
        name="neyman",
        span=POSITIVE,
        title="Neyman's smooth test",
        source="Neyman (1937); Thomas and Pierce (1979)",
        formula=(
            "The quadratic form, corrected for the fit, in the sums of the first `order` Legendre "
            "polynomials of 2u - 1"
        ),
        tail="greater",
        scorers=by_spacings(Kernel(_neyman, ("cdf",))),
        requires=Trait.SCORES,
        censored_requires=Trait.CONSTANT_RATE,
        declared={"order": count("order", 4, 2, 20)},
        limit=ChiSquared(
            lambda standard, order: int(
                order - (_left_by_polynomials(standard, order, None)[1] <= SPENT).sum()
            )
        ),
        mirror="neyman",
    )
)
