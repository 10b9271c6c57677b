"""A table in memory, and its file."""

import json
import os
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import storage

AXES = {
    "statistic": ("statistic",),
    "cell": ("cell",),
    "probability": ("probability",),
    "alternative": ("statistic",),
    **dict.fromkeys(("n", "failures", "shape", "grid"), ("cell",)),
    **dict.fromkeys(("replicates", "failed_fits", "fingerprint"), ("statistic", "cell")),
    **dict.fromkeys(("quantile", "stderr"), ("statistic", "cell", "probability")),
}


class Place(NamedTuple):
    """Which null law a cell holds. None means complete, no shape, and continuous."""

    n: float
    failures: int | None = None
    shape: float | None = None
    grid: int | None = None

    def __str__(self) -> str:
        return ", ".join(
            f"{name} = {value:.10g}" for name, value in self._asdict().items() if value is not None
        )


@dataclass(frozen=True, eq=False)
class Table:
    attributes: dict[str, Any]
    arrays: dict[str, np.ndarray]

    @property
    def family(self) -> str:
        return self.attributes["family"]

    @property
    def recipe(self) -> dict[str, Any]:
        return json.loads(self.attributes["recipe"])

    @cached_property
    def statistics(self) -> list[str]:
        return self.arrays["statistic"].tolist()

    @cached_property
    def places(self) -> list[Place]:
        columns = (self.arrays[name].tolist() for name in Place._fields)
        return [
            Place(n if n == np.inf else int(n), failures or None, shape if shape > 0 else None, grid or None)
            for n, failures, shape, grid in zip(*columns, strict=True)
        ]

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

    def write(self, path: Path) -> None:
        storage.write(
            path, "table", self.attributes, {name: (axes, self.arrays[name]) for name, axes in AXES.items()}
        )


@lru_cache(16)
def _read(path: Path, _stamp: Any) -> Table:
    contents = storage.read(path, "table")
    return Table(contents.attributes, contents.arrays)


def read_table(path: Any) -> Table:
    """Read and check a table. It is read again only if the file has changed."""
    path = storage.as_path(path)
    try:
        status = os.stat(path)
    except OSError:
        return _read(path, None)
    return _read(path, (status.st_dev, status.st_ino, status.st_mtime_ns, status.st_ctime_ns, status.st_size))
