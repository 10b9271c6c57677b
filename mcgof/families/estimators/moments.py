"""The moments and L-moments of the built-in families, at a location of 0 and a scale of 1.

Each function returns a mean, a spread and a skewness: the standard deviation and the moment skewness, or else
the second L-moment and the L-skewness. The L-moments are those of Hosking (1990).
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

Triple = tuple[Any, Any, Any]
Cumulants = Callable[[np.ndarray], np.ndarray]
NODES = 8192  # an even number, so that a grid about 0 leaves it out


class Formulas(NamedTuple):
    """One family's `moments` and `lmoments`, as functions of its shape.

    `shapes(order)` is a grid of the shapes at which the moment of that order exists. `scaled` names the shape
    and the scale of a family whose own shape parameter is their product.
    """

    moments: Callable[[Any], Triple] | None
    lmoments: Callable[[Any], Triple] | None
    shapes: Callable[[int], np.ndarray] | None = None
    scaled: tuple[str, str] | None = None
    from_mean: Callable[[np.ndarray], np.ndarray] | None = None  # the shape, if a formula gives it


def _special() -> Any:
    from scipy import special

    return special


def _between(least: float, most: float) -> np.ndarray:
    return np.geomspace(least, most, NODES)


def _above(order: int) -> np.ndarray:
    return order + _between(1e-5, 1e5)


def _moved(triple: Triple, shift: Any, factor: Any) -> Triple:
    """Return the triple of shift + factor * Z."""
    return shift + factor * triple[0], abs(factor) * triple[1], np.sign(factor) * triple[2]


def _of_exp(cumulants: Cumulants, c: np.ndarray, slope: float = 0.0) -> Triple:
    """Return the moments of exp(c W), where ln E exp(t W) is slope * t + cumulants(t)."""
    one, two, three = (cumulants(k * c) for k in (1, 2, 3))
    mean, second = np.exp(slope * c + one), np.expm1(two - 2 * one)
    return mean, mean * np.sqrt(second), (np.expm1(three - 3 * one) - 3 * second) / second**1.5


def _log_gamma(t: np.ndarray) -> np.ndarray:
    """Return ln Gamma(1 + t) less its linear term, by a series where the two would cancel."""
    powers = np.arange(2, 24)
    series = t * t * np.polynomial.polynomial.polyval(-t, _special().zeta(powers) / powers)
    return np.where(abs(t) < 0.2, series, _special().gammaln(1 + t) + np.euler_gamma * t)


def _power(c: np.ndarray) -> Triple:
    """Return the moments of an exponential variate to the power c."""
    return _of_exp(_log_gamma, c, -np.euler_gamma)


def _l_power(c: np.ndarray) -> Triple:
    mean, two, three = _special().gamma(1 + c), -np.expm1(-c * math.log(2)), -np.expm1(-c * math.log(3))
    return mean, mean * abs(two), np.sign(c) * (3 - 2 * three / two)


def _general_pareto(c: np.ndarray) -> Triple:
    root = np.sqrt(1 - 2 * c)
    return 1 / (1 - c), 1 / ((1 - c) * root), 2 * (1 + c) * root / (1 - 3 * c)


def _l_general_pareto(c: np.ndarray) -> Triple:
    return 1 / (1 - c), 1 / ((1 - c) * (2 - c)), (1 + c) / (3 - c)


def _gamma(a: np.ndarray) -> Triple:
    return a, np.sqrt(a), 2 / np.sqrt(a)


def _l_gamma(a: np.ndarray) -> Triple:
    return a, _special().poch(a, 0.5) / math.sqrt(math.pi), 6 * _special().betainc(a, 2 * a, 1 / 3) - 3


def _l_lognormal(s: np.ndarray) -> Triple:
    erf, (nodes, weights) = _special().erf, np.polynomial.legendre.leggauss(32)
    x = np.multiply.outer(s / 4, nodes + 1)
    integral = (erf(x / math.sqrt(3)) * np.exp(-x * x) * weights).sum(axis=-1) * s / 4
    mean = np.exp(s * s / 2)
    return mean, mean * erf(s / 2), 6 / math.sqrt(math.pi) * integral / erf(s / 2)


def _fatigue_life(c: np.ndarray) -> Triple:
    widened = 5 * c * c + 4
    return 1 + c * c / 2, c * np.sqrt(widened) / 2, 4 * c * (11 * c * c + 6) / widened**1.5


def _fixed(mean: float, deviation: float, second: float) -> Formulas:
    """Return the formulas of a family with no shape, which needs no skewness."""
    return Formulas(lambda _: (mean, deviation, 0.0), lambda _: (mean, second, 0.0))


def _both(
    of: tuple[Callable[[Any], Triple], Callable[[Any], Triple]],
    change: Callable[[Callable[[Any], Triple], np.ndarray], Triple],
    shapes: Callable[[int], np.ndarray],
) -> Formulas:
    """Return the formulas of a family that is a `change` of one whose two functions are known."""
    return Formulas(lambda shape: change(of[0], shape), lambda shape: change(of[1], shape), shapes)


POWER, PARETO, GAMMA = (_power, _l_power), (_general_pareto, _l_general_pareto), (_gamma, _l_gamma)
ROOT_PI, LN2, GUMBEL_DEVIATION = math.sqrt(math.pi), math.log(2), math.pi / math.sqrt(6)
WEIBULL = _both(POWER, lambda of, k: of(1 / k), lambda _: _between(0.02, 1e5))

# By SciPy's name for the family
FORMULAS = {
    "expon": _fixed(1.0, 1.0, 0.5),
    "norm": _fixed(0.0, 1.0, 1 / ROOT_PI),
    "logistic": _fixed(0.0, math.pi / math.sqrt(3), 1.0),
    "laplace": _fixed(0.0, math.sqrt(2), 0.75),
    "gumbel_r": _fixed(np.euler_gamma, GUMBEL_DEVIATION, LN2),
    "gumbel_l": _fixed(-np.euler_gamma, GUMBEL_DEVIATION, LN2),
    "rayleigh": _fixed(math.sqrt(math.pi / 2), math.sqrt(2 - math.pi / 2), ROOT_PI * (math.sqrt(0.5) - 0.5)),
    "halfnorm": _fixed(math.sqrt(2) / ROOT_PI, math.sqrt(1 - 2 / math.pi), (2 - math.sqrt(2)) / ROOT_PI),
    "weibull_min": WEIBULL,
    "weibull3": WEIBULL,
    "invweibull": _both(POWER, lambda of, k: of(-1 / k), _above),
    "genextreme": _both(
        POWER, lambda of, c: _moved(of(c), 1 / c, -1 / c), lambda order: _between(1e-5, 20) - 1 / order
    ),
    "genpareto": _both(PARETO, lambda of, c: of(c), lambda order: 1 / order - _between(1e-5, 1e3)),
    "pareto": _both(PARETO, lambda of, b: _moved(of(1 / b), 1, 1 / b), _above)._replace(
        from_mean=lambda m: m / (m - 1)
    ),
    "lomax": _both(PARETO, lambda of, c: _moved(of(1 / c), 0, 1 / c), _above)._replace(
        from_mean=lambda m: 1 + 1 / m
    ),
    "gamma": _both(GAMMA, lambda of, a: of(a), lambda _: _between(1e-4, 1e7)),
    "pearson3": _both(
        GAMMA,
        lambda of, skew: (0 * skew, *_moved(of(4 / skew**2), 0, skew / 2)[1:]),
        lambda _: np.sinh(np.linspace(-5, 5, NODES)),
    ),
    "lognorm": Formulas(lambda s: _of_exp(lambda t: t * t / 2, s), _l_lognormal, lambda _: _between(1e-4, 8)),
    "fisk": Formulas(
        lambda k: _of_exp(lambda t: _log_gamma(t) + _log_gamma(-t), 1 / k),
        lambda k: (1 / np.sinc(1 / k), 1 / (k * np.sinc(1 / k)), 1 / k),
        _above,
    ),
    "fatiguelife": Formulas(_fatigue_life, None, lambda _: _between(1e-5, 1e3)),
    "invgauss": Formulas(
        lambda k: (1 + 0 * k, k**-0.5, 3 * k**-0.5), None, lambda _: _between(1e-4, 1e8), ("shape", "mean")
    ),
}
