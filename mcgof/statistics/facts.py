"""The three parts of a statistic: where it applies, what is known of its null, and how tables hold it."""

import math
from collections.abc import Callable
from typing import NamedTuple

from .._util import caps
from ..families import Family, StandardForm, Trait
from ..nulls.base import Null
from ..nulls.limiting import Limit

POSITIVE, UNIT = (0.0, math.inf), (0.0, 1.0)  # the commonest spans of a statistic


class Standardised(NamedTuple):
    """A statistic T as (T - centre) * factor, whose distribution settles as n grows.

    `affine(n, **options)` gives the centre and the factor, and `shift(standard form)` is added to the centre.
    """

    text: str
    affine: Callable[..., tuple[float, float]]
    shift: Callable[[StandardForm], float] = lambda _: 0.0


AS_IT_IS = Standardised("T", lambda n, **_: (0.0, 1.0))


def root_n(centre: float, text: str) -> Standardised:
    return Standardised(f"sqrt(n) {text}", lambda n, **_: (centre, math.sqrt(n)))


class Scope(NamedTuple):
    """The families and samples to which a statistic applies."""

    requires: Trait = Trait.NONE  # of the family's standard form
    censored_requires: Trait = Trait.NONE  # besides, when the sample is not complete
    meant_for: Trait = Trait.NONE  # where it is listed, if it serves other families too
    smallest_n: int = 2
    largest_n: int = caps.UNITS
    validate: Callable[..., object] | None = None  # (failures): raises if the options do not suit that many
    when_withdrawn: str = ""  # the test to use in its place, if random withdrawals make it conservative
    validate_family: Callable[[Family], None] | None = None  # raises if it cannot test that family


class NullFacts(NamedTuple):
    """What is known of a statistic's null distribution without simulating it."""

    standardised: Standardised = AS_IT_IS
    limit: Limit | None = None  # of the standardised statistic, as n grows
    exact: Callable[..., Null | None] | None = None  # (standard form, failures): in closed form
    exact_when_withdrawn: bool = True  # whether that holds given the failures, under any right censoring
    exact_if_complete: Callable[[StandardForm, int], Null | None] | None = None
    discrete: bool = False  # whether it has atoms
    span: tuple[float, float] = (-math.inf, math.inf)  # the values that the statistic can take
    least: Callable[[int], float] | None = None  # (n): a higher bound below, for a complete sample
    pivotal_for: Callable[[Family], bool] | None = None  # where it is pivotal, if not for every family


class Tabulation(NamedTuple):
    """How tables hold a statistic: under which names, and along which curves they interpolate it."""

    spellings: tuple[str, ...] = ()  # all its names, if it has had more than one
    when_complete: str | None = None  # the statistic that it equals on a complete sample
    mirror: str | None = None  # the statistic that has the same null distribution on negated data
    phase: Callable[..., float] | None = None  # (n): only sizes of one phase lie on one smooth curve
    share_power: float = 0.0  # the standardised statistic shrinks as this power of the share that fails
    late_limit: bool = False  # whether tables of format 1 interpolate it as if it had no limit
    of_one_family: bool = False  # whether families that share a standard form have different nulls
