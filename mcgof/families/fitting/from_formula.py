"""Maximum likelihood for a standard form that has a formula.

A replicate starts from the parameters that drew it. A real sample has no such start, so it is searched from
several, and the highest maximum is taken. So is any replicate whose first search fails.
"""

import copy
from collections.abc import Callable
from functools import partial

import numpy as np

from mcgof_kernels import LOCATION, RATE, SHAPE, pointwise

from ..._util import tiles
from ..formulas.formula import FamilyFormula
from ..parameters import Estimate, spread_out
from .climbing import EXACT, OPEN, Climbed, Likelihood, LikelihoodTerm, terms_of
from .estimator import Counts, failures_first
from .likelihood import Observations, settle
from .numerical import GeneralEstimator, Landmarks, Searchable, as_spacings

STARTS = 6  # for a likelihood that is searched thoroughly.
LIMIT, SPACINGS = 1, 2  # the numbers of the edges


def _is_one_sample(*given: np.ndarray | None) -> bool:
    """Return whether some tiles are one group whose lanes are all the same, as those of a real sample are."""
    return all(tile is None or (len(tile) == 1 and (tile == tile[..., :1]).all()) for tile in given)


class FormulaEstimator(GeneralEstimator):
    """Newton's method with exact derivatives. A formula with corners falls back on the general search."""

    arranged = staticmethod(failures_first)
    takes_start = True

    def __init__(self, standard: Searchable, formula: FamilyFormula) -> None:
        super().__init__(standard)
        self.likelihood, self.start = Likelihood(formula, self.free, 1 / self.member[1]), Estimate(0, 0, 0)

    def starting_from(self, start: Estimate) -> "FormulaEstimator":
        (near := copy.copy(self)).start = start
        return near

    def _anchor(self, landmarks: Landmarks) -> np.ndarray:
        return super()._anchor(landmarks) if self.likelihood.threshold is None else landmarks.points[0]

    def _climb(self, terms: list[LikelihoodTerm], starts: np.ndarray, failures: np.ndarray) -> Climbed:
        """Climb from the general search's coordinates (replicate, coordinate), and return to those."""
        if (threshold := self.likelihood.threshold) is not None:
            starts[:, 0] = pointwise.log(starts[:, 0] - threshold)
        climbed = self.likelihood.climb(terms, starts, failures)
        if threshold is not None:
            climbed.points[:, 0] = threshold + pointwise.exp(climbed.points[:, 0])
        return climbed

    def _store(self, params: np.ndarray, anchor: np.ndarray, climbed: Climbed) -> None:
        from mcgof_kernels.families.likelihood import FLAT, FOUND

        flat = climbed.states == FLAT
        settle(
            params,
            anchor,
            self._coordinates,
            np.where(flat | (climbed.states == FOUND), climbed.points.T, np.nan),
        )
        params[:, -1] = tiles.by_group(LIMIT * flat)

    def _first_failures(self, terms: list[LikelihoodTerm]) -> tuple[np.ndarray, np.ndarray]:
        """Return each replicate's number of failures, and with a threshold the age by which the first
        came."""
        count, first = 0.0, np.inf
        for term in (term for term in terms if term.kind != OPEN):
            ends, weights = term.ends[-1], term.counts
            count += np.full(ends[:, 0].shape, ends.shape[1]) if weights is None else weights.sum(axis=1)
            if self.likelihood.threshold is not None:
                first = np.minimum(
                    first, (ends if weights is None else np.where(weights > 0, ends, np.inf)).min(axis=1)
                )
        return np.ravel(count), np.ravel(first)

    def _from_start(self, terms: list[LikelihoodTerm], params: np.ndarray) -> None:
        """Fit each replicate from the one start. Without a start, mark them all as failed."""
        location, rate, shape, _ = self.start
        if not rate or all(term.kind == OPEN for term in terms):
            params[:] = np.nan
            return
        failures, first = self._first_failures(terms)
        anchor = np.full(len(failures), location) if self.likelihood.threshold is None else first
        values = [(anchor - location) * rate] * (LOCATION in self.free) + [pointwise.log(rate)] * (
            RATE in self.free
        )
        # Rounded, since NumPy's logarithm differs in its last bit from one CPU to the next
        values += [
            np.round(t.freed(np.array(x)), 4) for t, x in zip(self.shapes, spread_out(shape), strict=False)
        ]
        starts = np.column_stack(np.broadcast_arrays(anchor, *values)[1:])
        self._store(params, anchor, self._climb(_measured(terms, anchor), starts, failures))

    def _searched(
        self,
        data: Observations,
        landmarks: Landmarks,
        count: int,
        starts: int = STARTS,
        plateaus: bool = True,
    ) -> np.ndarray:
        """Return the params (replicate, row) of the first `count` samples, each from its best few starts."""
        from mcgof_kernels.families.likelihood import FLAT, FOUND, LOST

        terms = terms_of(data)
        if self.likelihood.threshold is not None:
            landmarks.points[0] = self._first_failures(terms)[1]
        terms, each = _measured(terms, anchor := self._anchor(landmarks)), np.arange(count)
        candidates = self._candidates(landmarks)[..., :count].transpose(1, 2, 0)
        tried = candidates.copy()
        if (threshold := self.likelihood.threshold) is not None:
            tried[..., 0] = pointwise.log(tried[..., 0] - threshold)
        heights = np.nan_to_num(
            self.likelihood.heights(terms, tried), nan=-np.inf, posinf=-np.inf, neginf=-np.inf
        )
        alike = (1, 3, 2)[len(self.free)] if self.shapes else 1  # candidates in a row that share their shapes
        best = heights.reshape(-1, alike, count).argmax(axis=1) + np.arange(0, len(heights), alike)[:, None]
        chosen = best[np.argsort(-heights[best, each], axis=0, kind="stable")[:starts], each]
        numbers = np.tile(each, len(chosen))
        found = self._climb(
            [term.only(numbers) for term in terms],
            candidates[chosen.ravel(), numbers],
            landmarks.failures[numbers],
        )
        if not plateaus:
            found.states[found.states == FLAT] = LOST
        # A maximum wins over a plateau that is no higher.
        merit = np.select(
            [found.states == FOUND, found.states == FLAT], [found.heights + 1e-4, found.heights], -np.inf
        )
        winners = np.resize(merit.reshape(-1, count).argmax(axis=0) * count + each, len(anchor))
        params = tiles.empty(len(data.y), self.width)
        self._store(params, anchor, Climbed(*(values[winners] for values in found)))
        return tiles.unpack(params)[:count]

    def _mend(self, params: np.ndarray, alone: bool, refit: Callable[[np.ndarray], np.ndarray]) -> None:
        """Give the replicates that have no fit yet to `refit`, which returns their params (replicate,
        row)."""
        if not len(lost := np.flatnonzero(np.isnan(params[:, RATE]).ravel())):
            return
        found = tiles.unpack(params).copy()
        found[lost] = refit(lost[:1] if alone else lost)
        params[:] = tiles.pack(found)

    def _drop_sharp_limits(self, y: np.ndarray, failed: Counts, params: np.ndarray) -> bool:
        """Give up each fit at a limit whose support ends on a failure, and return whether there was any."""
        if len(self.shapes) < 2 or not (at_limit := params[:, -1] == LIMIT).any():
            return False
        hazard = np.empty_like(y)
        self.standard.kernels.transform(y, params, tiles.NOT_WANTED, tiles.NOT_WANTED, hazard)
        at_an_end = ((hazard < 1e-5) | (hazard > 11.5)) & (True if failed is None else failed > 0)
        vanishing = abs(params[:, SHAPE:-1]).min(axis=1) < 1e-3  # a mere outlier leaves no shape so small
        params[:, RATE][sharp := at_limit & at_an_end.any(axis=1) & vanishing] = np.nan
        return bool(sharp.any())

    def fit(self, y: np.ndarray, failed: Counts, running: Counts, params: np.ndarray) -> None:
        def table(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            times = tiles.select(y, numbers)
            if failed is None or running is None:
                return times, np.ones_like(times), np.zeros_like(times)
            in_order = partial(np.take_along_axis, indices=times.argsort(1, "stable"), axis=1)
            counts = tiles.select(failed, numbers), tiles.select(running, numbers)
            return in_order(times), in_order(counts[0]), in_order(counts[1])

        def by_likelihood(numbers: np.ndarray, plateaus: bool = True) -> np.ndarray:
            data = Observations.right_censored(*table(numbers), 0)
            return self._searched(data, Landmarks.of_observations(data), len(numbers), plateaus=plateaus)

        def by_spacings(numbers: np.ndarray, starts: int = 2) -> np.ndarray:
            landmarks = Landmarks.of_observations(Observations.right_censored(*(these := table(numbers)), 0))
            spread = (landmarks.points[0] < landmarks.points[4])[: len(numbers)]
            found = self._searched(as_spacings(*these), landmarks, len(numbers), starts)
            found[:, -1], found[~spread, RATE] = SPACINGS, np.nan
            return found

        def by_general_search(numbers: np.ndarray) -> np.ndarray:
            found = tiles.empty(tiles.groups_for(len(numbers)), self.width)
            GeneralEstimator(self.standard).fit(*table(numbers), found)
            return tiles.unpack(found)[: len(numbers)]

        alone, terms = _is_one_sample(y, failed, running), [LikelihoodTerm(EXACT, (y,), failed)]
        with np.errstate(all="ignore"):
            self._from_start(
                terms if running is None else [*terms, LikelihoodTerm(OPEN, (y,), running)], params
            )
            self._mend(params, alone, by_likelihood)
            if self.likelihood.formula.corners:
                return self._mend(params, alone, by_general_search)
            if self._drop_sharp_limits(y, failed, params):
                self._mend(params, alone, partial(by_likelihood, plateaus=False))
            self._mend(params, alone, by_spacings)
            self._mend(params, alone, partial(by_spacings, starts=2 * STARTS))

    def fit_observations(self, data: Observations, params: np.ndarray) -> None:
        if data.crowded:
            return GeneralEstimator(self.standard).fit_observations(data, params)

        def some(numbers: np.ndarray) -> Observations:
            return Observations(
                tiles.select(data.y, numbers), data.lower, data.upper, tiles.select(data.count, numbers)
            )

        def by_likelihood(numbers: np.ndarray) -> np.ndarray:
            return self._searched(these := some(numbers), Landmarks.of_observations(these), len(numbers))

        def by_general_search(numbers: np.ndarray) -> np.ndarray:
            found = tiles.empty(tiles.groups_for(len(numbers)), self.width)
            GeneralEstimator(self.standard).fit_observations(some(numbers), found)
            return tiles.unpack(found)[: len(numbers)]

        alone = _is_one_sample(data.y, data.count)
        with np.errstate(all="ignore"):
            self._from_start(terms_of(data), params)
            self._mend(params, alone, by_likelihood)
            if self.likelihood.formula.corners:
                self._mend(params, alone, by_general_search)


def _measured(terms: list[LikelihoodTerm], anchor: np.ndarray) -> list[LikelihoodTerm]:
    """Return the terms with each replicate's ends measured from its anchor, so that no digits are lost."""
    if not anchor.any():
        return terms
    return [term._replace(ends=tuple(end - tiles.as_row(anchor) for end in term.ends)) for term in terms]
