"""An estimate with its confidence limits, and the confidence that is asked of them."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, TypeAlias

from ..._util.tails import LOWER, UPPER
from ...errors import InputError, fraction, unknown

Side: TypeAlias = Literal["lower", "upper", "both"]
NO_FAILURES = "no failures"
SIDES = {"lower": (LOWER,), "upper": (UPPER,), "both": (LOWER, UPPER)}


@dataclass(frozen=True)
class Confidence:
    """The `level` of some limits, and the `side` on which they are wanted. With one side, it is one-sided."""

    level: float = 0.95
    side: str = "both"

    @classmethod
    def checked(cls, level: object, side: object) -> "Confidence":
        """Return a user's level and side, or raise InputError."""
        if not isinstance(side, str) or side not in SIDES:
            raise unknown("side", side, SIDES)
        confidence = cls(fraction("level", level), side)
        if confidence.one_sided and confidence.level <= 0.5:
            raise InputError(
                f"the level of a one-sided limit must be above 0.5, not {level!r}: give 0.95 for 95%"
                " confidence"
            )
        return confidence

    @property
    def one_sided(self) -> bool:
        return len(SIDES[self.side]) == 1

    @property
    def shares(self) -> list[float]:
        """The probabilities below a lower and below an upper limit, whether or not both are wanted."""
        level = self.level
        return [1 - level, level] if self.one_sided else [(1 - level) / 2, (1 + level) / 2]

    @property
    def normal_scores(self) -> dict[int, float]:
        """For each side that is wanted, the signed root at which an uncalibrated limit lies."""
        z = NormalDist().inv_cdf(self.shares[1])
        return {side: -side * z for side in SIDES[self.side]}

    @property
    def label(self) -> str:
        """A few words for the limits, such as "95% limits" or "95% lower limit"."""
        return f"{100 * self.level:g}% " + (f"{self.side} limit" if self.one_sided else "limits")

    def wanted(self, low: float, high: float) -> list[float]:
        """Return those of an interval's two ends that are confidence limits."""
        return [low if side == LOWER else high for side in SIDES[self.side]]


@dataclass(frozen=True, repr=False)
class Interval:
    """An estimate, with confidence limits at some `level`.

    If `side` is "lower" or "upper", the level is one-sided, and the other end is that of the quantity's
    range. A limit that the data do not set is infinite. `method` is "pivot", "calibrated likelihood ratio",
    "likelihood ratio", "integrated likelihood", "percentile", "known" or "no failures". With no failures
    there is no estimate, and `value` is NaN.
    """

    value: float
    low: float
    high: float
    level: float
    method: str
    side: str = "both"

    def __repr__(self) -> str:
        confidence = Confidence(self.level, self.side)
        limits = " to ".join(f"{end:.5g}" for end in confidence.wanted(self.low, self.high))
        value = "no estimate" if self.method == NO_FAILURES else f"{self.value:.5g}"
        return f"{value} ({confidence.label} {limits}; {self.method})"
