"""Rounding that keeps the last digits of other libraries out of a simulation."""

import numpy as np


def steadied(values: np.ndarray, bits: int) -> np.ndarray:
    """Round to a multiple of 2^-bits, so that the last digits of NumPy and BLAS never reach a simulation."""
    return np.ascontiguousarray(np.round(values * 2.0**bits) / 2.0**bits) + 0.0
