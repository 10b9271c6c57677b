"""The families that can be tested."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from ..errors import InputError, is_number, positive, unknown
from . import models
from .models import Model

SHAPES = (1e-3, 1e6)  # of the gamma, as a null law


@dataclass(frozen=True)
class Family:
    """A model, and the working scale on which data follow it.

    `natural(location, rate, shape)` names the parameters, and `freeze(stats, *those)` gives the SciPy
    law. On the "hazard" scale the law is `hypothesis`, or the uniform if that is None.
    """

    name: str
    model: Model
    scale: Literal["linear", "log", "hazard"]
    natural: Callable[..., dict[str, float]] = field(compare=False)
    freeze: Callable[..., Any] = field(compare=False)
    support: tuple[float, float] = (-math.inf, math.inf)
    hypothesis: Any = field(default=None, compare=False)

    @property
    def smallest_n(self) -> int:
        return max(2, self.model.parameters + 1)

    def null_shape(self, shape: Any) -> float | None:
        """Check the shape on which the null law depends."""
        if not self.model.has_shape:
            if shape is not None:
                raise InputError(f"the {self.name} null law has no shape parameter: leave shape out")
            return None
        if shape is None:
            meaning = "its shape" if self.model == models.GAMMA else "lambda * alpha"
            raise InputError(f"the {self.name} null law depends on {meaning}: give it as shape")
        if self.model == models.WEIBULL_EXTENSION:
            return math.inf if shape == math.inf else positive("shape", shape)
        if not SHAPES[0] <= positive("shape", shape) <= SHAPES[1]:
            raise InputError(f"shape must lie between {SHAPES[0]:g} and {SHAPES[1]:g}, not {shape:g}")
        return float(shape)


def _exp(x: float) -> float:
    return math.exp(x) if x < 709.78 else math.inf


def _location_scale(location: float, rate: float, _: float) -> dict[str, float]:
    return {"loc": location, "scale": 1 / rate}


def _mu_sigma(location: float, rate: float, _: float) -> dict[str, float]:
    return {"mu": location, "sigma": 1 / rate}


def _shape_scale(location: float, rate: float, _: float) -> dict[str, float]:
    return {"shape": rate, "scale": _exp(location)}


def _extension(location: float, rate: float, shape: float) -> dict[str, float]:
    if shape == math.inf:
        return {
            "alpha": math.inf,
            "beta": rate,
            "lambda": 0.0 if rate < 1 else math.inf,
            "scale": _exp(location),
        }
    log_alpha = location + math.log1p(shape) / rate
    return {"alpha": _exp(log_alpha), "beta": rate, "lambda": _exp(math.log(shape) - log_alpha)}


def _freeze_extension(stats: Any, location: float, rate: float, shape: float) -> Any:
    from .weibull_extension import from_fit

    return from_fit(location, rate, shape)


def _plain(name: str) -> Callable[..., Any]:
    return lambda stats, location, rate, _: getattr(stats, name)(location, 1 / rate)


def _power(name: str) -> Callable[..., Any]:
    return lambda stats, location, rate, _: getattr(stats, name)(rate, scale=_exp(location))


LIFETIMES = (0.0, math.inf)
FAMILIES = {
    family.name: family
    for family in (
        Family("weibull", models.SMALLEST_EXTREME, "log", _shape_scale, _power("weibull_min"), LIFETIMES),
        Family(
            "exponential",
            models.EXPONENTIAL,
            "linear",
            lambda _, rate, __: {"scale": 1 / rate},
            _plain("expon"),
            LIFETIMES,
        ),
        Family("gumbel_r", models.LARGEST_EXTREME, "linear", _location_scale, _plain("gumbel_r")),
        Family("gumbel_l", models.SMALLEST_EXTREME, "linear", _location_scale, _plain("gumbel_l")),
        Family("normal", models.NORMAL, "linear", _mu_sigma, _plain("norm")),
        Family(
            "lognormal",
            models.NORMAL,
            "log",
            _mu_sigma,
            lambda stats, location, rate, _: stats.lognorm(1 / rate, scale=_exp(location)),
            LIFETIMES,
        ),
        Family("logistic", models.LOGISTIC, "linear", _location_scale, _plain("logistic")),
        Family("loglogistic", models.LOGISTIC, "log", _shape_scale, _power("fisk"), LIFETIMES),
        Family(
            "gamma",
            models.GAMMA,
            "log",
            lambda location, _, shape: {"shape": shape, "scale": _exp(location) / shape},
            lambda stats, location, _, shape: stats.gamma(shape, scale=_exp(location) / shape),
            LIFETIMES,
        ),
        Family(
            "weibull_extension", models.WEIBULL_EXTENSION, "log", _extension, _freeze_extension, LIFETIMES
        ),
        Family(
            "uniform",
            models.SPECIFIED,
            "hazard",
            lambda *_: {},
            lambda stats, *_: stats.uniform(),
            (0.0, 1.0),
        ),
    )
}
ALIASES = {
    "weibull_min": "weibull",
    "expon": "exponential",
    "norm": "normal",
    "lognorm": "lognormal",
    "fisk": "loglogistic",
}


def is_frozen(law: Any) -> bool:
    return all(hasattr(law, name) for name in ("dist", "args", "kwds", "rvs", "isf"))


def frozen_name(law: Any) -> str:
    """A frozen SciPy law as text, after checking that it is one valid law."""
    values = [*law.args, *law.kwds.values()]
    words = [f"{v:.15g}" if is_number(v) else repr(v) for v in values]
    words[len(law.args) :] = (
        f"{key}={word}" for key, word in zip(law.kwds, words[len(law.args) :], strict=True)
    )
    name = f"{law.dist.name}({', '.join(words)})"
    if np.ndim(law.support()[0]) or np.isnan(law.support()).any():
        raise InputError(f"{name} has invalid parameters, or several sets of them")
    return name


def find_family(family: Any) -> Family:
    """A family by its name or SciPy's, or the simple hypothesis that a frozen SciPy law states."""
    if isinstance(family, Family):
        return family
    if is_frozen(family):
        name = frozen_name(family)
        if not hasattr(family, "pdf"):
            raise InputError(f"{name} is discrete: these tests need a continuous hypothesis")
        low, high = map(float, family.support())
        return replace(
            FAMILIES["uniform"], name=name, freeze=lambda *_: family, support=(low, high), hypothesis=family
        )
    given = family.lower() if isinstance(family, str) else getattr(family, "name", None)
    if not isinstance(given, str):
        raise InputError(f"a family is a name or a frozen SciPy distribution, not {type(family).__name__}")
    if (name := ALIASES.get(given, given)) not in FAMILIES:
        raise unknown("family", name, FAMILIES)
    return FAMILIES[name]
