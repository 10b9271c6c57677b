"""Climb a formula's likelihood by Newton's method, with derivatives that are exact."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from mcgof_kernels import LOCATION, RATE

from ..._util import tiles
from ..formulas import expression as e
from ..formulas.expression import Expression, Value
from ..formulas.formula import FamilyFormula
from ..formulas.generating import summing_kernel, sums_needed
from ..parameters import REAL_LINE, Parameter
from .likelihood import Observations

# The kinds of term in a likelihood: a density, a survival function, and a difference of two of those
EXACT, OPEN, BOUNDED = range(3)
ROUNDS = 96
FAR = 16.0  # a shape's coordinate from which the family is at its limit
TOUCHING = -30.0  # ln of a standard distance at which a threshold has met the first failure


class LikelihoodTerm(NamedTuple):
    """One `kind` of term of a likelihood: tiles of its one or two `ends`, and of counts unless all are 1."""

    kind: int
    ends: tuple[np.ndarray, ...]
    counts: np.ndarray | None

    def only(self, numbers: np.ndarray) -> "LikelihoodTerm":
        """Return the term for the replicates with these numbers."""
        count = None if self.counts is None else tiles.select(self.counts, numbers)
        return LikelihoodTerm(self.kind, tuple(tiles.select(end, numbers) for end in self.ends), count)


def terms_of(data: Observations) -> list[LikelihoodTerm]:
    """Return the terms of the general likelihood. An interval too narrow for a difference takes the
    density."""
    from mcgof_kernels.families.likelihood import NARROW

    a, b, count = data.y[:, data.lower], data.y[:, data.upper], data.count
    exact, unbounded = (b - a <= NARROW * tiles.as_row(data.summary.spread)) & (count > 0), b == np.inf
    found = []
    for kind, chosen, ends in (
        (EXACT, exact, [np.where(a == b, a, 0.5 * (a + b))]),
        (OPEN, unbounded & (a > -np.inf), [a]),
        (BOUNDED, ~exact & ~unbounded, [a, b]),
    ):
        if (rows := (weights := count * chosen).any(axis=(0, 2))).any():
            weights, *ends = (tile.compress(rows, axis=1) for tile in (weights, *ends))
            found.append(LikelihoodTerm(kind, tuple(ends), None if (weights == 1).all() else weights))
    return found


def _shape_at(term: Parameter, u: Value) -> Value:
    """Return `term.at(u)` as an expression."""
    if term.high == math.inf:
        return u if term.low == -math.inf else e.add(term.low, e.exp(u))
    decay = e.exp(e.negative(u))
    if term.low == -math.inf:
        return e.subtract(term.high, decay)
    return e.add(term.low, e.divide(term.high - term.low, e.add(1.0, decay)))


class Climbed(NamedTuple):
    """Where searches ended: their coordinates (replicate, coordinate), heights and states."""

    points: np.ndarray
    heights: np.ndarray
    states: np.ndarray


@dataclass(frozen=True)
class Likelihood:
    """A formula's likelihood, when its location and rate are estimated if `free`. A held rate is `rate`.

    Its data count from an anchor. Its coordinates are those of the general search: z at the anchor, ln of the
    rate, and each shape's own. With a threshold, the first is ln of z's distance from that instead.
    """

    formula: FamilyFormula
    free: tuple[int, ...]
    rate: float

    @property
    def threshold(self) -> float | None:
        """The z at which the support starts, if the location moves that and the shapes do not."""
        low = self.formula.low
        if (
            LOCATION not in self.free
            or isinstance(low, Expression)
            or low == (0 if self.formula.logged else -math.inf)
        ):
            return None
        return math.log(low) if self.formula.logged else low

    @property
    def _shapes(self) -> list[Parameter]:
        return [
            term for term, value in zip(self.formula.terms, self.formula.known, strict=True) if value is None
        ]

    def _summing(self, term: LikelihoodTerm) -> Callable[[np.ndarray, np.ndarray, np.ndarray], None]:
        """Return a function of (point, live, sums), which adds the term and its derivatives to the sums."""
        known = tuple(value is not None for value in self.formula.known)
        value, free, held = _expression(self.formula.holding({}), self.free, self.threshold, known, term.kind)
        kernel, kept = summing_kernel(value, len(term.ends), free, held, term.counts is not None)
        values = np.array([self.rate, *(value for value in self.formula.known if value is not None)])
        (groups, rows, _), fresh = term.ends[0].shape, [True]
        cache, count = (
            tiles.empty(groups, rows * kept),
            tiles.NOT_WANTED if term.counts is None else term.counts,
        )

        def add(point: np.ndarray, live: np.ndarray, sums: np.ndarray) -> None:
            kernel(term.ends, count, cache, fresh[0], point, values, live, sums)
            fresh[0] = False

        return add

    def heights(self, terms: list[LikelihoodTerm], points: np.ndarray) -> np.ndarray:
        """Return the log-likelihoods (point, replicate) at coordinates (point, replicate, coordinate)."""
        count, size = points.shape[1:]
        together = min(
            len(points), max(1, tiles.ONE_GROUP * 8 // count)
        )  # so that a few samples fill the lanes
        adding = [self._summing(term.only(np.tile(np.arange(count), together))) for term in terms]
        groups, found = tiles.groups_for(count * together), []
        for first in range(0, len(points), together):
            point = tiles.pack(np.resize(points[first : first + together], (count * together, size)))
            sums = tiles.full(0.0, groups, sums_needed(size))
            for add in adding:
                add(point, np.ones(groups, bool), sums)
            found.append(sums[:, 0].ravel()[: count * together])
        return np.reshape(found, (-1, count))[: len(points)]

    def _stop_strays(self, climb: np.ndarray, start: np.ndarray, exact: bool, last: bool) -> None:
        """End the searches that have run to a limit of the family, or up against the first failure."""
        from mcgof_kernels.families.climbing import STATE
        from mcgof_kernels.families.likelihood import FLAT, LOST, SEARCHING

        size, state = start.shape[1], climb[:, STATE]
        best, logs = climb[:, size : 2 * size], [(t.low, t.high) != REAL_LINE for t in self._shapes]
        drift = abs(best - start * (not self.free))[:, len(self.free) :][:, logs].max(axis=1, initial=0)
        state[(state == SEARCHING) & (drift > (FAR / 4 if last else FAR))] = FLAT
        if self.threshold is not None and exact:  # only a density can rise without end
            nearing = (state == FLAT) & (best[:, 0] < -6) & (climb[:, 2 * size] < -0.05)
            state[nearing | (best[:, 0] < TOUCHING)] = LOST
        if last:
            state[(state == SEARCHING) | ((state == FLAT) & (not logs))] = LOST

    def climb(self, terms: list[LikelihoodTerm], start: np.ndarray, failures: np.ndarray) -> Climbed:
        """Search from a `start` (replicate, coordinate), for samples with these numbers of failures.

        The few searches that go on for long are moved into fewer groups, so as not to hold up their
        neighbours.
        """
        from mcgof_kernels.families.climbing import HEIGHT, RADIUS, STATE, advance
        from mcgof_kernels.families.likelihood import SEARCHING

        (count, size), exact = start.shape, any(term.kind == EXACT for term in terms)
        numbers = np.minimum(
            np.arange(tiles.replicates_in(len(terms[0].ends[0]))), count - 1
        )  # as `pack` pads
        ended = np.empty((count, 3 * size + 4))
        origin, failures = tiles.pack(start[numbers]), tiles.as_row(failures[numbers].astype(float))
        climb = tiles.full(0.0, len(origin), 3 * size + 4)
        climb[:, :size], climb[:, size : 2 * size], climb[:, HEIGHT], climb[:, RADIUS] = (
            origin,
            origin,
            -np.inf,
            0.5,
        )
        real = [(term.low, term.high) == REAL_LINE and not self.free for term in self._shapes]
        has_unit, adding = np.array([False] * len(self.free) + real), list(map(self._summing, terms))
        live, sums = np.ones(len(climb), bool), tiles.full(0.0, len(climb), sums_needed(size))
        for turn in range(1, ROUNDS + 1):
            for add in adding:
                add(climb, live, sums)
            if not (searching := advance(sums, failures, has_unit, climb, live)):
                break
            if turn % 8 == 0:
                self._stop_strays(climb, origin, exact, last=False)
            if 4 * tiles.groups_for(searching) < live.sum() and turn > 2:
                ended[numbers] = tiles.unpack(climb)
                if not len(going := tiles.padded(np.flatnonzero(climb[:, STATE].ravel() == SEARCHING))):
                    break
                numbers, terms = numbers[going], [term.only(going) for term in terms]
                climb, origin, failures = (tiles.select(tile, going) for tile in (climb, origin, failures))
                adding, live, sums = (
                    list(map(self._summing, terms)),
                    live[: len(climb)] | True,
                    sums[: len(climb)],
                )
        ended[numbers] = tiles.unpack(climb)
        self._stop_strays(ended, start, exact, last=True)
        return Climbed(ended[:, size : 2 * size], ended[:, HEIGHT], ended[:, STATE])


@cache
def _expression(
    formula: FamilyFormula, free: tuple[int, ...], threshold: float | None, known: tuple[bool, ...], kind: int
) -> tuple[Value, tuple[str, ...], tuple[str, ...]]:
    """Return one kind of term, with the names of its free coordinates and of the values that are held."""
    names = [f"u{k}" for k in range(len(free) + known.count(False))]
    held, coordinates = ["rate"], map(e.symbol, names)
    offset: Value = next(coordinates) if LOCATION in free else 0.0
    offset = offset if threshold is None else e.add(threshold, e.exp(offset))
    rate = e.exp(next(coordinates)) if RATE in free else e.symbol("rate", positive=True)
    shapes = []
    for k, (term, is_known) in enumerate(zip(formula.terms, known, strict=True)):
        held += [f"s{k}"] * is_known
        shapes.append(e.symbol(f"s{k}", term.low >= 0) if is_known else _shape_at(term, next(coordinates)))
    positive = LOCATION not in free and not formula.logged and e.is_positive(formula.low)
    first, second = (formula.at(e.symbol(f"y{k}", positive), rate, offset, shapes) for k in range(2))
    between = e.add(first.survival, e.log(e.negative(e.expm1(e.subtract(second.survival, first.survival)))))
    return (first.density, first.survival, between)[kind], tuple(names), tuple(held)
