"""Any continuous family of SciPy's, fitted to many replicates at once."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mcgof_kernels import LOCATION, RATE, SHAPE

from .._util.hints import FrozenDistribution, Shape
from ..errors import InputError
from ..usercode.function import THIS_PROCESS
from .base import Trait
from .distribution import Distribution
from .family import ByRoles, Family
from .fitting.likelihood import Kernels
from .general import GeneralForm
from .parameters import REAL_LINE, Estimate, Parameter, spread_out
from .scales import LINEAR

PREFIX = "scipy."
FAILURES = ArithmeticError, ValueError, RuntimeError  # what SciPy raises at parameters that it cannot handle


def _has_formula(law: Any, method: str) -> bool:
    """Return whether a distribution defines a method itself, in place of SciPy's general one."""
    return not getattr(type(law), method).__qualname__.startswith(("rv_continuous", "rv_generic"))


def _where_found(inverse: Callable[..., np.ndarray], p: np.ndarray, shapes: tuple[float, ...]) -> np.ndarray:
    """Return quantiles, with NaN for any that SciPy's search for a root fails to find."""
    try:
        with np.errstate(all="ignore"):
            return inverse(p, *shapes)
    except FAILURES:
        if len(p) == 1:
            return np.full(1, np.nan)
        return np.concatenate([_where_found(inverse, half, shapes) for half in np.array_split(p, 2)])


@dataclass(frozen=True)
class _Methods:
    """Calls the methods that a subclass of rv_continuous defines, without the public ones' costly checks."""

    law: Any

    def _at(
        self, method: Callable[..., np.ndarray], y: np.ndarray, params: np.ndarray, above: float
    ) -> np.ndarray:
        """Return a tile of ln f or ln S, as `method` gives it. Below the support it is `above`."""
        try:
            return self._inside(
                method, (y - params[:, None, LOCATION]) * params[:, None, RATE], params, above
            )
        except FAILURES as error:
            raise InputError(
                f"SciPy's {self.law.name} failed at parameters that its fit had to try: {error!r}"
            ) from error

    def _inside(
        self, method: Callable[..., np.ndarray], z: np.ndarray, params: np.ndarray, above: float
    ) -> np.ndarray:
        shapes = [params[:, None, SHAPE + k] for k in range(self.law.numargs)]
        low, high = self.law._get_support(*shapes)
        valid = np.logical_and(self.law._argcheck(*shapes), ~np.isnan(z))
        inside, flat = valid & (low < z) & (z < high), [np.broadcast_to(shape, z.shape) for shape in shapes]
        if inside.all():
            return np.reshape(method(z.ravel(), *(shape.ravel() for shape in flat)), z.shape)
        out = np.where(valid, np.where(z <= low, above, -np.inf), np.nan)
        if inside.any():
            out[inside] = method(z[inside], *(shape[inside] for shape in flat))
        return out

    def _log_survival(self, z: np.ndarray, *shapes: np.ndarray) -> np.ndarray:
        """Return ln S. SciPy's general method starts from the median, which can take a search."""
        if _has_formula(self.law, "_logsf") or _has_formula(self.law, "_ppf"):
            return self.law._logsf(z, *shapes)
        return np.log(np.maximum(self.law._sf(z, *shapes), 0))

    def transform(
        self, y: np.ndarray, params: np.ndarray, cdf: np.ndarray, log_cdf: np.ndarray, hazard: np.ndarray
    ) -> None:
        from mcgof_kernels.families.formula import complete_from

        with np.errstate(all="ignore"):
            hazard[:] = np.maximum(-self._at(self._log_survival, y, params, 0.0), 0)
            if (small := (hazard < 1e-6) & (hazard >= 0)).any():  # where 1 - F has lost the digits of F
                chosen = self._at(self.law._cdf, np.where(small, y, np.nan), params, 0.0)
                hazard[small] = -np.log1p(-np.maximum(chosen[small], 0))
        complete_from(hazard, len(y), cdf, log_cdf)

    def log_density(self, y: np.ndarray, params: np.ndarray, out: np.ndarray) -> None:
        with np.errstate(all="ignore"):
            out[:] = self._at(self.law._logpdf, y, params, -np.inf) + np.log(params[:, None, RATE])


def _standard_mean(law: Any, shapes: list[np.ndarray]) -> np.ndarray:
    """Return the mean at each of some shapes.

    Where SciPy has no formula it integrates for each in turn, which takes hours over a limit's replicates. A
    double exponential rule on the quantiles serves them all at once.
    """
    if _has_formula(law, "_stats") or _has_formula(law, "_munp") or not _has_formula(law, "_ppf"):
        return law.mean(*shapes)
    t = np.arange(0.5, 64) / 16
    tail = 1 / (1 + np.exp(math.pi * np.sinh(t)))
    weights, shapes = tail * (1 - tail) * math.pi * np.cosh(t) / 16, [shape[..., None] for shape in shapes]
    if not _has_formula(law, "_isf"):  # it would be found from 1 - tail, which rounds to 1
        tail, weights = tail[tail > 1e-15], weights[tail > 1e-15]
    with np.errstate(all="ignore"):
        terms = weights * (law.ppf(tail, *shapes) + law.isf(tail, *shapes))
    return np.where(abs(terms[..., -1]) > 1e-6 * abs(terms).sum(axis=-1), np.inf, terms.sum(axis=-1))


