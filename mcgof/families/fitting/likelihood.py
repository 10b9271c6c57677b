"""One likelihood for samples however they were observed, and the search for its maximum."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..._util.lazy import lazy
from ..._util.tiles import (
    NOT_WANTED,
    ONE_GROUP,
    Workspace,
    as_one_group,
    as_row,
    by_group,
    empty,
    full,
    groups_for,
    padded,
    select,
)

ROUNDS = 120
WALLED = -2  # a state of a search, besides the kernel's
SMALL_TILE = 2**13


class SampleSummary(NamedTuple):
    """Where each replicate lies on the working scale. `knots` counts its distinct ends, up to a few."""

    failures: np.ndarray
    units: np.ndarray
    centre: np.ndarray
    spread: np.ndarray
    top: np.ndarray
    knots: np.ndarray
    narrowest: np.ndarray


def room_for(tile: np.ndarray) -> np.ndarray:
    """Return a buffer with room for as many copies of a tile as a `Problem` passes at once."""
    return np.empty((max(len(tile), SMALL_TILE // tile[0].size), *tile.shape[1:]))


@dataclass(frozen=True)
class Observations:
    """Samples as the general likelihood reads them: rows of counts between pairs of ends.

    Row r has count[r] units that failed between the ends y[lower[r]] and y[upper[r]]. Equal ends are an exact
    time, and an infinite upper end is a unit still running. The units that entered at an age are a row from
    there to infinity, with a negative count.

    They are `crowded` if their ends are sorted, their intervals are classes that all units share, and the
    likelihood must allow for the units that were withdrawn inside those.
    """

    y: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    count: np.ndarray
    crowded: bool = False

    @classmethod
    def right_censored(
        cls,
        y: np.ndarray,
        failed: np.ndarray,
        running: np.ndarray,
        starting: int,
        space: Workspace | None = None,
    ) -> "Observations":
        """Return right-censored samples in this form. `starting` units were on test from the beginning."""
        (groups, size, _), each = y.shape, np.arange(y.shape[1])
        ends, count = (
            space(name, groups, rows) if space else empty(groups, rows)
            for name, rows in (("ends", size + 2), ("counts", 2 * size + 1))
        )
        np.concatenate([full(-np.inf, groups, 1), y, full(np.inf, groups, 1)], 1, ends)
        np.concatenate([full(-float(starting), groups, 1), failed, running], 1, count)
        lower, upper = np.concatenate([[0], each + 1, each + 1]), np.full(2 * size + 1, size + 1)
        upper[1 : size + 1] = each + 1
        return cls(ends, lower, upper, count)

    @lazy
    def beyond(self) -> np.ndarray:
        """A tile with, for each end, the number of units that were last known to work there or later."""
        last_seen = np.zeros_like(self.y)
        np.add.at(last_seen.swapaxes(0, 1), self.lower, np.maximum(self.count, 0).swapaxes(0, 1))
        return np.ascontiguousarray(np.cumsum(last_seen[:, ::-1], axis=1)[:, ::-1])

    def crowding_gain(self, hazard: np.ndarray) -> np.ndarray:
        """Return what withdrawals inside classes add to each log-likelihood (group, lane)."""
        from mcgof_kernels.families import crowded

        out = full(0.0, 1, len(self.y))
        crowded.add_gain(self.y, self.lower, self.upper, self.count, self.beyond, hazard, out)
        return out[0]

    def uncrowded(self, hazard: np.ndarray) -> "Observations":
        """Return ordinary rows, with each class's failures shared out among its pieces as expected."""
        from mcgof_kernels.families import crowded

        each, rest = np.arange(self.y.shape[1] - 1), self.y[0, self.upper, 0] == np.inf
        failures = empty(len(self.y), len(each))
        crowded.spread_failures(self.y, self.lower, self.upper, self.count, self.beyond, hazard, failures)
        lower, upper = np.append(each, self.lower[rest]), np.append(each + 1, self.upper[rest])
        return Observations(
            self.y, lower, upper, np.ascontiguousarray(np.hstack([failures, self.count[:, rest]]))
        )

    @lazy
    def summary_tile(self) -> np.ndarray:
        from mcgof_kernels.families import likelihood

        out = empty(len(self.y), len(SampleSummary._fields))
        likelihood.survey(self.y, self.lower, self.upper, self.count, out)
        return out

    @lazy
    def summary(self) -> SampleSummary:
        return SampleSummary(*self.summary_tile.transpose(1, 0, 2).reshape(len(SampleSummary._fields), -1))


