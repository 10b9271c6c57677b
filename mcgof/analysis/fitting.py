"""Fit a family to one sample."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..batch import Batch
from ..errors import FitError, InputError, warn
from ..families import Estimate, Family, find_family
from ..hints import FamilyLike, FrozenLaw, Numbers
from ..sample import Data, Sample, check_lifetimes, locate
from ..schemes import Scheme, recognise
from ..schemes.rounding import Grid, Rounded, grid_origin
from .inputs import as_sample


@dataclass(frozen=True)
class Fit:
    """A fitted law: `params` by their textbook names, and `distribution` as a frozen SciPy law.

    `on_edge` is true when the Weibull extension's maximum is a plain Weibull.
    """

    family: str
    params: dict[str, float]
    loglik: float
    n: int
    failures: int
    on_edge: bool
    _family: Family = field(repr=False, compare=False)
    _estimate: Estimate = field(repr=False, compare=False)

    @property
    def aic(self) -> float:
        """Akaike's information criterion: lower is better."""
        return 2 * (self._family.model.parameters - self.loglik)

    @cached_property
    def distribution(self) -> FrozenLaw:
        """The fit as a frozen SciPy law."""
        return self._family.freeze(self._estimate)

    def __repr__(self) -> str:
        params = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        edge = " (on the Weibull edge)" if self.on_edge else ""
        return f"{self.family}{f'({params})' if params else ''}{edge}, log-likelihood {self.loglik:.6g}"


def check_support(family: Family, sample: Sample, rounded: bool = False) -> None:
    low, high = family.support
    if low == 0 and high == math.inf:
        check_lifetimes(sample)
    if (bad := (sample.times < low) | (sample.times > high)).any():
        raise InputError(
            f"the value {sample.times[bad][0]:g} at {locate(sample, bad)} is outside the support of"
            f" {family.name} ({low:g} to {high:g})"
        )
    if family.scale.logged and (bad := (sample.times == 0) & ~(sample.event & rounded)).any():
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
    """A sample as the pipeline sees it: one fitted replicate, with the scheme that produced it."""

    sample: Sample
    scheme: Scheme
    batch: Batch

    @property
    def family(self) -> Family:
        return self.batch.family

    @property
    def estimate(self) -> Estimate:
        location, rate, shape = self.batch.params[0, :, 0].tolist()
        return Estimate(location, rate, shape if self.family.model.has_shape else math.nan)

    @property
    def shape(self) -> float | None:
        """That on which the null laws depend."""
        return self.estimate.shape if self.family.model.has_shape else None

    def fit(self) -> Fit:
        family, sample, estimate = self.family, self.sample, self.estimate
        loglik, edge = self.scheme.loglik(family, sample, estimate), family.model.on_edge(estimate)
        return Fit(
            family.name, family.natural(estimate), loglik, sample.n, sample.failures, edge, family, estimate
        )


def no_maximum(family: Family, sample: Sample) -> FitError:
    failed = sample.times[sample.event]
    if np.ptp(sample.times) == 0:
        reason = f"the times are constant, all {sample.times[0]:g}"
    elif np.ptp(failed) == 0 and failed[0] == sample.times.max():
        reason = "the only failure time is also the largest time, so a narrower law always fits better"
    else:
        return FitError(
            f"no maximum of the {family.name} likelihood was found: the times are too nearly constant, or too"
            " extreme"
        )
    return FitError(f"no maximum of the {family.name} likelihood exists: {reason}")


def observe(
    family: Family, sample: Sample, resolution: float | None = None, censoring: object = None
) -> Observed:
    if not sample.failures:
        raise FitError("no unit has failed, so no maximum of the likelihood exists and nothing can be tested")
    scheme = recognise(sample, censoring)
    if sample.failures < sample.n and not family.model.censored:
        raise InputError(f"the {family.name} family takes complete samples only, not censored ones")
    grid = None if resolution is None else Grid(resolution, grid_origin(sample, resolution))
    check_support(family, sample, grid is not None)
    if sample.n < family.model.parameters:
        raise InputError(
            f"the {family.name} family needs n of at least {family.model.parameters} to be fitted, not"
            f" {sample.n}"
        )
    if grid:
        times = np.where(sample.event | scheme.pivotal, grid.rounded(family, sample.times), sample.times)
        sample, scheme = Sample(times, sample.event, rows=sample.rows), Rounded(scheme, grid)
    observed = Observed(sample, scheme, scheme.batch(family, sample))
    if not np.isfinite(observed.estimate[:2]).all():
        raise no_maximum(family, sample)
    return observed


def fit(
    family: FamilyLike, times: Data, event: Numbers | None = None, *, resolution: float | None = None
) -> Fit:
    """Fit a family by maximum likelihood. Raises FitError when the likelihood has no maximum.

    A complete normal or lognormal sample gets the standard deviation with n - 1, as in SciPy's and
    Stephens' tests.

    Parameters
    ----------
    family
        A name, such as "weibull", or a frozen SciPy law as a fully specified hypothesis.
    times
        The times as a list or array, or a `Sample`, a data frame or SciPy's `CensoredData`.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    resolution
        The step to which the failure times were rounded.

    Examples
    --------
    >>> import mcgof
    >>> mcgof.fit("weibull", mcgof.datasets.load("tractor_brakes"))
    weibull(shape=1.48558, scale=2238.6), log-likelihood -910.006
    """
    observed = observe(find_family(family), as_sample(times, event), resolution)
    fitted = observed.fit()
    if observed.family.overflows(observed.estimate):
        warn(
            f"the fit {fitted} has a parameter beyond the range of float64, shown as 0 or inf. Tests are not"
            " affected."
        )
    return fitted
