"""Failure modes: fit and test each with the others' failures as withdrawals, and join them in one unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._util.progress import each, shown
from .._util.seeds import Seed
from ..engine.cell import check_work
from ..errors import FitError, InputError, fraction, warn
from ..families import Family
from ..output import rendering
from ..sample import Sample, has_intervals, locate
from ..schemes.finding import Observation
from ..schemes.ties import ties_warning
from ..statistics import find_statistic
from .fitting import Fit, bounds_of, fitted_family
from .limits.bounds import Limits
from .limits.interval import Confidence, Interval, Side
from .limits.quantities import Life, Reliability
from .limits.whole_unit import Question, whole_unit_limits
from .observing import Observed, checked_fit, observe, scheme_of
from .testing.effort import replicate_work
from .testing.gof import GofResult, judge, unstated_step
from .testing.request import Request
from .testing.scoring import evaluate

INDEPENDENCE = "The modes are assumed to be independent, which no such data can check."
MOST_MODES = 50
FEW = 5  # times the number of modes: with three that have fewer failures, the limits can miss too often


@dataclass(frozen=True, repr=False)
class Modes:
    """Failure modes fitted apart, and the life of a unit that fails by whichever comes first.

    `fits` has each mode's `Fit`, as if it acted alone. The modes are assumed to be independent, which no
    such data can check.
    """

    fits: dict[str, Fit]
    n: int
    failures: int
    _observed: dict[str, Observed] = field(compare=False)
    _told: Observation = field(compare=False)

    @property
    def loglik(self) -> float:
        """The log-likelihood of the times and their modes."""
        return sum(fit.loglik for fit in self.fits.values())

    @property
    def aic(self) -> float:
        """Akaike's information criterion: lower is better. It cannot be compared with a pooled fit's."""
        return sum(fit.aic for fit in self.fits.values())

    @shown("Testing")
    def test(
        self, statistic: str = "ad_expected", *, replicates: int | None = None, rng: Seed = None,
        n_jobs: int | None = None, progress: bool | None = None,
    ) -> dict[str, GofResult | str]:  # fmt: skip
        """Test each mode's family. A mode that cannot be tested has the reason in place of a result.

        Parameters
        ----------
        statistic
            The name of one that takes randomly censored samples.
        replicates
            The samples to simulate for each mode: 9,999 by default.
        rng
            A seed or a NumPy generator. The default is a fixed seed.
        n_jobs
            The number of workers, or -1 for one a core. It changes no result.
        progress
            Whether to show progress on standard error. By default only long jobs do.
        """
        told = {name: getattr(self._told, name) for name in vars(Observation())}
        request = Request(**told, replicates=replicates, rng=rng, n_jobs=n_jobs, progress=progress)
        results = mode_tests(self, statistic, request)
        for note in {result.note for result in results.values() if isinstance(result, GofResult)} - {""}:
            warn(note)
        if step := unstated_step(sample := self._whole, request):
            warn(ties_warning(sample, step))
        return results

    @property
    def _whole(self) -> Sample:
        samples = [observed.sample for observed in self._observed.values()]
        return replace(samples[0], event=np.any([sample.event for sample in samples], axis=0))

    def _surviving(self, age: float) -> Reliability:
        return Reliability.checked(next(iter(self._observed.values())).family, age)

    def _answer(self, question: Question, level: float, side: Side, count: int | None, rng: Seed) -> Interval:
        [interval], doubts = unit_limits(self, [question], Confidence.checked(level, side), count, rng)
        for doubt in doubts:
            warn(doubt)
        return interval

    @shown("Confidence limits")
    def life(
        self, failed: float = 0.1, level: float = 0.95, *, side: Side = "both",
        replicates: int | None = None, rng: Seed = None, n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Interval:  # fmt: skip
        """The age by which a share of the units has failed, by any mode.

        Parameters
        ----------
        failed
            That share: 0.1 for the B10 life, and 0.5 for the median.
        level
            The confidence of the two limits together, or of the one that `side` asks for.
        side
            "both", or "lower" or "upper" for a one-sided limit. The other end is then that of the range.
        replicates
            The draws that integrate each mode's likelihood.
        rng
            A seed or a NumPy generator. The default is a fixed seed.
        n_jobs, progress
            As for a `Fit`. These limits are quick, and need neither.
        """
        return self._answer(Life(fraction("the share that has failed", failed)), level, side, replicates, rng)

    @shown("Confidence limits")
    def reliability(
        self, age: float, level: float = 0.95, *, side: Side = "both",
        replicates: int | None = None, rng: Seed = None, n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Interval:  # fmt: skip
        """The share of new units that survive every mode to an age.

        Parameters
        ----------
        age
            In the data's own unit.
        level
            The confidence of the two limits together, or of the one that `side` asks for.
        side
            "both", or "lower" or "upper" for a one-sided limit. The other end is then that of the range.
        replicates
            The draws that integrate each mode's likelihood.
        rng
            A seed or a NumPy generator. The default is a fixed seed.
        n_jobs, progress
            As for a `Fit`. These limits are quick, and need neither.
        """
        return self._answer(self._surviving(age), level, side, replicates, rng)

    @shown("Confidence limits")
    def mean_life(
        self, level: float = 0.95, *, side: Side = "both",
        replicates: int | None = None, rng: Seed = None, n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Interval:  # fmt: skip
        """The mean age at which a unit fails, by any mode.

        Parameters
        ----------
        level
            The confidence of the two limits together, or of the one that `side` asks for.
        side
            "both", or "lower" or "upper" for a one-sided limit. The other end is then that of the range.
        replicates
            The draws that integrate each mode's likelihood.
        rng
            A seed or a NumPy generator. The default is a fixed seed.
        n_jobs, progress
            As for a `Fit`. These limits are quick, and need neither.
        """
        return self._answer(None, level, side, replicates, rng)

    def __repr__(self) -> str:
        lines = (f"{name} ({rendering.plural(x.failures, 'failure')}): {x}" for name, x in self.fits.items())
        return "\n".join([*map(rendering.visible, lines), INDEPENDENCE])

    def _repr_html_(self) -> str:
        rows = [[name, fit.failures, repr(fit)] for name, fit in self.fits.items()]
        return rendering.to_html(["mode", "failures", "fit"], rows, INDEPENDENCE)


def mode_tests(modes: Modes, statistic: str, request: Request) -> dict[str, GofResult | str]:
    """Return each mode's test, or the reason why it has none. It gives no warning."""
    found, results = find_statistic(statistic), dict[str, GofResult | str]()
    fitted = modes._observed.values()
    if request.replicates is not None:
        check_work(
            request.count * sum(replicate_work(x.sample, x.scheme, [x.family], [found]) for x in fitted)
        )
    for name, observed in each(modes._observed.items()):
        try:
            evaluate(observed, found)
        except InputError as error:
            results[name] = str(error)
        else:
            [results[name]] = judge(observed, [found], request)
    return results


