"""Statistics built on the likelihood ratio at each point of the empirical distribution function."""

import numpy as np

from .base import statistic


@statistic("Zhang's Z_A", source="Zhang (2002)", tail="greater", on=("log_cdf", "hazard"), mirror="zhang_za")
def zhang_za(log_u: np.ndarray, h: np.ndarray) -> float:
    n, total = len(h), 0.0
    for i in range(n):
        total += h[i] / (i + 0.5) - log_u[i] / (n - i - 0.5)
    return total
