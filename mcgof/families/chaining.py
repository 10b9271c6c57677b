"""The fit and transform of complete samples as calls of kernels, which compiled code can repeat by itself."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._util.stages import Stage


@dataclass(frozen=True)
class Chaining:
    """For a form whose fit and transform are one kernel each. They may compile for single precision too."""

    single_precision: bool = False

    def stages(
        self, kernels: Any, y: np.ndarray, params: np.ndarray, cdf: np.ndarray, hazard: np.ndarray
    ) -> list[Stage]:
        """Return the calls that fill params, cdf and hazard from y. They give up if any fit fails."""
        from mcgof_kernels.families.moments import any_failed

        return [
            Stage(kernels.fit, (y, None, None, params)),
            Stage(any_failed, (params,)),
            Stage(kernels.transform, (y, params, cdf, cdf[:0], hazard)),
        ]

    def hazard_beside_cdf(self, hazard: np.ndarray) -> np.ndarray:
        """Return the hazards for a statistic that could work from F alone, or none if they cost more."""
        return hazard
