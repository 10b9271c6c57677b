"""Fit surfaces through a table's cells, and test each. Where none passes, the cells stand alone."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._util import caps, tails
from ..families import StandardForm
from ..nulls.base import logit
from ..nulls.key import TableKey
from ..statistics import Statistic
from .surfaces import TRANSFORMS, Surface, SurfaceForm, scaling, second_coordinate, size_of, slopes

DEGREES, FAR_DEGREES = (6, 12), (2, 12)  # the highest that are tried, in the size and the second coordinate
FLOORS = (10, 14, 20, 30)  # the smallest size on a surface. Below it, each size is smoothed by itself.
PARITIES: tuple[tuple[int | None, ...], ...] = (None,), (0, 1)
LARGE = 1000  # larger cells have few replicates, so they get a surface of their own, with a shorter reach
BEYOND = 100  # times its largest size, that such a surface may be carried
# The levels at which a surface is tested, on each side that rejects. At others, a misfit widens the error.
TESTED = {tails.LOWER: (0.01, 0.025, 0.05, 0.1, 0.25, 0.5), tails.UPPER: (0.5, 0.75, 0.9, 0.95, 0.975, 0.99)}
PLAIN = 3.0  # the chi-squared by which another scale must be the better
EXACT = 1e10  # the replicates that a limiting distribution in closed form counts for
SPARE = 3  # cells beyond the number of terms
FEWEST_CELLS = 7
NEAR = 1.6  # a chi-squared for each degree of freedom, below which a fit is better than the cells
LOOSE = 20  # times a typical cell's variance, at which a surface is too far from its cells to serve


@dataclass(frozen=True)
class StandardisedCells:
    """One statistic's standardised `quantiles` (cell, probability), with each cell's two coordinates."""

    keys: list[TableKey]
    sizes: np.ndarray
    seconds: np.ndarray
    quantiles: np.ndarray
    replicates: np.ndarray
    probabilities: np.ndarray
    tail: str

    def __getitem__(self, which: np.ndarray) -> "StandardisedCells":
        keys = list(itertools.compress(self.keys, which))
        arrays = (x[which] for x in (self.sizes, self.seconds, self.quantiles, self.replicates))
        return StandardisedCells(keys, *arrays, self.probabilities, self.tail)  # type: ignore[call-arg]


def _product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return a matrix product without BLAS, whose sums vary with the CPU and the threads."""
    return np.einsum("ij,jk->ik", a, b)


def without_noise(values: np.ndarray, errors: np.ndarray, bits: int) -> np.ndarray:
    """Return values rounded `bits` binary places below their errors. Further bits would not compress."""
    quantum = np.ldexp(1.0, np.frexp(errors)[1] - bits)
    return np.where(errors > 0, np.round(values / quantum) * quantum, values)


class SurfaceFitter:
    """Fits surfaces of any degree by least squares, to cells' quantiles under one of the `TRANSFORMS`."""

    def __init__(self, cells: StandardisedCells, transform: str) -> None:
        self.cells, self.known = cells, np.isfinite(cells.quantiles).all(axis=0)
        with np.errstate(all="ignore"):
            self.values = TRANSFORMS[transform][0](cells.quantiles[:, self.known])
            p, weights = cells.probabilities[self.known], np.sqrt(cells.replicates)[:, None]
            self.units = np.array([slopes(logit(p), values) for values in self.values]) / np.sqrt(p * (1 - p))
        self.tested = np.isin(p, [TESTED[side] for side in tails.sides(cells.tail)])
        self.usable = (
            self.tested.any() and np.isfinite(self.values).all() and (self.units[:, self.tested] > 0).all()
        )
        # A cell's weight allows for its spread too, which is about the same share at every level.
        spread = np.median(self.units[:, self.tested], axis=1, keepdims=True) if self.usable else 1.0
        self.weights = weights / spread * np.median(spread)

    def fit(
        self, form: SurfaceForm, levels: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, int] | None:
        """Return the coefficients, the root of their covariance, each level's chi-squared and its freedom.

        Return None if the cells are too few to determine the terms.
        """
        terms = form.terms(self.cells.sizes, self.cells.seconds)
        if (freedom := len(terms) - terms.shape[1]) < SPARE:
            return None
        q, r = np.linalg.qr(terms * self.weights)
        if abs(np.diag(r)).min() < 1e-7 * abs(np.diag(r)).max():
            return None
        solver = np.linalg.solve(r, q.T) * self.weights.T
        coefficients = _product(solver, self.values[:, levels])
        with np.errstate(all="ignore"):
            gaps = (self.values[:, levels] - _product(terms, coefficients)) / self.units[:, levels]
        return (
            coefficients,
            np.linalg.inv(r).T,
            self.cells.replicates @ np.nan_to_num(gaps, posinf=0, neginf=0) ** 2,
            freedom,
        )

    def misfit(self, form: SurfaceForm) -> tuple[float, int]:
        found = self.fit(form, self.tested)
        return (found[2].mean(), found[3]) if found else (math.inf, 1)

    def _pooled_error(self) -> np.ndarray:
        """Return the standard error at each level of all the simulated cells together."""
        count = self.cells.replicates[self.cells.replicates < EXACT].sum()
        return np.median(self.units, axis=0) / math.sqrt(count)

    def surface(self, form: SurfaceForm) -> Surface:
        found = self.fit(form, np.ones(len(self.tested), bool))
        assert found is not None
        values, root, chi_squared, freedom = found
        coefficients, excess = np.full((len(values), len(self.known)), np.nan), np.zeros(len(self.known))
        beyond = np.maximum(chi_squared / freedom - 1 - 1.5 * math.sqrt(2 / freedom), 0)
        coefficients[:, self.known] = (
            without_noise(values, self._pooled_error(), 3) if form.degrees[1] else values
        )
        excess[self.known] = beyond / np.mean(self.cells.replicates[self.cells.replicates < EXACT])
        # Single precision drops the bits in which platforms differ.
        return Surface(
            form, coefficients.astype(np.float32), root.astype(np.float32), excess.astype(np.float32)
        )