def log_likelihood(
    lower: np.ndarray, upper: np.ndarray, count: np.ndarray, support: tuple[float, float],
    log_density: Callable[[np.ndarray], np.ndarray], hazard: Callable[[np.ndarray], np.ndarray],
) -> float:  # fmt: skip
    """Return one sample's log-likelihood, with all its constants, given its rows and two functions of time.

    The rows are dealt out among the lanes, so that the kernel which serves every fit is not run 16 times
    over.
    """
    from mcgof_kernels.families import likelihood

    numbers, exact = padded(np.arange(len(count))), lower == upper
    ends = np.array([lower, upper])
    ends = np.where(
        exact, ends, np.where(ends <= support[0], -np.inf, np.where(ends >= support[1], np.inf, ends))
    )
    hazards, densities, inside = np.zeros_like(ends), np.zeros_like(ends), np.isfinite(ends) & ~exact
    if inside.any():
        hazards[inside] = hazard(ends[inside])
    if exact.any():
        densities[:, exact] = log_density(lower[exact])
    y, h, f = (as_one_group(values.take(numbers, axis=1)) for values in (ends, hazards, densities))
    counts = as_one_group(np.pad(count.astype(float), (0, len(numbers) - len(count))))
    rows, only_exact, out = np.arange(counts.shape[1]), full(0.0, 1, len(SampleSummary._fields)), empty(1, 1)
    likelihood.loglik(y, rows, rows + len(rows), counts, only_exact, h, f, out)
    return float(out.sum())


class Kernels(Protocol):
    """The functions that a standard form must give, as mcgof_kernels.families describes them."""

    def transform(
        self, y: np.ndarray, params: np.ndarray, cdf: np.ndarray, log_cdf: np.ndarray, hazard: np.ndarray, /
    ) -> None: ...
    def log_density(self, y: np.ndarray, params: np.ndarray, out: np.ndarray, /) -> None: ...


# The location, rate and shapes for free coordinates (parameter, point, replicate), of the numbered replicates
Coordinates = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray | float, ...]]


