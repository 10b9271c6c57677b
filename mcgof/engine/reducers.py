"""Reduce simulated values to tallies, which merge exactly however the replicates were shared out."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mcgof_kernels import reduce
from mcgof_kernels.reduce import BITS, HALF

from ..batches.batch import Batch
from ..errors import InputError
from ..nulls.stepped import Steps
from . import pipeline
from .cell import Cell
from .losses import count_failed_fits

Tally = dict[str, np.ndarray]
JOINT_STEP = 2**16  # replicates of several cells that are held at once


class Reducer(Protocol):
    """A way to sum up replicates: `of` tallies a run of them, and `merge` joins two tallies in order.

    `checkpoint_key` tells its checkpoints from those of any other reducer.
    """

    def of(self, cell: Cell, start: int, stop: int) -> Tally: ...

    def merge(self, first: Tally, second: Tally) -> Tally: ...

    def checkpoint_key(self) -> bytes: ...


@dataclass(frozen=True)
class Histograms:
    """One histogram a statistic, with bins from 1/2048 of its spread, widening away from its centre.

    For the statistics in `stepped` it also keeps the least and greatest value in each bin, which find the
    atoms.
    """

    centres: np.ndarray
    spreads: np.ndarray
    stepped: tuple[int, ...] = ()

    @classmethod
    def around(cls, pilot: np.ndarray, stepped: tuple[int, ...] = ()) -> "Histograms":
        """Return histograms placed by a cell's first replicates, and so alike for any number of them."""
        centres, spreads = [], []
        for row in pilot:
            row = np.sort(row[np.isfinite(row)]) if np.isfinite(row).any() else np.zeros(1)
            centres.append(row[len(row) // 2])
            spreads.append(
                row[3 * len(row) // 4] - row[len(row) // 4] or row[-1] - row[0] or abs(row[0]) or 1.0
            )
        return cls(np.array(centres), np.array(spreads), stepped)

    def tally(self, tiles: Iterable[np.ndarray]) -> Tally:
        size, units = len(self.centres), 1 / self.spreads
        counts, failed = np.zeros((size, 2 * HALF), np.int64), np.zeros(size, np.int64)
        extremes = np.tile([np.inf, -np.inf], (size, 1))
        lows, highs = (np.full((len(self.stepped), 2 * HALF), end) for end in (np.inf, -np.inf))
        failed_fits = 0
        for tile in tiles:
            for s, low, high in zip(self.stepped, lows, highs, strict=True):
                reduce.bin_ends(tile[s], self.centres[s], units[s], low, high)
            reduce.histograms(np.ascontiguousarray(tile), self.centres, units, counts, extremes, failed)
            failed_fits += count_failed_fits(tile[0]) if failed[0] > failed_fits else 0
        # Only the octaves between the extremes are occupied.
        reach = np.clip((extremes - self.centres[:, None]) / self.spreads[:, None], -1e30, 1e30)
        below, above = (
            np.frexp(1.001 * (1 + max(side, 0)))[1] << BITS
            for side in (-reach[:, 0].min(), reach[:, 1].max())
        )
        start = max(HALF - below, 0)
        return {
            "start": np.array(start),
            "counts": counts[:, start : HALF + above].copy(),
            "lows": lows[:, start : HALF + above].copy(),
            "highs": highs[:, start : HALF + above].copy(),
            "failed": failed,
            "failed_fits": np.array(failed_fits),
            "extremes": extremes,
        }

    @staticmethod
    def merge(first: Tally, second: Tally) -> Tally:
        start = min(first["start"], second["start"])
        stop = max(tally["start"] + tally["counts"].shape[1] for tally in (first, second))
        counts = np.zeros((len(first["counts"]), stop - start), np.int64)
        lows, highs = (np.full((len(first["lows"]), stop - start), end) for end in (np.inf, -np.inf))
        for tally in first, second:
            span = np.s_[:, tally["start"] - start : tally["start"] - start + tally["counts"].shape[1]]
            counts[span] += tally["counts"]
            lows[span] = np.minimum(lows[span], tally["lows"])
            highs[span] = np.maximum(highs[span], tally["highs"])
        both = np.array([first["extremes"], second["extremes"]])
        extremes = np.column_stack([both[..., 0].min(axis=0), both[..., 1].max(axis=0)])
        return {
            "start": start,
            "counts": counts,
            "lows": lows,
            "highs": highs,
            **{name: first[name] + second[name] for name in ("failed", "failed_fits")},
            "extremes": extremes,
        }

    def steps(self, tally: Tally, s: int) -> Steps | None:
        """Return the atoms of statistic s, or None if it is not one of the `stepped`."""
        if s not in self.stepped:
            return None
        row, used = self.stepped.index(s), tally["counts"][s] > 0
        return Steps(tally["lows"][row, used], tally["highs"][row, used], tally["counts"][s, used]).thinned()

    def _edges(self, tally: Tally, s: int) -> np.ndarray:
        signed = tally["start"] - HALF + np.arange(tally["counts"].shape[1] + 1)
        magnitude = ((abs(signed) + (1023 << BITS)) << (52 - BITS)).view(float) - 1
        edges = self.centres[s] + np.sign(signed) * magnitude * self.spreads[s]
        lowest, highest = tally["extremes"][s]
        return np.clip(
            np.where(abs(signed) == HALF, np.where(signed < 0, lowest, highest), edges), lowest, highest
        )

    def quantiles(self, tally: Tally, s: int, p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the quantiles of statistic s at probabilities p, and their standard errors."""
        counts, edges = tally["counts"][s], self._edges(tally, s)
        cumulative = np.cumsum(counts)
        total, padded = cumulative[-1], np.pad(counts, 1)

        def at(p: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            j = np.searchsorted(cumulative, p * total)
            share = 1 - (cumulative[j] - p * total) / counts[j]
            # An atom is kept whole on the inner side, so that a test does not exceed its level.
            atom = counts[j] > 20 + 10 * (padded[j] + padded[j + 2])
            with np.errstate(invalid="ignore"):
                width = edges[j + 1] - edges[j]
                return edges[j] + np.where(atom, p >= 0.5, share) * width, width * np.minimum(
                    counts[j] / (np.minimum(p, 1 - p) * total), 1
                )

        # The standard error of the empirical cdf, over the density across four of them each way.
        noise = np.sqrt(p * (1 - p) / total)
        step = np.minimum(4 * noise, 0.75 * np.minimum(p, 1 - p))
        value, crowded = at(p)
        with np.errstate(invalid="ignore"):  # among infinite values
            stderr = (at(p + step)[0] - at(p - step)[0]) / (2 * step) * noise
        # Where one bin holds much of a tail, as at the end of a bounded distribution, its width is the error.
        return value, np.sqrt(stderr * stderr + crowded * crowded / 12)


def _ties(values: np.ndarray) -> bool:
    finite = np.sort(values[np.isfinite(values)])
    return bool((np.diff(finite) <= 1e-13 * abs(finite[1:])).any())


class NullHistograms:
    """A reducer to histograms of the statistics, whose bins each worker places by the cell's pilot."""

    merge = staticmethod(Histograms.merge)

    def checkpoint_key(self) -> bytes:
        return b"histograms"

    def placed(self, cell: Cell) -> tuple[Histograms, np.ndarray]:
        """Return a cell's histograms, and the pilot values (statistic, replicate) that placed them."""
        pilot, stepped = pipeline.pilot(cell), []
        for s, (statistic, values) in enumerate(zip(cell.statistics, pilot, strict=True)):
            samples = f"trial sample of {cell.n} ({cell.scheme.text})"
            if count_failed_fits(values) == len(values):
                raise InputError(f"the {cell.family.name} family could be fitted to no {samples}")
            if not np.isfinite(values).any():
                what = "infinite" if np.isinf(values).any() else "NaN"
                raise InputError(f"the statistic {statistic.label} is {what} on every {samples}")
            stepped += [s] * bool(statistic.null.discrete or (statistic.identity and _ties(values)))
        return Histograms.around(pilot, tuple(stepped)), pilot

    def of(self, cell: Cell, start: int, stop: int) -> Tally:
        return self.placed(cell)[0].tally(pipeline.tiles(cell, start, stop))


@dataclass(frozen=True)
class Rejections:
    """A reducer that counts values outside `bounds` (level, variant, statistic, 2), singly and in pairs.

    With `finite_only`, an infinite value is left out as NaN is. `context` is anything else that the counts
    depend on and that the cell's stream leaves out.
    """

    bounds: np.ndarray
    finite_only: bool = False
    context: str = ""

    def checkpoint_key(self) -> bytes:
        words = f"rejections{self.bounds.shape, self.finite_only}{self.context}"
        return words.encode() + self.bounds.tobytes()

    def of(self, cell: Cell, start: int, stop: int) -> Tally:
        return self.tally(pipeline.tiles(cell, start, stop))

    def tally(self, tiles: Iterable[np.ndarray]) -> Tally:
        levels, _, size, _ = self.bounds.shape
        alone, together = np.zeros(self.bounds.shape[:3], np.int64), np.zeros((levels, size, size), np.int64)
        failed, failed_fits = np.zeros(size, np.int64), 0
        for tile in tiles:
            values = np.where(np.isinf(tile), np.nan, tile) if self.finite_only else tile
            reduce.rejections(np.ascontiguousarray(values), self.bounds, alone, together, failed)
            failed_fits += count_failed_fits(tile[0]) if failed[0] > failed_fits else 0
        return {"alone": alone, "together": together, "failed": failed, "failed_fits": np.array(failed_fits)}

    def merge(self, first: Tally, second: Tally) -> Tally:
        return {name: first[name] + second[name] for name in first}


@dataclass(frozen=True)
class JointRejections:
    """A reducer that counts `rejections` among the statistics of a cell and of `others`, on one stream.

    The cells then share their samples, so that tests which fit them in different ways can be paired.
    `digests` names the others' checkpoints. Failed fits are counted for each statistic.
    """

    rejections: Rejections
    others: tuple[Cell, ...]
    digests: tuple[str, ...]

    def checkpoint_key(self) -> bytes:
        return self.rejections.checkpoint_key() + repr(self.digests).encode()

    def of(self, cell: Cell, start: int, stop: int) -> Tally:
        cells, failed_fits = (cell, *self.others), np.zeros(self.rejections.bounds.shape[2], np.int64)

        def tiles() -> Iterator[np.ndarray]:
            for first in range(start, stop, JOINT_STEP):
                parts = [pipeline.values(each, first, min(first + JOINT_STEP, stop)) for each in cells]
                failed_fits[:] += np.repeat([count_failed_fits(part[0]) for part in parts], len(parts[0]))
                yield np.concatenate(parts)

        return self.rejections.tally(tiles()) | {"failed_fits": failed_fits}

    def merge(self, first: Tally, second: Tally) -> Tally:
        return self.rejections.merge(first, second)


@dataclass(frozen=True)
class PerReplicate:
    """A reducer that keeps what a picklable `function` returns for each batch: an array (group, ..., lane).

    Batches hold `step` replicates, counted from number `first`. They are the same for any number of workers.
    Floating-point errors pass in silence, since a sample that could not be fitted is NaN throughout.
    """

    function: Callable[[Batch], np.ndarray]
    step: int
    first: int = 0

    def checkpoint_key(self) -> bytes:
        raise NotImplementedError("the results of an arbitrary function are not kept in checkpoints")

    def of(self, cell: Cell, start: int, stop: int) -> Tally:
        batches = pipeline.batches(cell, self.first + start, self.first + stop, self.step)
        with np.errstate(all="ignore"):
            return {"values": np.concatenate([self.function(batch).copy() for batch in batches])}

    def merge(self, first: Tally, second: Tally) -> Tally:
        return {"values": np.concatenate([first["values"], second["values"]])}
