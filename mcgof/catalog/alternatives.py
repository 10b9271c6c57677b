"""Laws to draw samples from, each given by its cumulative hazard."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcgof_kernels import LANES, pointwise
from mcgof_kernels.pointwise import exp, expm1, log, log1p

from ..errors import InputError, is_number, positive, unknown
from . import calls, models
from .families import ALIASES, LIFETIMES, frozen_name, is_frozen
from .models import Model

REAL_LINE = (-math.inf, math.inf)


@dataclass(frozen=True)
class Law:
    """A law of x, or of y = ln x when `logged`. Two laws with one `text` are the same law.

    It is a `model` at (location, scale, shape), or has a cumulative `hazard` in y, or is a `sampler`
    from outside, called as sampler(rng, size), which may have a `frozen` SciPy law behind it.
    """

    text: str
    logged: bool = False
    support: tuple[float, float] = REAL_LINE
    model: Model | None = None
    location: float = 0.0
    scale: float = 1.0
    shape: float | None = None
    function: Callable[[np.ndarray], np.ndarray] | None = field(default=None, compare=False)
    sampler: Callable[..., Any] | None = field(default=None, compare=False)
    frozen: Any = field(default=None, compare=False)
    parameters: dict[str, float] = field(default_factory=dict, compare=False)

    def hazard(self, y: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            if self.function:
                return self.function(y)
            assert self.model is not None
            return model_hazard(self.model, (y - self.location) / self.scale, self.shape)


def model_hazard(model: Model, z: np.ndarray, shape: float | None = None) -> np.ndarray:
    tile, nothing = pointwise.as_tile(z), np.empty((0, 0, LANES))
    params = np.repeat([0.0, 1.0, shape or 1.0], LANES).reshape(1, 3, LANES)
    hazard = np.empty_like(tile)
    model.kernels.transform(tile, params, nothing, nothing, hazard)
    return np.maximum(pointwise.like(hazard, z), 0)


def standard_law(model: Model, shape: float | None = None) -> Law:
    return Law(model.name, model=model, shape=shape)


def _lifetime(model: Model, location: Any, scale: float = 1.0, shape: float | None = None) -> dict[str, Any]:
    return {
        "logged": True,
        "support": LIFETIMES,
        "model": model,
        "location": float(location),
        "scale": scale,
        "shape": shape,
    }


def _by_hazard(hazard: Callable[[np.ndarray], np.ndarray], scale: float) -> dict[str, Any]:
    """A lifetime law from its cumulative hazard in y = ln(x / scale)."""
    return {"logged": True, "support": LIFETIMES, "function": lambda y: hazard(y - log(scale))}


def _from_tails(cdf: np.ndarray, survival: np.ndarray) -> np.ndarray:
    return np.where(cdf < 0.5, -log1p(-cdf), -log(np.maximum(survival, 0)))


def _linear_rate(theta: float = 1.0, scale: float = 1.0) -> dict[str, Any]:
    return _by_hazard(lambda y: exp(y) + (theta / 2 * exp(2 * y) if theta else 0), scale)


def _makeham(theta: float = 1.0, scale: float = 1.0) -> dict[str, Any]:
    return _by_hazard(lambda y: exp(y) + theta * (exp(y) + expm1(-exp(y))), scale)


def _exponentiated_weibull(shape: float = 1.0, power: float = 1.0, scale: float = 1.0) -> dict[str, Any]:
    def hazard(y: np.ndarray) -> np.ndarray:
        h = exp(shape * y)
        log_cdf = power * np.where(h < 1e-17, shape * y, -_from_tails(exp(-h), -expm1(-h)))
        return _from_tails(exp(log_cdf), -expm1(log_cdf))

    return _by_hazard(hazard, scale)


def _inverse_gaussian(mean: float = 1.0, shape: float = 1.0) -> dict[str, Any]:
    def hazard(y: np.ndarray) -> np.ndarray:
        ratio = shape / mean
        up, down = math.sqrt(ratio) * exp(y / 2), math.sqrt(ratio) * exp(-y / 2)
        below, above = (exp(-model_hazard(models.NORMAL, z)) for z in (down - up, up - down))
        extra = exp(2 * ratio - model_hazard(models.NORMAL, up + down))
        return np.where(y < -600, 0.0, _from_tails(below + extra, above - extra))

    return _by_hazard(hazard, mean)


def _pareto(shape: float = 2.0, scale: float = 1.0) -> dict[str, Any]:
    return _by_hazard(lambda y: shape * np.maximum(y, 0), scale) | {"support": (scale, math.inf)}


def _halfnormal(scale: float = 1.0) -> dict[str, Any]:
    return _by_hazard(lambda y: model_hazard(models.GAMMA, 2 * y, 0.5), scale)


def _gamma(shape: float = 1.0, scale: float = 1.0) -> dict[str, Any]:
    if not 1e-3 <= shape <= 1e6:
        raise InputError(f"the shape of a gamma alternative must lie between 0.001 and 1e+06, not {shape:g}")
    return _lifetime(models.GAMMA, log(shape) + log(scale), shape=shape)


def _weibull_extension(alpha: float = 1.0, beta: float = 1.0, lam: float = 1.0) -> dict[str, Any]:
    return _lifetime(models.WEIBULL_EXTENSION, log(alpha) - log1p(lam * alpha) / beta, 1 / beta, lam * alpha)


def _shifted(model: Model) -> Callable[..., dict[str, Any]]:
    return lambda loc=0.0, scale=1.0: {"model": model, "location": loc, "scale": scale}


def _uniform(loc: float = 0.0, scale: float = 1.0) -> dict[str, Any]:
    return {"support": (loc, loc + scale), "function": lambda x: -log1p(-np.clip((x - loc) / scale, 0, 1))}


ALTERNATIVES: dict[str, Callable[..., dict[str, Any]]] = {
    "weibull": lambda shape=1.0, scale=1.0: _lifetime(models.SMALLEST_EXTREME, log(scale), 1 / shape),
    "exponential": lambda scale=1.0: {"model": models.EXPONENTIAL, "scale": scale, "support": LIFETIMES},
    "gumbel_r": _shifted(models.LARGEST_EXTREME),
    "gumbel_l": _shifted(models.SMALLEST_EXTREME),
    "normal": lambda mu=0.0, sigma=1.0: {"model": models.NORMAL, "location": mu, "scale": sigma},
    "lognormal": lambda sigma=1.0, mu=0.0: _lifetime(models.NORMAL, mu, sigma),
    "logistic": _shifted(models.LOGISTIC),
    "loglogistic": lambda shape=1.0, scale=1.0: _lifetime(models.LOGISTIC, log(scale), 1 / shape),
    "gamma": _gamma,
    "weibull_extension": _weibull_extension,
    "uniform": _uniform,
    "lfr": _linear_rate,
    "makeham": _makeham,
    "exponentiated_weibull": _exponentiated_weibull,
    "inverse_gaussian": _inverse_gaussian,
    "pareto": _pareto,
    "halfnormal": _halfnormal,
}


def parameter_names(name: str) -> dict[str, float]:
    """A built-in alternative's parameters, with their defaults."""
    return {p.name: p.default for p in inspect.signature(ALTERNATIVES[name]).parameters.values()}


