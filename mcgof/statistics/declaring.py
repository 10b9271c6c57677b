"""How a built-in statistic is declared: `@statistic` for a plain function, and `declare` for any other."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypedDict, Unpack

import numpy as np

from ..batches.batch import SampleKind
from ..families import Trait
from ..nulls.base import Null
from ..nulls.limiting import Limit
from .base import BUILT_IN, Function, Option, Scorer, Statistic
from .facts import Standardised
from .formula import Formula


def declare(statistic: Statistic) -> Statistic:
    """Add a built-in statistic."""
    BUILT_IN.declared[statistic.name] = statistic
    BUILT_IN.former |= {name: replace(statistic, name=name) for name in statistic.tabulation.spellings}
    return statistic


class Declaration(TypedDict, total=False):
    """The fields of a Statistic that a plain function may state."""

    formula: str
    requires: Trait
    censored_requires: Trait
    meant_for: Trait
    smallest_n: int
    largest_n: int
    declared: Mapping[str, Option]
    standardised: Standardised
    limit: Limit | None
    exact: Callable[..., Null | None]
    mirror: str
    phase: Callable[..., float]
    validate: Callable[..., object]
    adjust: Callable[[Statistic], Statistic]
    cost: Callable[[int], float]
    discrete: bool
    spellings: tuple[str, ...]
    span: tuple[float, float]
    late_limit: bool


def complete(scorer: Scorer) -> dict[SampleKind, Scorer]:
    return {SampleKind.COMPLETE: scorer}


def first_failures(scorer: Scorer) -> dict[SampleKind, Scorer]:
    """Return the scorers for a formula that can stop at the last failure of a type II censored sample."""
    return {SampleKind.COMPLETE: scorer, SampleKind.SMALLEST: scorer}


def as_declared(statistic: Statistic) -> Statistic:
    """Return a built-in statistic with its options, but with no adjustment that earlier ones made."""
    return replace(BUILT_IN[statistic.name], chosen=statistic.chosen)


def statistic(
    title: str,
    *,
    source: str,
    tail: str,
    on: str | tuple[str, ...],
    given: Callable[..., tuple[object, ...]] | None = None,
    tiles: Callable[..., tuple[np.ndarray, ...]] | None = None,
    takes: Callable[[Scorer], dict[SampleKind, Scorer]] = complete,
    **declaration: Unpack[Declaration],
) -> Callable[[Function], Function]:
    """Declare a plain function of one sample as a built-in statistic, under the function's name.

    `on`, `given` and `tiles` are as for a Formula. `takes` extends it to the forms of sample that it can
    score.
    """

    def decorate(function: Function) -> Function:
        scorers = takes(Formula(function, (on,) if isinstance(on, str) else on, given, tiles))
        declare(
            Statistic.of(
                name=function.__name__, title=title, source=source, tail=tail, scorers=scorers, **declaration
            )
        )
        return function

    return decorate
