"""Whether the failure rate changes with age, by where the failures fall in the whole time on test.

U is the share of all time on test that has passed when a unit fails. Under a constant rate it is uniform.
"""

import math

import numpy as np

from ..batches.batch import Batch, SampleKind
from ..families import Trait
from ..nulls.limiting import NormalLimit
from .base import Kernel, Statistic
from .declaring import declare
from .time_on_test import ttt_weights
from .weighted import Weighted

TREND_ROW, CURVE_ROW = 0, 1


def _scores(batch: Batch, begin: float, finish: float) -> np.ndarray:
    from mcgof_kernels.statistics import expected

    expected.exposure(*batch.events, begin, finish, out := batch.results(2))
    return out


def _scorers(row: int, begin: float = 0.0, finish: float = 1.0) -> dict[SampleKind, Kernel]:
    kernel = Kernel(lambda batch: batch.shared(_scores, begin, finish)[row], ("hazard",))
    return dict.fromkeys((SampleKind.COMPLETE, SampleKind.CENSORED, SampleKind.INTERVALS), kernel)


def _trend_weights(failures: int) -> np.ndarray:
    return (ttt_weights(failures) - (failures - 1) / 2) * math.sqrt(12 / (failures - 1))


def _curve_influence(h: np.ndarray) -> np.ndarray:
    """Return the influence function of `curve`.

    A unit acts through its own U, and through the time on test that it adds before every other failure.
    """
    survival = np.exp(-h)
    return math.sqrt(5) * (9 * survival**2 - 12 * survival - h + 4)


TREND = declare(
    Statistic.of(
        name="trend",
        title="Trend in the failure rate",
        source="Cox (1955); Barlow and Proschan (1969)",
        formula="sqrt(12/k) sum (U - 1/2)",
        tail="two-sided",
        meant_for=Trait.CONSTANT_RATE,
        scorers=_scorers(TREND_ROW),
        limit=NormalLimit(lambda h: math.sqrt(12) * (1.5 - h / 2 - 2 * np.exp(-h))),
        exact=Weighted(_trend_weights).exact,
        exact_when_withdrawn=False,
    )
)
CURVE = declare(
    Statistic.of(
        name="curve",
        title="Curvature of the failure rate",
        source="Neyman (1937), on the time on test",
        formula="sqrt(5/k) sum (6 U^2 - 6 U + 1)",
        tail="two-sided",
        meant_for=Trait.CONSTANT_RATE,
        scorers=_scorers(CURVE_ROW),
        limit=NormalLimit(_curve_influence),
    )
)
# The trend within each half of the time on test. A monotone rate leans the same way in both.
EARLY, LATE = (
    Statistic(
        name=name, title=name, source="", tail="two-sided", scorers=_scorers(TREND_ROW, begin, begin + 0.5)
    )
    for name, begin in (("early trend", 0.0), ("late trend", 0.5))
)
