"""The tests of a regression: of its family, its relation, a common shape, and each term.

Each is simulated from the fit of its own null model.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._util.tiles import by_group
from ...batches.levels import AtLevels
from ...engine.runner import Workers, gather
from ...errors import FitError, InputError
from ...families.fitting.regression import LevelRows, LinearFit, LinearModel
from ...statistics import Statistic, score
from ...tables.lookup import PValue
from ..testing.bootstrap import Simulated, check_losses, share_beyond, tie_width
from .fitted import Solved
from .terms import Levels

RELATION, COMMON_SHAPE = "relation", "common_shape"
UNDEFINED = math.inf  # the value of a replicate that was fitted, but would not have been tested
GAIN_ERROR = 1e-5  # two gains in log-likelihood that are this near are equal


@dataclass(frozen=True)
class NullHypothesis:
    """A test: the fit of its `null` model, and the `statistic` of samples with that fit.

    `undefined` says why the statistic may have no value, and `slack` is the error that it may carry.
    """

    name: str
    null: Solved
    statistic: Callable[[AtLevels, LinearFit], np.ndarray]
    undefined: str
    tail: str = "greater"
    slack: float = GAIN_ERROR
    note: str = ""

    @property
    def observed(self) -> float:
        """The statistic of the real sample. Raises InputError if it has none."""
        with np.errstate(all="ignore"):
            value = float(self.statistic(self.null.experiment.batch, self.null.fit)[0, 0])
        if not math.isfinite(value):
            raise InputError(f"{self.name} cannot be tested: {self.undefined}")
        return value


def _replicated(
    model: LinearModel,
    theta: np.ndarray,
    statistic: Callable[[AtLevels, LinearFit], np.ndarray],
    batch: AtLevels,
) -> np.ndarray:
    """Return each replicate's statistic (group, lane): NaN if it has no fit, or else perhaps UNDEFINED."""
    fit = model.fit(batch.rows, theta)
    return np.where(
        fit.settled,
        np.nan_to_num(statistic(batch, fit), nan=UNDEFINED, posinf=UNDEFINED, neginf=UNDEFINED),
        np.nan,
    )


def _of_residuals(model: LinearModel, statistic: Statistic, batch: AtLevels, fit: LinearFit) -> np.ndarray:
    return by_group(score(batch.residuals(model, fit), [statistic])[0])


def family_fits(solved: Solved, name: str, statistic: Statistic) -> NullHypothesis:
    """Return the test of the named family, by a statistic of all the units' fitted cumulative hazards."""
    family, scheme = solved.experiment.family, solved.experiment.scheme
    if not (statistic.reads_only_probabilities or (statistic.user_code and statistic.pivotal)):
        raise InputError(
            f"{statistic.label} is not a statistic of the fitted hazards, so it cannot test a regression: use"
            f" ad_expected, {RELATION} or {COMMON_SHAPE}"
        )
    statistic.check(replace(family, name=name), scheme.sample.n, scheme, scheme.sample.failures)
    reason = "it is not finite for these residuals, or there are too few classes"
    scored, note = partial(_of_residuals, solved.model, statistic), statistic.caveat(scheme, scheme.sample)
    return NullHypothesis(statistic.label, solved, scored, reason, statistic.tail, 0, note)


def _gain(larger: LinearModel, start: np.ndarray, batch: AtLevels, fit: LinearFit) -> np.ndarray:
    """Return twice the log-likelihood that a larger model gains over a fit."""
    return np.maximum(2 * (larger.fit(batch.rows, start).height - fit.height), 0)


def term_matters(solved: Solved, levels: Levels, name: str) -> NullHypothesis:
    """Return the test that a term, or every term of a variable, has no effect."""
    null = solved.experiment.with_terms(levels.without(name))[0]
    return NullHypothesis(
        name, null, partial(_gain, solved.model, null.theta_in(solved.model)), "it has no fit"
    )


