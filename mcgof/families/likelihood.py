"""One likelihood for samples however they were observed, and the search for its maximum."""

from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

import numpy as np

from mcgof_kernels import LANES

from ..lazy import lazy

NOT_WANTED = np.empty((0, 0, LANES))  # in place of a tile that a kernel need not fill
ROUNDS = 120


class Survey(NamedTuple):
    """Where each replicate lies on the working scale. `knots` counts its distinct ends, up to a few."""

    failures: np.ndarray
    units: np.ndarray
    centre: np.ndarray
    spread: np.ndarray
    top: np.ndarray
    knots: np.ndarray
    narrowest: np.ndarray


def _lanes(tile: np.ndarray, which: np.ndarray) -> np.ndarray:
    """A tile of the replicates with these numbers."""
    chosen = tile[which // LANES, :, which % LANES]
    return np.ascontiguousarray(chosen.reshape(-1, LANES, tile.shape[1]).transpose(0, 2, 1))


@dataclass(frozen=True)
class Rows:
    """Row r has count[r] units that failed between the ends y[lower[r]] and y[upper[r]].

    Equal ends are an exact time, and an infinite upper end is a unit still running. The units that entered at
    an age are a row from there to infinity, with a negative count.
    """

    y: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    count: np.ndarray

    @classmethod
    def right_censored(cls, y: np.ndarray, failed: np.ndarray, running: np.ndarray, starting: int) -> "Rows":
        """From a life table. `starting` units were on test from the beginning."""
        (groups, size, _), each = y.shape, np.arange(y.shape[1])
        ends = np.concatenate(
            [np.full((groups, 1, LANES), -np.inf), y, np.full((groups, 1, LANES), np.inf)], 1
        )
        count = np.concatenate([np.full((groups, 1, LANES), -float(starting)), failed, running], 1)
        lower, upper = np.concatenate([[0], each + 1, each + 1]), np.full(2 * size + 1, size + 1)
        upper[1 : size + 1] = each + 1
        return cls(ends, lower, upper, count)

    @lazy
    def surveyed(self) -> np.ndarray:
        from mcgof_kernels.families import likelihood

        out = np.empty((len(self.y), len(Survey._fields), LANES))
        likelihood.survey(self.y, self.lower, self.upper, self.count, out)
        return out

    @lazy
    def survey(self) -> Survey:
        return Survey(*self.surveyed.transpose(1, 0, 2).reshape(len(Survey._fields), -1))


# The location, rate and shape for free coordinates (parameter, point, replicate), of the numbered replicates
Coordinates = Callable[
    [np.ndarray, np.ndarray], tuple[np.ndarray | float, np.ndarray | float, np.ndarray | float]
]


def maximise(
    kernels: ModuleType, rows: Rows, anchor: np.ndarray, coordinates: Coordinates, start: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The free coordinates (parameter, replicate) of the maximum, and its height. NaN where there is none.

    The location is measured from `anchor`, so that it loses no digits. The derivatives are differences, so a
    model needs to give only its hazard and its density.
    """
    from mcgof_kernels.families import likelihood

    offsets, everyone = likelihood.stencil(len(start)).T[:, :, None], np.arange(start.shape[1])
    free, step, best = start.copy(), np.zeros_like(start), np.full(len(everyone), -np.inf)
    state = np.where(np.isfinite(start).all(axis=0), likelihood.SEARCHING, likelihood.LOST)
    whole = rows.y - anchor.reshape(-1, 1, LANES), rows.count, rows.surveyed
    narrow = (rows.survey.narrowest <= likelihood.NARROW * rows.survey.spread).any()
    values, live, (y, count, surveyed) = np.empty((offsets.shape[1], len(everyone))), everyone, whole
    hazard, density = np.empty_like(y), np.empty_like(y)
    for _ in range(ROUNDS):
        searching = np.flatnonzero(state == likelihood.SEARCHING)
        if not len(searching):
            break
        if 3 * (size := -(-len(searching) // LANES) * LANES) <= 2 * len(
            live
        ):  # leave the finished ones behind
            live = np.resize(searching, size)
            y, count, surveyed = (_lanes(tile, live) for tile in whole)
        params, found = np.empty((len(values), len(y), 3, LANES)), np.empty((len(values), 1, len(y), LANES))
        with np.errstate(all="ignore"):
            for row, value in enumerate(coordinates(free[:, None, live] + offsets, live)):
                params[:, :, row] = (
                    np.reshape(value, (len(values), len(y), LANES)) if np.ndim(value) else value
                )
        for point, out in zip(params, found, strict=True):
            kernels.transform(y, point, NOT_WANTED, NOT_WANTED, hazard)
            if narrow:
                kernels.log_density(y, point, density)
            likelihood.loglik(y, rows.lower, rows.upper, count, surveyed, hazard, density, out)
        values[:, live] = found.reshape(len(values), -1)
        likelihood.advance(values, free, step, best, state)
    lost = state != likelihood.FOUND
    free[:, lost] = best[lost] = np.nan
    return free, best


def settle(params: np.ndarray, anchor: np.ndarray, coordinates: Coordinates, free: np.ndarray) -> None:
    """Fill params (group, 3, lane) from the free coordinates."""
    with np.errstate(all="ignore"):
        location, rate, shape = coordinates(free[:, None], np.arange(len(anchor)))
    lost = np.isnan(free[0])
    for row, value in enumerate(
        (location + anchor, np.where(lost, np.nan, rate), np.where(lost, 1.0, shape))
    ):
        params[:, row] = np.reshape(value, (-1, LANES))
