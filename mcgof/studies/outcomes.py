"""The counts of a study's cells, and the powers and errors that follow from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._util.lazy import lazy
from ..engine.reducers import Rejections, Tally
from .critical import Critical

Z95 = 1.959963984540054
BOOTSTRAP = "bootstrap"


class StackedTests(NamedTuple):
    """The `Critical` values of all a cell's statistics, stacked. `noise` is (level, statistic)."""

    reducer: Rejections
    noise: np.ndarray
    methods: list[str]

    @classmethod
    def of(cls, tests: Sequence[Critical]) -> "StackedTests":
        bounds = np.stack([test.bounds for test in tests], axis=2)
        return cls(
            Rejections(bounds), np.transpose([test.noise for test in tests]), [t.method for t in tests]
        )


class Outcomes:
    """A study's counts of rejections, and its powers. Each array broadcasts to (cell, level, statistic).

    With several estimators, the last axis has all the statistics for each in turn.
    """

    def __init__(
        self, replicates: Sequence[int], tallies: Sequence[Tally], tests: Sequence[StackedTests]
    ) -> None:
        self.replicates, self.tests = np.array(replicates)[:, None, None], tests
        self.alone, self.together, failed = (
            np.array([t[name] for t in tallies]) for name in ("alone", "together", "failed")
        )
        self.left_out = failed[:, None]  # for a failed fit, or because the statistic is NaN
        self.failed_fits = np.array([t["failed_fits"] for t in tallies]).reshape(len(tallies), 1, -1)
        self.valid = np.where(self.left_out < self.replicates, self.replicates - self.left_out, np.nan)
        self.power = self.alone[:, :, 0] / self.valid
        self.slope = (self.alone[:, :, 2] - self.alone[:, :, 1]) / self.valid

    @lazy
    def critical_noise(self) -> np.ndarray:
        """The error in power that comes from the error in the critical value."""
        return self.slope * np.array([tests.noise for tests in self.tests])

    @lazy
    def variance(self) -> np.ndarray:
        """The variance of one replicate's verdict. Half a count keeps it above 0 if all or none reject."""
        power = np.clip(self.power, 0.5 / self.valid, 1 - 0.5 / self.valid)
        return power * (1 - power)

    @lazy
    def stderr(self) -> np.ndarray:
        return np.sqrt(self.variance / self.valid + self.critical_noise**2)

    def columns(self) -> dict[str, np.ndarray]:
        power, n, noise = self.power, self.valid, self.critical_noise
        # Wilson's interval, widened by the critical value's noise.
        middle = (power + Z95**2 / (2 * n)) / (1 + Z95**2 / n)
        radius = Z95 * np.sqrt(
            (power * (1 - power) / n + Z95**2 / (4 * n * n)) / (1 + Z95**2 / n) ** 2 + noise**2
        )
        methods = np.array([tests.methods for tests in self.tests], object)[:, None]
        bounds = np.array([tests.reducer.bounds for tests in self.tests])[:, :, 0]
        bounds = np.where((methods == BOOTSTRAP)[..., None], np.nan, bounds)  # each sample has its own
        return {
            "power": power,
            "stderr": self.stderr,
            "low": np.clip(middle - radius, 0, power),
            "high": np.clip(middle + radius, power, 1),
            "replicates": self.replicates,
            "failed_fits": self.left_out,
            "critical_lower": bounds[..., 0],
            "critical_upper": bounds[..., 1],
            "critical_method": methods,
        }

    def differences(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the differences in power (cell, level, pair of statistics), and their standard errors.

        Errors in the critical values count as independent.
        """
        first, second = np.triu_indices(self.power.shape[-1], 1)
        a, b = self.power[..., first], self.power[..., second]
        n, noise = np.minimum(self.valid[..., first], self.valid[..., second]), self.critical_noise**2
        paired = np.maximum(a + b - 2 * self.together[..., second, first] / n - (a - b) ** 2, 0.5 / n)
        return a - b, np.sqrt(paired / n + noise[..., first] + noise[..., second])
