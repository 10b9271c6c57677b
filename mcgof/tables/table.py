"""A table in memory, and its file."""

import json
import os
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from .. import storage
from ..hints import Record
from ..laws.place import Place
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
            Place(n if n == np.inf else int(n), failures or None, shape if shape > 0 else None, grid or None)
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

    def write(self, path: Path) -> None:
        storage.write(
            path, "table", self.attributes, {name: (axes, self.arrays[name]) for name, axes in AXES.items()}
        )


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
