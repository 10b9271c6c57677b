"""Pearson's chi-squared on equiprobable cells, corrected for the fit."""

import math
from functools import lru_cache

import numpy as np

from mcgof_kernels import SHAPE, pointwise

from ..batch import Batch, Form
from ..errors import whole
from ..families import Model
from ..laws.limits import ChiSquared
from ..laws.scores import score_rule, steadied
from .base import Kernel, Option, Statistic, declare

NODES_PER_UNIT = 64  # of asinh(ln(shape) / 2), between which the correction is interpolated


@lru_cache(4096)
def _correction(model: Model, cells: int, node: int) -> np.ndarray:
    """F (cell, parameter), where F F' = B (I - J)^-1 B' and the information I is the identity."""
    shape = math.exp(2 * math.sinh(node / NODES_PER_UNIT)) if model.has_shape else None
    rule = score_rule(model, shape, np.arange(1, cells) / cells)
    grouped = math.sqrt(cells) * rule.by_cell(rule.scores)
    lost = np.eye(model.parameters) - grouped.T @ grouped
    return steadied(np.linalg.solve(np.linalg.cholesky(lost), grouped.T).T, 34)


def _score(batch: Batch, cells: int) -> np.ndarray:
    from mcgof_kernels.statistics import chi_squared

    model, out = batch.family.model, batch.results(1)
    position = np.zeros(out.shape[1:])
    if model.has_shape:
        half = pointwise.log(np.clip(np.nan_to_num(batch.params[:, SHAPE], nan=1.0), *model.shape_reach)) / 2
        position = NODES_PER_UNIT * pointwise.log(half + np.sqrt(half * half + 1))
    first = math.floor(position.min()) - chi_squared.BEFORE
    nodes = range(first, math.floor(position.max()) + chi_squared.ORDER)
    factors = np.array([_correction(model, cells, node * model.has_shape) for node in nodes])
    chi_squared.nikulin_rao_robson(batch.cdf, factors, position - first, out)
    return out[0]


declare(
    Statistic(
        name="nrr",
        title="Nikulin-Rao-Robson Y2",
        source="Nikulin (1973); Rao and Robson (1974)",
        tail="greater",
        scorers={Form.COMPLETE: Kernel(_score, ("cdf",))},
        declared={"cells": Option(5, lambda value: whole("cells", value, 2, 1000))},
        limit=ChiSquared(lambda cells: cells - 1, serves_any_n=True),
    )
)
