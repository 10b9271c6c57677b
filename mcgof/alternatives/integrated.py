"""A distribution's two tail probabilities from its density, at many points for the price of one integral."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

TERMS = 12  # of the polynomial that stands for the density on one panel
ROUNDS, MOST_PANELS = 20, 2000  # of halving, and halved in one round


def _edges(centre: float, end: float) -> np.ndarray:
    """Return the edges of panels from the centre to an end of the support, crowded near a finite end."""
    if math.isinf(end):
        return centre + np.copysign(2 ** np.arange(-8, 40, 0.5), end)
    return np.append(end + (centre - end) / (1 + 2 ** np.arange(-8.0, 100)), end)


class IntegratedDensity:
    """The integral of a polynomial on each of many panels, which are halved until the polynomials fit.

    The caller must check that `cdf` and `sf` add to 1. They fall short where a pole or a tail was too much.
    """

    def __init__(
        self, density: Callable[[np.ndarray], np.ndarray], centre: float, start: float, end: float
    ) -> None:
        edges = np.unique([*_edges(centre, start), centre, *_edges(centre, end)])
        nodes, weights = legendre.leggauss(TERMS)
        projection = (legendre.legvander(nodes, TERMS - 1) * weights[:, None] * (np.arange(TERMS) + 0.5)).T
        lows, highs, panels = edges[:-1], edges[1:], []
        for rounds_left in reversed(range(ROUNDS)):
            middles, halves = (lows + highs) / 2, (highs - lows) / 2
            values = np.nan_to_num(density(middles + halves * nodes[:, None]), posinf=0)
            terms = (projection[:, :, None] * values).sum(axis=1) * halves
            rough = abs(terms[-2:]).sum(axis=0) > np.clip(1e-6 * terms[0], 1e-20, 1e-13)
            rough &= (halves > 1e-12 * abs(middles)) & (rounds_left > 0) & (rough.sum() <= MOST_PANELS)
            panels.append(np.vstack([lows, halves, terms])[:, ~rough])
            if not rough.any():
                break
            lows, highs = np.append(lows[rough], middles[rough]), np.append(middles[rough], highs[rough])
        table = np.hstack(panels)
        table = table[:, np.argsort(table[0])]
        self.lows, self.halves, self.integrals = table[0], table[1], legendre.legint(table[2:], lbnd=-1)
        self.below = np.append(0, np.cumsum(2 * table[2]))  # the probability before each panel
        self.above = np.cumsum(2 * table[2, ::-1])[::-1]  # and from its start on

    def _within(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each point's panel, and the probability from the panel's start to the point."""
        panel = np.maximum(np.searchsorted(self.lows, z, "right") - 1, 0)
        offset = np.clip((z - self.lows[panel]) / self.halves[panel] - 1, -1, 1)
        return panel, legendre.legval(offset, self.integrals[:, panel], tensor=False)

    def cdf(self, z: np.ndarray) -> np.ndarray:
        panel, part = self._within(z)
        return self.below[panel] + part

    def sf(self, z: np.ndarray) -> np.ndarray:
        panel, part = self._within(z)
        return self.above[panel] - part
