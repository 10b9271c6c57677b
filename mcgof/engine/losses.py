"""Count the replicates that have no value, and say whether the fit or the statistic is to blame."""

from collections.abc import Mapping

import numpy as np

from ..statistics import FAILED_FIT


def count_failed_fits(values: np.ndarray) -> int:
    """Return how many of one statistic's values stand for a sample that could not be fitted."""
    return int(np.count_nonzero(values.view(np.int64) == FAILED_FIT.view(np.int64)))


def describe_losses(
    replicates: int, failed_fits: int, undefined: Mapping[str, int], what: str = "NaN"
) -> str:
    """Say in a clause how many fits failed, and on how many other samples each statistic is `what`."""
    parts = [f"{failed_fits:,} of {replicates:,} simulated samples could not be fitted"] * bool(failed_fits)
    parts += (
        f"the statistic {label} is {what} on {count:,} of {replicates:,} simulated samples"
        for label, count in undefined.items()
        if count
    )
    return ", and ".join(parts)
