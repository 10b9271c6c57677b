"""Score samples with a user's function, so that each gets the value that plain Python gives it.

Compiled code stands in for the function only where the two agree on fixed samples, of the size and with the
options in use. So the choice is the same on every worker. A few real samples are compared as well.
"""

import contextlib
import itertools
import math
import threading
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._util.hints import Settings
from .._util.tiles import (
    lanes,
    pack,
)
from ..batches.batch import Batch
from ..batches.nonparametric import kaplan_meier_weights
from ..errors import InputError
from ..usercode.function import INTEGERS, CannotCompile, Loop, UserFunction, agree, compile_loop
from .formula import argument_kinds, sample_loops, wanted
from .probes import COUNT, probe_events, probe_parameters, probe_samples

EVENT = "event"
WEIGHTS, PARAMETERS = "km_weights", "parameters"  # the views that are not a value for each row of a batch
MOST_PARAMETERS = 4  # with which a function of them is tried, when its family is not known
FIRST_SIZE = 32  # larger samples are compared only if smaller ones were QUICK
QUICK = 0.02  # seconds, for plain Python to score the fixed samples
TOLERANCE = 1e-7

_lock = threading.RLock()  # held while compiling, and while a function may use a shared random generator
_loops: dict[tuple[str, ...], Loop | str] = {}  # or why there is none
_trials: dict[tuple[str, int, int, str], "ProbeResult"] = {}
_tiles_scored: Counter[tuple[str, int, int, str]] = Counter()


class Samples(NamedTuple):
    """A tile for each view that a function takes, one of its events, and `which` lanes are to be scored."""

    tiles: tuple[np.ndarray, ...]
    event: np.ndarray | None
    which: np.ndarray

    def each(self) -> Iterator[tuple[tuple[int, int], list[np.ndarray], dict[str, np.ndarray]]]:
        """Yield each wanted sample's (group, lane), a copy of its views, and its events as a keyword."""
        for g, lane in np.argwhere(self.which).tolist():
            events = {} if self.event is None else {EVENT: self.event[g, :, lane] != 0}
            yield (g, lane), [tile[g, :, lane].copy() for tile in self.tiles], events

    def one(self, g: int, lane: int) -> "Samples":
        """Return the group that holds one sample, with that sample alone wanted."""
        event = None if self.event is None else self.event[g : g + 1]
        return Samples(tuple(tile[g : g + 1] for tile in self.tiles), event, lanes()[None] == lane)


class ProbeResult(NamedTuple):
    """Why compiled code failed on the fixed samples, if it did; and whether Python was quick on them."""

    fault: str
    quick: bool


