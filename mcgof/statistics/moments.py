"""Tests by the sample's moments: the skewness, and those of the exponential."""

import math
from functools import lru_cache

import numpy as np

from ..errors import InputError
from ..families import StandardForm, Trait
from ..nulls.asymptotic import NormalNull
from ..nulls.limiting import Closed, NormalLimit
from ..nulls.scores import score_rule
from .base import Option, Statistic
from .declaring import as_declared, statistic
from .facts import POSITIVE, UNIT, Standardised, root_n
from .options import number_in
from .views import EULER, OF_HAZARDS, by_spacings, studentised, unit_mean


@lru_cache(16)
def _skewness(standard: StandardForm) -> tuple[float, float]:
    """Return a standard form's own skewness, and the limiting deviation of its estimate."""
    rule = score_rule(standard, None, np.array([0.5]))
    s = standard.value(rule.hazard)
    s = s - s @ rule.weights
    s = s / math.sqrt(s**2 @ rule.weights)
    g = float(s**3 @ rule.weights)
    return g, math.sqrt((s**3 - 3 * s - 1.5 * g * s**2 + g / 2) ** 2 @ rule.weights)


@statistic(
    "Skewness",
    source="Rayner and Best (1989)",
    formula="g3",
    tail="two-sided",
    on="y",
    requires=Trait.LOCATION_SCALE,
    smallest_n=3,
    standardised=root_n(0, "(T - the family's skewness)")._replace(
        shift=lambda standard: _skewness(standard)[0]
    ),
    limit=Closed(lambda standard: NormalNull(_skewness(standard)[1])),
)
def skew(t: np.ndarray) -> float:
    return (studentised(t) ** 3).mean()


@statistic(
    "Moran's mean logarithm",
    source="Moran (1951); Bartlett (1937)",
    formula="gamma + mean ln y",
    tail="two-sided",
    on="hazard",
    takes=by_spacings,
    **OF_HAZARDS,
    standardised=root_n(0, "T"),
    limit=NormalLimit(lambda h: np.log(h) - h),
)
def moran(h: np.ndarray) -> float:
    return EULER + np.log(unit_mean(h)).mean()


@statistic(
    "Greenwood's mean square",
    source="Greenwood (1946)",
    formula="mean y^2",
    tail="two-sided",
    on="hazard",
    takes=by_spacings,
    **OF_HAZARDS,
    standardised=root_n(2, "(T - 2)"),
    limit=NormalLimit(lambda h: h * (h - 4)),
    span=(1.0, math.inf),
)
def greenwood(h: np.ndarray) -> float:
    y = unit_mean(h)
    return (y @ y) / len(y)


def _checked_power(value: object) -> float:
    if min(abs(p := number_in("p", value, -0.99, 5)), abs(p - 1)) < 1e-3:
        raise InputError(
            "p of atkinson cannot be 0 or 1: moran is the test at 0, and at 1 the index is constant"
        )
    return p


def _power_mean(p: float) -> float:
    return math.gamma(1 + p) ** (1 / p)


def _for_power(statistic: Statistic) -> Statistic:
    """Drop the limit for powers near -1/2 and below, where the variance is infinite."""
    plain = as_declared(statistic)
    return plain if plain.options["p"] >= -0.25 else plain.changed(limit=None)


@statistic(
    "Atkinson's index",
    source="Mimoto and Zitikis (2008)",
    formula="(mean y^p)^(1/p)",
    tail="two-sided",
    on="hazard",
    takes=by_spacings,
    **OF_HAZARDS,
    declared={"p": Option(0.99, _checked_power)},
    standardised=Standardised(
        "sqrt(n) (T - Gamma(1 + p)^(1/p))", lambda n, p: (_power_mean(p), math.sqrt(n))
    ),
    limit=NormalLimit(lambda h, p: _power_mean(p) * (h**p / (p * math.gamma(1 + p)) - h)),
    adjust=_for_power,
    span=POSITIVE,
)
def atkinson(h: np.ndarray, p: float) -> float:
    return math.exp(math.log(np.exp(p * np.log(unit_mean(h))).mean()) / p)


@statistic(
    "Pietra's index",
    source="Gail and Gastwirth (1978)",
    formula="mean abs(y - 1) / 2",
    tail="two-sided",
    on="hazard",
    takes=by_spacings,
    **OF_HAZARDS,
    standardised=root_n(1 / math.e, "(T - 1/e)"),
    limit=NormalLimit(lambda h: abs(h - 1) / 2 + (0.5 - 2 / math.e) * h, kink=lambda: 1 - 1 / math.e),
    span=UNIT,
)
def pietra(h: np.ndarray) -> float:
    return np.abs(unit_mean(h) - 1).mean() / 2
