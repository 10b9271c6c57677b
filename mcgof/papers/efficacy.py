"""Pitman efficacies of the tests for exponentiality."""

import math
from collections.abc import Callable

import numpy as np

from ..families import exponential
from ..nulls.limiting import NormalLimit
from ..nulls.scores import score_rule
from ..statistics import find_statistic

# The derivative of each family's log density in its parameter, where it is the standard exponential.
SCORES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "weibull": lambda x: 1 + (1 - x) * np.log(x),
    "lfr": lambda x: x - x * x / 2,
    "makeham": lambda x: -2 * np.expm1(-x) - x,
    "gamma": lambda x: np.log(x) + np.euler_gamma,
}


def efficacy(statistic: str, family: str) -> float:
    """Return the slope of a statistic's limit in a family's parameter, over its null standard deviation.

    The square of a ratio of two efficacies is Pitman's relative efficiency.
    """
    found, rule = find_statistic(statistic), score_rule(exponential.STANDARD, None, np.array([0.5]))
    assert isinstance(found.null.limit, NormalLimit)
    influence = rule.residual(found.null.limit.influence(rule.hazard, **found.options))
    return float(
        influence * SCORES[family](rule.hazard) @ rule.weights / math.sqrt(influence**2 @ rule.weights)
    )
