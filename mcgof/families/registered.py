"""Users' own families."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mcgof_kernels import LOCATION, RATE, pointwise

from .._util.hints import FrozenDistribution
from ..errors import InputError, is_number, unknown
from . import REGISTERED, RESERVED
from .family import Family
from .fitting.likelihood import Kernels
from .general import GeneralForm
from .parameters import LIFETIMES, REAL_LINE, Estimate, Parameter, spread_out
from .quantiles import solve
from .scales import LINEAR, LOG
from .user_formula import PROBE_TIMES, TRIALS, UserFormula

RANGES = {"positive": LIFETIMES, "real": REAL_LINE}
MOST_PARAMETERS = 5


@dataclass(frozen=True)
class _Functions:
    density: UserFormula
    survival: UserFormula
    support: tuple[float, float]

    @property
    def identity(self) -> str:
        return f"{self.density.function.identity} {self.survival.function.identity}"

    def probed(self) -> tuple[str, np.ndarray]:
        """Return a digest of both functions' code, and their values at some fixed points."""
        both, start = (self.density, self.survival), self.support[0] if self.support[0] > -np.inf else 0.0
        inside = np.add(PROBE_TIMES, start) == np.clip(np.add(PROBE_TIMES, start), *self.support)
        values = np.ravel([function.probed(start)[:, inside] for function in both])
        return " ".join(function.function.digest for function in both), values

    @property
    def logged(self) -> bool:
        return self.support[0] >= 0

    def _at(
        self, function: UserFormula, y: np.ndarray, params: np.ndarray, below: float, out: np.ndarray
    ) -> np.ndarray:
        """Fill `out` with one of the functions at working values y, and return their standard values z."""
        z = (y - params[:, None, LOCATION]) * params[:, None, RATE]
        function(x := pointwise.exp(z) if self.logged else z, params, out)
        out[x <= self.support[0]], out[x >= self.support[1]] = below, -np.inf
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
        if self.logged:
            with np.errstate(invalid="ignore"):
                out += z


class Registered(GeneralForm):
    """The standard form of a user's family. Each parameter is a shape, on which tests may depend."""

    cost = 15

    def __init__(self, name: str, shapes: tuple[Parameter, ...], functions: _Functions) -> None:
        super().__init__(f"registered {name}", (), shapes)
        self.functions, self.reach = functions, 1e3 if functions.logged else 1e150
        self.identity = f"{functions.identity} {shapes} {functions.support}"

    @property
    def kernels(self) -> Kernels:
        return self.functions

    def times(self, y: np.ndarray) -> np.ndarray:
        return pointwise.exp(y) if self.functions.logged else y


@dataclass(frozen=True)
class RegisteredFamily(Family):
    standard: Registered

    @property
    def user_code(self) -> _Functions:
        return self.standard.functions

    @property
    def terms(self) -> tuple[Parameter, ...]:
        return self.standard.terms

    def to_params(self, *natural: np.ndarray) -> tuple[np.ndarray | float, ...]:
        return 0.0, 1.0, *natural

    def natural(self, estimate: Estimate) -> dict[str, float]:
        return {term.name: value for term, value in zip(self.terms, spread_out(estimate.shape), strict=True)}

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        from .as_scipy import AsScipy

        return AsScipy(self, estimate)()

    def overflows(self, estimate: Estimate) -> bool:
        return False


def _family(name: str, shapes: tuple[Parameter, ...], functions: _Functions) -> RegisteredFamily:
    scale = LOG if functions.logged else LINEAR
    return RegisteredFamily(name, Registered(name, shapes, functions), name, scale, functions.support)


def without_functions(
    name: str, ranges: Mapping[str, tuple[float, ...]], support: tuple[float, float]
) -> RegisteredFamily:
    """Return a family that can be looked up in a table, but not fitted or simulated."""

    def missing(*_: object) -> float:
        raise InputError(f"the family {name} is not registered")

    shapes = tuple(Parameter(key, low, high) for key, (low, high) in ranges.items())
    absent = UserFormula(name, missing, tuple(ranges))
    return _family(name, shapes, _Functions(absent, absent, support))


