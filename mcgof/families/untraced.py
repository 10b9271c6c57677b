"""A user's family as its plain functions, which serve as its kernels if they cannot be traced."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcgof_kernels import LOCATION, RATE, SHAPE, pointwise

from .base import Trait
from .fitting.likelihood import Kernels
from .formulas.tracing import with_stand_ins
from .general import GeneralForm
from .parameters import Parameter
from .user_formula import PROBE_TIMES, UserFormula


@dataclass(frozen=True)
class Functions:
    """A user's two functions of x and the `terms`. The `support` holds any that `ends` gives for those."""

    density: UserFormula
    survival: UserFormula
    terms: tuple[Parameter, ...]
    support: tuple[float, float]
    ends: UserFormula | None = None

    @property
    def identity(self) -> str:
        return " ".join(each.function.identity for each in (self.density, self.survival, self.ends) if each)

    @property
    def logged(self) -> bool:
        return self.support[0] >= 0

    @property
    def start(self) -> float:
        """The time from which the fixed points of a check are counted."""
        return self.support[0] if self.support[0] > -math.inf else 0.0

    def ends_at(self, values: tuple[float, ...]) -> tuple[float, float]:
        return self.ends.pair(values) if self.ends else self.support

    def probed(self) -> tuple[str, np.ndarray]:
        """Return a digest of both functions' code, and their values at some fixed points."""
        both, x = (self.density, self.survival), np.add(PROBE_TIMES, self.start)
        values = np.ravel(
            [function.probed(self.start)[:, x == np.clip(x, *self.support)] for function in both]
        )
        return " ".join(function.function.digest for function in both), values

    def _with_roles(self, shapes: Any) -> list[Any]:
        """Return the values of all the terms, given the shapes: a location is 0, and a scale is 1."""
        given = iter(shapes)
        return [next(given) if term.role is None else float(term.low == 0) for term in self.terms]

    def in_standard_form(self, function: Callable[..., Any], leading: int) -> Callable[..., Any]:
        """Return a function of `leading` arguments and all the terms as one to trace, of the shapes alone."""
        symbolic = with_stand_ins(function)
        return lambda *given: symbolic(*given[:leading], *self._with_roles(given[leading:]))

    def _at(
        self, function: UserFormula, y: np.ndarray, params: np.ndarray, below: float, out: np.ndarray
    ) -> np.ndarray:
        """Fill `out` with one of the functions at working values y, and return their standard values z."""
        z = (y - params[:, None, LOCATION]) * params[:, None, RATE]
        shapes = self._with_roles(params[:, SHAPE:, None].swapaxes(0, 1))
        values = tuple(np.broadcast_to(value, params[:, :1].shape).copy() for value in shapes)
        function(x := pointwise.exp(z) if self.logged else z, values, out)
        low, high = np.vectorize(lambda *v: self.ends_at(v), "dd")(*values) if self.ends else self.support
        out[x <= low], out[x >= high] = below, -np.inf
        return z

    def transform(
        self, y: np.ndarray, params: np.ndarray, cdf: np.ndarray, log_cdf: np.ndarray, hazard: np.ndarray
    ) -> None:
        from mcgof_kernels.families.formula import complete_from

        self._at(self.survival, y, params, 0.0, hazard)
        np.maximum(-hazard, 0, out=hazard)
        complete_from(hazard, len(y), cdf, log_cdf)

    def log_density(self, y: np.ndarray, params: np.ndarray, out: np.ndarray) -> None:
        z = self._at(self.density, y, params, -np.inf, out)
        with np.errstate(invalid="ignore"):
            out += z if self.logged else pointwise.log(params[:, None, RATE])


class UntracedForm(GeneralForm):
    """The standard form of a user's family, which calls its functions as they are."""

    cost = 15

    def __init__(self, name: str, functions: Functions) -> None:
        free = tuple(sorted(term.role for term in functions.terms if term.role is not None))
        super().__init__(
            f"registered {name}", free, tuple(term for term in functions.terms if term.role is None)
        )
        self.functions, self.reach = functions, 1e3 if functions.logged else 1e150
        self.identity = f"{functions.identity} {functions.terms} {functions.support}"
        self.traits = Trait.NONE if self.terms else Trait.LOCATION_SCALE

    @property
    def kernels(self) -> Kernels:
        return self.functions

    def times(self, y: np.ndarray) -> np.ndarray:
        return pointwise.exp(y) if self.functions.logged else y