@dataclass(eq=False)
class UserScorer:
    """The scorer of a registered function of some `views`, perhaps of events, and of keywords."""

    function: UserFunction
    views: tuple[str, ...]
    takes_event: bool
    defaults: Mapping[str, object]
    compile: bool

    @property
    def digest(self) -> str:
        """A digest of the function's code, with the views that it gets."""
        return f"{self.function.settled().digest} {' '.join(self.views)}"

    def probes(self, n: int, parameters: int = 0) -> Samples:
        """Return the fixed samples of n units, with this number of parameters."""
        event = pack(probe_events(n))
        others = {WEIGHTS: kaplan_meier_weights(event)}
        if PARAMETERS in self.views:
            others[PARAMETERS] = pack(probe_parameters(parameters))
        tiles = tuple(others[view] if view in others else pack(probe_samples(view, n)) for view in self.views)
        return Samples(tiles, event if self.takes_event else None, lanes()[None] < COUNT)

    def _plain(
        self, samples: Samples, options: Settings, errors: list[Exception] | None = None
    ) -> np.ndarray:
        """Return plain Python's values. With a list for its `errors`, a call that fails gives NaN."""
        chosen = {k: value for k, value in options.items() if not _is_default(value, self.defaults[k])}
        out = np.full(samples.which.shape, math.nan)
        with np.errstate(all="ignore"):
            for place, views, events in samples.each():
                try:
                    out[place] = float(self.function.plain(*views, **chosen, **events))
                except Exception as error:
                    if errors is None:
                        raise
                    errors.append(error)
        return out

    def _repeatable(self, samples: Samples, options: Settings, errors: list[Exception] | None) -> np.ndarray:
        """Return plain Python's values, once a second run has given the same."""
        with _lock:
            first, second = (self._plain(samples, options, errors) for _ in range(2))
        if not agree(first, second, 1e-13).all():
            raise InputError(
                f"{self.function.title} gives different values for the same sample, so no seed could repeat"
                " its results. If it needs random numbers, make a generator with a fixed seed inside it."
            )
        return first

    def _inputs(self, samples: Samples, options: Settings) -> tuple[object, ...]:
        out = np.full((1, *samples.which.shape), math.nan)
        return samples.tiles, samples.event, tuple(options.values()), samples.which, out

    def _loop(self, options: Settings) -> Loop | str:
        """Return the compiled loop for options of these types, or the reason why there is none."""
        if (key := (self.function.token, *argument_kinds(tuple(options.values())))) not in _loops:
            keywords = [*[EVENT] * self.takes_event, *options]
            function = self.function.by_position(len(self.views), keywords, self.defaults)
            try:
                _loops[key] = compile_loop(function, sample_loops(), self._inputs(self.probes(2, 1), options))
            except CannotCompile as error:
                _loops[key] = f"Numba cannot compile it ({error}). Give compile=False to accept that."
        return _loops[key]

    def _compiled(self, samples: Samples, options: Settings) -> np.ndarray:
        loop = self._loop(options)
        assert callable(loop)
        loop(*(inputs := self._inputs(samples, options)))
        return np.asarray(inputs[-1])[0]

    def _difference(self, samples: Samples, options: Settings, plain: np.ndarray, failed: bool) -> str:
        """Say how compiled code differs from the `plain` values, or return "" if it does not.

        Where Python has `failed`, as on a logarithm of 0, compiled code may fail too or give no finite value.
        """
        from mcgof_kernels.simd.formulas import IntegerError

        try:
            compiled = self._compiled(samples, options)
        except IntegerError:
            return INTEGERS
        except Exception as error:
            return "" if failed else f"its compiled form fails with {error!r}"
        same = agree(compiled, plain, TOLERANCE) | (failed & np.isnan(plain) & np.isinf(compiled))
        if not (wrong := samples.which & ~same).any():
            return ""
        return f"its compiled form gives {compiled[wrong][0]:.9g} where Python gives {plain[wrong][0]:.9g}"

    def _try(self, n: int, options: Settings, parameters: int) -> ProbeResult:
        if (
            n > FIRST_SIZE
            and not (smaller := self.trial(1 << (n - 1).bit_length() - 1, options, parameters)).quick
        ):
            return smaller
        samples, errors, began = self.probes(n, parameters), list[Exception](), time.thread_time()
        plain = self._repeatable(samples, options, errors)
        quick = time.thread_time() - began < 2 * QUICK
        if not self.compile:
            return ProbeResult("", quick)
        if self.function.draws:
            return ProbeResult(
                "it refers to random numbers, which compiled code would draw differently", quick
            )
        if isinstance(loop := self._loop(options), str):
            return ProbeResult(loop, quick)
        return ProbeResult(self._difference(samples, options, plain, bool(errors)), quick)

    def trial(self, n: int, options: Settings, parameters: int = 0) -> ProbeResult:
        """Compare compiled code with Python on fixed samples of n, or smaller ones if that would be slow."""
        if (key := (self.function.token, n, parameters, repr(options))) not in _trials:
            with _lock:
                if key not in _trials:
                    _trials[key] = self._try(n, options, parameters)
        return _trials[key]

    def _spot_check(self, samples: Samples, options: Settings, values: np.ndarray) -> None:
        """Refuse to go on if Python disagrees about the most extreme of these values.

        A sample that lies on a jump of the function, where rounding decides, is moved off it first.
        """
        places, scored = np.argwhere(samples.which), values[samples.which]
        for k in {int(find(scored)) for find in (np.argmin, np.argmax)} if len(scored) else ():
            one = samples.one(*places[k])
            for tiles in one.tiles, tuple(x * (1 + 1e-6 * np.cos(np.nan_to_num(x))) for x in one.tiles):
                one, errors = one._replace(tiles=tiles), list[Exception]()
                plain = self._plain(one, options, errors)
                if not (fault := self._difference(one, options, plain, bool(errors))):
                    break
            else:
                raise InputError(f"on some samples of {self.function.title}, {fault}: give it compile=False")

    def values(self, samples: Samples, options: Settings) -> np.ndarray:
        """Return the function's value (group, lane) for each sample that is wanted."""
        function = self.function.settled()
        rows = {view: tile.shape[1] for view, tile in zip(self.views, samples.tiles, strict=True)}
        parameters = rows.pop(PARAMETERS, 0)
        n = max(rows.values(), default=2 if samples.event is None else samples.event.shape[1])
        fault, quick = self.trial(n, options, parameters)
        if fault:
            function.say_why_plain(fault)
        if function.draws:
            return self._repeatable(samples, options, None)
        if fault or not self.compile:
            return self._plain(samples, options)
        from mcgof_kernels.simd.formulas import IntegerError

        try:
            values = self._compiled(samples, options)
        except IntegerError:  # at this size, or in a branch, that the fixed samples did not reach
            function.say_why_plain(INTEGERS)
            return self._one_by_one(samples, options)
        _tiles_scored[key := (function.token, n, parameters, repr(options))] += 1
        if quick and _tiles_scored[key].bit_count() == 1:  # the first tile, the second, the fourth, and so on
            self._spot_check(samples, options, values)
        return values

    def _one_by_one(self, samples: Samples, options: Settings) -> np.ndarray:
        """Leave to Python only the samples that need it, so that no value depends on its neighbours."""
        from mcgof_kernels.simd.formulas import IntegerError

        out = np.full(samples.which.shape, math.nan)
        for g, lane in np.argwhere(samples.which).tolist():
            try:
                out[g, lane] = self._compiled(samples.one(g, lane), options)[0, lane]
            except IntegerError:
                out[g, lane] = self._plain(samples.one(g, lane), options)[0, lane]
        return out

    def check(self, options: Settings) -> None:
        """Try the function at once, so that a fault is reported beside it."""
        self.function.settled()
        if PARAMETERS in self.views:  # their number is not known until it meets a family
            return
        if fault := self.trial(FIRST_SIZE, options).fault:
            samples, errors = self.probes(FIRST_SIZE), list[Exception]()
            self._plain(samples, options, errors)
            if (
                sum(isinstance(e, NameError | TypeError | AttributeError) for e in errors)
                == samples.which.sum()
            ):
                raise InputError(
                    f"{self.function.title} must be a function from a float array to one number, but it"
                    f" fails with {errors[0]!r}"
                ) from errors[0]
            self.function.say_why_plain(fault)

    def probed(self, n: int, options: Settings) -> list[float]:
        """Return the function's values on the fixed samples of n, with NaN for any on which it fails."""
        counts, found = range(1, MOST_PARAMETERS + 1) if PARAMETERS in self.views else [0], []
        for samples, lane in itertools.product((self.probes(n, count) for count in counts), range(COUNT)):
            found.append(math.nan)
            with contextlib.suppress(Exception):  # a sample of the wrong sign, say
                found[-1] = float(self.values(samples.one(0, lane), options)[0, lane])
        return found

    def _samples(self, batch: Batch) -> Samples:
        tiles, event = {view: batch.view(view) for view in self.views if view != WEIGHTS}, None
        if PARAMETERS in tiles and not tiles[PARAMETERS].size:
            raise InputError(
                f"{self.function.title} takes fitted parameters, and {batch.family.name} has none"
            )
        if self.takes_event or WEIGHTS in self.views:
            by_row = [view for view in tiles if view != PARAMETERS]
            by_unit, event = batch.by_unit(tuple(tiles[view] for view in by_row) or (batch.y,))
            tiles.update(zip(by_row, by_unit, strict=False))
            if WEIGHTS in self.views:
                tiles[WEIGHTS] = kaplan_meier_weights(event)
        return Samples(
            tuple(tiles[view] for view in self.views), event if self.takes_event else None, wanted(batch)
        )

    def __call__(self, batch: Batch, options: Settings) -> np.ndarray:
        samples = self._samples(batch)
        try:
            return self.values(samples, options)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"{self.function.title} failed on a sample of {batch.units}: {error!r}"
            ) from error


def _is_default(value: object, default: object) -> bool:
    """Return whether an option has its default value. A default that is a list is held as a tuple."""
    return bool(value == (tuple(default) if isinstance(default, list) else default))
