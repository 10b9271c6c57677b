"""Samples whose failures are known only to lie in intervals."""

from typing import Any

import numpy as np

from .. import LANES
from ..simd.elementary import log_normal
from ..simd.jit import inline, kernel
from ..simd.lanes import Tile, any_lane, replicates, splat, store
from ..simd.philox import random_bits, uniform
from .censoring import binomial

EXACT = -1  # in place of an end: the lifetime itself is reported


@kernel
def class_counts(joining: np.ndarray, chances: np.ndarray, stream: Any, first: int, count: Tile) -> None:
    """Fill the tile `count` with the multinomial number of units in each class, one class a row.

    Before row r, joining[r] units join those left. Each of them then falls in that row with chances[r].
    """
    for g in range(len(count)):
        left = splat(0.0)
        for r in range(len(chances)):
            left += joining[r]
            taken = left
            if chances[r] < 1 and any_lane(left > 0.0):
                bits, _ = random_bits(stream, replicates(first, g), r)
                taken = binomial(left, splat(chances[r]), uniform(bits))
            store(count, g, r, taken)
            left -= taken


@kernel
def unit_draws(entered: np.ndarray, stream: Any, first: int, hazard: Tile, spare: Tile) -> None:
    """Fill `hazard` with each unit's hazard at failure, above where it `entered`; `spare` with uniforms."""
    for g in range(len(hazard)):
        for i in range(len(entered)):
            life, other = random_bits(stream, replicates(first, g), i)
            store(hazard, g, i, entered[i] - log_normal(uniform(life)))
            store(spare, g, i, uniform(other))


@inline
def _in_order(gaps: np.ndarray, size: int) -> np.ndarray:
    """The order that sorts some whole numbers below `size`, found by counting."""
    starts, order = np.zeros(size + 1, np.int64), np.empty(len(gaps), np.int64)
    for gap in gaps:
        starts[gap + 1] += 1
    for k in range(size):
        starts[k + 1] += starts[k]
    for k in range(len(gaps)):
        order[starts[gaps[k]]] = k
        starts[gaps[k]] += 1
    return order


@inline
def _set_leaf(tree: np.ndarray, j: int, weight: float, bounded: bool) -> None:
    """Give class j a weight in a tree of sums, whose columns are for all classes and for bounded ones."""
    node = len(tree) // 2 + j
    tree[node, 0], tree[node, 1] = weight, weight if bounded else 0.0
    while node > 1:
        node >>= 1
        for column in range(2):
            tree[node, column] = tree[2 * node, column] + tree[2 * node + 1, column]


@inline
def _share(tree: np.ndarray, node: int, edge: int, partial: float, rest: float) -> float:
    """A node's chance. Classes count directly in the nodes after `edge`, and in that one by `partial`."""
    return (tree[node, 0] if node > edge else partial if node == edge else 0.0) + rest * tree[node, 1]


@kernel
def donate(
    gaps: np.ndarray, chance: Tile, entry: np.ndarray, lower: np.ndarray, reported: np.ndarray,
    upper: np.ndarray, weight: np.ndarray, closing: np.ndarray, eligible: np.ndarray, infinity: int,
    exactly: bool, out: np.ndarray,
) -> None:  # fmt: skip
    """Report each lifetime as one of the classes that hold it. All ends are numbers of knots.

    A lifetime lies between the knots gaps and gaps + 1. The classes are sorted by their lower ends, and
    `closing` sorts them by their upper. eligible[i] is the first that begins at or after unit i's entry.
    out[0] and out[1] get the ends of the report. The scheme UnknownInspections explains the chances.

    The lifetimes are taken in order, while a tree holds the weights of the classes that are open.
    """
    depth = 1
    while 1 << depth <= len(lower):
        depth += 1
    tree, partial = np.zeros((2 << depth, 2)), np.empty(depth + 1)
    flat, chances, ends = gaps.reshape(-1), chance.reshape(-1), out.reshape(2, -1)
    opened = closed = 0
    for k in _in_order(flat, infinity + 1):
        gap, i = flat[k], k // LANES % gaps.shape[1]
        while opened < len(lower) and lower[opened] <= gap:
            _set_leaf(tree, opened, weight[opened], upper[opened] < infinity)
            opened += 1
        while closed < len(lower) and upper[closing[closed]] <= gap:
            _set_leaf(tree, closing[closed], 0.0, False)
            closed += 1
        leaf = (1 << depth) + eligible[i]
        partial[0] = tree[leaf, 0]
        for level in range(depth):  # the weight from the eligible class on, under each of its ancestors
            node = leaf >> level
            partial[level + 1] = partial[level] + (0.0 if node & 1 else tree[node | 1, 0])
        direct, bounded = partial[depth], tree[1, 1]
        rest = 0.0 if exactly or bounded == 0 else max(1 - direct, 0.0) / bounded
        left = chances[k] * max(direct, 1.0)
        a, b = (EXACT, EXACT) if exactly else (gap, gap + 1)
        if left < direct + rest * bounded:
            node = 1
            for level in range(depth - 1, -1, -1):
                first = _share(tree, 2 * node, leaf >> level, partial[level], rest)
                second = _share(tree, 2 * node + 1, leaf >> level, partial[level], rest)
                onward = (left >= first) & (second > 0)
                node, left = 2 * node + onward, left - first * onward
            a, b = max(reported[node - (1 << depth)], entry[i]), upper[node - (1 << depth)]
        ends[0, k], ends[1, k] = a, b
