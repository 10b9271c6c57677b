"""Between times and the scale on which a family's kernels work."""

import numpy as np

from mcgof_kernels import pointwise

from ..catalog.families import Family
from .cell import Rounding


def to_working(family: Family, x: np.ndarray) -> np.ndarray:
    if family.scale == "linear":
        return x
    if family.scale == "log":
        return pointwise.log(x)
    if family.hypothesis is None:
        return -pointwise.log1p(-x)
    with np.errstate(divide="ignore"):
        return -np.asarray(family.hypothesis.logsf(x), order="C") + 0.0


def from_working(family: Family, y: np.ndarray) -> np.ndarray:
    if family.scale == "linear":
        return y
    if family.scale == "log":
        return pointwise.exp(y)
    return -pointwise.expm1(-y) if family.hypothesis is None else family.hypothesis.isf(np.exp(-y))


def rounded(family: Family, x: np.ndarray, rounding: Rounding) -> np.ndarray:
    """Round times. One that lands on an end of the support moves a quarter of a step inside it."""
    step, (low, high) = rounding.resolution, family.support
    x = np.floor((x - rounding.origin) / step + 0.5) * step + rounding.origin
    slack = 1e-9 * step
    return np.where(x <= low + slack, low + step / 4, np.where(x >= high - slack, high - step / 4, x))
