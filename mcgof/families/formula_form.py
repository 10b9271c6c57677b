"""A standard form that is fitted from its formula."""

from collections.abc import Mapping

import numpy as np

from mcgof_kernels import pointwise

from .._util.hints import Shape
from ..errors import InputError
from .base import Tables, Trait
from .fitting.estimator import Estimator
from .fitting.from_formula import FormulaEstimator
from .fitting.likelihood import Kernels
from .formulas.formula import FamilyFormula
from .general import GeneralForm
from .parameters import spread_out
from .quantiles import solve


class FormulaForm(GeneralForm):
    """A standard form whose kernels, fit and scores all follow from its `formula`.

    Its methods that take a `part` serve itself, and also the forms in which some of its parameters are known.
    """

    cost, alternates = 8, False
    # The stem of a table, by what is `free`, when no shape is known
    shipped: Mapping[tuple[int, ...], str] = {}

    def __init__(self, name: str, free: tuple[int, ...], formula: FamilyFormula) -> None:
        super().__init__(name, free, formula.terms)
        self.formula, self.reach = formula, 1e3 if formula.logged else 1e150
        self.traits = self.traits_for(self)

    def formula_for(self, part: GeneralForm) -> FamilyFormula:
        return self.formula.holding(part.known)

    def estimator_for(self, part: GeneralForm) -> Estimator:
        return FormulaEstimator(part, self.formula_for(part))

    def traits_for(self, part: GeneralForm) -> Trait:
        scores = Trait.SCORES if part.terms or self.formula.is_regular(part.free) else Trait.NONE
        return scores if part.terms else scores | Trait.LOCATION_SCALE

    def scores_for(self, part: GeneralForm, h: np.ndarray, shapes: tuple[float, ...]) -> list[np.ndarray]:
        formula = self.formula_for(part)
        z = solve(self.curve(formula.all_shapes(shapes) or None), h)
        found = formula.scores(np.where(abs(z) < self.reach, z, np.nan), part.free, shapes)
        return [np.nan_to_num(score, posinf=0, neginf=0) for score in found]

    def check_regular_for(self, part: GeneralForm, shape: Shape | None) -> None:
        """Raise InputError unless the scores have a mean of 0, and squares that fall off at both ends."""
        h, step = np.exp(np.arange(-24, 3.5, 1 / 128)), 1 / 128
        ends = np.searchsorted(h, [1e-8, 1e-5, 8.0, 16.0])
        for score in self.scores_for(part, h, spread_out(shape)):
            weighted = score * h * np.exp(-h) * step
            lowest, low, high, highest = (squares := score * weighted)[ends]
            falls = lowest < 0.9 * low + 1e-6 and highest < 0.9 * high + 1e-6
            if not (falls and abs(weighted.sum()) < 0.02 * np.sqrt(squares.sum())):
                raise InputError(
                    f"the likelihood of {self.name} is irregular at this shape, or nearly so, and no limiting"
                    " distribution is known: give a finite n"
                )

    @property
    def kernels(self) -> Kernels:
        return self.formula

    @property
    def estimator(self) -> Estimator:
        return self.estimator_for(self)

    @property
    def tables(self) -> Tables:
        return super().tables._replace(shipped=self.shipped.get(self.free), alternates=self.alternates)

    def times(self, y: np.ndarray) -> np.ndarray:
        return pointwise.exp(y) if self.formula.logged else y

    def scores(self, h: np.ndarray, *shapes: float) -> list[np.ndarray]:
        return self.scores_for(self, h, shapes)

    def check_regular(self, shape: Shape | None) -> None:
        self.check_regular_for(self, shape)

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        """Return the z that have a tile of cumulative hazards. Those of units that never fail are
        infinite."""
        z = super().quantiles(hazard, spare, shape)
        if self.formula.logged and z.max() >= self.reach:
            z[z >= self.reach] = np.inf
        return z
