"""Between times and the scale on which a family's kernels work."""

from dataclasses import dataclass

import numpy as np

from mcgof_kernels import pointwise

from .._util.hints import FrozenDistribution


@dataclass(frozen=True)
class Scale:
    """The working scale on which a family's kernels see times. This one leaves them as they are.

    `logged` says that the working value is ln x, so that a time must be positive.
    """

    logged = False

    @property
    def frame(self) -> tuple[float, float]:
        """The known origin and unit from which it measures times."""
        return 0.0, 1.0

    def to_working(self, x: np.ndarray) -> np.ndarray:
        return x

    def from_working(self, y: np.ndarray) -> np.ndarray:
        return y

    def log_slope(self, y: np.ndarray) -> np.ndarray | float:
        """ln(dy/dx), for the scales of families whose parameters are estimated."""
        return 0.0


class LogScale(Scale):
    logged = True

    def to_working(self, x: np.ndarray) -> np.ndarray:
        return pointwise.log(x)

    def from_working(self, y: np.ndarray) -> np.ndarray:
        return pointwise.exp(y)

    def log_slope(self, y: np.ndarray) -> np.ndarray:
        return -y


@dataclass(frozen=True)
class ShiftedLogScale(LogScale):
    """The logarithm of the time beyond a threshold."""

    threshold: float
    logged = False

    @property
    def frame(self) -> tuple[float, float]:
        return self.threshold, 1.0

    def to_working(self, x: np.ndarray) -> np.ndarray:
        return pointwise.log(x - self.threshold)

    def from_working(self, y: np.ndarray) -> np.ndarray:
        return pointwise.exp(y) + self.threshold


class UniformScale(Scale):
    """The cumulative hazard of the uniform distribution."""

    def to_working(self, x: np.ndarray) -> np.ndarray:
        return -pointwise.log1p(-x)

    def from_working(self, y: np.ndarray) -> np.ndarray:
        return -pointwise.expm1(-y)


@dataclass(frozen=True)
class HazardScale(Scale):
    """The cumulative hazard of a SciPy distribution."""

    law: FrozenDistribution

    def to_working(self, x: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return -np.asarray(self.law.logsf(x), order="C") + 0.0

    def from_working(self, y: np.ndarray) -> np.ndarray:
        return np.asarray(self.law.isf(np.exp(-y)), order="C")


LINEAR, LOG = Scale(), LogScale()
