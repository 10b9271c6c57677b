"""Run each statistic's kernel on a batch. A scorer returns (output, group, lane)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mcgof_kernels import LOCATION, RATE, SHAPE, chi_squared, edf, exponentiality, nbua, pointwise, spacings

from ..catalog import models
from ..catalog.alternatives import standard_law
from ..catalog.models import Model
from ..catalog.statistics import CDF, HAZARD, LOG_CDF, Statistic
from ..laws.scores import score_rule, steadied
from .batch import NOT_WANTED, Batch, Workspace
from .quantiles import quantiles

SCORERS: dict[str, Callable[[Batch, Statistic], np.ndarray]] = {}
NODES_PER_UNIT = 64  # of asinh(ln(shape) / 2), for the chi-squared correction


def _scorer(function: Callable[[Batch, Statistic], np.ndarray]) -> Callable[[Batch, Statistic], np.ndarray]:
    SCORERS[function.__name__.removeprefix("_")] = function
    return function


@_scorer
def _edf(batch: Batch, _: Statistic) -> np.ndarray:
    out = batch.results(7)
    if batch.failed is not None:
        edf.censored(batch.cdf, batch.log_cdf, batch.hazard, batch.failed, batch.running, batch.units, out)
        return out
    edf.complete(batch.cdf, NOT_WANTED, batch.hazard, batch.with_ad, out)
    if batch.with_ad and (deep := np.isnan(out[6])).any():
        careful, again = replace(batch, space=Workspace()), batch.results(7)
        careful.transform(LOG_CDF)
        edf.complete(careful.cdf, careful.log_cdf, careful.hazard, True, again)
        out[6, deep] = again[6, deep]
    return out


@lru_cache(16)
def extreme_value_gaps(n: int, count: int) -> np.ndarray:
    """The first `count` gaps between the expected order statistics of n smallest-extreme values."""
    ranks = np.arange(1.0, count + 1)
    gaps = pointwise.as_tile(ranks)
    spacings.extreme_value_gaps(gaps, n, gaps)
    return pointwise.like(gaps, ranks)


@_scorer
def _leaps(batch: Batch, _: Statistic) -> np.ndarray:
    y, m, out = batch.y, batch.y.shape[1], batch.results(2)
    if batch.family.model == models.LARGEST_EXTREME:
        y = np.negative(y[:, ::-1], order="C")
    i, leaps = np.arange(m), np.append(0, 1 / extreme_value_gaps(batch.units, m - 1))
    spacings.ratio(y, leaps * (i > m // 2), leaps, out[:1])
    spacings.ratio(y, leaps * (2 * (m - 1 - i) / (m - 2)), leaps, out[1:])
    return out


@lru_cache(16)
def _median_scores(model: Model, n: int) -> np.ndarray:
    """The law's quantiles at the medians of the uniform order statistics, centred and of length 1."""
    from scipy.special import betaincinv

    ranks = np.arange(1, n + 1)
    medians = betaincinv(ranks, ranks[::-1], 0.5)
    hazards = np.where(medians < 0.5, -pointwise.log1p(-medians), -pointwise.log(medians[::-1]))
    tile = pointwise.as_tile(hazards)
    scores = pointwise.like(quantiles(standard_law(model), tile, np.empty_like(tile)), hazards)
    scores = scores - math.fsum(scores) / n
    return steadied(scores / math.sqrt(math.fsum(scores * scores)), 38)


@_scorer
def _ppcc(batch: Batch, _: Statistic) -> np.ndarray:
    out = batch.results(1)
    spacings.correlation(batch.y, _median_scores(batch.family.model, batch.units), out)
    return out


@lru_cache(64)
def _weights(statistic: Statistic, failures: int) -> np.ndarray:
    assert statistic.weights is not None
    return statistic.weights(failures, **statistic.options)


@_scorer
def _linear(batch: Batch, statistic: Statistic) -> np.ndarray:
    out = batch.results(2)
    if batch.failed is None:
        at_risk = np.arange(batch.units, 0.0, -1)
        spacings.ratio(batch.hazard, _weights(statistic, batch.units) * at_risk, at_risk, out)
    elif batch.failures is not None:
        weights = _weights(statistic, batch.failures)
        spacings.time_on_test(batch.hazard, batch.failed, batch.running, batch.units, weights, out)
    else:
        # The test is conditional on the number of failures, so replicates are compared on the scale
        # that is free of it: sqrt(12 (k - 1)) (G - 1/2) for gini, and its negative for ttt.
        ranks = np.arange(float(batch.units))
        spacings.time_on_test(batch.hazard, batch.failed, batch.running, batch.units, ranks, out)
        gaps = np.maximum(out[1] - 1, 1)
        out[0] = (out[0] - gaps / 2) * np.sqrt(12 / gaps) * (1 if statistic.name == "gini" else -1)
    return out


