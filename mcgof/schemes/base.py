"""What a scheme is: how the units of a sample are seen."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._util.hints import Settings, Shape
from .._util.stages import Chain
from .._util.tiles import pack
from ..alternatives import Distribution
from ..batches.batch import Batch, Censored, SampleKind
from ..errors import InputError
from ..families import Family
from ..nulls.key import TableKey
from ..sample import Sample, life_table
from .lifetimes import DrawnTimes, Lifetimes


class Scheme(ABC):
    """A way to observe samples: planned for a simulation, or recognised in data and repeated by a bootstrap.

    What is not overridden is as for right censoring with a number of failures that varies.
    """

    name: str
    title: str
    kinds: tuple[SampleKind, ...] = (SampleKind.CENSORED,)  # in which its samples can be scored, best first
    cost = 3.0  # of a row, beside a complete sample's
    pivotal = (
        False  # whether null distributions are free of the location and scale, so that a table can hold them
    )
    exact_spacings = True  # whether the spacings of exponential times stay independent exponentials
    ends_at_once = False  # whether all survivors leave together, at the end
    fallback: "Scheme | None" = (
        None  # another reading of the same sample, for statistics that cannot take this one
    )
    note = ""  # what the user should know of how the sample was read
    any_precision = False  # whether it can draw in single precision too
    has_limit = False  # whether the statistics' limiting distributions hold
    absolute_ages = False  # whether units leave at ages that do not follow the sampled distribution
    is_built_in = True  # whether it is sure to run no user's code

    @property
    def text(self) -> str:
        """The scheme's one spelling, which is also part of the key of its random stream."""
        return self.name

    @property
    def described(self) -> str:
        return f"a{'n' * (self.title[0] in 'aeiou')} {self.title} sample"

    def for_units(self, n: int) -> "Scheme":
        """The scheme as it turns out for n units."""
        return self

    def failures(self, n: int) -> int | None:
        """Return the number of failures in a sample of n, or None if that varies."""
        return None

    def expected_failures(self, n: int) -> float:
        return self.failures(n) or n

    def table_key(self, n: float, shape: Shape | None) -> TableKey | None:
        """Return the key under which a table would hold its null distributions, or None if none can."""
        return None

    def rows(self, n: int, distribution: Distribution, family: Family) -> int:
        """About how many rows of a tile a replicate takes."""
        return self.failures(n) or n

    def check(self, family: Family, distribution: Distribution) -> None:
        """Raise InputError if the scheme cannot draw from this distribution, or test this family."""
        if not distribution.has_quantiles:
            raise InputError(
                f"{self.text} needs the quantiles of {distribution.text}: use a named or frozen SciPy"
                " distribution"
            )

    def check_lifetimes(self, lifetimes: Lifetimes) -> None:  # noqa: B027
        """Raise InputError if the scheme would see nothing of these lifetimes."""

    def varies_within(self, family: Family) -> bool:
        """Return whether a simulation's null distributions vary with the family's location or scale.

        Then a null run holds only for the member that it draws from, and a study needs a bootstrap.
        """
        return False

    @abstractmethod
    def draw(self, lifetimes: Lifetimes) -> Batch:
        """Observe a tile of new samples."""

    def _censored(
        self, lifetimes: Lifetimes, times: DrawnTimes, failed: np.ndarray, running: np.ndarray
    ) -> Censored:
        return Censored(
            family=lifetimes.family,
            y=times.y,
            recorded=times.recorded,
            units=lifetimes.n,
            kinds=self.kinds,
            space=lifetimes.space,
            failed=failed,
            running=running,
            interleaved=SampleKind.COUNTED not in self.kinds,
        )

    def _life_table(self, sample: Sample) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return life_table(sample)

    def chain(self, lifetimes: Lifetimes) -> Chain | None:
        """Return `draw` as calls of kernels, or None unless it gives complete samples with no Python."""
        return None

    def batch(self, family: Family, sample: Sample) -> Batch:
        """Return a real sample as a batch of one replicate."""
        times, failed, running = (pack(row[None]) for row in self._life_table(sample))
        kinds = self.kinds if SampleKind.COUNTED in self.kinds else (SampleKind.COUNTED, *self.kinds)
        return Censored(
            family=family,
            y=family.scale.to_working(times),
            recorded=times,
            units=sample.n,
            kinds=kinds,
            lanes=1,
            failed=failed,
            running=running,
            interleaved=SampleKind.COUNTED not in kinds,
        )

    def thins_out(self, sample: Sample) -> bool:
        """Return whether many of a sample's units left at random, before its last failures."""
        return False

    def seen(self, sample: Sample) -> Sample:
        """Return a sample as its likelihood has it, such as with a class for each rounded time."""
        return sample


class SchemeKind(NamedTuple):
    """A kind of scheme that users can name.

    `design` makes one for a simulation, from one of the `parameters`, or from several if they `combine`.
    `recognise` makes one that repeats how a sample was observed, or gives None if the sample lacks what the
    scheme `needs`.
    """

    name: str
    title: str
    spellings: tuple[str, ...]
    kinds: tuple[SampleKind, ...]
    parameters: tuple[str, ...]
    design: Callable[[Settings], Scheme]
    recognise: Callable[[Sample], Scheme | None]
    needs: str
    example: str = "censored=0.3"
    combine: bool = False
