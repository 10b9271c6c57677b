"""Does the failure rate change with age, over the ages that were observed?"""

from dataclasses import dataclass, replace

from ...errors import InputError
from ...sample import Sample
from ...schemes.grid import BELOW
from ...schemes.ties import Recording
from ...statistics.trend import CURVE, EARLY, LATE, TREND
from .gof import GofResult, is_high, run_tests
from .request import Request


@dataclass(frozen=True)
class Ageing:
    """The tests of whether a failure rate has a `trend` or a `curve`, and the `shape` that they show.

    That is "rising", "falling", "bathtub", "hump" or None. It is "unsettled" if times look rounded and the
    answer depends on which way.
    """

    trend: GofResult
    curve: GofResult
    shape: str | None

    @property
    def rises(self) -> bool:
        """Whether the trend is above the median of its null distribution, which rounding can move from 0."""
        return is_high(self.trend)


def _turn(curve: GofResult, sample: Sample, alpha: float, request: Request) -> str | None:
    """Return "bathtub" or "hump" if the two halves of the time on test lean opposite ways, or else None.

    The test of the curve is not enough, since a strong trend bends the curve too.
    """
    try:
        early, late = run_tests("exponential", [EARLY, LATE], sample, request)
    except InputError:  # one half has no failure
        return None
    bends = is_high(early) != is_high(late) == is_high(curve)
    if max(early.pvalue, late.pvalue) / 2 > alpha or not bends:
        return None
    return "bathtub" if is_high(curve) else "hump"


def examine(sample: Sample, alpha: float, request: Request, step: Recording | None = None) -> Ageing:
    """Test a sample for ageing. `step` is how its times seem to be rounded, if the request does not say."""
    request = replace(request, alternative="two-sided", table=None)
    trend, curve = run_tests("exponential", [TREND, CURVE], sample, request)
    shape = _turn(curve, sample, alpha, request) if curve.pvalue <= alpha else None
    if shape is None and trend.pvalue <= alpha:
        shape = "rising" if is_high(trend) else "falling"
    if step is None:
        return Ageing(trend, curve, shape)
    for way in BELOW:
        try:
            if examine(sample, alpha, replace(request, **step._asdict(), rounding=way)).shape != shape:
                return Ageing(trend, curve, "unsettled")
        except InputError:  # they cannot have been rounded this way, or then show nothing
            continue
    return Ageing(trend, curve, shape)
