"""From a sample to its fit: recognise its scheme, check it against a family, and estimate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._util.hints import FamilyLike, Numbers, Rounding, Shape
from .._util.progress import shown
from ..batches.batch import Batch
from ..errors import FitError, InputError, warn
from ..families import Estimate, Family, find_family
from ..families.fitting.likelihood import log_likelihood
from ..sample import Data, Sample, check_lifetimes, classes, has_intervals, locate, unit_ends
from ..schemes import Scheme
from ..schemes.finding import Observation, recognise
from .fitting import Fit, estimate_of, fitted_estimate
from .inputs import as_sample
from .limits.no_failures import WAY_OUT, surviving_with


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
        return fitted_estimate(self.fit)

    @property
    def shape(self) -> Shape | None:
        """The fitted shape on which null distributions depend, or None if the family has none."""
        return self.estimate.shape if self.family.standard.has_shape else None

    def read_as(self, scheme: Scheme) -> "Observed":
        """Return the same fit, with the sample as another scheme has it."""
        if scheme is self.scheme:
            return self
        return replace(self, scheme=scheme, batch=scheme.batch(self.family, self.sample))


def scheme_of(sample: Sample, told: Observation) -> Scheme:
    """Return the scheme by which a sample was observed. Raises FitError if no unit has failed."""
    if not sample.failures:
        raise FitError(
            "no unit has failed, so no maximum of the likelihood exists and nothing can be tested."
            f" {WAY_OUT}."
        )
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
    estimate = estimate_of(batch, seen)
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


def fit_without_failures(family: Family, sample: Sample, scheme: Scheme) -> Fit:
    """Return the Fit of a sample with no failure: it has limits, but no estimate. Or raise FitError."""
    family = family.by_likelihood
    check_support(family, sample, sample)
    member = surviving_with(family, sample, 0.5)
    params = family.natural(member) | {term.name: math.nan for term in family.estimated_terms}
    return Fit(family.name, params, 0.0, sample.n, 0, False, family, member, sample, scheme)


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


@shown("Fitting")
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

    The exception is a sample with no failure, under the exponential or a family whose shape is known. Its
    fit has no estimate, but gives lower limits of life.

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
    if not sample.failures:
        return fit_without_failures(found, sample, recognise(sample, told))
    return checked_fit(observe(found, sample, noted_scheme(sample, told)))
