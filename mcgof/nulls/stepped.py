"""Null distributions with atoms, as those of discrete statistics have."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .base import Values, WithAtoms, expit, plain

TIE = 1e-8  # values this near, relatively, are one
RUN = 0.08  # in log-odds: the most that is merged into one step, of what is too small to tell apart
TAIL_COUNT = 10


def _slack(x: Values) -> Values:
    return TIE * np.minimum(abs(x), 1e300) + 1e-13


class Steps(NamedTuple):
    """A distribution as sorted steps, each with a `mass` spread evenly from its `low` to its `high` end.

    A step whose ends tie is an atom.
    """

    low: np.ndarray
    high: np.ndarray
    mass: np.ndarray

    @property
    def atoms(self) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return ~(self.high - self.low > _slack(self.high))

    def _joined(self, starts: np.ndarray) -> "Steps":
        first = np.flatnonzero(starts)
        return Steps(
            self.low[first], np.maximum.reduceat(self.high, first), np.add.reduceat(self.mass, first)
        )

    def thinned(self) -> "Steps":
        """Return fewer steps: each atom whose count is above its standard error, and the rest in runs."""
        whole = self._joined(np.append(True, self.low[1:] - self.high[:-1] > _slack(self.high[:-1])))
        middle, total = np.cumsum(whole.mass) - whole.mass / 2, whole.mass.sum()
        alone = whole.atoms & (whole.mass**2 > middle * (1 - middle / total))
        run = np.floor(np.log(middle / (total - middle)) / RUN)
        return whole._joined(np.append(True, alone[1:] | alone[:-1] | (run[1:] != run[:-1])))


class SteppedNull(WithAtoms):
    """A null distribution given by `Steps`. If it was simulated, their masses are counts of replicates."""

    def __init__(self, steps: Steps, method: str) -> None:
        self._steps, self._atoms, self.method = steps, steps.atoms, method
        self._total, self._replicates = steps.mass.sum(), math.inf if method == "exact" else steps.mass.sum()
        self._below = np.append(0, np.cumsum(steps.mass))
        self._above = np.append(np.cumsum(steps.mass[::-1])[::-1], 0)
        self.reach = math.log(max(self._replicates / TAIL_COUNT - 1, 1)) + 1e-6

    def _split(self, x: Values, own: bool) -> Values:
        """Return the log-odds of the mass below x, with or without x's `own`."""
        low, high, mass = self._steps
        x = x + _slack(x) * (1 if own else -1)
        j = np.minimum(np.searchsorted(high, x), len(high) - 1)
        with np.errstate(all="ignore"):
            share = np.where(self._atoms[j], x > high[j], np.clip((x - low[j]) / (high[j] - low[j]), 0, 1))
            return plain(
                np.log(self._below[j] + share * mass[j]) - np.log(self._above[j + 1] + (1 - share) * mass[j])
            )

    def odds(self, x: Values) -> Values:
        return self._split(x, True)

    def _odds_below(self, x: Values) -> Values:
        return self._split(x, False)

    def against(self, x: Values, tail: str) -> Values:
        """Return the log-odds against x. A value beyond every replicate counts as if one lay there."""
        return plain(np.minimum(super().against(x, tail), math.log(self._replicates)))

    def _at(self, odds: Values, nudge: float) -> tuple[Values, Values]:
        """Return the step that these log-odds fall in, and the value within it. `nudge` breaks a tie."""
        low, high, mass = self._steps
        below, above = self._total * expit(odds + nudge), self._total * expit(-odds - nudge)
        j = np.where(odds < 0, np.searchsorted(self._below, below), np.searchsorted(-self._above, -above))
        j = np.clip(j - 1, 0, len(mass) - 1)
        with np.errstate(all="ignore"):
            return j, low[j] + np.clip((below - self._below[j]) / mass[j], 0, 1) * (high[j] - low[j])

    def value_at(self, odds: Values) -> Values:
        j, inside = self._at(odds, -1e-11)
        return plain(
            np.where(self._atoms[j], np.where(odds < 0, self._steps.low[j], self._steps.high[j]), inside)
        )

    def lower_critical(self, odds: Values) -> Values:
        j, inside = self._at(odds, 1e-11)
        return plain(np.where(self._atoms[j], self._steps.low[j], inside))

    def stderr_at(self, odds: Values) -> Values:
        move = 1 / np.sqrt(self._replicates * expit(odds) * expit(-odds))
        stderr = (self.value_at(odds + move) - self.value_at(odds - move)) / 2
        return plain(np.where(abs(odds) > self.reach, np.nan, stderr))

    def probability_stderr(self, odds: float) -> float:
        return (
            math.nan if abs(odds) > self.reach else math.sqrt(expit(odds) * expit(-odds) / self._replicates)
        )


@lru_cache(8)
def _inversion_chances(n: int) -> np.ndarray:
    """Return the probability of each number of inversions in a random order of n things.

    Only the rising half is worked out, where no digits are lost. The other is its mirror image.
    """
    chances = np.ones(1)
    for k in range(2, n + 1):
        size = len(chances) + k - 1
        half = np.cumsum(np.append(chances, np.zeros(k))[: (size + 1) // 2])
        half[k:] -= half[:-k].copy()
        chances = np.append(half, half[: size // 2][::-1]) / k
    return chances


def inversions_null(n: int) -> SteppedNull:
    """Return the distribution of the share of pairs that a random order of n puts the wrong way round."""
    chances = _inversion_chances(n)
    shares = np.arange(len(chances)) / (len(chances) - 1)
    return SteppedNull(Steps(shares, shares, chances), "exact")
