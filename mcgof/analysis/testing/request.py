"""What a user asks of a test."""

from dataclasses import dataclass

from ..._util import caps
from ..._util.hints import FilePath
from ..._util.seeds import Seed
from ...errors import InputError, whole
from ...schemes.finding import Observation

DEFAULT_REPLICATES = 9999


@dataclass(frozen=True, kw_only=True)
class Request(Observation):
    """The options of `gof_test`. A p-value that must be simulated gets `fallback` replicates."""

    alternative: str | None = None
    replicates: int | None = None
    rng: Seed = None
    table: FilePath | None = None
    n_jobs: int | None = None
    progress: bool | None = None
    fallback: int = DEFAULT_REPLICATES

    def __post_init__(self) -> None:
        if self.replicates is not None and self.count and self.table is not None:
            raise InputError("give replicates or a table, not both")

    @property
    def count(self) -> int:
        """The number of replicates that a simulated p-value gets."""
        if self.replicates is None:
            return self.fallback
        return whole("replicates", self.replicates, 1, caps.REPLICATES)
