"""One family against another: the likelihood ratio `lr(RIVAL)`."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mcgof_kernels import RATE

from .._util.hints import Settings
from .._util.tiles import NOT_WANTED, Workspace, empty, full
from ..batches.batch import Batch, Censored, SampleKind
from ..batches.intervals import Intervals
from ..errors import InputError
from ..families import Estimate, Family, Trait
from ..families.fitting.likelihood import Observations, SampleSummary
from ..families.scales import LINEAR, LOG
from ..schemes import Scheme
from .base import Statistic

TITLE = "Likelihood ratio against a rival family"
FORMULA = "2 (the rival's greatest log-likelihood - the family's)"
SOURCE = "Cox (1961); Dumonceaux and Antle (1973)"


def _rows(batch: Batch) -> Observations:
    """Return a batch as the likelihood reads it. A complete sample needs no rows for survivors."""
    if isinstance(batch, Censored | Intervals):
        return batch.observations
    each = np.arange(batch.y.shape[1])
    return Observations(batch.y, each, each, np.ones_like(batch.y))


def greatest_log_likelihood(batch: Batch) -> np.ndarray:
    """Return each sample's log-likelihood (group, lane) at its maximum, as a function of the times."""
    from mcgof_kernels.families import likelihood

    family, data, params = batch.family, _rows(batch), np.array(batch.params, float)
    is_complete, kernels = not isinstance(batch, Censored | Intervals), family.standard.kernels
    if is_complete and family.standard.has(Trait.NORMAL):  # whose fit divided by n - 1
        params[:, RATE] *= math.sqrt(batch.units / (batch.units - 1))
    hazard = density = np.empty_like(data.y)
    if family.standard.parameters:
        kernels.log_density(data.y, params, density)
        density += family.scale.log_slope(data.y)
    else:  # the working scale is itself the cumulative hazard, and has no slope of its own
        density[:] = family.log_density(family.scale.from_working(data.y), Estimate(0.0, 1.0, math.nan))
    if not is_complete:
        kernels.transform(data.y, params, NOT_WANTED, NOT_WANTED, hazard := np.empty_like(data.y))
    only_exact, out = full(0.0, len(data.y), len(SampleSummary._fields)), empty(1, len(data.y))
    likelihood.loglik(data.y, data.lower, data.upper, data.count, only_exact, hazard, density, out)
    return np.where(batch.fitted, out[0] + batch.crowding_gain, np.nan)