def _parameter(law: str, name: str, value: Any) -> float:
    if name in ("loc", "mu") or (name == "theta" and value == 0):
        if not is_number(value) or not abs(value) < 1e300:
            raise InputError(f"{name} of {law} must be a finite number, not {value!r}")
        return float(value)
    if not 1e-300 < positive(f"{name} of {law}", min(value, 1e301) if is_number(value) else value) < 1e300:
        raise InputError(f"{name} of {law} is too extreme to simulate")
    return float(value)


def _mixture(call: calls.Call) -> Law:
    weights = calls.arguments(call._replace(args=()), ["weights"]).get("weights", (1,) * len(call.args))
    if len(call.args) < 2 or not all(isinstance(part, calls.Call) for part in call.args):
        raise InputError(
            "a mixture needs two or more laws: mixture(weibull(shape=0.5), weibull(shape=3), weights=[0.3,"
            " 0.7])"
        )
    parts = [_named(part) for part in call.args]
    if not isinstance(weights, tuple) or len(weights) != len(parts):
        raise InputError(f"a mixture of {len(parts)} laws needs {len(parts)} weights")
    shares = [positive("a mixture's weight", weight) for weight in weights]
    if "weights" in call.keywords and abs(sum(shares) - 1) > 1e-9:
        raise InputError(f"a mixture's weights must add to 1, not {sum(shares):g}")
    shares = [share / math.fsum(shares) for share in shares]
    support = min(part.support[0] for part in parts), max(part.support[1] for part in parts)
    logged = support[0] >= 0

    def hazard(y: np.ndarray) -> np.ndarray:
        cdf, survival = np.zeros(np.shape(y)), np.zeros(np.shape(y))
        for part, share in zip(parts, shares, strict=True):
            h = part.hazard(y if part.logged == logged else exp(y) if logged else log(np.maximum(y, 1e-300)))
            cdf, survival = cdf - share * expm1(-h), survival + share * exp(-h)
        return _from_tails(cdf, survival)

    listed = ", ".join(f"{share:.12g}" for share in shares)
    return Law(
        f"mixture({', '.join(part.text for part in parts)}, weights=[{listed}])",
        logged,
        support,
        function=hazard,
    )


