"""Fit surfaces through a table's cells, and test each. Where none passes, the cells stand alone."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._util import caps
from ..families import StandardForm
from ..nulls.base import logit
from ..nulls.key import TableKey
from ..statistics import Statistic
from .surfaces import TRANSFORMS, Patch, Surface, scaling, second_coordinate, size_of, slopes

DEGREES, FAR_DEGREES = (6, 12), (2, 12)  # the highest that are tried, in the size and the second coordinate
FLOORS = (10, 14, 20, 30)  # the smallest size on a surface. Below it, each size is smoothed by itself.
PARITIES: tuple[tuple[int | None, ...], ...] = (None,), (0, 1)
LARGE = 1000  # larger cells have few replicates, so they get a surface of their own, with a shorter reach
BEYOND = 100  # times its largest size, that such a surface may be carried
LOWER, UPPER = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5), (0.5, 0.75, 0.9, 0.95, 0.975, 0.99)
TESTED = {
    "less": LOWER,
    "greater": UPPER,
    "two-sided": LOWER + UPPER,
}  # at other levels, a misfit widens the error
PLAIN = 3.0  # the chi-squared by which another scale must be the better
EXACT = 1e10  # the replicates that a limit law in closed form counts for
SPARE = 3  # cells beyond the number of terms
FEWEST_CELLS = 7
NEAR = 1.6  # a chi-squared for each degree of freedom, below which a fit is better than the cells
LOOSE = 20  # times a typical cell's variance, at which a surface is too far from its cells to serve


@dataclass(frozen=True)
class Cells:
    """One statistic's `quantiles` (cell, probability), standardised."""

    places: list[TableKey]
    sizes: np.ndarray
    seconds: np.ndarray
    quantiles: np.ndarray
    replicates: np.ndarray
    probabilities: np.ndarray
    tail: str

    def __getitem__(self, which: np.ndarray) -> "Cells":
        places = list(itertools.compress(self.places, which))
        arrays = (x[which] for x in (self.sizes, self.seconds, self.quantiles, self.replicates))
        return Cells(places, *arrays, self.probabilities, self.tail)  # type: ignore[call-arg]


def _product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Not by BLAS, whose sums vary with the CPU and the threads."""
    return np.einsum("ij,jk->ik", a, b)


class Trial:
    """Cells on one scale, ready for fits of any degree."""

    def __init__(self, cells: Cells, transform: str) -> None:
        self.cells, self.known = cells, np.isfinite(cells.quantiles).all(axis=0)
        with np.errstate(all="ignore"):
            self.values = TRANSFORMS[transform][0](cells.quantiles[:, self.known])
            p, weights = cells.probabilities[self.known], np.sqrt(cells.replicates)[:, None]
            self.units = np.array([slopes(logit(p), row) for row in self.values]) / np.sqrt(p * (1 - p))
        self.tested = np.isin(p, TESTED[cells.tail])
        self.usable = (
            self.tested.any() and np.isfinite(self.values).all() and (self.units[:, self.tested] > 0).all()
        )
        # A cell's weight allows for its spread too, which is about the same share at every level.
        spread = np.median(self.units[:, self.tested], axis=1, keepdims=True) if self.usable else 1.0
        self.weights = weights / spread * np.median(spread)

    def fit(self, form: Patch, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, int] | None:
        """The coefficients, the root of their covariance, each level's chi-squared, and its freedom."""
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

    def misfit(self, form: Patch) -> tuple[float, int]:
        found = self.fit(form, self.tested)
        return (found[2].mean(), found[3]) if found else (math.inf, 1)

    def _shortened(self, coefficients: np.ndarray) -> np.ndarray:
        """Without the bits that are far below the error of all the cells pooled, and do not compress."""
        count = self.cells.replicates[self.cells.replicates < EXACT].sum()
        error = np.median(self.units, axis=0) / math.sqrt(count)
        quantum = np.ldexp(1.0, np.frexp(error)[1] - 3)
        return np.where(error > 0, np.round(coefficients / quantum) * quantum, coefficients)

    def surface(self, form: Patch) -> Surface:
        found = self.fit(form, np.ones(len(self.tested), bool))
        assert found is not None
        values, root, chi_squared, freedom = found
        coefficients, excess = np.full((len(values), len(self.known)), np.nan), np.zeros(len(self.known))
        beyond = np.maximum(chi_squared / freedom - 1 - 1.5 * math.sqrt(2 / freedom), 0)
        coefficients[:, self.known] = self._shortened(values) if form.degrees[1] else values
        excess[self.known] = beyond / np.mean(self.cells.replicates[self.cells.replicates < EXACT])
        # Single precision drops the bits in which platforms differ.
        return Surface(
            form, coefficients.astype(np.float32), root.astype(np.float32), excess.astype(np.float32)
        )


