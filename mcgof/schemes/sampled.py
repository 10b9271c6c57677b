"""Samples that a user's sampling function censors itself, by returning (times, event)."""

from dataclasses import dataclass

import numpy as np

from .._util.tiles import pack
from ..alternatives import Distribution
from ..batches.batch import Batch
from ..errors import InputError
from ..families import Family
from .base import Scheme
from .lifetimes import DrawnTimes, Lifetimes


@dataclass(frozen=True)
class AsSampled(Scheme):
    """Right censoring by a sampling function. How it would censor the null distribution is not known."""

    name, title, absolute_ages = "sampled", "right-censored", True

    def varies_within(self, family: Family) -> bool:
        return True

    def rows(self, n: int, distribution: Distribution, family: Family) -> int:
        self.check(family, distribution)  # a null run is sized before it is drawn
        return n

    def check(self, family: Family, distribution: Distribution) -> None:
        if not distribution.sampler:
            raise InputError(
                "a sampling function that returns (times, event) does not say how it would censor the null"
                ' distribution, so no null run can give its critical values: give critical="bootstrap"'
            )

    def draw(self, lifetimes: Lifetimes) -> Batch:
        self.check(lifetimes.family, lifetimes.distribution)
        times, event = lifetimes.sampled(with_events=True)
        order = np.lexsort((~event, times))  # at a tie, failures come first
        times, failed = (pack(np.take_along_axis(rows, order, 1)) for rows in (times, event))
        drawn = DrawnTimes(lifetimes.family.scale.to_working(times), times)
        return self._censored(lifetimes, drawn, failed, 1 - failed)
