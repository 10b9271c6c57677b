"""Null laws between a table's cells."""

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
from .surfaces import Row, Surface, scaling, second_coordinate
from .table import Table

SLIGHT, MANY = 1e-4, 500  # a share that fails, and a number of failures, beyond which laws hardly change
STEEP = 1.5  # a ratio of medians, beyond which a law is interpolated between shapes in logarithms
JOIN = 3e-5  # the tail probability below which splitting is the more precise


def _nodes(points: Sequence[float], x: float) -> list[int]:
    """The two points around x, then up to two more, far enough out not to magnify their noise."""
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


def _across(points: Sequence[float], x: float, row: Callable[[int], Row], steep: float = math.inf) -> Row:
    """Interpolate each quantile, or its logarithm if the laws' scales differ by more than `steep` times.

    The error is the rows' noise, and what the last node adds beyond it.
    """
    chosen = _nodes(points, x)
    values, stderrs = np.array([row(i) for i in chosen]).transpose(1, 0, 2)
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
    """The rows of one statistic: those that are `held`, those that `surfaces` serve, and any between them."""

    label: str
    statistic: Statistic
    standard: StandardForm
    held: Mapping[TableKey, Row]
    surfaces: Sequence[Surface] = ()
    probabilities: np.ndarray = np.empty(0)
    has_limit: bool = True
    first_format: bool = True  # its tables keep their numbers: never across failures, nor in logarithms
    replicates: float = 0  # of a typical cell

    def _in_n(self, place: TableKey) -> Row:
        label, statistic, line = (
            self.label,
            self.statistic,
            sorted(p.n for p in self.held if p[1:] == place[1:]),
        )
        if not line:
            raise NotTabulatedError(f"has no {label} at {place}")
        phase = statistic.phase_of(place.n) if place.n < math.inf else None
        line = [n for n in line if n == math.inf or phase in (None, statistic.phase_of(n))]
        if not line:
            raise NotTabulatedError(
                f"has {label} at no n whose law lies on one smooth curve with that of n = {place.n}"
            )
        if not line[0] < place.n < line[-1]:
            raise NotTabulatedError(f"has {label} for n from {line[0]} to {line[-1]}, not {place.n}")

        def standardised(i: int) -> Row:
            (values, stderrs), (centre, factor) = (
                self.held[place._replace(n=line[i])],
                statistic.affine(line[i], self.standard),
            )
            return (values - centre) * factor, stderrs * factor

        # Corrections to a limit law go in powers of n^-1/2. Without one, the drift is logarithmic.
        coordinate = (lambda n: n**-0.5) if self.has_limit or line[-1] == math.inf else math.log
        values, stderrs = _across([coordinate(n) for n in line], coordinate(place.n), standardised)
        centre, factor = statistic.affine(place.n, self.standard)
        return centre + values / factor, stderrs / factor

    def _scaled(self, place: TableKey) -> Row:
        (values, stderrs), (centre, factor) = self.row(place), scaling(self.statistic, self.standard, place)
        return (values - centre) * factor, stderrs * factor

    def _censored(self, place: TableKey, failures: int) -> Row:
        """Along the shares that have as many failures; else across the failures, at the same share."""
        cells = [p for p in self.held if p.failures and p.shape == place.shape]
        if line := sorted(p for p in cells if p.failures == failures):
            *points, x = (second_coordinate(p, self.standard) for p in (*line, place))
            carried = failures < SLIGHT * line[-1].n < place.n
        else:
            counts = sorted({p.failures or 0 for p in cells})
            line = [TableKey(max((place.n + 1) * r / failures - 1, r + 1), r, place.shape) for r in counts]
            *points, x = (r**-0.5 for r in (*counts, failures))
            carried = MANY <= max(counts, default=0) < failures
        if len(line) < 2 or not (carried or min(points) < x < max(points)):
            raise NotTabulatedError(f"has no {self.label} at {place}, nor on both sides of it")
        values, stderrs = _across(points, x, lambda i: self._scaled(line[i]))
        centre, factor = scaling(self.statistic, self.standard, place)
        return centre + values / factor, stderrs / factor

    def _is_between_shares(self, place: TableKey) -> bool:
        sizes = [p.n for p in self.held if p[1:] == place[1:]] if place.failures else []
        return min(sizes, default=math.inf) < place.n < max(sizes, default=0)

    def _widened(self, place: TableKey, row: Row) -> Row:
        """A surface reaches only as far into the tails as its poorest cell. Near cells may go further."""
        if not place.failures:
            with contextlib.suppress(NotTabulatedError):
                values, stderrs = np.where(np.isnan(row[0]), self._replace(surfaces=()).row(place), row)
                return values, stderrs
        return row

    def _shapes(self, place: TableKey) -> list[float]:
        """The first, the last, and any whose sizes reach this one: a recipe may add shapes at some sizes."""
        if place.shape is None:
            return []
        shapes = sorted({p.shape for p in self.held if isinstance(p.shape, float)})
        below, above = (
            {p.shape for p in self.held if p.n <= place.n},
            {p.shape for p in self.held if p.n >= place.n},
        )
        return [s for s in shapes if (s in below and s in above) or s in (shapes[0], shapes[-1])]

    def _in_shape(self, place: TableKey, shapes: list[float]) -> Row:
        if not isinstance(place.shape, float) or not shapes[0] < place.shape < shapes[-1]:
            raise NotTabulatedError(f"has shapes from {shapes[0]:g} to {shapes[-1]:g}, not {place.shape:g}")
        *points, x = self.standard.shapes.coordinate(np.array([*shapes, place.shape])).tolist()
        steep = math.inf if self.first_format else STEEP
        return _across(points, x, lambda i: self.row(place._replace(shape=shapes[i])), steep)

    def row(self, place: TableKey) -> Row:
        if place in self.held:
            return self.held[place]
        shapes = self._shapes(place)
        on_grid = place.shape is None or place.shape in shapes
        between = not on_grid or self._is_between_shares(place)
        for surface in self.surfaces:
            # Between sparse shapes or shares, a surface of high degree can swing far from the cells.
            if surface.form.serves(place, self.statistic, self.standard) and (
                not between or surface.worth(place, self.standard) >= self.replicates
            ):
                return self._widened(
                    place, surface.row(place, self.statistic, self.standard, self.probabilities)
                )
        if not on_grid:
            return self._in_shape(place, shapes)
        if place.failures and not self.first_format:
            return self._censored(place, place.failures)
        return self._in_n(place)


