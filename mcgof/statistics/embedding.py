"""Likelihood tests of the Weibull within a family of one more parameter, the other two held at the fit.

Each is declared by a unit's score for that parameter. The default form is their sum over sqrt(n). The others
have kernels of the same name in mcgof_kernels.statistics.embedding.
"""

import math
from collections.abc import Callable

import numpy as np

from ..batches.batch import Batch
from ..families import Trait
from ..nulls.limiting import NormalLimit, Squared
from .base import Kernel, Statistic
from .declaring import as_declared, complete, declare
from .formula import Formula
from .options import one_of
from .views import ESTIMATOR, EULER, z_tile

Score = Callable[[np.ndarray], np.ndarray]
FORMS = "score", "wald", "lr"  # in the order of the kernels' codes


def _within(
    law: str, *, formula: str, estimators: bool = True, at_bound: bool = False
) -> Callable[[Score], Score]:
    """Declare a test within one larger family. `at_bound` says that the Weibull lies at the end of it."""

    def decorate(score: Score) -> Score:
        def signed(z: np.ndarray) -> float:
            return score(z).sum() / math.sqrt(len(z))

        def squared(batch: Batch, form: str, estimator: str = "ml") -> np.ndarray:
            from mcgof_kernels.statistics import embedding

            scratch, out = batch.space("scratch", 1, batch.units), batch.results(1)
            getattr(embedding, score.__name__)(*z_tile(batch, estimator), FORMS.index(form), scratch, out)
            return out[0]

        def influence(h: np.ndarray, **_: object) -> np.ndarray:
            return score(np.log(h))

        def adjust(statistic: Statistic) -> Statistic:
            found = as_declared(statistic)
            if form := found.chosen.get("form"):
                halved = at_bound and form != "score"
                found = found.changed( tail="greater", scorers=complete(Kernel(squared, ("standardised",))),
                    limit=Squared(influence, halved), discrete=halved,
                )  # fmt: skip
            return found.changed(limit=None) if "estimator" in found.chosen else found

        signed.__name__ = score.__name__
        declare(
            Statistic.of(
                name=score.__name__,
                title=f"Weibull within the {law}",
                source="Krit, Gaudoin, Xie and Remy (2016)",
                formula=formula,
                tail="two-sided",
                scorers=complete(Formula(signed, ("standardised",), lambda batch, **_: (), z_tile)),
                requires=Trait.EXTREME_VALUE,
                declared={"form": one_of("form", "signed", *FORMS), **(ESTIMATOR if estimators else {})},
                limit=NormalLimit(influence),
                adjust=adjust,
                mirror=score.__name__,
            )
        )
        return score

    return decorate


@_within("generalised gamma", estimators=False, formula="sum (z + gamma) / sqrt(n)")
def gen_gamma(z: np.ndarray) -> np.ndarray:
    return z + EULER


@_within("exponentiated Weibull", formula="sum (1 + ln u) / sqrt(n)")
def exp_weibull(z: np.ndarray) -> np.ndarray:
    return 1 + np.log(-np.expm1(-np.exp(np.maximum(z, -600.0)))) + np.minimum(z + 600, 0.0)


@_within("Marshall-Olkin Weibull", formula="sum (2u - 1) / sqrt(n)")
def marshall_olkin(z: np.ndarray) -> np.ndarray:
    return 1 - 2 * np.exp(-np.exp(z))


@_within("modified Weibull", at_bound=True, formula="sum (2H - H^2) / sqrt(n)")
def modified_weibull(z: np.ndarray) -> np.ndarray:
    h = np.exp(z)
    return h * (2 - h)


@_within("power generalised Weibull", formula="sum (H ln(1 + H) - 1) / sqrt(n)")
def power_weibull(z: np.ndarray) -> np.ndarray:
    h = np.exp(z)
    return h * np.log1p(h) - 1
