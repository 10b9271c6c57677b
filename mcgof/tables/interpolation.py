"""Null distributions between a table's cells."""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..errors import NotTabulatedError, warn
from ..families import StandardForm
from ..nulls.base import Null
from ..nulls.key import TableKey
from ..nulls.tabulated import TabulatedNull
from ..statistics import Statistic
from .surfaces import Quantiles, Surface, scaling, second_coordinate
from .table import Table

SLIGHT, MANY = (
    1e-4,
    500,
)  # a share that fails, and a number of failures, beyond which distributions hardly change
STEEP = 1.5  # a ratio of medians, beyond which a distribution is interpolated between shapes in logarithms
JOIN = 3e-5  # the tail probability below which splitting is the more precise


def _nodes(points: Sequence[float], x: float) -> list[int]:
    """Return the indices of the two points around x, and up to two more far enough out not to add noise."""
    order = sorted(range(len(points)), key=lambda i: abs(points[i] - x))
    if not min(points) < x < max(points):  # a step beyond the end: carry on a straight line
        gap = abs(points[order[0]] - x)
        return [
            order[0],
            next((i for i in order[1:] if abs(points[i] - points[order[0]]) > gap / 2), order[-1]),
        ]
    chosen = [next(i for i in order if points[i] < x), next(i for i in order if points[i] > x)]
    gap = points[chosen[1]] - points[chosen[0]]
    for i in order:
        if len(chosen) < 4 and all(abs(points[i] - points[j]) > 0.39 * gap for j in chosen):
            chosen.append(i)
    return chosen


def _lagrange(points: Sequence[float], x: float) -> np.ndarray:
    return np.array([math.prod((x - b) / (a - b) for b in points if b != a) for a in points])