class Problem(NamedTuple):
    """A function to maximise, `height(params, *tiles)`, for each of the replicates numbered `which`.

    `tiles` hold their data, and `coordinates` turns the free coordinates of a search into params.
    """

    height: Callable[..., np.ndarray]
    tiles: tuple[np.ndarray, ...]
    coordinates: Coordinates
    which: np.ndarray

    @classmethod
    def of_observations(
        cls, kernels: Kernels, data: Observations, anchor: np.ndarray, coordinates: Coordinates
    ) -> "Problem":
        """Return the likelihood of some samples. Locations count from `anchor`, so as to lose no digits."""
        from mcgof_kernels.families import crowded, likelihood

        narrow = (data.summary.narrowest <= likelihood.NARROW * data.summary.spread).any()
        hazard, density = room_for(data.y), room_for(data.y)

        def height(
            params: np.ndarray,
            y: np.ndarray,
            count: np.ndarray,
            summary_tile: np.ndarray,
            *beyond: np.ndarray,
        ) -> np.ndarray:
            kernels.transform(y, params, NOT_WANTED, NOT_WANTED, hazard[: len(y)])
            if narrow:
                kernels.log_density(y, params, density[: len(y)])
            out = empty(1, len(y))
            likelihood.loglik(y, data.lower, data.upper, count, summary_tile, hazard, density, out)
            if beyond:
                crowded.add_gain(y, data.lower, data.upper, count, *beyond, hazard, out)
            return out

        tiles = (
            data.y - as_row(anchor),
            data.count,
            data.summary_tile,
            *([data.beyond] if data.crowded else []),
        )
        return cls(height, tiles, coordinates, np.arange(len(anchor)))

    def only(self, chosen: np.ndarray) -> "Problem":
        """Return the same problem for the replicates at these places alone."""
        filled = padded(chosen)
        return self._replace(
            tiles=tuple(select(tile, filled) for tile in self.tiles), which=self.which[chosen]
        )

    def heights(self, points: np.ndarray) -> np.ndarray:
        """Return the heights (point, replicate) at free coordinates (parameter, point, replicate)."""
        groups, count = len(self.tiles[0]), len(self.which)
        filled = padded(np.arange(count)) if count % ONE_GROUP else np.s_[:]
        with np.errstate(all="ignore"):
            values = self.coordinates(points[:, :, filled], self.which[filled])
            params = empty(points.shape[1], groups, len(values))
            for row, value in enumerate(values):
                params[:, :, row] = np.reshape(value, params[:, :, row].shape) if np.ndim(value) else value
            together = min(max(SMALL_TILE // self.tiles[0].size, 1), len(params))  # so that calls are few
            tiles = self.tiles if together == 1 else [np.tile(tile, (together, 1, 1)) for tile in self.tiles]
            found = [
                self.height(some, *(tile[: len(some)] for tile in tiles)).ravel()
                for first in range(0, len(params), together)
                for some in [params[first : first + together].reshape(-1, *params.shape[2:])]
            ]
        return np.concatenate(found).reshape(len(params), -1)[:, :count]


def climb(
    problem: Problem, start: np.ndarray, patience: int = ROUNDS
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Newton's method: the free coordinates (parameter, replicate) that it reaches, their height, its state.

    The derivatives are differences, so a standard form needs to give only its hazard and its density. A
    search that has left the support `patience` times is WALLED.
    """
    from mcgof_kernels.families import likelihood

    offsets, live = likelihood.stencil(len(start)).T[:, :, None], np.arange(start.shape[1])
    free, step, best = np.array(start, order="C"), np.zeros(start.shape), np.full(len(live), -np.inf)
    state = np.where(np.isfinite(start).all(axis=0), likelihood.SEARCHING, likelihood.LOST)
    values, part = np.empty((offsets.shape[1], len(live))), problem
    falls = np.zeros(len(live), int)
    for _ in range(ROUNDS):
        searching = np.flatnonzero(state == likelihood.SEARCHING)
        if not len(searching):
            break
        if 3 * groups_for(len(searching)) <= 2 * len(part.tiles[0]):  # leave the finished ones behind
            live, part = searching, problem.only(searching)
        values[:, live] = part.heights(free[:, None, live] + offsets)
        likelihood.advance(values, free, step, best, state)
        falls += ~np.isfinite(values).all(axis=0)
        state[(falls >= patience) & (state == likelihood.SEARCHING)] = WALLED
    return np.where(state == likelihood.FOUND, free, free - step), best, state


def maximise(
    kernels: Kernels,
    data: Observations,
    anchor: np.ndarray,
    coordinates: Coordinates,
    start: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The free coordinates (parameter, replicate) of the maximum, and its height. NaN where there is none."""
    from mcgof_kernels.families.likelihood import FOUND

    free, best, state = climb(Problem.of_observations(kernels, data, anchor, coordinates), start)
    return np.where(state == FOUND, free, np.nan), np.where(state == FOUND, best, np.nan)


def settle(params: np.ndarray, anchor: np.ndarray, coordinates: Coordinates, free: np.ndarray) -> None:
    """Fill params (group, row, lane) from the free coordinates."""
    with np.errstate(all="ignore"):
        location, rate, *shapes = coordinates(free[:, None], np.arange(len(anchor)))
    lost = np.isnan(free[0])
    values = (
        location + anchor,
        np.where(lost, np.nan, rate),
        *(np.where(lost, 1.0, shape) for shape in shapes),
    )
    for row, value in enumerate(values):
        params[:, row] = by_group(value)
