"""What a scheme is: how the units of a sample are seen."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..alternatives import Law
from ..batch import Batch, Censored, Form, pack
from ..errors import InputError
from ..families import Family
from ..hints import Settings, Shape
from ..laws.place import Place
from ..sample import Sample, life_table
from ..stages import Chain
from .source import Source, Times


class Scheme(ABC):
    """A way to observe samples: planned for a simulation, or recognised in data and repeated by a bootstrap.

    What is not overridden is as for right censoring with a number of failures that varies.
    """

    name: str
    title: str
    forms: tuple[Form, ...] = (Form.CENSORED,)  # in which its samples can be scored, best first
    cost = 3.0  # of a row, beside a complete sample's
    pivotal = False  # whether null laws are free of the location and scale, so that a table can hold them
    exact_spacings = True  # whether the spacings of exponential times stay independent exponentials
    ends_at_once = False  # whether all survivors leave together, at the end
    fallback: "Scheme | None" = (
        None  # another reading of the same sample, for statistics that cannot take this one
    )
    note = ""  # what the user should know of how the sample was read
    any_precision = False  # whether it can draw in single precision too
    has_limit = False  # whether the statistics' limit laws hold

    @property
    def text(self) -> str:
        """Its one spelling, which is also part of the key of its random stream."""
        return self.name

    @property
    def described(self) -> str:
        return f"a{'n' * (self.title[0] in 'aeiou')} {self.title} sample"

    def for_units(self, n: int) -> "Scheme":
        """The scheme as it turns out for n units."""
        return self

    def failures(self, n: int) -> int | None:
        """The number in a sample of n, if that is settled in advance."""
        return None

    def expected_failures(self, n: int) -> float:
        return self.failures(n) or n

    def place(self, n: float, shape: Shape | None) -> Place | None:
        """Where a table would hold its null laws."""
        return None

    def rows(self, n: int, law: Law, family: Family) -> int:
        """About how many rows of a tile a replicate takes."""
        return self.failures(n) or n

    def check(self, family: Family, law: Law) -> None:
        """Refuse to draw from a law, or for a family, that it cannot serve."""
        if not law.has_quantiles:
            raise InputError(
                f"{self.text} needs the quantiles of {law.text}: use a named or frozen SciPy law"
            )

    @abstractmethod
    def draw(self, source: Source) -> Batch:
        """Observe a tile of new samples."""

    def _censored(self, source: Source, times: Times, failed: np.ndarray, running: np.ndarray) -> Censored:
        return Censored(
            family=source.family, y=times.y, recorded=times.recorded, units=source.n, forms=self.forms,
            space=source.space, failed=failed, running=running, interleaved=Form.COUNTED not in self.forms,
        )  # fmt: skip

    def _life_table(self, sample: Sample) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return life_table(sample)

    def chain(self, source: Source) -> Chain | None:
        """`draw` as stages, if it gives complete samples and kernels do it all."""
        return None

    def batch(self, family: Family, sample: Sample) -> Batch:
        """A real sample as a batch of one, whose number of failures is of course known."""
        times, failed, running = (pack(row[None]) for row in self._life_table(sample))
        forms = self.forms if Form.COUNTED in self.forms else (Form.COUNTED, *self.forms)
        return Censored(
            family=family, y=family.scale.to_working(times), recorded=times, units=sample.n, forms=forms,
            lanes=1, failed=failed, running=running, interleaved=Form.COUNTED not in forms,
        )  # fmt: skip

    def thins_out(self, sample: Sample) -> bool:
        """Return whether many of a sample's units left at random, before its last failures."""
        return False

    def seen(self, sample: Sample) -> Sample:
        """The sample as its likelihood has it."""
        return sample


class Plan(NamedTuple):
    """A kind of scheme that users can name.

    `design` makes one for a simulation, from one of the `parameters`. `recognise` makes one that repeats how
    a sample was observed, or gives None if the sample lacks what the plan `needs`.
    """

    name: str
    title: str
    spellings: tuple[str, ...]
    forms: tuple[Form, ...]
    parameters: tuple[str, ...]
    design: Callable[[Settings], Scheme]
    recognise: Callable[[Sample], Scheme | None]
    needs: str
    example: str = "censored=0.3"
