"""A standard form that is fitted by a search, from its density and hazard alone."""

from collections.abc import Mapping

import numpy as np

from mcgof_kernels import LOCATION, RATE

from .base import Fitted, StandardForm, Tables
from .fitting.estimator import Estimator
from .fitting.numerical import GeneralEstimator
from .parameters import Parameter
from .shapes import NamedShapes


class GeneralForm(StandardForm):
    """Its shapes are the `terms`. `free` has LOCATION and RATE, or those of them that are estimated."""

    known: Mapping[str, float] = {}  # the parameters of a larger family that are held in this one

    def __init__(self, name: str, free: tuple[int, ...], terms: tuple[Parameter, ...]) -> None:
        self.name, self.free, self.terms = name, free, terms
        self.parameters, self.shapes = len(free) + len(terms), NamedShapes.of(terms)

    @property
    def estimator(self) -> Estimator:
        return GeneralEstimator(self)

    @property
    def tables(self) -> Tables:
        location, scale = self.member
        return Tables(
            another_member=(location + 0.5 * (LOCATION in self.free), scale / (1 + (RATE in self.free)))
        )

    def times(self, y: np.ndarray) -> np.ndarray:
        """Return working values in the unit that the shapes may have, from which a search can guess those."""
        return y

    def standardised(self, samples: Fitted) -> np.ndarray:
        return super().standardised(samples) if self.free else samples.view("hazard")

    def standardised_log_density(self, samples: Fitted) -> np.ndarray:
        return super().standardised_log_density(samples) if self.free else -samples.view("hazard")
