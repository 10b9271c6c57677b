"""The types that public functions take and return."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray


class SupportsArray(Protocol):
    """An array, or a column of a data frame."""

    def __array__(self) -> NDArray[Any]: ...


class Frame(Protocol):
    """A data frame."""

    @property
    def columns(self) -> object: ...


class CensoredData(Protocol):
    """SciPy's container for censored samples."""

    def num_censored(self) -> int: ...


class ScipyDistribution(Protocol):
    """A SciPy distribution, frozen or not."""

    @property
    def support(self) -> Callable[..., object]: ...


class FrozenDistribution(Protocol):
    """A SciPy distribution with its parameters. Its other methods are as SciPy documents them."""

    def support(self) -> tuple[float, float]: ...
    def pdf(self, x: ArrayLike, /) -> "Floats": ...
    def cdf(self, x: ArrayLike, /) -> "Floats": ...
    def sf(self, x: ArrayLike, /) -> "Floats": ...
    def ppf(self, p: ArrayLike, /) -> "Floats": ...
    def isf(self, p: ArrayLike, /) -> "Floats": ...
    def __hash__(self) -> int: ...
    def __getattr__(self, name: str) -> Any: ...


Floats: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = Sequence[float] | SupportsArray
Table2D: TypeAlias = Sequence[Numbers]
FilePath: TypeAlias = str | os.PathLike[str]
Tail: TypeAlias = Literal["greater", "less", "two-sided"]
Rounding: TypeAlias = Literal["nearest", "up", "down"]
Shape: TypeAlias = (
    float | tuple[float, ...]
)  # what a null distribution depends on: one number for most families
ShapeLike: TypeAlias = float | Sequence[float] | Mapping[str, float]
FamilyLike: TypeAlias = str | ScipyDistribution
DistributionLike: TypeAlias = str | ScipyDistribution | Callable[..., ArrayLike]
Option: TypeAlias = float | str | Numbers | Sequence[str] | Table2D | None
Record: TypeAlias = dict[str, Any]  # a row of results, or what JSON holds
Settings: TypeAlias = Mapping[str, Any]  # what TOML holds, or a statistic's options
Stream: TypeAlias = tuple[int, int, int]  # the key of one cell's random numbers
