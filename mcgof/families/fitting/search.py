"""The maximum of a likelihood about which nothing is known: not its scales, nor whether it is smooth."""

from typing import NamedTuple

import numpy as np

from .likelihood import WALLED, Problem, climb

PROBE = 0.1  # of a unit: the step over which curvature is measured
WALL = 2e-3  # of a unit: a point this near to where the likelihood vanishes is not a maximum
PATIENCE = 14
ATTEMPTS = 3
SIMPLEX_ROUNDS = 250  # for each parameter
SIMPLEX_SIZE = 1e-8


class Maximum(NamedTuple):
    """Where a search ended: the `free` coordinates (parameter, replicate), or NaN if it found no maximum.

    Where it is `flat`, they lie on a plateau that runs on to a limit of the family.
    """

    free: np.ndarray
    flat: np.ndarray


def _star(free: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The points (parameter, point, replicate) at `free`, then a step up each axis, then a step down each."""
    axes = np.eye(len(free))
    return free[:, None] + np.hstack([0 * axes[:, :1], axes, -axes])[:, :, None] * steps[:, None]


def units_at(problem: Problem, free: np.ndarray, size: np.ndarray, widest: np.ndarray) -> np.ndarray:
    """Lengths along each axis, at most `widest`, over which the curvature is about the sample's `size`."""
    units, pending = np.ones(free.shape), np.arange(free.shape[1])
    for _ in range(8):
        part = problem if len(pending) == free.shape[1] else problem.only(pending)
        heights, old = part.heights(_star(free[:, pending], PROBE * units[:, pending])), units[:, pending]
        up, down = np.split(heights[1:] - heights[0], 2)
        change = np.clip(PROBE * np.sqrt(size[pending] / abs(up + down)), 1e-3, 1e3)
        units[:, pending] = new = np.minimum(
            old * np.where(np.isfinite(up + down), change, 0.1), widest[:, None]
        )
        pending = pending[((new > 8 * old) | (8 * new < old)).any(axis=0) & np.isfinite(heights[0])]
        if not len(pending):
            break
    return units


def _in_units(problem: Problem, origin: np.ndarray, units: np.ndarray) -> Problem:
    def coordinates(free: np.ndarray, which: np.ndarray) -> tuple[np.ndarray | float, ...]:
        return problem.coordinates(
            origin[:, None, which] + free * units[:, None, which], problem.which[which]
        )

    return problem._replace(coordinates=coordinates, which=np.arange(len(problem.which)))


def _walled(problem: Problem, free: np.ndarray) -> np.ndarray:
    return ~np.isfinite(problem.heights(_star(free, np.full(free.shape, WALL)))).all(axis=0)


def _simplex(problem: Problem, start: np.ndarray) -> np.ndarray:
    """Nelder and Mead's method, for a likelihood with corners. NaN where it does not settle."""

    def heights(points: np.ndarray) -> np.ndarray:
        return np.nan_to_num(problem.heights(points), nan=-np.inf)

    size, found, live = len(start), np.full(start.shape, np.nan), np.arange(start.shape[1])
    values = heights(points := _star(start, np.full(start.shape, PROBE))[:, : size + 1])
    for turn in range(SIMPLEX_ROUNDS * size):
        order = np.argsort(-values, axis=0, kind="stable")
        points, values = np.take_along_axis(points, order[None], 1), np.take_along_axis(values, order, 0)
        if turn % 8 == 0 and (done := np.ptp(points, axis=1).max(axis=0) < SIMPLEX_SIZE).any():
            found[:, live[done]] = points[:, 0, done]
            if done.all():
                break
            live, points, values = live[~done], points[..., ~done], values[:, ~done]
            problem = problem.only(np.flatnonzero(~done))
        middle = sum(points[:, k] for k in range(size)) / size
        away = middle - points[:, -1]
        [mirrored] = heights((middle + away)[:, None])
        reach = np.select([mirrored > values[0], mirrored > values[-1]], [2.0, 0.5], -0.5)
        [second] = heights((middle + reach * away)[:, None])
        takes_second = (second > np.maximum(mirrored, values[-1])) & ((reach > 1) | (mirrored <= values[-2]))
        moved = takes_second | (mirrored > values[-2])
        points[:, -1] = np.where(moved, middle + np.where(takes_second, reach, 1) * away, points[:, -1])
        values[-1] = np.where(moved, np.where(takes_second, second, mirrored), values[-1])
        if not moved.all():
            points = np.where(moved, points, (points + points[:, :1]) / 2)
            values[1:] = np.where(moved, values[1:], heights(points[:, 1:]))
    return found


def search(problem: Problem, candidates: np.ndarray, size: np.ndarray, widest: np.ndarray) -> Maximum:
    """Find each replicate's maximum from the best of its `candidates` (parameter, point, replicate).

    The samples have `size` failures, and no unit of length may pass `widest`. Newton's method is started
    again, with new units, where it stalls. The simplex method has the last try.
    """
    from mcgof_kernels.families.likelihood import FLAT, FOUND

    heights = np.nan_to_num(problem.heights(candidates), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
    origin = np.take_along_axis(candidates, heights.argmax(axis=0)[None, None], 1)[:, 0]
    maximum = Maximum(np.full(origin.shape, np.nan), np.zeros(len(size), bool))
    pending = np.flatnonzero(np.isfinite(heights.max(axis=0)))
    for attempt in range(ATTEMPTS + 1):
        if not len(pending):
            break
        part, start = problem if len(pending) == len(size) else problem.only(pending), origin[:, pending]
        units = units_at(part, start, size[pending], widest)
        part = _in_units(part, start, units)
        if attempt < ATTEMPTS:
            free, _, state = climb(part, 0 * start, PATIENCE)
        else:
            free, state = _simplex(part, 0 * start), np.full(len(pending), -1)
        origin[:, pending], walled = start + free * units, state == WALLED
        if len(unsure := np.flatnonzero((state != FOUND) & ~walled)):
            walled[unsure] = _walled(part.only(unsure), free[:, unsure])
        reached = ~walled & ((state == FOUND) | (state == FLAT) | (attempt == ATTEMPTS))
        maximum.free[:, pending[reached]] = origin[:, pending[reached]]
        maximum.flat[pending] = reached & (state == FLAT)
        pending = pending[~reached & ~walled]
    return maximum
