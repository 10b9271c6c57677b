"""Fit a family to one sample."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from .._util.hints import FamilyLike, FrozenDistribution, Numbers, Rounding, Shape
from .._util.seeds import Seed
from ..batches.batch import Batch
from ..engine.cell import find_seed
from ..engine.runner import Workers
from ..errors import FitError, InputError, fraction, warn, whole
from ..families import Estimate, Family, find_family
from ..families.fitting.likelihood import log_likelihood
from ..output import rendering
from ..sample import Data, Sample, check_lifetimes, classes, has_intervals, locate, unit_ends
from ..schemes import Scheme
from ..schemes.finding import Observation, recognise
from .inputs import as_sample
from .limits.bounds import Bounds, confidence_limits
from .limits.interval import Confidence, Interval, Side
from .limits.quantities import Life, MeanLife, Quantity, Reliability, Term, estimated_terms


@dataclass(frozen=True)
class Fit:
    """A fitted distribution: `params` by their textbook names, and `distribution` as SciPy's frozen one.

    `on_edge` is true where the likelihood has no ordinary maximum. `edge` then names the rule that gave the
    fit.
    """

    family: str
    params: dict[str, float]
    loglik: float
    n: int
    failures: int
    on_edge: bool
    _family: Family = field(repr=False, compare=False)
    _estimate: Estimate = field(repr=False, compare=False)
    _sample: Sample = field(repr=False, compare=False)
    _scheme: Scheme = field(repr=False, compare=False)

    @property
    def edge(self) -> str | None:
        """The name of the edge of the family on which the fit lies, or None for an ordinary maximum.

        "Weibull" and "Gumbel": the maximum is that simpler distribution. "limit": the likelihood levels off
        towards some limit of the family, and the fit is a point near it. "threshold": it rises until the
        threshold meets the first failure, so the threshold is put where one failure is expected by then.
        "spacings": it rises until the support meets the data, so the product of spacings is maximised
        instead.
        """
        return self._estimate.edge or None

    @property
    def fit_by(self) -> str:
        """The name of the estimator. Confidence limits come from the likelihood, whichever it is."""
        return self._family.fit_by

    @property
    def aic(self) -> float:
        """Akaike's information criterion: lower is better."""
        return 2 * (self._family.standard.parameters - self.loglik)

    @cached_property
    def distribution(self) -> FrozenDistribution:
        """The fit as a frozen SciPy distribution."""
        return self._family.freeze(self._estimate)

    @cached_property
    def _terms(self) -> dict[str, Term]:
        return estimated_terms(self._family)

    def _intervals(
        self,
        quantities: Sequence[Quantity],
        level: float,
        side: Side,
        replicates: int | None,
        rng: Seed,
        workers: Workers,
    ) -> list[Interval]:
        asked = {bounds_of(self, replicates, rng): quantities}
        [(intervals, doubts)] = confidence_limits(asked, Confidence.checked(level, side), workers)
        for doubt in doubts:
            warn(doubt)
        return intervals

    def life(
        self,
        failed: float = 0.1,
        level: float = 0.95,
        *,
        side: Side = "both",
        replicates: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Interval:
        """The age by which a share of the units has failed.

        Parameters
        ----------
        failed
            That share: 0.1 for the B10 life, and 0.5 for the median.
        level
            The confidence of the two limits together, or of the one that `side` asks for.
        side
            "both", or "lower" or "upper" for a one-sided limit. The other end is then that of the range.
        replicates
            The samples to simulate, or draws to integrate. By default there are more for a small sample.
        rng
            A seed or a NumPy generator. The default is a fixed seed.
        n_jobs
            The number of workers, or -1 for one a core. It changes no result.
        progress
            Whether to show progress on standard error. By default only long jobs do.
        """
        life = Life(fraction("the share that has failed", failed))
        return self._intervals([life], level, side, replicates, rng, Workers(n_jobs, progress))[0]

    def reliability(
        self,
        age: float,
        level: float = 0.95,
        *,
        side: Side = "both",
        replicates: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Interval:
        """The share of new units that survive to an age.

        Parameters
        ----------
        age
            In the data's own unit.
        level
            The confidence of the two limits together, or of the one that `side` asks for.
        side
            "both", or "lower" or "upper" for a one-sided limit. The other end is then that of the range.
        replicates
            The samples to simulate, or draws to integrate. By default there are more for a small sample.
        rng
            A seed or a NumPy generator. The default is a fixed seed.
        n_jobs
            The number of workers, or -1 for one a core. It changes no result.
        progress
            Whether to show progress on standard error. By default only long jobs do.
        """
        reliability = Reliability.checked(self._family, age)
        return self._intervals([reliability], level, side, replicates, rng, Workers(n_jobs, progress))[0]

    def mean_life(
        self,
        level: float = 0.95,
        *,
        side: Side = "both",
        replicates: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Interval:
        """The mean of the fitted distribution.

        Parameters
        ----------
        level
            The confidence of the two limits together, or of the one that `side` asks for.
        side
            "both", or "lower" or "upper" for a one-sided limit. The other end is then that of the range.
        replicates
            The samples to simulate, or draws to integrate. By default there are more for a small sample.
        rng
            A seed or a NumPy generator. The default is a fixed seed.
        n_jobs
            The number of workers, or -1 for one a core. It changes no result.
        progress
            Whether to show progress on standard error. By default only long jobs do.
        """
        mean = MeanLife.around(self._family, self._estimate)
        return self._intervals([mean], level, side, replicates, rng, Workers(n_jobs, progress))[0]

    def bounds(
        self,
        level: float = 0.95,
        *,
        side: Side = "both",
        replicates: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> dict[str, tuple[float, float]]:
        """The lower and upper confidence limit of each parameter that was estimated.

        Parameters
        ----------
        level
            The confidence of the two limits together, or of the one that `side` asks for.
        side
            "both", or "lower" or "upper" for a one-sided limit. The other end is then that of the range.
        replicates
            The samples to simulate, or draws to integrate. By default there are more for a small sample.
        rng
            A seed or a NumPy generator. The default is a fixed seed.
        n_jobs
            The number of workers, or -1 for one a core. It changes no result.
        progress
            Whether to show progress on standard error. By default only long jobs do.
        """
        terms = self._terms
        found = self._intervals(list(terms.values()), level, side, replicates, rng, Workers(n_jobs, progress))
        return {name: (x.low, x.high) for name, x in zip(terms, found, strict=True)}

    def __repr__(self) -> str:
        params = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        edge = f" (on the {self.edge} edge)" if self.on_edge else ""
        name, _, known = self.family.partition("(") if params else (self.family, "", "")
        held = f", with {' and '.join(re.findall(r'([^ =]+)=', known))} known" if known else ""
        held += f", by {self.fit_by}" * (not self._family.is_by_likelihood)
        return f"{name}{f'({params})' if params else ''}{edge}{held}, log-likelihood {self.loglik:.6g}"

    def _repr_html_(self) -> str:
        fields = {"family": self.family, **self.params, "log-likelihood": self.loglik, "edge": self.edge}
        fields["estimator"] = None if self._family.is_by_likelihood else self.fit_by
        return rendering.fields_to_html(fields | {"units": self.n, "failures": self.failures})


def fitted_family(fit: Fit) -> Family:
    """Return the Family behind a fit, whose own `family` is only the name."""
    return fit._family


def fitted_hazard(fit: Fit, age: float) -> float:
    """Return a fit's cumulative hazard at an age."""
    return float(fit._family.hazard(np.array([age]), fit._estimate)[0])


def bounds_of(fit: Fit, replicates: int | None, rng: Seed) -> Bounds:
    """Return what works out a fit's confidence limits, from a user's `replicates` and `rng`."""
    count = None if replicates is None else whole("replicates", replicates, 50, 10**7)
    family, seed = fit._family.by_likelihood, find_seed(rng)
    if fit._family.is_by_likelihood:
        return Bounds(family, fit._estimate, fit._sample, fit._scheme, seed, count)
    try:
        best = observe(family, fit._sample, fit._scheme).estimate
    except FitError as error:
        raise FitError(f"confidence limits come from the likelihood, and {error}") from None
    return Bounds(
        family, best, fit._sample, fit._scheme, seed, count, fit._family.likelihood_estimate(fit._estimate)
    )


def check_support(family: Family, sample: Sample, seen: Sample) -> None:
    """Raise InputError for a time outside a family's support. `seen` is the sample as its scheme has it."""
    (low, high), lower = family.support, unit_ends(seen)[0]
    if low == 0 and high == math.inf:
        check_lifetimes(sample)
    wide = seen.event & (lower < seen.times)
    outside = np.where(wide, (seen.times <= low) | (lower >= high), (seen.times < low) | (seen.times > high))
    if outside.any():
        raise InputError(
            f"the value {sample.times[outside][0]:g} at {locate(sample, outside)} is outside the support of"
            f" {family.name} ({low:g} to {high:g})"
        )
    if family.scale.logged and (bad := (seen.times == 0) & (seen.event | (not has_intervals(seen)))).any():
        way = (
            "If times were rounded, give their resolution (resolution= or --resolution); or test the"
            " exponential, which allows 0."
        )
        raise InputError(
            f"the time at {locate(sample, bad)} is zero, which the {family.name} family does not allow. "
            + (way if sample.event[bad][0] else "That unit never ran, so it can be left out.")
        )


@dataclass(frozen=True)
class Observed:
    """A sample as the pipeline sees it: one replicate, with the scheme that produced it and its fit."""

    sample: Sample
    scheme: Scheme
    batch: Batch
    fit: Fit

    @property
    def family(self) -> Family:
        return self.batch.family

    @property
    def estimate(self) -> Estimate:
        return self.fit._estimate

    @property
    def shape(self) -> Shape | None:
        """The fitted shape on which null distributions depend, or None if the family has none."""
        return self.estimate.shape if self.family.standard.has_shape else None

    def read_as(self, scheme: Scheme) -> "Observed":
        """Return the same fit, with the sample as another scheme has it."""
        if scheme is self.scheme:
            return self
        return replace(self, scheme=scheme, batch=scheme.batch(self.family, self.sample))


def no_maximum(family: Family, seen: Sample) -> FitError:
    """Return the error that says why a sample's likelihood has no maximum."""
    latest, earliest = seen.lower.max(), seen.upper.min()
    if np.ptp(seen.times) == 0 and not has_intervals(seen):
        reason = f"the times are constant, all {seen.times[0]:g}"
    elif latest <= earliest and not has_intervals(seen):
        reason = "the only failure time is also the largest time, so a narrower law always fits better"
    elif latest <= earliest:
        reason = f"there are too few classes, since every unit could have failed at or next to {earliest:g}"
    else:
        return FitError(
            f"no maximum of the {family.name} likelihood was found: it keeps rising towards a limit of the"
            " family, or the times are too nearly constant or too extreme"
        )
    return FitError(f"no maximum of the {family.name} likelihood exists: {reason}")


def scheme_of(sample: Sample, told: Observation) -> Scheme:
    """Return the scheme by which a sample was observed. Raises FitError if no unit has failed."""
    if not sample.failures:
        raise FitError("no unit has failed, so no maximum of the likelihood exists and nothing can be tested")
    return recognise(sample, told)


def observe(family: Family, sample: Sample, scheme: Scheme) -> Observed:
    """Fit a family to a sample that a scheme produced, and return all that tests and limits start from."""
    check_support(family, sample, seen := scheme.seen(sample))
    if sample.n < family.standard.parameters:
        raise InputError(
            f"the {family.name} family needs n of at least {family.standard.parameters} to be fitted, not"
            f" {sample.n}"
        )
    batch = scheme.batch(family, sample)
    estimate = family.standard.estimate(batch.params[0, :, 0].tolist())
    if not math.isfinite(estimate.location + estimate.rate):
        reason = family.standard.estimator.why_no_fit(batch.y, *batch.counts())
        raise FitError(reason) if reason else no_maximum(family, seen)
    density, hazard = (
        partial(function, estimate=estimate) for function in (family.log_density, family.hazard)
    )
    height = log_likelihood(*classes(seen), family.support, density, hazard) + float(
        batch.crowding_gain[0, 0]
    )
    fitted = Fit(
        family.name, family.natural(estimate), height, sample.n, sample.failures,
        bool(estimate.edge), family, estimate, sample, scheme,
    )  # fmt: skip
    return Observed(sample, scheme, batch, fitted)


def noted_scheme(sample: Sample, told: Observation) -> Scheme:
    """Return the scheme by which a sample was observed, and warn of any note that it carries."""
    if (scheme := scheme_of(sample, told)).note:
        warn(scheme.note)
    return scheme


def checked_fit(observed: Observed) -> Fit:
    """Return the fit, with a warning if a parameter overflows, or if it rules out some of the times."""
    if observed.fit.loglik == -math.inf:
        warn(f"some of the times are impossible under the fit {observed.fit}")
    if observed.family.overflows(observed.estimate):
        warn(
            f"the fit {observed.fit} has a parameter beyond the range of float64, shown as 0 or inf. Tests"
            " are not affected."
        )
    return observed.fit


def fit(
    family: FamilyLike,
    times: Data,
    event: Numbers | None = None,
    *,
    known_params: Mapping[str, float] | None = None,
    fit_by: str | None = None,
    entry: Numbers | float | None = None,
    resolution: float | None = None,
    significant: int | None = None,
    rounding: Rounding = "nearest",
    inspections: Numbers | None = None,
    censoring: str | None = None,
) -> Fit:
    """Fit a family, by default by maximum likelihood. Raises FitError when there is no estimate.

    A complete and unrounded normal or lognormal sample gets the standard deviation with n - 1, as in
    Stephens' tests. SciPy does that for the normal alone.

    Parameters
    ----------
    family
        A name, such as "weibull" or "weibull(shape=2)"; a SciPy family; or a fully specified SciPy
        distribution.
    times
        The times as a list or array, or a `Sample`, a data frame or SciPy's `CensoredData`.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    known_params
        Parameters that are known and so not estimated, such as {"loc": 0}.
    fit_by
        The estimator: "ml" (maximum likelihood, the default), "moments", "lmoments", or one of your own.
    entry
        The age from which each unit was watched, if earlier failures would never have been seen.
    resolution
        The step to which the failure times were rounded.
    significant
        The number of significant digits to which they were written.
    rounding
        Which way they were rounded: "nearest", "up" or "down".
    inspections
        The ages at which all units were inspected. A failure then lies after the one before its time.
    censoring
        "type1", "type2", "random" or "progressive". By default the scheme is recognised from the data.

    Examples
    --------
    >>> import mcgof
    >>> mcgof.fit("weibull", mcgof.datasets.load("tractor_brakes"))
    weibull(shape=1.48558, scale=2238.6), log-likelihood -910.006
    """
    found, sample = find_family(family, known_params, fit_by=fit_by), as_sample(times, event, entry)
    told = Observation(
        resolution=resolution,
        significant=significant,
        rounding=rounding,
        inspections=inspections,
        censoring=censoring,
    )
    return checked_fit(observe(found, sample, noted_scheme(sample, told)))