@lru_cache(16)
def exponential_lorenz(n: int) -> np.ndarray:
    """The exponential law's Lorenz curve at 1/n, 2/n, ..., 1."""
    t = np.arange(1, n) / n
    return np.append(t + (1 - t) * pointwise.log1p(-t), 1.0)


@_scorer
def _lorenz_sup(batch: Batch, _: Statistic) -> np.ndarray:
    out = batch.results(1)
    exponentiality.lorenz_distance(batch.hazard, exponential_lorenz(batch.units), out)
    return out


@_scorer
def _nbua(batch: Batch, _: Statistic) -> np.ndarray:
    out = batch.results(2)
    if batch.failed is None:
        nbua.complete(batch.hazard, batch.lanes, out)
    else:
        nbua.censored(batch.hazard, batch.failed, batch.running, batch.units, batch.lanes, out)
    return out


@_scorer
def _cox_oakes(batch: Batch, _: Statistic) -> np.ndarray:
    out = batch.results(1)
    exponentiality.cox_oakes(batch.hazard, out)
    return out


@_scorer
def _epps_pulley(batch: Batch, _: Statistic) -> np.ndarray:
    out = batch.results(1)
    exponentiality.epps_pulley(batch.hazard, out)
    return out


@lru_cache(4096)
def _correction(model: Model, cells: int, node: int) -> np.ndarray:
    """F (cell, parameter), where F F' = B (I - J)^-1 B' and the information I is the identity."""
    shape = math.exp(2 * math.sinh(node / NODES_PER_UNIT)) if model.has_shape else None
    rule = score_rule(model, shape, np.arange(1, cells) / cells)
    grouped = math.sqrt(cells) * rule.by_cell(rule.scores)
    lost = np.eye(model.parameters) - grouped.T @ grouped
    return steadied(np.linalg.solve(np.linalg.cholesky(lost), grouped.T).T, 34)


@_scorer
def _nrr(batch: Batch, statistic: Statistic) -> np.ndarray:
    model, out = batch.family.model, batch.results(1)
    position = np.zeros(out.shape[1:])
    if model.has_shape:
        # The correction has reached its limit long before these bounds.
        bounds = (1e-4, 1e8) if model == models.GAMMA else (1e-250, 1e12)
        half = pointwise.log(np.clip(np.nan_to_num(batch.params[:, SHAPE], nan=1.0), *bounds)) / 2
        position = NODES_PER_UNIT * pointwise.log(half + np.sqrt(half * half + 1))
    first = math.floor(position.min()) - chi_squared.BEFORE
    nodes = range(first, math.floor(position.max()) + chi_squared.ORDER)
    factors = np.array(
        [_correction(model, statistic.options["cells"], node * model.has_shape) for node in nodes]
    )
    chi_squared.nikulin_rao_robson(batch.cdf, factors, position - first, out)
    return out


@_scorer
def _plugin(batch: Batch, statistic: Statistic) -> np.ndarray:
    plugin, model, params = statistic.plugin, batch.family.model, batch.params
    on = (
        {models.WEIBULL_EXTENSION: "hazard", models.SPECIFIED: "cdf"}.get(model)
        if plugin.on == "standardised"
        else plugin.on
    )
    if on:
        batch.transform(CDF if on == "cdf" else HAZARD)
        return plugin.score(getattr(batch, on))
    if model == models.GAMMA:
        return plugin.score(pointwise.exp(batch.y - params[:, None, LOCATION]) * params[:, None, SHAPE])
    return plugin.score(batch.y, params)


def score(batch: Batch, statistics: Sequence[Statistic]) -> np.ndarray:
    """The statistics (statistic, replicate) of a batch, which is fitted here. A failed fit gives NaN."""
    needs = max(statistic.needs for statistic in statistics)
    batch.with_ad = needs == LOG_CDF
    batch.fit(min(needs, CDF) if batch.failed is None else needs)
    values, shared = batch.results(len(statistics)), {}
    for row, statistic in zip(values, statistics, strict=True):
        key = statistic.scorer if statistic.scorer in ("edf", "leaps", "nbua") else statistic.label
        if key not in shared:
            shared[key] = SCORERS[statistic.scorer](batch, statistic)
        row[:] = shared[key][statistic.output]
    unfitted = np.isnan(batch.params[:, RATE])
    if unfitted.any():
        values[:, unfitted] = np.nan
    return values.reshape(len(statistics), -1)
