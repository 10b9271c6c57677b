"""Single precision, for the cells where it can be shown to do no harm."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .._util.tiles import DOUBLE, SINGLE
from ..errors import unknown, warn
from . import pipeline
from .cell import Cell

PRECISIONS = "double", "single"
SHARE = 0.1  # of the Monte Carlo error, that rounding may reach
# Times tie by rounding about once in 2^24 gaps. The EDF hardly feels that, but a statistic of the gaps may.
MOST_REPLICATES, MOST_FOR_GAPS = 1e9, 4e6


def find_precision(precision: object) -> str:
    if not isinstance(precision, str) or precision not in PRECISIONS:
        raise unknown("precision", precision, PRECISIONS)
    return precision


def _objection(cell: Cell, replicates: float) -> str | None:
    """Return why single precision could harm a cell's result, or None if it could not."""
    chaining = cell.family.standard.chaining
    if cell.n < math.inf and not (cell.scheme.any_precision and chaining and chaining.single_precision):
        return "it serves the limit process, and complete samples of the Weibull, exponential and normal"
    if replicates > (MOST_REPLICATES if all(s.any_precision for s in cell.statistics) else MOST_FOR_GAPS):
        return "so many replicates reach tails that its random numbers do not resolve"
    single, double = (
        pipeline.pilot(replace(cell, precision=SINGLE._replace(dtype=kind.dtype)))
        for kind in (SINGLE, DOUBLE)
    )
    for statistic, rough, exact in zip(cell.statistics, single, double, strict=True):
        if not np.isfinite(gaps := rough - exact).all():
            return f"some values of {statistic.label} are not finite"
        # A quantile's error is least near the median. Gaps of either sign mostly cancel in it.
        noise = np.subtract(*np.quantile(exact, [0.75, 0.25])) / math.sqrt(replicates)
        if abs(gaps.mean()) + gaps.std() / 4 > SHARE * noise:
            return f"its rounding of {statistic.label} could reach a tenth of the Monte Carlo error"
    return None


def in_precision(runs: Iterable[tuple[Cell, float]], precision: str) -> list[Cell]:
    """Return each cell in the precision that it will run in. One warning tells of all that stay in double."""
    if precision == DOUBLE.name:
        return [cell for cell, _ in runs]
    with np.errstate(all="ignore"):
        judged = [(cell, _objection(cell, replicates)) for cell, replicates in runs]
    if refused := [(cell, reason) for cell, reason in judged if reason]:
        cell, reason = refused[0]
        where = f"in {len(refused):,} of {len(judged):,} cells, first " * (len(judged) > 1)
        warn(f"double precision is used in place of single {where}at n = {cell.n}: {reason}")
    return [cell if reason else replace(cell, precision=SINGLE) for cell, reason in judged]
