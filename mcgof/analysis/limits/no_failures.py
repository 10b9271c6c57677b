"""Confidence limits when no unit has failed, for a family with only its scale or location to estimate.

The limit is the member under which all the units would survive with just the chance that the limit may miss.
For a Weibull shape k, the lower limit of the scale at confidence c is (sum of t^k / -ln(1 - c))^(1 / k).
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mcgof_kernels import LOCATION, RATE

from ..._util.tails import LOWER, UPPER
from ...engine.runner import Job
from ...errors import FitError
from ...families import Estimate, Family
from ...sample import Sample, classes, unit_ends
from .bounds import Bounds, Limits, Purpose
from .interval import NO_FAILURES, Confidence, Interval
from .quantities import Quantity

WAY_OUT = (
    'With a known shape, such as "weibull(shape=2)", or with the exponential, there are lower limits of life'
)


def _member(family: Family, sample: Sample, longer: float) -> Estimate:
    """Return a member of the family, whose lives rise with `longer`, and at 0 are near the sample's ages."""
    terms, top = family.estimated_terms, float(family.scale.to_working(sample.times.max(keepdims=True))[0])
    if len(terms) == 1:
        rows = family.params_at({terms[0].name: terms[0].at(np.zeros(()))})
        location, rate, *rest = map(float, rows)
        if terms[0].role == LOCATION:
            return family.standard.estimate([top + longer / rate, rate, *rest])
        if terms[0].role == RATE and not family.scale.logged and location == family.support[0] == 0:
            return family.standard.estimate([0.0, float(np.exp(-longer)) / top, *rest])
    raise FitError(
        f"no unit has failed, so no maximum of the {family.name} likelihood exists and nothing can be tested."
        f" {WAY_OUT}."
    )


def surviving_with(family: Family, sample: Sample, chance: float) -> Estimate:
    """Return the member under which no unit of a sample fails with this chance, or raise FitError."""
    ages, _, units = classes(sample)  # a late entry has a negative count
    aged, (low, high) = ages > family.support[0], (-7.0, 7.0)
    if not (sample.times > unit_ends(sample)[1]).any():
        raise FitError("no unit has failed, and none was watched for any time")
    with np.errstate(all="ignore"):
        for _ in range(56):
            member = _member(family, sample, math.sinh(middle := (low + high) / 2))
            is_longer = units[aged] @ family.hazard(ages[aged], member) < -math.log(chance)
            low, high = (low, middle) if is_longer else (middle, high)
    return member


@dataclass(frozen=True, eq=False)
class NoFailureBounds(Bounds):
    """The limits of a sample with no failure. Its `estimate` is any member, and nothing is simulated."""

    def jobs(self, quantities: Sequence[Quantity], confidence: Confidence) -> dict[Purpose, Job]:
        return {}

    def limits(
        self, quantities: Sequence[Quantity], confidence: Confidence, simulated: Mapping[Purpose, np.ndarray]
    ) -> Limits:
        family, sides, found = self.family, confidence.normal_scores, []
        # The second has longer lives, which shows whether a parameter rises or falls with them.
        members = [surviving_with(family, self.sample, chance) for chance in (confidence.shares[0], 0.9)]
        for quantity in quantities:
            u, beyond = (float(quantity.of(family, member.params)[0, 0]) for member in members)
            ends, side = list(quantity.range(family)), UPPER if beyond < u else LOWER
            if side in sides:
                ends[side == UPPER] = float(quantity.shown(family, np.array(u)))
            found.append(Interval(math.nan, ends[0], ends[1], confidence.level, NO_FAILURES, confidence.side))
        return Limits(found, ["no unit has failed, so life has no upper limit"] * (LOWER not in sides))