def _saturated(solved: Solved, levels: Levels, name: str) -> Solved:
    """Return the fit that gives each level a location of its own, if the levels are repeated."""
    if levels.units[levels.units > 1].sum() < levels.units.sum() / 2:
        raise InputError(f"{name} needs repeated levels, but most units have covariates of their own")
    try:
        return solved.experiment.solved(solved.model.saturated.basis)
    except FitError:
        raise InputError(f"{name} cannot be tested: no level has two distinct failure times") from None


def _gain_of_levels(larger: LinearModel, start: np.ndarray, batch: AtLevels, fit: LinearFit) -> np.ndarray:
    """As `_gain`. A level with no failure has a supremum of 0 on its own, so is not searched."""
    apart = larger.fit(batch.rows.keeping(batch.rows.by_level(batch.rows.failed) > 0), start)
    return np.where(apart.settled, np.maximum(2 * (apart.height - fit.height), 0), np.nan)


def relation_holds(solved: Solved, levels: Levels) -> NullHypothesis:
    """Return the test that the terms account for the differences between the levels."""
    if len(levels.units) <= len(levels.names):
        raise InputError(
            f"{RELATION} needs more levels than coefficients, but there are {len(levels.units)} levels and"
            f" {len(levels.names)} coefficients, so the terms fit each level exactly"
        )
    larger = _saturated(solved, levels, RELATION).model
    return NullHypothesis(
        RELATION, solved, partial(_gain_of_levels, larger, solved.theta_in(larger)), "it has no fit"
    )


def _gain_of_shapes(model: LinearModel, batch: AtLevels, fit: LinearFit) -> np.ndarray:
    """Return twice the gain from a sigma for each level. Those with under two failures are left out."""
    enough = batch.rows.by_level(batch.rows.failed) >= 2
    rows: LevelRows = batch.rows.keeping(enough)
    common = model.fit(rows, fit.theta)
    gain, one = -common.height, replace(model, basis=model.basis[:1])
    for j in np.flatnonzero(enough.any(axis=(0, 2))).tolist():
        start = np.ascontiguousarray(common.theta[:, [j, -1]])
        gain += np.where(enough[:, j], one.fit(rows._replace(starts=rows.starts[j : j + 2]), start).height, 0)
    return np.where(enough.sum(axis=1) >= 2, np.maximum(2 * gain, 0), np.nan)


def shape_is_common(solved: Solved, levels: Levels) -> NullHypothesis:
    """Return the test that sigma is the same at every level."""
    if not solved.model.free:
        raise InputError(f"{COMMON_SHAPE} cannot be tested: the family's shape is known")
    rows = solved.experiment.batch.rows
    if (rows.by_level(rows.failed)[0, :, 0] >= 2).sum() < 2:
        raise InputError(f"{COMMON_SHAPE} needs two levels with two failures each")
    null = _saturated(solved, levels, COMMON_SHAPE)
    reason = "all the failures of some level are at its last time, so that its own sigma would be 0"
    return NullHypothesis(COMMON_SHAPE, null, partial(_gain_of_shapes, null.model), reason)


def simulated_pvalues(
    hypotheses: Sequence[NullHypothesis], replicates: int, seed: int, workers: Workers | None
) -> list[tuple[float, Simulated]]:
    """Return each hypothesis's statistic and p-value. Replicates that could not be tested are left out."""
    values, found = [each.observed for each in hypotheses], []
    jobs = [
        h.null.job(partial(_replicated, h.null.model, h.null.theta, h.statistic), replicates, seed)
        for h in hypotheses
    ]
    for hypothesis, value, results in zip(hypotheses, values, gather(jobs, workers), strict=True):
        null = results.ravel()[:replicates]
        usable, failed = null[np.isfinite(null)], int(np.isnan(null).sum())
        undefined, slack = replicates - failed - len(usable), tie_width(np.array(value)) + hypothesis.slack
        check_losses(replicates, failed, {hypothesis.name: undefined * (not len(usable))})
        below, above = int((usable <= value + slack).sum()), int((usable >= value - slack).sum())
        p, stderr = share_beyond(below, above, len(usable), replicates, hypothesis.tail)
        outcome = PValue(float(p), float(stderr), "simulated", None, above < below)
        found.append((value, Simulated(outcome, replicates, failed, undefined)))
    return found
