"""Tests of the exponential, on the sample divided by its mean."""

import math

import numpy as np

from mcgof_kernels import RATE, pointwise
from mcgof_kernels.pointwise import fma

from ..batches.batch import Batch
from ..families import Trait
from ..families.extreme import GUMBEL_L
from ..nulls.limiting import ChiSquared, NormalLimit
from .base import Statistic
from .declaring import as_declared, statistic
from .facts import AS_IT_IS, Standardised, root_n
from .options import one_of
from .views import by_spacings, unit_mean


@statistic(
    "Cox-Oakes score",
    source="Cox and Oakes (1984)",
    formula="n + sum (1 - y) ln y",
    tail="two-sided",
    on="hazard",
    requires=Trait.CONSTANT_RATE,
    standardised=Standardised("T / sqrt(n)", lambda n: (0.0, 1 / math.sqrt(n))),
    limit=NormalLimit(lambda h: 1 + (1 - h) * np.log(h)),
)
def cox_oakes(h: np.ndarray) -> float:
    total = 0.0
    for y in unit_mean(h):
        total += fma(1 - y, math.log(y), 1.0)
    return total


@statistic(
    "Epps-Pulley",
    source="Epps and Pulley (1986)",
    formula="sqrt(48n) (mean exp(-y) - 1/2)",
    tail="two-sided",
    on="hazard",
    requires=Trait.CONSTANT_RATE,
    limit=NormalLimit(lambda h: math.sqrt(48) * (np.exp(-h) - 0.5)),
)
def epps_pulley(h: np.ndarray) -> float:
    total = 0.0
    for y in unit_mean(h):
        total += math.exp(-y) - 0.5
    return total * math.sqrt(48 / len(h))


FORMS = "shape", "score", "wald", "lr"
SHAPE, SCORE, WALD, RATIO = range(4)


def _with_shape(batch: Batch, form: str) -> tuple[np.ndarray, np.ndarray]:
    weibull = Batch(family=GUMBEL_L, y=pointwise.log(batch.hazard), units=batch.units)
    return batch.hazard, weibull.params[:, RATE, None].copy()


def _for_form(statistic: Statistic) -> Statistic:
    plain = as_declared(statistic)
    squared = plain.changed(tail="greater", standardised=AS_IT_IS, limit=ChiSquared(lambda standard, form: 1))
    return squared if plain.chosen else plain


@statistic(
    "The fitted Weibull shape",
    source="Thoman, Bain and Antle (1969)",
    formula="The shape of a Weibull fitted to y",
    tail="two-sided",
    on="hazard",
    tiles=_with_shape,
    given=lambda batch, form: (FORMS.index(form),),
    takes=by_spacings,
    requires=Trait.CONSTANT_RATE,
    declared={"form": one_of("form", *FORMS)},
    standardised=root_n(1, "(T - 1)"),
    limit=NormalLimit(lambda h, form: 6 / math.pi**2 * (1 - h) * np.log(h)),
    adjust=_for_form,
)
def weibull_shape(h: np.ndarray, fitted: np.ndarray, form: int) -> float:
    n, shape = len(h), fitted[0]
    if form == SHAPE:
        return shape
    if form == WALD:
        return n * (math.pi * (shape - 1)) ** 2 / 6
    y = unit_mean(h)
    t = np.log(y)
    if form == SCORE:
        return n * (1 + ((1 - y) * t).mean()) ** 2 / (1 + (y * t * t).mean() - (y * t).mean() ** 2)
    log_mean = shape * t[-1] + math.log(np.exp(shape * (t - t[-1])).mean())
    return 2 * n * (math.log(shape) + (shape - 1) * t.mean() - log_mean)