def _best_degrees(trial: Trial, form: Patch, most: tuple[int, int]) -> tuple[Patch, float, int]:
    """Raise a degree while that, or raising it twice, lowers the chi-squared by more than chance."""
    least = (min(most[0], 1 if form.slow else 3), min(most[1], 2))
    best, (misfit, freedom) = form._replace(degrees=least), trial.misfit(form._replace(degrees=least))
    while True:
        steps = [(best.degrees[0] + i, best.degrees[1] + j) for i, j in ((1, 0), (2, 0), (0, 1), (0, 2))]
        tried = [
            (f, *trial.misfit(f))
            for f in (best._replace(degrees=d) for d in steps if d[0] <= most[0] and d[1] <= most[1])
        ]
        better = [t for t in tried if t[1] - 1.7 * t[2] < misfit - 1.7 * freedom]
        if not better:
            return best, misfit, freedom
        best, misfit, freedom = min(better, key=lambda t: t[1] - 1.7 * t[2])


def _smooth(cells: Cells, form: Patch, has_limit: bool) -> tuple[Surface, float] | None:
    """The best surface through these cells if any is near, and its chi-squared over that which passes."""
    distinct = [len(set(x.tolist())) for x in (cells.sizes, cells.seconds)]
    most = max(min(form.degrees[0], distinct[0] - 2), 0), min(form.degrees[1], distinct[1] - 1)
    if len(cells.places) < FEWEST_CELLS or 1 < distinct[0] < 5:
        return None
    found: list[tuple[float, float, int, Patch, Trial]]
    form, found = (
        form._replace(span=(cells.seconds.min(), cells.seconds.max()), smallest=cells.sizes.min()),
        [],
    )
    for transform in TRANSFORMS:
        if (trial := Trial(cells, transform)).usable:
            slow = not has_limit and distinct[0] > 1
            best, misfit, freedom = _best_degrees(trial, form._replace(transform=transform, slow=slow), most)
            found.append(
                (misfit - 1.7 * freedom + PLAIN * bool(found), misfit / freedom, freedom, best, trial)
            )
    if not found:
        return None
    _, ratio, freedom, best, trial = min(found, key=lambda f: f[0])
    passing = 1.05 + 2 * math.sqrt(2 / freedom)
    return (trial.surface(best), ratio / passing) if ratio < max(passing, NEAR) else None


def _is_loose(surface: Surface, cells: Cells) -> bool:
    """As one through the odd sizes is, where a recipe's sparse sizes are all even."""
    form = surface.form
    sizes = np.geomspace(form.sizes[0], max(min(form.sizes[1], LARGE), form.sizes[0]), 40)
    terms = form.terms(sizes, np.full(len(sizes), np.mean(form.span)))
    return bool(((terms @ surface.root.T) ** 2).sum(axis=1).max() * np.median(cells.replicates) > LOOSE)


def _across_sizes(cells: Cells, form: Patch, has_limit: bool) -> list[Surface]:
    """From the lowest floor at which a surface passes, for all sizes or for each parity.

    Else the nearest miss.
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
    return surface._replace(form=surface.form._replace(sizes=(first, caps.UNITS)))


def _of_phase(cells: Cells, form: Patch, has_limit: bool) -> Iterator[Surface]:
    large = (
        (cells.sizes > LARGE)
        & (cells.sizes < math.inf)
        & (cells.replicates < np.median(cells.replicates) / 4)
    )
    surfaces = _across_sizes(cells[~large], form, has_limit)
    if not surfaces and len(shapes := {place.shape for place in cells.places}) > 1:
        for shape in sorted(shapes, key=repr):
            mine = np.array([place.shape == shape for place in cells.places]) & ~large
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


def _censored(cells: Cells, standard: StandardForm) -> Cells:
    """With the limit of complete samples, if their sizes come near it: there all of very many units fail.

    A censored law that depends on a shape too would need a third coordinate.
    """
    mine = np.array([bool(place.failures) and place.shape is None for place in cells.places])
    limit = np.array([place == TableKey(math.inf) for place in cells.places])
    seconds = np.where(limit, standard.tables.share_coordinate(1), cells.seconds)
    return replace(cells, seconds=seconds)[mine | limit & (cells.sizes[mine].max(initial=0) >= LARGE / 2)]


def pooled(
    statistic: Statistic,
    standard: StandardForm,
    places: list[TableKey],
    quantiles: np.ndarray,
    replicates: np.ndarray,
    probabilities: np.ndarray,
) -> list[Surface]:
    """From one statistic's quantiles (cell, probability). A limit law in closed form has 0 replicates."""
    centres, factors = np.reshape([scaling(statistic, standard, place) for place in places], (-1, 2)).T[
        ..., None
    ]
    cells = Cells(
        places, np.array([size_of(place) for place in places], float),
        np.array([second_coordinate(place, standard) for place in places]), (quantiles - centres) * factors,
        np.where(replicates > 0, replicates, EXACT), probabilities, statistic.tail,
    )  # fmt: skip
    surfaces: list[Surface] = []
    complete = cells[np.array([not (place.failures or place.grid) for place in places])]
    for censored, mine in (False, complete), (True, _censored(cells, standard)):
        phases = [statistic.phase_of(size) if size < math.inf else None for size in mine.sizes.tolist()]
        for phase in sorted({phase for phase in phases if phase is not None}):
            form = Patch(censored, (0, 0), phase, None, None, (0, 0), DEGREES, False, "plain", 0)
            same = mine[np.array([other in (phase, None) for other in phases])]
            surfaces += _of_phase(same, form, statistic.null.limit is not None)
    return surfaces