class FromScipy(GeneralForm):
    cost, reach = 400, 1e150

    def __init__(self, law: Any, shapes: tuple[Parameter, ...], identity: str) -> None:
        super().__init__(PREFIX + law.name, (LOCATION, RATE), shapes)
        self.law, self.identity = law, identity
        self.traits = Trait.NONE if shapes else Trait.LOCATION_SCALE

    @property
    def kernels(self) -> Kernels:
        return _Methods(self.law)

    def quantiles(self, hazard: np.ndarray, spare: np.ndarray, shape: Shape | None = None) -> np.ndarray:
        shapes, lower = spread_out(shape)[: len(self.terms)], hazard < 0.5
        spare[lower] = _where_found(self.law.ppf, -np.expm1(-hazard[lower]), shapes)
        spare[~lower] = _where_found(self.law.isf, np.exp(-hazard[~lower]), shapes)
        return spare

    def ends(self, shapes: Mapping[str, float]) -> tuple[float, float]:
        """Return the ends of the support at any shapes that are known. Ends that move with others are
        infinite."""
        if all(term.name in shapes for term in self.terms):
            return self.law.support(*(shapes[term.name] for term in self.terms))
        return REAL_LINE if _has_formula(self.law, "_get_support") else (self.law.a, self.law.b)


@dataclass(frozen=True)
class ScipyFamily(ByRoles):
    """Its parameters are SciPy's: the shapes, `loc` and `scale`. It may come from a user's `subclass`."""

    standard: Any  # with `terms` and `ends`
    whole_numbers: tuple[str, ...] = ()  # the shapes that cannot be fitted
    subclass: Any = None

    @classmethod
    def of(
        cls, standard: Any, name: str, whole_numbers: tuple[str, ...] = (), subclass: Any = None
    ) -> Family:
        terms = *standard.terms, Parameter("loc", *REAL_LINE, LOCATION), Parameter("scale", role=RATE)
        return cls(standard.name, standard, name, LINEAR, REAL_LINE, terms, whole_numbers, subclass)

    @property
    def formula_name(self) -> str:
        return "" if self.subclass else self.scipy_name

    @property
    def _in_scipy(self) -> Any:
        from scipy import stats

        return self.subclass or getattr(stats, self.scipy_name)

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        return self._in_scipy(**self.natural(estimate))

    def distribution(self, natural: Mapping[str, float]) -> Distribution:
        low, high = (natural["loc"] + natural["scale"] * end for end in self.standard.ends(natural))
        return replace(super().distribution(natural), support=(low, high))

    def mean(self, params: np.ndarray) -> np.ndarray:
        shapes = (params[:, SHAPE + k] for k in range(len(self.standard.terms)))
        means = params[:, LOCATION] + _standard_mean(self._in_scipy, list(shapes)) / params[:, RATE]
        return np.where(np.isnan(means) & np.isfinite(params[:, RATE]), np.inf, means)

    def simpler(self, name: str, known: Mapping[str, float]) -> tuple[Family, Mapping[str, float]]:
        for shape in set(self.whole_numbers) - known.keys():
            raise InputError(
                f"{shape} of {self.name} is a whole number, which cannot be fitted: give it as known"
            )
        if "loc" not in known:
            return self, known
        ends, scale = self.standard.ends(known), known.get("scale")
        low, high = (
            known["loc"] + end * (scale or math.inf) if end else known["loc"] for end in map(float, ends)
        )
        if not scale:  # an end that moves with the scale can come as near to loc as it likes
            low, high = min(low, known["loc"]), max(high, known["loc"])
        return replace(self, support=(low, high)), known


def scipy_family(law: Any) -> Family:
    """Return a SciPy distribution as a family, with every parameter estimated."""
    from scipy import stats

    if not isinstance(law, stats.rv_continuous):
        raise InputError(f"{law.name} is discrete: these tests need a continuous family")
    try:
        stated = {info.name: info for info in law._shape_info()}
    except AttributeError:  # a user's subclass, whose shapes are by default positive
        stated = {}
    default = REAL_LINE if "_argcheck" in vars(type(law)) else (0.0, math.inf)
    shapes = tuple(
        Parameter(name, float(low), float(high))
        for name in (law.shapes or "").replace(",", " ").split()
        for low, high in [stated[name].endpoints if name in stated else default]
    )
    own = getattr(stats, law.name, None) is law
    standard = FromScipy(law, shapes, "SciPy" if own else f"{THIS_PROCESS}{type(law).__qualname__} {id(law)}")
    counts = tuple(name for name, info in stated.items() if info.integrality)
    return ScipyFamily.of(standard, law.name, counts, None if own else law)
