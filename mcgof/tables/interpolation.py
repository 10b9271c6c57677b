"""Null laws between a table's cells."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..errors import NotTabulatedError, warn
from ..families import Model
from ..laws.base import NullDistribution
from ..laws.place import Place
from ..laws.tabulated import TabulatedLaw
from ..statistics import Statistic
from .table import Table

Row = tuple[np.ndarray, np.ndarray]  # quantiles and their standard errors


def _nodes(points: Sequence[float], x: float) -> list[int]:
    """The two points around x, then up to two more, far enough out not to magnify their noise."""
    order = sorted(range(len(points)), key=lambda i: abs(points[i] - x))
    chosen = [next(i for i in order if points[i] < x), next(i for i in order if points[i] > x)]
    gap = points[chosen[1]] - points[chosen[0]]
    for i in order:
        if len(chosen) < 4 and all(abs(points[i] - points[j]) > 0.39 * gap for j in chosen):
            chosen.append(i)
    return chosen


def _lagrange(points: Sequence[float], x: float) -> np.ndarray:
    return np.array([math.prod((x - b) / (a - b) for b in points if b != a) for a in points])


def _across(points: Sequence[float], x: float, row: Callable[[int], Row]) -> Row:
    """Interpolate each quantile. The error is the rows' noise, and what the last node adds beyond it."""
    chosen = _nodes(points, x)
    values, stderrs = np.array([row(i) for i in chosen]).transpose(1, 0, 2)
    weights = _lagrange([points[i] for i in chosen], x)
    variance = weights**2 @ stderrs**2
    if len(chosen) > 2:
        last = weights - np.append(_lagrange([points[i] for i in chosen[:-1]], x), 0)
        variance += np.maximum((last @ values) ** 2 - last**2 @ stderrs**2, 0) / (len(chosen) - 2) ** 2
    return weights @ values, np.sqrt(variance)


def _in_n(table: Table, label: str, statistic: Statistic, model: Model, place: Place) -> Row:
    cells = table.cells(label)
    if place in cells:
        return table.row(label, cells[place])
    line = sorted(p.n for p in cells if p._replace(n=place.n) == place)
    if place.failures or place.grid or not line:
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
            table.row(label, cells[place._replace(n=line[i])]),
            statistic.affine(line[i], model),
        )
        return (values - centre) * factor, stderrs * factor

    # Corrections to a limit law go in powers of n^-1/2. Without one, the drift is logarithmic.
    coordinate = (lambda n: n**-0.5) if statistic.limit else math.log
    values, stderrs = _across([coordinate(n) for n in line], coordinate(place.n), standardised)
    centre, factor = statistic.affine(place.n, model)
    return centre + values / factor, stderrs / factor


def _note_atoms(table: Table, label: str, place: Place) -> None:
    """One atom, as at the end of a range, can be interpolated. Several move about with n."""
    cells = table.cells(label)
    steps = table.steps(label, cells[min(cells, key=lambda other: abs(other.n - place.n))])
    if steps and len(masses := np.sort(steps.mass[steps.atoms]) / steps.mass.sum()) > 1 and masses[-2] > 1e-3:
        warn(
            f"{label} is discrete, and the table has no cell at {place}: an interpolated p-value can be off"
            " by about"
            f" {masses[-1]:.1g}. Add that cell to the recipe."
        )


def table_law(table: Table, label: str, statistic: Statistic, model: Model, place: Place) -> NullDistribution:
    """The law of the table's `label` at a place: from its cell, or interpolated in n and the shape."""
    cells = table.cells(label)
    if not cells:
        raise NotTabulatedError(f"has no {label}")
    if place in cells:
        return table.law(label, cells[place])
    shapes = sorted({p.shape for p in cells if isinstance(p.shape, float)})
    if place.shape is None or place.shape in shapes:
        row = _in_n(table, label, statistic, model, place)
    elif isinstance(place.shape, float) and shapes[0] < place.shape < shapes[-1]:
        row = _across(
            [float(model.shape_coordinate(np.array(shape))) for shape in shapes],
            float(model.shape_coordinate(np.array(place.shape))),
            lambda i: _in_n(table, label, statistic, model, place._replace(shape=shapes[i])),
        )
    else:
        raise NotTabulatedError(f"has shapes from {shapes[0]:g} to {shapes[-1]:g}, not {place.shape:g}")
    _note_atoms(table, label, place)
    return TabulatedLaw(table.arrays["probability"], *row, "interpolated")
