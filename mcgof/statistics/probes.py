"""Fixed samples on which a user's statistic is tried: beside plain Python, and beside a table's record.

Tables store what a function gives on these, so they must never change.
"""

import numpy as np

from mcgof_kernels.pointwise import steady_log

COUNT = 6  # samples of each size


def _uniforms(n: int, key: int) -> np.ndarray:
    """Return COUNT rows of n scattered values between 0 and 1, by arithmetic that is the same everywhere."""
    x = (np.arange(COUNT * n, dtype=np.uint64) + np.uint64(key << 40 | 1)) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ x >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    return (((x ^ x >> np.uint64(29)) >> np.uint64(12)) + 0.5).reshape(COUNT, n) / 2**52


def probe_samples(view: str, n: int) -> np.ndarray:
    """Return COUNT samples of n (sample, unit), like those that a family would give for this view."""
    u = np.sort(_uniforms(n, 0))
    h = -steady_log(1 - u)
    signed = steady_log(h)
    if view in ("standardised", "raw"):  # which may be positive, of either sign, or between 0 and 1
        mixed = np.array([h[0], signed[1], u[2], h[3] * h[3], signed[4] + h[4], 1 + h[5]])
        return mixed if view == "standardised" else mixed * np.array([[100], [3], [0.9], [1], [1], [7]])
    spacings = np.diff(h, prepend=0) * np.arange(n, 0, -1)
    return {"cdf": u, "log_cdf": steady_log(u), "hazard": h, "spacings": spacings}[view]


def probe_parameters(count: int) -> np.ndarray:
    """Return `count` parameters for each of those samples."""
    return 0.25 + 3 * _uniforms(count, 2)


def probe_events(n: int) -> np.ndarray:
    """Return which units failed in each of those samples. The first two samples are complete."""
    failed = _uniforms(n, 1) < np.array([[1], [1], [0.8], [0.8], [0.5], [0.5]])
    failed[:, 0] = True
    return failed
