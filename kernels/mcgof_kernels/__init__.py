"""Compiled stages of the mcgof pipeline. Not a public interface.

A *tile* is a C-ordered float64 array (group, row, lane). Each lane of each group is one replicate,
sorted down its rows. Kernels fill arrays that the caller allocates, and report a replicate that
could not be fitted as NaN.

A censored sample adds two tiles of counts, `failed` and `running`: the units that fail at a row's
time, and those withdrawn there. Rows where both are zero are padding. For a complete sample both
are None.

Each model (`smallest_extreme`, `normal`, ...) has the same two kernels:

    fit(y, failed, running, params)                 fills params (group, 3, lane)
    transform(y, params, cdf, log_cdf, hazard)      fills F, ln F and -ln(1 - F) at the fit

`transform` skips `cdf` or `log_cdf` when that array is empty. `log_cdf` is asked for only with `cdf`.
A model may add `fit_transform`, with the arguments of `transform`, for complete samples.
"""

import hashlib
from functools import cache
from pathlib import Path

LANES = 16

# Rows of `params`. The standardised value is (y - location) * rate.
LOCATION, RATE, SHAPE = 0, 1, 2


@cache
def source_hash() -> str:
    """A digest of every source file here: the version of the kernels."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.name.encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