def _named(call: calls.Call) -> Law:
    name = ALIASES.get(call.name.lower(), call.name.lower())
    if name == "mixture":
        return _mixture(call)
    if name not in ALTERNATIVES:
        raise unknown("alternative", call.name, [*ALTERNATIVES, "mixture"])
    given = calls.arguments(call, names := parameter_names(name))
    values = {key: _parameter(name, key, given[key]) for key in names if key in given}
    return Law(calls.spell(name, values), parameters=names | values, **ALTERNATIVES[name](**values))


def _outside(function: Callable[..., Any]) -> Law:
    name = getattr(function, "__name__", type(function).__name__)
    try:
        signature = inspect.signature(function)
        names = signature.parameters
        keyword = next((key for key in ("rng", "random_state") if key in names), None)
        if keyword and "size" in names:
            signature.bind(**{keyword: None, "size": None})
            return Law(name, sampler=lambda rng, size: function(**{keyword: rng, "size": size}))
        signature.bind(None, None)
        if "size" not in names or list(names).index("size") == 1:
            return Law(name, sampler=function)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"the sampling function {name} must take (rng, size), and draw from that NumPy Generator"
    )


def find_law(against: Any) -> Law:
    """A law by name, a SciPy distribution, or a function of (rng, size)."""
    if isinstance(against, Law):
        return against
    if isinstance(against, str):
        return _named(calls.parse(against.replace("lambda=", "lam="), "alternative"))
    if is_frozen(against):
        name, (low, high) = frozen_name(against), against.support()
        return Law(
            name,
            support=(low, high),
            frozen=against,
            sampler=lambda rng, size: against.rvs(size=size, random_state=rng),
        )
    if hasattr(against, "freeze"):
        raise InputError(
            f"give scipy.stats.{against.name} its parameters: for example"
            f" {against.name}({'2' * bool(against.numargs)})"
        )
    if hasattr(against, "sample") and hasattr(against, "iccdf"):  # SciPy's newer random variables
        return Law(
            str(against),
            support=tuple(against.support()),
            sampler=lambda rng, size: against.sample(size, rng=rng),
        )
    if callable(against):
        return _outside(against)
    raise InputError(
        f"an alternative is a name, a SciPy distribution or a sampling function, not {against!r}"
    )
