"""The signed root of the likelihood ratio, for any quantity of any family.

A quantity is held at a value by a stiff penalty, so no family need be written in terms of it.
"""

import copy
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..._util.tiles import ONE_GROUP, as_row, by_group, empty, replicates_in
from ...families import Family
from ...families.fitting.likelihood import Observations, Problem, climb
from ...families.fitting.search import units_at
from .quantities import Natural, Quantity

STIFFNESS = 100.0  # the penalty's curvature, over the likelihood's own
STEP = 1e-2  # of a unit, for the information


@dataclass(frozen=True)
class Space:
    """The free coordinates of a family: its parameters that are not `known`, each spread over the line."""

    family: Family
    known: Mapping[str, float]

    def freed(self, natural: Mapping[str, float]) -> np.ndarray:
        return np.array(
            [t.freed(np.array(natural[t.name])) for t in self.family.terms if t.name not in self.known]
        )

    def natural(self, free: np.ndarray) -> Natural:
        values = iter(free)
        return {
            t.name: np.full(free[0].shape, self.known[t.name]) if t.name in self.known else t.at(next(values))
            for t in self.family.terms
        }

    def point(self, free: np.ndarray) -> tuple[np.ndarray, Natural]:
        """Return the params and the natural parameters at free coordinates (parameter, group, lane)."""
        data = self.family.to_params(*(natural := self.natural(free)).values())
        params = empty(free.shape[1], len(data))
        for k, row in enumerate(data):
            params[:, k] = row
        return params, natural

    def plain(self, data: Observations) -> Problem:
        """Return the likelihood as a Problem whose height takes params, and whose coordinates are free."""
        unused = np.zeros(replicates_in(len(data.y)))
        return Problem.of_observations(
            self.family.standard.kernels, data, unused, lambda free, _: tuple(free)
        )

    def problem(self, data: Observations) -> Problem:
        """Return the likelihood as a Problem whose height takes the free coordinates themselves."""
        plain = self.plain(data)

        def height(free: np.ndarray, *tiles: np.ndarray) -> np.ndarray:
            return plain.height(self.point(free.transpose(1, 0, 2))[0], *tiles)

        return plain._replace(height=height)


class Profile:
    """The profile likelihood about `free`, the estimate from the one sample in `data`.

    `axes` (parameter, direction) are steps over which its likelihood falls as much as one failure's does.
    """

    def __init__(self, space: Space, data: Observations, free: np.ndarray) -> None:
        self.space, self.free, self.failures = space, free, float(data.summary.failures[0])
        problem, size = space.problem(data), len(free)
        units = units_at(
            problem,
            np.repeat(free[:, None], ONE_GROUP, 1),
            np.full(ONE_GROUP, self.failures),
            np.full(size, np.inf),
        )[:, 0]
        axes = np.diag(units)
        for _ in range(2):  # the second time, along the ridge that the first has found
            pairs = STEP * np.array(
                [
                    a * axes[:, i] + b * axes[:, j]
                    for i in range(size)
                    for j in range(size)
                    for a, b in ((1, 1), (-1, -1), (1, -1), (-1, 1))
                ]
            )
            heights = problem.heights(np.repeat((free + pairs).T[..., None], ONE_GROUP, 2))[:, 0].reshape(
                size, size, 4
            )
            information = heights @ [-1, -1, 1, 1] / (4 * STEP**2 * self.failures)
            values, vectors = np.linalg.eigh(np.nan_to_num(information, nan=0, posinf=0, neginf=0))
            axes = axes @ vectors / np.sqrt(np.maximum(values, 1e-4))
        self.axes = axes

    def _excess(self, quantity: Quantity, free: np.ndarray, u: np.ndarray) -> np.ndarray:
        return quantity.excess(self.space.family, *self.space.point(free), u)

    def slopes(self, quantity: Quantity, u: float) -> tuple[np.ndarray, float]:
        """Return the derivatives of a quantity's `excess` at this point: along each axis, and in u."""
        moves = 1e-4 * np.hstack(
            [self.axes, -self.axes, np.zeros((len(self.free), ONE_GROUP - 2 * len(self.free)))]
        )
        nudge = 1e-6 * max(abs(u), 1)
        values = np.append(np.full(ONE_GROUP - 2, u), [u + nudge, u - nudge])
        [excess] = self._excess(quantity, (self.free[:, None] + moves)[:, None], values[None])
        up, down = np.split(excess[: 2 * len(self.free)], 2)
        return (up - down) / 2e-4, (excess[-2] - excess[-1]) / (2 * nudge)

    def about(self, free: np.ndarray) -> "Profile":
        """Return a profile with the same axes, about another point."""
        (moved := copy.copy(self)).free = free
        return moved

    def held(
        self, quantity: Quantity, centre: float, data: Observations, highest: np.ndarray, u: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return each replicate's signed root, and its best fit, with a quantity held at u.

        `highest` is each one's greatest log-likelihood, and `centre` is the u of this profile's point. A root
        is positive where u is below the replicate's own, and NaN where the search fails.
        """
        from mcgof_kernels.families.likelihood import FLAT, FOUND

        gradient, by_u = self.slopes(quantity, centre)
        weight, plain = STIFFNESS * self.failures / (2 * gradient @ gradient), self.space.plain(data)

        def height(free: np.ndarray, *tiles: np.ndarray) -> np.ndarray:
            params, natural = self.space.point(free.transpose(1, 0, 2))
            excess = quantity.excess(self.space.family, params, natural, tiles[-1][:, 0])
            return plain.height(params, *tiles[:-1]) - weight * excess**2

        def coordinates(steps: np.ndarray, _: np.ndarray) -> tuple[np.ndarray, ...]:
            return tuple(self.free[:, None, None] + np.einsum("ij,jkl->ikl", self.axes, steps))

        problem = Problem(height, (*plain.tiles, as_row(u)), coordinates, plain.which)
        along = np.outer(gradient / (gradient @ gradient), -by_u * (u - centre))
        starts = along[:, None] * np.array([1, 0.6, 0.3, 0])[:, None]
        best = (
            np.nan_to_num(problem.heights(starts), nan=-np.inf).argmax(axis=0) if (u != centre).any() else 0
        )
        steps, reached, state = climb(problem, starts[:, best, np.arange(len(u))])
        free = np.reshape(coordinates(steps[:, None], u), (len(steps), -1, ONE_GROUP))
        side = np.sign(self._excess(quantity, free, by_group(u))).ravel()
        roots = side * np.sqrt(2 * np.maximum(highest - reached, 0))
        return np.where((state == FOUND) | (state == FLAT), roots, np.nan), free
