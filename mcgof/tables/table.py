"""A table in memory, and its file."""

import json
import os
from collections.abc import Iterator, Mapping
from functools import cache, cached_property, lru_cache
from pathlib import Path

import numpy as np

from .._util.hints import Record
from ..families import LIKELIHOOD
from ..nulls.base import Null
from ..nulls.key import TableKey
from ..nulls.stepped import SteppedNull, Steps
from ..nulls.tabulated import TabulatedNull
from ..output import storage
from ..output.destinations import as_path
from ..statistics import RESERVED
from .surfaces import Quantiles, Surface, SurfaceForm

AXES = {
    "statistic": ("statistic",),
    "cell": ("cell",),
    "probability": ("probability",),
    "alternative": ("statistic",),
    **dict.fromkeys(("n", "failures", "shape", "grid"), ("cell",)),
    **dict.fromkeys(("replicates", "failed_fits", "fingerprint"), ("statistic", "cell")),
    **dict.fromkeys(("quantile", "stderr"), ("statistic", "cell", "probability")),
}
# Version 2 adds these, where a table has them: the precision of each cell, atoms, surfaces and far tails.
STEP_AXES = {
    **dict.fromkeys(("step", "step_low", "step_high", "step_count"), ("step",)),
    **dict.fromkeys(("step_start", "step_stop"), ("statistic", "cell")),
}
SURFACE_AXES = {
    **dict.fromkeys(("surface", "surface_statistic", "surface_form", "surface_terms"), ("surface",)),
    "surface_excess": ("surface", "probability"),
    "term": ("term",),
    "term_coefficient": ("term", "probability"),
    **dict.fromkeys(("term_pair", "term_root"), ("term_pair",)),
}
TAIL_AXES = {
    **dict.fromkeys(("tail", "tail_statistic", "tail_cell", "tail_side"), ("tail",)),
    "tail_probability": ("tail_probability",),
    **dict.fromkeys(("tail_quantile", "tail_stderr"), ("tail", "tail_probability")),
}
EVERY_AXIS = AXES | {"single": ("statistic", "cell")} | STEP_AXES | SURFACE_AXES | TAIL_AXES


def key_arrays(keys: list[TableKey]) -> dict[str, np.ndarray]:
    return {
        "cell": np.arange(len(keys)),
        "n": np.array([key.n for key in keys], float),
        "failures": np.array([key.failures or 0 for key in keys]),
        "shape": np.array([np.nan if key.shape is None else key.shape for key in keys]),
        "grid": np.array([key.grid or 0 for key in keys]),
    }


def surface_arrays(surfaces: dict[int, list[Surface]]) -> dict[str, np.ndarray]:
    """Return the arrays that store the surfaces of each statistic, given by its index."""
    listed = [
        (s, json.dumps(each.form._asdict()), len(each.root), *each[1:])
        for s in surfaces
        for each in surfaces[s]
    ]
    if not listed:
        return {}
    statistics, kinds, counts, coefficients, roots, excess = zip(*listed, strict=True)
    pairs = np.concatenate([root.ravel() for root in roots])
    arrays = (
        range(len(listed)), statistics, kinds, counts, excess, range(sum(counts)), np.vstack(coefficients),
        range(len(pairs)), pairs,
    )  # fmt: skip
    return dict(zip(SURFACE_AXES, map(np.array, arrays), strict=True))


def tail_arrays(
    tails: dict[tuple[int, int, int], np.ndarray], probabilities: np.ndarray
) -> dict[str, np.ndarray]:
    """Return the arrays that store the far quantiles and errors of each (statistic, cell, side)."""
    if not tails:
        return {}
    quantiles, stderrs = np.array(list(tails.values()), np.float64).transpose(1, 0, 2)
    arrays = np.arange(len(tails)), *np.transpose(list(tails)), probabilities, quantiles, stderrs
    return dict(zip(TAIL_AXES, arrays, strict=True))


def step_arrays(stepped: dict[tuple[int, int], Steps], shape: tuple[int, ...]) -> dict[str, np.ndarray]:
    """Return the arrays that store atoms, from the steps of each (statistic, cell) that has them."""
    if not stepped:
        return {}
    (start, stop), used = np.zeros((2, *shape), np.int64), 0
    for index, steps in stepped.items():
        start[index], used = used, used + len(steps.mass)
        stop[index] = used
    low, high, count = map(np.concatenate, zip(*stepped.values(), strict=True))
    return dict(zip(STEP_AXES, (np.arange(used), low, high, count, start, stop), strict=True))


