"""The catalog of built-in statistics, which imports their modules as they are needed."""

import importlib
from collections.abc import Iterator, Mapping
from typing import TypeVar

Entry = TypeVar("Entry")  # a Statistic, whose own module uses the catalog

# The modules that declare statistics, the most used first
MODULES = (
    "edf", "time_on_test", "trend", "extreme_value", "correlation", "lorenz", "ageing", "exponentiality",
    "smooth", "zhang", "distances", "entropy", "moments", "normality", "laplace", "embedding", "transforms",
    "residual_life", "spacings", "counts",
)  # fmt: skip


class Catalog(Mapping[str, Entry]):
    """The built-in statistics.

    Modules are imported only as far as needed, so that a lookup starts quickly.
    """

    def __init__(self) -> None:
        self.declared: dict[str, Entry] = {}
        self.former: dict[str, Entry] = {}  # under names that still work, but are not listed

    def _load(self, until: str | None = None) -> dict[str, Entry]:
        for module in MODULES:
            if until not in self.declared:
                importlib.import_module(f"{__package__}.{module}")
        return self.declared

    def __getitem__(self, name: str) -> Entry:
        if found := self.declared.get(name) or self._load(name).get(name):
            return found
        return self.former[name]

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._load()))

    def __len__(self) -> int:
        return len(self._load())
