"""A table in memory, and its file."""

import json
import os
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from .. import storage
from ..hints import Record
from ..laws.base import NullDistribution
from ..laws.place import Place
from ..laws.stepped import SteppedLaw, Steps
from ..laws.tabulated import TabulatedLaw
from ..outputs import as_path
from ..statistics import RESERVED

AXES = {
    "statistic": ("statistic",),
    "cell": ("cell",),
    "probability": ("probability",),
    "alternative": ("statistic",),
    **dict.fromkeys(("n", "failures", "shape", "grid"), ("cell",)),
    **dict.fromkeys(("replicates", "failed_fits", "fingerprint"), ("statistic", "cell")),
    **dict.fromkeys(("quantile", "stderr"), ("statistic", "cell", "probability")),
}
# Version 2 adds the laws that have atoms.
STEP_AXES = {
    **dict.fromkeys(("step", "step_low", "step_high", "step_count"), ("step",)),
    **dict.fromkeys(("step_start", "step_stop"), ("statistic", "cell")),
}


def step_arrays(stepped: dict[tuple[int, int], Steps], shape: tuple[int, ...]) -> dict[str, np.ndarray]:
    """From the steps of each (statistic, cell) that has them."""
    if not stepped:
        return {}
    (start, stop), used = np.zeros((2, *shape), np.int64), 0
    for index, steps in stepped.items():
        start[index], used = used, used + len(steps.mass)
        stop[index] = used
    low, high, count = map(np.concatenate, zip(*stepped.values(), strict=True))
    return dict(zip(STEP_AXES, (np.arange(used), low, high, count, start, stop), strict=True))


@dataclass(frozen=True, eq=False)
class Table:
    attributes: Record
    arrays: dict[str, np.ndarray]

    @property
    def family(self) -> str:
        return self.attributes["family"]

    @property
    def recipe(self) -> Record:
        return json.loads(self.attributes["recipe"])

    @cached_property
    def statistics(self) -> list[str]:
        return self.arrays["statistic"].tolist()

    @cached_property
    def places(self) -> list[Place]:
        columns = (self.arrays[name].tolist() for name in Place._fields)
        return [
            Place(
                n if n == np.inf else int(n),
                failures or None,
                shape if shape == shape else None,
                grid or None,
            )
            for n, failures, shape, grid in zip(*columns, strict=True)
        ]

    def is_registered(self, label: str) -> bool:
        """Whether it holds a user's own statistic under this label."""
        if "registered" in self.attributes:
            return label in json.loads(self.attributes["registered"])
        return label in self.statistics and label.partition("(")[0] not in RESERVED

    def cells(self, label: str) -> dict[Place, int]:
        """The cells that hold a statistic."""
        if label not in self.statistics:
            return {}
        quantiles = self.arrays["quantile"][self.statistics.index(label)]
        return {
            self.places[cell]: cell for cell in np.flatnonzero(np.isfinite(quantiles).any(axis=1)).tolist()
        }

    def row(self, label: str, cell: int) -> tuple[np.ndarray, np.ndarray]:
        """The quantiles and their standard errors. They are NaN beyond what the replicates support."""
        index = self.statistics.index(label), cell
        return self.arrays["quantile"][index], self.arrays["stderr"][index]

    def steps(self, label: str, cell: int) -> Steps | None:
        if "step" not in self.arrays:
            return None
        start, stop = (
            self.arrays[name][self.statistics.index(label), cell] for name in ("step_start", "step_stop")
        )
        parts = (self.arrays[name][start:stop] for name in ("step_low", "step_high", "step_count"))
        return Steps(*parts) if start < stop else None

    def law(self, label: str, cell: int) -> NullDistribution:
        if steps := self.steps(label, cell):
            return SteppedLaw(steps, "table")
        return TabulatedLaw(self.arrays["probability"], *self.row(label, cell), "table")

    def write(self, path: Path) -> None:
        """In the oldest version of the format that can hold it."""
        variables = {
            name: (axes, self.arrays[name])
            for name, axes in (AXES | STEP_AXES).items()
            if name in self.arrays
        }
        storage.write(path, "table", self.attributes, variables, 1 if variables.keys() <= AXES.keys() else 2)


@lru_cache(16)
def _read(path: Path, _stamp: object) -> Table:
    contents = storage.read(path, "table")
    return Table(contents.attributes, contents.arrays)


def read_table(path: object) -> Table:
    """Read and check a table. It is read again only if the file has changed."""
    path = as_path(path)
    try:
        status = os.stat(path)
    except OSError:
        return _read(path, None)
    return _read(path, (status.st_dev, status.st_ino, status.st_mtime_ns, status.st_ctime_ns, status.st_size))
