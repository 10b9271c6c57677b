"""Tests of the exponential by its Laplace transform and its characteristic function.

The first two integrate a square by the trapezoidal rule in t, where s is in proportion to exp(t - exp(-t)).
Unlike a Gauss-Laguerre rule, that keeps its accuracy however far the sample spreads beyond 1 / a.
"""

import math
from functools import cache

import numpy as np

from mcgof_kernels import pointwise
from mcgof_kernels.pointwise import fma, widest

from ..batches.batch import Batch
from .declaring import statistic
from .facts import POSITIVE
from .options import between, one_of
from .views import OF_HAZARDS, by_spacings, gamma_tiles, unit_mean

STEP, FIRST, NODES = 0.25, -3.0, 200
NEGLIGIBLE = 45.0  # of a s
DECAY = {"a": between("a", 1.0, 0.01, 100)}


@cache
def _rule() -> tuple[np.ndarray, np.ndarray]:
    t = FIRST + STEP * np.arange(NODES)
    nodes = pointwise.exp(t - pointwise.exp(-t))
    return nodes, STEP * nodes * (1 + pointwise.exp(-t))


def _with_rule(batch: Batch, a: float) -> tuple[object, ...]:
    return a, *_rule()


@statistic(
    "Baringhaus-Henze Laplace transform",
    source="Baringhaus and Henze (1991); Henze, Meintanis and Ebner (2012)",
    formula="n times the integral of ((1 + s) L'(s) + L(s))^2 exp(-a s)",
    tail="greater",
    on="hazard",
    tiles=gamma_tiles,
    given=_with_rule,
    takes=by_spacings,
    **OF_HAZARDS,
    declared=DECAY,
    cost=lambda rows: 5 * rows,
    span=POSITIVE,
)
def baringhaus_henze(
    y: np.ndarray, shape: np.ndarray, a: float, nodes: np.ndarray, weights: np.ndarray
) -> float:
    unit, total = 1 / (a + 2 * y[-1]), 0.0
    last = NEGLIGIBLE / (unit * (a + 2 * y[0]))
    for k in range(np.searchsorted(nodes, widest(last))):
        s, gap = nodes[k] * unit, 0.0
        for value in y:
            gap = fma(shape[0] - (1 + s) * value, math.exp(max(-s * value, -700.0)), gap)
        total += weights[k] * math.exp(-a * s) * gap * gap * (nodes[k] < last)
    return total * unit / len(y)


@statistic(
    "Henze's Laplace transform",
    source="Henze (1993)",
    formula="n times the integral of (L(s) - 1/(1 + s))^2 exp(-a s)",
    tail="greater",
    on="hazard",
    given=_with_rule,
    takes=by_spacings,
    **OF_HAZARDS,
    declared=DECAY,
    cost=lambda rows: 5 * rows,
    span=POSITIVE,
)
def henze(h: np.ndarray, a: float, nodes: np.ndarray, weights: np.ndarray) -> float:
    n, y = len(h), unit_mean(h)
    unit, total = 1 / (a + 2 * y[-1]), 0.0
    last = NEGLIGIBLE / (unit * a)
    for k in range(np.searchsorted(nodes, widest(last))):
        s, transform = nodes[k] * unit, 0.0
        for value in y:
            transform += math.exp(max(-s * value, -700.0))
        total += weights[k] * math.exp(-a * s) * (transform / n - 1 / (1 + s)) ** 2 * (nodes[k] < last)
    return n * total * unit


def _exponential_pair(gap: float, total: float, a: float) -> float:
    near, far = 1 / (a * a + gap * gap), 1 / (a * a + total * total)
    return a * (
        near * (1 + near * (2 - 8 * gap * gap * near))
        - far * (1 + far * (4 * total - 2 + 8 * total * total * far))
    )


def _gaussian_pair(gap: float, total: float, a: float) -> float:
    c = 0.5 / a
    near, far = math.exp(-0.5 * c * gap * gap), math.exp(-0.5 * c * total * total)
    return 0.5 * math.sqrt(math.pi / a) * (near * (1 + c - (c * gap) ** 2) - far * ((1 + c * total) ** 2 - c))


@statistic(
    "Henze-Meintanis characteristic function",
    source="Henze and Meintanis (2002)",
    formula=(
        "n times the integral of (mean sin(s y) - s mean cos(s y))^2 exp(-a s); exp(-a s^2) if "
        "`weight` is gauss"
    ),
    tail="greater",
    on="hazard",
    given=lambda batch, a, weight: (a, weight == "gauss"),
    takes=by_spacings,
    **OF_HAZARDS,
    declared={**DECAY, "weight": one_of("weight", "exp", "gauss")},
    largest_n=100_000,
    cost=lambda rows: rows * rows / 8,
    span=POSITIVE,
)
def henze_meintanis(h: np.ndarray, a: float, gaussian: bool) -> float:
    y, total = unit_mean(h), 0.0
    for j in range(len(y)):
        row, term = 0.0, 0.0
        for k in range(j + 1):
            gap, both = y[j] - y[k], y[j] + y[k]
            term = _gaussian_pair(gap, both, a) if gaussian else _exponential_pair(gap, both, a)
            row += term
        total += row - 0.5 * term
    return total / len(y)