def _support(given: object, survival: UserFormula, trial: tuple[float, ...]) -> tuple[float, float]:
    """Return the support that was given; or else the whole line if there is mass below 0, or x > 0."""
    if given is None:
        start, lower = survival.at([1e-300, -1.0], trial)
        return REAL_LINE if start < -1e-9 and start <= lower <= 0 else LIFETIMES
    if (
        not isinstance(given, tuple | list)
        or len(given) != 2
        or not all(map(is_number, given))
        or not given[0] < given[1]
    ):
        raise InputError(f"support must be the lowest and the highest value, such as (0, 1), not {given!r}")
    return float(given[0]), float(given[1])


def _check(family: RegisteredFamily, trial: tuple[float, ...]) -> None:
    """Refuse a density that is not the slope of the survival function: every test would be wrong."""
    law, hazards = family.standard.curve(trial), np.array([0.3, 0.7, 1.4])
    y = solve(law, hazards)
    where = ", ".join(f"{term.name} = {value}" for term, value in zip(family.terms, trial, strict=True))
    if not np.allclose(law.hazard(y), hazards):
        raise InputError(
            f"log_survival of {family.name} does not fall steadily from 0 as x rises from"
            f" {family.support[0]:g},"
            f" at {where}. Check it, or give the support."
        )
    step = 1e-5 * (y[2] - y[0])
    slope = (law.hazard(y + step) - law.hazard(y - step)) / (2 * step) * np.exp(-hazards)
    ratio = np.exp(family.standard.log_density(y, trial)) / slope
    if (abs(ratio - 1) < 1e-4).sum() < 2:
        k = np.argmax(np.nan_to_num(abs(ratio - 1), nan=np.inf))
        raise InputError(
            f"log_density and log_survival of {family.name} disagree: at x ="
            f" {family.scale.from_working(y)[k]:.4g} and"
            f" {where}, the density is {ratio[k]:.4g} times the survival function's slope"
        )


def register_family(
    name: str,
    *,
    parameters: Mapping[str, Literal["positive", "real"]],
    log_density: Callable[..., object],
    log_survival: Callable[..., object],
    support: tuple[float, float] | None = None,
) -> None:
    """Add a family, for every command and every way of observing a sample. It also serves as an alternative.

    It is fitted by maximum likelihood. Its null distributions may depend on all its parameters, so `shape`
    means those. The two functions are compiled if Numba can and that changes no value, and are otherwise
    called with NumPy arrays. What they refer to is copied now, and they are checked against each other.

    Parameters
    ----------
    name
        Letters, digits and underscores. Registering a name again replaces its family.
    parameters
        "positive" or "real" for each name. There can be up to five.
    log_density
        ln f, as a function of x and the parameters.
    log_survival
        ln(1 - F), likewise.
    support
        The lowest and highest x, which cannot depend on the parameters. By default x is positive, unless
        `log_survival` puts mass below 0.

    Examples
    --------
    >>> import mcgof, numpy as np
    >>> mcgof.register_family(
    ...     "rayleigh2",
    ...     parameters={"s": "positive"},
    ...     log_density=lambda x, s: np.log(x / s**2) - x**2 / (2 * s**2),
    ...     log_survival=lambda x, s: -(x**2) / (2 * s**2),
    ... )
    >>> print(f"{mcgof.fit('rayleigh2', [1, 2, 2, 3]).params['s']:.4f}")
    1.5000
    """
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_]\w{0,63}", name, re.ASCII):
        raise InputError(
            f'a family needs a name of letters, digits and underscores, such as "lindley", not {name!r}'
        )
    if name.lower() in RESERVED:
        raise InputError(f"{name} is a built-in family: choose another name")
    if not isinstance(parameters, Mapping) or not 0 < len(parameters) <= MOST_PARAMETERS:
        raise InputError(
            f'parameters must name 1 to {MOST_PARAMETERS} of them, as in {{"theta": "positive"}}'
        )
    for key, kind in parameters.items():
        if not isinstance(key, str) or not key.isidentifier():
            raise InputError(f"a parameter's name is made of letters, digits and underscores, unlike {key!r}")
        if not isinstance(kind, str) or kind not in RANGES:
            raise unknown(f"range of {key}:", kind, RANGES)
    shapes, trial = (
        tuple(Parameter(key, *RANGES[kind]) for key, kind in parameters.items()),
        TRIALS[: len(parameters)],
    )
    density = UserFormula(f"log_density of {name}", log_density, tuple(parameters))
    survival = UserFormula(f"log_survival of {name}", log_survival, tuple(parameters))
    family = _family(name, shapes, _Functions(density, survival, _support(support, survival, trial)))
    with np.errstate(all="ignore"):
        _check(family, trial)
    REGISTERED[name] = family
