"""The iteration behind Turnbull's estimate."""

import numpy as np

from .simd.jit import kernel

SURE = 1 - 1e-9  # stands for a chance of 1, so that later entrants still have a survival to be divided by


@kernel
def iterate(
    first: np.ndarray, beyond: np.ndarray, count: np.ndarray, joined: np.ndarray, tolerance: float, most: int,
    chance: np.ndarray, survival: np.ndarray,
) -> bool:  # fmt: skip
    """Fill the `chance` of failing at each point for a unit that reaches it, and the `survival` before it.

    count[j] units fail at the points from first[j] up to beyond[j], and joined[k] is the units that have
    entered by point k, less those withdrawn. Each round shares out the failures by the last round's estimate,
    and divides by the units at risk. Returns whether it settled within `most` rounds.
    """
    size = len(chance)
    change = np.empty(size + 1)
    for k in range(size + 1):
        survival[k] = 1 - k / (size + 1)
    for k in range(size):
        chance[k] = 1 / (size + 1 - k)
    for _ in range(most):
        for k in range(size + 1):
            change[k] = 0.0
        for j in range(len(count)):
            weight = count[j] / (survival[first[j]] - survival[beyond[j]])
            change[first[j]] += weight
            change[beyond[j]] -= weight
        weight, failed, moved, alive = 0.0, 0.0, 0.0, 1.0
        for k in range(size):
            weight += change[k]
            here = max(weight, 0.0) * survival[k] * chance[k]
            chance[k] = min(here / max(joined[k] - failed, 1e-300), SURE)
            failed += here
            moved, survival[k] = max(moved, abs(alive - survival[k])), alive
            alive *= 1 - chance[k]
        moved, survival[size] = max(moved, abs(alive - survival[size])), alive
        if moved < tolerance:
            return True
    return False