def _times_for(rival: Family, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
    """Return right-censored or complete samples on a rival's working scale, and those it cannot hold."""
    (low, high), own = rival.support, batch.family
    if rival.scale == own.scale and low <= own.support[0] and own.support[1] <= high:
        return batch.y, full(False, len(batch.y))
    y = rival.scale.to_working(times := batch.raw)
    if not (odd := ~np.isfinite(y) | (times < low) | (times > high)).any():
        return y, full(False, len(y))
    failed, running = batch.counts()
    # A unit withdrawn before the support starts was sure to survive, and `as_rival` leaves it out.
    outside = (odd & ((failed > 0) | ((running > 0) & (times > low)))).any(axis=1)
    least = np.where(odd, np.inf, y).min(axis=1, keepdims=True)
    most = np.where(odd, -np.inf, y).max(axis=1, keepdims=True)
    return np.where(odd, np.where(times <= low, least, most), y), outside


def _ends_for(rival: Family, batch: Intervals) -> tuple[np.ndarray, np.ndarray]:
    """Return the ends of a batch's intervals on a rival's working scale, and the samples it cannot hold.

    A batch's ends are cut off at its own family's support, so there they stand for no bound at all.
    """
    (low, high), (start, stop), data = rival.support, batch.family.support, batch.data
    if (rival.scale, rival.support) == (batch.family.scale, batch.family.support):
        return batch.y, full(False, len(batch.y))
    times = np.where(np.isinf(batch.y), batch.y, batch.raw)
    exact, held = times[:, data.lower] == times[:, data.upper], data.count > 0
    below, above = (times <= start) & (low < start), (times >= stop) & (stop < high)
    if batch.lanes == 1 and (exact & held & (below | above)[:, data.lower]).any():
        raise InputError(
            f"lr cannot take a time on the edge of the {batch.family.name} family's support in this kind of"
            " sample: give the times' resolution"
        )
    times = np.where(below, -np.inf, np.where(above, np.inf, times))
    first, last = times[:, data.lower], times[:, data.upper]
    y = rival.scale.to_working(np.ascontiguousarray(np.clip(times, low, high)))
    y = np.where((times > high) | (times == np.inf), np.inf, y)
    no_density = (first < low) | (first > high) | ~np.isfinite(y[:, data.lower])
    beyond = np.where(exact, no_density, (last <= low) | (first >= high))
    return y, np.asarray((beyond & held).any(axis=1))


def as_rival(rival: Family, batch: Batch) -> tuple[Batch | None, np.ndarray]:
    """Return the same samples for a rival to fit, and which of them (group, lane) lie outside its support.

    A copy of another sample stands in for each of those. If there is no other, there is no batch.
    """
    y, outside = _ends_for(rival, batch) if isinstance(batch, Intervals) else _times_for(rival, batch)
    if outside.all():
        return None, outside
    group, lane = np.argwhere(~outside)[0]

    def mended(tile: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(
            np.where(outside[:, None], tile[group, :, lane, None], tile) if outside.any() else tile
        )

    y = mended(y)
    other = replace(batch, family=rival, y=y, recorded=None, space=Workspace(), start=None)
    if isinstance(other, Intervals):
        other.data = replace(other.data, y=y, count=mended(other.data.count))
    elif isinstance(other, Censored):
        if y is not batch.y:
            other.running = other.running * (batch.raw > rival.support[0])
        other.failed, other.running = mended(other.failed), mended(other.running)
    return other, outside


@dataclass(frozen=True)
class LikelihoodRatio:
    """The scorer of `lr`. It gives `least` where the rival cannot hold a sample, and NaN if its fit fails."""

    rival: Family
    least: float = -math.inf
    views = ()

    def __call__(self, batch: Batch, options: Settings) -> np.ndarray:
        with np.errstate(all="ignore"):
            other, outside = as_rival(self.rival, batch)
            theirs = np.where(outside, -np.inf, greatest_log_likelihood(other) if other else 0.0)
            if batch.lanes == 1 and batch.fitted[0, 0]:
                self._check_real_sample(bool(outside[0, 0]), float(theirs[0, 0]))
            return np.maximum(2 * (theirs - greatest_log_likelihood(batch)), self.least)

    def under(self, scheme: Scheme, estimate: Estimate | None) -> "LikelihoodRatio":
        """Return the scorer for a bootstrap, if there is an `estimate`.

        That leaves out infinite values, but a sample that rules the rival out is the least against the null.
        """
        return self if estimate is None else replace(self, least=-1e300)

    def _check_real_sample(self, outside: bool, height: float) -> None:
        name, (low, high) = self.rival.name, self.rival.support
        if outside:
            raise InputError(
                f"the sample does not lie inside the support of the rival, {name} ({low:g} to {high:g}), so"
                " the rival is ruled out and lr has nothing to test"
            )
        if not math.isfinite(height):
            raise InputError(f"lr needs the maximum of the rival's likelihood, and none was found for {name}")

    def cost(self, rows: int) -> float:
        return rows * (2 + 2 * self.rival.standard.cost)


def _changes(family: Family) -> set[str]:
    """Return the changes of the times that a family's location and rate make, as far as they are estimated.

    They are "unit" (c x), "shift" (x + c) and "power" (x^c), or "other".
    """
    location, scale = family.standard.member
    moved, stretched = np.not_equal(family.standard.tables.another_member, (location, scale)).tolist()
    if family.scale == LOG:
        return {*["unit"] * (moved or (stretched and location != 0)), *["power"] * stretched}
    if family.scale == LINEAR:
        return {*["shift"] * (moved or (stretched and location != 0)), *["unit"] * stretched}
    return {"other"} if moved or stretched else set()


def _is_pivotal(rival: Family, family: Family) -> bool:
    """Return whether the rival follows every change of the times that the family's location and rate make.

    The ratio is then free of those two. Any doubt counts as no, which costs only time.
    """
    is_plain = (
        not rival.estimated()[1] and rival.support[0] in (0, -math.inf) and rival.support[1] == math.inf
    )
    follows = _changes(rival) - {"other"} if is_plain and rival.standard.member[0] == 0 else set()
    return _changes(family) <= follows


def _check_pair(rival: Family, family: Family) -> None:
    if not family.is_by_likelihood:
        raise InputError(
            f"lr compares the maxima of two likelihoods, and a fit by {family.fit_by} is not one: leave"
            " fit_by out"
        )
    if (rival.standard, rival.scale) == (family.standard, family.scale):
        raise InputError(f"the rival in lr is the {family.name} family itself: name another family")


@dataclass(frozen=True)
class RivalCode:
    """The functions of a user's family that is a rival, as a table keeps a record of them."""

    rival: Family

    @property
    def digest(self) -> str:
        return self._probed()[0]

    def probed(self, n: int, options: Settings) -> list[float]:
        return self._probed()[1].ravel().tolist()

    def _probed(self) -> tuple[str, np.ndarray]:
        code = self.rival.estimated()[0].user_code
        assert code is not None
        return code.probed()


def against(rival: Family, written: str | None = None) -> Statistic:
    """Return the likelihood ratio against a rival family. `written` is the rival's name in its label."""
    scorer, is_users = LikelihoodRatio(rival), rival.estimated()[0].user_code is not None
    return Statistic.compound(
        "lr",
        [written or rival.name],
        title=TITLE,
        formula=FORMULA,
        source=SOURCE,
        tail="greater",
        scorers=dict.fromkeys(SampleKind, scorer),
        scorer_under=scorer.under,
        cost=scorer.cost,
        identity=rival.standard.identity if is_users else "",
        code=RivalCode(rival) if is_users else None,
        pivotal=False,
        pivotal_for=partial(_is_pivotal, rival),
        smallest_n=rival.smallest_n,
        validate_family=partial(_check_pair, rival),
        of_one_family=True,
    )
