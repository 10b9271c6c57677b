"""A printed figure beside its recomputation."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

LIMIT = 3.0  # standard errors


@dataclass(frozen=True)
class PrintedValue:
    """A number that a paper prints, beside its recomputations.

    `as_printed` follows the paper's own recipe, mistakes included, and `correct` is what mcgof reports.
    `stderr` is the paper's Monte Carlo error together with ours, and `digits` its printed decimals.
    `variant` is a second reading of the paper's recipe, where there is one.
    """

    item: str
    printed: float
    as_printed: float
    correct: float
    stderr: float = 0.0
    digits: int = 3
    variant: float = math.nan

    def _matches(self, value: float) -> bool:
        return bool(abs(self.printed - value) <= LIMIT * self.stderr + 0.501 * 10.0**-self.digits)

    @property
    def verdict(self) -> str:
        if math.isnan(self.printed):
            return "not printed"
        if self._matches(self.as_printed):
            return "reproduced" if self._matches(self.correct) else "reproduced, but wrong"
        return "reproduced by the variant" if self._matches(self.variant) else "not reproduced"


@dataclass(frozen=True)
class Reproduction:
    title: str
    note: str
    figures: list[PrintedValue]


def printed_table(name: str) -> tuple[list[str], list[list[float]]]:
    """Return the column headings and rows of a table as its paper prints it."""
    with open(Path(__file__).with_name(f"{name}.csv"), newline="") as file:
        header, *rows = csv.reader(file)
    return header[1:], [[float(value) for value in row] for row in rows]


def quantile_with_error(values: np.ndarray, p: float, theirs: int) -> tuple[float, float]:
    """Return a quantile of our values, and the standard error of its gap from that of `theirs` replicates."""
    step = 0.3 * min(p, 1 - p)
    low, middle, high = np.quantile(values, [p - step, p, p + step])
    return float(middle), float(
        (high - low) / (2 * step) * math.sqrt(p * (1 - p) * (1 / theirs + 1 / len(values)))
    )


def share_error(share: float, theirs: int, ours: int) -> float:
    """Return the standard error of the gap between two estimates of a share, from these replicates."""
    return math.sqrt(share * (1 - share) * (1 / theirs + 1 / ours))