def _best_degrees(
    fitter: SurfaceFitter, form: SurfaceForm, most: tuple[int, int]
) -> tuple[SurfaceForm, float, int]:
    """Return the form with the best degrees up to `most`, and its chi-squared and degrees of freedom.

    A degree is raised while that, or raising it twice, lowers the chi-squared by more than chance.
    """
    least = (min(most[0], 1 if form.slow else 3), min(most[1], 2))
    best, (misfit, freedom) = form._replace(degrees=least), fitter.misfit(form._replace(degrees=least))
    while True:
        steps = [(best.degrees[0] + i, best.degrees[1] + j) for i, j in ((1, 0), (2, 0), (0, 1), (0, 2))]
        tried = [
            (f, *fitter.misfit(f))
            for f in (best._replace(degrees=d) for d in steps if d[0] <= most[0] and d[1] <= most[1])
        ]
        better = [t for t in tried if t[1] - 1.7 * t[2] < misfit - 1.7 * freedom]
        if not better:
            return best, misfit, freedom
        best, misfit, freedom = min(better, key=lambda t: t[1] - 1.7 * t[2])


def _smooth(cells: StandardisedCells, form: SurfaceForm, has_limit: bool) -> tuple[Surface, float] | None:
    """Return the best surface and its chi-squared over the largest that passes, or None if none is near."""
    distinct = [len(set(x.tolist())) for x in (cells.sizes, cells.seconds)]
    most = max(min(form.degrees[0], distinct[0] - 2), 0), min(form.degrees[1], distinct[1] - 1)
    if len(cells.keys) < FEWEST_CELLS or 1 < distinct[0] < 5:
        return None
    found: list[tuple[float, float, int, SurfaceForm, SurfaceFitter]] = []
    form = form._replace(span=(cells.seconds.min(), cells.seconds.max()), smallest=cells.sizes.min())
    for transform in TRANSFORMS:
        if (fitter := SurfaceFitter(cells, transform)).usable:
            slow = not has_limit and distinct[0] > 1
            best, misfit, freedom = _best_degrees(fitter, form._replace(transform=transform, slow=slow), most)
            found.append(
                (misfit - 1.7 * freedom + PLAIN * bool(found), misfit / freedom, freedom, best, fitter)
            )
    if not found:
        return None
    _, ratio, freedom, best, fitter = min(found, key=lambda f: f[0])
    passing = 1.05 + 2 * math.sqrt(2 / freedom)
    return (fitter.surface(best), ratio / passing) if ratio < max(passing, NEAR) else None


def _is_loose(surface: Surface, cells: StandardisedCells) -> bool:
    """Return whether a surface is, at some size, far noisier than a typical cell.

    One through the odd sizes is, where a recipe's sparse sizes are all even.
    """
    form = surface.form
    sizes = np.geomspace(form.sizes[0], max(min(form.sizes[1], LARGE), form.sizes[0]), 40)
    terms = form.terms(sizes, np.full(len(sizes), np.mean(form.span)))
    return bool(((terms @ surface.root.T) ** 2).sum(axis=1).max() * np.median(cells.replicates) > LOOSE)


