"""The families of the catalog, and the limited failure population."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from mcgof_kernels import LOCATION, RATE

from .base import Trait
from .catalog import BOTH, CATALOG, PRENTICE, SCALE, Declared
from .family import ByRoles, Family
from .fitting.estimator import Estimator
from .formula_form import FormulaForm
from .formulas import expression
from .formulas.formula import FamilyFormula
from .from_scipy import PREFIX, ScipyFamily
from .general import GeneralForm
from .parameters import LIFETIMES, Parameter
from .scales import LOG
from .shortcuts import KnownPareto, LaplaceEstimator, PrenticeEstimator


class CatalogForm(FormulaForm):
    """The standard form of one of the catalog's families."""

    def __init__(self, name: str, declared: Declared) -> None:
        formula = FamilyFormula.of(
            declared.log_density, declared.log_survival, declared.support, declared.shapes
        )
        super().__init__(PREFIX + name, BOTH, replace(formula, corners=False))
        self.shipped = declared.tables

    def ends(self, shapes: Mapping[str, float]) -> tuple[float, float]:
        """Return the ends of the support at any shapes that are known. One that moves with others is
        infinite."""
        values = {f"s{k}": shapes[term.name] for k, term in enumerate(self.terms) if term.name in shapes}
        low, high = (expression.substituted(end, values) for end in (self.formula.low, self.formula.high))
        return low if isinstance(low, float) else -np.inf, high if isinstance(high, float) else np.inf


class _Laplace(CatalogForm):
    alternates = True

    def estimator_for(self, part: GeneralForm) -> Estimator:
        return LaplaceEstimator(part, replace(self.formula, corners=True))


class _GeneralisedGamma(CatalogForm):
    def estimator_for(self, part: GeneralForm) -> Estimator:
        if part.free != SCALE or len(part.terms) < 2:
            return super().estimator_for(part)
        return PrenticeEstimator(_prentice().estimator, part.member[0])


class _Rayleigh(CatalogForm):
    def traits_for(self, part: GeneralForm) -> Trait:
        return super().traits_for(part) | (Trait.EXPONENTIAL_HAZARDS if part.free == SCALE else Trait.NONE)


@dataclass(frozen=True)
class _ParetoFamily(ScipyFamily):
    def simpler(self, name: str, known: Mapping[str, float]) -> tuple[Family, Mapping[str, float]]:
        return (
            (KnownPareto.of(name, known), {})
            if known.keys() == {"loc", "scale"}
            else super().simpler(name, known)
        )


FORMS = {"laplace": _Laplace, "gengamma": _GeneralisedGamma, "rayleigh": _Rayleigh}
KINDS = {"pareto": _ParetoFamily}


@cache
def _prentice() -> CatalogForm:
    return CatalogForm("loggamma", PRENTICE)


@cache
def catalog_family(name: str) -> Family:
    """Return the catalog's family of this name, with all its parameters estimated."""
    standard = FORMS.get(name, CatalogForm)(name, CATALOG[name])
    return KINDS.get(name, ScipyFamily).of(standard, name)


class _SomeNeverFail(FormulaForm):
    def traits_for(self, part: GeneralForm) -> Trait:
        return super().traits_for(part) & ~Trait.SCORES


@dataclass(frozen=True)
class _Limited(ByRoles):
    def mean(self, params: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(params[:, RATE]), np.nan, np.inf)


@cache
def limited_weibull() -> Family:
    """Return the family in which only a fraction of the units can fail: F = fraction * the Weibull's F."""
    shape, scale, fraction = (
        Parameter("shape"),
        Parameter("scale", role=LOCATION),
        Parameter("fraction", 0, 1),
    )
    formula = FamilyFormula.of(
        lambda x, shape, fraction: np.log(fraction * shape) + (shape - 1) * np.log(x) - x**shape,
        lambda x, shape, fraction: np.log1p(fraction * np.expm1(-(x**shape))),
        LIFETIMES,
        (shape, fraction),
        logged=True,
    )
    standard = _SomeNeverFail("limited_weibull", (LOCATION,), formula)
    return _Limited(standard.name, standard, standard.name, LOG, LIFETIMES, (shape, scale, fraction))