def _across(
    points: Sequence[float], x: float, at_point: Callable[[int], Quantiles], steep: float = math.inf
) -> Quantiles:
    """Return the quantiles at x, interpolated between those that `at_point(i)` gives for `points[i]`.

    Logarithms are interpolated if the medians differ by more than `steep` times. The error is the nodes'
    noise, and what the last node adds beyond it.
    """
    chosen = _nodes(points, x)
    values, stderrs = np.array([at_point(i) for i in chosen]).transpose(1, 0, 2)
    medians = values[:, values.shape[1] // 2]
    logs = (values > 0).all(axis=0) & (0 < medians.min() < medians.max() / steep)
    values[:, logs], stderrs[:, logs] = np.log(values[:, logs]), stderrs[:, logs] / values[:, logs]
    weights = _lagrange([points[i] for i in chosen], x)
    variance = weights**2 @ stderrs**2
    if len(chosen) > 2:
        last = weights - np.append(_lagrange([points[i] for i in chosen[:-1]], x), 0)
        variance += np.maximum((last @ values) ** 2 - last**2 @ stderrs**2, 0) / (len(chosen) - 2) ** 2
    found, errors = weights @ values, np.sqrt(variance)
    found[logs] = np.exp(found[logs])
    errors[logs] *= found[logs]
    return found, errors


class Interpolator(NamedTuple):
    """Finds one statistic's quantiles at any key: from the cells `held`, from `surfaces`, or in between."""

    label: str
    statistic: Statistic
    standard: StandardForm
    held: Mapping[TableKey, Quantiles]
    surfaces: Sequence[Surface] = ()
    probabilities: np.ndarray = np.empty(0)
    has_limit: bool = True
    first_format: bool = True  # its tables keep their numbers: never across failures, nor in logarithms
    replicates: float = 0  # of a typical cell

    def _sizes(self, key: TableKey) -> list[float]:
        """Return the sorted n of the cells that differ from a key in nothing else."""
        return sorted(p.n for p in self.held if p[1:] == key[1:])

    def _in_n(self, key: TableKey) -> Quantiles:
        label, statistic, line = self.label, self.statistic, self._sizes(key)
        if not line:
            raise NotTabulatedError(f"has no {label} at {key}")
        phase = statistic.phase_of(key.n) if key.n < math.inf else None
        line = [n for n in line if n == math.inf or phase in (None, statistic.phase_of(n))]
        if not line:
            raise NotTabulatedError(
                f"has {label} at no n whose distribution lies on one smooth curve with that of n = {key.n}"
            )
        if not line[0] < key.n < line[-1]:
            raise NotTabulatedError(f"has {label} for n from {line[0]} to {line[-1]}, not {key.n}")

        def standardised(i: int) -> Quantiles:
            values, stderrs = self.held[key._replace(n=line[i])]
            centre, factor = statistic.affine(line[i], self.standard)
            return (values - centre) * factor, stderrs * factor

        # Corrections to a limiting distribution go in powers of n^-1/2. Without one, the drift is
        # logarithmic.
        coordinate = (lambda n: n**-0.5) if self.has_limit or line[-1] == math.inf else math.log
        values, stderrs = _across([coordinate(n) for n in line], coordinate(key.n), standardised)
        centre, factor = statistic.affine(key.n, self.standard)
        return centre + values / factor, stderrs / factor

    def _scaled(self, key: TableKey) -> Quantiles:
        (values, stderrs), (centre, factor) = (
            self.quantiles_at(key),
            scaling(self.statistic, self.standard, key),
        )
        return (values - centre) * factor, stderrs * factor

    def _censored(self, key: TableKey, failures: int) -> Quantiles:
        """Interpolate between cells with as many failures, or else across failures at the same share."""
        cells = [p for p in self.held if p.failures and p.shape == key.shape]
        if line := sorted(p for p in cells if p.failures == failures):
            *points, x = (second_coordinate(p, self.standard) for p in (*line, key))
            carried = failures < SLIGHT * line[-1].n < key.n
        else:
            counts = sorted({p.failures or 0 for p in cells})
            line = [TableKey(max((key.n + 1) * r / failures - 1, r + 1), r, key.shape) for r in counts]
            *points, x = (r**-0.5 for r in (*counts, failures))
            carried = MANY <= max(counts, default=0) < failures
        if len(line) < 2 or not (carried or min(points) < x < max(points)):
            raise NotTabulatedError(f"has no {self.label} at {key}, nor on both sides of it")
        values, stderrs = _across(points, x, lambda i: self._scaled(line[i]))
        centre, factor = scaling(self.statistic, self.standard, key)
        return centre + values / factor, stderrs / factor

    def _is_between_shares(self, key: TableKey) -> bool:
        sizes = self._sizes(key) if key.failures else []
        return bool(sizes) and sizes[0] < key.n < sizes[-1]

    def _widened(self, key: TableKey, quantiles: Quantiles) -> Quantiles:
        """Return a surface's quantiles, with far ones that it lacks filled in from the nearest cells.

        A surface reaches only as far into the tails as its poorest cell.
        """
        if not key.failures:
            with contextlib.suppress(NotTabulatedError):
                values, stderrs = np.where(
                    np.isnan(quantiles[0]), self._replace(surfaces=()).quantiles_at(key), quantiles
                )
                return values, stderrs
        return quantiles

    def _shapes(self, key: TableKey) -> list[float]:
        """Return the shapes to interpolate between: the first, the last, and any whose sizes span this n.

        A recipe may add shapes at some sizes only.
        """
        if key.shape is None:
            return []
        shapes = sorted({p.shape for p in self.held if isinstance(p.shape, float)})
        below = {p.shape for p in self.held if p.n <= key.n}
        above = {p.shape for p in self.held if p.n >= key.n}
        return [s for s in shapes if (s in below and s in above) or s in (shapes[0], shapes[-1])]

    def _in_shape(self, key: TableKey, shapes: list[float]) -> Quantiles:
        if not isinstance(key.shape, float) or not shapes[0] < key.shape < shapes[-1]:
            raise NotTabulatedError(f"has shapes from {shapes[0]:g} to {shapes[-1]:g}, not {key.shape:g}")
        *points, x = self.standard.shapes.coordinate(np.array([*shapes, key.shape])).tolist()
        steep = math.inf if self.first_format else STEEP
        return _across(points, x, lambda i: self.quantiles_at(key._replace(shape=shapes[i])), steep)

    def quantiles_at(self, key: TableKey) -> Quantiles:
        if key in self.held:
            return self.held[key]
        shapes = self._shapes(key)
        on_grid = key.shape is None or key.shape in shapes
        between = not on_grid or self._is_between_shares(key)
        for surface in self.surfaces:
            # Between sparse shapes or shares, a surface of high degree can swing far from the cells.
            if surface.form.serves(key, self.statistic, self.standard) and (
                not between or surface.worth(key, self.standard) >= self.replicates
            ):
                return self._widened(
                    key, surface.quantiles_at(key, self.statistic, self.standard, self.probabilities)
                )
        if not on_grid:
            return self._in_shape(key, shapes)
        if key.failures and not self.first_format:
            return self._censored(key, key.failures)
        return self._in_n(key)


def _unseen_parity(interpolator: Interpolator, key: TableKey, values: np.ndarray) -> np.ndarray | float:
    """Return an extra standard error if no cell nearby has the parity of this n.

    The Laplace family's null distributions alternate with that parity, and those of a user's entry may.
    """
    sizes = [p.n for p in interpolator.held if key.n / 2 <= p.n <= 2 * key.n]
    is_users = interpolator.standard.identity or interpolator.statistic.identity
    if not (is_users or interpolator.standard.tables.alternates) or any((n - key.n) % 2 == 0 for n in sizes):
        return 0.0
    spread = np.subtract(*np.nanquantile(values, [0.65, 0.35]))
    return (abs(values - np.nanmedian(values)) + spread) * 1.5 / key.n


def _with_tails(
    table: Table, interpolator: Interpolator, key: TableKey, quantiles: Quantiles
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return probabilities, quantiles and errors, with any far tail in place of the body's last few."""
    p, (values, stderrs) = table.arrays["probability"], quantiles
    for side in -1, 1:
        if not (held := table.tails(interpolator.label, side)):
            continue
        try:
            far = interpolator._replace(held=held, surfaces=()).quantiles_at(key)
        except NotTabulatedError:
            continue
        levels, beyond = table.arrays["tail_probability"], p if side < 0 else 1 - p
        known = np.isfinite(values)
        join = max(JOIN, beyond[known].min())
        body, tail = known & (beyond > 0.999 * join), (levels < 0.9 * join) & np.isfinite(far[0])
        parts = (p, levels if side < 0 else 1 - levels), (values, far[0]), (stderrs, far[1])
        p, values, stderrs = (np.concatenate([near[body], out[tail][::side]][::side]) for near, out in parts)
    return p, values, stderrs


def _note_atoms(table: Table, label: str, key: TableKey) -> None:
    """Warn if the nearest cell has several atoms, which move about with n. One alone can be interpolated."""
    cells = _contents(table, label)[0]
    steps = table.steps(label, cells[min(cells, key=lambda other: abs(other.n - key.n))])
    if steps and len(masses := np.sort(steps.mass[steps.atoms]) / steps.mass.sum()) > 1 and masses[-2] > 1e-3:
        warn(
            f"{label} is discrete, and the table has no cell at {key}: an interpolated p-value can be off"
            f" by about {masses[-1]:.1g}. Add that cell to the recipe."
        )


@lru_cache(64)
def _contents(
    table: Table, label: str
) -> tuple[dict[TableKey, int], dict[TableKey, Quantiles], list[Surface]]:
    """Return a statistic's cells, their quantiles and its surfaces. A study asks at each of its sizes."""
    if not (cells := table.cells(label)):
        raise NotTabulatedError(f"has no {label}")
    return (
        cells,
        {key: table.quantiles(label, cell) for key, cell in cells.items()},
        list(table.surfaces(label)),
    )


def table_null(table: Table, label: str, statistic: Statistic, standard: StandardForm, key: TableKey) -> Null:
    """Return the null distribution of a table's `label` at a key: from its cell, or interpolated."""
    cells, held, surfaces = _contents(table, label)
    if key in cells and table.steps(label, cells[key]):
        return table.null(label, cells[key])
    interpolator = Interpolator(
        label, statistic, standard, held, surfaces,
        table.arrays["probability"], statistic.null.limit is not None and not statistic.tabulation.late_limit,
        "surface" not in table.arrays, table.arrays["replicates"].mean(),
    )  # fmt: skip
    values, stderrs = interpolator.quantiles_at(key)
    if key not in cells:
        _note_atoms(table, label, key)
        stderrs = np.hypot(stderrs, _unseen_parity(interpolator, key, values))
    return TabulatedNull(
        *_with_tails(table, interpolator, key, (values, stderrs)), "table" if key in cells else "interpolated"
    )
