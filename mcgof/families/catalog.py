"""SciPy's families that have formulas here. Each gives ln f and ln S of the standard value z and its shapes.

SciPy's `loc` and `scale` are added to each, and its names for the shapes are kept.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mcgof_kernels import LOCATION, RATE

from .formulas import functions as f
from .formulas.formula import Support
from .parameters import LIFETIMES, REAL_LINE, Parameter

BOTH, SCALE = (LOCATION, RATE), (RATE,)  # what is estimated


class Declared(NamedTuple):
    """One family. `tables` names a shipped table for what is estimated, when no shape is known."""

    title: str
    shapes: tuple[Parameter, ...]
    log_density: Callable[..., Any]
    log_survival: Callable[..., Any]
    support: Support = LIFETIMES
    tables: Mapping[tuple[int, ...], str] = {}


def _positive(*names: str) -> tuple[Parameter, ...]:
    return tuple(map(Parameter, names))


def _real(name: str) -> tuple[Parameter]:
    return (Parameter(name, *REAL_LINE),)


def _reduced(z: Any, c: Any) -> Any:
    """Return ln(1 + c z) / c, which is z at c = 0."""
    return z * f.log1p_over(c * z)


def _beyond(c: Any) -> tuple[Any, Any]:
    """Return the range of z in which 1 + c z is positive."""
    return np.where(c > 0, -1 / c, -math.inf), np.where(c < 0, -1 / c, math.inf)


def _cauchy_survival(z: Any) -> Any:
    smaller = np.arctan(1 / (abs(z) + 1e-30)) / math.pi
    return np.where(z > 0, np.log(smaller), np.log1p(-smaller))


def _exponentiated_survival(z: Any, a: Any, c: Any) -> Any:
    far = np.log(a) - z**c  # where 1 - F would underflow
    return np.where(z**c > 600, far, f.log_one_less_exp(np.log(-a * f.log_one_less_exp(c * np.log(z)))))


def _gamma_density(log_z: Any, a: Any) -> Any:
    """Return the log density of the logarithm of a gamma variate."""
    t = log_z - np.log(a)
    return f.log_peak(a) + np.log(a) + a * (t - np.expm1(t))


CATALOG = {
    "genextreme": Declared(
        "generalised extreme value",
        _real("c"),
        lambda z, c: (c - 1) * _reduced(z, -c) - np.exp(-_reduced(z, -c)),
        lambda z, c: f.log_one_less_exp(-_reduced(z, -c)),
        lambda c: _beyond(-c),
        {BOTH: "genextreme"},
    ),
    "genpareto": Declared(
        "generalised Pareto",
        _real("c"),
        lambda z, c: -(1 + c) * _reduced(z, c),
        lambda z, c: -_reduced(z, c),
        lambda c: (0, _beyond(c)[1]),
        {SCALE: "genpareto"},
    ),
    "pareto": Declared(
        "Pareto",
        _positive("b"),
        lambda z, b: np.log(b) - (b + 1) * np.log(z),
        lambda z, b: -b * np.log(z),
        (1, math.inf),
    ),
    "lomax": Declared(
        "Lomax", _positive("c"), lambda z, c: np.log(c) - (c + 1) * np.log1p(z), lambda z, c: -c * np.log1p(z)
    ),
    "rayleigh": Declared("Rayleigh", (), lambda z: np.log(z) - z * z / 2, lambda z: -z * z / 2),
    "halfnorm": Declared(
        "half-normal",
        (),
        lambda z: math.log(2) - f.HALF_LOG_TWO_PI - z * z / 2,
        lambda z: math.log(2) + f.log_normal_survival(z),
        tables={SCALE: "halfnorm"},
    ),
    "gompertz": Declared(
        "Gompertz",
        _positive("c"),
        lambda z, c: np.log(c) + z - c * np.expm1(z),
        lambda z, c: -c * np.expm1(z),
    ),
    "gengamma": Declared(
        "generalised gamma",
        (*_positive("a"), *_real("c")),
        lambda z, a, c: _gamma_density(c * np.log(z), a) + np.log(abs(c)) - np.log(z),
        lambda z, a, c: f.log_gamma_tail(a, c * np.log(z) - np.log(a), np.where(c < 0, -1, 1)),
    ),
    "fatiguelife": Declared(
        "Birnbaum-Saunders",
        _positive("c"),
        lambda z, c: (
            np.log1p(z) - (z - 1) ** 2 / (2 * z * c * c) - np.log(2 * c * z**1.5) - f.HALF_LOG_TWO_PI
        ),
        lambda z, c: f.log_normal_survival((z - 1) / (c * np.sqrt(z))),
    ),
    "burr12": Declared(
        "Burr XII",
        _positive("c", "d"),
        lambda z, c, d: np.log(c * d) + (c - 1) * np.log(z) - (d + 1) * np.logaddexp(0, c * np.log(z)),
        lambda z, c, d: -d * np.logaddexp(0, c * np.log(z)),
    ),
    "exponweib": Declared(
        "exponentiated Weibull",
        _positive("a", "c"),
        lambda z, a, c: (
            np.log(a * c) + (c - 1) * np.log(z) - z**c + (a - 1) * f.log_one_less_exp(c * np.log(z))
        ),
        _exponentiated_survival,
    ),
    "laplace": Declared(
        "Laplace",
        (),
        lambda z: -abs(z) - math.log(2),
        lambda z: np.where(z > 0, -z - math.log(2), np.log1p(-np.exp(-abs(z)) / 2)),
        REAL_LINE,
        {BOTH: "laplace"},
    ),
    "cauchy": Declared(
        "Cauchy",
        (),
        lambda z: -np.log1p(z * z) - math.log(math.pi),
        _cauchy_survival,
        REAL_LINE,
        {BOTH: "cauchy"},
    ),
    "pearson3": Declared(
        "Pearson type III",
        _real("skew"),
        lambda z, s: f.log_gamma_peak(s / 2) - z * z * f.log1p_rest(s / 2 * z) - np.log1p(s / 2 * z),
        lambda z, s: f.log_gamma_survival(_reduced(z, s / 2), s / 2),
        lambda s: _beyond(s / 2),
    ),
    "lognorm": Declared(
        "lognormal",
        _positive("s"),
        lambda z, s: -((np.log(z) / s) ** 2) / 2 - np.log(s * z) - f.HALF_LOG_TWO_PI,
        lambda z, s: f.log_normal_survival(np.log(z) / s),
    ),
    "gamma": Declared(
        "gamma",
        _positive("a"),
        lambda z, a: _gamma_density(np.log(z), a) - np.log(z),
        lambda z, a: f.log_gamma_tail(a, np.log(z) - np.log(a), 1),
    ),
    "expon": Declared("exponential", (), lambda z: -z, lambda z: -z),
}
# Prentice's form of the generalised gamma's logarithm, in which it passes through the lognormal at q = 0
PRENTICE = Declared(
    "log-gamma",
    _real("q"),
    lambda w, q: f.log_gamma_peak(q) - w * w * f.expm1_rest(q * w),
    f.log_gamma_survival,
    REAL_LINE,
)
