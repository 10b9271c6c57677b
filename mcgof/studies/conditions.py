"""A power study's checked conditions, and what they imply for each of its cells."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from .._util.hints import Record, Shape
from ..engine.cell import Cell
from ..families import Family
from ..schemes import Scheme
from ..statistics import Statistic
from ..tables.table import Table
from .given import Bounds

NESTED_REPLICATES = 2000  # where each has a bootstrap of its own
FIRST_ROUND = 2000  # replicates, when a standard error is the target
LEAST_BEYOND = 10  # replicates beyond a critical value


@dataclass(frozen=True)
class Design:
    """The checked conditions of a power study.

    `cells` pairs each alternative's label with its cell. Either `replicates` or a `target` standard error is
    set. `rule` is one of `rules.RULES`, and says where critical values come from, but for the statistics
    whose values are `given`, and those that are `tabled` in the user's `table`.
    """

    source: Record
    family: Family
    statistics: tuple[Statistic, ...]
    alphas: list[float]
    cells: list[tuple[str, Cell]]
    seed: int
    shape: Shape | None
    replicates: int | None
    target: float | None
    rule: str
    null_replicates: int | None
    precision: str
    given: Mapping[str, Bounds] = field(default_factory=dict)
    table: Table | None = None
    tabled: frozenset[str] = frozenset()

    @property
    def not_given(self) -> tuple[Statistic, ...]:
        """The statistics whose critical values have to be found."""
        return tuple(s for s in self.statistics if s.label not in self.given)

    def is_fixed(self, cell: Cell) -> bool:
        """Return whether one set of critical values serves all samples of the cell's size and scheme."""
        if not self.not_given:
            return True
        if self.rule in ("exact", "asymptotic"):
            varies = any(statistic.varies_within(self.family) for statistic in self.not_given)
            return not (varies or cell.scheme.varies_within(self.family))
        return is_pivotal(self.family, cell.scheme, self.not_given) and not self.family.standard.has_shape

    def warps(self, cell: Cell) -> bool:
        """Return whether a cell takes its critical values from one bootstrap replicate of each sample."""
        return self.rule == "warp" and not self.is_fixed(cell)

    def nests(self, cell: Cell) -> bool:
        """Return whether each of a cell's samples needs a bootstrap of its own."""
        by_shape = (
            is_pivotal(self.family, cell.scheme, self.not_given) and self.family.standard.shapes.count == 1
        )
        return not (self.is_fixed(cell) or self.warps(cell) or by_shape)

    def first_count(self, cell: Cell) -> int:
        """Return a cell's replicates, or those of its first round if a standard error is the target."""
        if self.replicates is None:
            return max(FIRST_ROUND, least_replicates(self.alphas) * self.warps(cell))
        return NESTED_REPLICATES if self.nests(cell) and "replicates" not in self.source else self.replicates


def is_pivotal(family: Family, scheme: Scheme, statistics: Iterable[Statistic]) -> bool:
    """Return whether null distributions are free of the location and the scale."""
    return scheme.pivotal and all(statistic.is_pivotal(family) for statistic in statistics)


def rarest_level(alphas: Sequence[float]) -> float:
    """Return a probability below that of any tail at which a study reads a null distribution."""
    return min(alphas[0], 1 - alphas[-1]) / 2.5


def least_replicates(alphas: Sequence[float]) -> int:
    """Return the fewest replicates that can give critical values at these sorted levels."""
    return math.ceil(LEAST_BEYOND / rarest_level(alphas) - 1e-6)