def _unseen_parity(reader: Interpolator, place: TableKey, values: np.ndarray) -> np.ndarray | float:
    """An allowance for a law that may alternate with the parity of n, as the Laplace family's does."""
    sizes = [p.n for p in reader.held if place.n / 2 <= p.n <= 2 * place.n]
    if not (reader.standard.identity or reader.statistic.identity) or any(
        (n - place.n) % 2 == 0 for n in sizes
    ):
        return 0.0
    return (
        (abs(values - np.nanmedian(values)) + np.subtract(*np.nanquantile(values, [0.65, 0.35])))
        * 1.5
        / place.n
    )


def _with_tails(
    table: Table, reader: Interpolator, place: TableKey, row: Row
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The probabilities, quantiles and errors, with any far tail in place of the last few of the body's."""
    p, (values, stderrs) = table.arrays["probability"], row
    for side in -1, 1:
        try:
            far = (
                reader._replace(held=held, surfaces=()).row(place)
                if (held := table.tails(reader.label, side))
                else None
            )
        except NotTabulatedError:
            continue
        if far is None:
            continue
        levels, beyond = table.arrays["tail_probability"], p if side < 0 else 1 - p
        known = np.isfinite(values)
        join = max(JOIN, beyond[known].min())
        body, tail = known & (beyond > 0.999 * join), (levels < 0.9 * join) & np.isfinite(far[0])
        parts = (p, levels if side < 0 else 1 - levels), (values, far[0]), (stderrs, far[1])
        p, values, stderrs = (np.concatenate([near[body], out[tail][::side]][::side]) for near, out in parts)
    return p, values, stderrs


def _note_atoms(table: Table, label: str, place: TableKey) -> None:
    """One atom, as at the end of a range, can be interpolated. Several move about with n."""
    cells = _contents(table, label)[0]
    steps = table.steps(label, cells[min(cells, key=lambda other: abs(other.n - place.n))])
    if steps and len(masses := np.sort(steps.mass[steps.atoms]) / steps.mass.sum()) > 1 and masses[-2] > 1e-3:
        warn(
            f"{label} is discrete, and the table has no cell at {place}: an interpolated p-value can be off"
            " by about"
            f" {masses[-1]:.1g}. Add that cell to the recipe."
        )


@lru_cache(64)
def _contents(table: Table, label: str) -> tuple[dict[TableKey, int], dict[TableKey, Row], list[Surface]]:
    """A statistic's cells, their rows and its surfaces. A study asks for them at each of its sizes."""
    if not (cells := table.cells(label)):
        raise NotTabulatedError(f"has no {label}")
    return (
        cells,
        {place: table.row(label, cell) for place, cell in cells.items()},
        list(table.surfaces(label)),
    )


def table_null(
    table: Table, label: str, statistic: Statistic, standard: StandardForm, place: TableKey
) -> Null:
    """The law of the table's `label` at a place: from its cell, or interpolated in n and the shape."""
    cells, held, surfaces = _contents(table, label)
    if place in cells and table.steps(label, cells[place]):
        return table.law(label, cells[place])
    reader = Interpolator(
        label, statistic, standard, held, surfaces,
        table.arrays["probability"], statistic.null.limit is not None and not statistic.tabulation.late_limit,
        "surface" not in table.arrays, table.arrays["replicates"].mean(),
    )  # fmt: skip
    values, stderrs = reader.row(place)
    if place not in cells:
        _note_atoms(table, label, place)
        stderrs = np.hypot(stderrs, _unseen_parity(reader, place, values))
    return TabulatedNull(
        *_with_tails(table, reader, place, (values, stderrs)), "table" if place in cells else "interpolated"
    )
