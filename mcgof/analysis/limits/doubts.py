"""When limits from the integrated likelihood are rough, and the words that say so."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...families import Estimate, Family
from ...output.rendering import listed
from ...sample import Sample, has_intervals, is_truncated
from .interval import Confidence
from .quantities import Quantity, Term, quantiles
from .shape_path import has_threshold

FEWEST_BEYOND = 10  # effective draws beyond a limit, for it to be steady
FEWEST_FAILURES = 12  # with which the limits have been shown to hold their level
WIDEST = 0.05  # an interval that is as good as an exact time, over the fitted range from 16% to 84% failed


def sampling_doubts(worth: float, confidence: Confidence) -> Iterator[str]:
    """Yield a caution if draws that are `worth` so many independent ones are too few for this confidence."""
    if worth * confidence.shares[0] < FEWEST_BEYOND:
        yield (
            f"the draws that integrate the likelihood are worth only {worth:.0f} independent ones, so these"
            " limits are rough: more replicates may steady them"
        )


def sample_doubts(family: Family, estimate: Estimate, seen: Sample) -> Iterator[str]:
    """Yield cautions about a sample, `seen` as its scheme has it, that says too little of the lower tail."""
    lower, upper = seen.lower[seen.event], seen.upper[seen.event]
    ages = family.scale.from_working(quantiles(family, -np.log([0.84, 0.16]), estimate.params)[0, :, 0])
    reasons = {
        f"there are fewer than {FEWEST_FAILURES} failures": seen.failures < FEWEST_FAILURES,
        "units came under watch late": is_truncated(seen),
        "failures are known only to wide intervals": has_intervals(seen)
        and (upper - lower).max() > WIDEST * np.ptp(ages),
    }
    if any(reasons.values()):
        yield f"these limits are rough, since {listed([words for words, holds in reasons.items() if holds])}"
    if np.count_nonzero((lower == upper) & (upper == upper.min())) > 1 and has_threshold(family):
        yield (
            "the first failures are tied, so these limits are rough: if times were rounded, give their"
            " resolution (resolution= or --resolution)"
        )


def parameter_doubts(family: Family, quantities: Sequence[Quantity]) -> Iterator[str]:
    """Yield a caution if parameters are asked of a family with no threshold, whose limits miss too often."""
    if any(isinstance(quantity, Term) for quantity in quantities) and not has_threshold(family):
        yield "the limits of the parameters are rough, since very different values of them fit almost alike"
