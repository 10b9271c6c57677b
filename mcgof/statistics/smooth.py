"""Chi-squared tests that are corrected for the fit: on equiprobable cells, and on Legendre's polynomials."""

import math

import numpy as np

from .._util.hints import Settings, Shape
from ..batches.batch import Batch
from ..families import StandardForm, Trait
from ..families.parameters import spread_out
from ..families.shapes import NamedShapes
from ..nulls.asymptotic import ChiSquaredNull
from ..nulls.limiting import ChiSquared
from ..nulls.scores import score_rule
from .base import Kernel, Statistic
from .corrections import SPENT, Correction, corrected
from .declaring import complete, declare
from .facts import POSITIVE
from .options import count
from .views import by_spacings


def _of_cells(standard: StandardForm, cells: int, shape: Shape | None) -> tuple[np.ndarray, np.ndarray]:
    rule = score_rule(standard, shape, np.arange(1, cells) / cells)
    grouped = math.sqrt(cells) * rule.by_cell(rule.scores)
    return grouped, np.eye(standard.parameters) - grouped.T @ grouped


FOR_CELLS = Correction(_of_cells, lambda c, v: np.linalg.solve(np.linalg.cholesky(v), c.T).T)


def _nrr(batch: Batch, cells: int) -> np.ndarray:
    from mcgof_kernels.statistics import chi_squared

    chi_squared.cell_counts(batch.cdf, counts := batch.space("components", len(batch.y), cells))
    return corrected(batch, counts, FOR_CELLS) * cells / batch.units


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


def _left_by_polynomials(
    standard: StandardForm, order: int, shape: Shape | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the scores' coefficients C on the polynomials, and 1 - C'C.

    That is taken from residuals, so that nothing cancels.
    """
    rule = score_rule(standard, shape, np.arange(1, 64) / 64)
    basis = np.polynomial.legendre.legvander(2 * rule.u - 1, order)[:, 1:] * np.sqrt(
        np.arange(3, 2 * order + 2, 2)
    )
    covariances = (basis.T * rule.weights) @ rule.scores.T
    residuals = rule.scores - (basis @ covariances).T
    return covariances, (residuals * rule.weights) @ residuals.T


def _without_spent(covariances: np.ndarray, left: np.ndarray) -> np.ndarray:
    variances, axes = np.linalg.eigh(left)
    return (
        covariances @ (axes * np.where(variances > SPENT, np.maximum(variances, SPENT) ** -0.5, 0)) @ axes.T
    )


FOR_POLYNOMIALS = Correction(_left_by_polynomials, _without_spent)


class _LessSpent(ChiSquared):
    """Loses a degree of freedom for each component that the fit fixes, at this shape and near it."""

    def null(self, standard: StandardForm, shape: Shape | None, options: Settings) -> ChiSquaredNull:
        order, nearby = self.freedom(standard, **options), None
        if standard.has_shape and isinstance(standard.shapes, NamedShapes):
            nearby = tuple(0.97 * value for value in spread_out(shape))
        variances = np.linalg.eigvalsh(_left_by_polynomials(standard, order, nearby)[1])
        return ChiSquaredNull(order - int((variances <= SPENT).sum()))


def _neyman(batch: Batch, order: int) -> np.ndarray:
    from mcgof_kernels.statistics import chi_squared

    chi_squared.legendre_sums(batch.cdf, sums := batch.space("components", len(batch.y), order))
    return corrected(batch, sums, FOR_POLYNOMIALS) / batch.units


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
        limit=_LessSpent(lambda standard, order: order),
        mirror="neyman",
    )
)