def unit_limits(
    modes: Modes, questions: Sequence[Question], confidence: Confidence, replicates: int | None, rng: Seed
) -> Limits:
    """Return the whole unit's answers, each to a Life, a Reliability or None for the mean, and any doubts."""
    bounds = [bounds_of(modes.fits[name], replicates, rng) for name in sorted(modes.fits)]
    intervals, doubts = whole_unit_limits(bounds, questions, confidence)
    if lone := [
        repr(name)
        for name, fit in modes.fits.items()
        if fit.failures < fitted_family(fit).standard.parameters
    ]:
        doubts.append(
            f"too few units failed by {rendering.listed(lone)} to say how that changes with age, so the whole"
            " unit's limits are rough: state a shape, if one is known"
        )
    shaped = [fit.failures for fit in modes.fits.values() if fitted_family(fit).standard.parameters > 1]
    if (sparse := sum(failures < FEW * len(shaped) for failures in shaped)) > 2:
        doubts.append(
            f"{sparse} modes have fewer than {FEW * len(shaped)} failures each, so the whole unit's limits"
            " are rough, above all for early lives and beyond the data: state their shapes, or join some of"
            " them"
        )
    return Limits(intervals, doubts)


def modes_of(
    given: Family | Mapping[str, Family], sample: Sample, labels: np.ndarray, told: Observation
) -> tuple[Modes, list[str]]:
    """Fit each mode of a checked sample, and return notes with them. Only failures' `labels` are read."""
    if has_intervals(sample) or told.inspections is not None:
        raise InputError(
            "failure modes need exact or rounded times: a unit found failed by one mode at an inspection left"
            " the others' risk at an unknown age, so the modes cannot be fitted apart"
        )
    if told.censoring is not None:
        raise InputError("leave censoring out: each mode is censored at random, by the others' failures")
    labels = np.asarray(labels, str)
    if (bad := sample.event & (labels == "")).any():
        raise InputError(
            f"the unit at {locate(sample, bad)} failed, but has no mode: name one, such as 'other'"
        )
    if not (names := list(dict.fromkeys(labels[sample.event].tolist()))):
        raise FitError("no unit has failed, so there is no mode to fit: leave the modes out for lower limits")
    if len(names) > MOST_MODES:
        raise InputError(f"there are {len(names):,} failure modes, above the limit of {MOST_MODES}")
    families = given if isinstance(given, Mapping) else dict.fromkeys(names, given)
    if set(families) != set(names):
        raise InputError(
            f"give a family for each mode and no other: {rendering.listed(list(map(repr, names)))}"
        )
    if len({own.support for own in families.values()}) > 1:
        raise InputError("the modes' families must all have the same support, such as the positive times")
    if known := [own.name for own in families.values() if not own.standard.parameters]:
        raise InputError(f"a mode needs a family with a parameter to estimate, and {known[0]} has none")
    observed = {}
    for name in each(names):
        own = replace(sample, event=sample.event & (labels == name), group=None)
        try:
            checked_fit(found := observe(families[name], own, scheme_of(own, told)))
        except FitError as error:
            raise FitError(
                f"for the mode {name!r}, {error}. State a shape, as in weibull(shape=2), or join that mode to"
                " another."
            ) from None
        observed[name] = found
    notes = list(dict.fromkeys(found.scheme.note for found in observed.values() if found.scheme.note))
    fits = {name: found.fit for name, found in observed.items()}
    return Modes(fits, sample.n, sample.failures, observed, told), notes
