"""One simulated experiment, and the random stream that belongs to it."""

import hashlib
import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .. import limits
from ..catalog.alternatives import Law
from ..catalog.families import Family
from ..catalog.plans import COMPLETE, Plan
from ..catalog.statistics import Statistic
from ..errors import InputError, whole

GENERATOR = "Philox4x32-10"
DEFAULT_SEED = 1978
CONTINUOUS_GRID = 255  # the grid under the continuous limit process


@dataclass(frozen=True)
class Rounding:
    """Times are recorded as origin + k resolution."""

    resolution: float
    origin: float = 0.0


@dataclass(frozen=True)
class Cell:
    """Samples of n from `law` (by default the null, at `shape`), censored, rounded, fitted and scored."""

    family: Family
    statistics: tuple[Statistic, ...]
    n: float
    seed: int
    shape: float | None = None
    plan: Plan = COMPLETE
    grid: int | None = None
    law: Law | None = None
    rounding: Rounding | None = None
    role: Literal["null", "alternative", "bootstrap"] = "null"

    @property
    def stream(self) -> tuple[int, int, int]:
        """A key made from what the cell is, so that no result depends on what else is run.

        A bootstrap leaves out the fitted parameters: their last bits change with the unit of time.
        """
        law = self.law.text if self.law and self.role == "alternative" else None
        shape = self.shape if self.role == "null" else None
        words = (
            self.seed,
            self.role,
            self.family.model.name,
            float(self.n),
            self.plan.text,
            self.grid,
            shape,
            law,
        )
        digest = hashlib.blake2b(repr(words).encode(), digest_size=12).digest()
        first, second, third = np.frombuffer(digest, "<u4").tolist()
        return first, second, third

    @property
    def rows(self) -> int:
        """About how many rows a replicate takes."""
        if self.n == math.inf:
            return self.grid or CONTINUOUS_GRID
        if self.plan.stops and self.law:
            share = (
                -math.expm1(-self.law.hazard(np.array(self.plan.stops[-1])))
                if self.plan.chances[-1] == 1
                else 1
            )
            return min(int(self.n), math.ceil(self.n * share)) + len(self.plan.stops)
        return self.plan.failures or int(self.n)

    @property
    def cost(self) -> float:
        """The work of one replicate, in Weibull observations."""
        rows = self.rows
        pairs = rows * rows / 12 if any(s.scorer == "nbua" for s in self.statistics) else 0
        calls = sum(400 for s in self.statistics if s.plugin and not s.plugin.compiled)
        return rows * self.family.model.cost * (1 if self.plan.kind == "complete" else 3) + pairs + calls

    def checked(self) -> "Cell":
        for statistic in self.statistics:
            statistic.check(self.family, self.n, self.plan)
            if self.n == math.inf and statistic.limit not in ("process", "quadratic"):
                raise InputError(
                    f"the limit law of {statistic.name} needs no simulation: look it up with n = inf"
                )
            if "weights" in dict(statistic.chosen) and not self.plan.fixed:
                raise InputError(
                    "weights need a fixed number of failures, so this plan cannot be simulated with them"
                )
        if self.law and self.role == "alternative":
            self._check_alternative(self.law)
        return self

    def _check_alternative(self, law: Law) -> None:
        if self.n == math.inf:
            raise InputError(
                "the limit process exists under the null only: give a finite n with an alternative"
            )
        low, high = self.family.support
        if (law.sampler is None or law.support != (-math.inf, math.inf) or law.frozen) and not (
            low <= law.support[0] and law.support[1] <= high
        ):
            raise InputError(
                f"the alternative {law.text} takes values from {law.support[0]:g} to {law.support[1]:g}, "
                f"outside the support of the {self.family.name} family ({low:g} to {high:g})"
            )
        if law.sampler and not law.frozen and not self.plan.fixed:
            raise InputError(
                f"{self.plan.text} needs the quantiles of {law.text}: use a named or frozen SciPy law"
            )


def find_seed(rng: Any) -> int:
    """An integer seed from None, an integer, or a NumPy generator or seed sequence."""
    if rng is None:
        return DEFAULT_SEED
    if isinstance(rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator):
        return int(np.random.default_rng(rng).integers(2**63))
    return whole("the seed", rng, 0)


def check_work(work: float) -> None:
    if work > limits.WORK:
        raise InputError(
            f"this job would simulate {work:.1e} observations, above the limit of {limits.WORK:.0e}: "
            "lower the replicates or n, or split it"
        )
