"""The cache of null distributions that lookups have simulated: a table of one cell for each.

A table's name has a digest of all that its numbers depend on, so none goes stale.
"""

import hashlib
import os
import re
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from mcgof_kernels import folder_hash

from .._util import caps
from .._version import __version__
from ..engine.version import kernel_version
from ..errors import InputError, is_number, whole
from ..families import Family
from ..nulls.key import TableKey
from ..statistics import Statistic
from ..usercode.function import THIS_PROCESS
from .table import Table, read_table

DEFAULT_REPLICATES, FEWEST_REPLICATES = 1_000_000, 100


def find_replicates(simulate: object) -> int | None:
    """Return the replicates that a user's `simulate` asks for, or None if it asks for no simulation."""
    if simulate is None or isinstance(simulate, bool | np.bool_):
        return DEFAULT_REPLICATES if simulate else None
    if not is_number(simulate):
        raise InputError(f"simulate must be True, False or a number of replicates, not {simulate!r}")
    return whole("simulate", simulate, FEWEST_REPLICATES, caps.REPLICATES)


class RunSettings(NamedTuple):
    """How a lookup simulates. A `seed` of None is the default one. The other two change no result."""

    replicates: int
    seed: int | None = None
    n_jobs: int | None = -1
    progress: bool | None = None


def tables_folder() -> Path:
    """Return the folder of the simulated tables. By default it lies beside the compiled kernels."""
    setting = os.environ.get
    home = setting("XDG_CACHE_HOME") or setting("LOCALAPPDATA") or "~/.cache"
    root = setting("MCGOF_CACHE_DIR") or setting("NUMBA_CACHE_DIR") or Path(home, "mcgof")
    return Path(os.path.expanduser(setting("MCGOF_TABLES_DIR") or Path(root, "tables")))


@cache
def _versions() -> tuple[str, ...]:
    return (
        __version__,
        kernel_version(),
        folder_hash(Path(__file__).parent),
        np.__version__,
        scipy.__version__,
    )


@dataclass(frozen=True, eq=False)
class CacheEntry:
    """One null distribution to simulate, and the place of its table. Entries with one `path` are equal."""

    family: Family
    statistic: Statistic
    key: TableKey
    run: RunSettings
    folder: Path = field(default_factory=tables_folder)

    @cached_property
    def _code(self) -> str:
        """The identities of any code from outside mcgof that the simulation runs."""
        # A frozen distribution has no digest. It matters only to statistics of the raw times.
        opaque = None if self.statistic.is_pivotal(self.family) else getattr(self.family, "law", None)
        unseen = "" if opaque is None else f"{THIS_PROCESS}{id(opaque)}"
        return repr((self.family.standard.identity, self.statistic.identity, unseen))

    @property
    def can_be_kept(self) -> bool:
        """Whether another process could tell that it has the same user's code."""
        return THIS_PROCESS not in self._code

    @cached_property
    def digest(self) -> str:
        family, statistic = self.family, self.statistic
        words = (
            _versions(), self._code, family.name, family.fit_by, family.standard.name, family.standard.member,
            statistic.label, statistic.options, tuple(self.key), self.run.replicates, self.run.seed,
        )  # fmt: skip
        return hashlib.sha256(repr(words).encode()).hexdigest()[:24]

    @cached_property
    def path(self) -> Path:
        title = re.sub(r"[^A-Za-z0-9_]+", "-", f"{self.family.name} {self.statistic.label}"[:60]).strip("-")
        return self.folder / f"{title}-n{self.key.n}-{self.digest}.h5"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CacheEntry) and self.path == other.path

    def __hash__(self) -> int:
        return hash(self.path)

    def read(self) -> Table | None:
        """Return its table, or None if the cache has none that is sound."""
        try:
            table = read_table(self.path)
        except InputError:
            return None
        return table if table.attributes.get("cache_key") == self.digest else None