class Table:
    """Null distributions of some statistics for one family, as the attributes and arrays of their file."""

    def __init__(self, attributes: Record, arrays: Mapping[str, np.ndarray]) -> None:
        self.attributes, self.arrays = attributes, arrays

    def _of(self, label: str, name: str) -> np.ndarray:
        """Return one statistic's part of an array."""
        return self.arrays[name][self.statistics.index(label)]

    @property
    def family(self) -> str:
        return self.attributes["family"]

    @property
    def fit_by(self) -> str:
        """The name of the estimator with which its samples were fitted."""
        return self.attributes.get("fit_by", LIKELIHOOD)

    @property
    def recipe(self) -> Record:
        return json.loads(self.attributes["recipe"])

    @cached_property
    def statistics(self) -> list[str]:
        return self.arrays["statistic"].tolist()

    @cached_property
    def cell_keys(self) -> list[TableKey]:
        columns = (self.arrays[name].tolist() for name in TableKey._fields)
        return [
            TableKey(
                n if n == np.inf else int(n),
                failures or None,
                shape if shape == shape else None,
                grid or None,
            )
            for n, failures, shape, grid in zip(*columns, strict=True)
        ]

    def is_registered(self, label: str) -> bool:
        """Return whether the table holds a user's own statistic under this label."""
        if "registered" in self.attributes:
            return label in json.loads(self.attributes["registered"])
        return label in self.statistics and label.partition("(")[0] not in RESERVED

    def cells(self, label: str) -> dict[TableKey, int]:
        """Return the index of each cell that holds a statistic, by its key."""
        if label not in self.statistics:
            return {}
        quantiles = self._of(label, "quantile")
        return {
            self.cell_keys[cell]: cell for cell in np.flatnonzero(np.isfinite(quantiles).any(axis=1)).tolist()
        }

    def quantiles(self, label: str, cell: int) -> Quantiles:
        """Return a cell's quantiles and standard errors, which are NaN beyond what replicates support."""
        return self._of(label, "quantile")[cell], self._of(label, "stderr")[cell]

    def steps(self, label: str, cell: int) -> Steps | None:
        if "step" not in self.arrays:
            return None
        start, stop = (self._of(label, name)[cell] for name in ("step_start", "step_stop"))
        parts = (self.arrays[name][start:stop] for name in ("step_low", "step_high", "step_count"))
        return Steps(*parts) if start < stop else None

    def surfaces(self, label: str) -> Iterator[Surface]:
        if "surface" in self.arrays:
            counts = self.arrays["surface_terms"]
            ends, root_ends = np.cumsum(counts), np.cumsum(counts**2)
            for k in np.flatnonzero(self.arrays["surface_statistic"] == self.statistics.index(label)):
                yield Surface(
                    SurfaceForm(**json.loads(self.arrays["surface_form"][k])),
                    self.arrays["term_coefficient"][ends[k] - counts[k] : ends[k]],
                    self.arrays["term_root"][root_ends[k] - counts[k] ** 2 : root_ends[k]].reshape(
                        counts[k], -1
                    ),
                    self.arrays["surface_excess"][k],
                )

    def tails(self, label: str, side: int) -> dict[TableKey, Quantiles]:
        """Return each cell's quantiles at `tail_probability`, in the upper tail (1) or the lower (-1)."""
        if "tail" not in self.arrays:
            return {}
        mine = (self.arrays["tail_statistic"] == self.statistics.index(label)) & (
            self.arrays["tail_side"] == side
        )
        cells, quantiles, stderrs = (
            self.arrays[name][mine] for name in ("tail_cell", "tail_quantile", "tail_stderr")
        )
        return {
            self.cell_keys[cell]: (values, errors)
            for cell, values, errors in zip(cells, quantiles, stderrs, strict=True)
        }

    def null(self, label: str, cell: int) -> Null:
        if steps := self.steps(label, cell):
            return SteppedNull(steps, "table")
        return TabulatedNull(self.arrays["probability"], *self.quantiles(label, cell), "table")

    def write(self, path: Path) -> None:
        """Write the table to HDF5, in the oldest version of the format that can hold it."""
        variables = {
            name: (axes, self.arrays[name]) for name, axes in EVERY_AXIS.items() if name in self.arrays
        }
        version = (
            3
            if self.attributes.keys() & {"definitions", "fit_by"}
            else 1
            if variables.keys() <= AXES.keys()
            else 2
        )
        storage.write(path, "table", self.attributes, variables, version)


class ShippedTable(Table):
    """A table from the package. It decodes only what is asked for, so that a first lookup is quick."""

    arrays: storage.StoredArrays

    def _of(self, label: str, name: str) -> np.ndarray:
        return self.arrays.slab(name, self.statistics.index(label))


@cache
def shipped_table(path: Path) -> Table:
    return ShippedTable((stored := storage.StoredArrays(path, "table")).attributes, stored)


@lru_cache(16)
def _read(path: Path, _stamp: object) -> Table:
    return Table((stored := storage.StoredArrays(path, "table")).attributes, dict(stored))


def read_table(path: object) -> Table:
    """Read and check a table. It is read again only if the file has changed."""
    path = as_path(path)
    try:
        status = os.stat(path)
    except OSError:
        return _read(path, None)
    return _read(path, (status.st_dev, status.st_ino, status.st_mtime_ns, status.st_ctime_ns, status.st_size))
