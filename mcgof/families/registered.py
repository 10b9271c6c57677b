"""Users' own families."""

import inspect
import re
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mcgof_kernels import LANES, LOCATION, RATE, SHAPE, pointwise

from ..errors import InputError, is_number, unknown
from ..hints import FrozenLaw
from ..snapshot import Snapshot
from . import REGISTERED, RESERVED
from .base import LIFETIMES, REAL_LINE, Estimate, Parameter, Standard, spread_out
from .family import Family
from .likelihood import Kernels
from .numerical import Numerical
from .quantiles import solve
from .scales import LINEAR, LOG

RANGES = {"positive": LIFETIMES, "real": REAL_LINE}
MOST_PARAMETERS = 5
TRIALS = (1.3, 0.7, 1.9, 0.4, 2.6)  # values at which the functions are checked against each other

Loop = Callable[[np.ndarray, tuple[np.ndarray, ...], np.ndarray], None]
_loops: dict[str, Loop] = {}


class Function:
    """A user's function of x and the parameters, as it was when registered. It compiles once a worker."""

    def __init__(self, title: str, function: Callable[..., object], names: tuple[str, ...]) -> None:
        if not callable(function):
            raise InputError(f"{title} must be a function of (x, {', '.join(names)}), not {function!r}")
        snapshot = Snapshot(getattr(function, "py_func", function))
        self.title, self.names, self.function, self.token = title, names, snapshot.function, uuid.uuid4().hex
        self.identity = snapshot.digest or self.token

    def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
        import cloudpickle

        return _revived, (cloudpickle.dumps(vars(self)),)

    def _in_order(self) -> Callable[..., object]:
        """Parameters go by name if the function has their names, and otherwise by position."""
        try:
            named = set(self.names) <= set(list(inspect.signature(self.function).parameters)[1:])
        except ValueError:
            named = False
        values = [f"p{k}" for k in range(len(self.names))]
        passed = [
            f"{name}={value}" if named else value for name, value in zip(self.names, values, strict=True)
        ]
        return eval(f"lambda x, {', '.join(values)}: f(x, {', '.join(passed)})", {"f": self.function})

    def _compile(self, inputs: tuple[object, ...]) -> Loop:
        import numba

        from mcgof_kernels.families import formula
        from mcgof_kernels.simd import jit

        function = self._in_order()
        for make in formula.on_lanes, formula.on_numbers:
            try:
                loop = jit.kernel(make(Snapshot(function, jit.checked).function), None)
                loop.compile(tuple(map(numba.typeof, inputs)))
            except Exception:  # Numba refuses in many ways, and the call on arrays will name any true fault
                continue
            return loop

        def on_arrays(x: np.ndarray, parameters: tuple[np.ndarray, ...], out: np.ndarray) -> None:
            out[:] = function(x, *parameters)

        return on_arrays

    def __call__(self, x: np.ndarray, params: np.ndarray, out: np.ndarray) -> None:
        parameters = tuple(params[:, SHAPE + k, None].copy() for k in range(len(self.names)))
        if self.token not in _loops:
            _loops[self.token] = self._compile((x, parameters, out))
        try:
            with np.errstate(all="ignore"):
                _loops[self.token](x, parameters, out)
        except Exception as error:
            raise InputError(
                f"{self.title} failed: {error!r}. It must take (x, {', '.join(self.names)}), and either"
                " compile with"
                " Numba or work on NumPy arrays."
            ) from error

    def at(self, x: list[float], values: tuple[float, ...]) -> np.ndarray:
        tile, params = pointwise.as_tile(x), np.repeat([0.0, 1.0, *values], LANES).reshape(1, -1, LANES)
        self(tile, params, out := np.empty_like(tile))
        return pointwise.like(out, x)


def _revived(pickled: bytes) -> Function:
    import cloudpickle

    vars(function := Function.__new__(Function)).update(cloudpickle.loads(pickled))
    return function


@dataclass(frozen=True)
class _Functions:
    density: Function
    survival: Function
    support: tuple[float, float]

    @property
    def logged(self) -> bool:
        return self.support[0] >= 0

    def _at(
        self, function: Function, y: np.ndarray, params: np.ndarray, below: float, out: np.ndarray
    ) -> np.ndarray:
        """Fills `out`, and returns z."""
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


class Registered(Numerical):
    """Every parameter is a shape, on which the null laws may depend."""

    cost = 15

    def __init__(self, name: str, shapes: tuple[Parameter, ...], functions: _Functions) -> None:
        super().__init__(f"registered {name}", (), shapes)
        self.functions, self.reach = functions, 1e3 if functions.logged else 1e150
        self.identity = (
            f"{functions.density.identity} {functions.survival.identity} {shapes} {functions.support}"
        )

    @property
    def kernels(self) -> Kernels:
        return self.functions

    def _times(self, y: np.ndarray) -> np.ndarray:
        return pointwise.exp(y) if self.functions.logged else y


@dataclass(frozen=True)
class RegisteredFamily(Family):
    model: Registered

    @property
    def terms(self) -> tuple[Parameter, ...]:
        return self.model.shapes

    def rows(self, *natural: np.ndarray) -> tuple[np.ndarray | float, ...]:
        return 0.0, 1.0, *natural

    def natural(self, estimate: Estimate) -> dict[str, float]:
        return {term.name: value for term, value in zip(self.terms, spread_out(estimate.shape), strict=True)}

    def freeze(self, estimate: Estimate) -> FrozenLaw:
        from .model_law import ModelLaw

        return ModelLaw(self, estimate)()

    def overflows(self, estimate: Estimate) -> bool:
        return False


def _support(given: object, survival: Function, trial: tuple[float, ...]) -> tuple[float, float]:
    """The whole line, if the survival function has mass below 0."""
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
    """The density must be the slope of the survival function, or every test would be wrong in silence."""
    law, hazards = Standard(family.model, trial), np.array([0.3, 0.7, 1.4])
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
    ratio = np.exp(family.model.log_density(y, trial)) / slope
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

    It is fitted by maximum likelihood. Its null laws may depend on all its parameters, so `shape` means
    those. The two functions are compiled if Numba can, and are otherwise called with NumPy arrays. What they
    refer to is copied now, and they are checked against each other.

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
    density = Function(f"log_density of {name}", log_density, tuple(parameters))
    survival = Function(f"log_survival of {name}", log_survival, tuple(parameters))
    functions = _Functions(density, survival, _support(support, survival, trial))
    scale = LOG if functions.logged else LINEAR
    family = RegisteredFamily(name, Registered(name, shapes, functions), name, scale, functions.support)
    with np.errstate(all="ignore"):
        _check(family, trial)
    REGISTERED[name] = family
