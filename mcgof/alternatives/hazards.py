"""Alternatives that are given by a formula for their cumulative hazard."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mcgof_kernels.pointwise import exp, expm1, log, log1p

from ..errors import fraction
from ..families import gamma, normal
from ..families.distribution import Distribution
from ..families.parameters import LIFETIMES


def _by_hazard(hazard: Callable[[np.ndarray], np.ndarray], scale: float) -> Distribution:
    """Return a distribution of lifetimes, given its cumulative hazard as a function of ln(x / scale)."""
    return Distribution("", True, LIFETIMES, function=lambda y: hazard(y - log(scale)))


def from_tails(cdf: np.ndarray, survival: np.ndarray) -> np.ndarray:
    """Return the cumulative hazard, from whichever of the two tails is the smaller."""
    return np.where(cdf < 0.5, -log1p(-cdf), -log(np.maximum(survival, 0)))


def _linear_rate(theta: float = 1.0, scale: float = 1.0) -> Distribution:
    return _by_hazard(lambda y: exp(y) + (theta / 2 * exp(2 * y) if theta else 0), scale)


def _makeham(theta: float = 1.0, scale: float = 1.0) -> Distribution:
    return _by_hazard(lambda y: exp(y) + theta * (exp(y) + expm1(-exp(y))), scale)


def _exponentiated_weibull(shape: float = 1.0, power: float = 1.0, scale: float = 1.0) -> Distribution:
    def hazard(y: np.ndarray) -> np.ndarray:
        h = exp(shape * y)
        log_cdf = power * np.where(h < 1e-17, shape * y, -from_tails(exp(-h), -expm1(-h)))
        return from_tails(exp(log_cdf), -expm1(log_cdf))

    return _by_hazard(hazard, scale)


def _inverse_gaussian(mean: float = 1.0, shape: float = 1.0) -> Distribution:
    def hazard(y: np.ndarray) -> np.ndarray:
        ratio = shape / mean
        up, down = math.sqrt(ratio) * exp(y / 2), math.sqrt(ratio) * exp(-y / 2)
        below, above = (exp(-normal.STANDARD.hazard(z)) for z in (down - up, up - down))
        extra = exp(2 * ratio - normal.STANDARD.hazard(up + down))
        return np.where(y < -600, 0.0, from_tails(below + extra, above - extra))

    return _by_hazard(hazard, mean)


def _pareto(shape: float = 2.0, scale: float = 1.0) -> Distribution:
    return replace(_by_hazard(lambda y: shape * np.maximum(y, 0), scale), support=(scale, math.inf))


def _halfnormal(scale: float = 1.0) -> Distribution:
    return _by_hazard(lambda y: gamma.STANDARD.hazard(2 * y, 0.5), scale)


def _uniform(loc: float = 0.0, scale: float = 1.0) -> Distribution:
    return Distribution(
        "", support=(loc, loc + scale), function=lambda x: -log1p(-np.clip((x - loc) / scale, 0, 1))
    )


def _between(
    low: float, high: float, hazard: Callable[[np.ndarray], np.ndarray], scale: float
) -> Distribution:
    """Return a distribution as `_by_hazard` does, whose x / scale never leaves the range from low to high."""
    return replace(_by_hazard(hazard, scale), support=(low * scale, high * scale), by_probability=True)


def _log1p_exp(y: np.ndarray) -> np.ndarray:
    """Return ln(1 + exp(y)), without overflow."""
    return np.maximum(y, 0) + log1p(exp(-abs(y)))


def _dhillon(a: float, scale: float = 1.0) -> Distribution:
    """S = exp(-ln(1 + x)^(a + 1))"""
    return _between(0, math.inf, lambda y: exp((a + 1) * log(_log1p_exp(y))), scale)


def _chen(a: float, scale: float = 1.0) -> Distribution:
    """S = exp(2 (1 - exp(x^a)))"""
    return _between(0, math.inf, lambda y: 2 * expm1(exp(a * y)), scale)


def _modified_ev(a: float, scale: float = 1.0) -> Distribution:
    """S = exp((1 - exp(x)) / a)"""
    return _between(0, math.inf, lambda y: expm1(exp(y)) / a, scale)


def _power(a: float, scale: float = 1.0) -> Distribution:
    """S = 1 - x^(1 / a), for x below 1"""
    return _between(0, 1, lambda y: from_tails(exp(y / a), -expm1(y / a)), scale)


def _exp_geometric(p: float, scale: float = 1.0) -> Distribution:
    """S = (1 - p) exp(-x) / (1 - p exp(-x))"""
    fraction("p of exp_geometric", p)
    return _between(0, math.inf, lambda y: log1p(expm1(exp(y)) / (1 - p)), scale)


def _exp_logarithmic(p: float, scale: float = 1.0) -> Distribution:
    """S = ln(1 - (1 - p) exp(-x)) / ln p"""
    fraction("p of exp_logarithmic", p)

    def hazard(y: np.ndarray) -> np.ndarray:
        cdf = -log1p(-(1 - p) / p * expm1(-exp(y))) / log(p)
        return from_tails(cdf, np.where(cdf < 0.99, 1 - cdf, log1p(-(1 - p) * exp(-exp(y))) / log(p)))

    return _between(0, math.inf, hazard, scale)


def _tilted_pareto(a: float, scale: float = 1.0) -> Distribution:
    """S = (1 + a) / (x + a), for x above 1"""
    return _between(1, math.inf, lambda y: log1p(expm1(np.maximum(y, 0)) / (1 + a)), scale)


def _benini(a: float, scale: float = 1.0) -> Distribution:
    """S = exp(-ln x - a (ln x)^2), for x above 1"""
    return _between(1, math.inf, lambda y: np.maximum(y, 0) * (1 + a * np.maximum(y, 0)), scale)


def _lindley(theta: float, scale: float = 1.0) -> Distribution:
    """S = (1 + theta x / (1 + theta)) exp(-theta x)"""

    def hazard(y: np.ndarray) -> np.ndarray:
        t = np.minimum(theta * exp(y), 1e300)
        return t - log1p(t / (1 + theta))

    return _between(0, math.inf, hazard, scale)


# Those that are not families, or are drawn in a way of their own
OTHERS: dict[str, Callable[..., Distribution]] = {
    "uniform": _uniform,
    "lfr": _linear_rate,
    "makeham": _makeham,
    "exponentiated_weibull": _exponentiated_weibull,
    "inverse_gaussian": _inverse_gaussian,
    "pareto": _pareto,
    "halfnormal": _halfnormal,
    "dhillon": _dhillon,
    "chen": _chen,
    "modified_ev": _modified_ev,
    "power": _power,
    "exp_geometric": _exp_geometric,
    "exp_logarithmic": _exp_logarithmic,
    "tilted_pareto": _tilted_pareto,
    "benini": _benini,
    "lindley": _lindley,
}