def _across_sizes(cells: StandardisedCells, form: SurfaceForm, has_limit: bool) -> list[Surface]:
    """Return one surface for all sizes, or one for each parity, from the lowest floor at which they pass.

    If none passes, return the nearest miss.
    """
    misses, attempts = [], list(itertools.product(FLOORS, PARITIES))
    if form.censored:  # With so few sizes, a split can pass just by doubling the terms: put it off.
        attempts.sort(key=lambda attempt: attempt[0] * len(attempt[1]))
    for floor, parities in attempts:
        found = []
        for parity in parities:
            mine = (cells.sizes >= floor) & [
                parity is None or s == math.inf or s % 2 == parity for s in cells.sizes
            ]
            sizes = (cells.sizes[mine].min(initial=math.inf), cells.sizes[mine].max(initial=0))
            found.append(_smooth(cells[mine], form._replace(sizes=sizes, parity=parity), has_limit))
            if not found[-1] or _is_loose(found[-1][0], cells):
                break
        else:
            misses.append((max(f[1] for f in found if f), [f[0] for f in found if f]))
            if misses[-1][0] <= 1:
                break
    return min(misses, key=lambda miss: miss[0])[1] if misses else []


def _carried(surface: Surface, first: float) -> Surface:
    """Return a surface that serves every size from `first` upwards."""
    return surface._replace(form=surface.form._replace(sizes=(first, caps.UNITS)))


def _of_phase(cells: StandardisedCells, form: SurfaceForm, has_limit: bool) -> Iterator[Surface]:
    """Yield the surfaces through cells of one phase: for most sizes, the largest, and the smallest."""
    large = (
        (cells.sizes > LARGE)
        & (cells.sizes < math.inf)
        & (cells.replicates < np.median(cells.replicates) / 4)
    )
    surfaces = _across_sizes(cells[~large], form, has_limit)
    if not surfaces and len(shapes := {key.shape for key in cells.keys}) > 1:
        for shape in sorted(shapes, key=repr):
            mine = np.array([key.shape == shape for key in cells.keys]) & ~large
            surfaces += _across_sizes(cells[mine], form._replace(shape=shape), has_limit)
    elif surfaces and form.censored and min(s.form.sizes[1] for s in surfaces) >= LARGE / 2:
        # A high degree follows small sizes well, but magnifies noise when it is carried beyond the largest.
        gentle = form._replace(degrees=FAR_DEGREES)
        for surface in _across_sizes(cells[cells.sizes >= FLOORS[-1]], gentle, has_limit):
            yield _carried(surface, LARGE)
        surfaces = [_carried(surface, surface.form.sizes[0]) for surface in surfaces]
    yield from surfaces
    if large.any():
        reach = (
            cells.sizes[~large & (cells.sizes < math.inf)].max(initial=0),
            min(BEYOND * cells.sizes[large].max(), caps.UNITS),
        )
        if far := _smooth(cells[cells.sizes >= FLOORS[-1]], form._replace(sizes=reach), has_limit):
            yield far[0]
    floor = max((surface.form.sizes[0] for surface in surfaces), default=math.inf)
    for size in np.unique(cells.sizes[cells.sizes < floor]).tolist():
        if alone := _smooth(cells[cells.sizes == size], form._replace(sizes=(size, size)), has_limit):
            yield alone[0]


def _censored(cells: StandardisedCells, standard: StandardForm) -> StandardisedCells:
    """Return the type II censored cells that have no shape, which would need a third coordinate.

    The limit of complete samples joins them if their sizes come near it: there all of very many units fail.
    """
    mine = np.array([bool(key.failures) and key.shape is None for key in cells.keys])
    limit = np.array([key == TableKey(math.inf) for key in cells.keys])
    seconds = np.where(limit, standard.tables.share_coordinate(1), cells.seconds)
    return replace(cells, seconds=seconds)[mine | limit & (cells.sizes[mine].max(initial=0) >= LARGE / 2)]


def pooled(
    statistic: Statistic,
    standard: StandardForm,
    keys: list[TableKey],
    quantiles: np.ndarray,
    replicates: np.ndarray,
    probabilities: np.ndarray,
) -> list[Surface]:
    """Return the surfaces through one statistic's quantiles (cell, probability).

    A cell that holds a limiting distribution in closed form has 0 replicates.
    """
    scalings = np.reshape([scaling(statistic, standard, key) for key in keys], (-1, 2))
    centres, factors = scalings.T[..., None]
    cells = StandardisedCells(
        keys, np.array([size_of(key) for key in keys], float),
        np.array([second_coordinate(key, standard) for key in keys]), (quantiles - centres) * factors,
        np.where(replicates > 0, replicates, EXACT), probabilities, statistic.tail,
    )  # fmt: skip
    surfaces: list[Surface] = []
    complete = cells[np.array([not (key.failures or key.grid) for key in keys])]
    for censored, mine in (False, complete), (True, _censored(cells, standard)):
        phases = [statistic.phase_of(size) if size < math.inf else None for size in mine.sizes.tolist()]
        for phase in sorted({phase for phase in phases if phase is not None}):
            form = SurfaceForm(censored, (0, 0), phase, None, None, (0, 0), DEGREES, False, "plain", 0)
            same = mine[np.array([other in (phase, None) for other in phases])]
            surfaces += _of_phase(same, form, statistic.null.limit is not None)
    return surfaces
